# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's own filter, against interferers too weak to stand out from the signal.

Once the pilots are subtracted, such an interferer stands out from the noise. The filter lowers its
band to the noise's level, and the rest of the receiver takes the filter for part of the channel.
"""

import numpy as np

from ...model.arrays import Array
from ...model.link import Link

_SYMBOLS, _MOST_TAPS = 8, 4096  # the filter's length
_OVER_NOISE, _OVER_SIGNAL = 2, 0.02  # densities up to these are left alone
_WORTH = 4  # a density must pass that limit so many times for a filter to be made


def whitening_taps(link: Link, residual: Array, expected: Array) -> Array | None:
    """Taps without delay, from the rows of the pilots. None if the noise is white enough."""
    from scipy import fft  # slow to import, but it keeps single precision

    size = min(1 << (_SYMBOLS * link.symbol_samples).bit_length() - 1, _MOST_TAPS)
    window = np.sin(np.pi * np.arange(size) / size).astype(np.float32) ** 2

    def density(rows: Array) -> Array:
        segments = rows.ravel()[: min(rows.size // size, 64) * size].reshape(-1, size)
        return np.mean(np.abs(fft.fft(segments * window)) ** 2, axis=0)

    pulse = np.abs(fft.fft(np.bincount(np.arange(len(link.pulse)) % size, link.pulse, size))) ** 2
    noise, in_band = density(residual), pulse >= pulse.max() / 4
    signal = np.mean(np.abs(expected) ** 2) * (window @ window) * size / in_band.sum()
    limit = max(_OVER_NOISE * np.median(noise[in_band]), _OVER_SIGNAL * signal)
    if not noise.max() > _WORTH * limit > 0:
        return None
    # The window smooths the response, so each notch is made wider first.
    widened = np.maximum.reduce([np.roll(noise, shift) for shift in (-1, 0, 1)])
    taps = (fft.fftshift(fft.ifft(np.sqrt(limit / np.maximum(widened, limit)))) * window)[1:]
    return (taps if link.complex_samples else taps.real).astype(link.dtype)


def deepest_notch(taps: Array) -> float:
    """The middle of the band that those taps lower most, in cycles a sample."""
    size = 4 * len(taps)
    loss = np.abs(np.fft.fft(taps, size)).clip(1e-6) ** -2
    cycles = np.fft.fftfreq(size)
    if not np.iscomplexobj(taps):
        loss[cycles < 0] = 0
    apart = (cycles - cycles[np.argmax(loss)] + 0.5) % 1 - 0.5
    band = (loss > loss.max() / 4) & (np.abs(apart) < 0.06)
    return float(cycles[np.argmax(loss)] + np.average(apart[band]))
