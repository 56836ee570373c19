# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a recording has gaps or was tuned, and where those places lie in its stream.

The stream has a pause in each gap, so that no receiver takes the two sides for one signal. All
that follows comes later by as much. A `Timeline` turns places in the file into places in the
stream, and back.
"""

import math
from bisect import bisect_right
from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..model.arrays import Array
from ..model.frame import PILOT_SYMBOLS
from ..model.header import HEADER_SYMBOLS
from ..receive.frame import CUT_SHORT, Frame
from ..receive.samples.spans import MAX_ECHO_SYMBOLS

# So long that no frame's pilots or header reach through it, with the latest echo that is learned.
PAUSE_SYMBOLS = PILOT_SYMBOLS + HEADER_SYMBOLS + MAX_ECHO_SYMBOLS + 1
_CHUNK_VALUES = 1 << 19
_MOST_GAPS_NAMED = 5

# The keys of marks, which are stream tags too. The first is GNU Radio's own.
TUNED, GAP_START, GAP_END = "rx_freq", "diruwb_gap_start", "diruwb_gap_end"


class Capture(NamedTuple):
    """The part of a file from its item `start` on."""

    start: int
    centre_hz: float | None = None
    missing: int = 0  # the items that were lost just before it; negative if their count goes back


class Mark(NamedTuple):
    """Something that holds from an item of a stream on: a frequency, or the size of a gap."""

    position: int
    key: str
    value: float


def rescaled_gap(missing: float, scale: float) -> int:
    """The size of a gap in a stream with `scale` items for each. It stays a gap."""
    return round(missing * scale) or (1 if missing > 0 else -1)


def first_frequency(captures: Sequence[Capture]) -> float | None:
    return next((part.centre_hz for part in captures if part.centre_hz is not None), None)


def gaps_among(captures: Sequence[Capture]) -> list[dict[str, int]]:
    """The gaps as commands print them: the item after each, and the items that it lacks."""
    return [{"at": start, "missing": missing} for start, _, missing in captures if missing]


def gaps_in_words(captures: Sequence[Capture], item: str = "sample") -> str:
    """The gaps for a message, or an empty text if there are none."""
    gaps = [
        f"{missing} {item}s are missing before {item} {start}"
        if missing > 0
        else f"the count goes back by {-missing} at {item} {start}"
        for start, _, missing in captures
        if missing
    ]
    if not gaps:
        return ""
    count = "a gap" if len(gaps) == 1 else f"{len(gaps)} gaps"
    more = ", and so on" * (len(gaps) > _MOST_GAPS_NAMED)
    return f"{count} ({', '.join(gaps[:_MOST_GAPS_NAMED])}{more})"


def by_capture(
    chunks: Iterator[Array], captures: Sequence[Capture], position: int = 0
) -> Iterator[tuple[Capture, int, Array]]:
    """The items from `position` on, in pieces of one capture, each with that and its position."""
    waiting, current = deque(captures), Capture(0)
    for chunk in chunks:
        while waiting and waiting[0].start < position + len(chunk):
            before, chunk = np.split(chunk, [waiting[0].start - position])
            yield current, position, before
            current, position = waiting.popleft(), position + len(before)
        yield current, position, chunk
        position += len(chunk)


class Timeline:
    """A file has `ratio` items for each sample of the link, and `pause` items stand in a gap.

    The stream begins with the file's item `start`.
    """

    def __init__(
        self, captures: Sequence[Capture], ratio: float, pause: int, start: int = 0
    ) -> None:
        self._captures = [capture._replace(start=capture.start - start) for capture in captures]
        self._ratio, self._pause, self._start = ratio, pause, start
        self.gaps = [capture for capture in self._captures if capture.missing]
        self._pause_starts = [gap.start + k * pause for k, gap in enumerate(self.gaps)]

    def with_pauses(self, chunks: Iterator[Array]) -> Iterator[Array]:
        """The file's items, with zeros in each gap."""
        passed = None
        for gap, _, chunk in by_capture(chunks, self.gaps):
            if gap.missing and gap is not passed:
                yield from self._silence(like=chunk)
            passed = gap
            yield chunk

    def _silence(self, like: Array) -> Iterator[Array]:
        step = max(1, _CHUNK_VALUES // math.prod(like.shape[1:]))
        for left in range(self._pause, 0, -step):
            yield np.zeros((min(left, step), *like.shape[1:]), like.dtype)

    def marks(self, item_samples: int = 1) -> Iterator[Mark]:
        """The frequencies and the pauses, in a stream whose items last so many samples each."""
        scale, paused = 1 / (self._ratio * item_samples), 0
        for start, centre_hz, missing in self._captures:
            if missing:
                size = rescaled_gap(missing, scale)
                yield Mark(round((start + paused) * scale), GAP_START, size)
                paused += self._pause
                yield Mark(round((start + paused) * scale), GAP_END, size)
            if centre_hz is not None:
                yield Mark(round((start + paused) * scale), TUNED, centre_hz)

    def in_file(self, start_sample: float, sample_count: int) -> tuple[int, int, bool]:
        """The first item and the items of a frame in the file, and whether a gap cuts its end."""
        begin = round(start_sample * self._ratio)
        end = begin + round(sample_count * self._ratio)
        passed = bisect_right(self._pause_starts, begin)  # the pauses that have begun by then
        if passed:
            begin = max(begin, self._pause_starts[passed - 1] + self._pause)
        is_cut = passed < len(self.gaps) and end > self._pause_starts[passed]
        if is_cut:
            end = self._pause_starts[passed]
        return self._start + begin - passed * self._pause, max(0, end - begin), is_cut

    def placed(self, frame: Frame) -> Frame:
        """The frame with its place in the file. A bad one that runs into a gap is cut short."""
        first = frame.start_sample if frame.arrival_sample is None else max(0, frame.arrival_sample)
        start, count, is_cut = self.in_file(first, frame.sample_count)
        paused = self._pause * bisect_right(self._pause_starts, round(first * self._ratio))
        status = CUT_SHORT if is_cut and not frame.crc_ok else frame.status
        frame = frame.moved(self._start - paused, self._ratio)
        return frame.changed(start_sample=start, sample_count=count, status=status)
