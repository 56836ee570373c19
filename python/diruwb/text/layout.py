# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the numbers of a table stand: its delimiter, its columns, and the end of its header."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import takewhile

import numpy as np

from ..errors import InputError, printable
from .cells import cell_at, is_lone_gap, is_number, is_real, split, to_real

_DELIMITERS = (*";\t,|", None)  # a comma can be a decimal mark too, so two others come first
_TITLES = re.compile(r"(time|delay|tau|freq|y0)[^,]*,[a-z]", re.I)
_NO_VALUE = re.compile(r"#?n/?a|null|none|#[a-z/0]+[!?]|[-?]*", re.I)
_COMMENT_MARK = re.compile(r"^\s*[#%!]+\s*")

Pattern = Callable[[list[str]], tuple[int, ...]]  # the columns of data in a row, if it has any


def _places_of_numbers(row: list[str]) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(row) if is_number(cell))


def _numbers_alone(row: list[str]) -> tuple[int, ...]:
    """Nothing but numbers, though a remark may follow two or more."""
    numbers = _places_of_numbers(row)
    before_remark = row[: numbers[-1] + 1] if len(numbers) > 1 else row
    return numbers if sum(map(bool, before_remark)) == len(numbers) else ()


def _numbers_with_labels(row: list[str]) -> tuple[int, ...]:
    """Two or more numbers, and no more words than that."""
    numbers = _places_of_numbers(row)
    return numbers if len(numbers) > 1 and sum(map(bool, row)) <= 2 * len(numbers) else ()


def _numbers_among_labels(row: list[str]) -> tuple[int, ...]:
    numbers = _places_of_numbers(row)
    return numbers if len(numbers) > 1 else ()


def _number_with_label(row: list[str]) -> tuple[int, ...]:
    numbers = _places_of_numbers(row)
    return numbers if len(numbers) == 1 and sum(map(bool, row)) == 2 else ()


def _usual_columns(rows: Sequence[list[str]], pattern: Pattern) -> tuple[tuple[int, ...], int]:
    """The columns that most rows fill, and how many rows do."""
    counts = Counter(filter(None, map(pattern, rows)))
    return max(counts.items(), key=lambda item: (item[1], len(item[0])), default=((), 0))


