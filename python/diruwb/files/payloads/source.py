# SPDX-License-Identifier: GPL-3.0-or-later
"""Cutting a file into frames."""

import os
import stat
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from ...errors import RunError, whole_number
from ...model.header import MAX_PAYLOAD_BYTES, SEQUENCE_BITS
from ...text.decoding import open_input
from ..process import open_standard_input
from .identity import Identity

_CHUNK_BYTES = 1 << 20


def count_frames(size: int, frame_bytes: int) -> int:
    """An empty file is one empty frame, so that it arrives too."""
    whole_number("the bytes in a frame", frame_bytes, 1, MAX_PAYLOAD_BYTES)
    return whole_number(
        "the number of frames", -(-size // frame_bytes) or 1, 1, 2**SEQUENCE_BITS - 1
    )


def cut_into_frames(data: bytes, frame_bytes: int) -> list[bytes]:
    """The payloads."""
    numbers = range(count_frames(len(data), frame_bytes))
    return [data[n * frame_bytes : (n + 1) * frame_bytes] for n in numbers]


class PayloadFile:
    """The payloads of a file, or of standard input for "-", without holding them in memory.

    Every header states the number of frames and the file's identity, so a pipe is first copied
    to a temporary file.
    """

    def __init__(self, path: str | Path, frame_bytes: int) -> None:
        count_frames(0, frame_bytes)  # refuses a bad size before any reading
        self._name, self._frame_bytes = path, int(frame_bytes)
        self._file: IO[bytes] = open_standard_input() if path == "-" else open_input(path)
        self._stamp = None if path == "-" else self._stamp_now()
        # Small files are copied too: those of the kernel state no true size.
        if self._stamp is None or self._stamp[0] <= _CHUNK_BYTES:
            with self._file as stream:
                self._file, self._stamp = self._copy(stream), None
        weakref.finalize(self, self._file.close)
        self.size = self._file.seek(0, os.SEEK_END)
        self.frames = count_frames(self.size, frame_bytes)
        self._file.seek(0)
        self.file_id = Identity().value(iter(lambda: self._file.read(_CHUNK_BYTES), b""))

    def _stamp_now(self) -> tuple[int, int] | None:
        """The size and time of a regular file."""
        status = os.fstat(self._file.fileno())
        return (status.st_size, status.st_mtime_ns) if stat.S_ISREG(status.st_mode) else None

    def _copy(self, stream: IO[bytes]) -> IO[bytes]:
        copy = tempfile.SpooledTemporaryFile(_CHUNK_BYTES)  # noqa: SIM115
        while data := stream.read(_CHUNK_BYTES):
            count_frames(copy.tell() + len(data), self._frame_bytes)  # refuses an endless pipe
            try:
                copy.write(data)
            except OSError as error:
                folder = tempfile.gettempdir()
                raise RunError(f"cannot keep the payload in {folder}: {error.strerror}") from None
        return copy

    def __iter__(self) -> Iterator[bytes]:
        batch = 256
        self._file.seek(0)
        for _ in range(0, self.frames, batch):
            data = self._file.read(batch * self._frame_bytes)
            if self._stamp and self._stamp != self._stamp_now():
                raise RunError(f"{self._name} has changed since it was opened to be sent")
            yield from cut_into_frames(data, self._frame_bytes)
