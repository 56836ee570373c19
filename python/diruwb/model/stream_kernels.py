# SPDX-License-Identifier: GPL-3.0-or-later
"""The Volterra model of a steady stream, where each output is one polynomial at every symbol."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _loops
from .arrays import Array, excerpt


def entries(x: Array, newest: Array, span: int) -> Array:
    """A row v = [1, x[n - span + 1], ..., x[n]] for each n of `newest`, which must rise."""
    seen = sliding_window_view(excerpt(x, newest[0] - span + 1, newest[-1] + 1), span)
    v = np.ones((len(newest), 1 + span), np.float32)
    v[:, 1:] = seen[newest - newest[0]]
    return v


@dataclass(frozen=True, eq=False)
class StreamKernels:
    """y[n, j] = v' values[j] v, with v = [1, x[n - last], ..., x[n - first_lag]].

    The timing, and each output's gain and offset, are inside the values.
    """

    values: Array  # (columns, 1 + span, 1 + span), symmetric
    first_lag: int

    @property
    def span(self) -> int:
        """The symbols that reach one row of y."""
        return self.values.shape[1] - 1

    def outputs(self, x: Array, rows: Array) -> Array:
        """The rows of y with those numbers, without noise."""
        v = entries(x, rows - self.first_lag, self.span)
        halves = (v @ self.values.reshape(-1, 1 + self.span).T).reshape(len(v), -1, 1 + self.span)
        return (halves @ v[:, :, None])[:, :, 0]

    def over(self, first_lag: int, span: int) -> "StreamKernels":
        """The same kernels for other lags: those that they lack are zero, and the rest is cut."""
        shift = self.first_lag + self.span - first_lag - span
        begin = max(1, 1 - shift)
        end = max(begin, min(span, self.span - shift) + 1)
        new, old = slice(begin, end), slice(begin + shift, end + shift)
        values = np.zeros((len(self.values), span + 1, span + 1), np.float32)
        values[:, 0, 0] = self.values[:, 0, 0]
        values[:, 0, new] = values[:, new, 0] = self.values[:, 0, old]
        values[:, new, new] = self.values[:, old, old]
        return StreamKernels(values, first_lag)

    def trimmed(self) -> "StreamKernels":
        """Without the oldest symbols, as far as their terms hold next to none of the variance."""
        from_oldest = np.cumsum(np.sum(self.values[:, 1:] ** 2, axis=(0, 2), dtype=float))
        dropped = int(np.searchsorted(from_oldest, 1e-4 * from_oldest[-1]))
        return self.over(self.first_lag, self.span - dropped)

    def filtered(self, taps: Array) -> "StreamKernels":
        """The kernels of the sum of taps[k] @ y[n - k], for taps (count, outputs, columns)."""
        return StreamKernels(_loops.filtered_kernels(self.values, taps), self.first_lag)

    def energy_by_lag(self) -> Array:
        """From `first_lag` on: the variance in y of the terms whose latest symbol has that lag."""
        return _loops.energy_by_lag(self.values)

    def lag_of_share(self, share: float) -> int:
        """The lag by which that share of the variance has come."""
        so_far = self.energy_by_lag().cumsum()
        return self.first_lag + int(so_far.searchsorted(share * so_far[-1]))


@dataclass(frozen=True, eq=False)
class WhiteModel:
    """The kernels of the sum of taps[k] @ y[n - k], whose noise is white."""

    kernels: StreamKernels
    taps: Array  # (1 + memory, columns, columns)

    @property
    def memory(self) -> int:
        return len(self.taps) - 1

    def strongest(self, ample: float = math.inf) -> "WhiteModel":
        """The model of fewer outputs, which are mixtures of these and hold nearly all the signal.

        White noise stays white if the outputs are rotated, and a few directions then hold most of
        what the symbols do. It spares more of them if a symbol keeps the energy that is `ample`.
        """
        mixtures = _loops.strongest_mixtures(self.kernels.values, ample)
        if not 0 < len(mixtures) < len(self.kernels.values):
            return self
        return WhiteModel(self.kernels.filtered(mixtures[None]), mixtures @ self.taps)

    def whitened(self, y: Array) -> Array:
        """That sum, for all rows but the first `memory`."""
        total = y[self.memory :] @ self.taps[0].T
        for k in range(1, len(self.taps)):
            total += y[self.memory - k : -k] @ self.taps[k].T
        return total
