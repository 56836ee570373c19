# SPDX-License-Identifier: GPL-3.0-or-later
"""The chance that noise moves a weighted sum of y far, by a saddlepoint approximation.

That sum is r' M r, with r = s + F n for the receive filter F and white noise n of variance N. With
A = F' M F and b = 2 F' M s, its noise is b' n + n' A n. Noise that cancels the signal also weakens
its own effect, so a Gaussian tail would be up to ten times too large at 1e-5 without echoes.

The true tail depends on the eigenvalues of A. Two of them stand in for those along b, with the same
mean and mean square. Noise times noise gets that mean square too.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .arrays import Array, flat
from .correlation import parts
from .filtering import convolve_valid
from .front_end import FrontEnd
from .noise import noise_by_noise

_NEWTON_STEPS, _CLOSE_ENOUGH = 20, 1e-6
_NEAREST_TO_POLE = 0.9  # as a share of the way
_LEAST_MARGIN = 1e-3  # of a deviation; at 0 the formula is 0 / 0
_TINY = 1e-100

Diagonals = list[tuple[int, Array]]  # of M: each line's lag in floats, and its products' weights


class _Noise(NamedTuple):
    """That of each sum, scaled to variance 1. The eigenvalues are those of 2 N A."""

    linear: Array  # the variance of b' n
    eigenvalues: Array  # (2, sums)
    square: Array  # their mean square

    def cumulants(self, t: Array) -> tuple[Array, Array, Array]:
        """K(t), the logarithm of the mean of exp(-t noise), and its first two derivatives."""
        v, e = self.linear / 2, 1 / (1 + self.eigenvalues * t)
        u, q = 1 - self.linear, self.square * t**2
        return (
            v * t**2 / 2 * (e[0] + e[1]) - u * np.log1p(-q) / self.square / 2,
            v * t / 2 * (e + e**2).sum(axis=0) + u * t / (1 - q),
            v * (e**3).sum(axis=0) + u * (1 + q) / (1 - q) ** 2,
        )

    def tail(self, margins: Array) -> Array:
        """Barndorff-Nielsen's formula, at the t for which K'(t) is the margin."""
        margins = np.where(np.abs(margins) < _LEAST_MARGIN, _LEAST_MARGIN, margins)
        t = np.zeros(len(margins))
        for _ in range(_NEWTON_STEPS):
            _, slope, curvature = self.cumulants(t)
            if np.abs(slope / margins - 1).max() < _CLOSE_ENOUGH:
                break
            t += (margins - slope) / curvature
            to_pole = np.maximum((-self.eigenvalues * t).max(axis=0), np.sqrt(self.square * t**2))
            t /= np.maximum(1, to_pole / _NEAREST_TO_POLE)
        value, _, curvature = self.cumulants(t)
        root = np.sign(margins) * np.sqrt(2 * (margins * t - value))
        return np.asarray(ndtr(-root - np.log(t * np.sqrt(curvature) / root) / root))


def chance_of_fall(
    front_end: FrontEnd, signals: Array, weights: Array, margins: Array, noise_variance: float
) -> Array:
    """For each row, the chance that weights @ y lies more than its margin below its mean.

    The signals are filtered, as floats, and y is that of a block.
    """
    sizes = np.abs(weights).max(axis=1) + _TINY
    weights, margins = weights / sizes[:, None], margins / sizes
    energy, mean, square = _along_b(front_end, signals, weights)
    floor = noise_by_noise(front_end, front_end.block_rows)
    linear = noise_variance * energy
    variance = linear + noise_variance**2 * np.sum(weights @ floor * weights, axis=1) + _TINY
    of_a = mean + np.outer([-1, 1], np.sqrt(np.maximum(0, square - mean**2)))
    eigenvalues = 2 * noise_variance * of_a / np.sqrt(variance)
    noise = _Noise(linear / variance, eigenvalues, np.mean(eigenvalues**2, axis=0) + _TINY)
    return noise.tail(margins / np.sqrt(variance))


def _along_b(front_end: FrontEnd, signals: Array, weights: Array) -> tuple[Array, Array, Array]:
    """b' b, and the mean and the mean square of A's eigenvalues along b."""
    m = _diagonals(front_end, weights.astype(np.float32), signals.shape[1])
    once = _times(m, 2 * signals)
    coloured = _coloured(front_end, once)  # F b
    twice = _times(m, coloured)
    pairs = (once, coloured), (coloured, twice), (twice, _coloured(front_end, twice))
    energy, first, second = (np.einsum("rk,rk->r", *pair).astype(float) for pair in pairs)
    return energy, first / (energy + _TINY), second / (energy + _TINY)


@lru_cache(maxsize=2)
def _windows(front_end: FrontEnd, floats: int) -> Array:
    """(lines, rows * dumps, floats): 1 where the earlier factors of a value of y lie."""
    link = front_end.link
    opens, lengths, _ = np.transpose(parts(front_end)).reshape(3, -1, 1, front_end.dumps)
    opens = opens + np.arange(front_end.block_rows)[:, None] * link.symbol_samples
    since = np.arange(floats) // link.width - opens[..., None]
    is_open = (since >= 0) & (since < lengths[..., None])
    return is_open.reshape(len(opens), -1, floats).astype(np.float32)


def _diagonals(front_end: FrontEnd, weights: Array, floats: int) -> Diagonals:
    count, lines = len(weights), front_end.lines
    by_line = weights.reshape(count, -1, len(lines), front_end.dumps).transpose(2, 0, 1, 3)
    halves = np.ascontiguousarray(by_line / 2).reshape(len(lines), count, -1)
    of_products = halves @ _windows(front_end, floats)
    lags = (line.lag * front_end.link.width for line in lines)
    return [(lag, row[:, : floats - lag]) for lag, row in zip(lags, of_products, strict=True)]


def _times(m: Diagonals, signals: Array) -> Array:
    out = np.zeros_like(signals)
    for lag, weights in m:
        count = weights.shape[1]
        out[:, :count] += weights * signals[:, lag:]
        out[:, lag:] += weights * signals[:, :count]
    return out


def _coloured(front_end: FrontEnd, floats: Array) -> Array:
    """F F' times each row."""
    link, taps = front_end.link, front_end.link.filter_taps
    padded = np.pad(floats.view(link.dtype), ((0, 0), (len(taps) - 1,) * 2))
    return flat(convolve_valid(padded, np.correlate(taps, taps, "full")))
