# SPDX-License-Identifier: GPL-3.0-or-later
"""The stretch of a long file that is read."""

import math
from collections.abc import Iterator, Sequence

from ..errors import InputError, whole_number
from ..model.arrays import Array
from .timeline import Capture


class Part:
    """So many of a file's own samples or rows from `start` on, or else all that follow."""

    def __init__(self, start: int = 0, length: int | None = None) -> None:
        self.start = whole_number("the start", start)
        self._end = self.start + (
            math.inf if length is None else whole_number("the length", length, 1)
        )

    def cut(self, chunks: Iterator[Array], name: str, item: str = "sample") -> Iterator[Array]:
        """Reads no chunk beyond the part's end."""
        done = 0
        for chunk in chunks:
            if done + len(chunk) > self.start:
                yield chunk[max(0, self.start - done) : int(min(len(chunk), self._end - done))]
            if (done := done + len(chunk)) >= self._end:
                return
        if self.start and done <= self.start:
            raise InputError(f"the start, {self.start}, lies beyond the {done} {item}s of {name}")

    def among(self, captures: Sequence[Capture]) -> list[Capture]:
        """Those that reach into the part. A gap before it does not count."""
        begun = [Capture(self.start, c.centre_hz) for c in captures if c.start <= self.start]
        return begun[-1:] + [c for c in captures if self.start < c.start < self._end]
