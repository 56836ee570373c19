# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of an autocorrelator's outputs, a row a symbol: SigMF, CSV, .npy or raw values."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from ..errors import InputError, one_of, printable
from ..model.arrays import Array
from ..model.front_end import MAX_DUMPS, METRICS, FrontEnd
from ..model.link import Link
from ..text.shapes import never_falls
from ..text.table import Table
from .datatype import CHUNK_BYTES
from .formats import npy_format, raw_format, text_format
from .formats.binary import Trace
from .formats.interface import Request
from .reader import format_of, open_as
from .recording import Recording, log
from .source import Source
from .timeline import PAUSE_SYMBOLS, Capture, Timeline

_TITLE = re.compile(r"y(\d{1,3})(?:_(\d{1,3}))?", re.I)

Rows = Callable[[], Iterator[Array]]  # streams (rows, columns) in double precision


@dataclass
class Correlations:
    """A table of y, or of z if it has one column. A pipe can stream its `rows` only once."""

    name: str
    link: Link
    columns: int
    rows: Rows
    paths: Sequence[Path]  # the files that are read; none for a pipe
    captures: Sequence[Capture] = ()  # if the file tells of gaps
    stated_link: Link | None = None  # the file's own, which `link` may overrule

    @property
    def metric(self) -> str:
        return "pulse" if self.columns >= self.link.pulses else "symbol"

    @property
    def dumps(self) -> int:
        return self.columns // self.link.pulses or 1

    def check(self, metric: str | None, dumps: int | None) -> None:
        """Refuses a table that holds something else than the caller says."""
        if dumps is None:
            dumps = self.dumps if one_of("metric", metric or "pulse", METRICS) == "pulse" else 1
        metric = metric or (self.metric if dumps == 1 else "pulse")
        if (wanted := FrontEnd(self.link, dumps, metric).columns) != self.columns:
            raise InputError(
                f"{self.name} holds {_contents(self.link, self.columns)}, but the settings ask "
                f"for {_contents(self.link, wanted)}"
            )

    @property
    def timeline(self) -> Timeline:
        """How the rows of `chunks` and those of the file belong together."""
        gaps = [capture._replace(centre_hz=None) for capture in self.captures]  # y has no frequency
        return Timeline(gaps, 1 / self.link.symbol_samples, PAUSE_SYMBOLS)

    def chunks(self) -> Iterator[Array]:
        """The rows in single precision, with a pause in each gap."""
        narrowed = map(_Narrowing(self.columns).apply, filter(len, self.rows()))
        return self.timeline.with_pauses(narrowed)


def _contents(link: Link, columns: int) -> str:
    if columns < link.pulses:
        return "one column of z"
    return f"{columns} columns of y (dumps: {columns // link.pulses})"


def open_correlations(
    path: str | Path,
    link: Link | None = None,
    metric: str | None = None,
    dumps: int | None = None,
    datatype: str | None = None,
) -> Correlations:
    """Opens a table; "-" is standard input. The link is by default the file's, or "reference".

    The width tells the metric and the dumps, and must agree with those that are given. Only a raw
    file needs them, since it has no width of its own.
    """
    source = Source(path, datatype)
    found = format_of(source)
    if found is raw_format.FORMAT:
        link = link or Link()
        columns = FrontEnd(link, 1 if dumps is None else dumps, metric or "pulse").columns
        return Correlations(source.name, link, columns, _raw_rows(source, columns), source.paths)
    if found not in (npy_format.FORMAT, text_format.FORMAT):
        return correlations_in(open_as(found, source, Request(signal=1)), link, metric, dumps)
    rows = _npy_rows(source) if found is npy_format.FORMAT else _csv_rows(source)
    table = _table(source.name, link or Link(), rows, source.paths)
    table.check(metric, dumps)
    return table


def correlations_in(
    recording: Recording, link: Link | None, metric: str | None, dumps: int | None
) -> Correlations:
    """The signals of a recording as the columns of a table."""
    name, stated = recording.name, recording.link
    if stated and not recording.holds_correlations:
        raise InputError(f"{name} holds samples and no correlations: leave out --correlations")
    if recording.is_complex:
        raise _not_real(name)
    if not recording.rows:
        raise InputError(
            f"{name} is a {recording.format} file, which is not read as a table of correlations: "
            "save the table as CSV or .npy, or leave out --correlations"
        )
    table = _table(name, link or stated or Link(), recording.rows, recording.paths)
    table.captures, table.stated_link = recording.captures, stated
    table.check(metric, dumps)
    return table


def _not_real(name: str) -> InputError:
    return InputError(f"{name} holds complex values, but an autocorrelator's outputs are real")


