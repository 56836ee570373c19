# SPDX-License-Identifier: GPL-3.0-or-later
"""Times as GNU Radio's radio blocks write them: whole seconds, and a fraction of a second."""

from collections import deque
from typing import Any

import pmt

from ..errors import InputError, printable

Time = tuple[int, float]


def is_real(value: Any) -> bool:
    return bool(pmt.is_uint64(value) or pmt.is_integer(value) or pmt.is_real(value))


def read_time(key: str, value: Any) -> Time:
    """From a tuple or a pair of the two parts, or from one number of seconds."""
    if pmt.is_tuple(value):
        parts = [pmt.tuple_ref(value, k) for k in range(pmt.length(value))]
    elif pmt.is_pair(value):
        parts = [pmt.car(value), pmt.cdr(value)]
    else:
        parts = [value, pmt.from_double(0)]
    if len(parts) == 2 and all(map(is_real, parts)):
        seconds, fraction = map(pmt.to_python, parts)
        if 0 <= seconds < 2**63 and 0 <= fraction < 2**32:
            return later((int(seconds), seconds % 1), fraction)
    raise InputError(f"{key} must be whole seconds and their fraction, not {printable(value)}")


def pack_time(time: Time) -> Any:
    return pmt.make_tuple(pmt.from_uint64(time[0]), pmt.from_double(time[1]))


def later(time: Time, seconds: float) -> Time:
    whole, fraction = divmod(time[1] + seconds, 1)
    return time[0] + int(whole), fraction


class StreamClock:
    """The time of each sample. A radio states it at the start, and again after each overflow."""

    def __init__(self, sample_rate: float) -> None:
        self._rate = sample_rate
        self._marks: deque[tuple[int, Time | None]] = deque()

    def set(self, position: int, time: Time | None) -> None:
        self._marks.append((position, time))

    def at(self, position: int) -> Time | None:
        """None if no time is stated for that sample or an earlier one."""
        earlier = (mark for mark in reversed(self._marks) if mark[0] <= position)
        marked, time = next(earlier, (0, None))
        if time is None:
            return None
        seconds, samples = divmod(position - marked, self._rate)  # exact however long the run
        return later((time[0] + int(seconds), time[1]), samples / self._rate)

    def forget_before(self, position: int) -> None:
        while len(self._marks) > 1 and self._marks[1][0] <= position:
            self._marks.popleft()
