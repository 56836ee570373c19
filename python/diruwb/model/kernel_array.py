# SPDX-License-Identifier: GPL-3.0-or-later
"""Volterra kernels as users get them: an array that knows what its x stands for."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Array

_DOUBT = 1.5  # in 3,000 random links, the values misled only within a factor of 1.4


class KernelArray(np.ndarray):  # type: ignore[type-arg, unused-ignore]
    """A copy of kernels (M, Nb + 1, Nb + 1). `chained` says whether x is a running product.

    They cover Nb + `tail` symbol periods. Slices, copies, pickles and arithmetic keep both facts.
    Those of a run's draw also say how the run treats them. Only a pickle keeps that, since
    arithmetic would make it wrong.
    """

    chained: bool | None
    tail: int
    noise_variance: float | None  # of an observation
    reducible: bool  # whether a detector that needs only distances gets fewer observations

    def __new__(
        cls, kernels: Array, chained: bool | None, tail: int = 0, *of_run: Any
    ) -> "KernelArray":
        array = np.array(kernels, float).view(cls)
        array.chained, array.tail = chained, tail
        array.noise_variance, array.reducible = of_run or (None, False)
        return array

    def __array_finalize__(self, source: Any) -> None:
        self.chained = getattr(source, "chained", None)
        self.tail = getattr(source, "tail", 0)
        self.noise_variance, self.reducible = None, False

    def __array_wrap__(self, result: Any, *details: Any, **more: Any) -> Any:
        """Sums, traces and the like are plain arrays and numbers."""
        if result.ndim == 3:
            return super().__array_wrap__(result, *details, **more)
        return np.asarray(result)[()]

    def __reduce__(self) -> tuple[Any, ...]:
        of_run = self.noise_variance, self.reducible
        return KernelArray, (np.asarray(self), self.chained, self.tail, *of_run)


def is_of_chain(kernels: ArrayLike) -> bool:
    """Whether their x is a running product: as they say, or else as their values suggest.

    In a chain, the observations show the products of neighbours in x more than x itself.
    """
    if isinstance(kernels, KernelArray) and kernels.chained is not None:
        return kernels.chained
    k = np.asarray(kernels, float)
    neighbours = np.linalg.norm(k.diagonal(1, 1, 2) + k.diagonal(-1, 1, 2))
    first_row = np.linalg.norm(k[:, 0, 1:] + k[:, 1:, 0])
    chained = bool(neighbours > first_row)
    if k.shape[1] > 2 and first_row / _DOUBT < neighbours < first_row * _DOUBT:
        warnings.warn(
            "these kernels hardly show whether a symbol has an odd number of pulses, and "
            f"chained={chained} was assumed: give chained yourself",
            stacklevel=3,
        )
    return chained
