# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection by semidefinite relaxation."""

from functools import lru_cache

import numpy as np

from .. import _kernels
from ..model.arrays import Array, signs
from ..model.channels import random_stream
from .forms import Forms
from .method import Method

# The largest duality gap a symbol, in the scale of `Forms`, where a typical wrong bit costs 4.
GAP_PER_SYMBOL = 2e-3
# Ranks and sweep limits, tried in turn on the blocks that are not yet certified.
ATTEMPTS = ((4, 400), (8, 2_000), (16, 20_000))
# SCS's tolerances are absolute too, and tighter ones only make it crawl. So the blocks that are
# not settled are solved again with these weights on their residuals.
SCS_WEIGHTS = (1, 30, 1000)
SCS_GAP_PER_SYMBOL = 1e-4  # about what it reaches at weight 1
MAX_EXACT_OBSERVATIONS = 512  # the time of the exact solver grows with their cube
EXACT_FIT = 1e-10  # a cost that rounding errors alone explain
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
    """Minimises the sum of (o_m - <K_m, X>)^2 over X >= 0 with unit diagonal, and rounds X.

    Bit n is read from X[0, n]. If x is `chained`, a running product of the bits, it is read from
    X[n - 1, n]: the observations then say little of the first row.
    """

    def __init__(self, kernels: Array, method: Method, chained: bool = False) -> None:
        self._method, self._chained = method, chained
        self._forms = Forms(kernels)
        self._native = _kernels.SparseForms(self._forms.a, NEGLIGIBLE, chained)
        self._gap = GAP_PER_SYMBOL * (self._forms.size - 1)
        self._attempts = ATTEMPTS[1:] if chained else ATTEMPTS  # a chain moves slowly at rank 4
        self.fallbacks = 0  # blocks that the native solver had to hand to SCS

    def decide(self, observations: Array) -> Array:
        """Values with the signs of x[1:], each as large as the entry of X that gives its bit."""
        o = self._forms.normalise(observations)
        return self._with_scs(o) if self._method.solver == "scs" else self._natively(o)

    def _natively(self, o: Array) -> Array:
        """Coordinate descent, and the exact solver for the blocks that it leaves in doubt."""
        soft = np.empty((len(o), self._forms.size - 1), np.float32)
        left = np.arange(len(o))
        for rank, most_sweeps in self._attempts:
            factors, ends = self._native.relax(o[left], rank, most_sweeps, self._gap)
            partners = factors[:, :-1] if self._chained else factors[:, :1]
            bits = np.einsum("bjk,bjk->bj", partners, factors[:, 1:])
            soft[left] = self._round(o[left], bits, factors)
            certified = ends["sweeps"] >= 0
            doubtful = left[certified & ~ends["settled"]]
            if len(doubtful) and self._forms.count <= MAX_EXACT_OBSERVATIONS:
                solutions = self._native.relax_exactly(o[doubtful], self._gap)
                soft[doubtful] = self._round_whole(o[doubtful], solutions)
            if not len(left := left[~certified]):
                return soft
        self.fallbacks += len(left)
        soft[left] = self._with_scs(o[left])
        return soft

    def _with_scs(self, o: Array) -> Array:
        from .paper_program import solve_with_scs  # importing CVXPY takes a second

        solutions, left = np.empty((len(o), *self._forms.a.shape[1:])), np.arange(len(o))
        for weight in SCS_WEIGHTS:
            if len(left):
                solved = solve_with_scs(self._forms, o[left], weight)
                solutions[left] = self._or_exact_fit(o[left], solved)
                reached = SCS_GAP_PER_SYMBOL * (self._forms.size - 1) / weight**2
                left = left[self._settling_gap(o[left], solutions[left]) < reached]
        return self._round_whole(o, solutions)

    def _or_exact_fit(self, o: Array, solutions: Array) -> Array:
        """Without noise the optimum is x x' of some bits nearby, which SCS would only creep to."""
        x = self._native.refine(o, factorise(solutions), hyperplanes(0))
        outer = x[:, :, None] * x[:, None]
        return np.where((self._costs(o, outer) < EXACT_FIT)[:, None, None], outer, solutions)

    def _costs(self, o: Array, solutions: Array) -> Array:
        return np.sum((o - np.einsum("mij,bij->bm", self._forms.a, solutions) / 2) ** 2, axis=1)

    def _settling_gap(self, o: Array, solutions: Array) -> Array:
        """How near the optimum each block must be solved for its decision to stand."""
        weakest = np.min(self._bits_of(solutions) ** 2, axis=1)
        return _kernels.settling_gap(self._costs(o, solutions), weakest, self._gap)

    def _bits_of(self, solutions: Array) -> Array:
        return solutions.diagonal(1, 1, 2) if self._chained else solutions[:, 0, 1:]

    def _round_whole(self, o: Array, solutions: Array) -> Array:
        refined = self._method.rounding == "refined"
        return self._round(o, self._bits_of(solutions), factorise(solutions) if refined else None)

    def _round(self, o: Array, bits: Array, factors: Array | None) -> Array:
        size = np.maximum(np.abs(bits), NEGLIGIBLE)
        if self._method.rounding == "refined":
            return size * self._native.refine(o, factors, hyperplanes(self._method.seed))[:, 1:]
        # A tie, such as a symbol that no observation sees, is +1 whatever rounding left there.
        d = signs(bits + NEGLIGIBLE)
        return size * (np.cumprod(d, axis=1, dtype=d.dtype) if self._chained else d)
