# SPDX-License-Identifier: GPL-3.0-or-later
"""An interferer of another system, such as Wi-Fi: a band of Gaussian noise, or a tone."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ..errors import InputError, number
from ..model.arrays import Array
from ..model.channels import random_stream
from ..model.link import Link
from .impairments import oscillation


@dataclass(frozen=True)
class Narrowband:
    """An interferer of another system, such as Wi-Fi: a band of Gaussian noise, or a tone.

    Give it to a channel among its `interferers`.

    Args:
        centre_hz: Its centre frequency, in Hz. On a complex link it counts from the carrier.
        width_hz: Its bandwidth, in Hz. 0 makes a tone.
        power_db: Its power while it is on, in dB against the mean power of the wanted signal while
            that is sent.
        on_ns: How long each of its bursts lasts, in ns. By default it is always on.
        period_ns: The time from the start of one burst to that of the next, in ns. Give it with
            `on_ns`. The first burst comes at a random moment.
    """

    centre_hz: float
    width_hz: float = 0.0
    power_db: float = 0.0
    on_ns: float | None = None
    period_ns: float | None = None

    def __post_init__(self) -> None:
        number("an interferer's centre_hz", self.centre_hz)
        number("an interferer's width_hz", self.width_hz, 0)
        number("an interferer's power_db", self.power_db, -200, 200)
        if (self.on_ns is None) != (self.period_ns is None):
            raise InputError("an interferer in bursts needs both on_ns and period_ns")
        if self.period_ns is not None:
            period = number("an interferer's period_ns", self.period_ns, 1e-3, 1e15)
            number("an interferer's on_ns", self.on_ns, 0, period)

    def power(self, link: Link) -> float:
        """The mean square of its samples while it is on.

        Args:
            link: The `Link` of the wanted signal, whose received pulses have energy 1.
        """
        return float(link.pulses / link.symbol_samples * 10 ** (self.power_db / 10))

    def check(self, link: Link) -> None:
        """Raises `InputError` if the band does not fit into the samples.

        Args:
            link: The `Link` whose samples must hold it.
        """
        highest = link.sample_rate / 2
        lowest = -highest if link.complex_samples else 0
        if not lowest + self.width_hz / 2 <= self.centre_hz <= highest - self.width_hz / 2:
            around = " around the carrier" if link.complex_samples else ""
            raise InputError(
                f"an interferer at {self.centre_hz:g} Hz, {self.width_hz:g} Hz wide, lies outside "
                f"the link's samples, which hold {lowest:g} to {highest:g} Hz{around}"
            )

    def describe(self) -> dict[str, Any]:
        """Every setting, for result files."""
        return asdict(self)


class NarrowbandSignal:
    """The samples that it adds while one channel draw lasts."""

    def __init__(self, source: Narrowband, link: Link, seed: int, *key: int) -> None:
        source.check(link)
        self._source, self._link = source, link
        self._random = random = random_stream(seed, 1, *key)
        self._phase_cycles, self._burst_phase = random.uniform(size=2)
        self._amplitude = np.float32(np.sqrt(2 * source.power(link) / link.width))
        width = source.width_hz / link.sample_rate
        self._size = 1 << int(np.clip(np.log2(64 / max(width, 1e-9)), 12, 19))
        self._bins = max(1, round(width * self._size))
        self._position = 0
        self._ready: Array = np.zeros(self._size // 2, np.complex64)
        self._fading: Array = self._ready
        if source.width_hz:
            self._fading, self._ready = self._piece()[self._size // 2 :], self._ready[:0]

    def read(self, count: int) -> Array:
        """The next samples."""
        source, link, begin = self._source, self._link, self._position
        self._position += count
        values = oscillation(begin, count, source.centre_hz / link.sample_rate, self._phase_cycles)
        if source.width_hz:
            values *= self._envelope(count)
        if source.period_ns and source.on_ns is not None:
            periods = np.arange(begin, begin + count) * (1e9 / link.sample_rate / source.period_ns)
            values *= (periods + self._burst_phase) % 1 < source.on_ns / source.period_ns
        return self._amplitude * (values if link.complex_samples else values.real)

    def _envelope(self, count: int) -> Array:
        """Complex noise of power 1 and of the band's width, from pieces that overlap by half."""
        parts, half = [self._ready], self._size // 2
        for _ in range(-(-(count - len(self._ready)) // half)):
            piece = self._piece()
            parts.append(self._fading + piece[:half])
            self._fading = piece[half:]
        envelope, self._ready = np.split(np.concatenate(parts), [count])
        return envelope

    def _piece(self) -> Array:
        size, bins = self._size, self._bins
        spectrum = np.zeros(size, complex)
        spectrum[np.arange(bins) - bins // 2] = self._random.standard_normal(2 * bins).view(complex)
        window = np.sin(np.pi * (np.arange(size) + 0.5) / size)  # its squares add up to 1
        return (np.fft.ifft(spectrum) * window * (size / np.sqrt(2 * bins))).astype(np.complex64)