class Layout:
    """What the first lines of a table show.

    The data are the columns that most rows fill with numbers. Whatever stands above the first
    such row, or beside it in other columns, is header. `start` is the index of that row.
    """

    def __init__(self, name: str, lines: list[str]) -> None:
        self._name = name
        self.delimiter, pattern = self._find_delimiter(lines)
        rows = [self.split(line) for line in lines]
        self.columns = _usual_columns(rows, pattern)[0]
        self.start = self._find_start(rows)
        while self.start and len(self.columns) == 1 and _holds_no_value(lines[self.start - 1]):
            self.start -= 1
        self.header_lines = [line for line in lines[: self.start] if re.search(r"[^\W_]", line)]
        self.header = [self.split(line) for line in self.header_lines]
        self._add_short_columns(rows[self.start : self.start + 2])
        self.first_rows = [row for row in rows[self.start :] if self._has_data(row)]
        if not self.first_rows:
            raise InputError(f"{name} has no rows of numbers under its header")
        self.decimal_comma = self._has_decimal_comma()
        self.title_rows = self._find_title_rows()

    def split(self, line: str) -> list[str]:
        return split(line, self.delimiter)

    def titles(self, column: int) -> list[str]:
        """The texts right above a column, such as a name and a unit, from the top down."""
        return [cell_at(row, column) for row in self.title_rows]

    @property
    def text_columns(self) -> list[int]:
        """The columns in which every row has a label or a remark."""
        others = (k for k in range(len(self.first_rows[0])) if k not in self.columns)
        return [k for k in others if all(cell_at(row, k) for row in self.first_rows)]

    @property
    def empty_titles(self) -> list[str]:
        """The titles that have nothing below them."""
        titles = self.header[-1] if self.header else []
        if not all(cell_at(titles, k) for k in self.columns[1:]) or any(map(is_number, titles)):
            return []
        named = ((k, title) for k, title in enumerate(titles) if title and "=" not in title)
        others = ((k, title) for k, title in named if k not in self.columns)
        return [title for k, title in others if not any(cell_at(r, k) for r in self.first_rows)]

    def _find_delimiter(self, lines: list[str]) -> tuple[str | None, Pattern]:
        last = [line for line in lines if line.strip(" ,;\t")][-200:]
        rows = {delimiter: [split(line, delimiter) for line in last] for delimiter in _DELIMITERS}
        for pattern, least_rows, delimiters in (
            (_numbers_alone, 1, _DELIMITERS),
            (_numbers_with_labels, len(last) / 2, _DELIMITERS),
            (_numbers_among_labels, max(3, 0.75 * len(last)), _DELIMITERS[:-1]),
            (_number_with_label, max(16, 0.9 * len(last)), _DELIMITERS[:-1]),
        ):
            found = {d: _usual_columns(rows[d], pattern) for d in delimiters}
            delimiter = max(found, key=lambda d: (found[d][1], len(found[d][0]) > 1))
            columns, count = found[delimiter]
            if not count or count < least_rows:
                continue
            if delimiter == "," and len(columns) == 2 and found[";"][1] == count:
                return self._comma_or_decimal(lines), pattern
            return delimiter, pattern
        if not last:
            raise InputError(f"{self._name} has no rows of numbers: it is empty")
        advice = "; a cell must hold a decimal number alone, and its unit goes into the title"
        raise InputError(
            f"{self._name} is text, and has no rows of numbers up to line {len(lines)}: "
            f"'{printable(last[-1])}'" + advice * bool(re.match(r"\W*\d[\d.]* ?[^\W\d]", last[-1]))
        )

    def _comma_or_decimal(self, lines: list[str]) -> str:
        """Rows such as 0,5 are two whole numbers, or one with a decimal comma."""
        rows = [line.strip().split(",") for line in lines if line.strip(" ,")]
        numbers = [row for row in rows if is_real(",".join(row))]
        above = rows[: rows.index(numbers[0])] if numbers else []
        if not numbers or (above and len(above[-1]) == 2):
            return ","
        if any(len(row) == 1 or re.match(r"0\d", row[1]) or row[0] == "-0" for row in numbers):
            return ";"
        if all(step == 1 for step in np.diff([to_real(row[0] or "0") for row in numbers])):
            return ","
        raise InputError(
            f"{self._name}: a row such as '{','.join(numbers[0])}' may be two columns or one "
            "number with a decimal comma; add a header with two names, or use decimal points"
        )

    def _has_data(self, row: list[str]) -> bool:
        return len(row) > self.columns[-1] and all(is_number(row[k]) for k in self.columns)

    def _find_start(self, rows: list[list[str]]) -> int:
        filled = [n for n, row in enumerate(rows) if any(row)]
        indented = self._is_indented([rows[n] for n in filled])
        for at, n in enumerate(filled):
            if not self._has_data(rows[n]) or (indented and _is_word(rows[n][0])):
                continue
            following = [rows[m] for m in filled[at + 1 : at + 3]]
            if len(following) == 2 and not any(map(is_number, following[0])):
                continue  # a row of numbers right above the titles belongs to the header
            if at == 0 and following and self._numbers_its_columns(rows[n], following[0]):
                continue
            above = [rows[m] for m in filled[:at]]
            return n if indented else filled[at - self._count_damaged(above, rows[n])]
        raise InputError(f"{self._name} has no rows of numbers under its header")

    def _is_indented(self, rows: list[list[str]]) -> bool:
        """Whether the first column is kept for the names of settings, and labels no data."""
        if self.columns[0] != 1 or rows[-2:][0][0]:
            return False
        labelled = [bool(row[0]) for row in rows if self._has_data(row)]
        return labelled == sorted(labelled, reverse=True)

    def _numbers_its_columns(self, row: list[str], below: list[str]) -> bool:
        """Whether a row is 0,1,2,... as pandas titles columns that have no names."""
        if len(row) < 2 or row != [str(k) for k in range(len(row))] or not self._has_data(below):
            return False
        restarts = is_real(below[0]) and to_real(below[0]) <= 0
        return (len(row) > 2 or restarts) and not all(cell.isdigit() for cell in below)

    def _count_damaged(self, above: list[list[str]], first: list[str]) -> int:
        """The rows before the first good one that are data too: they are reported, not dropped."""
        if above == [["", "0"]]:  # as pandas titles a series and its index
            return 0
        lacking = takewhile(lambda row: self._lacks_values(row, first), reversed(above))
        return len(list(lacking)) or int(self._is_damaged(*above[:-3:-1]))

    def _lacks_values(self, row: list[str], first: list[str]) -> bool:
        """Whether a row has numbers where the data stand, and between them gaps but no words."""
        cells = [cell_at(row, k) for k in self.columns]
        numbers = list(filter(is_number, cells))
        has_label = any(cell for k, cell in enumerate(row) if k not in self.columns)
        is_setting = has_label and not (len(row) == len(first) and any(map(_is_word, first)))
        if not 0 < len(numbers) < len(cells) or is_setting:
            return False
        states_size = len(row) < len(cells) and all(n.isdigit() and int(n) > 1 for n in numbers)
        heads_columns = not cells[0] and (first[0] == "0" or _count_up(cells[1:]))  # as in pandas
        gaps = all(is_number(cell) or _NO_VALUE.fullmatch(cell) for cell in cells)
        return gaps and not states_size and not heads_columns

    def _is_damaged(self, row: Sequence[str] = (), above: Sequence[str] = ()) -> bool:
        """Whether a row has a word among its numbers, and still is no row of titles."""
        cells, titles = ([r[k] for k in self.columns if k < len(r)] for r in (row, above))
        if len(cells) < len(self.columns) or cells == [str(k) for k in range(max(2, len(cells)))]:
            return False
        under_titles = _TITLES.match(",".join(titles))
        return is_number(cells[0]) or bool(under_titles and any(map(is_number, cells)))

    def _add_short_columns(self, first_rows: list[list[str]]) -> None:
        """Columns that end before most others do are data too, if titled or two rows long."""
        filled = _numbers_alone(first_rows[0])
        titled = bool(self.header) and all(cell_at(self.header[-1], k) for k in filled[1:])
        if set(filled) > set(self.columns) and (titled or _numbers_alone(first_rows[-1]) == filled):
            self.columns = filled

    def _has_decimal_comma(self) -> bool:
        cells = [row[k] for row in self.first_rows for k in self.columns]
        comma, point = (next((cell for cell in cells if mark in cell), None) for mark in ",.")
        if comma and point:
            raise InputError(
                f"{self._name} has both '{comma}' and '{point}', so one mark may group thousands: "
                "save it with one decimal mark and no grouping"
            )
        for k in self.columns:
            if grouped := _grouped_thousands([row[k] for row in self.first_rows]):
                raise InputError(
                    f"{self._name} has '{grouped}' among whole numbers, so its mark may group "
                    "thousands: save it with no grouping, or with as many decimals in every row"
                )
        return bool(comma)

    def _find_title_rows(self) -> list[list[str]]:
        """The one or two rows above the data that have something to say of each column."""
        found: list[list[str]] = []
        for line in self.header_lines[:-3:-1]:
            row = self._split_titles(line)
            cells = [cell_at(row, k) for k in self.columns]
            # A row number has no title, and a plain number has no unit.
            unit_row = not found and len(row) > self.columns[-1] and len(self.header) > 1
            whole = all(cells[1:]) or (unit_row and all(map(is_unit, filter(None, cells))))
            whole |= cells.count("") == 1 < len(cells) - 1 and not any(map(is_number, cells))
            if not whole or not any(cells) or (is_number(cells[0]) and self.start > 1):
                break
            found.insert(0, row)
        return found

    def _split_titles(self, line: str) -> list[str]:
        """Where white space parts the columns, a title may hold some too."""
        if self.delimiter is not None:
            return self.split(line)
        counts = [len(self.first_rows[0]), len(self.columns)]
        return split_at_any_gap(line, counts) or self.split(_COMMENT_MARK.sub("", line))


