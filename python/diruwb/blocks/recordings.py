# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings, and tables of correlations, in and out of flowgraphs."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from ..errors import number
from ..files.correlation_reader import Correlations, open_correlations
from ..files.correlation_writer import CorrelationWriter, table_format
from ..files.formats.wav_writer import check_wav
from ..files.levels import Levels
from ..files.output_format import DELIMITERS, is_wav, output_datatype
from ..files.part import Part
from ..files.reader import open_recording
from ..files.recording import Recording
from ..files.resampling import Resampler, output_rate
from ..files.timeline import GAP_END, GAP_START, TUNED, Mark, rescaled_gap
from ..files.tuning import tuned_in
from ..files.writer import RecordingWriter, Writer
from ..model.arrays import Array
from ..model.front_end import FrontEnd, Lags
from ..model.link import Link
from .file_blocks import FileSink, FileSource
from .overflows import Overflows
from .runtime.base import log
from .runtime.stream import Chunks, StreamBlock, row_type

_GAP_KEYS = (GAP_START, GAP_END)
_FASTEST_RADIO = 250e6  # a pipe at a higher sample rate brings a recording


def _marks(block: StreamBlock, count: int, keys: Sequence[str], scale: float) -> list[Mark]:
    """The tags on the items that a sink has just got, if it writes `scale` items for each."""
    return [
        Mark(round(offset * scale), key, value if key == TUNED else rescaled_gap(value, scale))
        for key in keys
        for offset, value in block.number_tags(count, key)
        if abs(value) <= (1e12 if key == TUNED else 2**64)
    ]


class recording_source(FileSource):
    """Streams a recording, mixed down and resampled to the link's rate.

    Output:
        The link's samples. A frequency that the file states becomes an `rx_freq` tag. A gap in the
        recording becomes a pause, from a `diruwb_gap_start` tag to a `diruwb_gap_end` tag, so that
        no frame is decoded across it.

    Args:
        path: A file of SigMF, CSV, WAV, NumPy or MATLAB, an instrument's own file, or raw samples.
            "-" is standard input.
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        sample_rate: The file's samples a second. It is needed if the file states none, and
            otherwise replaces the stated rate with a warning.
        signal: Which of the file's signals to read, by its name or its number from 1.
        datatype: The SigMF name of the type of raw samples, such as "ri16_le" or "cu8". By default
            it is what the file's ending says, or else floats.
        offset_hz: Where a complex link's signal lies in the recording, which may then be real. By
            default it follows from the link's carrier and the frequency that the file states.
        start_sample: The first of the file's own samples to read.
        length_samples: How many of them to read. By default it is all that follow.

    Attributes:
        timeline: Its `in_file(start_sample, sample_count)` finds a frame's place in the file.
    """

    def __init__(
        self,
        path: str | Path | Recording,
        link: Link | str = "reference",
        sample_rate: float | None = None,
        signal: str | int | None = None,
        datatype: str | None = None,
        offset_hz: float | None = None,
        start_sample: int = 0,
        length_samples: int | None = None,
    ) -> None:
        link = Link.load(link)
        if not isinstance(path, Recording):
            path = open_recording(path, sample_rate, signal, datatype, link.complex_samples)
            path = tuned_in(path.cut(Part(start_sample, length_samples)), link, offset_hz)
            self.sent_link = path.link
        self._read, self.timeline = partial(path.at_link_rate, link), path.timeline(link)
        marks = self.timeline.marks()
        super().__init__("recording_source", link.dtype, path.paths, marks, long_buffer=True)
        if not path.paths and link.sample_rate <= _FASTEST_RADIO:
            self.live_rate = link.sample_rate


