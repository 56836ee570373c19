# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of an autocorrelator's outputs, a row a symbol: SigMF, CSV, .npy or raw values."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, one_of, printable
from ..model.arrays import Array
from ..model.front_end import MAX_DUMPS, METRICS, FrontEnd
from ..model.link import Link
from ..text.shapes import never_falls
from ..text.table import Table
from .correlation_writer import statement, titles_of
from .datatype import CHUNK_BYTES
from .formats import npy_format, raw_format, text_format
from .formats.binary import Trace
from .formats.interface import Request
from .part import Part
from .reader import format_of, open_as
from .recording import CORRELATIONS_KEY, Recording, log
from .source import Source
from .timeline import PAUSE_SYMBOLS, Capture, Timeline

_LINE = re.compile(r"_d(\d{1,9})_at(\d{1,9})")
_TITLE = re.compile(r"y(\d{1,3})(?:_(\d{1,3}))?(_d\d+_at\d+)?")

Rows = Callable[[], Iterator[Array]]  # streams (rows, columns) in double precision


@dataclass
class Correlations:
    """A table of the y or the z of a front end. A pipe can stream its `rows` only once."""

    name: str
    front_end: FrontEnd
    rows: Rows
    paths: Sequence[Path]  # the files that are read; none for a pipe
    captures: Sequence[Capture] = ()  # if the file tells of gaps
    stated_link: Link | None = None  # the file's own, which the front end's may overrule
    start: int = 0  # the row of the file with which `rows` begins

    def cut(self, part: Part) -> "Correlations":
        """That part alone. Positions still count from the file's start."""
        return replace(
            self,
            rows=lambda: part.cut(self.rows(), self.name, "row"),
            captures=part.among(self.captures),
            start=part.start,
        )

    @property
    def timeline(self) -> Timeline:
        """How the rows of `chunks` and those of the file belong together."""
        gaps = [capture._replace(centre_hz=None) for capture in self.captures]  # y has no frequency
        return Timeline(gaps, 1 / self.front_end.link.symbol_samples, PAUSE_SYMBOLS, self.start)

    def chunks(self) -> Iterator[Array]:
        """The rows in single precision, with a pause in each gap."""
        narrowed = map(_Narrowing(self.front_end.columns).apply, filter(len, self.rows()))
        return self.timeline.with_pauses(narrowed)


def open_correlations(
    path: str | Path, link: Link | None = None, datatype: str | None = None, **given: Any
) -> Correlations:
    """Opens a table; "-" is standard input. The link is by default the file's, or "reference".

    `given` are settings of a `FrontEnd`, which must agree with the file. One that states none has
    the given lines or the paper's, and unless it is raw, its width tells the metric and the dumps.
    """
    source = Source(path, datatype)
    found = format_of(source)
    if found is raw_format.FORMAT:
        held = FrontEnd(link or Link(), **{"metric": "pulse", **given})
        return Correlations(source.name, held, _raw_rows(source, held.columns), source.paths)
    if found not in (npy_format.FORMAT, text_format.FORMAT):
        return correlations_in(open_as(found, source, Request(signal=1)), link, **given)
    titles: list[str] = []
    rows = _npy_rows(source) if found is npy_format.FORMAT else _csv_rows(source, titles)
    rows, axes, columns = _without_axes(source.name, rows)
    stated = _titled(source.name, titles[axes:], link := link or Link())
    held = _front_end(source.name, link, axes, columns, stated, given)
    return Correlations(source.name, held, rows, source.paths)


def correlations_in(recording: Recording, link: Link | None, **given: Any) -> Correlations:
    """The signals of a recording as the columns of a table."""
    name, link = recording.name, link or recording.link or Link()
    if recording.link and not recording.holds_correlations:
        raise InputError(f"{name} holds samples and no correlations: leave out --correlations")
    if recording.is_complex:
        raise _not_real(name)
    if not recording.rows:
        raise InputError(
            f"{name} is a {recording.format} file, which is not read as a table of correlations: "
            "save the table as CSV or .npy, or leave out --correlations"
        )
    rows, axes, columns = _without_axes(name, recording.rows)
    held = _front_end(name, link, axes, columns, stated_in(recording, link), given)
    return Correlations(name, held, rows, recording.paths, recording.captures, recording.link)


def stated_in(recording: Recording, link: Link) -> FrontEnd | None:
    fields, name = recording.metadata.get("global", {}), recording.name
    return _stated(name, fields[CORRELATIONS_KEY], link) if CORRELATIONS_KEY in fields else None


def _titled(name: str, titles: Sequence[str], link: Link) -> FrontEnd | None:
    """The front end for which we would write these titles, if there is one."""
    dumps = sum(_place(title)[0] == 0 for title in titles) or 1
    found = _LINE.findall(" ".join(titles[::dumps]))
    lines = [{"lag_samples": int(lag), "start_samples": int(start)} for lag, start in found]
    metric = "symbol" if "".join(titles).startswith("z") else "pulse"
    stated = {"metric": metric, "dumps": dumps} | ({"lines": lines} if lines else {})
    are_ours = titles == titles_of(stated, link.pulses)
    if not are_ours and any(map(_LINE.search, titles)):
        raise InputError(f"{name}: a title is damaged or missing among those that state its lines")
    return _stated(name, stated, link) if are_ours else None


