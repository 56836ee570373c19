# SPDX-License-Identifier: GPL-3.0-or-later
"""The receive filter and the autocorrelator on arrays, through the loops that the blocks use."""

from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from .. import _loops
from ..errors import InputError, one_of, whole_number
from .arrays import Array, flat, width
from .link import Link

MAX_DUMPS = 32
METRICS = ("symbol", "pulse")  # what a detector observes: z, or y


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


def samples_needed(link: Link, symbols: int) -> int:
    """The length of the input from which `observe` gives so many symbols."""
    return symbols * link.symbol_samples + link.integration_samples + 2 * margin(link)


def check_dumps(link: Link, dumps: int) -> int:
    """`dumps`, if each integrator can be emptied so often in a window."""
    return whole_number("the number of dumps", dumps, 1, min(link.integration_samples, MAX_DUMPS))


def check_metric(metric: str, dumps: int) -> str:
    """`metric`, if it sees that many dumps."""
    metric = one_of("metric", metric, METRICS)
    if dumps > 1 and metric == "symbol":
        raise InputError(
            f"the symbol metric sees only z, the sum of the {dumps} dumps: use the pulse "
            "metric, or one dump"
        )
    return metric


def columns_of(link: Link, metric: str, dumps: int) -> int:
    """The values that a symbol gives: Np dumps of y, or the one of z."""
    dumps = check_dumps(link, dumps)
    return link.pulses * dumps if check_metric(metric, dumps) == "pulse" else 1


def parts(link: Link, dumps: int) -> list[tuple[int, int, int]]:
    """For each value of a symbol's y: the sample where it opens, its length, and its delay."""
    cuts = [k * link.integration_samples // dumps for k in range(dumps + 1)]
    return [
        (edge + begin, end - begin, delay)
        for edge, delay in zip(link.edges, link.delays_samples, strict=False)
        for begin, end in pairwise(cuts)
    ]


@lru_cache(maxsize=16)
def windows(link: Link, dumps: int) -> Any:
    """Those parts, as the loops take them."""
    return _loops.Windows(link.delays_samples, link.integration_samples, dumps, link.width)


def observe(link: Link, samples: Array, dumps: int = 1) -> Array:
    """y (symbols, Np dumps) of unfiltered samples. The first window opens at `margin(link)`."""
    return correlate(link, convolve_valid(samples, link.filter_taps), dumps)


def correlate(link: Link, filtered: Array, dumps: int = 1) -> Array:
    """y of samples that have passed the receive filter."""
    return _loops.correlate(flat(filtered), windows(link, dumps))


def combine(link: Link, y: Array, axis: int = -1) -> Array:
    """z: the sum of b_i y_i, over the axis that counts the pulses and their dumps."""
    dumps = y.shape[axis] // link.pulses
    before: tuple[Any, ...] = (slice(None),) * (axis % y.ndim)
    z = np.asarray(link.code[0] * y[*before, 0])
    for k in range(1, y.shape[axis]):  # in the autocorrelator block's order, to round alike
        (np.add if link.code[k // dumps] > 0 else np.subtract)(z, y[*before, k], out=z)
    return z


def merge_dumps(link: Link, y: Array, dumps: int) -> Array:
    """y (..., Np dumps), from that of a multiple of so many dumps. The cuts of the two coincide."""
    return np.asarray(y.reshape(*y.shape[:-1], link.pulses * dumps, -1).sum(-1))


def covariance_of_z(link: Link, of_y: Array, symbols: int) -> Array:
    """From that of the y of so many symbols, in the last two axes."""
    size = of_y.shape[-1]
    to_z = combine(link, np.eye(size).reshape(size, symbols, -1))
    return np.asarray(to_z.T @ of_y @ to_z)
