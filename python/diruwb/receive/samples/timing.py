# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's own time and carrier, as seen in the received samples."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, History, flat
from ...model.channels import REACH
from ...model.front_end import interpolate, rotate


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

    def later(self, time: float) -> "Alignment":
        """The alignment whose time 0 is that frame time."""
        return replace(self, start=self.position(time))

    def turned(self, cycles: float) -> "Alignment":
        """The alignment for a carrier that is so many cycles a sample higher."""
        return replace(self, carrier_cycles=self.carrier_cycles + cycles)

    def read_rows(self, stream: History, period: int, first: int, end: int) -> Array:
        """Those symbol periods of the frame, one a row."""
        return self.read(stream, first * period, (end - first) * period).reshape(-1, period)

    def read(self, stream: History, time: int, count: int) -> Array:
        """`count` samples from a frame time on, without offsets and divided by the level."""
        if self.whitening is None:
            return self._read_unfiltered(stream, time, count)
        from scipy.signal import oaconvolve  # slow to import, and seldom needed

        reach = len(self.whitening) // 2
        samples = self._read_unfiltered(stream, time - reach, count + 2 * reach)
        return oaconvolve(samples, self.whitening, "valid")

    def _read_unfiltered(self, stream: History, time: int, count: int) -> Array:
        first = math.floor(self.position(time)) - REACH
        raw = stream.view(first, math.ceil(self.position(time + count)) + REACH + 1)
        samples = without_outliers(raw, self.dc_offset, self.level)
        samples = interpolate(samples, self.position(time) - first, self.step, count)
        if not self.carrier_cycles:
            return samples
        return rotate(samples, -self.carrier_cycles * time, -self.carrier_cycles)


def without_outliers(raw: Array, dc_offset: complex, level: float) -> Array:
    """(raw - dc_offset) / level, with zero for NaN, infinities and absurd values."""
    with np.errstate(all="ignore"):
        samples = raw - raw.dtype.type(dc_offset if np.iscomplexobj(raw) else dc_offset.real)
        values = flat(samples)
        values *= np.float32(1 / level)
        if not values @ values < 1e12:
            values[~(np.abs(values) < 1e3)] = 0
    return samples


class ClockTracker:
    """Fits a line to the timing errors measured along a frame, forgetting old ones slowly."""

    _MEMORY_SAMPLES = 1_000_000

    def __init__(self, alignment: Alignment, pilot_samples: int) -> None:
        self.alignment = alignment
        self._unit = pilot_samples  # of time, to keep the sums well scaled
        # The pilots weigh like errors of zero, spread evenly over their span.
        self._information = np.array([[1, 1 / 2], [1 / 2, 1 / 3]])

    def update(self, time: float, samples: int, late: float) -> None:
        """Takes in that `samples` samples around `time` came `late` samples after the fit."""
        row, weight = np.array([1, time / self._unit]), samples / self._unit
        kept = math.exp(-min(samples / self._MEMORY_SAMPLES, 0.1))
        self._information = kept * self._information + weight * np.outer(row, row)
        shift, slope = np.linalg.solve(self._information, weight * late * row)
        old = self.alignment
        step = float(np.clip(old.step + slope / self._unit, 0.9995, 1.0005))
        self.alignment = replace(old, start=old.start + shift, step=step)


def lateness(received: Array, expected: Array) -> float:
    """By how many samples a signal lags its model, for lags well below one sample.

    A lag also turns the phase, if the spectrum is not centred. That part cannot be told from the
    carrier's phase, so only the rest counts.
    """
    ahead, behind = (interpolate(expected, shift, 1.0, len(expected)) for shift in (0.05, -0.05))
    inner = slice(REACH, -REACH)
    received, expected, slope = received[inner], expected[inner], (ahead - behind)[inner] * 10
    power = np.vdot(expected, expected).real + 1e-30
    slope -= expected * (np.vdot(expected, slope) / power)
    gain = np.vdot(expected, received) / power
    lag = -(np.vdot(slope, received) * gain.conjugate()).real
    return float(np.clip(lag / (abs(gain) ** 2 * np.vdot(slope, slope).real + 1e-30), -0.5, 0.5))
