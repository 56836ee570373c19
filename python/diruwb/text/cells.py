# SPDX-License-Identifier: GPL-3.0-or-later
"""The cells of one line of a table, and the numbers in them."""

import csv
import re

GAP = '""'
_UNSIGNED = r"(?:(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?|nan|inf(?:inity)?)"
_REAL = re.compile(rf"[+-]?{_UNSIGNED}", re.I | re.A)
# As MATLAB and NumPy write them: 1+2i, 1 - 2i, (1+2j), 1+-2j and 2j.
_COMPLEX = re.compile(
    rf"\(?(?:([+-]?{_UNSIGNED}) *(?=[+-]))?(?:\+?(-)|\+)? *({_UNSIGNED})[ij]\)?", re.I | re.A
)
_SPACED_IMAGINARY = re.compile(rf"(?<=\d) +([+-]) *(?={_UNSIGNED}[ij]\b)", re.I | re.A)
_COMMENT = re.compile(r"\s*(!|%|#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!))")  # no formula
_TYPOGRAPHY = {"\u2212": "-", "\u00a0": " ", "\u221e": "inf", "\x1a": "", "\ufeff": ""}


def plain(text: str) -> str:
    """Text with the signs of typesetters and spreadsheets spelled in ASCII."""
    for sign, spelled in _TYPOGRAPHY.items():
        text = text.replace(sign, spelled)
    return text


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def is_lone_gap(line: str) -> bool:
    """Whether a line is a missing value as pandas writes it, where an empty line would hide it."""
    return line.rstrip(";") == GAP


def is_real(cell: str) -> bool:
    return _REAL.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Whether a cell holds a real or a complex number."""
    return is_real(cell) or _COMPLEX.fullmatch(cell) is not None


def to_real(cell: str) -> float:
    return float(cell.replace(",", "."))


def to_number(cell: str) -> complex:
    """A float, unless the cell has an imaginary part."""
    if cell[-1] not in "ijIJ)" or not (parts := _COMPLEX.fullmatch(cell)):
        return to_real(cell)
    return complex(to_real(parts[1] or "0"), to_real((parts[2] or "") + parts[3]))


def split(line: str, delimiter: str | None) -> list[str]:
    """The cells of a line, without quotes. The delimiter None is any white space."""
    if delimiter is None:
        return [cell.strip('"') for cell in _SPACED_IMAGINARY.sub(r"\1", line).split()]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def cell_at(row: list[str], column: int) -> str:
    """A cell, which is empty beyond the end of its row."""
    return row[column] if column < len(row) else ""
