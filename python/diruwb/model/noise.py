# SPDX-License-Identifier: GPL-3.0-or-later
"""The noise in the autocorrelator's outputs.

With y_k = r' M_k r, r = s + n, and R the covariance of the filtered noise,

    cov(y_k, y_l) = 4 s' M_k R M_l s + 2 tr(M_k R M_l R).

The first term, signal times noise, depends on the data. The second depends on the link alone.
"""

from collections import deque
from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from .. import _kernels
from .arrays import Array, flat
from .front_end import margin, samples_needed
from .link import Link

_MOST_DIRECT_TAPS = 256


def _filter_correlation(link: Link, lags: Array) -> Array:
    """The autocorrelation of filtered noise of unit variance."""
    taps = link.filter_taps.astype(float)
    values = np.append(np.correlate(taps, taps, "full")[len(taps) - 1 :], 0)
    return values[np.minimum(np.abs(lags), len(taps))]


def _correlate_with_filter(link: Link, floats: Array) -> Array:
    """The valid part of the correlation with the receive filter; by FFT if that is long."""
    taps = link.filter_taps
    if len(taps) <= _MOST_DIRECT_TAPS:
        return _kernels.fir(floats, taps, link.width)
    overhang = (len(taps) - 1) * link.width
    out = np.zeros(len(floats) + overhang, np.float32)
    _kernels.FftFilter(flat(taps[::-1].astype(link.dtype)), link.width).add_convolution(floats, out)
    return out[overhang : len(floats)]


def noise_mean(link: Link) -> Array:
    """The mean of each y_i for noise of unit variance: not zero if the filter outlasts D_i."""
    length = link.integration_samples * link.width
    return length * _filter_correlation(link, np.array(link.delays_samples))


@lru_cache(maxsize=8)
def noise_by_noise(link: Link, symbols: int) -> Array:
    """2 tr(M_k R M_l R) for noise of unit variance, (symbols Np, symbols Np)."""
    length = link.integration_samples
    apart = np.arange(-2 * margin(link), 2 * margin(link) + 1)
    near = _filter_correlation(link, apart)
    opens = (np.arange(symbols)[:, None] * link.symbol_samples + link.edges[:-1]).ravel()
    delays = np.tile(link.delays_samples, symbols)
    out = np.zeros((len(opens), len(opens)))
    for k, (opening, delay) in enumerate(zip(opens, delays, strict=True)):
        # The early sample of window k meets the early sample of window l, or its late sample.
        for met, partner in ((opens, delay - delays), (opens + delays, delay + delays)):
            pairs = np.maximum(0, length - np.abs(apart - (opening - met)[:, None]))
            out[k] += (pairs * _filter_correlation(link, apart + partner[:, None])) @ near
    return link.width * out


class Covariance:
    """The covariance of all y_i[n], from the filtered waveforms that the entries of x multiply."""

    def __init__(self, link: Link, waveforms: Array, symbols: int) -> None:
        self._link = link
        self._waveforms = waveforms
        self._symbols = symbols

    def _gradients(self, n: int) -> Array:
        """(Np, size, floats): how y_i[n] answers white noise, for each waveform as the signal."""
        link, w = self._link, self._link.width
        length, pad = link.integration_samples * w, 2 * margin(link) * w
        signal = self._waveforms[:, n * link.symbol_samples * w :]
        shape = (link.pulses, len(signal), samples_needed(link, 1) * w)
        # The zeros between the rows let one run of the filter serve them all.
        padded = np.zeros(np.prod(shape) + pad, np.float32)
        rows = padded[pad:].reshape(shape)
        for i, row in enumerate(rows):
            early, late = (slice(edge * w, edge * w + length) for edge in link.edges[i : i + 2])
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
        pulses = self._link.pulses
        out = np.zeros((self._symbols, pulses, self._symbols, pulses))
        for n, m, later, earlier in self._overlaps():
            block = later.reshape(pulses, -1) @ earlier.reshape(pulses, -1).T
            out[n, :, m], out[m, :, n] = block, block.T
        return out.reshape(self._symbols * pulses, -1)

    def averaged(self, noise_variance: float) -> Array:
        """(M, M) for all M = symbols Np observations, averaged over the data."""
        floor = noise_by_noise(self._link, self._symbols)
        return noise_variance * self._averaged + noise_variance**2 * floor

    @cached_property
    def by_data(self) -> Array:
        """T (size, size, M, M): at unit variance, the signal term is the sum of x_a x_b T[a, b]."""
        pulses, size = self._link.pulses, len(self._waveforms)
        out = np.zeros((self._symbols, pulses * size, self._symbols, pulses * size), np.float32)
        for n, m, later, earlier in self._overlaps():
            block = later.reshape(pulses * size, -1) @ earlier.reshape(pulses * size, -1).T
            out[n, :, m], out[m, :, n] = block, block.T
        count = self._symbols * pulses
        return out.reshape(count, size, count, size).transpose(1, 3, 0, 2)


def whitener(covariance: Array) -> Array:
    """The lower triangular W for which W covariance W' is the identity."""
    # Overlapping windows can make observations nearly dependent; the loading keeps W finite.
    loading = 1e-6 * np.mean(np.diag(covariance)) * np.eye(len(covariance))
    return np.tril(np.linalg.inv(np.linalg.cholesky(covariance + loading)))
