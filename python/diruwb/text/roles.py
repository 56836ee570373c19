# SPDX-License-Identifier: GPL-3.0-or-later
"""What each column of a table is, by its title and its values."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .columns import Column
from .shapes import (
    LEAST_AXIS_ROWS,
    always_rises,
    is_ramp,
    is_whole,
    mostly_rises,
    only_rises,
    usual_step,
)
from .time_axis import is_even
from .titles import (
    AXES,
    Role,
    axis_of_title,
    names_time,
    role_of_title,
    role_of_values,
    spelled,
    twin_parts,
)
from .units import time_unit


def with_roles(columns: Sequence[Column]) -> list[Column]:
    """Titles speak first, where the values agree. Then the values show the axes that are left."""
    if len(columns) == 1:
        (alone,) = columns
        named = alone.unit or names_time(alone.title)
        timed = role_of_title(alone.title) is Role.TIME and named and only_rises(alone.values)
        return [replace(alone, role=Role.TIME if timed else role_of_values(spelled(alone.title)))]
    with np.errstate(all="ignore"):
        found = _without_false_axes(_with_stated_roles(columns))
        numbered = Counter(c.stem for c in found if c.is_titled and re.search(r"\d", c.title))
        for k, column in enumerate(found):
            last_signal = sum(c.role not in AXES for c in found) == 1
            if column.role not in AXES and not last_signal and numbered[column.stem] < 3:
                found[k] = replace(column, role=_shown_axis(found, k) or column.role)
    return found


def _with_stated_roles(columns: Sequence[Column]) -> list[Column]:
    twins = twin_parts([c.title if np.isrealobj(c.values) else "" for c in columns])
    titled = any(c.title for c in columns)
    return [
        replace(c, role=twins.get(k) or _stated_role(c, k == 0, titled))
        for k, c in enumerate(columns)
    ]


def _stated_role(column: Column, first: bool, among_titles: bool) -> Role:
    words, values = spelled(column.title), column.values
    axis, other = axis_of_title(words), role_of_values(words)
    if np.iscomplexobj(values):
        return Role.UNKNOWN if other is Role.UNKNOWN else Role.AMPLITUDE
    left_blank = not column.title and among_titles
    if left_blank and is_whole(values) and (first or usual_step(values) == 1):
        return Role.INDEX  # as pandas and R write it
    if axis is Role.INDEX:
        rises = usual_step(values) == 1 or only_rises(values)
        return axis if (is_whole(values) and (first or rises)) or names_time(words) else other
    if axis is Role.TIME and not time_unit([words]) and usual_step(values) == 1:
        return Role.INDEX  # or seconds at 1 S/s, which no link uses
    # The delays of paths may stand in any order, so a clear title needs no rising values.
    named = names_time(words)
    clear = other is Role.UNKNOWN and (first or named or words.startswith("freq"))
    if axis and (clear or (mostly_rises(values) and (named or first or len(values) > 3))):
        return axis
    counts = is_whole(values) and bool((np.diff(values) >= 0).all())
    repeats = counts or len(np.unique(values)) <= len(values) / 2
    if other is Role.GROUP and (not repeats or re.search(r"\d", words)):
        return Role.UNKNOWN  # such as run_1 and run_2, side by side
    return other


def _without_false_axes(columns: list[Column]) -> list[Column]:
    """Beside an axis that rises, a time or a frequency of another kind is a mere quantity."""
    axes = [c for c in columns if c.role in (Role.TIME, Role.FREQUENCY)]
    rising = {c.stem for c in axes if mostly_rises(c.values)}
    false = [c for c in axes if rising and c.stem not in rising]
    roles = dict.fromkeys(false, Role.OTHER)
    # Columns such as t_1 and t_2 are of one kind, even if one of them is mostly padding.
    kinds = {c.stem: c.role for c in axes if c.stem in rising and c.is_titled}
    roles |= {c: kinds[c.stem] for c in columns if c.role is Role.UNKNOWN and c.stem in kinds}
    return [replace(c, role=roles[c]) if c in roles else c for c in columns]


def _shown_axis(columns: list[Column], k: int) -> Role | None:
    """The role of a column whose title names no axis, if its values are those of one."""
    column, values = columns[k], columns[k].values
    known = column.role not in (Role.UNKNOWN, Role.GROUP)
    if np.iscomplexobj(values) or (known and k > 0) or column.role is Role.GROUP:
        return None
    long, step = len(values) >= LEAST_AXIS_ROWS, usual_step(values)
    times = [c for c in columns if c.role in (Role.TIME, Role.FREQUENCY)]
    if known:  # what stands above a first column may be a setting and no title
        shown = long and not times and is_even(values, 0.1)
    elif times:  # one more axis counts the rows, or is that of the next signal
        in_turn = k > 1 and columns[k - 2] in times and column.title == columns[k - 2].title
        same = any(np.array_equal(values, c.values) for c in times)
        shown = (k == 0 and step == 1) or (in_turn and (same or (long and step is not None)))
        shown |= long and same
    elif k == 0:
        shown = step is not None or always_rises(values) or (long and is_even(-values, 0.1))
    else:
        shown = long and (step is not None or always_rises(values))
        shown |= not column.is_titled and is_ramp(values) and not is_whole(values)
    return (Role.INDEX if step == 1 else Role.TIME) if shown else None
