# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection by semidefinite relaxation."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from .. import _loops
from ..model.arrays import Array, signs
from ..model.channels import random_stream
from .forms import Forms
from .options import Options
from .problem import Detector, Problem
from .solutions import LowRank, Solutions, Whole

# The largest duality gap a symbol, in the scale of `Forms`, where a typical wrong bit costs 4.
GAP_PER_SYMBOL = 2e-3
# Ranks and step limits, tried in turn on the blocks that are not yet certified.
ATTEMPTS = ((4, 400), (8, 2_000), (16, 20_000))
# SCS's tolerances are absolute too, and tighter ones only make it crawl. So the blocks that are
# not settled are solved again with these weights on their residuals.
SCS_WEIGHTS = (1, 30, 1000)
SCS_GAP_PER_SYMBOL = 1e-4  # about what it reaches at weight 1
MAX_EXACT_OBSERVATIONS = 512  # the time of the exact solver grows with their cube
EXACT_FIT = 1e-10  # a cost that rounding errors alone explain
NEGLIGIBLE = 1e-6  # a scaled coefficient below this is lost in the rounding of a float

# Among several users, the rounding finds what a closer solution would, and sooner.
JOINT_RANK, JOINT_STEPS, JOINT_GAP_PER_SYMBOL = 8, 100, 2e-2
JOINT_NEGLIGIBLE = 0.02  # a coefficient below this part of the noise's deviation is dropped


@lru_cache(maxsize=8)
def hyperplanes(seed: int) -> Array:
    """The normals for refined rounding. All blocks share them, so no block depends on another."""
    shape = (_loops.MAX_RANK, _loops.ROUNDING_TRIALS)
    return random_stream(seed, 3).standard_normal(shape, np.float32)


def fallbacks_of(detector: Detector) -> int:
    """The blocks that the native solver could not certify and handed to SCS."""
    return detector.fallbacks if isinstance(detector, Relaxation) else 0


class Relaxation:
    """Minimises the sum of (o_m - <K_m, X>)^2 over X >= 0 with unit diagonal, and rounds X.

    Bit n is read from X[0, n]. If x is `chained`, a running product of the bits, it is read from
    X[n - 1, n]: the observations then say little of the first row.

    The native solver stops once it has proved its cost to be within `gap_per_symbol` of the least.
    """

    def __init__(
        self,
        kernels: Array,
        options: Options,
        chained: bool = False,
        gap_per_symbol: float = GAP_PER_SYMBOL,
    ) -> None:
        self._options, self._chained = options, chained
        self._forms = Forms(kernels)
        self._native = _loops.SparseForms(self._forms.a, self._negligible(), chained)
        self._gap = gap_per_symbol * (self._forms.size - 1)
        self._attempts = ATTEMPTS[1:] if chained else ATTEMPTS  # a chain moves slowly at rank 4
        self.fallbacks = 0  # blocks that the native solver had to hand to SCS

    def _negligible(self) -> float:
        return NEGLIGIBLE

    @classmethod
    def of(cls, problem: Problem, options: Options) -> "Relaxation":
        if problem.partners is not None:
            return JointRelaxation(problem, options)
        return cls(problem.kernels, options, problem.chained)

    def decide(self, observations: Array) -> Array:
        """Values with the signs of x[1:], each as large as the entry of X that gives its bit."""
        o = self._forms.normalise(observations)
        soft = np.empty((len(o), self._forms.size - 1), np.float32)
        for blocks, solutions in self._solved(o):
            soft[blocks] = self._round(o[blocks], solutions)
        return soft

    def solve(self, observations: Array) -> Array:
        """The X (blocks, size, size) that `decide` rounds."""
        matrices = np.empty((len(observations), self._forms.size, self._forms.size))
        for blocks, solutions in self._solved(self._forms.normalise(observations)):
            matrices[blocks] = solutions.matrices
        return matrices

    def _solved(self, o: Array) -> Iterator[tuple[Array, Solutions]]:
        """Numbers of blocks with their solutions. A block comes again if it gets a better one.

        The low-rank solver goes first, and the exact solver takes what it leaves in doubt.
        """
        left = np.arange(len(o))
        if self._options.solver == "native":
            for rank, most_steps in self._attempts:
                factors, ends = self._native.relax(o[left], rank, most_steps, self._gap)
                yield left, LowRank(factors)
                certified = ends["steps"] >= 0
                doubtful = left[certified & ~ends["settled"]]
                if len(doubtful) and self._forms.count <= MAX_EXACT_OBSERVATIONS:
                    yield doubtful, Whole(self._native.relax_exactly(o[doubtful], self._gap))
                if not len(left := left[~certified]):
                    return
            self.fallbacks += len(left)
        yield left, self._with_scs(o[left])

    def _with_scs(self, o: Array) -> Whole:
        from .paper_program import solve_with_scs  # importing CVXPY takes a second

        solutions = np.empty((len(o), *self._forms.a.shape[1:]))
        left: Array = np.arange(len(o))
        for weight in SCS_WEIGHTS:
            if len(left):
                solved = solve_with_scs(self._forms, o[left], weight)
                solutions[left] = self._or_exact_fit(o[left], solved)
                reached = SCS_GAP_PER_SYMBOL * (self._forms.size - 1) / weight**2
                left = left[self._settling_gap(o[left], solutions[left]) < reached]
        return Whole(solutions)

    def _or_exact_fit(self, o: Array, solutions: Array) -> Array:
        """Without noise the optimum is x x' of some bits nearby, which SCS would only creep to."""
        x = self._native.refine(o, Whole(solutions).factors, hyperplanes(0))
        outer = x[:, :, None] * x[:, None]
        return np.where((self._costs(o, outer) < EXACT_FIT)[:, None, None], outer, solutions)

    def _costs(self, o: Array, solutions: Array) -> Array:
        return np.sum((o - np.einsum("mij,bij->bm", self._forms.a, solutions) / 2) ** 2, axis=1)

    def _settling_gap(self, o: Array, solutions: Array) -> Array:
        """How near the optimum each block must be solved for its decision to stand."""
        weakest = np.min(Whole(solutions).bits(self._chained) ** 2, axis=1)
        return _loops.settling_gap(self._costs(o, solutions), weakest, self._gap)

    def _round(self, o: Array, solutions: Solutions) -> Array:
        bits = solutions.bits(self._chained)
        size = np.maximum(np.abs(bits), NEGLIGIBLE)
        if self._options.rounding != "sign":
            x = self._native.refine(o, solutions.factors, hyperplanes(self._options.seed))
            return size * x[:, 1:]
        # A tie, such as a symbol that no observation sees, is +1 whatever rounding left there.
        soft = np.copysign(size, bits + NEGLIGIBLE)
        return size * np.cumprod(np.sign(soft), axis=1) if self._chained else soft


