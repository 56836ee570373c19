# SPDX-License-Identifier: GPL-3.0-or-later
"""A gain for each symbol period, which follows fading, phase noise and a receiver's AGC."""

import numpy as np

from ...model.arrays import Array, flat

_REACHES = (128, 32, 8, 2)  # symbols on either side that a gain may be averaged over


def _sums(values: Array, reach: int) -> Array:
    """Each value with its neighbours, whose weights fall evenly."""
    window = 1 - np.abs(np.arange(-reach, reach + 1)) / (reach + 1)
    return np.convolve(values, window)[reach:-reach]


def smoothed(products: Array, weights: Array) -> Array:
    """The noisy ratios products / weights, averaged over as many neighbours as they allow.

    It takes the average that best predicts each ratio from the others alone. So a steady gain
    comes out as one number, and one that moves fast is followed closely.
    """
    weights = weights.astype(float) + 1e-6 * weights.mean() + 1e-30

    def surprise(sums: tuple[Array, Array]) -> float:
        others = (sums[0] - products) / (sums[1] - weights)
        return float(np.sum(np.abs(products - others * weights) ** 2 / weights))

    best = np.full(len(products), products.sum()), np.full(len(weights), weights.sum())
    least = surprise(best)
    for reach in _REACHES:
        sums = _sums(products, reach), _sums(weights, reach)
        if (error := surprise(sums)) < (1 - 4 / len(weights)) * least:  # more than chance gives
            best, least = sums, error
    return np.asarray(best[0] / best[1], products.dtype)


def row_energies(rows: Array) -> Array:
    return np.einsum("nt,nt->n", flat(rows), flat(rows))


def fitted_gains(rows: Array, expected: Array) -> Array:
    """The gains with which those rows of samples match the expected ones."""
    return smoothed(np.einsum("nt,nt->n", rows, expected.conj()), row_energies(expected))


def without_gains(rows: Array, gains: Array) -> Array:
    """The rows divided by their gains. Those that hold next to nothing are not blown up."""
    power = np.abs(gains) ** 2
    return rows * (gains.conj() / np.maximum(power, 1e-4 * power.mean() + 1e-30))[:, None]


def is_steady(gains: Array) -> bool:
    return bool(np.all(gains == gains[0]))


def mean_turn(gains: Array) -> float:
    """The rotation of the gains, in cycles a symbol."""
    return float(np.angle(np.vdot(gains[:-1], gains[1:]))) / (2 * np.pi)