def _table(name: str, link: Link, rows: Rows, paths: Sequence[Path]) -> Correlations:
    """Drops any columns of times or row numbers, and refuses a width that the link cannot have."""
    rest = filter(len, rows())
    if (first := next(rest, None)) is None:
        raise InputError(f"{name} has no rows")
    axes = 0
    while axes < first.shape[1] - 1 and never_falls(first[:, axes]):
        axes += 1
    columns = first.shape[1] - axes
    _check_width(name, link, columns, has_axis=axes > 0)
    begun = [chain([first], rest)]  # a pipe cannot start again

    def without_axes() -> Iterator[Array]:
        return (chunk[:, axes:] for chunk in (begun.pop() if begun else rows()))

    return Correlations(name, link, columns, without_axes, paths)


def _check_width(name: str, link: Link, columns: int, has_axis: bool) -> None:
    most = min(link.integration_samples, MAX_DUMPS)
    widths = range(link.pulses, link.pulses * most + 1, link.pulses)
    if columns != 1 and columns not in widths:
        fitting = [*widths[:4], "...", widths[-1]] if len(widths) > 5 else widths
        raise InputError(
            f"{name} has {columns} columns{' beside its times or row numbers' * has_axis}. "
            f"With {link.pulses} pulses a symbol, the widths that fit are "
            f"{', '.join(map(str, fitting))} for y, and 1 for z. Check --link"
        )


def _csv_rows(source: Source) -> Rows:
    def rows() -> Iterator[Array]:
        with source.open_text() as text:
            table = Table(source.name, text)
            yield from (piece.values for piece in table.rows(_in_order(table)))

    return rows


def _in_order(table: Table) -> list[int]:
    """The columns as they stand, or by pulse and dump if they are titled as we write them."""
    places = {k: _TITLE.fullmatch("".join(table.titles(k)[-1:])) for k in table.columns}
    numbers = {k: (int(found[1]), int(found[2] or 0)) for k, found in places.items() if found}
    return sorted(table.columns, key=lambda k: numbers.get(k, (-1, -1)))


def _raw_rows(source: Source, columns: int) -> Rows:
    datatype, size = raw_format.datatype_of(source, expect_complex=False), source.size
    if datatype.is_complex:
        raise _not_real(source.name)
    if size is not None:
        size = datatype.whole_bytes(source.name, size, columns)
    trace = Trace("", datatype, [(0, size)], columns=columns)
    return lambda: trace.read(source, None)


def _npy_rows(source: Source) -> Rows:
    """The array may be (symbols,), (symbols, columns), its transpose, or (symbols, Np, dumps)."""
    name, size = source.name, source.spool()
    shape, column_major, dtype, offset = npy_format.read_header(name, source.head)
    if dtype.kind == "c":
        raise _not_real(name)
    if dtype.kind not in "biuf" or not 1 <= len(shape) <= 3 or min(shape) < 1:
        raise InputError(
            f"{name} holds {printable(dtype)} of shape {shape}: save numbers, a row a symbol"
        )
    transposed = len(shape) == 2 and shape[0] < shape[1]
    count = shape[1] if transposed else shape[0]
    row_bytes = math.prod(shape) // count * dtype.itemsize
    npy_format.warn_of_rest(name, size, promised := offset + count * row_bytes)
    if size < promised:
        cut = source.describe_cut(promised)
        count = (size - offset) // row_bytes
        if column_major or transposed or not count:
            raise InputError(f"{cut}: no whole table is left")
        log.warning("%s: the rows before the cut are read", cut)
        shape = (count, *shape[1:])

    def rows() -> Iterator[Array]:
        step = max(1, CHUNK_BYTES // row_bytes)
        for begin in range(0, count, step):
            # Mapped anew each time, so that what was read does not stay in memory.
            values = np.memmap(source.path, dtype, "r", offset, shape, "F" if column_major else "C")
            part = (values.T if transposed else values)[begin : begin + step]
            yield np.array(part, float).reshape(len(part), -1)

    return rows


class _Narrowing:
    """Brings columns to single precision. They stay as they are unless that would spoil them.

    An offset that would swallow a column's changes is taken off, and an extreme unit is scaled.
    """

    def __init__(self, columns: int) -> None:
        self._offset: Array | None = None
        self._size = np.full(columns, np.nan)  # known once a column has changed

    def apply(self, rows: Array) -> Array:
        if self._offset is None:
            middle = np.array([_median(column[np.isfinite(column)], 0) for column in rows.T])
            self._offset = np.where(np.abs(middle) / 1000 > _sizes(rows - middle, 0), middle, 0)
        with np.errstate(all="ignore"):
            if self._offset.any():
                rows = rows - self._offset
            if (unknown := np.isnan(self._size)).any():
                self._size[unknown] = _sizes(rows[:, unknown], np.nan)
            if (extreme := (self._size < 1e-15) | (self._size > 1e15)).any():
                rows = rows / np.where(extreme, self._size, 1)
            return rows.astype(np.float32)


def _sizes(rows: Array, default: float) -> Array:
    """For each column, the usual size of the values that are not zero."""
    return np.array([_median(c[(c > 0) & (c < np.inf)], default) for c in np.abs(rows).T])


def _median(values: Array, default: float) -> float:
    return float(np.median(values)) if len(values) else default
