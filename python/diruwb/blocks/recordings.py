# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in and out of flowgraphs."""

from collections.abc import Iterator
from pathlib import Path
from queue import Empty, Queue
from threading import Thread

from ..errors import RunError
from ..files.output import check_outputs
from ..files.reader import open_recording
from ..files.recording import Recording
from ..files.writer import RecordingWriter, files_of, output_datatype
from ..model.arrays import Array
from ..model.link import Link
from .stream import Chunks, StreamBlock


def _without_waiting(chunks: Iterator[Array]) -> Chunks:
    """Reads a pipe in a thread of its own, so that a silent one cannot keep a stop waiting."""
    arrived: Queue[Array | Exception] = Queue(2)

    def read() -> None:
        try:
            for chunk in chunks:
                arrived.put(chunk)
            arrived.put(StopIteration())
        except Exception as error:
            arrived.put(error)

    Thread(target=read, daemon=True).start()
    while True:
        try:
            item = arrived.get(timeout=0.05)
        except Empty:
            yield None
            continue
        if isinstance(item, StopIteration):
            return
        if isinstance(item, Exception):
            raise item
        yield item


class recording_source(StreamBlock):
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
        self._recording.check(link)
        super().__init__("recording_source", None, [link.dtype], long_buffer=True)
        self.input_files = self._recording.paths

    def process(self, items: Array, ended: bool) -> Chunks:
        chunks = self._recording.at_link_rate(self._link)
        return chunks if self._recording.paths else _without_waiting(chunks)


class recording_sink(StreamBlock):
    """Writes samples as SigMF with the link in it, or as CSV or a raw file by the name's ending.

    Samples are multiplied by `scale` first; integer datatypes hold +-1. The file gets its name
    when the stream ends or, if `keep_partial`, when the flowgraph is stopped. It never does after
    one of our blocks before it has failed.
    """

    def __init__(
        self,
        path: str | Path,
        link: Link | str = "reference",
        datatype: str | None = None,
        scale: float = 1.0,
        keep_partial: bool = True,
    ) -> None:
        self._path, self._link = path, Link.load(link)
        self._datatype = output_datatype(path, self._link, datatype).name
        self._scale, self._keep_partial = scale, keep_partial
        check_outputs(files_of(path))
        super().__init__("recording_sink", [self._link.dtype], None)
        self._writer: RecordingWriter | None = None
        self.samples = 0

    def reset(self) -> None:
        check_outputs(files_of(self._path), self.files_read())
        self._writer = RecordingWriter(self._path, self._link, self._datatype)
        self.samples = 0

    def process(self, items: Array, ended: bool) -> Chunks:
        if self._writer is None:
            raise RunError(f"{self._path} was closed when the flowgraph was locked")
        self._writer.write(items if self._scale == 1 else items * self._scale)
        self.samples += len(items)
        yield from ()

    def end(self) -> None:
        writer, self._writer = self._writer, None
        if writer is None:
            return
        whole = self._keep_partial or self._ended or self.items_left() == 0
        if whole and not self.error and not self.upstream_failed():
            writer.commit()
        else:
            writer.discard()
