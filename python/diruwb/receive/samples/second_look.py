# SPDX-License-Identifier: GPL-3.0-or-later
"""A closer look at a weak match with the pilots, which noise alone gives too often.

The finder multiplies each pulse with the next. Here each is multiplied with the same pulse of many
later symbols. Every such lag tells about as much as the finder's whole score, with noise of its
own. That would be too slow for all samples, but is cheap for a few places.
"""

from functools import lru_cache

import numpy as np

from ...model.arrays import Array, History
from ...model.frame import PILOT_SYMBOLS, pilots
from ...model.front_end import convolve_valid, margin
from ...model.link import Link
from .gains import row_energies

EARLIER_SYMBOLS = 1  # than the position, from which on the pilots' energy is gathered
_PROFILE = np.array([1, 2, 2, 2, 1], np.float32)
_LAGS = 12
_ROWS = PILOT_SYMBOLS + len(_PROFILE) - 1
# The mean square of the lags' scores that noise passes once in 1e4 looks: real, and complex.
_THRESHOLDS = (3.3, 2.5)


@lru_cache(maxsize=4)
def _templates(link: Link) -> Array:
    """(lags, rows), each of length 1: what the pilots give the products of two symbol periods."""
    a = pilots(link).astype(np.float32)
    templates = np.zeros((_LAGS, _ROWS), np.float32)
    for lag, template in enumerate(templates, 1):
        template[:-lag] = np.convolve(np.sum(a[:-lag] * a[lag:], axis=1), _PROFILE)
    return templates / np.linalg.norm(templates, axis=1, keepdims=True)


def holds_pilots(link: Link, stream: History, position: int) -> bool:
    """Whether a frame's strongest echoes begin near that sample. It needs no carrier or clock."""
    period = link.symbol_samples
    begin = position - EARLIER_SYMBOLS * period - margin(link)
    samples = stream.view(begin, begin + _ROWS * period + 2 * margin(link))
    with np.errstate(all="ignore"):
        rows = convolve_valid(samples, link.filter_taps).reshape(_ROWS, period)
        rows /= np.sqrt(row_energies(rows))[:, None]
        products = np.zeros((_LAGS, _ROWS), link.dtype)
        for lag, row in enumerate(products, 1):
            row[:-lag] = (rows[:-lag, None].conj() @ rows[lag:, :, None]).ravel()
        products[~np.isfinite(products)] = 0
        products -= products.mean(axis=1, keepdims=True)  # a tone's part
        scores = np.abs(np.sum(products * _templates(link), axis=1)) ** 2 / products.var(axis=1)
    return bool(scores.mean() > _THRESHOLDS[link.complex_samples])
