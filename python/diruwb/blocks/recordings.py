# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings in and out of flowgraphs."""

import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from queue import Queue
from threading import Thread

from ..files.output import check_outputs, is_stream
from ..files.reader import open_recording
from ..files.recording import Recording
from ..files.writer import RecordingWriter, files_of, output_datatype
from ..model.arrays import Array
from ..model.link import Link
from .stream import Chunks, StreamBlock


class _Pipe:
    """Reads a pipe in a thread of its own, so that a silent one cannot keep a stop waiting."""

    DEPTH = 2  # chunks that wait for the block

    def __init__(self, chunks: Iterator[Array], wake: Callable[[], None]) -> None:
        self._arrived: Queue[Array | Exception] = Queue(self.DEPTH)
        self._over = False
        Thread(target=self._read, args=(chunks, wake), daemon=True).start()

    def _read(self, chunks: Iterator[Array], wake: Callable[[], None]) -> None:
        try:
            for chunk in chunks:
                self._arrived.put(chunk)
                wake()
            self._arrived.put(StopIteration())
        except Exception as error:
            self._arrived.put(error)
        wake()

    def __iter__(self) -> Chunks:
        while not self._over:
            item = None if self._arrived.empty() else self._arrived.get()
            if not isinstance(item, Exception):
                yield item
                continue
            self._over = True
            if not isinstance(item, StopIteration):
                raise item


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
        self._pipe: _Pipe | None = None  # it can be read only once, so all runs share it

    def process(self, items: Array, ended: bool) -> Chunks:
        # After stop(), what was read from a pipe is still passed on, and nothing else.
        spare = 0 if self._recording.paths else _Pipe.DEPTH + 1
        for chunk in self._chunks():
            while self.flushing() and not spare:
                yield None
            spare -= self.flushing()
            yield chunk

    def _chunks(self) -> Chunks:
        chunks = self._recording.at_link_rate(self._link)
        if self._recording.paths:
            return chunks
        self._pipe = self._pipe or _Pipe(chunks, self.wake)
        return iter(self._pipe)


class recording_sink(StreamBlock):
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
        self._path, self._link = path, Link.load(link)
        self._datatype = output_datatype(path, self._link, datatype).name
        self._scale, self._keep_partial = scale, keep_partial
        check_outputs(files_of(path))
        super().__init__("recording_sink", [self._link.dtype], None)
        self._writer: RecordingWriter | None = None
        self._named = False
        self.flushes = keep_partial
        self.samples = 0

    def reset(self) -> None:
        check_outputs(files_of(self._path), self.files_read())
        self._writer = RecordingWriter(self._path, self._link, self._datatype)
        weakref.finalize(self, self._writer.discard)  # should the run never come to its end
        self._named, self.samples = False, 0

    def process(self, items: Array, ended: bool) -> Chunks:
        if self._writer and len(items):
            if self._named:
                self._writer.reopen()
                self._named = False
            self._writer.write(items if self._scale == 1 else items * self._scale)
            self.samples += len(items)
        yield from ()

    def pause(self) -> None:
        # After lock() the block may be disconnected, and never be called again.
        if self._keep_partial and not self.shutdown and not is_stream(self._path):
            self._name_file()

    def end(self) -> None:
        if self._keep_partial or self._ended:
            self._name_file()
        if self._writer:
            self._writer.discard()
        self._writer = None

    def _name_file(self) -> None:
        if self._writer and not (self._named or self.error or self.upstream_failed()):
            self._writer.commit()
            self._named = True
