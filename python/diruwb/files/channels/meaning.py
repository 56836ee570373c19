# SPDX-License-Identifier: GPL-3.0-or-later
"""The roles of a channel's columns: those of any table, and what only channels have."""

import re
from dataclasses import replace
from itertools import cycle, groupby

import numpy as np

from ...errors import InputError
from ...text.columns import Column
from ...text.roles import with_roles
from ...text.shapes import only_rises
from ...text.titles import AXES, Role, role_as_signal
from ...text.units import frequency_unit, size_of_unit
from .account import Account
from .settings import VALUES
from .sheet import Sheet
from .splitting import marks_restarts

LEAST_UNSTATED_HZ = 1e6  # no delay in any unit is so large
_DELAY = re.compile(r"delay|tau|toa|\u03c4", re.I)
_NUMBERED = re.compile(r"(\D+)(\d{1,9})")
_AMBIGUOUS_LETTER = re.compile(r"[stx]_?\d", re.I)  # of an S-parameter or a time
_LEAST_RUN = 12
_NO_GAINS = (*AXES, Role.GROUP, Role.OTHER)


def channel_columns(sheet: Sheet, account: Account) -> list[Column]:
    """The columns with their roles, in which the settings overrule the titles."""
    columns = _with_numbered_run(_delays_before_times(with_roles(sheet.columns)))
    columns = _with_groups(_with_axis(columns, account))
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


def _numbered_runs(columns: list[Column]) -> list[list[Column]]:
    """Long runs of neighbours whose titles count up, such as CIR0, CIR1 and so on."""

    def start_of_count(place: int) -> object:
        title = _NUMBERED.fullmatch(columns[place].title)
        return (title[1], int(title[2]) - place) if title else place

    runs = (list(run) for _, run in groupby(range(len(columns)), start_of_count))
    return [[columns[place] for place in run] for run in runs if len(run) >= _LEAST_RUN]


def _with_numbered_run(columns: list[Column]) -> list[Column]:
    """One long run holds the amplitudes, even as t0 or s21. The other columns tell of them."""
    runs = _numbered_runs(columns)
    if len(runs) != 1 or len(runs[0]) <= len(columns) / 2:
        return columns
    run = set(runs[0])
    others = [c for c in columns if c not in run and c.role not in _NO_GAINS]
    columns = _recast(columns, others, Role.OTHER)
    if _AMBIGUOUS_LETTER.match(runs[0][0].title):
        return [
            replace(c, title=f"tap {c.title[1:]}", role=Role.AMPLITUDE) if c in run else c
            for c in columns
        ]
    return columns


def _with_axis(columns: list[Column], account: Account) -> list[Column]:
    """Makes an axis of the first column where a few rows show it, and gives axes their unit."""
    first, unit = columns[0], account.settings.axis_unit
    may_be_axis = len(columns) > 1 and not np.iscomplexobj(first.values)
    if may_be_axis and not any(c.role in AXES for c in columns):
        rises = len(first.values) > 3 and only_rises(first.values)
        if unit or (rises and not first.is_titled):
            columns = _recast(columns, [first], Role.TIME)
    axes = [c for c in columns if c.role in (Role.TIME, Role.FREQUENCY)]
    if unit:
        if any(c.unit not in (None, size_of_unit(unit)) for c in axes):
            account.notes.append(f"{axes[0]} names another unit, but is taken as {unit} as given")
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
