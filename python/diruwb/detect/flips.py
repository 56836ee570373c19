# SPDX-License-Identifier: GPL-3.0-or-later
"""Log-likelihood ratios for decisions on y, from what it would cost to flip their bits.

In white noise of variance 1, a candidate's likelihood falls with half its squared error. Nearly
all the doubt about a good decision lies in the candidates that differ from it in a bit or in two
that are close, so those are the ones that are weighed. Any detector may have made the decision.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _loops
from ..model.arrays import Array, excerpt, signs
from ..model.stream_kernels import StreamKernels
from .forms import Forms
from .llrs import MAX_LLR, signed

_BAND = 6  # two bits are close if they are fewer symbols apart than this
_TRUST_IN_MODEL = 20  # the model's noise level counts like so many observations of it
_NOISE_OBSERVATIONS = 256  # in a stream, the noise level is taken from about so many
_LEAST_NOISE_ROWS = 8  # and from no fewer rows on either side
_LEAST_VARIANCE = 1e-6  # keeps the odds finite where there is no noise


def _against_all_rivals(costs: Array) -> Array:
    """The logarithm of the odds for each bit, from costs (..., N, band) as the C++ gives them.

    The bit is kept or flipped, and in both cases one of its neighbours may be flipped or none.
    """
    count, band = costs.shape[-2:]
    alone = costs[..., 0]
    kept, flipped = np.full((2, 2 * band - 1, *alone.shape), np.inf, np.float32)
    kept[0], flipped[0] = 0, alone
    for k in range(1, min(band, count)):
        early, late = alone[..., :-k], alone[..., k:]
        kept[k, ..., :-k], kept[-k, ..., k:] = late, early
        flipped[k, ..., :-k] = flipped[-k, ..., k:] = early + late + costs[..., :-k, k]
    return _soft_minimum(flipped) - _soft_minimum(kept)


def _soft_minimum(costs: Array) -> Array:
    """The cost whose likelihood is the sum of those along the first axis."""
    least = costs.min(axis=0)
    return least - np.log(np.exp(least - costs).sum(axis=0))


def _costs(
    forms: Forms, o: Array, x: Array, chained: bool, band: int = _BAND
) -> tuple[Array, Array]:
    """The costs (rows, N, band) of flipping the bits of x (rows, N), and the squared errors."""
    with_constant = np.insert(x, 0, 1, axis=1)
    costs, squares = _loops.flip_costs(forms.a, chained, forms.normalise(o), with_constant, band)
    return costs[:, 1:] * np.float32(forms.scale**2), squares * forms.scale**2


def _with_doubt(odds: Array, observations: float) -> Array:
    """Odds for a noise level that rests on only so many observations: Student's t, not Gauss."""
    return np.sign(odds) * observations / 2 * np.log1p(2 * np.abs(odds) / observations)


class BlockFlips:
    """LLRs for blocks whose observations have white noise.

    If that noise is not `known` to have variance 1, each block's errors show its level.
    """

    def __init__(
        self, kernels: Array, chained: bool, known: bool = True, band: int = _BAND
    ) -> None:
        self._forms, self._chained, self._band = Forms(kernels), chained, band
        self._trust = _TRUST_IN_MODEL if known else 0

    def llrs(self, observations: Array, d: Array) -> Array:
        """The LLRs (blocks, Nb), from observations (blocks, M) and the decisions on them."""
        x = np.cumprod(signs(d), axis=1) if self._chained else signs(d)
        costs, squares = _costs(self._forms, observations, x, self._chained, self._band)
        count = self._trust + self._forms.count
        variance = (self._trust + squares + _LEAST_VARIANCE * self._forms.scale**2) / count
        odds = _against_all_rivals(costs / variance[:, None, None].astype(np.float32))
        return signed(_with_doubt(odds, count), d)


class StreamFlips:
    """LLRs for a run of decided x, whose first `known` bits are certain. Add its rows in turn."""

    def __init__(self, x: Array, known: int, chained: bool) -> None:
        self._x, self._known, self._chained = x, known, chained
        self._costs = np.zeros((len(x), _BAND), np.float32)

    def add(self, white: StreamKernels, rows: Array, first_row: int) -> None:
        """Takes in rows of y whose noise is white. Their errors show its level along them."""
        oldest = first_row - white.first_lag - white.span + 1
        x = excerpt(self._x, oldest, oldest + len(rows) + white.span - 1)
        seen = sliding_window_view(x, white.span)
        costs, squares = _costs(Forms(white.values), rows, seen, self._chained)
        columns = rows.shape[1]
        variances = _local_mean(squares / columns, _NOISE_OBSERVATIONS // columns)
        costs /= variances[:, None, None]
        sums = _by_symbol(costs)
        self._costs += excerpt(sums, -oldest, len(self._x) - oldest)

    def llrs(self, d: Array) -> Array:
        """The LLR of each of the decided symbols d."""
        odds = np.full(len(d), MAX_LLR)
        odds[self._known :] = _against_all_rivals(self._costs[self._known : len(d)])
        return signed(odds, d)


def _by_symbol(costs: Array) -> Array:
    """Adds up costs (rows, span, band), in which each row begins one symbol after the last."""
    rows, span, band = costs.shape
    sums = np.zeros((rows + span - 1, band), np.float32)
    for place in range(span):
        sums[place : place + rows] += costs[:, place]
    return sums


def _local_mean(values: Array, count: int) -> Array:
    """The mean around each value, under a Hann window that reaches `count` to either side."""
    window = np.hanning(2 * max(count, _LEAST_NOISE_ROWS) + 1)

    def smoothed(of: Array) -> Array:
        return np.convolve(of, window)[len(window) // 2 :][: len(of)]

    return (smoothed(values) / smoothed(np.ones(len(values))) + _LEAST_VARIANCE).astype(np.float32)
