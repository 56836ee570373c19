# SPDX-License-Identifier: GPL-3.0-or-later
"""Noise that is a function of a key and a position, so that it is the same however it is cut."""

import math

import numpy as np

from .. import _loops
from ..model.arrays import Array, flat
from ..model.channels import random_stream
from ..model.link import Link


def noise_key(seed: int, draw: int = 0, *branch: int) -> int:
    """The name of a sequence of noise values."""
    return int(random_stream(seed, 2, draw, *branch).integers(1 << 63))


def add_noise(samples: Array, variance: float, key: int, position: int = 0) -> None:
    """Adds white Gaussian noise in place, from that position of the key's sequence on."""
    if variance:
        values = flat(samples)
        first = position * values.size // max(1, samples.size)
        _loops.add_noise(values, key, first, math.sqrt(variance))


class PhaseNoise:
    """A free-running oscillator: its phase takes a random step at every sample."""

    def __init__(self, link: Link, linewidth_hz: float, key: int) -> None:
        self._step_variance, self._key = 2 * math.pi * linewidth_hz / link.sample_rate, key
        self._position, self._phase = 0, 0.0

    def turn(self, samples: Array) -> Array:
        """The next samples, with that phase."""
        steps = np.zeros(len(samples), np.float32)
        add_noise(steps, self._step_variance, self._key, self._position)
        phases = np.cumsum(np.append(self._phase, steps))
        self._position, self._phase = self._position + len(samples), phases[-1]
        return samples * np.exp(1j * phases[1:]).astype(np.complex64)
