# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams one signal of a table as samples at one rate."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import chain

import numpy as np

from ...errors import InputError
from ...model.arrays import Array
from ...text.header import stated_rate
from ...text.table import Rows, Table
from ...text.time_axis import StepCheck, rate_of
from ...text.titles import Role
from ...text.traces import Trace, stated_phase_unit
from ..recording import log
from .csv_repairs import EvenGrid, Overloads, even_rate

# Slower rates most likely come from times, or from a setting, in a unit other than seconds.
_LEAST_RATE, _LEAST_STATED_RATE = 1e6, 1e3
_PART_OF_VOLT = re.compile(
    r"(?<![a-z])(?:(m|milli)|u|\u00b5|\u03bc|micro)v(olts?)?(?![a-z/])", re.I
)


def _differ_by_prefix(stated: float, measured: float) -> bool:
    """Whether times in seconds, ms, us, ns or ps give the rate that is stated."""
    return any(abs(measured * 1000**k / stated - 1) <= 1e-3 for k in range(5))


def _volts_in_unit(title: str) -> float:
    unit = _PART_OF_VOLT.search(title)
    return 1.0 if not unit else 1e-3 if unit[1] else 1e-6


class Samples:
    """Streams one signal of a table. Its first rows are read at once, since they give the rate."""

    def __init__(self, table: Table, trace: Trace, reopen: Callable[[], Table]) -> None:
        self._trace, self._reopen = trace, reopen
        self._dtype = complex if any(np.iscomplexobj(c.values) for c in trace.parts) else float
        self._wanted = [column.at for column in (trace.axis, *trace.parts) if column]
        self._volts = [_volts_in_unit(part.title) for part in trace.parts]
        self._warned = self._uneven = False
        self._is_unit_known = bool(trace.axis and trace.axis.unit)
        rows = table.rows(self._wanted, self._dtype)
        if (first := next(rows, None)) is None:
            raise InputError(f"{table.name} has no values for that signal")
        self._first = first
        self._begun = [(table, chain([first], rows))]  # a pipe cannot start again
        self.rate = self._find_rate(table)
        if self.rate and self.rate < _LEAST_RATE and not self._is_unit_known:
            log.warning(
                "%s names no unit of time that is known, and in seconds its rate is %g S/s: if "
                "that is wrong, give --sample-rate",
                table.name,
                self.rate,
            )

    def _step_check(self, table: Table) -> StepCheck | None:
        axis = self._trace.axis if len(self._first.values) > 1 else None
        return StepCheck(table, axis.at, self._first) if axis else None

    def _seconds(self, rows: Rows) -> Array:
        return rows.values[:, 0].real * ((self._trace.axis and self._trace.axis.unit) or 1.0)

    def _find_rate(self, table: Table) -> float | None:
        axis, name = self._trace.axis, table.name
        stated = stated_rate(table.header, table.first_rows[:40], self._trace.parts[0].at)
        if not axis or axis.role is not Role.TIME:
            self._is_unit_known = bool(stated and stated >= _LEAST_STATED_RATE)
        if not axis or not (steps := self._step_check(table)):
            return stated
        steps.uneven &= axis.role is Role.TIME
        steps.check(self._first)
        if axis.role is not Role.TIME:
            return stated
        seconds = self._seconds(self._first)
        if not 1e-30 < seconds[-1] - seconds[0] < 1e30:
            raise InputError(f"{name}: the times in {axis} are out of all range")
        if steps.uneven:
            self._uneven, rate = True, even_rate(seconds)
            log.warning("%s has uneven times: it is interpolated to %g S/s", name, rate)
            return rate
        measured = rate_of(seconds)
        if stated and not axis.unit and _differ_by_prefix(stated, measured):
            self._is_unit_known = True
            return stated
        if stated and abs(measured / stated - 1) > 0.01:  # an export of every n-th point does this
            log.warning(
                "%s states %g S/s, but its times give %g: using those", name, stated, measured
            )
        return stated if stated and abs(measured / stated - 1) <= 1e-3 else measured

    def chunks(self) -> Iterator[Array]:
        if not self._begun:
            fresh = self._reopen()
            self._begun.append((fresh, chain(fresh.rows(self._wanted, self._dtype))))
        table, pieces = self._begun.pop()
        steps, overloads = self._step_check(table), Overloads()
        grid = EvenGrid(self._seconds(self._first)[0], self.rate or 1) if self._uneven else None
        with closing(table):
            for rows in pieces:
                if steps:
                    steps.uneven = self._uneven
                    steps.check(rows)
                values = self._amplitudes(table, rows, overloads)
                for piece in grid.push(self._seconds(rows), values) if grid else [values]:
                    with np.errstate(over="ignore"):
                        narrow = piece.astype(
                            np.complex64 if self._trace.is_complex else np.float32
                        )
                    yield narrow

    def _amplitudes(self, table: Table, rows: Rows, overloads: Overloads) -> Array:
        parts = np.ascontiguousarray(rows.values[:, -len(self._trace.parts) :])
        if self._trace.phase:
            return self._trace.combine(list(parts.T), stated_phase_unit(self._trace.phase) or 1)
        marked = overloads.clip(parts.view(float))
        if marked is not None and not self._warned:
            self._warned = True
            log.warning(
                "%s: the instrument marks a sample as out of range; all such samples are clipped",
                table.where(rows.line_number(marked)),
            )
        if self._volts != [1] * len(self._volts):
            parts = parts * self._volts
        return (parts.view(complex) if self._trace.is_complex else parts).ravel()
