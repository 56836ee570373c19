# SPDX-License-Identifier: GPL-3.0-or-later
"""Log-likelihood ratios for blocks."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, number
from ..model.arrays import Array
from ..model.encoding import is_chained
from ..model.noise import whitener
from ..model.volterra import Volterra
from .block import BlockEqualizer, checked_blocks, transform, usable_variance
from .flips import BlockFlips
from .forms import looks_chained
from .llrs import signed
from .method import Method
from .search import MaximumLikelihood


class SoftEqualizer(BlockEqualizer):
    """Also says how sure its decisions are. Without a noise variance, each block shows its own."""

    def __init__(self, model: Volterra, noise_variance: float, method: Method) -> None:
        super().__init__(model, noise_variance, method)
        self._model, self._variance, self._chained = model, noise_variance, is_chained(model.link)

    @cached_property
    def _statistics(self) -> tuple[Array, Array]:
        """The kernels of the observations, and the covariance of their noise."""
        model, metric = self._model, self._metric
        usable = usable_variance(model.response, self._variance)
        return model.kernels(metric, self._variance), model.covariance_of(metric, usable)

    @cached_property
    def _flips(self) -> tuple[Array, BlockFlips]:
        """What whitens the observations, and what then weighs the decisions."""
        kernels, covariance = self._statistics
        white = whitener(covariance)
        return white, BlockFlips(transform(white, kernels), self._chained, self._variance > 0)

    def llrs(self, observed: Array, decided: Array) -> Array:
        """(blocks, Nb), from what `decide` took and what it gave."""
        o = self.observations(observed)
        if self._method.detector == "slicer":
            return _each_alone(o, *self._statistics, self._chained)
        if isinstance(self.detector, MaximumLikelihood):
            return self.detector.llrs(o, self._chained)
        white, flips = self._flips
        return flips.llrs(o @ white.T, decided)


def _each_alone(z: Array, kernels: Array, covariance: Array, chained: bool) -> Array:
    """The LLRs from each z by itself. What other symbols put into it counts as Gaussian noise."""
    k, n = kernels.astype(float), np.arange(len(kernels))
    size, offset = 2 * k[n, n * chained, n + 1], np.trace(k, axis1=1, axis2=2)
    variance = covariance.diagonal() + 4 * np.sum(np.tril(k, -1) ** 2, axis=(1, 2)) - size**2
    return signed(2 * size * (z - offset) / variance, np.ones(1))


def bit_llrs(
    kernels: ArrayLike,
    observations: ArrayLike,
    decisions: ArrayLike,
    noise_variance: float | None = None,
    chained: bool | None = None,
) -> Array:
    """Says how sure decisions are, for an error-correcting decoder.

    A block has Nb symbols and M observations, as `equalize` describes. Each ratio comes from how
    much worse the candidates fit that differ from the decisions in a bit or two.

    Args:
        kernels: The model of the observations, of shape (M, Nb + 1, Nb + 1).
        observations: Real values of shape (blocks, M), in the unit of the kernels.
        decisions: +1 or -1 in the shape (blocks, Nb), as `equalize` returns them.
        noise_variance: The variance of the white noise in each observation, in the square of their
            unit. By default it is estimated for each block, from how well its decisions fit.
        chained: Whether the decisions are the running product of the symbols, as on a link with an
            odd number of pulses a symbol. By default that is read from the kernels.

    Returns:
        The log-likelihood ratios ln P(1) / P(0), of shape (blocks, Nb). They are those of the bits
        themselves, also if `chained`.
    """
    k, o = checked_blocks(kernels, observations)
    x = np.asarray(decisions, float)
    if x.shape != (len(o), k.shape[1] - 1) or not np.all(np.abs(x) == 1):
        raise InputError(f"decisions must be +1 or -1, in the shape {(len(o), k.shape[1] - 1)}")
    chained = looks_chained(k) if chained is None else chained
    unit = np.abs(k).max() or 1
    if noise_variance is not None:
        unit = np.sqrt(number("the noise variance", noise_variance, 1e-12 * unit**2))
    d = x * np.insert(x[:, :-1], 0, 1, axis=1) if chained else x
    return BlockFlips(k / unit, chained, noise_variance is not None).llrs(o / unit, d)
