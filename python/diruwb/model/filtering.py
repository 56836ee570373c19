# SPDX-License-Identifier: GPL-3.0-or-later
"""Filters on arrays, through the loops that the blocks use."""

import numpy as np

from .. import _loops
from .arrays import Array, flat, width
from .link import Link


def convolve_valid(samples: Array, taps: Array) -> Array:
    """The part of the convolution with real taps that needs no sample outside the array.

    Each row of a matrix is a signal of its own.
    """
    filtered = _loops.fir(flat(samples), taps[::-1], width(samples))
    return filtered.view(np.complex64 if np.iscomplexobj(samples) else np.float32)


def convolve(samples: Array, taps: Array) -> Array:
    """The whole convolution with real taps."""
    zeros = np.zeros(len(taps) - 1, samples.dtype)
    return convolve_valid(np.concatenate([zeros, samples, zeros]), taps)


def interpolate(samples: Array, start: float, step: float, count: int) -> Array:
    """The band-limited signal at the times start + k step, for a step near 1."""
    values = _loops.interpolate(flat(samples), width(samples), start, step, count)
    return values.view(np.complex64 if np.iscomplexobj(samples) else np.float32)


def margin(link: Link) -> int:
    """The samples that the receive filter needs on either side."""
    return len(link.filter_taps) // 2
