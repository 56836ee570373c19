# SPDX-License-Identifier: GPL-3.0-or-later
"""From a frame's pilots to its response and noise level."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...model.arrays import Array
from ...model.header import Header
from ...model.link import Link
from ...model.response import Response
from ..tape import Tape
from .native import native

_AMPLE_DB = 16
_ARRIVAL_STEP = 1 / 512  # of a sample; even without noise, the fit is off by up to half of that
_POINTS_A_TAP = 4  # at which a filter's response is looked at
_LEAST_GAIN = 1e-6  # keeps the depth of a notch finite
_NOTCH_SHARE = 1 / 4  # a notch is as wide as its loss has this share of its largest
_NOTCH_REACH = 0.06  # in cycles a sample; what lies further from its deepest place is another


@dataclass(frozen=True, eq=False)
class Alignment:
    """Frame time t, in the transmitter's samples, is received sample start + t step."""

    start: float
    step: float = 1.0
    carrier_cycles: float = 0.0  # a sample
    dc_offset: complex = 0.0
    level: float = 1.0
    whitening: Array | None = None  # taps without delay, against a weak interferer

    def position(self, time: float) -> float:
        """The place of a frame time in the received stream."""
        return self.start + time * self.step


@dataclass(frozen=True, eq=False)
class Estimate:
    """What the pilots tell. Pilot 0 has `response.samples[0]` at frame time 0."""

    alignment: Alignment
    response: Response  # its origin puts the windows where they catch the most energy
    noise_variance: float
    pulse_energy: float
    # These two are measured only for a weak frame.
    unexplained: float = math.inf  # the signal's energy that the response lacks, against its own
    has_moved: bool = True  # whether the gain or the phase changed during the pilots

    @property
    def is_weak(self) -> bool:
        return self.unexplained < math.inf

    def ebn0_db(self, link: Link) -> float:
        return 10 * math.log10(link.noise_variance(0) * self.pulse_energy / self.noise_variance)

    def is_ample(self, link: Link, header: Header | None = None) -> bool:
        """Whether the frame is so strong that noise would seldom be why it fails."""
        return self.ebn0_db(link) > _AMPLE_DB - (header.code.gain_db if header else 0)

    def delay_spread_ns(self, link: Link) -> float:
        """The RMS width of the received pulse, without that of the transmitted one."""
        received, sent = native(link).shape(self.response.samples).rms_width, _pulse_width(link)
        return math.sqrt(max(0, received**2 - sent**2)) / link.sample_rate * 1e9

    def arrival(self, link: Link) -> tuple[float, float]:
        """Where the first pulse begins on the first path, and the standard deviation of that."""
        delay, deviation = _first_path(link, self.response, self.noise_variance)
        position = round(self.alignment.position(delay) / _ARRIVAL_STEP) * _ARRIVAL_STEP
        return position, math.hypot(deviation, _ARRIVAL_STEP / 2)


@lru_cache(maxsize=8)
def _first_path(link: Link, response: Response, noise_variance: float) -> tuple[float, float]:
    return native(link).arrival(response.samples, noise_variance)


@lru_cache(maxsize=8)
def _pulse_width(link: Link) -> float:
    return native(link).shape(link.pulse).rms_width


def best_origin(link: Link, g: Array) -> int:
    """The sample of g at which windows open: the latest that catches 99 % of the most energy."""
    return native(link).shape(g).best_origin


def estimate_from_pilots(link: Link, stream: Tape, position: int) -> Estimate | None:
    """Estimates the frame whose strongest echoes arrive near `position`. None if there is none."""
    if not (found := native(link).estimate(stream, position)):
        return None
    alignment, g, *measured = found
    return Estimate(Alignment(**alignment), Response(g, best_origin(link, g)), *measured)


def align(link: Link, stream: Tape, position: int) -> Alignment:
    """The first step of an estimate, which has a result even where that fails."""
    return Alignment(**native(link).align(stream, position))


def deepest_notch(taps: Array) -> float:
    """The middle of the band that those taps lower most, in cycles a sample."""
    size = _POINTS_A_TAP * len(taps)
    loss = np.abs(np.fft.fft(taps, size)).clip(_LEAST_GAIN) ** -2
    cycles = np.fft.fftfreq(size)
    if not np.iscomplexobj(taps):
        loss[cycles < 0] = 0
    deepest = cycles[np.argmax(loss)]
    apart = (cycles - deepest + 0.5) % 1 - 0.5
    band = (loss > _NOTCH_SHARE * loss.max()) & (np.abs(apart) < _NOTCH_REACH)
    return float(deepest + np.average(apart[band]))
