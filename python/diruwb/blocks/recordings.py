# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings, and tables of correlations, in and out of flowgraphs."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pmt

from ..errors import number
from ..files.correlation_reader import Correlations, open_correlations
from ..files.correlation_writer import CorrelationWriter, table_format
from ..files.formats.wav_writer import check_wav
from ..files.output_format import is_wav, output_datatype
from ..files.reader import open_recording
from ..files.recording import Recording
from ..files.resampling import Resampler, output_rate
from ..files.timeline import GAP_END, GAP_START, TUNED, Mark, rescaled_gap
from ..files.writer import RecordingWriter, Writer
from ..model.arrays import Array
from ..model.front_end import columns_of
from ..model.link import Link
from .file_blocks import FileSink, FileSource
from .stream import Chunks, StreamBlock, row_type

_GAP_KEYS = (GAP_START, GAP_END)
_FASTEST_RADIO = 250e6  # a pipe at a higher sample rate brings a recording


def _marks(block: StreamBlock, count: int, keys: Sequence[str], scale: float = 1) -> list[Mark]:
    """The tags on the items that a sink has just got, if it writes `scale` items for each."""
    marks = [
        Mark(round(tag.offset * scale), key, value if key == TUNED else rescaled_gap(value, scale))
        for key in keys
        for tag in block.raw_tags(count, key)
        if pmt.is_real(tag.value) or pmt.is_integer(tag.value) or pmt.is_uint64(tag.value)
        if abs(value := pmt.to_python(tag.value)) <= (1e12 if key == TUNED else 2**64)
    ]
    return sorted(marks, key=lambda mark: mark.position)


class recording_source(FileSource):
    """The samples of a recording, at the link's rate.

    `sample_rate` is for files that do not state theirs, and `datatype` for raw ones. `signal`
    picks one of several, by name or by number from 1.

    A stated frequency becomes an `rx_freq` tag. A gap in the recording becomes a pause, from a
    `diruwb_gap_start` tag to a `diruwb_gap_end` tag, so that no frame is decoded across it.
    `timeline.in_file(start_sample, sample_count)` finds a frame's place in the file.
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
        self._recording, self.timeline = path, path.timeline(link)
        marks = self.timeline.marks()
        super().__init__("recording_source", link.dtype, path.paths, marks, long_buffer=True)
        if not path.paths and link.sample_rate <= _FASTEST_RADIO:
            self.live_rate = link.sample_rate

    def _read(self) -> Iterator[Array]:
        return self._recording.at_link_rate(self._link)


class recording_sink(FileSink):
    """Writes samples as SigMF with the link in it, or as WAV, CSV or raw by the name's ending.

    Samples are multiplied by `scale` first; integer datatypes hold +-1. They are resampled if a
    `sample_rate` is given. SigMF gets the frequency `centre_hz`, or else that of `rx_freq` tags,
    and the gaps that a `recording_source` has tagged. `samples` counts those that are written.

    The file gets its name when the stream ends or, if `keep_partial`, when the flowgraph is
    stopped. It never does after one of our blocks before it has failed. After lock() and unlock()
    it goes on.
    """

    def __init__(
        self,
        path: str | Path,
        link: Link | str = "reference",
        datatype: str | None = None,
        scale: float = 1.0,
        keep_partial: bool = True,
        sample_rate: float | None = None,
        centre_hz: float | None = None,
    ) -> None:
        self._link, self._scale = Link.load(link), scale
        self._datatype = output_datatype(path, self._link, datatype)
        self._rate = output_rate(self._link, sample_rate)
        self._ratio = self._rate / self._link.sample_rate
        self._centre_hz = None if centre_hz is None else number("centre_hz", centre_hz, -1e12, 1e12)
        if is_wav(path):
            check_wav(self._datatype, self._rate)
        super().__init__("recording_sink", self._link.dtype, path, keep_partial)
        self.samples = 0

    def _open(self) -> Writer:
        self.samples = 0
        self._resampler = None if self._ratio == 1 else Resampler(self._link, 1 / self._ratio)
        writer = RecordingWriter(self._path, self._link, self._datatype.name, self._rate)
        if self._centre_hz is not None:
            writer.mark([Mark(0, TUNED, self._centre_hz)])
        return writer

    def process(self, items: Array, ended: bool) -> Chunks:
        if not self._writer:
            return
        keys = (*_GAP_KEYS, TUNED) if self._centre_hz is None else _GAP_KEYS
        self._writer.mark(_marks(self, len(items), keys, self._ratio))
        for samples in self._at_rate(items if self._scale == 1 else items * self._scale, ended):
            yield from super().process(samples, ended)
        self.samples = self._writer.count

    def _at_rate(self, samples: Array, ended: bool) -> Iterator[Array]:
        return self._resampler.in_pieces(samples, ended) if self._resampler else iter([samples])


class correlation_source(FileSource):
    """The rows of a table of y: SigMF, CSV, .npy, or raw values of that `datatype`.

    The table must have Np dumps columns, or one of z for the metric "symbol". A gap becomes a
    pause, as in `recording_source`.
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
        self._table, self.timeline = path, path.timeline
        item, marks = row_type(path.columns), self.timeline.marks(path.link.symbol_samples)
        super().__init__("correlation_source", item, path.paths, marks, long_buffer=False)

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
