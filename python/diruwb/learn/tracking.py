# SPDX-License-Identifier: GPL-3.0-or-later
"""Following a stream while its lock is sure. lib/streams/tracker.h says how."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from .. import _loops
from ..model.arrays import Array
from ..model.stream_kernels import StreamKernels
from .kernels import SPAN, Learned
from .stretch import LEAD, LOCK_RULE, Hypothesis, Stretch

SEGMENT = 256  # symbols that share a model
STRIDE = 5 * SEGMENT


@dataclass(frozen=True, eq=False)
class Tracked:
    """A stride's segments, as far as the lock was sure, and the arrays of their `Stretch`."""

    y: Array
    d: Array
    evidence: Array
    symbols: range
    llrs: Array  # of those symbols
    _models: list[Any]
    _native: Any
    _onset: int  # for which the kernels were laid out

    @property
    def segments(self) -> list[range]:
        return [range(begin, begin + SEGMENT) for begin in self.symbols[::SEGMENT]]

    def hypothesis(self, segment: int) -> Hypothesis:
        """What that segment was decided with, which has not seen its rows."""
        kernels, whitening, explained, *rival = self._native.arrays_of(self._models[segment])
        model = Learned(StreamKernels(kernels, self._onset - LEAD), whitening, explained)
        return Hypothesis(model, *rival)

    @cached_property
    def last(self) -> Hypothesis:
        return self.hypothesis(-1)

    @property
    def goes_on(self) -> bool:
        """Whether it is whole, and the clock has left the symbols where the kernels hold them."""
        return len(self.symbols) == STRIDE and self.last.onset - self._onset in (0, 1)


class Tracker:
    """Takes over a stretch that is decided for three segments to either side of symbol `first`.

    Unless it is `thorough`, a segment's model is only as good as its own search needs.
    """

    def __init__(
        self, stretch: Stretch, hypothesis: Hypothesis, first: int, thorough: bool
    ) -> None:
        self._first, self._onset = first, hypothesis.onset
        self._place = first, self._onset - LEAD
        arrays = stretch.y, stretch.d, stretch.evidence
        kernels = hypothesis.model.kernels.over(self._onset - LEAD, SPAN).values
        self._native = _loops.Tracker(
            kernels, stretch.chained, thorough, LOCK_RULE, *arrays, *self._place
        )
        self.latest = self._stride(stretch, stretch.y[:0])

    def go_on(self, rows: Array) -> Tracked:
        """The next stride, with STRIDE more rows. It is of no use unless the latest `goes_on`."""
        if len(self.latest.symbols) == STRIDE:
            self.latest = self._stride(self.latest, rows)
        return self.latest

    def _stride(self, old: Stretch | Tracked, rows: Array) -> Tracked:
        y, d, evidence, llrs, models = self._native.advance(
            old.y, old.d, old.evidence, rows, *self._place, STRIDE // SEGMENT
        )
        symbols = range(self._first, self._first + len(llrs))
        return Tracked(y, d, evidence, symbols, llrs, models, self._native, self._onset)
