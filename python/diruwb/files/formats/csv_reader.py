# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV exports of oscilloscopes. No vendor is known here: only what their layouts have in common."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from typing import TextIO

import numpy as np

from ...errors import InputError
from ...model.arrays import Array
from ...text.table import Table, to_number
from ...text.time_axis import StepCheck, is_even, rate_of, time_unit
from ..recording import Recording, choose_signal, log

_TIME = re.compile(r"\W*(time|zeit|temps|t|x|x-axis|delay|in s)(?![a-z])", re.I)
_INDEX = re.compile(r"\W*(sequence|index|samples?|points?|n|no|nr)\W*(number|no|index)?\W*$", re.I)
_PARTS = (re.compile(r"\W*(i|re|real)(?![a-z])", re.I), re.compile(r"\W*(q|im|imag)", re.I))
_RATE = re.compile(r"(sampl(e|ing)[ _]?(rate|freq\w*)|fs)(?![a-z])", re.I)
_STEP = re.compile(
    r"(sampl(e|ing)|time|horizontal|horiz)[ _]?(interval|period|step|resolution)"
    r"|[xt][ _]?inc(rement)?|increment|dt(?![a-z])|delta[ _]?t(?![a-z])",
    re.I,
)
# Between a setting and its value. One column of data does not show the file's delimiter.
_SEPARATOR = re.compile(r":|(?<=\D)[,\t](?=\s*\+?\d)")
_QUANTITY = re.compile(r"\s*(\+?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?)\s*(.*)", re.I | re.A)
_RATE_UNIT = re.compile(r"(?<![a-z])([kmgt]?)(hz|sa?/s|sps)", re.I)
_RATE_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


def complex_pair(table: Table, columns: tuple[int, ...]) -> bool:
    """Whether the first two of those columns are titled as a real and an imaginary part."""
    titled = zip(_PARTS, columns, strict=False)
    return len(columns) > 1 and all(any(map(p.match, table.titles(k))) for p, k in titled)


def _stated_rate(table: Table) -> float | None:
    """The rate that a setting gives: as a rate or a step, in its own cell, the next or below."""
    rows = table.header + table.first_rows[:40]
    for n, row in enumerate(rows):
        for k, cell in enumerate(row):
            key, _, inline = _SEPARATOR.sub("=", cell).strip("# ").partition("=")
            is_rate = _RATE.match(key)
            if not is_rate and not _STEP.match(key):
                continue
            below = rows[n + 1][k:] if n + 1 < len(table.header) else []
            texts = (inline, *row[k + 1 : k + 2], *below[:1])
            match = next(filter(None, map(_QUANTITY.match, texts)), None)
            if not match or not 1e-30 < to_number(match[1]) < 1e30:
                continue
            value, units = to_number(match[1]), [match[2], key, *row[k + 2 : k + 3]]
            if is_rate:
                unit = _RATE_UNIT.search(" ".join(units))
                return value * _RATE_PREFIXES[unit[1].lower() if unit else ""]
            return float(f"{1 / (value * (time_unit(units) or 1.0)):.12g}")
    return None


def _axis_kind(table: Table) -> str | None:
    """Whether the first column is "time", a sample "index", or a signal like the others."""
    if len(table.columns) < 2:
        return None
    titles = table.titles(table.columns[0])
    values = np.array([to_number(row[table.columns[0]]) for row in table.first_rows])
    if any(map(_INDEX.match, titles)):
        return "index"
    if time_unit(titles[-1:]):
        return "time"
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values) if len(values) > 1 else np.zeros(1)
        usual = np.median(steps)
        steady = usual > 0 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.7
        rising = steady or (len(values) > 100 and is_even(values, 10))
    if rising and usual == 1:
        return "index"  # or seconds at 1 S/s, which no link uses
    return "time" if rising or any(map(_TIME.match, titles)) else None


def _signal_name(table: Table, column: int, number: int) -> str:
    """A column's title. Of a name and a unit, the name; a setting above both is neither."""
    axis_titles = table.titles(table.columns[0])
    titles = table.titles(column)
    if len(titles) == 2 and not re.match(r"(x|x-axis|time|source|channel)$", axis_titles[0], re.I):
        titles = titles[1:]
    return titles[0] if titles else str(number)


def open_csv(name: str, opener: Callable[[], TextIO], signal: str | int | None) -> Recording:
    stream = opener()
    table = Table(name, stream)
    kind = _axis_kind(table)
    axis, columns = table.columns[: bool(kind)], table.columns[bool(kind) :]
    is_complex = complex_pair(table, columns)
    groups = [columns[:2], *zip(columns[2:])] if is_complex else list(zip(columns))
    names = [_signal_name(table, group[0], n + 1) for n, group in enumerate(groups)]
    index = choose_signal(name, names, signal)
    wanted = [*axis, *groups[index]]

    rows = table.rows(wanted)
    first = next(rows, None)
    if first is None:
        raise InputError(f"{name} has no values for that signal")
    timed = bool(kind) and len(first.values) > 1
    rate = _stated_rate(table)
    if timed:
        StepCheck(name, table, first).check(first)
    if timed and kind == "time":
        measured = rate_of(first.values[:, 0] * (time_unit(table.titles(axis[0])[::-1]) or 1.0))
        if rate and abs(measured / rate - 1) > 0.01:  # an export of every n-th point does this
            log.warning(
                "%s states %g S/s, but its times give %g: using those", name, rate, measured
            )
        if not rate or abs(measured / rate - 1) > 1e-3:
            rate = measured
    begun = [(stream, table, chain([first], rows))]  # a pipe cannot start again

    def chunks() -> Iterator[Array]:
        if not begun:
            again = opener()
            fresh = Table(name, again)
            begun.append((again, fresh, chain(fresh.rows(wanted))))
        text, source, stretches = begun.pop()
        steps = StepCheck(name, source, first) if timed else None
        with text:
            for stretch in stretches:
                if steps:
                    steps.check(stretch)
                with np.errstate(over="ignore"):
                    values = np.ascontiguousarray(stretch.values[:, len(axis) :], np.float32)
                yield values.ravel().view(np.complex64 if values.shape[1] == 2 else np.float32)

    return Recording(name, "CSV", chunks, len(groups[index]) == 2, rate, None, names, index)
