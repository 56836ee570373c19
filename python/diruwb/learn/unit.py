# SPDX-License-Identifier: GPL-3.0-or-later
"""The unit in which y is learned from: each column may come with its own size and offset."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..model.arrays import Array

_USUAL_SHARE = 0.98  # of a column's values lie within its size
_WILD = 3  # values of more than so many times that size are clipped
_MOST_GROWTH = 1e6  # of a column's size, from the pilots to the rows after them


class Rows(Protocol):
    """The rows of y from `begin` to `end`, with zeros around them."""

    @property
    def begin(self) -> int: ...

    @property
    def end(self) -> int: ...

    def view(self, begin: int, end: int, /) -> Array: ...


@dataclass(frozen=True, eq=False)
class Unit:
    """What brings each column of y to a middle of 0 and a size of about 1."""

    offset: Array
    scale: Array

    @classmethod
    def of(cls, y: Array) -> "Unit":
        columns = _finite(y.T.astype(float, order="C"))
        offset = _quantile(columns, 0.5)
        size = _quantile(np.abs(columns - offset[:, None]), _USUAL_SHARE)
        return cls(offset, np.where(size > 0, size, size.max() or 1))

    def read(self, stream: Rows, begin: int, count: int) -> Array:
        """Rows in this unit. What is missing or not finite is 0, and wild values are clipped."""
        columns = stream.view(begin, begin + count).T.astype(float, order="C")
        with np.errstate(all="ignore"):
            columns = _finite((columns - self.offset[:, None]) / self.scale[:, None])
        columns[:, : max(0, stream.begin - begin)] = columns[:, max(0, stream.end - begin) :] = 0
        return _tamed(columns).T.astype(np.float32, order="C")


def _tamed(columns: Array) -> Array:
    """The columns with their wild values clipped."""
    sizes = np.abs(columns)
    if sizes.max() <= _WILD:
        return columns
    # A column that is quiet in the pilots grows loud when the clock moves a path into it.
    bound = _WILD * _quantile(sizes, _USUAL_SHARE).clip(1, _MOST_GROWTH)[:, None]
    return columns.clip(-bound, bound)


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0)


def _quantile(columns: Array, share: float) -> Array:
    """np.quantile along the last axis, in a fraction of its time."""
    below, between = divmod(share * (columns.shape[1] - 1), 1)
    ranks = [int(below), min(int(below) + 1, columns.shape[1] - 1)]
    low, high = np.partition(columns, ranks)[:, ranks].T
    return low + between * (high - low)
