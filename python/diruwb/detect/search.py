# SPDX-License-Identifier: GPL-3.0-or-later
"""Detectors that try every candidate: nearest neighbour, and maximum likelihood."""

from functools import lru_cache

import numpy as np

from ..errors import InputError
from ..model.arrays import Array
from ..model.correlation import covariance_of_z
from ..model.front_end import FrontEnd
from ..model.noise import loaded_root, noise_by_noise
from ..model.volterra import Volterra
from .forms import Forms
from .llrs import signed
from .problem import Problem

_SCORES_AT_ONCE = 1 << 17
MAX_ML_FLOATS = 50_000_000  # in the covariances of all candidates, beyond the paper's front end


@lru_cache(maxsize=2)
def candidates(symbols: int) -> Array:
    """Every x, (2^symbols, symbols + 1). The first is all +1, so ties go to it."""
    flipped = (2 * np.arange(1 << symbols, dtype=np.int32)[:, None] >> np.arange(symbols + 1)) & 1
    return (1 - 2 * flipped).astype(np.int8)


def _evaluate(forms: Array, x: Array) -> Array:
    """The sum of forms[a, b, ...] x_a x_b for each row of x."""
    matrix = forms.reshape(x.shape[1] ** 2, -1)
    parts = np.split(x.astype(matrix.dtype), range(4096, len(x), 4096))
    values = [(part[:, :, None] * part[:, None]).reshape(len(part), -1) @ matrix for part in parts]
    return np.concatenate(values).reshape(len(x), *forms.shape[2:])


def _best(features: Array, table: Array, x: Array) -> Array:
    """x[1:] of the candidate whose row of the table scores least, for each row of features."""
    step = max(16, _SCORES_AT_ONCE // len(table))
    best = np.zeros(len(features), int)
    for at in range(0, len(features), step):
        best[at : at + step] = np.argmin(features[at : at + step] @ table.T, axis=1)
    return x[best, 1:].astype(np.float32)


class Exhaustive:
    """The candidate whose noise-free observations are nearest."""

    def __init__(self, kernels: Array) -> None:
        self._forms = Forms(kernels)
        self._x = candidates(self._forms.size - 1)
        means = _evaluate(self._forms.a.transpose(1, 2, 0) / 2, self._x)
        self._table = np.column_stack([-2 * means, np.einsum("cm,cm->c", means, means)])

    def decide(self, observations: Array) -> Array:
        o = self._forms.normalise(observations)
        return _best(np.column_stack([o, np.ones(len(o), np.float32)]), self._table, self._x)


class MaximumLikelihood:
    """The likeliest candidate, for Gaussian noise with the covariance that each candidate has."""

    def __init__(self, problem: Problem) -> None:
        if not problem.source:
            raise InputError(
                "the ml detector needs the noise covariance, which kernels do not hold: use it in "
                "the equalizer block or an error-rate run"
            )
        model, noise_variance = problem.source
        self._x, self._chained = candidates(model.symbols), problem.chained
        precisions, log_determinants = _invert(_covariances(model, noise_variance, self._x))

        kernels = model.kernels(model.front_end.metric, noise_variance).astype(float)
        means = _evaluate(kernels.transpose(1, 2, 0), self._x)
        pulled = np.einsum("cmn,cn->cm", precisions, means)
        # (o - mean)' P (o - mean) + log det is linear in the products of o, in o and in 1.
        self._pairs = rows, columns = np.triu_indices(len(kernels))
        self._table = np.column_stack(
            [
                precisions[:, rows, columns] * np.where(rows == columns, 1, 2),
                -2 * pulled,
                np.einsum("cm,cm->c", pulled, means) + log_determinants,
            ]
        )

    def _features(self, observations: Array) -> Array:
        o = observations.astype(float)
        return np.column_stack([o[:, self._pairs[0]] * o[:, self._pairs[1]], o, np.ones(len(o))])

    def decide(self, observations: Array) -> Array:
        return _best(self._features(observations), self._table, self._x)

    def llrs(self, observations: Array) -> Array:
        """For each bit, the likelihoods of all candidates in which it is 1, against the rest."""
        ones = self._x[:, 1:] * (self._x[:, :-1] if self._chained else 1) > 0
        parts = []
        pieces = 1 + len(observations) * len(ones) // _SCORES_AT_ONCE
        for part in np.array_split(observations, pieces):
            scores = self._features(part) @ self._table.T
            likelihoods = np.exp((scores.min(axis=1, keepdims=True) - scores) / 2) + 1e-100
            parts.append(np.log(likelihoods @ ones / (likelihoods @ ~ones)))
        return signed(np.concatenate(parts), np.ones(1))


def check_covariances(front_end: FrontEnd) -> None:
    """Refuses a front end with too many observations for maximum likelihood."""
    link, count = front_end.link, front_end.block_rows * front_end.columns
    if count > link.block_symbols * link.pulses and count**2 << link.block_symbols > MAX_ML_FLOATS:
        raise InputError(
            f"the ml detector cannot hold a covariance of {count} observations for each "
            "candidate: use fewer dumps or lines, shorter blocks, or the exhaustive detector"
        )


def _covariances(model: Volterra, noise_variance: float, x: Array) -> Array:
    """The covariance (M, M) of the observations, for each row of x."""
    front_end = model.front_end
    signal, floor = model.covariance.by_data, noise_by_noise(front_end, len(model.observed))
    if front_end.metric == "symbol":
        signal, floor = (covariance_of_z(front_end, part) for part in (signal, floor))
    covariances = _evaluate(signal.astype(float), x)
    covariances += noise_variance * floor
    return covariances * noise_variance


def _invert(covariances: Array) -> tuple[Array, Array]:
    """The inverses of a stack of covariances, and their log determinants."""
    roots = loaded_root(covariances)
    log_determinants = 2 * np.log(roots.diagonal(axis1=1, axis2=2)).sum(axis=1)
    return np.linalg.inv(roots @ roots.swapaxes(1, 2)), log_determinants
