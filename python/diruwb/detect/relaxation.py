# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection by semidefinite relaxation."""

from functools import lru_cache

import numpy as np

from .. import _kernels
from ..model.arrays import Array
from ..model.channels import random_stream
from .forms import Forms
from .method import Method

# The certified duality gap a symbol, in the scale of `Forms`, where one wrong bit costs about 4.
GAP_PER_SYMBOL = 2e-3
# Ranks and sweep limits, tried in turn on the blocks that are not yet certified.
ATTEMPTS = ((4, 400), (8, 2_000), (16, 20_000))
NEGLIGIBLE = 1e-6  # a scaled coefficient below this is lost in the rounding of a float


@lru_cache(maxsize=8)
def hyperplanes(seed: int) -> Array:
    """The normals for refined rounding. All blocks share them, so no block depends on another."""
    shape = (_kernels.MAX_RANK, _kernels.ROUNDING_TRIALS)
    return random_stream(seed, 3).standard_normal(shape, np.float32)


def factorise(solutions: Array) -> Array:
    """V with V V' near each X, from the largest eigenvalues. SCS leaves some slightly negative."""
    values, vectors = np.linalg.eigh(solutions)
    factors = vectors * np.sqrt(np.maximum(values, 0))[:, None, :]
    return factors[:, :, ::-1][:, :, : _kernels.MAX_RANK]


class Relaxation:
    """Minimises the sum of (o_m - <K_m, X>)^2 over X >= 0 with unit diagonal, and rounds X."""

    def __init__(self, kernels: Array, method: Method) -> None:
        self._method = method
        self._forms = Forms(kernels)
        self._native = _kernels.SparseForms(self._forms.a, NEGLIGIBLE)
        self.fallbacks = 0  # blocks that the native solver had to hand to SCS

    def decide(self, observations: Array) -> Array:
        """X[0, 1:] for each block; refined rounding may change its signs."""
        o = self._forms.normalise(observations)
        soft = np.empty((len(o), self._forms.size - 1), np.float32)
        left = np.arange(len(o))
        if self._method.solver == "native":
            gap = GAP_PER_SYMBOL * (self._forms.size - 1)
            for rank, most_sweeps in ATTEMPTS:
                factors, sweeps = self._native.relax(o[left], rank, most_sweeps, gap)
                solved, factors = left[sweeps >= 0], factors[sweeps >= 0]
                first_row = np.einsum("bk,bjk->bj", factors[:, 0], factors[:, 1:])
                soft[solved] = self._round(o[solved], first_row, factors)
                left = left[sweeps < 0]
                if not len(left):
                    return soft
            self.fallbacks += len(left)
        from .paper_program import solve_with_scs  # importing CVXPY takes a second

        solutions = solve_with_scs(self._forms, o[left])
        soft[left] = self._round(o[left], solutions[:, 0, 1:], factorise(solutions))
        return soft

    def _round(self, o: Array, first_row: Array, factors: Array) -> Array:
        # A tie, such as a symbol that no observation sees, is +1 whatever rounding left there.
        size = np.maximum(np.abs(first_row), NEGLIGIBLE)
        if self._method.rounding == "sign":
            return np.where(first_row > -NEGLIGIBLE, size, -size)
        return size * self._native.refine(o, factors, hyperplanes(self._method.seed))[:, 1:]
