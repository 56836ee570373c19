# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels as tables of text. Each repeat of the titles begins another table."""

import io
import re
from contextlib import closing
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...text.cells import cell_at, plain
from ...text.columns import Column, empty_columns, titled_columns
from ...text.decoding import decoded, encoding_of
from ...text.header import stated_rate
from ...text.sideways import open_table
from ...text.table import Table
from .settings import Settings
from .sheet import Sheet, check_size

FORMAT = "CSV"


def recognises(path: Path, head: bytes) -> bool:
    text = head.decode(encoding_of(head), "replace")
    return len(re.findall(r"[\x00-\x08\x0e-\x19\x1c-\x1f]", text)) <= 0.02 * len(text)


def read(path: Path, data: bytes, settings: Settings) -> list[Sheet]:
    name, text = str(path), plain(decoded(data))
    upright = settings.responses_in == "columns"
    table = (Table if upright else open_table)(name, io.StringIO(text))
    lines = text.split("\n")
    if table.turned or len(starts := _table_starts(table, lines)) < 2:
        return [_sheet(table)]
    return [
        _sheet(Table(name, io.StringIO("\n".join([*lines[begin:end], ""])), first_line=begin + 1))
        for begin, end in pairwise([0, *starts[1:], len(lines)])
    ]


def _table_starts(table: Table, lines: list[str]) -> list[int]:
    """The lines that begin with the same title as the first column of that table."""
    first = next((c for c in titled_columns(table) if c.is_titled), None)
    if first is None or not table.first_rows:
        return []
    titled = (n for n, line in enumerate(lines) if first.name in line)
    starts = [n for n in titled if first.name in table.split(lines[n].lstrip("#%! "))[:2]]
    has_numbers = re.compile(r"[\s\",;]*[+-]?[.,]?\d").match
    return starts[:1] + [n for m, n in pairwise(starts) if any(map(has_numbers, lines[m:n]))]


def _sheet(table: Table) -> Sheet:
    columns = titled_columns(table)
    is_complex = any(np.iscomplexobj(column.values) for column in columns)
    parts, lines, numbers = [], [], []
    with closing(table):
        for rows in table.rows(table.columns, complex if is_complex else float, blank_is_nan=True):
            parts.append(rows.values)
            lines += [rows.lines[index] for index in rows.indices]
            numbers += [rows.first_line + index for index in rows.indices]
            check_size(table.name, len(lines) * len(columns), len(columns))
    if not parts:
        raise InputError(f"{table.name} has no rows of numbers under its header")
    values = (v if v.imag.any() else v.real for v in np.concatenate(parts).T)
    return Sheet(
        table.name,
        [replace(column, values=whole) for column, whole in zip(columns, values, strict=True)],
        table.turned,
        [_labels(table, k, lines) for k in _label_columns(table)],
        list(np.flatnonzero(np.diff(numbers) > 1) + 1),
        stated_rate(table.header),
        notes=[f"{title} has no values" for title in empty_columns(table)],
        place=lambda row: table.where(numbers[row]),
        is_blank=lambda row, k: not cell_at(table.split(lines[row]), k),
    )


def _label_columns(table: Table) -> list[int]:
    """The columns of text. One that has a title may be empty in most rows."""
    others = (k for k in range(len(table.first_rows[0])) if k not in table.columns)
    titled = (k for k in others if any(table.titles(k)[-1:]))
    filled = {k for k in titled if any(cell_at(row, k) for row in table.first_rows)}
    return sorted(filled | set(table.text_columns))


def _labels(table: Table, k: int, lines: list[str]) -> Column:
    texts = np.array([cell_at(table.split(line), k) for line in lines])
    codes = np.unique(texts, return_inverse=True)[1]
    title = "".join(table.titles(k)[-1:])
    return Column(k, title, title, np.where(texts == "", np.nan, codes))
