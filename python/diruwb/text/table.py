# SPDX-License-Identifier: GPL-3.0-or-later
"""Streams the columns of numbers in a text file."""

import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any, TextIO

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, printable
from . import log
from .cells import cell_at, is_comment, is_lone_gap, is_number, is_real, plain, to_number
from .layout import Layout

Numbers = NDArray[Any]  # real or complex, in double precision

MAX_LINE_CHARACTERS = 65_536
MAX_HEADER_LINES = 1000
CHUNK_CHARACTERS = 1 << 20
_WORD = re.compile(r"[^\W\d]|[`*=<\[]|--")
_FRAME = re.compile(r"\W*(end|begin|eof)(?![a-z])", re.I)  # around a network analyser's table


def read_chunk(stream: TextIO) -> str:
    """The next whole lines, unless the last is too long."""
    return plain(stream.read(CHUNK_CHARACTERS) + stream.readline(MAX_LINE_CHARACTERS + 1))


def _is_aside(line: str) -> bool:
    return is_comment(line) or not line.strip(" ,;\t")


@dataclass(frozen=True)
class Rows:
    """A piece of the table: its numbers, and the text that they came from."""

    values: Numbers  # (rows, chosen columns)
    lines: list[str]
    first_line: int  # the number of lines[0] in the file
    indices: Sequence[int]  # of each row in `lines`

    def line_number(self, row: int) -> int:
        return self.first_line + self.indices[row]


