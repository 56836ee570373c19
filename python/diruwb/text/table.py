# SPDX-License-Identifier: GPL-3.0-or-later
"""Columns of numbers in a text file: finding them under any header, and streaming them."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, printable

Floats = NDArray[np.float64]

MAX_LINE_CHARACTERS = 65_536
MAX_HEADER_LINES = 1000
_CHUNK_CHARACTERS = 1 << 20
_NUMBER = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|nan|inf(inity)?)", re.I | re.A)
_TITLES = re.compile(r"(time|delay|tau|y0)[^,]*,[a-z]", re.I)
_COMMENT = re.compile(r"\s*#(?!DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)")  # but no failed formula
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u00a0": " ", "\x1a": None, "\ufeff": None})


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def to_number(cell: str) -> float:
    return float(cell.replace(",", "."))


def _split(line: str, delimiter: str | None) -> list[str]:
    line = line.translate(_TYPOGRAPHY)
    if delimiter is None:
        return [cell.strip('"') for cell in line.split()]
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _without_remarks(row: list[str]) -> list[str]:
    """A row without the words that may follow two or more numbers."""
    numbers = [k for k, cell in enumerate(row) if is_number(cell)]
    return row[: numbers[-1] + 1] if len(numbers) > 1 else row


def _numeric_columns(rows: Sequence[list[str]]) -> tuple[tuple[int, ...], int]:
    """The columns that most rows of nothing but numbers fill, and how many rows do."""
    rows = [_without_remarks(row) for row in rows]
    filled = (tuple(k for k, cell in enumerate(row) if cell) for row in rows)
    patterns = Counter(
        columns
        for columns, row in zip(filled, rows, strict=True)
        if columns and all(is_number(row[k]) for k in columns)
    )
    return max(patterns.items(), key=lambda item: (item[1], len(item[0])), default=((), 0))


@dataclass(frozen=True)
class Rows:
    """A stretch of the table: its numbers, and the text that they came from."""

    values: Floats  # (rows, chosen columns)
    lines: list[str]
    first_line: int  # the number of lines[0] in the file
    indices: Sequence[int]  # of each row in `lines`

    def line_number(self, row: int) -> int:
        return self.first_line + self.indices[row]


class Table:
    """The numbers of a CSV file, with any delimiter, decimal mark and header.

    The data are the columns that most rows fill with numbers. Whatever stands above the first
    such row, or beside it in other columns, is header.
    """

    def __init__(self, name: str, stream: TextIO) -> None:
        self._name, self._stream = name, stream
        self._lines_read, self._complete = 0, True
        self._head = self._read_lines()
        sample = self._head[: 3 * MAX_HEADER_LINES]
        self._delimiter = self._find_delimiter(sample)
        rows = [self.split(line) for line in sample]
        self.columns = _numeric_columns(rows)[0]
        self._start = self._find_start(rows)
        self.header = [row for row in rows[: self._start] if any(row)]
        self.first_rows = [row for row in rows[self._start :] if self._has_data(row)]
        self._check_decimal_mark()

    def split(self, line: str) -> list[str]:
        return _split(line, self._delimiter)

    def titles(self, column: int) -> list[str]:
        """The texts right above a column, such as a name and a unit, from the top down."""
        titles: list[str] = []
        for row in self.header[:-3:-1]:
            cells = [row[k] if k < len(row) else "" for k in self.columns]
            if not all(cells) or is_number(cells[0]):
                break
            titles.insert(0, row[column])
        return titles

    def _read_lines(self) -> list[str]:
        text = self._stream.read(_CHUNK_CHARACTERS)
        text += self._stream.readline(MAX_LINE_CHARACTERS + 1)
        lines = text.removesuffix("\n").split("\n") if text else []
        self._complete = text.endswith("\n")
        if lines and max(map(len, lines)) > MAX_LINE_CHARACTERS:
            at = self._lines_read + 1 + int(np.argmax(list(map(len, lines))))
            raise InputError(
                f"{self._name}, line {at}: over the limit of {MAX_LINE_CHARACTERS:,} characters"
            )
        self._lines_read += len(lines)
        return lines

    def _find_delimiter(self, lines: list[str]) -> str | None:
        last = [line for line in lines if line.strip(" ,;\t")][-200:]
        found = {d: _numeric_columns([_split(line, d) for line in last]) for d in (*";\t,|", None)}
        # A comma can be a decimal mark too, so on equal rows the other delimiters come first.
        delimiter = max(found, key=lambda d: (found[d][1], len(found[d][0]) > 1))
        columns, rows = found[delimiter]
        if not rows:
            raise InputError(
                f"{self._name} has no rows of numbers in its first {len(lines)} lines"
                + (f"; the last reads '{printable(last[-1])}'" if last else "")
            )
        if delimiter == "," and len(columns) == 2 and found[";"][1] == rows:
            return self._comma_or_decimal(lines)
        return delimiter

    def _comma_or_decimal(self, lines: list[str]) -> str:
        """Rows such as 0,5 are two whole numbers, or one with a decimal comma."""
        rows = [line.strip().split(",") for line in lines if line.strip(" ,")]
        numbers = [row for row in rows if is_number(",".join(row))]
        above = rows[: rows.index(numbers[0])]
        if above and len(above[-1]) == 2:
            return ","
        if any(len(row) == 1 or re.match(r"0\d", row[1]) or row[0] == "-0" for row in numbers):
            return ";"
        if all(step == 1 for step in np.diff([to_number(row[0]) for row in numbers])):
            return ","
        raise InputError(
            f"{self._name}: a row such as '{','.join(numbers[0])}' may be two columns or one "
            "number with a decimal comma; add a header with two names, or use decimal points"
        )

    def _has_data(self, row: list[str]) -> bool:
        return len(row) > self.columns[-1] and all(is_number(row[k]) for k in self.columns)

    def _find_start(self, rows: list[list[str]]) -> int:
        filled = [n for n, row in enumerate(rows) if any(row)]
        for at, n in enumerate(filled):
            # A row of numbers right above the column titles belongs to the header.
            following = [rows[m] for m in filled[at + 1 : at + 2]]
            titled = any(not any(map(is_number, row)) for row in following)
            if self._has_data(rows[n]) and not (titled and at + 2 < len(filled)):
                above = [rows[m] for m in filled[max(0, at - 2) : at]]
                return filled[at - 1] if self._is_damaged(*above[::-1]) else n
        raise InputError(f"{self._name} has no rows of numbers under its header")

    def _is_damaged(self, row: Sequence[str] = (), above: Sequence[str] = ()) -> bool:
        """Whether the row before the first good one is data too: it is reported, not dropped."""
        cells, titles = ([r[k] for k in self.columns if k < len(r)] for r in (row, above))
        if len(cells) < len(self.columns):
            return False
        under_titles = _TITLES.match(",".join(titles))
        return is_number(cells[0]) or bool(under_titles and any(map(is_number, cells)))

    def _check_decimal_mark(self) -> None:
        cells = [row[k] for row in self.first_rows for k in self.columns]
        comma, point = (next((cell for cell in cells if mark in cell), None) for mark in ",.")
        if comma and point:
            raise InputError(
                f"{self._name} has both '{comma}' and '{point}', so one mark may group thousands: "
                "save it with one decimal mark and no grouping"
            )
        self._decimal_comma = bool(comma)

    def rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        """Streams some columns. Rows without their values may stand only at either end."""
        self._hole: int | None = None
        self.incomplete_line: int | None = None  # the first that lacks a value
        self._begun = False
        first_line = self._start + 1
        for lines in chain([self._head[self._start :]], iter(self._read_lines, [])):
            if not self._complete:
                self._check_last(lines[-1], first_line + len(lines) - 1)
            rows = self._parse_fast(lines, first_line, columns) or self._parse_slowly(
                lines, first_line, columns
            )
            first_line += len(lines)
            if len(rows.values):
                self._begun = True
                yield rows

    def all_rows(self, columns: Sequence[int], most: int) -> Floats:
        """Those columns of a small table, in which every value must be there and finite."""
        parts, count, name = [], 0, self._name
        for rows in self.rows(columns):
            if (count := count + len(rows.values)) > most:
                raise InputError(f"{name} has more than the limit of {most:,} rows")
            if len(bad := np.flatnonzero(~(np.abs(rows.values) < 1e100).all(axis=1))):
                raise InputError(f"{name}, line {rows.line_number(bad[0])}: a value is not finite")
            parts.append(rows.values)
        if self.incomplete_line:
            raise InputError(f"{name}, line {self.incomplete_line}: a value is missing")
        return np.concatenate(parts)

    def _check_last(self, line: str, number: int) -> None:
        """A last line without its end is cut if it lacks what all the first rows have."""
        cells, last = self.split(line), self.columns[-1]
        exponents = all(
            "e" in row[last].lower() for row in self.first_rows[:-1] or [[""] * (last + 1)]
        )
        cell = cells[last] if last < len(cells) else None
        if any(cells) and (cell is None or (exponents and cell and "e" not in cell.lower())):
            raise InputError(
                f"{self._name}, line {number}: cut within a sample: '{printable(line)}'"
            )

    def _parse_fast(self, lines: list[str], first_line: int, columns: Sequence[int]) -> Rows | None:
        if self._hole or (self._decimal_comma and self._delimiter == ","):
            return None
        text = "\n".join(lines).replace(",", ".").split("\n") if self._decimal_comma else lines
        # Settings stand beside the first rows in some layouts; otherwise every cell is a number,
        # and reading them all shows a row that has too many.
        whole = len(self.first_rows[-1]) == len(self.columns)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about lines that are all blank
                values = np.loadtxt(  # type: ignore[call-overload]  # usecols may be None
                    text,
                    delimiter=self._delimiter,
                    usecols=None if whole else columns,
                    comments=None,
                    quotechar='"',
                    ndmin=2,
                )
        except ValueError:
            return None
        if len(values) != len(lines) or (whole and values.shape[1] != len(self.columns)):
            return None
        return Rows(values[:, columns] if whole else values, lines, first_line, range(len(lines)))

    def _parse_slowly(self, lines: list[str], first_line: int, columns: Sequence[int]) -> Rows:
        values: list[list[float]] = []
        indices = []
        for index, line in enumerate(lines):
            cells, where = self.split(line), f"{self._name}, line {first_line + index}"
            if not any(cells) or _COMMENT.match(line):
                continue
            chosen = [cells[k] if k < len(cells) else "" for k in columns]
            if bad := next((cell for cell in chosen if cell and not is_number(cell)), None):
                raise InputError(f"{where}: '{printable(bad)}' is not a number")
            if any(map(is_number, cells[self.columns[-1] + 1 :])) and self.columns[0] == 0:
                raise InputError(
                    f"{where} has more numbers than the other rows: '{printable(line)}'"
                )
            if not all(chosen):
                self.incomplete_line = self.incomplete_line or first_line + index
                self._hole = self._hole or (first_line + index if self._begun or values else None)
            elif self._hole:
                raise InputError(f"{self._name}, line {self._hole}: a value is missing")
            else:
                values.append([to_number(cell) for cell in chosen])
                indices.append(index)
        return Rows(np.array(values).reshape(-1, len(columns)), lines, first_line, indices)
