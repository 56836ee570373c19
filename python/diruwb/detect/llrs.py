# SPDX-License-Identifier: GPL-3.0-or-later
"""Log-likelihood ratios, ln P(1) / P(0), from values that are the symbols plus noise."""

import numpy as np

from ..model.arrays import Array

MAX_LLR = 100.0
_LEAST_LLR = 1e-6  # so that each has a sign
_FITTING_STEPS = 4


def signed(sizes: Array, decisions: Array) -> Array:
    """LLRs that speak for those decisions with those sizes, or against them if negative."""
    bounded = np.copysign(np.clip(np.abs(np.nan_to_num(sizes)), _LEAST_LLR, MAX_LLR), sizes)
    return np.where(decisions < 0, -bounded, bounded).astype(np.float32)


def through_chain(sizes: Array) -> Array:
    """The sizes of the LLRs of d, from those of its running product x, along the last axis."""
    own, before = sizes[..., 1:], sizes[..., :-1]
    pairs = np.logaddexp(0, own + before) - np.logaddexp(own, before)
    return np.concatenate([sizes[..., :1], np.maximum(pairs, 0)], axis=-1)


def fitted_llrs(values: Array, noise: Array | None = None, chained: bool = False) -> Array:
    """LLRs for values whose size and Gaussian noise are estimated from the values themselves.

    The variance of each is in proportion to `noise`. If `chained`, their sizes are those of the
    entries of x, and only their signs are the bits'.
    """
    sizes = np.abs(np.nan_to_num(values, posinf=0, neginf=0), dtype=float)
    weights = np.ones(len(sizes)) if noise is None else 1 / (noise + 1e-6 * noise.mean() + 1e-30)
    power, trust = weights @ sizes**2, np.ones(len(sizes))
    for _ in range(_FITTING_STEPS):  # each value counts as far as its sign can be trusted
        mean = weights @ (sizes * trust) / weights.sum()
        variance = max(power - mean**2 * weights.sum(), 1e-6 * power, 1e-300) / len(sizes)
        llrs = 2 * mean / variance * weights * sizes
        before, trust = trust, np.tanh(llrs / 2)
        if np.array_equal(trust, before):  # as it is at once for a strong signal
            break
    return signed(through_chain(llrs) if chained else llrs, values)
