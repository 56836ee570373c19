# SPDX-License-Identifier: GPL-3.0-or-later
"""Log-likelihood ratios for blocks."""

from copy import copy
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, number
from ..model.arrays import Array
from ..model.kernel_array import is_of_chain
from ..model.noise import whitener
from .block import BlockEqualizer, checked_blocks, transform, usable_variance
from .flips import BlockFlips
from .llrs import calibrated
from .problem import WithLlrs
from .relaxation import Relaxation


class SoftEqualizer(BlockEqualizer):
    """Also says how sure its decisions are. Without a noise variance, each block shows its own."""

    def with_noise(self, variance: float) -> "SoftEqualizer":
        """That of another level. The paper's equalizer seldom depends on it, and is then shared."""
        is_papers = isinstance(self.detector, Relaxation) and self.whitener is None
        if not is_papers or self._model.has_noise_mean:
            return SoftEqualizer(self._model, variance, self._method)
        other = copy(self)
        other._variance = variance
        vars(other).pop("_flips", None)
        return other

    @cached_property
    def _flips(self) -> tuple[Array, BlockFlips]:
        """What whitens the observations, and what then weighs the decisions."""
        model, metric = self._model, self._metric
        usable = usable_variance(model.response, self._variance)
        white = whitener(model.covariance_of(metric, usable))
        kernels = transform(white, model.kernels(metric, self._variance))
        return white, self._flips_of(kernels)

    def _flips_of(self, kernels: Array) -> BlockFlips:
        return BlockFlips(kernels, self._chained, self._variance > 0)

    def _of_neighbours(self, observed: Array, decided: Array) -> Array:
        white, flips = self._flips
        return flips.llrs(self.observations(observed) @ white.T, decided)

    def _own_bits(self, decided: Array) -> Array:
        return decided

    @property
    def _has_own_llrs(self) -> bool:
        return self._method.weighs_neighbours or isinstance(self.detector, WithLlrs)

    def llrs(self, observed: Array, decided: Array) -> Array:
        """(blocks, Nb), from what `decide` took and what it gave."""
        if isinstance(self.detector, WithLlrs):
            return self.detector.llrs(self.weigh(observed))[:, : self._model.symbols]
        of_neighbours = self._of_neighbours(observed, decided)
        if self._has_own_llrs:
            return of_neighbours
        return calibrated(self._own_bits(decided), of_neighbours)

    def own_llrs(self, observed: Array, decided: Array) -> Array | None:
        """Those LLRs, if they are the detector's own output. A decoder gets no others."""
        return self.llrs(observed, decided) if self._has_own_llrs else None


def bit_llrs(
    kernels: ArrayLike,
    observations: ArrayLike,
    decisions: ArrayLike,
    noise_variance: float | None = None,
    chained: bool | None = None,
) -> Array:
    """Says how sure decisions are, for an error-correcting decoder.

    A block has Nb symbols and M observations, as `equalize` describes. Each ratio comes from how
    much worse the candidates fit that differ from the decisions in a bit or two. That search
    can overrule the decisions, so measure a detector by its own output, and not by these ratios.

    Args:
        kernels: The model of the observations, of shape (M, Nb + 1, Nb + 1).
        observations: Real values of shape (blocks, M), in the unit of the kernels.
        decisions: +1 or -1 in the shape (blocks, Nb), as `equalize` returns them.
        noise_variance: The variance of the white noise in each observation, in the square of their
            unit. By default it is estimated for each block, from how well its decisions fit.
        chained: Whether the decisions are the running product of the symbols, as on a link with an
            odd number of pulses a symbol. By default it is as `equalize` says.

    Returns:
        The log-likelihood ratios ln P(1) / P(0), of shape (blocks, Nb). They are those of the bits
        themselves, also if `chained`.
    """
    k, o = checked_blocks(kernels, observations)
    chained = is_of_chain(kernels) if chained is None else chained
    x = np.asarray(decisions, float)
    if x.shape != (len(o), k.shape[1] - 1) or not np.all(np.abs(x) == 1):
        raise InputError(f"decisions must be +1 or -1, in the shape {(len(o), k.shape[1] - 1)}")
    unit = np.abs(k).max() or 1
    if noise_variance is not None:
        unit = np.sqrt(number("the noise variance", noise_variance, 1e-12 * unit**2))
    d = x * np.insert(x[:, :-1], 0, 1, axis=1) if chained else x
    return BlockFlips(k / unit, chained, noise_variance is not None).llrs(o / unit, d)
