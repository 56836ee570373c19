# SPDX-License-Identifier: GPL-3.0-or-later
"""Kernels and noise from y: from known pulses such as pilots, or from decisions."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _loops
from ..model.arrays import Array, excerpt
from ..model.encoding import is_chained, polarities, pulse_owners
from ..model.link import Link
from ..model.stream_kernels import StreamKernels, WhiteModel, entries
from .regression import Regression

# Known pulses teach the products of those from so many symbols around the strongest path,
_SYMBOLS_AHEAD, _SYMBOLS_BEHIND = 2, 6
_MOST_PULSES_APART = 20  # if the two are no further apart than this.
SPAN = 16  # decisions teach the products of so many symbols
EARLIER_ECHOES = 8  # rows at the start of the data, in which what was sent before still rings
_ONSET = 0.02  # of a symbol's energy may come before the rows that it is decided from
_SHARES_REPORTED = (1e-3, 1 - 1e-6)  # so `fit_db` lies between -30 and 60 dB


@dataclass(frozen=True, eq=False)
class Learned:
    """A model of y. The sum of whitening[k] @ e[n - k] is white, for the model's errors e."""

    kernels: StreamKernels
    whitening: Array  # (2, columns, columns)
    explained: Array  # (columns,): the share of each one's variance that the kernels explain

    @property
    def fit_db(self) -> float:
        """What the kernels explain against what they leave, on average over the columns."""
        share = np.clip(self.explained.mean(), *_SHARES_REPORTED)
        return float(10 * np.log10(share / (1 - share)))

    @classmethod
    def of(cls, kernels: StreamKernels, y: Array, errors: Array) -> "Learned":
        """The model whose kernels left these errors in these rows."""
        return cls(kernels, *_loops.noise_of(y, errors, None))

    def whitened(self) -> WhiteModel:
        """The kernels of the whitened y, from the lag at which a symbol begins to show."""
        white = self.kernels.filtered(self.whitening)
        onset = white.lag_of_share(_ONSET)
        return WhiteModel(white.over(onset, white.first_lag + white.span - onset), self.whitening)

    def centred(self, y: Array) -> "Learned":
        """The model with the mean of the scrambled data in these rows as its constant.

        The many small products of pulses that never change add up there, so the pilots give it
        badly.
        """
        values = self.kernels.values.copy()
        values[:, 0, 0] = np.einsum("nj->j", y[EARLIER_ECHOES:]) / (len(y) - EARLIER_ECHOES)
        return replace(self, kernels=StreamKernels(values, self.kernels.first_lag))


def whitening_taps(y: Array, errors: Array, noise_shares: Array | None = None) -> Array:
    """The two taps that whiten the errors (rows, columns) of a model of that y.

    If the errors hold a signal too, `noise_shares` says how much of each column is noise.
    """
    return _loops.noise_of(y, errors, noise_shares)[0]


class KnownPulses:
    """Learns from pulses after a silence, whose signs a (symbols, Np) are known.

    Each has a sign of its own, so y is fitted to the products of two pulses. In data, each pulse is
    a fixed sign times an entry of x, which sums those weights into kernels. Long lags show
    `further` symbols of the past.
    """

    def __init__(self, link: Link, a: Array, further: int = 0) -> None:
        behind = _SYMBOLS_BEHIND + further
        symbols = behind + 1 + _SYMBOLS_AHEAD
        count = symbols * link.pulses
        signs = np.pad(a, ((behind, 0), (0, 0))).ravel().astype(np.float32)
        self._around = sliding_window_view(signs, count)[:: link.pulses].copy()  # each row of y
        first, second = _near_pairs(count, _MOST_PULSES_APART + further * link.pulses)
        fixed = polarities(link, np.ones(symbols, np.int8)).ravel()
        # In a chain, the first pulses belong to an earlier symbol, and none to the constant entry.
        owners = pulse_owners(link, symbols).ravel() + is_chained(link)
        span = symbols + is_chained(link)
        self._regression = Regression(first, second, second - first, owners, fixed, span)

    def learn(self, y: Array, lag: int) -> Learned:
        """The model from a row of y a symbol, which begin `lag` rows after the first pulse."""
        y = y[: len(self._around)]
        values, errors = self._regression.fit(self._around, y)
        return Learned.of(StreamKernels(values, lag - _SYMBOLS_AHEAD), y, errors)


def _near_pairs(pulses: int, most_apart: int) -> tuple[Array, Array]:
    """The numbers of the first and of the second pulse, in each pair whose product is fitted."""
    first, second = np.triu_indices(pulses, 1)
    near = second - first <= most_apart
    return first[near], second[near]


@cache
def _on_decisions(chained: bool) -> Regression:
    """The regression on the products of the entries of [1, x]."""
    first, second = np.triu_indices(SPAN + 1, 1)
    if chained:  # nothing is linear in x then
        first, second = first[first > 0], second[first > 0]
    # The linear terms are one kind, and the products one for each distance.
    kinds = np.where(first, second - first, 0)
    return Regression(first, second, kinds, np.arange(SPAN + 1), np.ones(SPAN + 1), SPAN)


def learn_from_rows(y: Array, x: Array, rows: Array, first_lag: int, chained: bool) -> Learned:
    """The model from the rows of y with those numbers, in rising order."""
    v = entries(x, rows - first_lag, SPAN)
    y = excerpt(y, rows[0], rows[-1] + 1).take(rows - rows[0], axis=0)
    values, errors = _on_decisions(chained).fit(v, y)
    return Learned.of(StreamKernels(values, first_lag), y, errors)


def learn_from_decisions(
    y: Array, x: Array, rows: range, held_out: range, first_lag: int, chained: bool
) -> Learned:
    """The model from those `rows` of y, less the rows that it will decide, which are `held_out`.

    A model that has seen their decisions would fit the wrong ones too, and repeat them.
    """
    number = np.arange(rows.start, rows.stop)
    used = number[(number < held_out.start) | (number >= held_out.stop)]
    return learn_from_rows(y, x, used, first_lag, chained)
