# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings, and tables of correlations, in and out of flowgraphs."""

from collections.abc import Iterator
from pathlib import Path

from ..files.correlation_reader import Correlations, open_correlations
from ..files.correlation_writer import CorrelationWriter, table_format
from ..files.reader import open_recording
from ..files.recording import Recording
from ..files.writer import RecordingWriter, Writer, output_datatype
from ..model.arrays import Array
from ..model.front_end import columns_of
from ..model.link import Link
from .file_blocks import FileSink, FileSource
from .stream import Chunks, row_type


class recording_source(FileSource):
    """The samples of a SigMF, CSV, .npy or raw file, at the link's rate.

    `sample_rate` is for files that do not state theirs, and `datatype` for raw ones. `signal`
    picks one of several, by name or by number from 1.
    """

    def __init__(
        self,
        path: str | Path | Recording,
        link: Link | str = "reference",
        sample_rate: float | None = None,
        signal: str | int | None = None,
        datatype: str | None = None,
    ) -> None:
        self._link = link = Link.load(link)
        if not isinstance(path, Recording):
            path = open_recording(path, sample_rate, signal, datatype, link.complex_samples)
        self._recording = path
        path.check(link)
        super().__init__("recording_source", link.dtype, path.paths, long_buffer=True)

    def _read(self) -> Iterator[Array]:
        return self._recording.at_link_rate(self._link)


class recording_sink(FileSink):
    """Writes samples as SigMF with the link in it, or as CSV or a raw file by the name's ending.

    Samples are multiplied by `scale` first; integer datatypes hold +-1. The file gets its name
    when the stream ends or, if `keep_partial`, when the flowgraph is stopped. It never does after
    one of our blocks before it has failed. After lock() and unlock() it goes on.
    """

    def __init__(
        self,
        path: str | Path,
        link: Link | str = "reference",
        datatype: str | None = None,
        scale: float = 1.0,
        keep_partial: bool = True,
    ) -> None:
        self._link, self._scale = Link.load(link), scale
        self._datatype = output_datatype(path, self._link, datatype).name
        super().__init__("recording_sink", self._link.dtype, path, keep_partial)
        self.samples = 0

    def _open(self) -> Writer:
        self.samples = 0
        return RecordingWriter(self._path, self._link, self._datatype)

    def process(self, items: Array, ended: bool) -> Chunks:
        yield from super().process(items if self._scale == 1 else items * self._scale, ended)
        self.samples += len(items)


class correlation_source(FileSource):
    """The rows of a table of y: SigMF, CSV, .npy, or raw values of that `datatype`.

    The table must have Np dumps columns, or one of z for the metric "symbol".
    """

    def __init__(
        self,
        path: str | Path | Correlations,
        link: Link | str = "reference",
        dumps: int = 1,
        metric: str = "pulse",
        datatype: str | None = None,
    ) -> None:
        if not isinstance(path, Correlations):
            path = open_correlations(path, Link.load(link), metric, dumps, datatype)
        self._table = path
        super().__init__("correlation_source", row_type(path.columns), path.paths, False)

    def _read(self) -> Iterator[Array]:
        return self._table.chunks()


class correlation_sink(FileSink):
    """Writes y, or z for the metric "symbol", as SigMF, CSV or .npy by the name's ending.

    The file gets its name as that of `recording_sink` does.
    """

    def __init__(
        self,
        path: str | Path,
        link: Link | str = "reference",
        dumps: int = 1,
        metric: str = "pulse",
        keep_partial: bool = True,
    ) -> None:
        self._link = Link.load(link)
        self._columns = columns_of(self._link, metric, dumps)
        table_format(path)
        super().__init__("correlation_sink", row_type(self._columns), path, keep_partial)

    def _open(self) -> Writer:
        return CorrelationWriter(self._path, self._link, self._columns)
