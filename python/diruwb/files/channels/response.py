# SPDX-License-Identifier: GPL-3.0-or-later
"""One response from its axis and its amplitudes: a list of paths, samples, or a sweep."""

from dataclasses import dataclass

import numpy as np

from ...errors import InputError
from ...model.arrays import Array
from ...model.channels import Channel, Measured, Paths
from ...model.sweep import USUAL_WINDOW, Sweep
from ...text.columns import Column
from ...text.time_axis import is_even, rate_of
from ...text.titles import Role, role_of_title
from ...text.traces import Trace
from .account import Account
from .gains import check_linear
from .meaning import LEAST_UNSTATED_HZ
from .settings import advice
from .sheet import Sheet

LEAST_SAMPLED_ROWS = 32  # fewer rows are a list of paths, even if they are evenly spaced
_LEAST_SWEEP_POINTS = 8
_MOST_UNSTATED_S = 1e-5  # delays below this can only be in seconds


@dataclass
class ResponseMaker:
    sheet: Sheet
    account: Account
    name: str  # that the responses get

    def make(self, trace: Trace, axis: Array, gains: Array) -> Channel:
        """`axis` is in the unit of the trace's own, or counts taps."""
        order = np.argsort(axis, kind="stable")
        axis, gains = axis[order], gains[order]
        if not gains.any():
            raise InputError(
                f"{self.sheet.name}: every amplitude is zero in a response of {trace}"
                + "; --trace chooses another" * (len(self.sheet.columns) > 3)
            )
        if trace.axis and trace.axis.role is Role.FREQUENCY:
            return self._sweep(trace, axis * self._unit(trace.axis), gains)
        if len(trace.parts) == 1 and trace.role not in (Role.DECIBELS, Role.POWER):
            check_linear(self.sheet.name, trace.parts[0], gains, self.account)
        if not trace.axis and (role := role_of_title(trace.parts[0].title)) is Role.FREQUENCY:
            raise InputError(
                f"{self.sheet.name} has numbers only for the {role.value}, in {trace}: each part "
                "of a response needs a column of bare numbers beside it"
            )
        timed = trace.axis if trace.axis and trace.axis.role is Role.TIME else None
        seconds = axis * (self._unit(timed) if timed else self._spacing_s())
        return self._over_delay(trace, seconds, gains if gains.imag.any() else gains.real)

    def _over_delay(self, trace: Trace, seconds: Array, gains: Array) -> Channel:
        if len(seconds) < LEAST_SAMPLED_ROWS or not is_even(seconds, 0.1):
            return Paths(list(seconds * 1e9), list(gains), self.name)
        if trace.role in (Role.DECIBELS, Role.POWER) and not trace.phase:
            self.account.notes.append(f"{trace} has no signs or phases, so every tap is positive")
        return Measured(gains, rate_of(seconds), self.name, seconds[0] * 1e9)

    def _unit(self, axis: Column) -> float:
        self.account.use("axis_unit")
        if axis.unit:
            return axis.unit
        largest, swept = np.nanmax(np.abs(axis.values)), axis.role is Role.FREQUENCY
        if largest > LEAST_UNSTATED_HZ if swept else largest < _MOST_UNSTATED_S:
            base = "Hz" if swept else "seconds"
            self.account.notes.append(f"{axis} names no unit, and is taken as {base}")
            return 1.0
        what, title, unit = ("frequencies", "freq", "ghz") if swept else ("delays", "delay", "ns")
        raise InputError(
            f"{self.sheet.name} does not say in which unit its {what} are: title the column "
            f"{title}_{unit} or the like, or give {advice('axis_unit', unit)}"
        )

    def _spacing_s(self) -> float:
        rate = self.sheet.sample_rate
        if spacing_ns := self.account.use("spacing_ns"):
            if rate and rate > LEAST_UNSTATED_HZ and abs(rate * spacing_ns / 1e9 - 1) > 0.01:
                self.account.notes.append(
                    f"it states taps {1e9 / rate:g} ns apart; using {spacing_ns:g} ns as given"
                )
            return float(spacing_ns / 1e9)
        if self.account.settings.axis_unit:
            raise InputError(
                f"{self.sheet.name} has no column of delays or frequencies to give a unit"
            )
        if rate and rate > LEAST_UNSTATED_HZ:  # a slower one is most likely in another unit
            return 1 / rate
        stated = f" (it states a step of {1 / rate:g}, but not in which unit)" if rate else ""
        raise InputError(
            f"{self.sheet.name} holds taps, but does not say how far apart they are{stated}: "
            f"give their spacing with {advice('spacing_ns', 'NS')}"
            + ". If its first column holds delays or frequencies, give --axis-unit"
            * (len(self.sheet.columns) > 1)
        )

    def _sweep(self, trace: Trace, hz: Array, gains: Array) -> Sweep:
        if not trace.is_complex:
            raise InputError(
                f"{self.sheet.name}: {trace} has no phase, without which a sweep gives no impulse "
                "response: export real and imaginary parts, or a Touchstone file"
            )
        if np.ptp(hz) and not 1e-6 < np.ptp(hz) < 1e15:
            raise InputError(f"{self.sheet.name} sweeps up to {hz[-1]:g} Hz: check the unit")
        if len(hz) < _LEAST_SWEEP_POINTS or not _is_linear(hz):
            raise InputError(
                f"{self.sheet.name} has {len(hz)} frequencies, and a sweep needs "
                f"{_LEAST_SWEEP_POINTS} or more in even steps: use a linear sweep, without segments"
            )
        self.account.used["window"] = window = self.account.settings.window or USUAL_WINDOW
        sweep = Sweep(gains, float(hz[0]), float(np.ptp(hz)) / (len(hz) - 1), window, self.name)
        if sweep.fills_its_period():
            self.account.notes.append(
                f"the response does not die away within the {1e9 / sweep.step_hz:.3g} ns that its "
                "frequency step can tell apart, so late echoes may be misplaced"
            )
        return sweep


def _is_linear(hz: Array) -> bool:
    """Whether frequencies are evenly spaced, but for a rounding that is finer than their step."""
    step = np.ptp(hz) / (len(hz) - 1)
    rounded = is_even(hz, 0.7) and np.abs(np.diff(hz) - step).max() < 0.6 * step
    return is_even(hz, 0.1) or bool(rounded)
