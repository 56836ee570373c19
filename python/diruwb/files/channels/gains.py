# SPDX-License-Identifier: GPL-3.0-or-later
"""Linear amplitudes, from whatever form a trace has them in."""

import numpy as np

from ...errors import InputError
from ...model.arrays import Array
from ...text.roles import Column, Role, looks_like_decibels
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
    if not trace.phase:
        return trace.combine([part.values for part in trace.parts])
    gains = trace.combine(
        [size.values, trace.phase.values], _phase_unit(name, trace.phase, account)
    )
    only_signs = not (np.abs(gains.imag) > 1e-2 * np.abs(gains)).any()
    return gains.real if only_signs and np.isfinite(gains).all() else gains


def check_linear(name: str, column: Column, values: Array, account: Account) -> None:
    """Refuses the values of one response if they look like dB, unless the user said otherwise."""
    signs = (1, -1) if is_loss(column) else (1,)
    if not account.settings.values and any(looks_like_decibels(sign * values) for sign in signs):
        raise _maybe_decibels(name, column, "looks like levels in dB, though no title says so")


def _maybe_decibels(name: str, column: Column, symptom: str) -> InputError:
    return InputError(
        f"{name}: {column} {symptom}: give {advice('values', 'db')}, or --values amplitude if "
        "they are linear and signed"
    )


def _phase_unit(name: str, phase: Column, account: Account) -> float:
    """Radians stay within a turn, or move by less than one if they are unwrapped."""
    if unit := stated_phase_unit(phase):
        return unit
    values = phase.values[np.isfinite(phase.values)]
    in_radians = np.abs(values).max(initial=0) < _TURN
    if not in_radians and np.abs(np.diff(values)).max(initial=0) < _TURN:
        raise InputError(
            f"{name} does not say whether {phase} is in degrees or radians: title it phase_deg or "
            f"phase_rad, or give {advice('values', 'magnitude-deg')}, magnitude-rad, db-deg or "
            "db-rad"
        )
    unit_name = "radians" if in_radians else "degrees"
    account.notes.append(f"{phase} names no unit, and is taken as {unit_name}")
    return 1.0 if in_radians else np.pi / 180