class recording_sink(FileSink):
    """Writes samples to a recording.

    The file gets its name when the stream ends. It never does after one of our blocks before it has
    failed. After lock() and unlock() the same file goes on.

    Input:
        The link's samples. An `rx_time` tag that shows a radio to have lost samples gives a
        warning. So does a signal that an integer type clips, or rounds away.

    Args:
        path: The file to write. Its ending chooses the format: .sigmf-meta or none for SigMF, .wav,
            .csv, or one such as .raw for bare samples. "-" is standard output. SigMF also holds the
            link, and the gaps of a radio or a `recording_source`.
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        datatype: The SigMF name of the type to write, such as "ci16_le", or "int16" for either kind
            of link. By default it is what the file's ending says, or else floats.
        scale: A factor on the samples. The whole range of an integer type stands for -1 to 1.
        keep_partial: Whether the file also gets its name if the flowgraph is stopped or locked.
        sample_rate: The samples a second to resample to. By default it is the link's rate.
        centre_hz: The frequency that SigMF states, in Hz. By default `rx_freq` tags give it.

    Attributes:
        samples: How many samples it has written.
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
        self._link, self._scale = Link.load(link), number("scale", scale)
        self._datatype = output_datatype(path, self._link, datatype)
        self._rate = output_rate(self._link, sample_rate)
        self._ratio = self._rate / self._link.sample_rate
        self._centre_hz = None if centre_hz is None else number("centre_hz", centre_hz, -1e12, 1e12)
        if is_wav(path):
            check_wav(self._datatype, self._rate)
        super().__init__("recording_sink", self._link.dtype, path, keep_partial)
        self.samples = 0

    def report(self) -> None:
        """Prints what it wrote, once the flowgraph has ended. That never gets into the file."""
        if not (self.error or self.upstream_failed()):
            self._console.print(f"Wrote {self.samples} samples to {self._path}.")

    def _open(self) -> Writer:
        self.samples = 0
        self._resampler = None if self._ratio == 1 else Resampler(self._link, 1 / self._ratio)
        writer = RecordingWriter(self._path, self._link, self._datatype.name, self._rate)
        is_text = Path(self._path).suffix.lower() in DELIMITERS
        bits = 0 if is_text else self._datatype.integer_bits
        self._levels = Levels(bits) if bits else None
        self._overflows = Overflows(self, self._link, 1, self._ratio)
        if self._centre_hz is not None:
            writer.mark([Mark(0, TUNED, self._centre_hz)])
        return writer

    def process(self, items: Array, ended: bool) -> Chunks:
        if not self._writer:
            return
        keys = (*_GAP_KEYS, TUNED) if self._centre_hz is None else _GAP_KEYS
        marks = _marks(self, len(items), keys, self._ratio) + self._overflows.marks(len(items))
        self._writer.mark(sorted(marks, key=lambda mark: mark.position))
        scaled = items if self._scale == 1 else items * self._scale
        for samples in self._resampler.in_pieces(scaled, ended) if self._resampler else [scaled]:
            if self._levels:
                self._levels.add(samples)
            yield from super().process(samples, ended)
        self.samples = self._writer.count

    def _warn_of_losses(self) -> None:
        self._overflows.warn(self._path, "sample")
        if self._levels and (loss := self._levels.loss()):
            log.warning("in %s, %s", self._path, loss)


class correlation_source(FileSource):
    """Streams a table of an autocorrelator's outputs, with a row for each symbol period.

    Output:
        Each row as a vector of floats, for a `kernel_learner`. A gap in the table becomes a pause,
        as in a `recording_source`.

    Args:
        path: A file of SigMF, CSV or .npy, or raw values. "-" is standard input.
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        dumps: How often the autocorrelator emptied each integrator in a window.
        metric: "pulse" for a table of the correlations y, which must have `dumps` columns for
            each line. "symbol" for one column of their sum z.
        datatype: The SigMF name of the type of raw values, such as "ri16_le". By default it is what
            the file's ending says, or else floats.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        start_sample: The first row to read.
        length_samples: How many rows to read. By default it is all that follow.
    """

    def __init__(
        self,
        path: str | Path | Correlations,
        link: Link | str = "reference",
        dumps: int = 1,
        metric: str = "pulse",
        datatype: str | None = None,
        reach: int = 1,
        lags_samples: Lags = None,
        start_sample: int = 0,
        length_samples: int | None = None,
    ) -> None:
        if not isinstance(path, Correlations):
            given = {"dumps": dumps, "metric": metric, "reach": reach, "lags_samples": lags_samples}
            path = open_correlations(path, Link.load(link), datatype, **given)
            path = path.cut(Part(start_sample, length_samples))
            self.sent_link = path.stated_link
        self._read, self.timeline, held = path.chunks, path.timeline, path.front_end
        item, marks = row_type(held.columns), self.timeline.marks(held.link.symbol_samples)
        super().__init__("correlation_source", item, path.paths, marks, long_buffer=False)


class correlation_sink(FileSink):
    """Writes an autocorrelator's outputs to a table, with a row for each symbol period.

    The file gets its name as that of a `recording_sink` does.

    Input:
        A vector of floats for each symbol period: the correlations y or their sum z. `rx_time` tags
        show gaps, as to a `recording_sink`.

    Args:
        path: The file to write. Its ending chooses the format: .sigmf-meta, .csv or .npy. "-" is
            CSV on standard output. All but .npy state the lines.
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        dumps: How often the autocorrelator empties each integrator in a window.
        metric: "pulse" takes y, which has `dumps` values for each line. "symbol" takes z, which has
            one.
        keep_partial: Whether the file also gets its name if the flowgraph is stopped or locked.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
    """

    def __init__(
        self,
        path: str | Path,
        link: Link | str = "reference",
        dumps: int = 1,
        metric: str = "pulse",
        keep_partial: bool = True,
        reach: int = 1,
        lags_samples: Lags = None,
    ) -> None:
        self._front_end = FrontEnd(link, dumps, metric, reach, lags_samples)
        self._link, row = self._front_end.link, row_type(self._front_end.columns)
        table_format(path)
        super().__init__("correlation_sink", row, path, keep_partial)

    def _open(self) -> Writer:
        self._overflows = Overflows(self, self._link, self._link.symbol_samples)
        return CorrelationWriter(self._path, self._front_end)

    def process(self, items: Array, ended: bool) -> Chunks:
        if self._writer:
            self._writer.mark(self._overflows.marks(len(items)))
        return super().process(items, ended)

    def _warn_of_losses(self) -> None:
        self._overflows.warn(self._path, "row")
