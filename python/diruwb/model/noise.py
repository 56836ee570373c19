# SPDX-License-Identifier: GPL-3.0-or-later
"""The noise in the autocorrelator's outputs.

With y_k = r' M_k r, r = s + n, and R the covariance of the filtered noise,

    cov(y_k, y_l) = 4 s' M_k R M_l s + 2 tr(M_k R M_l R).

The first term, signal times noise, depends on the data. The second depends on the link alone.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np

from .. import _loops
from .arrays import Array, flat
from .front_end import margin, parts, samples_needed
from .link import Link

_MOST_DIRECT_TAPS = 256
_LOADINGS = (1e-6, 1e-5, 1e-4, 1e-3)  # of the mean variance; the least that will do is taken


def _filter_correlation(link: Link, lags: Array) -> Array:
    """The autocorrelation of filtered noise of unit variance."""
    taps = link.filter_taps.astype(float)
    values = np.append(np.correlate(taps, taps, "full")[len(taps) - 1 :], 0)
    return values[np.minimum(np.abs(lags), len(taps))]


def _correlate_with_filter(link: Link, floats: Array) -> Array:
    """The valid part of the correlation with the receive filter; by FFT if that is long."""
    taps = link.filter_taps
    if len(taps) <= _MOST_DIRECT_TAPS:
        return _loops.fir(floats, taps, link.width)
    overhang = (len(taps) - 1) * link.width
    out = np.zeros(len(floats) + overhang, np.float32)
    _loops.FftFilter(flat(taps[::-1].astype(link.dtype)), link.width).add_convolution(floats, out)
    return out[overhang : len(floats)]


def noise_mean(link: Link, dumps: int = 1) -> Array:
    """The mean of each y_i for noise of unit variance: not zero if the filter outlasts D_i."""
    _, lengths, delays = np.transpose(parts(link, dumps))
    return lengths * link.width * _filter_correlation(link, delays)


@lru_cache(maxsize=8)
def noise_by_noise(link: Link, symbols: int, dumps: int = 1) -> Array:
    """2 tr(M_k R M_l R) for noise of unit variance, between all values of y in those symbols."""
    apart = np.arange(-2 * margin(link), 2 * margin(link) + 1)
    near = _filter_correlation(link, apart)
    opens, lengths, delays = np.tile(np.transpose(parts(link, dumps)), symbols)
    opens += np.arange(symbols).repeat(link.pulses * dumps) * link.symbol_samples
    out = np.zeros((len(opens), len(opens)))
    for k, (opening, length, delay) in enumerate(zip(opens, lengths, delays, strict=True)):
        # The early sample of window k meets the early sample of window l, or its late sample.
        for met, partner in ((opens, delay - delays), (opens + delays, delay + delays)):
            begins = met[:, None] + apart
            ends = np.minimum(opening + length, begins + lengths[:, None])
            pairs = np.maximum(0, ends - np.maximum(opening, begins))
            out[k] += (pairs * _filter_correlation(link, apart + partner[:, None])) @ near
    return link.width * out


class Covariance:
    """The covariance of all y_i[n], from the filtered waveforms that the entries of x multiply."""

    def __init__(self, link: Link, waveforms: Array, symbols: int, dumps: int) -> None:
        self._link = link
        self._waveforms = waveforms
        self._symbols, self._dumps = symbols, dumps
        self._columns = link.pulses * dumps

    def _gradients(self, n: int) -> Array:
        """(columns, size, floats): how y[n] answers white noise, with each waveform as signal."""
        link, w = self._link, self._link.width
        pad = 2 * margin(link) * w
        signal = self._waveforms[:, n * link.symbol_samples * w :]
        shape = (self._columns, len(signal), samples_needed(link, 1) * w)
        # The zeros between the rows let one run of the filter serve them all.
        padded = np.zeros(np.prod(shape) + pad, np.float32)
        rows = padded[pad:].reshape(shape)
        for row, (opens, length, delay) in zip(rows, parts(link, self._dumps), strict=True):
            early, late = (slice(at * w, (at + length) * w) for at in (opens, opens + delay))
            row[:, early] = signal[:, late]
            row[:, late] += signal[:, early]
        return _correlate_with_filter(link, padded).reshape(shape)

    def _overlaps(self) -> Iterator[tuple[int, int, Array, Array]]:
        """Each pair of symbols n >= m that share noise, with their gradients where they do."""
        link = self._link
        recent: deque[Array] = deque(maxlen=link.symbols_in(samples_needed(link, 1)))
        for n in range(self._symbols):
            recent.appendleft(self._gradients(n))
            for age, older in enumerate(recent):
                shared = older[..., age * link.symbol_samples * link.width :]
                yield n, n - age, recent[0][..., : shared.shape[-1]], shared

    @cached_property
    def _averaged(self) -> Array:
        columns = self._columns
        out = np.zeros((self._symbols, columns, self._symbols, columns))
        for n, m, later, earlier in self._overlaps():
            block = later.reshape(columns, -1) @ earlier.reshape(columns, -1).T
            out[n, :, m], out[m, :, n] = block, block.T
        return out.reshape(self._symbols * columns, -1)

    def averaged(self, noise_variance: float) -> Array:
        """(M, M) for all M = symbols Np dumps observations, averaged over the data."""
        floor = noise_by_noise(self._link, self._symbols, self._dumps)
        return noise_variance * self._averaged + noise_variance**2 * floor

    @cached_property
    def by_data(self) -> Array:
        """T (size, size, M, M): at unit variance, the signal term is the sum of x_a x_b T[a, b]."""
        columns, size = self._columns, len(self._waveforms)
        out = np.zeros((self._symbols, columns * size, self._symbols, columns * size), np.float32)
        for n, m, later, earlier in self._overlaps():
            block = later.reshape(columns * size, -1) @ earlier.reshape(columns * size, -1).T
            out[n, :, m], out[m, :, n] = block, block.T
        count = self._symbols * columns
        return out.reshape(count, size, count, size).transpose(1, 3, 0, 2)


def whitener(covariance: Array) -> Array:
    """The lower triangular W for which W covariance W' is the identity."""
    return np.tril(np.linalg.inv(loaded_root(covariance)))


def loaded_root(covariances: Array) -> Array:
    """The Cholesky factors of covariances (..., M, M), with a little added to their diagonals.

    Overlapping windows can make observations nearly dependent, and rounding can take them beyond.
    """
    count = covariances.shape[-1]
    unit = covariances.reshape(-1, count, count)[0].diagonal().mean() * np.eye(count)
    for loading in _LOADINGS[:-1]:
        with suppress(np.linalg.LinAlgError):
            return np.linalg.cholesky(covariances + loading * unit)
    return np.linalg.cholesky(covariances + _LOADINGS[-1] * unit)
