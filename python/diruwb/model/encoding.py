# SPDX-License-Identifier: GPL-3.0-or-later
"""Differential encoding: from data symbols d to pulse polarities a, and the vector x between.

Every polarity is a fixed sign (the paper's Q) times one entry of x. For even Np, x = [1, d].
For odd Np, x is the running product of [1, d]. The rule's twin is in lib/frames/segment.cc.
"""

import numpy as np

from .arrays import Array, signs
from .link import Link


def to_symbols(bits: Array) -> Array:
    """Bit 1 is d = +1 and bit 0 is d = -1."""
    return np.where(bits, np.int8(1), np.int8(-1))


def to_bits(symbols: Array) -> Array:
    """The inverse of `to_symbols`, also for soft values."""
    return (symbols >= 0).astype(np.uint8)


def polarities(link: Link, d: Array) -> Array:
    """a_i[n] for d (..., N), as (..., N + 1, Np). The last row holds only the closing pulse."""
    steps = (d[..., None] * np.array(link.code, np.int8)).reshape(*d.shape[:-1], -1)
    a = np.zeros((*d.shape[:-1], (d.shape[-1] + 1) * link.pulses), np.int8)
    a[..., 0] = 1
    a[..., 1 : steps.shape[-1] + 1] = np.cumprod(steps, axis=-1, dtype=np.int8)
    return a.reshape(*d.shape[:-1], -1, link.pulses)


def is_chained(link: Link) -> bool:
    """Whether x is the running product of [1, d]."""
    return link.pulses % 2 == 1


def pulse_owners(link: Link, symbols: int) -> Array:
    """For each pulse of `polarities`, the entry of x that multiplies it."""
    n, i = np.mgrid[: symbols + 1, : link.pulses]
    return np.where(i % 2, n + 1, n if is_chained(link) else 0)


def x_from_data(link: Link, d: Array) -> Array:
    """x[1:] for the data d (..., N)."""
    return np.cumprod(d, axis=-1, dtype=d.dtype) if is_chained(link) else d


def data_from_x(link: Link, x: Array) -> Array:
    """The inverse of `x_from_data`, also for soft values, which keep their sizes."""
    if not is_chained(link):
        return x
    d = x.copy()
    d[..., 1:] *= signs(x[..., :-1])
    return d
