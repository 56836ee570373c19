# SPDX-License-Identifier: GPL-3.0-or-later
"""Quadratic forms in the shape that the detectors use."""

import numpy as np

from ..model.arrays import Array


class Forms:
    """Kernels without their constant part, scaled so that the input level does not matter.

    As x_i^2 = 1, x' K_m x = trace(K_m) + the sum over i < j of a_mij x_i x_j, with a = K + K'.
    After scaling, the squares of those a_mij add up to the number of unknown symbols.
    """

    def __init__(self, kernels: Array) -> None:
        self.count, self.size = kernels.shape[:2]
        self._traces = np.trace(kernels, axis1=1, axis2=2, dtype=np.float64)
        a = kernels + kernels.swapaxes(1, 2)
        a.reshape(self.count, -1)[:, :: self.size + 1] = 0
        total = np.einsum("mij,mij->", a, a, dtype=np.float64) / 2
        self.scale = np.sqrt(total / (self.size - 1)) or 1.0
        self.a = (a / self.scale).astype(np.float32)

    def normalise(self, observations: Array) -> Array:
        """Observations (blocks, M) with the same shift and scale."""
        # The bound keeps the squares of a wild observation inside a float.
        return np.clip((observations - self._traces) / self.scale, -1e6, 1e6).astype(np.float32)


def looks_chained(kernels: Array) -> bool:
    """Whether the observations show the products of neighbours in x more than x itself."""
    neighbours = kernels.diagonal(1, 1, 2) + kernels.diagonal(-1, 1, 2)
    first_row = kernels[:, 0, 1:] + kernels[:, 1:, 0]
    return bool(np.linalg.norm(neighbours) > np.linalg.norm(first_row))
