# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a pipe as its bytes come."""

import io
import select
import time
from typing import IO, Any, cast


class PeekedPipe(io.RawIOBase):
    """A pipe whose first bytes can be looked at, as `head`, and are then read like the rest."""

    _LEAST_BYTES = 1024  # every format shows itself in so many
    _PATIENCE_SECONDS = 2.0  # for a writer that pauses before those are there

    def __init__(self, pipe: io.RawIOBase, most_bytes: int) -> None:
        self._pipe = pipe
        self.head = part = pipe.read(most_bytes) or b""
        while part and len(self.head) < self._LEAST_BYTES and self._more_comes():
            part = pipe.read(most_bytes - len(self.head)) or b""
            self.head += part
        self._unread = io.BytesIO(self.head)

    def _more_comes(self) -> bool:
        return bool(select.select([self._pipe], [], [], self._PATIENCE_SECONDS)[0])

    def readinto(self, buffer: Any) -> int | None:
        return self._unread.readinto(buffer) or self._pipe.readinto(buffer)

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._pipe.fileno()

    def close(self) -> None:
        self._pipe.close()
        super().close()


class LivePipe(io.BufferedIOBase):
    """A pipe whose `read` gives the whole samples that are there, and does not wait for more."""

    _GATHER_SECONDS = 0.01  # lets a fast writer refill the pipe, which holds much less than a chunk
    _PIPE_BYTES = 1 << 16

    def __init__(self, stream: IO[bytes], sample_bytes: int) -> None:
        self._stream, self._sample_bytes = cast(io.BufferedReader, stream), sample_bytes
        self._begun = b""  # a sample that is not whole yet
        self._failure: OSError | None = None

    def read(self, size: int | None = -1) -> bytes:
        """Up to `size` bytes. A sample that is cut comes last, when the pipe has ended."""
        most = size if size and size > 0 else self._PIPE_BYTES
        data, deadline = bytearray(self._begun), 0.0
        while len(data) < self._sample_bytes or (len(data) < most and self._more_by(deadline)):
            if not (part := self._read_some(min(most - len(data), self._PIPE_BYTES))):
                break
            data += part
            deadline = deadline or time.monotonic() + self._GATHER_SECONDS
        if self._failure and len(data) < self._sample_bytes:
            raise self._failure
        whole = len(data) // self._sample_bytes * self._sample_bytes or len(data)
        self._begun = bytes(data[whole:])
        return bytes(memoryview(data)[:whole])

    def _read_some(self, most: int) -> bytes:
        """A failure, such as a reset connection, is kept until the bytes before it are given."""
        try:
            return b"" if self._failure else self._stream.read1(most)
        except OSError as error:
            self._failure = error
            return b""

    def _more_by(self, deadline: float) -> bool:
        left = deadline - time.monotonic()
        return left > 0 and bool(select.select([self._stream], [], [], left)[0])
