# SPDX-License-Identifier: GPL-3.0-or-later
"""Log-likelihood ratios, ln P(1) / P(0), from values that are the symbols plus noise."""

import numpy as np

from ..model.arrays import Array, signs

MAX_LLR = 100.0
_LEAST_LLR = 1e-6  # so that each has a sign
_FITTING_STEPS = 4
_TYPICAL_LLR = 4.0  # the decoder's bytes then hold a 48th of a typical value, and 2.6 times it
_SCALE_OCTAVES, _SCALE_HALVINGS = 12, 12  # a scale is looked for so far either way, and so finely


def signed(sizes: Array, decisions: Array) -> Array:
    """LLRs that speak for those decisions with those sizes, or against them if negative."""
    bounded = np.copysign(np.clip(np.abs(np.nan_to_num(sizes)), _LEAST_LLR, MAX_LLR), sizes)
    return np.where(decisions < 0, -bounded, bounded).astype(np.float32)


def error_chances(llrs: Array) -> Array:
    """That each decision is wrong, if its LLR is positive where it speaks for that decision."""
    return 1 / (1 + np.exp(np.minimum(llrs, MAX_LLR), dtype=float))


def for_decoder(soft: Array) -> Array:
    """A detector's soft values or hard decisions, in any unit, with one factor for each row."""
    sizes = np.abs(soft, dtype=float)
    middle = (np.sum(sizes == 0, axis=-1, keepdims=True) + sizes.shape[-1] - 1) // 2
    typical = np.take_along_axis(np.sort(sizes), middle, axis=-1)  # of those that say anything
    return signed(_TYPICAL_LLR * sizes / np.maximum(typical, 1e-300), soft)


def as_codewords(soft: Array, own_llrs: Array | None, count: int) -> Array:
    """So many rows for a decoder: a detector's own LLRs if it has any, or else its soft values."""
    return for_decoder(soft.reshape(count, -1)) if own_llrs is None else own_llrs.reshape(count, -1)


def calibrated(soft: Array, true_llrs: Array) -> Array:
    """LLRs from soft values, with the factor for each row that foretells its number of errors.

    The `true_llrs` give only that number, so the signs and their order remain the detector's.
    """

    def errors(sizes: Array) -> Array:
        return error_chances(sizes).sum(axis=-1, keepdims=True)

    undecided = np.where(soft == 0, MAX_LLR, 0)  # they count on neither side
    sizes, expected = np.abs(for_decoder(soft)), errors(true_llrs * signs(soft) + undecided)
    for octaves in _SCALE_OCTAVES / 2.0 ** np.arange(1, _SCALE_HALVINGS + 1):
        sizes = sizes * 2 ** np.where(errors(sizes + undecided) < expected, -octaves, octaves)
    return signed(sizes, soft)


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
