# SPDX-License-Identifier: GPL-3.0-or-later
"""Detection of whole blocks, from kernels or from a known channel."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from ..errors import InputError, number
from ..model.arrays import Array, signs
from ..model.correlation import combine
from ..model.encoding import data_from_x, is_chained
from ..model.kernel_array import is_of_chain
from ..model.noise import inverse_of_root, root_of
from ..model.response import Response
from ..model.volterra import Volterra
from .catalogue import Input
from .method import Method
from .options import DEFAULT_MEMORY, usual_rounding
from .own import DetectorLike, Labelled, Supervised
from .problem import Detector, Problem
from .relaxation import fallbacks_of
from .slicer import Slicer


def checked_blocks(kernels: ArrayLike, observations: ArrayLike) -> tuple[Array, Array]:
    """A user's kernels and observations, if they fit each other."""
    if np.iscomplexobj(kernels) or np.iscomplexobj(observations):
        raise InputError("kernels and observations are real, for complex samples too")
    k, o = np.asarray(kernels, float), np.asarray(observations, float)
    if k.ndim != 3 or k.shape[1] != k.shape[2] or k.shape[1] < 2 or not len(k):
        raise InputError(f"kernels must have the shape (M, Nb + 1, Nb + 1), not {k.shape}")
    if o.ndim != 2 or o.shape[1] != len(k):
        raise InputError(f"observations must have the shape (blocks, {len(k)}), not {o.shape}")
    if not (np.isfinite(k).all() and np.isfinite(o).all()):
        raise InputError("kernels and observations must be finite, without NaN or infinity")
    return k, o


def equalize(
    kernels: ArrayLike,
    observations: ArrayLike,
    detector: DetectorLike = "sdp",
    solver: str = "native",
    rounding: str | None = None,
    seed: int = 0,
    chained: bool | None = None,
    memory: int = DEFAULT_MEMORY,
    noise_variance: float | None = None,
) -> Array:
    """Decides blocks of symbols from what the autocorrelator made of them.

    A block has Nb symbols d, each +1 or -1, and gives M observations. With x = [1, d], observation
    m is x' K_m x plus noise. This looks for the d that comes nearest, and weighs all observations
    alike. If their noise is not white, as in the pulse metric, whiten them and the kernels first.

    Args:
        kernels: The matrices K_m, of shape (M, Nb + 1, Nb + 1), such as `diruwb.kernels` gives.
        observations: Real values of shape (blocks, M), in the unit of the kernels.
        detector: "sdp" is the paper's equalizer, a semidefinite relaxation. "exhaustive" tries
            every d, up to Nb = 20. "viterbi" searches a trellis. "dfe" feeds decisions back.
            "slicer" takes the observations' signs, and needs one a symbol. Your own is a function
            of kernels and observations, or a class that takes kernels and has
            `decide(observations)`. It returns real values of shape (blocks, Nb), whose signs are
            the decisions.
        solver: What solves the relaxation for "sdp": "native", or the far slower "scs".
        rounding: How "sdp" turns its solution into symbols. "sign" takes signs, as the paper does.
            "refined" also tries random roundings and flips single bits. By default it is "sign", or
            "refined" if `chained`. "list" decides as "refined" does.
        seed: Fixes the random choices of the refined rounding.
        chained: Whether x is the running product of [1, d], as it is on a link with an odd number
            of pulses a symbol. Kernels from `diruwb.kernels`, and those that your detector is
            given, say so themselves. For any other array it is judged by the values, with a warning
            if they leave a doubt.
        memory: The "viterbi" detector searches 2^memory states. It is 1 to 12.
        noise_variance: That of the noise in an observation, for your own detector if it asks. 1
            says that the noise has been whitened, and "dfe" then weighs it against the echoes, as
            in a run. Kernels from `diruwb.draw` tell it themselves, until you compute with them.

    Returns:
        x[1:] of each block, as +1 or -1 in the shape (blocks, Nb). Unless `chained`, that is d.
        The signs that "slicer" gives are d in either case.
    """
    k, o = checked_blocks(kernels, observations)
    chained = is_of_chain(kernels) if chained is None else chained
    rounding = rounding or usual_rounding(chained)
    method = Method(detector, solver=solver, rounding=rounding, seed=seed, memory=memory)
    variance = getattr(kernels, "noise_variance", None)
    if noise_variance is not None:
        variance = number("the noise variance", noise_variance, 0)
    if getattr(kernels, "reducible", False) and method.entry.only_distances:
        with threadpool_limits(1, "blas"):  # as in the run, so that weak bits round alike
            basis = _what_bits_can_change(k)
            k, o = transform(basis, k.astype(np.float32)), o @ basis.T
    problem = Problem(k, chained, variance == 1, getattr(kernels, "tail", 0), variance=variance)
    return signs(method.for_blocks(problem).decide(o)).astype(int)


