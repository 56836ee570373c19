# SPDX-License-Identifier: GPL-3.0-or-later
"""A stretch of a stream with its decisions, and the evidence that they are more than noise.

Decisions can be fitted to any noise. But a row brings in only one free bit, and that can make noise
at most twice as likely as a Gaussian model without symbols makes it. Rows that the kernels make
more likely than that hold a signal.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from .. import _loops
from ..detect.flips import StreamFlips
from ..detect.method import Method
from ..model.arrays import Array, excerpt, signs
from ..model.stream_kernels import WhiteModel
from .deciding import SILENT, decide_run
from .kernels import SPAN, Learned, learn_from_rows, whitening_taps

LOCK_EVIDENCE = 1.1 * math.log(2)  # in nats a row
LOCK_SYMBOLS = 128  # over which it is averaged
LEAST_ROWS = 64  # that a model is learned from
SCOUT = Method("viterbi", memory=5)  # makes the decisions that are learned from
_MOST_EVIDENCE = 100.0  # of one row, for or against
UNDECIDED = -_MOST_EVIDENCE  # that of a row which has not been weighed
MOST_FOR_LOCK = 6.0  # or a strong signal would seem to reach far into a pause
_IDLE_SYMBOLS, _IDLE_LIKENESS = 48, 0.7  # bits that repeat so well for so long teach nothing
_STILL_ROWS = 16  # whose mean a y that stands still keeps to
_MISFIT = 5  # times the usual squared error: such a row speaks for no model
_MOST_MARGIN = 3
_LEAST_AGREEMENT = 0.45  # with a pattern: the right decisions less the wrong ones
_UNEXPLAINED, _ON_TWO_LEVELS = 0.45, 0.9  # shares of a column's variance, and of its values
LEAD = 2  # the rows of a model before that in which a symbol begins to show
_ONSET = 0.05  # of a symbol's energy has come by then
LOCK_RULE = _loops.LockRule(LOCK_EVIDENCE, MOST_FOR_LOCK, _MOST_EVIDENCE, _MISFIT, _STILL_ROWS)


def local_mean(values: Array, count: int = LOCK_SYMBOLS) -> Array:
    """The mean of so many values around each, along the last axis."""
    return uniform_filter1d(values, count, output=np.float32)


def shifted(values: Array, count: int, new: float) -> Array:
    """The values so many places to the left, or right, with `new` ones in the places left free."""
    fill = np.full(abs(count), new, values.dtype)
    return np.concatenate([values[count:], fill] if count >= 0 else [fill, values[:count]])


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """A model of y, and its rival without symbols, from the same rows."""

    model: Learned
    mean: Array
    whitening: Array  # of y less its mean

    @property
    def onset(self) -> int:
        """How many rows after its own a symbol begins to show."""
        return self.model.kernels.lag_of_share(_ONSET)

    def earlier(self, rows: int) -> "Hypothesis":
        """The same for a y that comes so many rows earlier against the symbols."""
        kernels = replace(self.model.kernels, first_lag=self.model.kernels.first_lag - rows)
        return replace(self, model=replace(self.model, kernels=kernels))

    def evidence(self, y: Array, x: Array, rows: range) -> Array:
        """The logarithm of the likelihood ratio of the two, for each of those rows.

        The rival may also say that y stands still, as in a pause, which some bits can imitate.
        """
        seen = excerpt(y, rows.start - 1, rows.stop)
        errors = seen - self.model.kernels.outputs(x, np.arange(rows.start - 1, rows.stop))
        others = (_STILL_ROWS * local_mean(seen.T, _STILL_ROWS).T - seen) / (_STILL_ROWS - 1)
        still = _likelihood(seen - others, self.model.whitening)
        varying = _likelihood(seen - self.mean, self.whitening)
        is_still = local_mean(still, _STILL_ROWS) > local_mean(varying, _STILL_ROWS)
        modelled = _likelihood(errors, self.model.whitening)
        least = (
            _likelihood(0 * errors[:2], self.model.whitening) - _MISFIT * (len(self.mean) + 2) / 2
        )
        most = np.where(modelled < least, 0, _MOST_EVIDENCE)
        return np.clip(modelled - np.where(is_still, still, varying), -_MOST_EVIDENCE, most)


def _likelihood(errors: Array, taps: Array) -> Array:
    """Its logarithm for all rows but the first, if those triangular taps whiten them."""
    white = errors[1:] @ taps[0].T + errors[:-1] @ taps[1].T
    return np.log(taps[0].diagonal()).sum() - np.einsum("nj,nj->n", white, white) / 2


def _copies_a_column(model: Learned, y: Array) -> bool:
    """Whether it explains only a column of two levels, among others that vary.

    A converter leaves so few levels of a weak noise, and bits that copy them fit without an error.
    """
    best, *others = np.argsort(-model.explained)
    stands_alone = all(model.explained[others] < _UNEXPLAINED)
    if not (stands_alone and np.ptp(y[:, others], axis=0).any()):
        return False
    counts = np.sort(np.unique(y[:, best], return_counts=True)[1])
    return bool(counts[-2:].sum() > _ON_TWO_LEVELS * len(y))


class Stretch:
    """Rows of y, with a symbol of d for each, which begins to show in about that row.

    `truth` is what a pattern says of the symbols, or 0. It is learned from where it is `taught`.
    """

    evidence: Array
    taught: Array

    def __init__(self, y: Array, d: Array, chained: bool) -> None:
        self.y, self.d, self.chained = y, d.astype(np.float32), chained
        self.evidence = np.full(len(d), UNDECIDED, np.float32)
        self.truth, self.taught = np.zeros_like(self.d), np.zeros(len(d), bool)

    def with_symbols(self, d: Array) -> "Stretch":
        """The same rows with other decisions."""
        return Stretch(self.y, d, self.chained)

    def _x(self, d: Array) -> Array:
        return np.cumprod(d) if self.chained else d

    @property
    def matched(self) -> Array:
        """Whether the decisions around each symbol follow the pattern."""
        return local_mean(self.d * self.truth) > _LEAST_AGREEMENT

    @property
    def surplus(self) -> Array:
        """The evidence of each row beyond what noise can give."""
        return np.clip(self.evidence - LOCK_EVIDENCE, -MOST_FOR_LOCK, MOST_FOR_LOCK)

    @property
    def locked(self) -> Array:
        """Whether each row lies in a signal, by the evidence or by the pattern."""
        return (local_mean(self.surplus) > 0) | self.matched

    @property
    def varied(self) -> Array:
        """Whether the bits around each vary enough to tell the terms of a model apart."""
        before = np.array([np.roll(self.d, period) for period in range(1, SPAN + 1)])
        return np.abs(local_mean(before * self.d, _IDLE_SYMBOLS)).max(axis=0) < _IDLE_LIKENESS

    def advance(self, count: int) -> None:
        """Moves all but y so many symbols to the left, or right. New ones are not yet decided."""
        self.d, self.evidence = shifted(self.d, count, 1), shifted(self.evidence, count, UNDECIDED)
        self.truth, self.taught = shifted(self.truth, count, 0), shifted(self.taught, count, 0)

    def learn(self, chosen: Array, onset: int = 0) -> Hypothesis | None:
        """From the rows that are chosen, if there are enough."""
        if len(rows := np.flatnonzero(chosen)) < LEAST_ROWS:
            return None
        x = self._x(np.where(self.taught & (self.truth != 0), self.truth, self.d))
        model, y = learn_from_rows(self.y, x, rows, onset - LEAD, self.chained), self.y[rows]
        if _copies_a_column(model, y) and not self.matched[rows].all():
            return None
        mean = y.mean(axis=0)
        return Hypothesis(model, mean, whitening_taps(y, y - mean, 1 - model.explained))

    def weigh(self, hypothesis: Hypothesis, rows: range) -> Array:
        """The evidence of those rows, with the present decisions."""
        return hypothesis.evidence(self.y, self._x(self.d), rows).astype(np.float32)

    def decide(self, white: WhiteModel, symbols: range, method: Method = SCOUT) -> Array:
        """Decides those symbols anew, and returns the sizes of the detector's soft values."""
        x = np.pad(self._x(self.d), (SILENT, 0), constant_values=1)
        sizes = np.ones_like(x)
        decide_run(method, white, self.chained, self.y, symbols, len(self.d), x, sizes)
        own = slice(SILENT + symbols.start, SILENT + symbols.stop)
        d = x[own] * np.roll(x, 1)[own] if self.chained else x[own]
        self.d[symbols.start : symbols.stop] = signs(d)
        return sizes[own]

    def margins(self, hypothesis: Hypothesis, rows: Array) -> Array:
        """How clearly each of those rows' symbols is decided, against the same without noise."""
        white, (first, last) = hypothesis.model.whitened(), np.flatnonzero(rows)[[0, -1]]
        clean = hypothesis.model.kernels.outputs(self._x(self.d), np.arange(len(self.d)))
        seen, ideal = (
            Stretch(y, self.d, self.chained).decide(white, range(first, last + 1))
            for y in (self.y, clean)
        )
        return np.minimum(seen / (ideal + 0.1 * ideal.mean()), _MOST_MARGIN)[rows[first : last + 1]]

    def llrs(self, white: WhiteModel, symbols: range) -> Array:
        """ln P(1) / P(0) of those symbols."""
        flips = StreamFlips(self._x(self.d), 0, self.chained)
        first, stop = symbols.start - SPAN, symbols.stop + 2 * SPAN
        rows = white.whitened(excerpt(self.y, first - white.memory, stop))
        flips.add(white.kernels, rows, first)
        return flips.llrs(self.d[:stop])[symbols.start : symbols.stop]
