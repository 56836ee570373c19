# SPDX-License-Identifier: GPL-3.0-or-later
"""The steps from the columns of a file to its responses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...model.channels import Channel
from ...text.columns import Column
from ...text.titles import Role
from ...text.traces import Trace, traces_in
from .account import Account, listed
from .choice import choose, ports_of
from .gains import gains_of
from .meaning import channel_columns
from .response import ResponseMaker
from .sheet import Sheet
from .splitting import AS_PARTS, begin_with_numbers, group_columns, lie_across, stacked_rows

_MOST_VALUE = 1e100

Pieces = Iterator[tuple[Trace, Array, Array]]  # for each response its trace, axis and amplitudes


def responses_in(sheets: list[Sheet], name: str, account: Account) -> Iterator[Channel]:
    """The responses of one file. The traces are chosen among all of its sheets."""
    columns = [channel_columns(sheet, account) for sheet in sheets]
    traces = [traces_in(some) for some in columns]
    chosen = choose(sheets[0], [trace for some in traces for trace in some], account)
    for sheet, own_columns, own_traces in zip(sheets, columns, map(set, traces), strict=True):
        account.notes += sheet.notes
        taken = [trace for trace in chosen if trace in own_traces]
        groups = group_columns(sheet, own_columns, taken[0].axis, account) if taken else []
        maker = ResponseMaker(sheet, account, name)
        yield from (maker.make(*piece) for piece in _pieces(sheet, taken, groups, account))
        _account_for(sheet, own_columns, taken, groups, account)


def _pieces(sheet: Sheet, traces: list[Trace], groups: list[Column], account: Account) -> Pieces:
    gains = [gains_of(sheet.name, trace, account) for trace in traces]
    if traces and lie_across(sheet, traces, gains, account):
        yield from _rows(sheet, traces, np.column_stack(gains))
        return
    timed = traces and traces[0].axis and traces[0].axis.role is not Role.INDEX
    if len(traces) > 1 and timed and traces[0].role is Role.UNKNOWN:
        account.notes.append(
            f"{listed(traces)} are taken as {len(traces)} responses"
            + AS_PARTS * (len(traces) == 2 and not traces[0].is_complex)
        )
    if numbered := sheet.turned and not timed and begin_with_numbers(gains):
        account.notes.append("the first value of each row is taken as its number, and not as a tap")
    for trace, values in zip(traces, gains, strict=True):
        length = _filled_length(values, trace.axis) if len(traces) > 1 else len(values)
        _check_finite(sheet, trace, values[:length])
        for rows in stacked_rows(sheet, trace.axis, length, groups, account):
            axis = trace.axis.values[rows] if trace.axis else np.arange(len(rows))
            yield (trace, axis[:-1], values[rows][1:]) if numbered else (trace, axis, values[rows])


def _rows(sheet: Sheet, traces: list[Trace], gains: Array) -> Pieces:
    for row, values in enumerate(gains):
        values = values[: _filled_length(values)]
        if len(bad := np.flatnonzero(~(np.abs(values) < _MOST_VALUE))):
            raise sheet.fault(row, traces[bad[0]].parts[0])
        yield replace(traces[0], axis=None), np.arange(len(values)), values


def _filled_length(values: Array, axis: Column | None = None) -> int:
    """Beside longer responses one may end early, in empty cells or in zeros at no delay."""
    empty = np.isnan(values) | ((values == 0) & (axis.values == 0) if axis else False)
    return len(values) - int(np.argmin(empty[::-1]))


def _check_finite(sheet: Sheet, trace: Trace, gains: Array) -> None:
    columns = [*filter(None, [trace.axis]), *trace.parts]
    sizes = np.abs(gains) + (np.abs(trace.axis.values[: len(gains)]) if trace.axis else 0)
    if len(bad := np.flatnonzero(~(sizes < _MOST_VALUE))):
        raise sheet.fault(bad[0], max(columns, key=lambda c: np.isnan(c.values[bad[0]])))


def _account_for(
    sheet: Sheet, columns: list[Column], traces: list[Trace], groups: list[Column], account: Account
) -> None:
    """Lists every column, and notes those that are left out without the user's asking."""
    taken = {c for trace in traces for c in (*trace.parts, trace.axis) if c} | set(groups)
    taken |= {c for c in columns if c.role is Role.INDEX}
    left_out = []
    for column in sorted([*columns, *sheet.labels], key=lambda c: c.at):
        role = Role.GROUP if column in groups else column.role
        account.columns.append(f"{column}: {role.value if column in taken else 'left out'}")
        ports = ports_of(column.title)
        other_parameter = ports and ports != ports_of(account.used.get("trace", column.title))
        if column not in taken and not other_parameter:
            left_out.append(str(column))
    if (names := listed(left_out + sheet.left_out)) and not account.settings.trace:
        account.notes.append(f"not used: {names}")