def split_at_any_gap(line: str, counts: Sequence[int]) -> list[str] | None:
    """The titles in a line, if spaces or some delimiter part it into one of those counts."""
    line = _COMMENT_MARK.sub("", line).strip()
    for gap in (r"\s+(?![\s(\[/])(?<!/ )", r"\s{2,}|\t", r"\s*[,;]\s*"):
        if len(row := re.split(gap, line)) in counts:
            return [cell.strip('"') for cell in row]
    return None


def _grouped_thousands(cells: list[str]) -> str | None:
    """A cell such as 1,043, if the column has hundreds, and all else above them looks so."""
    hundreds = sum(bool(re.fullmatch(r"[+-]?[1-9]\d\d", cell)) for cell in cells[:200])
    if hundreds < 3:
        return None
    others = [cell for cell in cells if not re.fullmatch(r"[+-]?\d{1,3}", cell)]
    grouped = all(re.fullmatch(r"[+-]?[1-9]\d?[.,]\d{3}", cell) for cell in others)
    return others[0] if others and grouped else None


def _holds_no_value(line: str) -> bool:
    """Whether the line of a single column is a gap. Dashes there underline its title."""
    return is_lone_gap(line) or bool(line.strip("-") and _NO_VALUE.fullmatch(line.rstrip(";")))


def _count_up(cells: list[str]) -> bool:
    """Whether cells rise in even steps, as the numbers or the delays of columns do."""
    if not all(map(is_real, cells)):
        return False
    steps = np.diff([to_real(cell) for cell in cells])
    if len(steps) < 2:
        return list(steps) == [1]
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.1, atol=0))


def _is_word(cell: str) -> bool:
    return bool(cell) and not is_number(cell)


def is_unit(cell: str) -> bool:
    """Whether a cell holds a unit and nothing else, such as "ns", "Volt" or "(mV)"."""
    units = r"[pnu\u00b5\u03bcmkg]?(s|sec|seconds?|v|volts?|a|w|hz)|db\w{0,2}|deg\w*|rad\w*|\W+"
    return re.fullmatch(rf"[(\[].*[)\]]|{units}|a\.?u\.?|lin\w*|sequence", cell, re.I) is not None
