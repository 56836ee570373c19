# SPDX-License-Identifier: GPL-3.0-or-later
"""No equalization: each z is its own decision variable."""

from ..errors import InputError
from ..model.arrays import Array
from .problem import Problem


class Slicer:
    """Its signs are those of the bits themselves, also where x is their running product."""

    def __init__(self, symbols: int) -> None:
        self._symbols = symbols

    @classmethod
    def of(cls, problem: Problem) -> "Slicer":
        if (count := len(problem.kernels)) != (periods := problem.symbols + problem.tail):
            raise InputError(f"the slicer needs one observation a symbol: {periods}, not {count}")
        return cls(problem.symbols)

    def decide(self, observations: Array) -> Array:
        return observations[:, : self._symbols]
