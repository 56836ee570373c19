# SPDX-License-Identifier: GPL-3.0-or-later
"""Reading a pipe as its bytes come."""

import io
import select
import time
from typing import IO, cast


class LivePipe(io.BufferedIOBase):
    """A pipe whose `read` gives the whole samples that are there, and does not wait for more."""

    _GATHER_SECONDS = 0.01  # lets a fast writer refill the pipe, which holds much less than a chunk
    _PIPE_BYTES = 1 << 16

    def __init__(self, stream: IO[bytes], sample_bytes: int) -> None:
        self._stream, self._sample_bytes = cast(io.BufferedReader, stream), sample_bytes
        self._begun = b""  # a sample that is not whole yet

    def read(self, size: int | None = -1) -> bytes:
        """Up to `size` bytes. A sample that is cut comes last, when the pipe has ended."""
        most = size if size and size > 0 else self._PIPE_BYTES
        data, deadline = bytearray(self._begun), 0.0
        while len(data) < self._sample_bytes or (len(data) < most and self._more_by(deadline)):
            part = self._stream.read1(min(most - len(data), self._PIPE_BYTES))
            if not part:
                break
            data += part
            deadline = deadline or time.monotonic() + self._GATHER_SECONDS
        whole = len(data) // self._sample_bytes * self._sample_bytes or len(data)
        self._begun = bytes(data[whole:])
        return bytes(memoryview(data)[:whole])

    def _more_by(self, deadline: float) -> bool:
        left = deadline - time.monotonic()
        return left > 0 and bool(select.select([self._stream], [], [], left)[0])
