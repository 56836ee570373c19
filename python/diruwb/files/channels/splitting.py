# SPDX-License-Identifier: GPL-3.0-or-later
"""Many responses in one table: stacked under each other, or one a row."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...model.arrays import Array
from ...text.columns import Column
from ...text.time_axis import is_even
from ...text.titles import Role, role_of_title
from ...text.traces import Trace
from .account import Account, listed
from .sheet import Sheet

_TAP_TITLE = re.compile(r"(tap|sample|bin|delay|lag)s?\W?_?\d", re.I)
_ROW_NUMBERS = ("", "unnamed", "index", "idx", "row", "no", "nr")  # which may count responses
_WITHIN_RESPONSE = re.compile(r"cluster|order|bounce|ray", re.I)  # delays may restart with each
_LEAST_EVEN_ROWS = 8
AS_PARTS = "; if the two are the parts of one, give --values real-imag"


def _falls(column: Column) -> Array:
    return column.values[1:] < column.values[:-1]


def marks_restarts(column: Column, axis: Column) -> bool:
    """Whether a column changes where the axis begins again, and nowhere else."""
    if _WITHIN_RESPONSE.search(column.title):
        return False
    falls = _falls(axis)
    if not falls.any() or falls.mean() >= 0.5:
        return False
    names = _filled_down(column.values) if np.isrealobj(column.values) else column.values
    return np.array_equal(names[1:] != names[:-1], falls)


def group_columns(
    sheet: Sheet, columns: list[Column], axis: Column | None, account: Account
) -> list[Column]:
    """The columns of numbers or of text that tell stacked responses apart."""
    groups = [c for c in columns if c.role is Role.GROUP]
    for label in sheet.labels:
        if role_of_title(label.title) is Role.GROUP or (axis and marks_restarts(label, axis)):
            groups.append(label)
    clustered = any(_WITHIN_RESPONSE.search(c.title) for c in columns)
    for index in (c for c in columns if c.role is Role.INDEX and c is not axis and not clustered):
        if axis and _falls(axis).any() and np.array_equal(_falls(index), _falls(axis)):
            groups.append(replace(index, values=np.cumsum([False, *_falls(index)])))
    stacked = axis is not None and bool((axis.values[1:] <= axis.values[:-1]).any())
    groups = [c for c in groups if _can_part(_filled_down(c.values), axis, stacked)]
    unsure = [
        c for c in groups if role_of_title(c.title) is not Role.GROUP or (axis and not stacked)
    ]
    if unsure and not any(role_of_title(c.title) is Role.GROUP and stacked for c in groups):
        account.notes.append(f"its rows are parted into responses by {listed(unsure)}")
    return groups


def _can_part(names: Array, axis: Column | None, stacked: bool) -> bool:
    """Along an axis that only rises, names that are many or come back are those of the paths."""
    count = len(np.unique(names))
    if stacked:
        return count < len(names)
    comes_back = np.count_nonzero(np.diff(names)) >= count
    return count <= len(names) / 2 and not (axis and comes_back)


def _filled_down(names: Array) -> Array:
    """A spreadsheet may name a response only in its first row."""
    named = np.where(np.isnan(names), 0, np.arange(len(names)))
    return np.nan_to_num(names.real[np.maximum.accumulate(named)])


def stacked_rows(
    sheet: Sheet, axis: Column | None, length: int, groups: list[Column], account: Account
) -> Iterator[Array]:
    """The rows of each response, among so many."""
    breaks = [] if groups else [row for row in sheet.breaks if row < length]
    for rows in _by_group(groups, length) if groups else [np.arange(length)]:
        if not axis:
            parted = bool(breaks) and len(set(np.diff([0, *breaks, length]))) == 1 < breaks[0]
            yield from np.split(rows, breaks if parted else [])
            continue
        starts = _restarts(axis.values[rows], breaks)
        if not starts and 0 < np.count_nonzero(np.diff(axis.values[rows]) < 0) < len(rows) / 3:
            account.notes.append(
                f"{axis} is not in order, and its rows are taken as one response; a column titled "
                "run would part them"
            )
        yield from np.split(rows, starts)


def _by_group(groups: Sequence[Column], length: int) -> list[Array]:
    """The rows for each value of the columns, in the order in which the values first come."""
    keys = np.column_stack([_filled_down(group.values[:length]) for group in groups])
    _, firsts, inverse = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    begins = firsts[inverse.ravel()]
    order = np.argsort(begins, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(begins[order])) + 1)


def _restarts(axis: Array, breaks: Sequence[int]) -> list[int]:
    """The rows at which an axis begins again. Paths in no order are one response."""
    again = np.flatnonzero(axis == axis[0])[1:]
    if len(again) and again[0] > 1 and np.array_equal(axis[again[0] :], axis[: -again[0]]):
        return list(again)  # in whichever order
    falls = np.flatnonzero(np.diff(axis) < 0) + 1
    pieces = np.split(axis, falls)
    if not len(falls) or len(axis) < 2 * len(pieces):
        return []
    from_one_start = all(piece[0] == axis[0] for piece in pieces)
    sampled = all(len(piece) >= _LEAST_EVEN_ROWS and is_even(piece, 0.1) for piece in pieces)
    parted = set(falls) <= set(breaks) and len(breaks) < len(axis) / 2
    return list(falls) if from_one_start or (sampled and pieces[1][-1] > axis[0]) or parted else []


def lie_across(sheet: Sheet, traces: list[Trace], gains: list[Array], account: Account) -> bool:
    """Whether each row of the sheet is a response, so that its traces are the taps."""
    axis, given = traces[0].axis, account.use("responses_in")
    if len(traces) == 1 or (axis and axis.role is not Role.INDEX):
        return False
    if given:
        return given == "rows" and not sheet.turned
    if _TAP_TITLE.search(traces[0].parts[0].name) and not sheet.turned:
        return True
    if axis and axis.stem not in _ROW_NUMBERS:
        return False
    alike = len({trace.parts[0].stem for trace in traces}) == 1
    across = alike and _falls_across(np.column_stack(gains))
    count, taps = (len(gains[0]), len(traces)) if across else (len(traces), len(gains[0]))
    way, other = ("rows", "columns") if across != sheet.turned else ("columns", "rows")
    account.notes.append(
        f"its {way} are taken as {count} response{'s' * (count > 1)} of {taps} taps; or give "
        f"--responses-in {other}" + AS_PARTS * (count == 2 and not traces[0].is_complex)
    )
    return across


def begin_with_numbers(gains: list[Array]) -> bool:
    """Whether the first values of several responses count them, from 0 or 1."""
    firsts = np.array([values[0] for values in gains])
    return len(gains) > 2 and any(np.array_equal(firsts, k + np.arange(len(gains))) for k in (0, 1))


def _falls_across(gains: Array) -> bool:
    """The delay runs along the longer side, unless power changes far more along the other."""
    if gains.shape[1] < _LEAST_EVEN_ROWS or gains.shape[1] > gains.shape[0]:
        return gains.shape[1] > max(2, gains.shape[0])
    with np.errstate(all="ignore"):
        power = np.nan_to_num(np.abs(gains) ** 2)
        power = power / power.max() + 1e-9
        across, down = (np.std(np.log10(power.mean(axis=axis))) for axis in (0, 1))
    return bool(across > max(0.3, 1.5 * down))
