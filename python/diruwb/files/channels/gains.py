# SPDX-License-Identifier: GPL-3.0-or-later
"""Linear amplitudes, from whatever form a trace has them in."""

import numpy as np

from ...errors import InputError
from ...model.arrays import Array
from ...text.columns import Column
from ...text.shapes import looks_like_decibels, may_be_positive_decibels
from ...text.titles import Role
from ...text.traces import Trace, is_loss, stated_phase_unit
from .account import Account
from .settings import advice

_TURN = 2 * np.pi + 0.01  # with the rounding of printed digits


def gains_of(name: str, trace: Trace, account: Account) -> Array:
    """The amplitudes of a whole trace, with NaN where a cell is empty."""
    size = trace.parts[0]
    if trace.role is Role.POWER or (trace.phase and trace.role is not Role.DECIBELS):
        if (size.values < 0).any() and trace.role in (Role.POWER, Role.MAGNITUDE):
            raise _maybe_decibels(
                name, size, f"has negative values, which no {trace.role.value} has"
            )
        check_linear(name, size, size.values[np.isfinite(size.values)], account)
    if trace.axis and trace.axis.role is Role.FREQUENCY:
        _check_second_part(name, trace)
    if not trace.phase:
        return trace.combine([part.values for part in trace.parts])
    gains = trace.combine(
        [size.values, trace.phase.values], _phase_unit(name, trace.phase, account)
    )
    only_signs = not (np.abs(gains.imag) > 1e-2 * np.abs(gains)).any()
    return gains.real if only_signs and np.isfinite(gains).all() else gains


def _check_second_part(name: str, trace: Trace) -> None:
    """A network analyser fills the second column with zeros if it shows only a magnitude."""
    first, last = trace.parts[0], trace.parts[-1]
    if last is not first and not last.values.any() and len(np.unique(first.values)) > 1:
        raise InputError(
            f"{name}: {last} is zero throughout, and without phases a sweep gives no impulse "
            "response: export real and imaginary parts, or a Touchstone file"
        )


def check_linear(name: str, column: Column, values: Array, account: Account) -> None:
    """Refuses the values of one response if they look like dB, unless the user said otherwise."""
    if account.settings.values:
        return
    signs = (1, -1) if is_loss(column) else (1,)
    if any(looks_like_decibels(sign * values) for sign in signs):
        raise _maybe_decibels(name, column, "looks like levels in dB, though no title says so")
    unnamed = column.role is Role.UNKNOWN and column.is_titled and np.isrealobj(values)
    doubtful = may_be_positive_decibels(values) or (unnamed and (values > 0).all())
    if doubtful and column.role is not Role.POWER:
        account.notes.append(
            "its values are all positive, and are taken as linear amplitudes; otherwise give "
            "--values db or --values power"
        )


def _maybe_decibels(name: str, column: Column, symptom: str) -> InputError:
    return InputError(
        f"{name}: {column} {symptom}: give {advice('values', 'db')}, or --values amplitude if "
        "they are linear and signed"
    )


def _phase_unit(name: str, phase: Column, account: Account) -> float:
    """Radians stay within a turn, or move by less than one if they are unwrapped."""
    values = phase.values[np.isfinite(phase.values)]
    in_radians = np.abs(values).max(initial=0) < _TURN
    longest_step = np.abs(np.diff(values)).max(initial=0)
    if unit := stated_phase_unit(phase):
        wraps_as_radians = in_radians and longest_step > np.pi and len(values) > 3
        wraps_as_degrees = longest_step > 180 and np.abs(values).max() <= 360
        if wraps_as_degrees if unit == 1 else wraps_as_radians:
            said, seen = ("radians", "degrees") if unit == 1 else ("degrees", "radians")
            account.notes.append(f"{phase} is taken as {said}, though its values look like {seen}")
        return unit
    if not in_radians and longest_step < _TURN:
        raise InputError(
            f"{name} does not say whether {phase} is in degrees or radians: title it phase_deg or "
            f"phase_rad, or give {advice('values', 'magnitude-deg')}, magnitude-rad, db-deg or "
            "db-rad"
        )
    unit_name = "radians" if in_radians else "degrees"
    account.notes.append(f"{phase} names no unit, and is taken as {unit_name}")
    return 1.0 if in_radians else np.pi / 180
