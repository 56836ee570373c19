# SPDX-License-Identifier: GPL-3.0-or-later
"""The unit in which y is learned from: each column may come with its own size and offset."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .. import _loops
from ..model.arrays import Array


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
        offset, size = _loops.unit_of(y)
        return cls(offset, np.where(size > 0, size, size.max() or 1))

    def read(self, stream: Rows, begin: int, count: int) -> Array:
        """Rows in this unit. What is missing or not finite is 0, and wild values are clipped."""
        rows, held = stream.view(begin, begin + count), (stream.begin - begin, stream.end - begin)
        return _loops.in_unit(rows, self.offset, self.scale, *held)
