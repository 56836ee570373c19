# SPDX-License-Identifier: GPL-3.0-or-later
"""Quadratic forms in the shape that the detectors use."""

from .. import _loops
from ..model.arrays import Array


class Forms:
    """Kernels without their constant part, scaled so that the input level does not matter.

    As x_i^2 = 1, x' K_m x = trace(K_m) + the sum over i < j of a_mij x_i x_j, with a = K + K'.
    After scaling, the squares of those a_mij add up to the number of unknown symbols.
    """

    def __init__(self, kernels: Array) -> None:
        self.count, self.size = kernels.shape[:2]
        self.a, self._traces, self.scale = _loops.forms_of(kernels)

    def normalise(self, observations: Array) -> Array:
        """Observations (blocks, M) with the same shift and scale."""
        return _loops.normalise(observations, self._traces, self.scale)