class Table(Layout):
    """The numbers of a CSV file, with any delimiter, decimal mark, header and footer.

    `head` is the first chunk, if that is already read from the stream. Messages count lines from
    `first_line`, or columns if the text was `turned` to make columns of a file's rows.
    """

    def __init__(
        self,
        name: str,
        stream: TextIO,
        head: str | None = None,
        first_line: int = 1,
        turned: bool = False,
    ) -> None:
        self.name, self.turned, self._stream = name, turned, stream
        self._first_line = self._next_line = first_line
        self._head = self._lines_of(read_chunk(stream) if head is None else head)
        super().__init__(name, self._head[: 3 * MAX_HEADER_LINES])

    def close(self) -> None:
        self._stream.close()

    def where(self, line: int) -> str:
        """A place in the file, for a message."""
        return f"{self.name}, {'column' if self.turned else 'line'} {line}"

    def _lines_of(self, text: str) -> list[str]:
        lines = text.removesuffix("\n").split("\n") if text else []
        self._complete = text.endswith("\n")
        if lines and max(map(len, lines)) > MAX_LINE_CHARACTERS:
            at = self._next_line + int(np.argmax(list(map(len, lines))))
            raise InputError(
                f"{self.where(at)}: over the limit of {MAX_LINE_CHARACTERS:,} characters"
            )
        self._next_line += len(lines)
        return lines

    def rows(
        self, columns: Sequence[int], dtype: type = float, blank_is_nan: bool = False
    ) -> Iterator[Rows]:
        """Streams some columns. Rows without their values may stand only at either end."""
        self._dtype, self._blank_is_nan = dtype, blank_is_nan
        self._hole: int | None = None
        self._footer: tuple[int, str] | None = None  # the first line of words after the data
        self._left_out: int | None = None  # the first line that shifts the rest, or loses a value
        self._begun = False
        self._fault: InputError | None = None  # it is raised once the rows before it are out
        first_line = self._first_line + self.start
        later = iter(lambda: self._lines_of(read_chunk(self._stream)), [])
        for lines in chain([self._head[self.start :]], later):
            if not self._complete:
                try:
                    self._check_last(lines[-1], first_line + len(lines) - 1)
                except InputError as error:
                    self._fault, lines = error, [*lines[:-1], ""]
            rows = self._parse_fast(lines, first_line, columns)
            rows = rows or self._parse_slowly(lines, first_line, columns)
            first_line += len(lines)
            if len(rows.values):
                self._begun = True
                yield rows
            if self._fault:
                raise self._fault
        if self._left_out:
            place = self.where(self._left_out)
            log.warning("%s: a value is missing; such rows at either end are left out", place)
        if self._footer and not _FRAME.match(self._footer[1]):
            line, text = self._footer
            log.warning("%s: the numbers end before '%s'", self.where(line), printable(text))

    def all_rows(self, columns: Sequence[int], most: int) -> Numbers:
        """Reads some columns of a small table. Every value must be there, and finite."""
        parts, count = [], 0
        for rows in self.rows(columns, blank_is_nan=True):
            if (count := count + len(rows.values)) > most:
                raise InputError(f"{self.name} has more than the limit of {most:,} rows")
            if len(bad := np.flatnonzero(~(np.abs(rows.values) < 1e100).all(axis=1))):
                cells = self.split(rows.lines[rows.indices[bad[0]]])
                cause = "not finite" if all(cell_at(cells, k) for k in columns) else "missing"
                raise InputError(f"{self.where(rows.line_number(bad[0]))}: a value is {cause}")
            parts.append(rows.values)
        return np.concatenate(parts)

    def _check_last(self, line: str, number: int) -> None:
        """A last line without its end is cut if it lacks what all the first rows have."""
        cells, last = self.split(line), self.columns[-1]
        if not any(cells) or _is_aside(line) or self._is_words(cells):
            return
        earlier = self.first_rows[:-1]
        exponents = bool(earlier) and all("e" in row[last].lower() for row in earlier)
        cell = cells[last] if last < len(cells) else None
        if cell is None or (exponents and not re.search("e|inf|nan|^0?$", cell, re.I)):
            raise InputError(f"{self.where(number)}: cut within a sample: '{printable(line)}'")

    def _is_words(self, cells: list[str]) -> bool:
        """Whether a row begins with a word, and has no number where the data stand."""
        first = next(filter(None, cells))
        return bool(_WORD.match(first)) and not any(
            is_number(cell_at(cells, k)) for k in self.columns
        )

    def _parse_fast(self, lines: list[str], first_line: int, columns: Sequence[int]) -> Rows | None:
        if self._hole or self._footer or (self.decimal_comma and self.delimiter == ","):
            return None
        text = "\n".join(lines).replace(",", ".").split("\n") if self.decimal_comma else lines
        if self._dtype is complex:
            text = "\n".join(text).replace("i", "j").split("\n")
        # Settings stand beside the first rows in some layouts; otherwise every cell is a number,
        # and reading them all shows a row that has too many.
        whole = len(self.first_rows[-1]) == len(self.columns)
        wanted: Any = None if whole else columns  # the types of NumPy 1 do not allow None
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # about lines that are all blank
                values: Numbers = np.loadtxt(
                    text,
                    self._dtype,
                    delimiter=self.delimiter,
                    usecols=wanted,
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
        values: list[list[complex]] = []
        indices = []
        for index, line in enumerate(lines):
            cells, number = self.split(line), first_line + index
            begun, missing = self._begun or values, is_lone_gap(line) and len(self.columns) == 1
            if (not any(cells) and not missing) or _is_aside(line):
                continue
            if begun and not missing and self._is_words(cells):
                self._footer = self._footer or (number, next(filter(None, cells)))
                continue
            chosen = [cell_at(cells, k) for k in columns]
            try:
                self._check_row(number, line, cells, chosen)
            except InputError as error:
                self._fault = error
                break
            if not all(chosen) and not self._blank_is_nan:
                self._hole = self._hole or (number if begun else None)
                if not begun or any(chosen[1:]):  # a signal may well end before its times do
                    self._left_out = self._left_out or number
            elif self._hole:
                self._fault = InputError(f"{self.where(self._hole)}: a value is missing")
                break
            else:
                values.append([to_number(cell or "nan") for cell in chosen])
                indices.append(index)
        shaped: Numbers = np.array(values, self._dtype).reshape(-1, len(columns))
        return Rows(shaped, lines, first_line, indices)

    def _check_row(self, number: int, line: str, cells: list[str], chosen: list[str]) -> None:
        if self._footer:  # numbers follow, so it was none
            at, word = self._footer
            raise InputError(f"{self.where(at)}: '{printable(word)}' is not a number")
        fits = is_number if self._dtype is complex else is_real
        if bad := next((cell for cell in chosen if cell and not fits(cell)), None):
            kind = "a real number" if is_number(bad) else "a number"
            raise InputError(f"{self.where(number)}: '{printable(bad)}' is not {kind}")
        if any(map(is_number, cells[self.columns[-1] + 1 :])) and self.columns[0] == 0:
            raise InputError(
                f"{self.where(number)} has more numbers than the other rows: '{printable(line)}'"
            )
