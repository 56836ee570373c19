# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter that moves along the first path, and what it sends into each direction."""

import math
from itertools import pairwise

import numpy as np

from ..errors import InputError
from ..model.arrays import Array, History
from ..model.channels import REACH
from ..model.filtering import interpolate
from ..model.link import Link
from .impairments import Impairments, oscillation

SOUND_M_PER_S, LIGHT_M_PER_S = 343.0, 299_792_458.0
MOST_SOUND_RATE = 1e6  # a real link below this sample rate is sound
MOST_SHARE = 0.04  # of the wave's speed, which the interpolation can follow
# It turns round after the shorter of these, or the delays and their memory would grow without end.
TURN_M, TURN_DELAY_SAMPLES = 100.0, 1 << 16


def wave_speed(link: Link) -> float:
    """In m/s, by the link's medium."""
    is_sound = not link.complex_samples and link.sample_rate < MOST_SOUND_RATE
    return SOUND_M_PER_S if is_sound else LIGHT_M_PER_S


class Movement:
    """Positions count samples of the output, and delays are those that the movement has added."""

    def __init__(self, link: Link, faults: Impairments) -> None:
        self._link = link
        self.wave_m_per_s = faults.wave_speed_m_per_s or wave_speed(link)
        self._share = faults.speed_m_per_s / self.wave_m_per_s
        if abs(self._share) > MOST_SHARE:
            raise InputError(
                f"a speed of {faults.speed_m_per_s:g} m/s is over {MOST_SHARE:.0%} of the wave's, "
                f"which is {self.wave_m_per_s:g} m/s"
            )
        turn_delay = min(TURN_M / self.wave_m_per_s * link.sample_rate, TURN_DELAY_SAMPLES)
        self._leg_samples = math.ceil(turn_delay / max(abs(self._share), 1e-14))  # between turns

    def delay(self, position: float) -> float:
        """That of the first path, in samples."""
        since_start = position % (2 * self._leg_samples)
        return self._share * min(since_start, 2 * self._leg_samples - since_start)

    def arrival(self, sent_at: float) -> float:
        """Where the first path brings a sample of the input."""
        position = sent_at
        for _ in range(6):  # each step leaves at most MOST_SHARE of the error
            position = sent_at + self.delay(position)
        return position

    def reach(self, position: int) -> int:
        """No output up to this position needs input that lies further from it."""
        return REACH + 2 + math.ceil(2 * abs(self._share) * min(position, self._leg_samples))

    def sent(self, signal: History, cosine: float, drawn_at: int, begin: int, end: int) -> Array:
        """What goes into one direction. Up to its draw, it had the delay of the first path."""
        leg, offset = self._leg_samples, (1 - cosine) * self.delay(drawn_at)
        turns = range((begin // leg + 1) * leg, end, leg)
        pieces = []
        for first, last in pairwise([begin, *turns, end]):
            slope = cosine * self._share * (-1 if first // leg % 2 else 1)
            delay = offset + cosine * self.delay(first)
            pieces.append(self._delayed(signal, first, last - first, delay, slope))
        return np.concatenate(pieces)

    def _delayed(
        self, signal: History, begin: int, count: int, delay: float, slope: float
    ) -> Array:
        """The signal under a delay that grows by `slope` with each sample."""
        first = begin - math.ceil(delay) - REACH
        nearby = signal.view(first, first + math.ceil(count * (1 - slope)) + 2 * REACH + 2)
        samples = interpolate(nearby, begin - first - delay, 1 - slope, count)
        if self._link.complex_samples:
            carrier_cycles = self._link.carrier_hz / self._link.sample_rate
            samples *= oscillation(0, count, -carrier_cycles * slope, -carrier_cycles * delay)
        return samples
