# SPDX-License-Identifier: GPL-3.0-or-later
"""Lets a second core track the next strides, while the first gives out the last one."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

from ...learn.tracking import Tracked, Tracker
from ...model.arrays import Array
from ..cores import usable_cores

_MOST_AHEAD = 3  # strides


class TrackerAhead:
    """Gives a tracker's strides in turn. They are the same whichever thread has made them."""

    def __init__(self, tracker: Tracker) -> None:
        self._tracker, self._begun = tracker, deque[Future[Tracked]]()
        self._helper = ThreadPoolExecutor(1, "diruwb tracker") if usable_cores() > 1 else None

    def next(self, rows_of: Callable[[int], Array], waiting: int) -> Tracked:
        """`rows_of(k)` are the new rows of the stride k after this one, of which so many wait."""
        if self._helper and waiting:
            with suppress(RuntimeError):  # no thread takes work once the main one has ended
                for k in range(len(self._begun), 1 + min(waiting, _MOST_AHEAD)):
                    self._begun.append(self._helper.submit(self._tracker.go_on, rows_of(k)))
        return self._begun.popleft().result() if self._begun else self._tracker.go_on(rows_of(0))
