# SPDX-License-Identifier: GPL-3.0-or-later
"""Regression on the products of pairs of signs, with more products than rows if need be."""

from typing import NamedTuple

import numpy as np

from ...model.arrays import Array

_ITERATIONS = 12
_PRIOR_WEIGHT = 1.0  # in products that the data determine; it steadies the variances of the rest
_LEAST_FREE = 0.15  # of the rows are left to show the noise


class Fit(NamedTuple):
    offsets: Array  # (columns,)
    weights: Array  # (products, columns)
    errors: Array  # (rows, columns), as large as they would be in rows that the fit has not seen


class _Prior:
    """The variance of a weight is presence[first] presence[second] size[kind].

    A product can matter only in a column that hears both of its signs, and products of one kind
    are of like size. Those few factors can be fitted where the many weights alone could not.
    """

    def __init__(self, first: Array, second: Array, kinds: Array, columns: int) -> None:
        self._first, self._second, self._kinds = first, second, kinds
        signs = np.arange(max(first.max(), second.max()) + 1)[:, None]
        self._holds = ((first == signs) | (second == signs)).astype(np.float32)
        self._is_kind = (kinds == np.arange(kinds.max() + 1)[:, None]).astype(np.float32)
        self._presence = np.ones((len(signs), columns), np.float32)
        self._size = np.full((len(self._is_kind), 1), 1 / len(first), np.float32)

    def variances(self) -> Array:
        return self._presence[self._first] * self._presence[self._second] * self._size[self._kinds]

    def update(self, found: Array, expected: Array) -> None:
        """Moves each factor a part of the way to where its weights are as large as expected."""

        def ratio(groups: Array, found: Array, expected: Array) -> Array:
            return (groups @ found + _PRIOR_WEIGHT) / (groups @ expected + _PRIOR_WEIGHT)

        self._presence *= ratio(self._holds, found, expected) ** 0.5
        in_all_columns = (values.sum(axis=1, keepdims=True) for values in (found, expected))
        self._size *= ratio(self._is_kind, *in_all_columns) ** 0.3


def fit_products(products: Array, y: Array, first: Array, second: Array, kinds: Array) -> Fit:
    """Fits y (rows, columns) to products (rows, k): sign number first[k] times number second[k].

    The weights have a Gaussian prior, which is fitted too. Products of random signs are nearly
    orthogonal, so each weight can be judged alone, and no matrix needs to be inverted.
    """
    rows, means, spread = len(y), products.mean(axis=0), y.std(axis=0) + 1e-12
    design, residual = products - means, (y - y.mean(axis=0)) / spread
    prior = _Prior(first, second, kinds, y.shape[1])
    weights = np.zeros((len(first), y.shape[1]), np.float32)
    free = np.full(y.shape[1], rows, np.float32)  # the rows less those that the weights use up
    for _ in range(_ITERATIONS):
        # Each weight as the data alone see it: the truth, and an error of this variance.
        pull = design.T @ residual
        seen = weights + pull / free
        error = np.sum(residual**2, axis=0) / free**2 + 1e-10
        variances = prior.variances()
        trust = variances / (variances + error)

        # Towards trust * seen, by the step that most lowers the squared errors and the penalty.
        penalty, direction = free * error / variances, trust * seen - weights
        change = design @ direction
        slope = np.sum(direction * (pull - penalty * weights), axis=0)
        bend = np.sum(change**2, axis=0) + np.sum(penalty * direction**2, axis=0) + 1e-20
        weights += slope / bend * direction
        residual = residual - slope / bend * change

        prior.update(trust * seen**2 / (variances + error), trust)
        free = (free + np.maximum(rows - trust.sum(axis=0), _LEAST_FREE * rows)) / 2
    weights *= spread
    return Fit(y.mean(axis=0) - means @ weights, weights, residual * (spread * rows / free))
