# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates from the kernels and the noise model, without drawing any noise.

For given bits, each way to go wrong is that a sum w' y falls by more than a margin. A rough chance
of each way picks those that matter, and `noise_tail` then gives their chances more exactly.
"""

from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr

from ..model.arrays import Array
from ..model.correlation import matrix_to_z
from ..model.encoding import x_from_data
from ..model.noise_tail import chance_of_fall
from ..model.volterra import Volterra
from .block import BlockEqualizer
from .method import Method

BITS = 320  # of random blocks, over which a prediction is averaged
MOST_FLIPS, SPAN = 3, 5  # a rival differs in up to so many bits, among so many in a row
RIVALS_A_BIT = 2  # of a block; the nearest are weighed
EXACT_WAYS = 10  # so many get their exact chance, and stand for all
_TINY = 1e-60


class Ways(NamedTuple):
    """The ways (blocks, ways) in which blocks can go wrong."""

    directions: Array  # (blocks, ways, M): the noise in the observations is summed with these
    margins: Array  # by how much that sum must fall
    rough: Array  # the chance of that, if the noise were Gaussian, and alike for all bits
    wrong_bits: Array  # that each way costs
    from_y: Array  # (M, values of y): what makes the observations


def predicted_ber(
    model: Volterra, noise_variance: float, sliced: bool, random: np.random.Generator
) -> float:
    """That of the slicer, or else of the sequence that comes nearest to the observations."""
    d = random.choice(np.array([-1, 1], np.float32), (-(-BITS // model.symbols), model.symbols))
    x = _x_of(model, d)
    ways = _of_slicer(model, noise_variance, d, x) if sliced else _of_best(model, noise_variance, x)
    rough = ways.wrong_bits * ways.rough
    if not rough.any():
        return 0.0
    picked, shares = _pick(np.sqrt(rough), random)
    signals, weights = x[picked[0]] @ model.filtered, ways.directions[picked] @ ways.from_y
    exact = chance_of_fall(model.front_end, signals, weights, ways.margins[picked], noise_variance)
    correction = (ways.wrong_bits[picked] * exact) @ shares / (rough[picked] @ shares)
    return min(0.5, float(correction * rough.sum() / d.size))


def _x_of(model: Volterra, d: Array) -> Array:
    return np.insert(x_from_data(model.link, d), 0, 1, axis=-1)


def _to_z(model: Volterra) -> Array:
    """The matrix that makes z of a block's y."""
    front_end = model.front_end
    return matrix_to_z(front_end, front_end.block_rows * front_end.y_columns).T


def _of_slicer(model: Volterra, noise_variance: float, d: Array, x: Array) -> Ways:
    """A bit is wrong if its z falls to the other side of 0."""
    z = np.einsum("mij,bi,bj->bm", model.kernels("symbol", noise_variance), x, x)
    directions, margins = d[..., None] * np.eye(model.symbols, z.shape[1]), d * z[:, : d.shape[1]]
    variances = model.covariance_of("symbol", noise_variance).diagonal()[: model.symbols]
    rough = ndtr(-margins / np.sqrt(variances))
    return Ways(directions, margins, rough, np.ones(d.shape), _to_z(model))


def _of_best(model: Volterra, noise_variance: float, x: Array) -> Ways:
    """A rival wins if the observations move more than half of the step to its own."""
    equalizer = BlockEqualizer(model, noise_variance, Method())
    flips = _flips(model.symbols)
    steps = _steps(equalizer.kernels, x, _x_of(model, flips))
    squares = np.einsum("brm,brm->br", steps, steps)
    nearest = np.argsort(squares, axis=1)[:, : RIVALS_A_BIT * model.symbols]
    blocks = np.arange(len(x))[:, None]
    steps, squares = steps[blocks, nearest], squares[blocks, nearest]
    is_white = equalizer.whitener is not None
    coloured = steps if is_white else steps @ model.covariance_of("symbol", noise_variance)
    covariances, margins = (coloured @ steps.swapaxes(1, 2)).astype(float), squares / 2
    rough = ndtr(-margins / np.sqrt(covariances.diagonal(axis1=1, axis2=2) + _TINY))
    wrong = (flips < 0)[nearest].astype(float)
    wrong *= _new_share(covariances, margins, wrong)[..., None]
    wrong /= np.maximum(1, 2 * rough[:, None] @ wrong)  # no bit is worse than a guess
    from_y = _to_z(model) if equalizer.whitener is None else equalizer.whitener
    return Ways(-steps, margins, rough, wrong.sum(axis=-1), from_y)


def _new_share(covariances: Array, margins: Array, wrong: Array) -> Array:
    """How much of a rival's chance has not been counted with a nearer one that shares a wrong bit.

    It is none if the nearer one has already drawn level when this one does, as where its errors are
    those of two others together. The covariances [block, nearer, rival] are those of the noise in
    each one's favour.
    """
    variances = covariances.diagonal(axis1=1, axis2=2) + _TINY
    shares = covariances / variances[:, None]  # of the rival's noise, that the nearer one gets too
    left = np.maximum(variances[..., None] - shares * covariances, _TINY)
    lacking = (margins[..., None] - shares * margins[:, None]) / np.sqrt(left)
    overlaps = np.triu(wrong @ wrong.swapaxes(1, 2), 1) > 0
    return np.asarray(np.maximum(0, 2 * ndtr(np.where(overlaps, lacking, np.inf).min(axis=1)) - 1))


@lru_cache(maxsize=4)
def _flips(symbols: int) -> Array:
    """(rivals, Nb): -1 where a rival's bit differs, and 1 elsewhere."""
    flipped = [
        [first, *others]
        for first in range(symbols)
        for count in range(MOST_FLIPS)
        for others in combinations(range(first + 1, min(first + SPAN, symbols)), count)
    ]
    flips = np.ones((len(flipped), symbols), np.float32)
    for row, bits in zip(flips, flipped, strict=True):
        row[bits] = -1
    return flips


def _steps(kernels: Array, x: Array, flips: Array) -> Array:
    """(blocks, rivals, M): how the observations change if x is multiplied by a row of flips."""
    i, j = np.triu_indices(x.shape[1], 1)
    of_pairs = (kernels[:, i, j] + kernels[:, j, i]).T
    changes = flips[:, i] * flips[:, j] - 1
    return np.array([changes @ (pairs[:, None] * of_pairs) for pairs in x[:, i] * x[:, j]])


def _pick(sizes: Array, random: np.random.Generator) -> tuple[Any, Array]:
    """Indices drawn in proportion to those sizes, and for how much each one then stands."""
    totals = np.cumsum(sizes)
    places = (np.arange(EXACT_WAYS) + random.random()) / EXACT_WAYS * totals[-1]
    found, times = np.unique(np.searchsorted(totals, places), return_counts=True)
    picked = np.unravel_index(found, sizes.shape)
    return picked, times / sizes[picked]
