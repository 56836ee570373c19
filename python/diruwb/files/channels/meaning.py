# SPDX-License-Identifier: GPL-3.0-or-later
"""The roles of a channel's columns: those of any table, and what only channels have."""

import re
from dataclasses import replace
from itertools import cycle

import numpy as np

from ...errors import InputError
from ...text.roles import AXES, Column, Role, role_as_signal, with_roles
from ...text.time_axis import frequency_unit
from .account import Account
from .settings import VALUES
from .sheet import Sheet
from .splitting import marks_restarts

LEAST_UNSTATED_HZ = 1e6  # no delay in any unit is so large
_DELAY = re.compile(r"delay|tau|toa|\u03c4", re.I)
_NO_GAINS = (*AXES, Role.GROUP, Role.OTHER)


def channel_columns(sheet: Sheet, account: Account) -> list[Column]:
    """The columns with their roles, in which the settings overrule the titles."""
    columns = _delays_before_times(with_roles(sheet.columns))
    columns = _with_groups(_with_axis(columns, account.settings.axis_unit))
    columns = _with_signals(columns, account.settings.traces)
    values = account.use("values")
    return _with_values(sheet.name, columns, values) if values else columns


def _recast(
    columns: list[Column], chosen: list[Column], role: Role, unit: str = ""
) -> list[Column]:
    changed = set(chosen)
    return [replace(c, role=role, stated_unit=unit) if c in changed else c for c in columns]


def _delays_before_times(columns: list[Column]) -> list[Column]:
    """Beside a column of delays, one of times says when each response was measured."""
    times = [c for c in columns if c.role is Role.TIME]
    clocks = [c for c in times if not _DELAY.search(c.title)]
    return _recast(columns, clocks, Role.OTHER) if len(clocks) < len(times) else columns


def _with_axis(columns: list[Column], unit: str | None) -> list[Column]:
    """Makes an axis of the first column where a few rows show it, and gives axes their unit."""
    first = columns[0]
    may_be_axis = len(columns) > 1 and not np.iscomplexobj(first.values)
    if may_be_axis and not any(c.role in AXES for c in columns):
        rises = len(first.values) > 3 and (first.values[1:] > first.values[:-1]).all()
        if unit or (rises and not first.is_titled):
            columns = _recast(columns, [first], Role.TIME)
    axes = [c for c in columns if c.role in (Role.TIME, Role.FREQUENCY)]
    if unit:
        axes = axes or [c for c in columns if c.role is Role.INDEX][-1:]
        return _recast(columns, axes, Role.FREQUENCY if frequency_unit([unit]) else Role.TIME, unit)
    in_hz = [c for c in axes if not c.is_titled and abs(c.values[-1]) > LEAST_UNSTATED_HZ]
    return _recast(columns, in_hz, Role.FREQUENCY)


def _with_signals(columns: list[Column], asked_for: list[str]) -> list[Column]:
    """A title such as "rx" or "rssi" stands over the response if it is asked for, or none is."""
    lacking = all(c.role in _NO_GAINS for c in columns)
    asked = [name.lower() for name in asked_for]
    return [
        replace(c, role=role_as_signal(c.title))
        if c.role in (Role.GROUP, Role.OTHER) and (lacking or c.name.lower() in asked)
        else c
        for c in columns
    ]


def _with_groups(columns: list[Column]) -> list[Column]:
    """A column numbers the responses if it changes just where the axis begins again."""
    axes = sorted((c for c in columns if c.role in AXES), key=lambda c: c.role is Role.INDEX)
    marks = [c for c in columns if axes and marks_restarts(c, axes[0])]
    gains_remain = any(c.role not in _NO_GAINS and c not in marks for c in columns)
    return _recast(columns, marks, Role.GROUP) if gains_remain else columns


def _with_values(name: str, columns: list[Column], values: str) -> list[Column]:
    roles, phase_unit = VALUES[values]
    gains = [c for c in columns if c.role not in _NO_GAINS]
    if len(roles) == 1:
        sizes = [c for c in gains if c.role not in (Role.REAL, Role.IMAGINARY, Role.PHASE)]
        gains = [c for c in sizes if c.role is not Role.UNKNOWN] or sizes or gains
    elif len(gains) == 2:  # a title may show that the second part stands first
        gains.sort(key=lambda c: c.role is roles[1])
    if values != "amplitude" and any(np.iscomplexobj(c.values) for c in gains):
        raise InputError(f"{name} holds complex numbers, so its values cannot be {values}")
    if len(gains) % len(roles):
        raise InputError(f"{name}: {values} needs pairs of columns, and there are {len(gains)}")
    given = dict(zip(gains, cycle(roles)))
    return [replace(c, role=given[c], stated_unit=phase_unit) if c in given else c for c in columns]
