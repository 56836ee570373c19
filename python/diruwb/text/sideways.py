# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables whose signals lie in rows. They are turned in temporary files, so a row may be long."""

import re
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, pairwise, zip_longest
from typing import IO, TextIO

import numpy as np

from .cells import GAP, is_comment, is_number, is_real, plain, split, to_real
from .table import CHUNK_CHARACTERS, MAX_LINE_CHARACTERS, Table, read_chunk
from .time_axis import is_even

MAX_ROWS = 2000
_LEAST_NUMBERS = 3
_LEAST_AXIS_NUMBERS = 8
_LOOKED_AT = 400  # characters of each line
# An instrument's answer begins with its length or with the command; a list has brackets.
_OPENING = re.compile(
    r"\s*(?:\[+|:?curve?\s+|#(?:" + "|".join(rf"{n}\d{{{n}}}" for n in range(1, 10)) + "))", re.I
)
_WIDE_LINE = re.compile(rf"^(?:[^,;\t \n]*+[,;\t ]++){{{_LEAST_AXIS_NUMBERS - 1}}}", re.M)


@dataclass(frozen=True)
class _Row:
    """The beginning of a line of numbers."""

    at: int  # the index of the line
    delimiter: str | None
    label: str
    numbers: list[str]
    width: int  # the cells of the whole line, but for its label


def open_table(name: str, stream: TextIO) -> Table:
    """A table with a column for each signal, whichever way the file has them."""
    head = read_chunk(stream)
    if _is_tall(head):
        return Table(name, stream, head)
    lines = head.split("\n")
    rows = [row for at, line in enumerate(lines) if (row := _as_row(at, line))]
    if not rows or _has_titles(lines, rows) or not _lies_in_rows(rows, len(rows)):
        return Table(name, stream, head)
    header, first = "".join(line + "\n" for line in lines[: rows[0].at]), rows[0]
    with stream, tempfile.TemporaryFile() as spool:
        rest = iter(lambda: plain(stream.read(CHUNK_CHARACTERS)), "")
        spans = _copy(chain([head[len(header) :]], rest), spool)
        turned = len(spans) <= MAX_ROWS and _lies_in_rows(rows, len(spans))
        text = tempfile.TemporaryFile("w+", encoding="utf-8")  # noqa: SIM115  # the table closes it
        text.write(header)
        if turned:
            text.writelines(_turned(spool, spans, first.delimiter))
        else:
            spool.seek(0)
            text.writelines(line.decode() for line in spool)
    text.seek(0)
    return Table(name, text, None, 1 - first.at * turned, turned)


def _is_tall(head: str) -> bool:
    """A quick look, which settles most tables."""
    count = head.count("\n")
    return count > 2 * MAX_ROWS or (count > 100 and not _WIDE_LINE.search(head))


def _as_row(at: int, line: str) -> _Row | None:
    """A line that has numbers alone, after a name and a unit at most."""
    line = _without_opening(line).rstrip("], \t")
    for delimiter in (";", "\t", ",", None):
        cells = split(line[:_LOOKED_AT], delimiter)[: -1 if len(line) > _LOOKED_AT else None]
        labels = next((k for k, cell in enumerate(cells) if is_number(cell)), len(cells))
        numbers = list(filter(is_number, cells[labels:]))
        damaged = sum(map(bool, cells[labels:])) - len(numbers)  # the table will name the place
        if labels <= 2 and len(numbers) >= _LEAST_NUMBERS and damaged <= len(numbers) / 10:
            width = len(line.rstrip(";").split(delimiter)) - labels
            label = " ".join(cells[:labels]).strip()
            return None if is_comment(line) else _Row(at, delimiter, label, numbers, width)
    return None


def _without_opening(line: str) -> str:
    return line[opening.end() :] if (opening := _OPENING.match(line)) else line


def _steps(cells: list[str]) -> float | None:
    """The step of numbers that rise evenly."""
    if len(cells) < 2 or not all(map(is_real, cells)):
        return None
    values = np.array([to_real(cell) for cell in cells])
    return float(values[1] - values[0]) if is_even(values, 0.1) else None


def _has_titles(lines: list[str], rows: list[_Row]) -> bool:
    """Whether the columns have titles: words, or numbers beside the title of a first column."""
    first = rows[0]
    if first.label and len(rows) > 1 and not rows[1].label:
        down = _steps([row.numbers[0] for row in rows[1:]])
        return down != 1 or _steps(first.numbers) == 1
    above = next((line for line in reversed(lines[: first.at]) if line.strip(" ,;\t")), "")
    words = [cell for cell in split(above[:MAX_LINE_CHARACTERS], first.delimiter) if cell]
    return sum(not is_number(word) for word in words) >= first.width - 1


def _lies_in_rows(rows: list[_Row], count: int) -> bool:
    """Signals lie along the longer side, or along a first row of times."""
    first = rows[0]
    timed = len(first.numbers) >= _LEAST_AXIS_NUMBERS and _steps(first.numbers) not in (None, 1)
    if timed and _steps([row.numbers[0] for row in rows]) is None:
        return True
    return count < max(row.width for row in rows)


def _copy(pieces: Iterator[str], spool: IO[bytes]) -> list[tuple[int, int]]:
    """Writes the text, and gives the bytes at which its first lines begin and end."""
    ends = [-1]
    for piece in chain(pieces, ["\n"]):
        data, at = piece.encode(errors="replace"), spool.tell()
        if len(ends) <= 4 * MAX_ROWS:
            ends += [at + found.start() for found in re.finditer(b"\n", data)]
        spool.write(data)
    spans = [(before + 1, end) for before, end in pairwise(ends)]
    whole = len(ends) <= 4 * MAX_ROWS
    return [span for span in spans if _holds_data(spool, span)] if whole else spans


def _holds_data(spool: IO[bytes], span: tuple[int, int]) -> bool:
    spool.seek(span[0])
    start = _without_opening(spool.read(min(span[1] - span[0], _LOOKED_AT)).decode(errors="ignore"))
    return bool(start.strip(" ,;\t]")) and start.strip().lower() != "end" and not is_comment(start)


def _turned(spool: IO[bytes], spans: list[tuple[int, int]], delimiter: str | None) -> Iterator[str]:
    """A line for each column. The semicolon at its end shows that a comma is a decimal mark."""
    piece_bytes = max(1024, CHUNK_CHARACTERS // 4 // len(spans))
    rows = (chain.from_iterable(_cells(spool, span, delimiter, piece_bytes)) for span in spans)
    return ((";".join(cells) or GAP) + ";\n" for cells in zip_longest(*rows, fillvalue=""))


def _cells(
    spool: IO[bytes], span: tuple[int, int], delimiter: str | None, piece_bytes: int
) -> Iterator[list[str]]:
    """The cells of one line, a piece at a time."""
    (begin, end), begun = span, b""
    marks = [delimiter.encode()] if delimiter else [b" ", b"\t"]
    for at in range(begin, end, piece_bytes):
        spool.seek(at)
        data, last = begun + spool.read(min(piece_bytes, end - at)), at + piece_bytes >= end
        cut = len(data) if last else max(map(data.rfind, marks))
        if cut < 0 and len(data) <= MAX_LINE_CHARACTERS:
            begun = data
            continue
        cut %= len(data) + 1  # a cell that is too long goes on as it is, and the table refuses it
        text, begun = data[:cut].decode(errors="replace"), data[cut + 1 :]
        text = _without_opening(text) if at == begin else text
        yield (text.rstrip("],; \t") if last else text).split(delimiter)
