# SPDX-License-Identifier: GPL-3.0-or-later
"""The spectrum of a stream of samples, as an analyser with a bandwidth of 1 MHz shows it."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..errors import InputError, number
from .arrays import Array, flat

BANDWIDTH_HZ = 1e6
_BINS_IN_BANDWIDTH = 8  # so that it holds a spectral line whole, wherever the line lies
_LEAST_SEGMENT_SAMPLES = 256


@dataclass(frozen=True)
class Spectrum:
    """`shares` says which part of the mean power lies in each bin. They add up to 1."""

    frequencies_hz: Array  # on the air, rising in even steps
    shares: Array
    duration_s: float  # of the signal that was measured

    @cached_property
    def in_bandwidth_db(self) -> Array:
        """The power in the 1 MHz around each frequency, relative to the mean power."""
        centres = self.frequencies_hz
        step = centres[1] - centres[0]
        edges = np.append(centres, centres[-1] + step) - step / 2
        below = np.append(0, np.cumsum(self.shares))
        upper, lower = (np.interp(centres + s * BANDWIDTH_HZ / 2, edges, below) for s in (1, -1))
        return 10 * np.log10(np.maximum(upper - lower, 1e-20))

    def share_below(self, frequency_hz: float) -> float:
        """The part of the power that lies below a frequency."""
        return float(self.shares[self.frequencies_hz < frequency_hz].sum())


def measure(chunks: Iterable[Array], sample_rate: float, carrier_hz: float | None) -> Spectrum:
    """Welch's estimate over the whole stream. Complex samples have a carrier, real ones None."""
    rate = number("the sample rate", sample_rate, 1, 1e12)
    wanted = max(_LEAST_SEGMENT_SAMPLES, rate / BANDWIDTH_HZ * _BINS_IN_BANDWIDTH)
    periodogram = _Periodogram(fft.next_fast_len(math.ceil(wanted / 2), real=True), carrier_hz)
    energy = periodogram.energy(chunks)
    if periodogram.samples < (least := max(2, math.ceil(rate / BANDWIDTH_HZ))):
        raise InputError(
            f"it has {periodogram.samples} samples, and a spectrum in 1 MHz needs at least {least}"
        )
    if not energy.any():
        raise InputError("it is silent: every sample is zero")
    return Spectrum(
        periodogram.frequencies_hz(rate), energy / energy.sum(), periodogram.samples / rate
    )


class _Periodogram:
    """Segments of two hops, under a sine window.

    The squares of neighbouring windows add up to 1, and the stream gets silence at both ends. So
    every sample counts alike, also in a recording that is shorter than a segment.
    """

    def __init__(self, hop: int, carrier_hz: float | None) -> None:
        self._hop, self._carrier_hz, self.samples = hop, carrier_hz, 0
        self._window = np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)).astype(np.float32)

    def frequencies_hz(self, rate: float) -> Array:
        if self._carrier_hz is None:
            return np.asarray(fft.rfftfreq(2 * self._hop, 1 / rate))
        return np.asarray(self._carrier_hz + fft.fftshift(fft.fftfreq(2 * self._hop, 1 / rate)))

    def energy(self, chunks: Iterable[Array]) -> Array:
        """In each bin, summed over the segments."""
        hop, total = self._hop, np.zeros(len(self.frequencies_hz(1)))
        held: Array = np.zeros(hop, np.float32)
        for chunk in chain(self._counted(chunks), [np.zeros(2 * hop, np.float32)]):
            held = np.concatenate([held, chunk])
            if len(held) >= 2 * hop:
                segments = sliding_window_view(held, 2 * hop)[::hop]
                total += self._energy_of(segments * self._window)
                held = held[len(segments) * hop :]
        return total

    def _counted(self, chunks: Iterable[Array]) -> Iterator[Array]:
        for chunk in chunks:
            if not (finite := np.isfinite(chunk)).all():
                raise InputError(f"sample {self.samples + finite.argmin()} is NaN or infinite")
            self.samples += len(chunk)
            yield chunk

    def _energy_of(self, segments: Array) -> Array:
        # At any other scale, the squares could leave the range of single precision.
        peak = max(float(np.abs(flat(segments)).max()), 1e-37)
        segments /= peak
        if self._carrier_hz is None:
            energy = (np.abs(fft.rfft(segments)) ** 2).sum(axis=0, dtype=float)
            energy[1:-1] *= 2  # for the negative frequencies
        else:
            energy = fft.fftshift((np.abs(fft.fft(segments)) ** 2).sum(axis=0, dtype=float))
        return np.asarray(energy * peak**2)
