# SPDX-License-Identifier: GPL-3.0-or-later
"""What real equipment does to a signal, besides multipath and noise."""

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, number, whole_number
from ..model.arrays import Array, History, flat
from ..model.channels import REACH
from ..model.filtering import interpolate
from ..model.link import Link


def oscillation(position: int, count: int, cycles: float, phase_cycles: float = 0.0) -> Array:
    """exp(2 pi j (phase_cycles + k cycles)) for k from `position` on.

    An outer product saves most of the exponentials. Its rows lie at fixed positions, so that a
    value does not depend on where the stream is cut.
    """
    side = 256
    rows = np.arange(position // side, -(-(position + count) // side))
    coarse = np.exp(2j * np.pi * ((phase_cycles + rows * side * cycles) % 1)).astype(np.complex64)
    fine = np.exp(2j * np.pi * cycles * np.arange(side)).astype(np.complex64)
    return np.outer(coarse, fine).ravel()[position % side :][:count]


@dataclass(frozen=True)
class Impairments:
    """The faults of a receiver's front end. They act in this order, phase noise with the phase."""

    delay_samples: float = 0.0  # before the signal starts
    clock_ppm: float = 0.0  # positive: the receiver samples too fast
    carrier_offset_hz: float | None = None  # None: the carrier is off by clock_ppm too
    phase_deg: float = 0.0
    tone_amplitude: float = 0.0
    tone_hz: float = 0.0
    gain: float = 1.0  # on signal, noise and tone; negative inverts them
    dc_offset: float = 0.0
    adc_bits: int = 0  # 0: no quantisation
    full_scale: float | None = None  # of the converter; None: just above the signal and noise
    linewidth_hz: float = 0.0  # of the carrier, whose phase then walks at random
    speed_m_per_s: float = 0.0  # of the transmitter, away along the first path; it acts first
    wave_speed_m_per_s: float | None = None  # None: that of the link's medium

    def __post_init__(self) -> None:
        number("delay_samples", self.delay_samples, 0, 1e12)
        number("clock_ppm", self.clock_ppm, -500, 500)
        for name in ("phase_deg", "tone_amplitude", "tone_hz", "gain", "dc_offset"):
            number(name, getattr(self, name), -1e15, 1e15)
        number("carrier_offset_hz", self.carrier_offset_hz or 0)
        number("linewidth_hz", self.linewidth_hz, 0, 1e12)
        number("speed_m_per_s", self.speed_m_per_s)
        if self.wave_speed_m_per_s is not None:
            number("wave_speed_m_per_s", self.wave_speed_m_per_s, 1, 1e9)
        number("the size of gain", abs(self.gain), 1e-15)
        if whole_number("adc_bits", self.adc_bits, 0, 24) == 1:
            raise InputError("adc_bits must be 2 to 24, or 0 for no quantisation")
        if self.full_scale is not None:
            number("full_scale", self.full_scale, 1e-30)

    def check(self, link: Link) -> None:
        """Refuses what makes no sense on that link."""
        if (self.carrier_offset_hz or self.phase_deg) and not link.complex_samples:
            raise InputError("a carrier offset or phase needs a complex link, such as baseband")
        if self.linewidth_hz and not link.complex_samples:
            raise InputError("phase noise needs a complex link, such as baseband")
        number("tone_hz", self.tone_hz, -link.sample_rate / 2, link.sample_rate / 2)

    def arrival(self, position: float) -> float:
        """Where a sample of the input lies in the output."""
        return self.delay_samples + position * (1 + self.clock_ppm * 1e-6)

    def carrier_cycles(self, link: Link) -> float:
        """The carrier offset, in cycles a sample."""
        if self.carrier_offset_hz is None:
            return -self.clock_ppm * 1e-6 * link.carrier_hz / link.sample_rate
        return self.carrier_offset_hz / link.sample_rate

    def shift_carrier(self, link: Link, samples: Array, position: int) -> Array:
        """Applies the carrier offset and phase to samples that begin at `position`."""
        cycles = self.carrier_cycles(link)
        if not link.complex_samples or not (cycles or self.phase_deg):
            return samples
        return samples * oscillation(position, len(samples), cycles, self.phase_deg / 360)

    def digitise(self, link: Link, samples: Array, position: int, full_scale: float) -> None:
        """Applies tone, gain, offset and converter, in place."""
        if self.tone_amplitude:
            cycles = self.tone_hz / link.sample_rate
            tone = self.tone_amplitude * oscillation(position, len(samples), cycles)
            samples += tone if link.complex_samples else tone.real
        if self.gain != 1:
            samples *= self.gain
        if self.dc_offset:
            samples += self.dc_offset
        if self.adc_bits:
            steps, values = 2 ** (self.adc_bits - 1), flat(samples)
            values *= steps / full_scale
            np.clip(np.rint(values, out=values), -steps, steps - 1, out=values)
            values *= full_scale / steps


class SampleClock:
    """Samples a stream again, later and at a slightly different rate."""

    _RUN = 1 << 16  # outputs made at a time

    def __init__(self, dtype: type, delay_samples: float, clock_ppm: float) -> None:
        self._input = History(dtype)
        self._delay = delay_samples
        self._step = 1 / (1 + clock_ppm * 1e-6)
        self._made = 0

    def push(self, samples: Array) -> None:
        self._input.append(samples)

    def pull(self, ended: bool, due: bool = False) -> Array:
        """The next run of outputs; empty if that needs more input. If `due`, a part will do."""
        known = self._input.end if ended else self._input.end - REACH - 1
        again = self._made % self._RUN  # a run is always made from its start, to round alike
        start = self._made - again
        count = min(math.ceil(known / self._step + self._delay) - start, self._RUN)
        if count < (again + 1 if ended or due else self._RUN) or not self._input.end:
            return self._input.view(0, 0)
        time = (start - self._delay) * self._step
        first = math.floor(time) - REACH
        self._input.forget_before(first)
        self._made = start + count
        nearby = self._input.view(first, math.ceil(time + count * self._step) + REACH + 1)
        return interpolate(nearby, time - first, self._step, count)[again:]
