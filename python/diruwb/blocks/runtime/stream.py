# SPDX-License-Identifier: GPL-3.0-or-later
"""A block whose work is a generator: it sees its input once, and is told when that has ended."""

import time
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

import numpy as np
import pmt

from ..._blocks import as_pmt, from_pmt
from ...model.arrays import Array
from .base import Block, Outcome

# A call into Python costs as much as copying 100,000 samples, so sample streams get long buffers.
SAMPLE_BUFFER = 1 << 20
BATCH_SECONDS = 0.04  # that items may wait for a batch to fill

Chunks = Iterator[Array | tuple[Array, ...] | None]


def row_type(columns: int) -> np.dtype[Any]:
    """The item of a port that carries so many floats a symbol."""
    return np.dtype((np.float32, (columns,)))


class StreamBlock(Block):
    """At most one input, and outputs that run in step.

    Subclasses build their state in `reset`, and yield output of any length from `process`. One
    that holds items back looks at two flags there:

    - `due`: stop waiting for a batch to fill. The clock sets it, so it must not change results.
    - `paused`: no input has come for a while, and perhaps none will. It implies `due`.
    """

    outputs_connected = 0
    paused = due = False

    def __init__(self, name: str, in_sig: Any, out_sig: Any, long_buffer: bool = False) -> None:
        super().__init__(name, in_sig, out_sig)
        if long_buffer:
            self.set_min_output_buffer(0, SAMPLE_BUFFER)
            if in_sig == out_sig:  # samples come in too
                self.prefer_long_input(SAMPLE_BUFFER // 4)

    def process(self, items: Array, ended: bool) -> Chunks:
        """Yields the output for these items, which are valid only until the first yield is out.

        It may yield None to let the scheduler in. A source is called once, without items, and
        yields None for "nothing yet".
        """
        raise NotImplementedError

    def begin(self) -> None:
        self._pending: Chunks | None = None
        self._chunk: Sequence[Array] = ()
        self._ended = self.paused = self.due = False
        self._last_due = time.monotonic()
        self.reset()

    def reset(self) -> None:
        """Builds the state for a new stream."""

    def work(self, inputs: list[Array], outputs: list[Array], ended: bool, paused: bool) -> Outcome:
        self.outputs_connected = len(outputs)
        items = inputs[0] if inputs else np.zeros(0)
        made, taken = 0, None
        while not outputs or made < len(outputs[0]):
            if self._chunk:
                made += self._put_chunk([output[made:] for output in outputs])
            elif self._pending:
                if not self._next_chunk(self._pending):
                    break
            elif self._ended or taken is not None:
                break
            else:
                stopped = paused and self.flushing()  # stop() ends the stream after its last items
                self._feed(items, ended or stopped or not inputs, paused)
                taken = len(items)
        if taken and self._chunk and np.may_share_memory(self._chunk[0], items):
            self._chunk = [values.copy() for values in self._chunk]  # it was passed straight on
        busy = bool(self._chunk or self._pending)
        return Outcome(taken or 0, made, busy, finished=self._ended and not busy)

    def _feed(self, items: Array, ended: bool, paused: bool) -> None:
        now = time.monotonic()
        self._ended, self.paused = ended, paused
        self.due = paused or now - self._last_due > BATCH_SECONDS
        if self.due:
            self._last_due = now
        self._pending = self.process(items, ended)

    def _next_chunk(self, chunks: Chunks) -> bool:
        """False if `process` wants a break."""
        chunk = next(chunks, ())
        if chunk is None:
            return False
        self._chunk = chunk if isinstance(chunk, tuple) else (chunk,)
        if not self._chunk:
            self._pending = None
        return True

    def _put_chunk(self, outputs: list[Array]) -> int:
        length = len(self._chunk[0])
        count = min(length, len(outputs[0]))
        for output, values in zip(outputs, self._chunk, strict=False):
            output[:count] = values[:count]
        self._chunk = [values[count:] for values in self._chunk] if count < length else ()
        return count

    def tag(self, offset: int, key: str, value: Any) -> None:
        """Tags an output item that is not yet out. Offsets count from the start of the run."""
        self.gateway.add_tag(offset, pmt.intern(key), as_pmt(value), pmt.PMT_F)

    def tags(self, count: int, key: str) -> list[tuple[int, Any]]:
        """The offsets and values of the tags on the items that `process` has just got."""
        return [(tag.offset, from_pmt(tag.value)) for tag in self.raw_tags(count, key)]

    def number_tags(self, count: int, key: str) -> list[tuple[int, float]]:
        """Those of them whose values are real numbers."""
        tags = (tag for tag in self.raw_tags(count, key) if pmt.is_number(tag.value))
        return [(t.offset, pmt.to_python(t.value)) for t in tags if not pmt.is_complex(t.value)]

    def raw_tags(self, count: int, key: str) -> list[Any]:
        """All of them, as GNU Radio holds them."""
        return self.gateway.tags_with(0, count, pmt.intern(key))

    def keep_tags(self) -> None:
        """For a block whose output item k belongs to input item k: tags stay at their offsets."""
        self.gateway.keep_tags(1)

    def move_tags(
        self, count: int, place: Callable[[int, str], int], without: Collection[str] = ()
    ) -> None:
        """Passes on the tags of the items that `process` has just got, to `place(offset, key)`."""
        for tag in self.gateway.tags_except(0, count, set(without)):
            key = tag.key
            self.gateway.add_tag(
                place(tag.offset, pmt.symbol_to_string(key)), key, tag.value, tag.srcid
            )
