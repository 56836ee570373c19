# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames, by correlating the autocorrelator's outputs with those that the pilots give."""

from abc import ABC, abstractmethod

import numpy as np

from .. import _loops
from ..model.arrays import Array, excerpt
from ..model.frame import pilots
from ..model.front_end import FrontEnd
from .tape import Items, Tape


def pilot_products(front_end: FrontEnd) -> Array:
    """(PILOT_SYMBOLS, lines): the signs that the pilots give y, if there are no echoes.

    A line that joins no two pulses has zeros.
    """
    a, pulses = pilots(front_end.link).ravel(), front_end.link.pulses
    products = [
        (a * excerpt(a, line.apart, line.apart + len(a)))[line.first :: pulses] * (line.apart > 0)
        for line in front_end.lines
    ]
    return np.column_stack(products).astype(np.float32)


class PilotSearch(ABC):
    """Scores each symbol period as the start of a frame, and reports the peaks of that score.

    Each column of y is correlated with its column of `template`, which holds small whole numbers.
    That gives its match. The columns are limited first, so a match has the same variance in noise
    of any level, and neither a strong neighbour nor a burst of NaN can mask a frame. Products of
    two pulses do not depend on the signal's polarity or phase.

    A peak is a score above `threshold` that is the highest of the next `span` symbols. No other
    peak is reported among those. The stream may lack the first `missed` pilots of a frame.
    """

    reach: int = _loops.LIMITER_REACH  # the rows on either side that a limited value depends on

    def __init__(self, template: Array, threshold: float, span: int, missed: int = 0) -> None:
        self._template = np.ascontiguousarray(template.T, np.float32)
        self.threshold, self._span = threshold, span
        self._y: Array = np.zeros((0, template.shape[1]), np.float32)
        self.next = -span - missed  # the next symbol to score; a frame may start at symbol 0
        self.wanted = self.next - self.reach  # the symbol that the next push must begin with
        self._quiet_until = self.next
        self.best_score = 0.0

    @abstractmethod
    def _score(self, matches: Array) -> Array:
        """The score of each symbol period, from the matches (columns, symbols)."""

    def push(self, y: Array) -> dict[int, float]:
        """Takes more rows, and returns the score of each new peak by its symbol's number."""
        self._y = np.concatenate([self._y, y])
        self.wanted += len(y)
        if len(self._y) <= self._template.shape[1] + 2 * self.reach + self._span:
            return {}
        return self._peaks(self._score(_loops.pilot_matches(self._y, self._template)))

    def _peaks(self, scores: Array) -> dict[int, float]:
        settled = max(0, len(scores) - self._span)  # later ones may still be the foot of a peak
        self.best_score = max(self.best_score, float(scores.max(initial=0)))
        found = {}
        for n in map(int, np.flatnonzero(scores[:settled] > self.threshold)):
            if self.next + n >= self._quiet_until and scores[n : n + self._span].argmax() == 0:
                found[self.next + n] = float(scores[n])
                self._quiet_until = self.next + n + self._span
        self.next += settled
        self._y = self._y[settled:]
        return found


class PilotFinder(ABC):
    """Feeds a search from a stream, in batches. A symbol lasts `period` items of the stream."""

    def __init__(self, search: PilotSearch, stream: Tape, period: int, threshold: float) -> None:
        self._search, self._stream, self._period = search, stream, period
        self.threshold = threshold
        self._released = 0  # the items before this one have been handed on

    @property
    def best_score(self) -> float:
        return self._search.best_score

    @abstractmethod
    def _first_needed(self) -> int:
        """The earliest item that the search may still read."""

    @abstractmethod
    def _search_batch(self, ended: bool, due: bool) -> list[int] | None:
        """The positions of the frames in the next batch, or None if it has to wait for items."""

    def push(
        self, items: Items, ended: bool = False, due: bool = False, paused: bool = False
    ) -> tuple[Tape, list[int]]:
        """Returns the items that are searched by now, and the frames in them or just after them.

        If `ended`, no more items will come. If `due`, it does not wait for a full batch. If
        `paused`, it also gives the items that cannot be searched yet, so a frame may later be
        found in items that are out already.
        """
        stream, search = self._stream, self._search
        stream.forget_before(min(self._released, self._first_needed()))
        stream.append(items)
        found = []
        while search.next * self._period < stream.end:
            if (positions := self._search_batch(ended, due)) is None:
                break
            found += positions
        searched = stream.end if paused else min(search.next * self._period, stream.end)
        begin, self._released = self._released, max(self._released, searched)
        return stream.part(begin, self._released), [p for p in found if p < stream.end]
