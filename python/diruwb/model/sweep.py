# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel that a network analyser measured at evenly spaced frequencies."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import Array
from .channels import REACH, Channel, check_length, digest, from_first_path
from .link import Link
from .response import Taps

_TAPER = 0.1  # of the band, at each edge of the Tukey window
_OVERSAMPLING = 8
_QUIET = 1e-3  # of the peak's power
_ROUNDING = 1e-15  # of the peak's power; sums in double precision show nothing weaker
_VALLEY_WALL = 4  # a valley ends where the power has risen by this factor
_RINGING_CELLS = 20  # how long a path rings, in units of one over the band
_LEAST_COVERED = 0.01  # of the pulse's energy


def _tukey(points: int) -> Array:
    from_edge = 0.5 - np.abs(np.linspace(-0.5, 0.5, points))
    return np.sin(np.pi / 2 * np.minimum(from_edge / _TAPER, 1)) ** 2


WINDOWS: dict[str, Callable[[int], Array]] = {
    "tukey": _tukey,
    "hann": np.hanning,
    "hamming": np.hamming,
    "blackman": np.blackman,
    "kaiser": lambda points: np.kaiser(points, 6),
    "none": np.ones,
}
USUAL_WINDOW = "tukey"


@dataclass(eq=False)
class Sweep(Channel):
    """A frequency response from `start_hz` on, under a window. Outside its band nothing passes.

    A real link gets the passband response, and a complex link the part around its carrier. A sweep
    that has negative frequencies is taken to lie around the carrier already.
    """

    gains: Array
    start_hz: float
    step_hz: float
    window: str = USUAL_WINDOW
    name: str = "sweep"
    cycle = 1
    _taps: dict[Link, Taps] = field(default_factory=dict, init=False, repr=False)

    @property
    def stop_hz(self) -> float:
        return self.start_hz + self.step_hz * (len(self.gains) - 1)

    @cached_property
    def _windowed(self) -> Array:
        # The window's own ends lie a step outside the band, so that no point is lost.
        window = WINDOWS[self.window](len(self.gains) + 2)[1:-1]
        return self.gains / np.abs(self.gains).max() * window

    def impulse_response(self) -> tuple[Array, Array]:
        """The delays in seconds, and the complex envelope against `start_hz`.

        A sweep tells delays only within one over its step. That period is cut open between the
        last echo and the ringing that precedes the first path.
        """
        size = _OVERSAMPLING * len(self.gains)
        envelope = np.fft.ifft(self._windowed, size)
        power = np.abs(envelope) ** 2
        # A peak just before no delay comes of the calibration, and any earlier one is a late path.
        peak = (np.argmax(power) + 2 * _OVERSAMPLING) % size - 2 * _OVERSAMPLING
        begin = int(peak - (peak - _cut(power)) % size)
        return (begin + np.arange(size)) / size / self.step_hz, np.roll(envelope, -begin)

    def fills_its_period(self) -> bool:
        """Whether the response never falls 20 dB, so that late echoes may have wrapped around."""
        power = np.abs(self.impulse_response()[1]) ** 2
        return bool(_smoothed(power, len(power) // 10).min() > 0.01 * power.max())

    def _on_air_hz(self, link: Link, length: int) -> Array:
        """Where the bins of a transform of the link's samples lie in this sweep."""
        if not link.complex_samples:
            return np.fft.rfftfreq(length, 1 / link.sample_rate)
        carrier_hz = link.carrier_hz if self.start_hz >= 0 else 0
        return carrier_hz + np.fft.fftfreq(length, 1 / link.sample_rate)

    def covered(self, link: Link) -> float:
        """The share of the pulse's energy that lies in the swept band."""
        length = 4 * max(1024, len(link.pulse))
        transform = np.fft.fft if link.complex_samples else np.fft.rfft
        hz, energy = self._on_air_hz(link, length), np.abs(transform(link.pulse, length)) ** 2
        return float(energy[(hz >= self.start_hz) & (hz <= self.stop_hz)].sum() / energy.sum())

    def taps(self, link: Link, index: int, random: np.random.Generator) -> Taps:
        if link not in self._taps:
            self._check_band(link)
            band_hz = len(self.gains) * self.step_hz
            ringing = int(min(_RINGING_CELLS / band_hz, 0.25 / self.step_hz) * link.sample_rate)
            values = self._at_rate(link)
            self._taps[link] = from_first_path(link, self.name, values, ringing)
        return self._taps[link]

    def _check_band(self, link: Link) -> None:
        if self.covered(link) < _LEAST_COVERED:
            advice = "sweep the pulse's band, or choose a link whose pulse lies in the sweep"
            on_air = link.complex_samples and self.start_hz >= 0
            if on_air and not self.start_hz <= link.carrier_hz <= self.stop_hz:
                advice = f"its carrier_hz is {link.carrier_hz:g}; set one within the sweep"
            raise InputError(
                f"the sweep {self.name}, from {self.start_hz:g} to {self.stop_hz:g} Hz, misses the "
                f"link's pulse: {advice}"
            )

    def _at_rate(self, link: Link) -> Array:
        """The spectrum of one period, taken at the bins of the link's rate and transformed back."""
        from scipy.signal import czt  # slow to import, and seldom needed

        check_length(self.name, link.sample_rate / self.step_hz)
        seconds, envelope = self.impulse_response()
        step_s, lead_s = seconds[1] - seconds[0], 2 * REACH / link.sample_rate
        kept = int(link.sample_rate / self.step_hz) + 4 * REACH
        length = 2 * kept  # or what rings before the first tap would come round among the last
        hz = self._on_air_hz(link, length)
        offsets_hz, order = hz - self.start_hz, np.argsort(hz)
        turn = np.exp(-2j * np.pi * link.sample_rate / length * step_s)
        spectrum = np.zeros(len(hz), complex)
        spectrum[order] = czt(
            envelope, len(hz), turn, np.exp(2j * np.pi * offsets_hz.min() * step_s)
        )
        spectrum[(hz < self.start_hz - self.step_hz) | (hz > self.stop_hz + self.step_hz)] = 0
        # The envelope begins at seconds[0], and the taps lead_s before that.
        spectrum *= np.exp(
            -2j * np.pi * (offsets_hz * seconds[0] + (hz - hz[0]) * (lead_s - seconds[0]))
        )
        return (np.fft.ifft if link.complex_samples else np.fft.irfft)(spectrum, length)[:kept]

    def describe(self) -> dict[str, Any]:
        sha256 = digest(self.gains, [self.start_hz, self.step_hz])
        return {"name": self.name, "sha256": sha256, "window": self.window}


def _cut(power: Array) -> int:
    """Where a period is cut open: at the bottom of the valley in which no delay lies.

    What lies on the wrong side of the cut is misplaced by a whole period. Even the faintest
    ringing would then outweigh the paths in the RMS delay.
    """
    level = _smoothed(power / power.max(), min(8 * _OVERSAMPLING, len(power) // 4)) + _ROUNDING
    quiet = level <= max(_QUIET, 2 * level.min())
    start = -1 - int(np.argmax(quiet[::-1]))  # before any path that lies at no delay
    later = np.roll(level, -start)
    earlier = np.roll(later[::-1], 1)
    # If the way back leads uphill, a late echo rings on beyond the end of the period.
    return start + (-_steps_down(earlier) or _steps_down(later))


def _steps_down(level: Array) -> int:
    """How far it is to within 3 dB of the lowest level before the next path."""
    risen = level > _VALLEY_WALL * np.minimum.accumulate(level)
    valley = level[: np.argmax(risen)] if risen.any() else level
    return int(np.argmax(valley <= 2 * valley.min()))


def _smoothed(power: Array, width: int) -> Array:
    """The mean around each place of a period."""
    sums = np.cumsum(np.pad(power, (width // 2 + 1, width - width // 2 - 1), "wrap"))
    return (sums[width:] - sums[:-width]) / width
