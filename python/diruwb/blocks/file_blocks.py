# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks that read or write a file share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from queue import Queue
from threading import Thread
from typing import Any

from ..files.output import check_outputs, is_stream
from ..files.output_format import files_of
from ..files.process import STANDARD_INPUT
from ..files.timeline import Mark
from ..files.writer import Writer
from ..model.arrays import Array
from .console import Console
from .runtime.base import Outcome
from .runtime.stream import Chunks, StreamBlock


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


class FileSource(StreamBlock):
    """Streams the files at `paths`, or a pipe if there are none. Its `marks` become tags."""

    _read: Callable[[], Iterator[Array]]  # which a subclass sets

    def __init__(
        self, name: str, item: Any, paths: Sequence[Path], marks: Iterable[Mark], long_buffer: bool
    ) -> None:
        super().__init__(name, None, [item], long_buffer)
        self.input_files, self._is_file = paths or [STANDARD_INPUT], bool(paths)
        self._marks = list(marks)
        self._pipe: _Pipe | None = None  # it can be read only once, so all runs share it

    def process(self, items: Array, ended: bool) -> Chunks:
        for position, key, value in self._marks:
            self.tag(position, key, float(value))
        # After stop(), what was read from a pipe is still passed on, and nothing else.
        spare = 0 if self._is_file else _Pipe.DEPTH + 1
        for chunk in self._chunks():
            while self.flushing() and not spare:
                yield None
            spare -= self.flushing()
            yield chunk

    def _chunks(self) -> Chunks:
        if not self._is_file:
            self._pipe = self._pipe or _Pipe(self._read(), self.wake)
        try:
            yield from self._pipe or self._read()
        except Exception as error:
            self.fail(error)  # raising it would drop what this call of `work` has put out


class FileSink(StreamBlock):
    """Gives its file a name when the stream ends or, if `keep_partial`, when it is stopped."""

    def __init__(self, name: str, item: Any, path: str | Path, keep_partial: bool) -> None:
        self._path, self._keep_partial = path, keep_partial
        check_outputs(files_of(path))
        super().__init__(name, [item], None)
        self._writer: Writer | None = None
        self._named = False
        self.flushes = keep_partial
        self._console = Console(path)

    def _open(self) -> Writer:
        raise NotImplementedError

    def _warn_of_losses(self) -> None:
        """Called when the run has ended with a file."""

    def reset(self) -> None:
        check_outputs(files_of(self._path), self.files_read())
        # A named pipe waits for its reader, and no signal could interrupt start() meanwhile.
        self._writer, self._named = None if is_stream(self._path) else self._open(), False

    def work(self, inputs: list[Array], outputs: list[Array], ended: bool, paused: bool) -> Outcome:
        self._writer = self._writer or self._open()
        return super().work(inputs, outputs, ended, paused)

    def process(self, items: Array, ended: bool) -> Chunks:
        if self._writer and len(items):
            if self._named:
                self._writer.reopen()
                self._named = False
            self._writer.write(items)
        yield from ()

    def pause(self) -> None:
        # After lock() the block may be disconnected, and never be called again.
        if self._keep_partial and not self.shutdown and not is_stream(self._path):
            self._name_file()

    def end(self) -> None:
        if self._keep_partial or self._ended:
            self._name_file()
        if self._named:
            self._warn_of_losses()
        if self._writer:
            self._writer.discard()
        self._writer = None

    def _name_file(self) -> None:
        if self._writer and not (self._named or self.error or self.upstream_failed()):
            self._writer.commit()
            self._named = True
