# SPDX-License-Identifier: GPL-3.0-or-later
"""A gain for each symbol period, which follows fading, phase noise and a receiver's AGC."""

import numpy as np

from ...model.arrays import Array, excerpt, flat

_WIDTHS = np.array([[129], [33], [9], [3]])  # half of a triangle, in symbols, that gains share


def _sums(values: Array) -> Array:
    """Row 0 is the sum of all values. Each other has the sums under a triangle of height 1."""
    most = int(_WIDTHS.max())
    twice = np.cumsum(np.cumsum(excerpt(values, -most - 1, len(values) + most)))
    n = most + np.arange(len(values))
    triangles = (twice[n + _WIDTHS] - 2 * twice[n] + twice[n - _WIDTHS]) / _WIDTHS
    return np.vstack([np.full(len(values), values.sum()), triangles])


def smoothed(products: Array, weights: Array) -> Array:
    """The noisy ratios products / weights, averaged over as many neighbours as they allow.

    It takes the average that best predicts each ratio from the others alone. So a steady gain
    comes out as one number, and one that moves fast is followed closely.
    """
    weights = weights.astype(float) + 1e-4 * weights.mean() + 1e-30
    sums, counts = _sums(products.astype(np.result_type(products, float))), _sums(weights)
    misses = products - (sums - products) * (weights / (counts - weights))
    surprise = (misses * misses.conj()).real @ (1 / weights)
    best = np.argmin(surprise * (1 + 4 / len(weights)) ** np.arange(len(sums)))  # beyond chance
    return (sums[best] / counts[best]).astype(products.dtype)


def row_energies(rows: Array) -> Array:
    return np.einsum("nt,nt->n", flat(rows), flat(rows))


def fitted_gains(rows: Array, expected: Array) -> Array:
    """The gains with which those rows of samples match the expected ones, which may end sooner."""
    products = np.einsum("nt,nt->n", rows[: len(expected)], expected.conj())
    return held(smoothed(products, row_energies(expected)), len(rows))


def held(gains: Array, count: int) -> Array:
    """So many gains, with the last one repeated."""
    return np.append(gains, np.full(count - len(gains), gains[-1]))


def without_gains(rows: Array, gains: Array) -> Array:
    """The rows divided by their gains. Those that hold next to nothing are not blown up."""
    power = np.abs(gains) ** 2
    return rows * (gains.conj() / np.maximum(power, 1e-4 * power.mean() + 1e-30))[:, None]


def is_steady(gains: Array) -> bool:
    return bool(np.all(gains == gains[0]))


def mean_turn(gains: Array) -> float:
    """The rotation of the gains, in cycles a symbol."""
    return float(np.angle(np.vdot(gains[:-1], gains[1:]))) / (2 * np.pi)
