# SPDX-License-Identifier: GPL-3.0-or-later
"""Where in a recording's band there is power as wide as a link's signal."""

import math

import numpy as np
import scipy  # which loads its slow parts when they are used

from ..model.arrays import Array
from ..model.link import Link

_SEGMENT_SYMBOLS, _MOST_BINS = 64, 1 << 18
_SEGMENTS = 8  # in a spectrum
_MEMORY = 4  # spectra that are averaged, so that the mean lasts about as long as a frame


class Occupancy:
    """The highest level that the pulse's band has had, around each frequency.

    A level is a mean of decibels, so that a tone or a DC offset counts for little. The highest is
    kept, so that one burst shows in a long recording.
    """

    def __init__(self, link: Link, rate: float) -> None:
        bins = min(_MOST_BINS, 2 ** round(math.log2(_SEGMENT_SYMBOLS * rate / link.bit_rate)))
        self._hertz, self._window = (
            scipy.fft.fftfreq(bins, 1 / rate),
            np.hanning(bins).astype(np.float32),
        )
        self._rate, self._digits = rate, -math.floor(math.log10(link.band_hz[1] / 20))
        pulse = np.abs(scipy.fft.rfft(link.pulse, 16 * len(link.pulse))) ** 2
        pulse_hz = np.linspace(0, link.sample_rate / 2, len(pulse))
        weights = np.interp(np.abs(self._hertz), pulse_hz, pulse, right=0)
        self._smoothing = scipy.fft.rfft(weights / weights.sum())
        self._values = _SEGMENTS * weights.sum() / weights.max()  # that a spectrum gives a level
        self._held: Array = np.zeros(0, np.float32)
        self._power, self._levels, self._count = np.zeros(bins), np.zeros(bins), 0

    def push(self, samples: Array) -> None:
        held, bins = np.concatenate([self._held, samples]), len(self._hertz)
        whole, self._held = np.split(held, [len(held) - len(held) % (_SEGMENTS * bins)])
        for segments in whole.reshape(-1, _SEGMENTS, bins):
            with np.errstate(all="ignore"):
                powers = np.abs(scipy.fft.fft(segments * self._window)) ** 2
            power = powers[np.isfinite(powers.max(axis=1))].sum(axis=0, dtype=float)
            self._power += (power - self._power) / _MEMORY
            logs = np.log(self._power + 1e-9 * self._power.mean() + 1e-300)
            levels = np.exp(scipy.fft.irfft(scipy.fft.rfft(logs) * self._smoothing))
            self._levels, self._count = np.maximum(self._levels, levels), self._count + 1

    def level(self, offset_hz: float) -> float:
        return float(np.interp(offset_hz, self._hertz, self._levels, period=self._rate))

    def holds_signal(self, offset_hz: float) -> bool:
        """Whether the level there stands further above the usual one than noise would."""
        scatter = 1 / math.sqrt(self._values * np.clip(self._count, 1, _MEMORY))
        return self.level(offset_hz) > (1.1 + 5 * scatter) * float(np.median(self._levels))

    def strongest_hz(self) -> float | None:
        """Where a signal lies, in the digits that mean something. Real samples give either sign."""
        found = float(self._hertz[np.argmax(self._levels)])
        return round(found, self._digits) if self.holds_signal(found) else None
