# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV exports of oscilloscopes. No vendor is known here: only what their layouts have in common."""

import re
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError, printable
from ...text.columns import Column, empty_columns, titled_columns
from ...text.header import TOUCHSTONE_LINE, stated_names, stated_rate, stated_time_unit
from ...text.roles import with_roles
from ...text.shapes import is_whole
from ...text.sideways import open_table
from ...text.table import Table
from ...text.titles import AXES, Role, role_of_title
from ...text.traces import Trace, stated_phase_unit, traces_in
from ..recording import Recording, log
from ..source import Source
from .axis import not_over_time
from .csv_samples import Samples
from .interface import Request

_LABEL = re.compile(r"(run|trial|id|channel|segment|frame|capture)[ _]?(id|no|number)?", re.I)


@dataclass
class CsvRecording(Recording):
    columns: Sequence[str] = ()  # what each was taken for


def open_csv(source: Source, request: Request) -> Recording:
    with ExitStack() as on_failure:
        table = open_table(source.name, on_failure.enter_context(source.open_text()))
        on_failure.callback(table.close)
        recording = _recording_in(table, source, request)
        on_failure.pop_all()
    return recording


def _recording_in(table: Table, source: Source, request: Request) -> Recording:
    name, columns = table.name, _columns(table)
    _refuse_sweep(table, columns)
    traces = _signals(table, columns)
    names = _names(table, traces)
    usual = next((k for k, trace in enumerate(traces) if not _describes_rows(trace.parts[0])), 0)
    index = request.choose(source, names, usual)
    trace = traces[index]
    _refuse_captures_in_turn(name, trace, columns)
    _check_levels(name, trace)
    _say_what_was_guessed(table, trace)
    samples = Samples(table, trace, lambda: open_table(name, source.open_text()))
    roles = [f"{c}: {c.role.value if c.role in AXES else 'signal'}" for c in columns]
    return CsvRecording(
        name,
        "CSV",
        samples.chunks,
        trace.is_complex,
        samples.rate,
        None,
        names,
        index,
        columns=roles,
    )


def _columns(table: Table) -> list[Column]:
    unit = stated_time_unit(table.header)
    return [
        replace(column, stated_unit=unit)
        if column.role is Role.TIME and not column.unit
        else column
        for column in with_roles(titled_columns(table))
    ]


def _refuse_sweep(table: Table, columns: list[Column]) -> None:
    roles = {column.role for column in columns}
    touchstone = any(TOUCHSTONE_LINE.match(" ".join(row)) for row in table.header)
    if touchstone or (Role.FREQUENCY in roles and Role.TIME not in roles):
        raise not_over_time(table.name)


def _describes_rows(column: Column) -> bool:
    """Whether a column is no signal, but numbers the capture or repeats its rate."""
    if np.iscomplexobj(column.values) or len(np.unique(column.values)) > len(column.values) / 8:
        return False
    if _LABEL.fullmatch(column.title):
        return is_whole(column.values) and column.values.min() >= 0
    return len(np.unique(column.values)) == 1 and stated_rate([[column.title, "1"]]) is not None


def _refuse_captures_in_turn(name: str, trace: Trace, columns: list[Column]) -> None:
    if trace.axis and (trace.axis.values[1:] <= trace.axis.values[:-1]).any():
        for label in (c for c in columns if _describes_rows(c) and len(np.unique(c.values)) > 1):
            raise InputError(
                f"{name} holds several captures, which {label} tells apart: save one a file, or "
                "give each a column of its own"
            )


def _check_levels(name: str, trace: Trace) -> None:
    """Values alone refuse nothing, since a recording may have any offset."""
    values = trace.parts[0].values
    if trace.role is Role.DECIBELS and not trace.phase:
        raise InputError(
            f"{name}: {trace} holds levels in dB, which have lost the signs of the samples: export "
            "volts. If the file is a channel, give it with --channel"
        )
    if not trace.is_complex and not is_whole(values) and (values > -200).all():
        in_volts = re.search(r"(?<![a-z])m?v(olts?)?(?![a-z])", trace.parts[0].title, re.I)
        if values.max() <= 0 and np.median(values) < -10 and not in_volts:
            log.warning("%s: %s looks like levels in dB, but is taken as samples", name, trace)


def _signals(table: Table, columns: list[Column]) -> list[Trace]:
    """A phase in no stated unit stays a signal of its own."""
    traces = []
    for trace in traces_in(columns):
        apart = trace.phase and not stated_phase_unit(trace.phase)
        traces += [Trace((part,), trace.axis) for part in trace.parts] if apart else [trace]
    if not traces:
        raise InputError(f"{table.name} has times or row numbers, but no column of samples")
    return traces


def _names(table: Table, traces: list[Trace]) -> list[str]:
    """The titles, or what a setting calls the signals if the titles do not tell them apart."""
    firsts = [trace.parts[0] for trace in traces]
    # A setting or a time of day may stand where a title would.
    titles = ["" if re.search(r"[:=][,\s]*(\d|$)", c.name) else c.name for c in firsts]
    indented = table.columns[0] > 0 and not table.text_columns
    if indented or not all(titles) or len(set(titles)) < len(titles):
        titles = stated_names(table, [column.at for column in firsts]) or titles
    return [title or str(number + 1) for number, title in enumerate(titles)]


def _say_what_was_guessed(table: Table, trace: Trace) -> None:
    """Warns of guesses and of unused columns. An untitled first column is an axis as a rule."""
    axis = trace.axis
    if axis and (role := role_of_title(axis.title)) not in AXES:
        usual = role is Role.UNKNOWN and (axis.at == table.columns[0] or table.turned)
        repeated = axis.at > table.columns[0] and axis.title == "".join(table.titles(0)[-1:])
        if not usual and not (repeated and axis.at < trace.parts[0].at):
            log.warning("%s: %s rises, so it is taken as the %s", table.name, axis, axis.role.value)
    for title in empty_columns(table):
        log.warning("%s: %s has no values", table.name, title)
    for k in table.text_columns:
        sample = printable(table.first_rows[0][k])
        log.warning(
            "%s: column %d holds text such as '%s', and is not used", table.name, k + 1, sample
        )