class JointRelaxation(Relaxation):
    """For an x that holds several users, whose bit n is read from X[partners[n], n].

    Some entries are hardly seen, and would never settle. So the native solver takes a limited
    number of steps, and proves nothing.
    """

    def __init__(self, problem: Problem, options: Options) -> None:
        assert problem.partners is not None
        self._partners, self._white = problem.partners, problem.white
        super().__init__(problem.kernels, options, problem.chained, JOINT_GAP_PER_SYMBOL)

    def _negligible(self) -> float:
        """The noise has the deviation 1 / scale. A weak signal must not be dropped with it."""
        return JOINT_NEGLIGIBLE / max(self._forms.scale, 3) if self._white else NEGLIGIBLE

    def _solved(self, o: Array) -> Iterator[tuple[Array, Solutions]]:
        if self._options.solver != "native":
            return super()._solved(o)
        factors, _ = self._native.relax(o, JOINT_RANK, JOINT_STEPS, self._gap)
        return iter([(np.arange(len(o)), LowRank(factors))])

    def _round(self, o: Array, solutions: Solutions) -> Array:
        factors = solutions.factors
        bits = np.einsum("bjk,bjk->bj", factors[:, self._partners], factors)
        if self._options.rounding == "sign":
            x = signs(bits)
            for n, partner in enumerate(self._partners):
                x[:, n] *= x[:, partner]
        else:
            x = self._refined(o, factors)
        return np.asarray(np.maximum(np.abs(bits), NEGLIGIBLE) * x)[:, 1:]

    def _refined(self, o: Array, factors: Array) -> Array:
        """The fewer observations an unknown has, the more hyperplanes it takes to find the best."""
        forms, seed = self._forms, self._options.seed
        if forms.count > 2 * forms.size:
            return self._descended(o, factors, hyperplanes(seed)[:, : _loops.ROUNDING_TRIALS // 2])
        sets = 1 if forms.count > forms.size else 4
        tried = np.array([self._descended(o, factors, hyperplanes(seed + k)) for k in range(sets)])
        costs = [np.sum((o - np.einsum("mbi,bi->bm", x @ forms.a, x) / 2) ** 2, 1) for x in tried]
        return np.asarray(tried[np.argmin(costs, axis=0), np.arange(len(o))])

    def _descended(self, o: Array, factors: Array, planes: Array) -> Array:
        """The best x that flips lead to from those roundings. The first is by sign instead."""
        starts = signs(factors @ planes[: factors.shape[2]])
        by_sign = signs(np.insert(LowRank(factors).bits(self._chained), 0, 1, axis=1))
        starts[..., 0] = np.cumprod(by_sign, axis=1) if self._chained else by_sign
        return np.asarray(self._native.descend(o, starts))
