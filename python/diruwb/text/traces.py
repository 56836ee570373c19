# SPDX-License-Identifier: GPL-3.0-or-later
"""Columns that belong together: the one or two that make a signal, and its axis."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .columns import Column
from .table import Numbers
from .titles import AXES, Role

_SIZES = (Role.MAGNITUDE, Role.DECIBELS, Role.POWER, Role.AMPLITUDE, Role.UNKNOWN)
_DEGREES = re.compile(r"deg|\u00b0|\ufffd|grad|^\W*ang:", re.I)  # the last is Rohde & Schwarz's
_RADIANS = re.compile(r"(?<![a-z])rad|(?-i:Rad)", re.I)


@dataclass(frozen=True, eq=False)
class Trace:
    """One signal or response. Two `parts` are real and imaginary, or a size and a phase."""

    parts: tuple[Column, ...]
    axis: Column | None

    def __str__(self) -> str:
        return " with ".join(map(str, self.parts))

    @property
    def role(self) -> Role:
        return self.parts[0].role

    @property
    def phase(self) -> Column | None:
        return self.parts[-1] if len(self.parts) == 2 and self.role is not Role.REAL else None

    @cached_property
    def is_complex(self) -> bool:
        return len(self.parts) == 2 or np.iscomplexobj(self.parts[0].values)

    def combine(self, parts: Sequence[Numbers], phase_unit: float = 1.0) -> Numbers:
        """The amplitudes that values of the parts stand for. `phase_unit` is in radians."""
        with np.errstate(all="ignore"):
            size = parts[0]
            if self.role is Role.DECIBELS:
                size = 10 ** (size / (-20 if self._counts_loss else 20))
            elif self.role is Role.POWER:
                size = np.sqrt(size)
            if len(parts) == 1:
                return size
            if not self.phase:
                return size + 1j * parts[1]
            return size * np.exp(1j * phase_unit * parts[1])

    @cached_property
    def _counts_loss(self) -> bool:
        """Whether more dB are less. Some write a loss with a minus sign all the same."""
        return is_loss(self.parts[0]) and bool(np.nansum(self.parts[0].values) > 0)


def is_loss(column: Column) -> bool:
    return re.search(r"loss|atten|d\u00e4mpf", column.title, re.I) is not None


def stated_phase_unit(column: Column) -> float | None:
    """The radians in the unit that the title of a phase names."""
    title = column.stated_unit or column.title
    if _RADIANS.search(title):
        return 1.0
    return np.pi / 180 if _DEGREES.search(title) else None


def traces_in(columns: Sequence[Column]) -> list[Trace]:
    """Every column that is no axis, alone or with its other half, from left to right."""
    values = [c for c in columns if c.role not in AXES]
    pairs = _pairs(values, (Role.REAL,), Role.IMAGINARY) + _pairs(values, _SIZES, Role.PHASE)
    paired = {column for pair in pairs for column in pair}
    groups = sorted([*pairs, *((c,) for c in values if c not in paired)], key=lambda g: g[0].at)
    axes = [c for c in columns if c.role in (Role.TIME, Role.FREQUENCY)]
    axes = axes or [c for c in columns if c.role is Role.INDEX]
    if len(axes) == len(groups):
        return [Trace(group, axis) for group, axis in zip(groups, axes, strict=True)]
    axes = _one_of_neighbours(axes)
    return [Trace(group, _nearest(axes, group[0])) for group in groups]


def _pairs(
    columns: list[Column], first_roles: tuple[Role, ...], second_role: Role
) -> list[tuple[Column, ...]]:
    """Pairs columns in their order if there are as many of each role, and else as neighbours."""
    seconds = [c for c in columns if c.role is second_role]
    real = [c for c in columns if not np.iscomplexobj(c.values)] if seconds else []
    for role in first_roles:
        if len(firsts := [c for c in real if c.role is role]) == len(seconds):
            return list(zip(firsts, seconds, strict=True))
    before = {c.at + 1: c for c in real if c.role in first_roles}
    return [(before[second.at], second) for second in seconds if second.at in before]


def _one_of_neighbours(axes: list[Column]) -> list[Column]:
    """Where no signal stands between axes, it keeps the one whose title says most."""
    runs: list[list[Column]] = []
    for axis in axes:
        if runs and runs[-1][-1].at + 1 == axis.at:
            runs[-1].append(axis)
        else:
            runs.append([axis])
    return [max(run, key=lambda c: (c.unit is not None, c.is_titled)) for run in runs]


def _nearest(axes: list[Column], column: Column) -> Column | None:
    """The axis to the left of a column, or else the first."""
    return next((axis for axis in axes[::-1] if axis.at < column.at), axes[0] if axes else None)
