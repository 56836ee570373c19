# SPDX-License-Identifier: GPL-3.0-or-later
"""What the settings above or beside a table state: its rate, and the names of its signals."""

import re
from collections.abc import Iterator, Sequence

from .cells import cell_at, is_real, to_real
from .layout import Layout
from .units import RATE_PREFIXES, time_unit

# The line by which a Touchstone file gives its units, or its version.
TOUCHSTONE_LINE = re.compile(
    r"^[ \t]*(#[ \t]*[kmg]?hz[ \t]+[syzgh][ \t]|#.*\b(ri|ma|db)[ \t]+r[ \t]+\d|\[version\] 2)",
    re.I | re.M,
)
_RATE = re.compile(
    r"(meta )?(sampl(e|ing)[ _]?(rate|freq\w*)|samp_rate|abtastrate|fs)(?![a-z])", re.I
)
_STEP = re.compile(
    r"(sampl(e|ing)|time|tap|horizontal|horiz|h)[ _]?(interval|period|step|resolution|spacing)"
    r"|[xt][ _]?inc(rement)?|increment|spacing|(dt|ts|delta[ _]?[tx]|x[ _]?delta)(?![a-z])",
    re.I,
)
# Between a setting and its value. One column of data does not show the file's delimiter.
_SEPARATOR = re.compile(r"[:=][\s:=,]*|(?<=[^\d\s])[,\t ]\s*(?=\"?\+?\d)")
_IN_SENTENCE = re.compile(r"\b(sampl(?:e|ing)[ _]?rate|samp_rate|fs|dt)[\"']?[\s:=]+(\d.*)", re.I)
_QUANTITY = re.compile(r"[\s\"]*(\+?\d+(?:[.,]\d*)?(?:e[+-]?\d+)?)\s*(.*)", re.I | re.A)
_GROUPED = re.compile(r"^\s*[1-9]\d{0,2}(?:(?:[ _']\d{3})+|(?:[.,]\d{3}){2,})(?!\d)")
_NEXT_SETTING = re.compile(r"[,;]|(?<!\S)\w+\s*[=:]\s*\d")
_ARITHMETIC = re.compile(r"[x\u00d7*/^]\s*\d")
_RATE_UNIT = re.compile(r"(?<![a-z])([kmgt]?)(hz|s(?:a|amples?)?/s|sps)|^([kmg])(?![a-z])", re.I)
_TIME_UNIT = re.compile(r"\W*(?:x|h|horizontal|time)[ _]?units?\W+(\w+)", re.I)
_DESCRIPTION = re.compile(r"^!\s*(DATA UNIT|FREQ UNIT|TIME UNIT|DATA) +(.+)", re.M)
_NAMES = re.compile(r"(trace|channel)[ _]?(name|data)s?|source|channel|labels?", re.I)


def stated_rate(
    header: Sequence[list[str]], beside: Sequence[list[str]] = (), column: int = 0
) -> float | None:
    """The rate that a setting gives: as a rate or a step, in its own cell, the next or below.

    Settings may also stand `beside` the first rows. Where each `column` has a value, it counts.
    """
    settings = [*_settings(header, beside, column), *_settings_in_sentences(header)]
    settings.sort(key=lambda setting: _is_qualified(setting[0]))
    return next(filter(None, (_as_rate(*setting) for setting in settings)), None)


def _settings(
    header: Sequence[list[str]], beside: Sequence[list[str]], column: int
) -> Iterator[tuple[str, str, str]]:
    """The key and the value of each rate or step, and the cell in which its unit may stand."""
    for n, row in enumerate([*header, *beside]):
        for k, cell in sorted(enumerate(row), key=lambda item: (item[0] > column, -item[0])):
            key, inline = [*_SEPARATOR.split(cell.strip('#;!% "'), 1), ""][:2]
            if not _RATE.match(key) and not _STEP.match(key):
                continue
            listed = n < len(header) and all(map(is_real, row[k + 1 : column + 1]))
            own = cell_at(row, column) if listed and k < column else ""
            below = cell_at(header[n + 1], k) if n + 1 < len(header) else ""
            places = (inline, own, cell_at(row, k + 1), below)
            if value := next(filter(_QUANTITY.match, places), ""):
                yield key, value, cell_at(row, k + 2)


def _settings_in_sentences(header: Sequence[list[str]]) -> Iterator[tuple[str, str, str]]:
    """The settings that follow other words, as in "fc=4e9 fs=20e9"."""
    for cell in (cell for row in header for cell in row):
        if found := _IN_SENTENCE.search(cell):
            yield found[1], found[2], ""


def _is_qualified(key: str) -> bool:
    """Whether words other than a unit follow, as in "Sample rate max". A plain key counts more."""
    rest = (_RATE if _RATE.match(key) else _STEP).sub("", key, count=1)
    return bool(re.search("[a-z]", rest, re.I)) and not (
        _RATE_UNIT.search(rest) or time_unit([rest])
    )


def _as_rate(key: str, text: str, next_cell: str) -> float | None:
    quantity = _QUANTITY.match(_GROUPED.sub(lambda found: re.sub(r"\D", "", found[0]), text))
    if not quantity or _ARITHMETIC.match(quantity[2]):
        return None
    if not 1e-30 < (value := to_real(quantity[1])) < 1e30:
        return None
    own_unit = _NEXT_SETTING.split(quantity[2].lstrip(",; "))[0].strip()
    if not _RATE.match(key):
        prefix_alone = own_unit + "s" * (own_unit in ("p", "n", "u", "m"))
        return float(f"{1 / (value * (time_unit([prefix_alone, key, next_cell]) or 1.0)):.12g}")
    unit = _RATE_UNIT.search(" ".join([own_unit, key, next_cell]))
    return value * RATE_PREFIXES[(unit[1] or unit[3] or "").lower() if unit else ""]


def stated_time_unit(header: Sequence[list[str]]) -> str:
    """The unit that a setting such as "X Units" gives to the times, or an empty text."""
    found = (_TIME_UNIT.match(" ".join(row)) for row in header)
    return next((unit[1] for unit in found if unit and time_unit([unit[1]])), "")


def stated_titles(layout: Layout) -> list[list[str]] | None:
    """The names and the units of the columns, where a handheld analyser gives them in comments."""
    stated = dict(_DESCRIPTION.findall("\n".join(layout.header_lines)))
    names = layout.split(stated.get("DATA", ""))
    if len(names) != len(layout.columns) or "DATA UNIT" not in stated:
        return None
    axis_unit = stated.get("FREQ UNIT") or stated.get("TIME UNIT", "")
    return [names, [axis_unit, *[stated["DATA UNIT"]] * (len(names) - 1)]]


def stated_names(layout: Layout, columns: Sequence[int]) -> list[str] | None:
    """The names that a setting such as "TraceName" or "Source" gives to those columns."""
    for row in layout.header:
        names = [cell_at(row, k) for k in columns]
        distinct = all(names) and len(set(names)) == len(names)
        if columns[0] > 0 and distinct and _NAMES.fullmatch(row[0].strip(" :")):
            return names
    return None
