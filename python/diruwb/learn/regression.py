# SPDX-License-Identifier: GPL-3.0-or-later
"""Regression on the products of pairs of signs, whose weights add up to kernels."""

import numpy as np

from .. import _loops
from ..model.arrays import Array


class Regression:
    """Fits y to products of sign number first[k] and sign number second[k].

    Products of one of the `kinds` are expected to have weights of like size. Each sign is its
    `polarity` times the entry of v = [1, x] that `owners` names.
    """

    def __init__(
        self, first: Array, second: Array, kinds: Array, owners: Array, polarity: Array, span: int
    ) -> None:
        self._products = np.column_stack([first, second, kinds]).astype(np.int32)
        self._size = size = span + 1
        self._half_signs = (polarity[first] * polarity[second] / 2).astype(np.float32)
        # The square of a sign is 1, and so belongs to the constant.
        left, right = owners[first], owners[second]
        self._places = np.where(left == right, 0, left * size + right)

    def fit(self, signs: Array, y: Array) -> tuple[Array, Array]:
        """Kernels (columns, 1 + span, 1 + span) for y (rows, columns), and the errors they leave.

        The errors are as large as they would be in rows that the fit has not seen.
        """
        offsets, weights, errors = _loops.fit_products(signs, y, self._products)
        kernels = self._summed(weights)
        kernels[:, 0, 0] += offsets
        return kernels, errors

    def _summed(self, weights: Array) -> Array:
        """Adds the weights (columns, products) up at their places in symmetric kernels."""
        columns, size = len(weights), self._size
        places = self._places + size**2 * np.arange(columns)[:, None]
        sums = np.bincount(places.ravel(), (weights * self._half_signs).ravel(), columns * size**2)
        halves = sums.astype(np.float32).reshape(columns, size, size)
        return halves + halves.swapaxes(1, 2)
