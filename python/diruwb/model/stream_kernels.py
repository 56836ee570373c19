# SPDX-License-Identifier: GPL-3.0-or-later
"""The Volterra model of a steady stream, where each output is one polynomial at every symbol."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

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
        span, (columns, size, _) = self.span + len(taps) - 1, self.values.shape
        mixed = (taps @ self.values.reshape(columns, -1)).reshape(len(taps), -1, size, size)
        older = [StreamKernels(values, self.first_lag + k) for k, values in enumerate(mixed)]
        total = reduce(np.add, (part.over(self.first_lag, span).values for part in older))
        return StreamKernels(total, self.first_lag)

    def energy_by_lag(self) -> Array:
        """From `first_lag` on: the variance in y of the terms whose latest symbol has that lag."""
        squares = np.square(self.values, dtype=float).sum(axis=0)
        return 4 * squares.cumsum(axis=1).diagonal(-1)[::-1]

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

    def whitened(self, y: Array) -> Array:
        """That sum, for all rows but the first `memory`."""
        parts = (y[self.memory - k : len(y) - k] @ tap.T for k, tap in enumerate(self.taps))
        return sum(parts, np.zeros(1, np.float32))