def usable_variance(response: Response, noise_variance: float) -> float:
    """The variance to weigh observations by. Without noise their covariance would be singular."""
    return max(noise_variance, 1e-6 * response.energy)


def transform(matrix: Array, kernels: Array) -> Array:
    """The kernels of the observations matrix @ o."""
    mixed = matrix.astype(np.float32) @ kernels.reshape(len(kernels), -1)
    return mixed.reshape(-1, *kernels.shape[1:])


def _divided(root: Array, rows: Array, transposed: bool = False) -> Array:
    """The inverse of a lower triangular matrix, or of its transpose, times `rows`, in place."""
    from scipy.linalg.blas import get_blas_funcs  # slow to import

    columns = rows.reshape(len(rows), -1).T  # Fortran's order turns the product around
    solve = get_blas_funcs("trsm", [columns])
    solved = solve(1, root.T, columns, side=1, trans_a=transposed, overwrite_b=True)
    return np.asarray(solved.T.reshape(rows.shape))


@lru_cache(maxsize=8)
def _pairs(size: int) -> Array:
    """The places above the diagonal, in a flattened kernel."""
    return np.flatnonzero(np.tri(size, k=-1).T)


def _what_bits_can_change(kernels: Array) -> Array:
    """Orthonormal rows that span all differences between candidates, and so lose no information.

    There are at most as many as x has pairs of entries, however many observations there are.
    """
    from scipy.linalg.lapack import sgeqrf, sorgqr  # NumPy's QR has only double precision

    if len(kernels) <= len(pairs := _pairs(kernels.shape[1])):
        return np.eye(len(kernels))
    reflectors, sizes, *_ = sgeqrf(kernels.reshape(len(kernels), -1)[:, pairs])
    return np.asarray(sorgqr(reflectors, sizes, overwrite_a=True)[0].T, float)


class BlockEqualizer:
    """Decides the data of blocks that went through a known channel."""

    def __init__(self, model: Volterra, noise_variance: float, method: Method) -> None:
        self._model, self._method, self._chained = model, method, is_chained(model.link)
        self._metric = "symbol" if method.from_z else model.front_end.metric
        self._variance = noise_variance
        self.whitener: Array | None = None
        self.detector: Detector = Slicer(model.symbols)
        if method.from_z:
            return
        usable = usable_variance(model.response, noise_variance)
        self.kernels = model.kernels(self._metric, noise_variance)  # of what `weigh` gives
        is_papers = self._metric == "symbol" and model.partners is None  # which weighs all z alike
        if white := not is_papers and method.entry.input is Input.KERNELS:
            self._whiten(usable)
        tail, source = model.front_end.tail, (model, usable)
        self.problem = Problem(
            self.kernels, self._chained, white, tail, source=source, partners=model.partners
        )
        self.detector = method.for_blocks(self.problem)

    def _whiten(self, noise_variance: float) -> None:
        """Changes to observations whose noise is white, and to fewer if a symbol has many."""
        root = root_of(self._model.covariance_of(self._metric, noise_variance))
        if not self.reducible:
            self.whitener = inverse_of_root(root)
            self.kernels = transform(self.whitener, self.kernels)
            return
        self.kernels = _divided(root, self.kernels)
        can_be_fewer = len(self.kernels) > math.comb(self.kernels.shape[1], 2)
        if can_be_fewer and self._method.entry.only_distances:
            basis = _what_bits_can_change(self.kernels)
            self.kernels = transform(basis, self.kernels)
            self.whitener = _divided(root, basis.T, transposed=True).T
        else:
            self.whitener = inverse_of_root(root)

    @property
    def reducible(self) -> bool:
        """Whether a symbol has more observations than the paper's y."""
        return self._model.front_end.columns > self._model.link.pulses

    @property
    def fallbacks(self) -> int:
        return fallbacks_of(self.detector)

    def observations(self, observed: Array) -> Array:
        """Those of the metric, (blocks, M), from y (blocks, rows, columns) or from z."""
        if observed.ndim == 3 and self._metric == "symbol":
            observed = combine(self._model.front_end, observed)
        return observed.reshape(len(observed), -1)

    def weigh(self, observed: Array) -> Array:
        """Those observations as the detector sees them."""
        o = self.observations(observed)
        return o if self.whitener is None else o @ self.whitener.T

    def train(self, labelled: Labelled) -> None:
        """Hands a user's detector the blocks that it wants, of which `labelled` gives y and x."""

        def weighed(count: int) -> tuple[Array, Array]:
            y, x = labelled(count)
            return self.weigh(y), x

        if isinstance(self.detector, Supervised):
            self.detector.train(weighed)

    def decide(self, observed: Array) -> Array:
        """Soft values whose signs are d, from y (blocks, rows, columns) or, if enough, from z."""
        soft = self.detector.decide(self.weigh(observed))
        return soft if self._method.from_z else data_from_x(self._model.link, soft)
