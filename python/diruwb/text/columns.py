# SPDX-License-Identifier: GPL-3.0-or-later
"""The columns of a table, each with the title that stands above it."""

import re
from dataclasses import dataclass

import numpy as np

from ..errors import printable
from .cells import cell_at, is_number, to_number
from .header import stated_titles
from .layout import Layout, is_unit, split_at_any_gap
from .shapes import mostly_rises
from .table import Numbers
from .titles import AXES, Role, names_time, role_of_title, spelled
from .units import frequency_unit, time_unit

_NAMES_ABOVE_UNITS = re.compile(r"(x|x-axis|time|source|channel)$", re.I)
_MOST_REMARKS = 5  # between the titles and the numbers


@dataclass(frozen=True, eq=False)
class Column:
    at: int  # its place in a row, from 0
    name: str
    title: str  # its name with its unit
    values: Numbers  # all of them, or the first of a long table
    role: Role = Role.UNKNOWN
    stated_unit: str = ""  # by the user, which counts more than the title

    def __str__(self) -> str:
        return f"'{printable(self.title)}'" if self.is_titled else f"column {self.at + 1}"

    @property
    def is_titled(self) -> bool:
        return bool(self.title) and not is_number(self.title)

    @property
    def stem(self) -> str:
        """What the titles of like columns share, such as real_1 and real_2."""
        return re.sub(r"[\d\W_]+", "", self.title.lower())

    @property
    def unit(self) -> float | None:
        """The unit of an axis in seconds or Hz, if the title states it."""
        unit_in = frequency_unit if self.role is Role.FREQUENCY else time_unit
        return unit_in([self.stated_unit or spelled(self.title)])


def titled_columns(layout: Layout) -> list[Column]:
    """The columns of a table with their titles and first values, but with no roles yet."""
    values = {k: np.array([to_number(row[k]) for row in layout.first_rows]) for k in layout.columns}
    rows = _names_and_units(layout)
    if stated := stated_titles(layout):
        rows = stated
    elif shifted := _beside_row_names(layout):
        rows = [shifted]
    elif not any(role_of_title(cell) in AXES for row in rows for cell in row):
        rows = _stray_titles(layout, values) or rows
    columns = []
    for k in layout.columns:
        texts = [row[k].lstrip("#%! ") or row[k] for row in rows if cell_at(row, k)]
        columns.append(Column(k, texts[0] if texts else "", " ".join(texts), values[k]))
    return columns


def _names_and_units(layout: Layout) -> list[list[str]]:
    """The row of names, and then any row of units. The upper of two rows may be a setting."""
    rows = layout.title_rows
    if len(rows) < 2:
        return rows
    upper, lower = zip(*map(layout.titles, layout.columns), strict=True)
    if _NAMES_ABOVE_UNITS.match(upper[0]):
        return rows
    known = any(role_of_title(name) in AXES for name in upper) and not any(map(is_number, upper))
    units = list(filter(None, lower))
    if all(map(is_unit, units)) and (known or all(unit[0] in "([" for unit in units)):
        return rows
    return rows[::-1] if all(map(is_unit, upper)) and time_unit(upper) else rows[-1:]


def _beside_row_names(layout: Layout) -> list[str] | None:
    """The titles in their places, if the names of the rows have no cell among them, as in R."""
    titles = layout.header[-1] if layout.header else []
    if not 1 < len(titles) == layout.columns[-1] or not all(titles) or any(map(is_number, titles)):
        return None
    names = [row[0] for row in layout.first_rows]
    counted = any(names == [str(first + n) for n in range(len(names))] for first in (0, 1))
    roles = [role_of_title(title) for title in titles]
    if roles[0] is Role.INDEX or not set(roles) - {Role.UNKNOWN}:
        return None
    return ["", *titles] if counted or 0 in layout.text_columns else None


def _stray_titles(layout: Layout, values: dict[int, Numbers]) -> list[list[str]]:
    """Titles that stand above a remark, or have another delimiter than the numbers.

    They count only if they give an axis with its unit, above values that rise.
    """
    for line in layout.header_lines[: -_MOST_REMARKS - 2 : -1]:
        if all(is_number(cell_at(layout.split(line), k)) for k in layout.columns):
            break
        row = split_at_any_gap(line, [layout.columns[-1] + 1]) or []
        for k in (k for k in layout.columns if row and not np.iscomplexobj(values[k])):
            timed = names_time(row[k]) and time_unit([spelled(row[k])])
            swept = row[k].lower().startswith("f") and frequency_unit([spelled(row[k])])
            if (timed or swept) and not any(map(is_number, row)) and mostly_rises(values[k]):
                return [row]
    return []


def empty_columns(layout: Layout) -> list[str]:
    """The titles of signals, their parts and their axes under which there are no values."""
    unimportant = (Role.UNKNOWN, Role.OTHER, Role.GROUP)
    titles = (title for title in layout.empty_titles if role_of_title(title) not in unimportant)
    return [f"'{printable(title)}'" for title in titles]
