# SPDX-License-Identifier: GPL-3.0-or-later
"""Solutions X of the relaxation, one for each block, in the two forms that the solvers give."""

from dataclasses import dataclass

import numpy as np

from .. import _loops
from ..model.arrays import Array


@dataclass(frozen=True, eq=False)
class LowRank:
    """X = V V'."""

    factors: Array  # (blocks, size, rank)

    @property
    def matrices(self) -> Array:
        v = self.factors.astype(float)
        return v @ v.swapaxes(1, 2)

    def bits(self, chained: bool) -> Array:
        """The entries that are read as bits: X[n - 1, n] in a chain, and otherwise X[0, n]."""
        partners = self.factors[:, :-1] if chained else self.factors[:, :1]
        return np.einsum("bjk,bjk->bj", partners, self.factors[:, 1:])


@dataclass(frozen=True, eq=False)
class Whole:
    """X itself."""

    matrices: Array  # (blocks, size, size)

    @property
    def factors(self) -> Array:
        """V with V V' near X, from the largest eigenvalues. SCS leaves some slightly negative."""
        values, vectors = np.linalg.eigh(self.matrices)
        factors = vectors * np.sqrt(np.maximum(values, 0))[:, None, :]
        return factors[:, :, ::-1][:, :, : _loops.MAX_RANK]

    def bits(self, chained: bool) -> Array:
        return self.matrices.diagonal(1, 1, 2) if chained else self.matrices[:, 0, 1:]


Solutions = LowRank | Whole
