# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding and learning in turn: each teaches the other."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import pairwise

import numpy as np

from ..detect.flips import StreamFlips
from ..detect.llrs import error_chances
from ..detect.method import Method
from ..model.arrays import Array, excerpt
from ..model.encoding import data_from_x, is_chained, to_symbols, x_from_data
from ..model.link import Link
from ..model.stream_kernels import StreamKernels, WhiteModel
from .deciding import SILENT, decide_run
from .kernels import EARLIER_ECHOES, Learned, learn_from_decisions

STEADY, DRIFTING = 256, 96  # the symbols that one model decides, by how fast the clock moves them
_TRAINING_SEGMENTS = 2.5  # a segment's kernels are fitted to so many segments on either side
_LEAST_SEGMENTS = 3  # into which a revision cuts even a short run, so that each has neighbours
# Revisions take turns with these shares of the usual length. Other borders between the segments
# give another chance to what a fit got wrong.
_SEGMENT_SHARES = (1, 0.75, 0.6)
TURNS = len(_SEGMENT_SHARES)
# A model begins at least _LEAD symbol periods before this share of a symbol's energy has come.
_BULK, _LEAD = 0.25, 2
_PARTS = 3  # of a run, whose doubts are compared
_AMPLE_ENERGY = 70  # of a symbol over the noise's variance: a first pass needs no more


class Rounds:
    """The decisions on one run of symbols. At its start, symbol n shows most in about row n of y.

    The first bits are `known`, and `model` holds at the start. A pass decides the symbols
    in segments. Each segment has a model of its own, learned from the decisions around it.
    """

    def __init__(self, link: Link, y: Array, known: Array, model: Learned, method: Method) -> None:
        self._link, self._method, self._chained = link, method, is_chained(link)
        self._y, self.model = y, model
        self.known = self._decided = len(known)
        self._x = np.zeros(SILENT + len(y), np.float32)
        self._x[SILENT - 1] = self._chained  # a chain begins with +1
        self._x[SILENT:][: len(known)] = x_from_data(link, to_symbols(known))
        self._sizes = np.ones_like(self._x)  # of the detector's soft values
        self._models: list[tuple[int, WhiteModel]] = []  # in order, with the symbols they end at
        self._teacher: Array | None = None
        self._find_llrs: Callable[[], Array] | None = None
        self._changed = math.inf  # the bits, if the last pass was a revision
        self.passes = self.fallbacks = 0

    @property
    def d(self) -> Array:
        """The symbols that are decided so far."""
        return data_from_x(self._link, self._x[SILENT:][: self._decided]).copy()

    @property
    def soft(self) -> Array:
        """The detector's values for them."""
        return self.d * self._sizes[SILENT:][: self._decided]

    def llrs_later(self) -> Callable[[], Array]:
        """A function for the LLRs of the present decisions. Later rounds do not change them."""
        if not self._find_llrs:
            x = self._x[SILENT:][: self._decided].copy()
            self._find_llrs = cache(
                partial(_llrs, self._link, self._y, x, self.known, self._models)
            )
        return self._find_llrs

    def is_stuck(self, bearable: float) -> bool:
        """Whether the noise alone leaves more wrong bits than that, which no model would mend.

        The decisions must have settled, and be doubtful all along. Doubts in only a part of the run
        may come from its model or from the clock.
        """
        if self._changed == math.inf:
            return False
        wrong = error_chances(np.abs(self.llrs_later()()[self.known :]))
        least = _PARTS * min(part.sum() for part in np.array_split(wrong, _PARTS))
        return bool(least > bearable and self._changed < wrong.sum())

    def teach(self, bits: Array) -> None:
        """Has the next pass learn from these bits, which are better than its own decisions."""
        self._teacher = x_from_data(self._link, to_symbols(bits)).astype(np.float32)

    def open(self, end: int) -> None:
        """Decides up to that symbol with the model of the start."""
        self.passes, self._changed = self.passes + 1, math.inf
        self._decide(self.model, self.known, end, end, _AMPLE_ENERGY)

    def advance(self, begin: int, end: int, segment: int) -> None:
        """Decides from `begin` on anew, each segment with a model of the decisions before it."""
        self.passes, self._changed = self.passes + 1, math.inf
        model, self._decided, self._teacher = self.model, begin, None
        for first, stop in _segments(begin, end, segment):
            earlier = range(first - round(_TRAINING_SEGMENTS * segment), first)
            model = self._learn(model, earlier, held_out=range(first, first))
            self._decide(model, first, stop, end)

    def revise(self, turn: int, segment: int = STEADY) -> int:
        """Decides each segment again, with a model of its neighbours. Returns the bits changed."""
        self.passes += 1
        before, end, model = self.d, self._decided, self.model
        longest = min(segment, (end - self.known) / _LEAST_SEGMENTS)
        for first, stop in _segments(self.known, end, longest * _SEGMENT_SHARES[turn % TURNS]):
            own = range(first, stop)
            model = self._learn(model, _around(own, round(_TRAINING_SEGMENTS * segment), end), own)
            if first == self.known:
                self.model = model
            self._decide(model, first, stop, end)
        self._teacher = None
        self._changed = changed = int(np.count_nonzero(self.d != before))
        return changed

    def unequalized(self, end: int) -> Array:
        """For each symbol, the sum of its strongest row, with each column's sign and weight."""
        kernels = self.model.kernels
        # In a chain, a bit is the product of its entry of x and the one before.
        terms = kernels.values.diagonal(1, 1, 2) if self._chained else kernels.values[:, 0, 1:]
        strongest = int(np.argmax(np.sum(terms**2, axis=0)))
        lag = kernels.first_lag + kernels.span - 1 - strongest
        return (excerpt(self._y, lag, end + lag) - kernels.values[:, 0, 0]) @ terms[:, strongest]

    def _learn(self, nearby: Learned, symbols: range, held_out: range) -> Learned:
        """A model from the decided ones of those `symbols`, less the ones that it will decide."""
        lag = _next_lag(nearby.kernels)
        rows = range(
            max(symbols.start, EARLIER_ECHOES) + lag, min(symbols.stop, self._decided) + lag
        )
        own_rows = range(held_out.start + lag + _LEAD, held_out.stop + lag + _LEAD)
        x = self._x[SILENT:] if self._teacher is None else self._teacher
        return learn_from_decisions(self._y, x, rows, own_rows, lag, self._chained)

    def _decide(
        self, model: Learned, begin: int, end: int, limit: int, ample: float = math.inf
    ) -> None:
        """Decides from `begin` to `end`, with windows that stay before `limit`."""
        white, x, sizes = model.whitened(), self._x, self._sizes
        seen = white.strongest(ample) if self._method.entry.only_distances else white
        run = range(begin, end)
        self.fallbacks += decide_run(
            self._method, seen, self._chained, self._y, run, limit, x, sizes
        )
        self._note_model(begin, end, white)
        self._find_llrs = None
        self._decided = max(self._decided, end)

    def _note_model(self, begin: int, end: int, model: WhiteModel) -> None:
        """Notes the model that decided from `begin` to `end`, and forgets those of later symbols.

        A pass runs from the left, so it will decide all of those again.
        """
        kept, first = [], self.known
        for last, old in self._models:
            if first < begin:
                kept.append((min(last, begin), old))
            first = last
        self._models = [*kept, (end, model)]


