# SPDX-License-Identifier: GPL-3.0-or-later
"""Log-likelihood ratios for decisions on y, from what it would cost to flip their bits.

In white noise of variance 1, a candidate's likelihood falls with half its squared error. Nearly
all the doubt about a good decision lies in the candidates that differ from it in a bit or in two
that are close, so those are the ones that are weighed. Any detector may have made the decision.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _kernels
from ..model.arrays import Array, excerpt, signs
from ..model.stream_kernels import StreamKernels
from .forms import Forms
from .llrs import MAX_LLR, signed

_BAND = 6  # two bits are close if they are fewer symbols apart than this
_TRUST_IN_MODEL = 20  # the model's noise level counts like so many observations of it
_NOISE_OBSERVATIONS = 256  # in a stream, the noise level is taken from about so many


def _against_all_rivals(costs: Array) -> Array:
    """The logarithm of the odds for each bit, from costs (..., N, band) as the kernel gives them.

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


def _costs(forms: Forms, o: Array, x: Array, chained: bool) -> tuple[Array, Array]:
    """The costs (rows, N, band) of flipping the bits of x (rows, N), and the squared errors."""
    with_constant = np.insert(x, 0, 1, axis=1)
    costs, squares = _kernels.flip_costs(forms.a, chained, forms.normalise(o), with_constant, _BAND)
    return costs[:, 1:] * np.float32(forms.scale**2), squares * forms.scale**2


def _with_doubt(odds: Array, observations: float) -> Array:
    """Odds for a noise level that rests on only so many observations: Student's t, not Gauss."""
    return np.sign(odds) * observations / 2 * np.log1p(2 * np.abs(odds) / observations)


class BlockFlips:
    """For blocks whose kernels are those of white observations. If their noise is not `known` to
    have variance 1, each block's errors show it."""

    def __init__(self, kernels: Array, chained: bool, known: bool = True) -> None:
        self._forms, self._chained = Forms(kernels), chained
        self._trust = _TRUST_IN_MODEL if known else 0

    def llrs(self, observations: Array, d: Array) -> Array:
        """(blocks, Nb), from observations (blocks, M) and the decisions on them."""
        x = np.cumprod(signs(d), axis=1) if self._chained else signs(d)
        costs, squares = _costs(self._forms, observations, x, self._chained)
        count = self._trust + self._forms.count
        variance = (self._trust + squares + 1e-6 * self._forms.scale**2) / count
        odds = _against_all_rivals(costs / variance[:, None, None].astype(np.float32))
        return signed(_with_doubt(odds, count), d)


class StreamFlips:
    """For a run of decided x, whose first `known` bits are certain. Rows of y are added in turn."""

    def __init__(self, x: Array, known: int, chained: bool) -> None:
        self._x, self._known, self._chained = x, known, chained
        self._costs = np.zeros((len(x), _BAND), np.float32)

    def add(self, white: StreamKernels, rows: Array, first_row: int) -> None:
        """Takes in rows whose noise is white. How strong it is along them, their errors show."""
        oldest = first_row - white.first_lag - white.span + 1
        x = excerpt(self._x, oldest, oldest + len(rows) + white.span - 1)
        seen = sliding_window_view(x, white.span)
        costs, squares = _costs(Forms(white.values), rows, seen, self._chained)
        costs /= _local_mean(squares / rows.shape[1], _NOISE_OBSERVATIONS // rows.shape[1])[
            :, None, None
        ]
        sums = np.zeros((len(x), _BAND), np.float32)
        for place in range(white.span):
            sums[place : place + len(rows)] += costs[:, place]
        self._costs += excerpt(sums, -oldest, len(self._x) - oldest)

    def llrs(self, d: Array) -> Array:
        """One for each symbol, whose decided bits are d."""
        odds = np.full(len(d), MAX_LLR)
        odds[self._known :] = _against_all_rivals(self._costs[self._known : len(d)])
        return signed(odds, d)


def _local_mean(values: Array, count: int) -> Array:
    window = np.hanning(2 * max(count, 8) + 1)
    sums, counts = (
        np.convolve(v, window)[len(window) // 2 :][: len(v)] for v in (values, np.ones(len(values)))
    )
    return (sums / counts + 1e-6).astype(np.float32)
