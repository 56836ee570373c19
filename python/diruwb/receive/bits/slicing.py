# SPDX-License-Identifier: GPL-3.0-or-later
"""What y says of the symbols without a model: first guesses, the polarity, and z."""

from functools import cached_property

import numpy as np

from ...model.arrays import Array
from ...model.front_end import FrontEnd

_MOST_PHASES = 4  # dumps at which a guess may begin
_COMPONENTS = 3
_NEIGHBOURS = 5  # symbols to either side
_LAGS = range(4)  # rows after a symbol's own, in which it may show most


class Slicing:
    """The z of some rows. With dumps, its window may begin at any of them."""

    def __init__(self, front_end: FrontEnd, y: Array) -> None:
        self._y, self._dumps = y, front_end.dumps
        self._weights = front_end.weights if front_end.metric == "pulse" else (1,)

    @cached_property
    def _parts(self) -> Array:
        """(rows, dumps): what each dump adds to z."""
        y = self._y if np.isfinite(self._y).all() else np.nan_to_num(self._y, posinf=0, neginf=0)
        return y @ np.concatenate(np.multiply.outer(self._weights, np.eye(self._dumps)))

    @cached_property
    def _sums(self) -> Array:
        """z from each dump on, row after row. It goes on for some rows, with the first ones."""
        parts = np.concatenate([self._parts, self._parts[: len(_LAGS) + 1]])
        return np.correlate(parts.ravel(), np.ones(self._dumps))

    def z(self, first_dump: int = 0) -> Array:
        return self._sums[first_dump :: self._dumps][: len(self._y)]

    def guesses(self, y: Array, rows: Array) -> list[Array]:
        """Values that may have the signs of d in those `rows`. `y` is in a unit of its own."""
        phases = range(0, self._dumps, -(-self._dumps // _MOST_PHASES))
        sums = [self.z(dump) for dump in phases]
        parts = [self._parts[:, dump] for dump in phases if self._dumps > 1]
        # These need not know the sign, gain or offset of any line.
        centred = y - y[rows].mean(axis=0)
        axes = np.linalg.eigh(centred[rows].T @ centred[rows])[1][:, ::-1][:, :_COMPONENTS]
        return [*sums, *parts, *(centred @ axes).T]

    def polarity(self, d: Array, rows: Array) -> int:
        """-1 if z falls as those decisions rise. No echo can do that to a pulse's own energy.

        A symbol's products with its neighbours are fitted too. Among unbalanced bits they would
        pass for the symbol itself.
        """
        near = np.array([np.roll(d, lag) for lag in range(-_NEIGHBOURS, _NEIGHBOURS + 1) if lag])
        terms = np.array([d, np.ones_like(d), *near, *(near * d)])[:, rows]
        placed = np.array([self.z(dump) for dump in range(len(_LAGS) * self._dumps)])
        slopes = np.linalg.lstsq(terms.T, placed[:, rows].T, rcond=None)[0][0]
        return 1 if slopes @ np.abs(slopes) >= 0 else -1

    def best_z(self, d: Array, rows: slice) -> Array:
        """z from the windows that suit those decisions best, as a slicer's clock would put them."""
        first, dumps, seen = rows.start * self._dumps, self._dumps, d[rows]
        below = (self._sums[first:][: (len(seen) + len(_LAGS)) * dumps] < 0).astype(np.float32)
        wrong = [seen @ below.reshape(-1, dumps)[lag:][: len(seen)] for lag in _LAGS]
        return self.z(int(np.concatenate(wrong).argmin()))
