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
from .correlation import parts, samples_needed, windows
from .filtering import margin
from .front_end import FrontEnd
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


def noise_mean(front_end: FrontEnd) -> Array:
    """The mean of each y_i for noise of unit variance: not zero if the filter outlasts the lag."""
    _, lengths, lags = np.transpose(parts(front_end))
    return lengths * front_end.link.width * _filter_correlation(front_end.link, lags)


@lru_cache(maxsize=16)
def noise_by_noise(front_end: FrontEnd, symbols: int) -> Array:
    """2 tr(M_k R M_l R) for noise of unit variance, between all values of y in those symbols."""
    link, columns = front_end.link, front_end.y_columns
    out = np.zeros((symbols, columns, symbols, columns))
    # It depends only on how far apart two symbols are, and ends where they share no noise.
    for later in range(min(symbols, link.symbols_in(samples_needed(front_end, 1)))):
        block, n = _between_symbols(front_end, later), np.arange(symbols - later)
        out[n + later, :, n], out[n, :, n + later] = block.T, block
    return link.width * out.reshape(symbols * columns, -1)


def _between_symbols(front_end: FrontEnd, later: int) -> Array:
    """(columns, columns): its part between the y of a symbol and of the one so many later."""
    link = front_end.link
    apart = np.arange(-2 * margin(link), 2 * margin(link) + 1)
    near = _filter_correlation(link, apart)
    opens, lengths, lags = np.transpose(parts(front_end))
    opens_later = opens + later * link.symbol_samples
    out = np.zeros((len(opens), len(opens)))
    # The early sample of window k meets the early sample of window m, or its late sample.
    for met, partners in (
        (opens_later, lags[:, None] - lags),
        (opens_later + lags, lags[:, None] + lags),
    ):
        k, m = np.nonzero(np.abs(partners) <= 2 * apart[-1])  # the other two samples must meet too
        begins = met[m, None] + apart
        ends = np.minimum((opens + lengths)[k, None], begins + lengths[m, None])
        pairs = np.maximum(0, ends - np.maximum(opens[k, None], begins))
        out[k, m] += (pairs * _filter_correlation(link, apart + partners[k, m, None])) @ near
    return out


class Covariance:
    """The covariance of all y_i[n], from the filtered waveforms that the entries of x multiply."""

    def __init__(self, front_end: FrontEnd, waveforms: Array, symbols: int) -> None:
        self._front_end, self._link = front_end, front_end.link
        self._waveforms = waveforms
        self._symbols, self._columns = symbols, front_end.y_columns
        self._samples = samples_needed(front_end, 1)  # whose noise reaches one symbol's y

    def _gradients(self, n: int) -> Array:
        """(columns, size, floats): how y[n] answers white noise, with each waveform as signal."""
        link, w = self._link, self._link.width
        pad = 2 * margin(link) * w
        signal = self._waveforms[:, n * link.symbol_samples * w :]
        shape = (self._columns, len(signal), self._samples * w)
        # The zeros between the rows let one run of the filter serve them all.
        padded = np.zeros(np.prod(shape) + pad, np.float32)
        rows = padded[pad:].reshape(shape)
        for row, (opens, length, lag) in zip(rows, parts(self._front_end), strict=True):
            early, late = (slice(at * w, (at + length) * w) for at in (opens, opens + lag))
            row[:, early] = signal[:, late]
            row[:, late] += signal[:, early]
        return _correlate_with_filter(link, padded).reshape(shape)

    def _overlaps(self) -> Iterator[tuple[int, int, Array, Array]]:
        """Each pair of symbols n >= m that share noise, with their gradients where they do."""
        link = self._link
        recent: deque[Array] = deque(maxlen=link.symbols_in(self._samples))
        for n in range(self._symbols):
            recent.appendleft(self._gradients(n))
            for age, older in enumerate(recent):
                shared = older[..., age * link.symbol_samples * link.width :]
                yield n, n - age, recent[0][..., : shared.shape[-1]], shared

    def from_gradients(self, rows: int) -> Array:
        """The products of all gradients, if those of a symbol are put into so many rows."""
        out = np.zeros((self._symbols, rows, self._symbols, rows), np.float32)
        for n, m, later, earlier in self._overlaps():
            block = later.reshape(rows, -1) @ earlier.reshape(rows, -1).T
            out[n, :, m], out[m, :, n] = block, block.T
        return out.reshape(self._symbols * rows, -1)

    @cached_property
    def _averaged(self) -> Array:
        link, layout = self._link, windows(self._front_end)
        # The paper's y keeps this order of sums, since its seeded counts depend on the last bit.
        if self._columns <= link.pulses or len(link.filter_taps) > _MOST_DIRECT_TAPS:
            return self.from_gradients(self._columns).astype(float)
        by_lag = _filter_correlation(link, np.arange(len(link.filter_taps)))
        return _loops.signal_by_noise(self._waveforms, self._symbols, layout, by_lag, link.width)

    def averaged(self, noise_variance: float) -> Array:
        """(M, M) for all M values of y, averaged over the data."""
        total = noise_variance * noise_by_noise(self._front_end, self._symbols)
        total += self._averaged  # in place, so that it stays in the cache
        total *= noise_variance
        return total

    @cached_property
    def by_data(self) -> Array:
        """T (size, size, M, M): at unit variance, the signal term is the sum of x_a x_b T[a, b]."""
        count, size = self._symbols * self._columns, len(self._waveforms)
        products = self.from_gradients(self._columns * size)
        return products.reshape(count, size, count, size).transpose(1, 3, 0, 2)


def whitener(covariance: Array) -> Array:
    """The lower triangular W for which W covariance W' is the identity."""
    return inverse_of_root(root_of(covariance))


def root_of(covariance: Array) -> Array:
    """The `loaded_root` of one covariance, with fewer copies."""
    from scipy.linalg.lapack import dpotrf  # slow to import

    loaded = covariance.astype(float).T  # in Fortran's order
    np.fill_diagonal(loaded, loaded.diagonal() + _LOADINGS[0] * loaded.diagonal().mean())
    upper, failed = dpotrf(loaded, overwrite_a=True)
    return loaded_root(covariance) if failed else np.asarray(upper.T)


def inverse_of_root(root: Array) -> Array:
    """In place, and faster than NumPy, which does not know that it is triangular."""
    from scipy.linalg.lapack import dtrtri

    return np.asarray(dtrtri(root.T, overwrite_c=True)[0].T)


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
