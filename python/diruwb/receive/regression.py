# SPDX-License-Identifier: GPL-3.0-or-later
"""Regression on the products of pairs of signs, with more products than rows if need be."""

import numpy as np

from ..model.arrays import Array

_ITERATIONS = 10
_DAMPING = 0.8
_PRIOR_WEIGHT = 1.0  # in products that the data determine; it steadies the variances of the rest


def fit_products(
    products: Array, y: Array, first: Array, second: Array, kinds: Array
) -> tuple[Array, Array]:
    """The offsets (columns,) and weights (products, columns) for y (rows, columns).

    Column k of `products` is sign number first[k] times sign number second[k]. Its weight has a
    Gaussian prior, with the variance presence[first[k]] presence[second[k]] size[kinds[k]]: a
    product can matter only where both of its signs are heard. These factors are fitted too, so
    that few rows suffice. Products of random signs are nearly orthogonal, which lets approximate
    message passing stand in for a matrix inverse.
    """
    rows, means, spread = len(y), products.mean(axis=0), y.std(axis=0) + 1e-30
    design, target = products - means, (y - y.mean(axis=0)) / spread
    holds = _membership(first, max(first.max(), second.max())) + _membership(
        second, max(first.max(), second.max())
    )
    is_kind = _membership(kinds, kinds.max())
    presence = np.ones((len(holds), y.shape[1]), np.float32)
    size = np.full((len(is_kind), 1), 1 / len(first), np.float32)

    weights, residual = np.zeros((len(first), y.shape[1]), np.float32), target
    for _ in range(_ITERATIONS):
        # Each weight as the data alone see it: the truth, and an error of this variance.
        seen = weights + design.T @ residual / rows
        error = np.mean(residual**2, axis=0) / rows + 1e-12
        prior = presence[first] * presence[second] * size[kinds]
        trust = prior / (prior + error)

        surprise = trust * seen**2 / (prior + error)  # as large as `trust` if the prior is right
        presence *= _ratio(holds @ surprise, holds @ trust) ** 0.5
        size *= _ratio(*(is_kind @ a.sum(axis=1, keepdims=True) for a in (surprise, trust))) ** 0.3

        # The last term takes back what the weights have absorbed of the noise.
        absorbed = np.minimum(trust.sum(axis=0) / rows, 0.95)
        unexplained = target - design @ (trust * seen) + absorbed * residual
        weights += _DAMPING * (trust * seen - weights)
        residual = residual + _DAMPING * (unexplained - residual)
    weights *= spread
    return y.mean(axis=0) - means @ weights, weights


def _membership(groups: Array, last: int) -> Array:
    return (groups == np.arange(last + 1)[:, None]).astype(np.float32)


def _ratio(found: Array, expected: Array) -> Array:
    return (found + _PRIOR_WEIGHT) / (expected + _PRIOR_WEIGHT)