def _llrs(
    link: Link, y: Array, x: Array, known: int, models: Sequence[tuple[int, WhiteModel]]
) -> Array:
    """The LLRs of x, each worked out with the model that decided its symbol."""
    flips = StreamFlips(x, known, is_chained(link))
    row = known + models[0][1].kernels.first_lag
    for end, model in models:
        if (stop := end + model.kernels.first_lag) > row:
            flips.add(model.kernels, model.whitened(excerpt(y, row - model.memory, stop)), row)
            row = stop
    return flips.llrs(data_from_x(link, x))


def _around(own: range, reach: int, end: int) -> range:
    """A segment with `reach` symbols on either side, in a run that ends at `end`.

    Near an end of the run, the other side makes up for the symbols that are missing.
    """
    length = len(own) + 2 * reach
    return range(min(own.start - reach, end - length), max(own.stop + reach, length))


def _next_lag(kernels: StreamKernels) -> int:
    """The first lag of the next model. It follows the symbols, as the clock moves the windows."""
    lead = kernels.lag_of_share(_BULK) - kernels.first_lag
    if lead > _LEAD + 1:
        return kernels.first_lag + 1
    return kernels.first_lag - 1 if lead < _LEAD else kernels.first_lag


def _segments(begin: int, end: int, longest: float) -> Iterator[tuple[int, int]]:
    """The first symbol and the end of each of the fewest equal segments that are short enough."""
    count = int(np.ceil((end - begin) / longest))
    return pairwise(map(int, np.linspace(begin, end, count + 1)))
