# SPDX-License-Identifier: GPL-3.0-or-later
"""A file or a pipe that is to be read."""

import errno
import io
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import IO, TextIO

from ..errors import InputError, RunError, describe, printable
from ..text.decoding import as_text, encoding_of, open_input
from .datatype import CHUNK_BYTES, Datatype
from .pipe import PeekedPipe
from .process import open_standard_input
from .scratch import scratch_file

HEAD_BYTES = 1 << 16


class Source:
    """A single file; "-" is standard input. `datatype` is the one that the user gave.

    A pipe has no `size` and no `paths`. Nothing is opened before it is needed.
    """

    def __init__(self, path: str | Path, datatype: str | None = None) -> None:
        self._is_standard_input, self.path = str(path) == "-", Path(path)
        self.name = "standard input" if self._is_standard_input else str(path)
        self.filename = self.path.name.lower()
        self.datatype = Datatype(datatype) if datatype else None
        # Path.is_file raises for a name that is too long, as that of a companion file can be.
        is_file = not self._is_standard_input and os.path.isfile(path)  # noqa: PTH113
        self.size = self.path.stat().st_size if is_file else None
        self.paths = (self.path,) if is_file else ()

    @cached_property
    def _pipe(self) -> PeekedPipe:
        if self._is_standard_input:
            return PeekedPipe(open_standard_input(), HEAD_BYTES)
        return PeekedPipe(open_input(self.path).detach(), HEAD_BYTES)

    @cached_property
    def head(self) -> bytes:
        """The first bytes, by which formats are recognised."""
        return self._pipe.head if self.size is None else self.read(0, HEAD_BYTES)

    @cached_property
    def head_text(self) -> str:
        return self.head[:8192].decode(encoding_of(self.head[:1024]), "replace")

    def open(self, offset: int = 0) -> IO[bytes]:
        """The stream from that byte on. A pipe can be read only once."""
        if self.size is None:
            pipe = io.BufferedReader(self._pipe)
            pipe.read(offset)
            return pipe
        stream = open_input(self.path)
        stream.seek(min(offset, self.size))
        return stream

    def open_text(self) -> TextIO:
        return as_text(self.open(), self.head[:1024])

    def read(self, offset: int, count: int) -> bytes:
        """So many bytes of a file, or fewer at its end. Of a pipe only the head can be had."""
        if self.size is None:
            return self.head[offset : offset + count]
        with self.open(offset) as stream:
            return stream.read(max(0, min(count, self.size - offset)))

    def spool(self) -> int:
        """Copies a pipe to its end into a file, for a reader that must seek. Returns the size."""
        if self.size is None:
            with scratch_file() as (copy, path), self.open() as stream:
                shutil.copyfileobj(stream, copy, CHUNK_BYTES)
                self.path, self.size = path, copy.tell()
        return self.size

    def stand_in(self, copy: Path) -> "Source":
        """Another file, such as a decoded copy, that goes by this one's name."""
        other = Source(copy)
        other.name, other.filename = self.name, self.filename
        return other

    def require(self, end: int) -> None:
        """Refuses a file that does not reach as far as its header says."""
        if end > (size := self.spool()):
            raise self.damaged(f"it has {size} bytes, but its header promises {end}")

    def describe_cut(self, promised: int) -> str:
        """The start of a message about a file that ends before that byte, and may still be read."""
        return f"{self.name} is cut at byte {self.spool()}, though its header promises {promised}"

    def damaged(self, cause: str) -> InputError:
        return InputError(f"{self.name} is cut or damaged: {cause}")

    @contextmanager
    def damage_reported(self, kind: str) -> Iterator[None]:
        """Makes one line of whatever a parser of that kind of file raises."""
        try:
            yield
        except (InputError, RunError, ImportError, MemoryError):
            raise
        except Exception as error:
            if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
                raise  # the disk's fault; an invalid place to seek is the file's
            cause = printable(describe(error), 160)
            raise InputError(
                f"{self.name} is cut or damaged, or a kind of {kind} that is not read ({cause})"
            ) from error