def _stated(name: str, stated: Any, link: Link) -> FrontEnd:
    """The inverse of `statement`."""
    try:
        lags = [line["lag_samples"] for line in stated["lines"]] if "lines" in stated else []
        starts = [line["start_samples"] for line in stated["lines"]] if lags else []
        front_end = FrontEnd(link, stated["dumps"], str(stated["metric"]), lags_samples=lags)
    except (KeyError, TypeError, InputError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name}: the front end that it states cannot be used: {cause}") from None
    if "lines" in stated and starts != [line.start for line in front_end.lines]:
        raise InputError(f"{name} states other windows than this link gives its lags: check --link")
    return front_end


def _front_end(
    name: str, link: Link, axes: int, columns: int, stated: FrontEnd | None, given: dict[str, Any]
) -> FrontEnd:
    """What a table holds. It is refused if the caller or its width says something else."""
    lines = {key: given[key] for key in ("reach", "lags_samples") if key in given}
    asked, metric = FrontEnd(link, metric="pulse", **lines), given.get("metric")
    held = stated or _fitting(name, asked, axes, columns, metric)
    contents = _contents(held)
    if held.columns != columns:
        raise InputError(f"{name} states {contents}, but has {columns}: check --link")
    if lines and asked.lines != held.lines:
        has, wanted = ([line.lag for line in each.lines] for each in (held, asked))
        raise InputError(f"{name} states the lags {has}, but the settings ask for {wanted}")
    takes_y = one_of("metric", metric or "pulse", METRICS) == "pulse"
    dumps = given.get("dumps", held.dumps if takes_y else 1)
    asked = replace(held, dumps=dumps, metric=metric or (held.metric if dumps == 1 else "pulse"))
    if statement(asked) != statement(held):
        raise InputError(f"{name} holds {contents}, but the settings ask for {_contents(asked)}")
    return held


def _fitting(name: str, asked: FrontEnd, axes: int, columns: int, metric: str | None) -> FrontEnd:
    """The lines that are asked for, with the dumps or the metric that give so many columns."""
    count, has_z = len(asked.lines), all(asked.weights)
    if columns == 1 and has_z:
        return replace(asked, metric="symbol" if count > 1 else metric or "pulse")
    widths = range(count, count * min(asked.link.integration_samples, MAX_DUMPS) + 1, count)
    if columns not in widths:
        fitting = [*widths[:4], "...", widths[-1]] if len(widths) > 5 else widths
        raise InputError(
            f"{name} has {columns} columns{' beside its times or row numbers' * (axes > 0)}. "
            f"With {count} {'delay lines' if 'lines' in statement(asked) else 'pulses a symbol'}, "
            f"the widths that fit are {', '.join(map(str, fitting))} for y"
            f"{', and 1 for z' * has_z}. Check --link, and --reach or --lags-samples"
        )
    return replace(asked, dumps=columns // count)


def _contents(front_end: FrontEnd) -> str:
    of_y = f"{front_end.columns} columns of y (dumps: {front_end.dumps})"
    return of_y if front_end.metric == "pulse" else "one column of z"


def _not_real(name: str) -> InputError:
    return InputError(f"{name} holds complex values, but an autocorrelator's outputs are real")


def _without_axes(name: str, rows: Rows) -> tuple[Rows, int, int]:
    """The rows less any columns of times or row numbers, and how many columns go and stay."""
    rest = filter(len, rows())
    if (first := next(rest, None)) is None:
        raise InputError(f"{name} has no rows")
    axes = 0
    while axes < first.shape[1] - 1 and never_falls(first[:, axes]):
        axes += 1
    begun = [chain([first], rest)]  # a pipe cannot start again

    def kept() -> Iterator[Array]:
        return (chunk[:, axes:] for chunk in (begun.pop() if begun else rows()))

    return kept, axes, first.shape[1] - axes


def _csv_rows(source: Source, titles: list[str]) -> Rows:
    """The columns come as they stand, or in the order of our titles. Reading fills in `titles`."""

    def rows() -> Iterator[Array]:
        with source.open_text() as text:
            table = Table(source.name, text)
            titled = {k: "".join(table.titles(k)[-1:]).lower() for k in table.columns}
            columns = sorted(titled, key=lambda k: _place(titled[k]))
            titles[:] = [titled[k] for k in columns]
            yield from (piece.values for piece in table.rows(columns))

    return rows


def _place(title: str) -> tuple[int, int]:
    """The line and the dump of a title such as we write. Others come first."""
    found = _TITLE.fullmatch(title)
    return (int(found[1]), int(found[2] or 0)) if found else (-1, -1)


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
    """Of about a thousand of them, which are enough to tell a level."""
    return float(np.median(values[:: 1 + len(values) // 1024])) if len(values) else default
