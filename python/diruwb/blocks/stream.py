# SPDX-License-Identifier: GPL-3.0-or-later
"""A block whose work is a generator: it sees its input once, and is told when that has ended."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import _blocks
from ..model.arrays import Array
from .base import WORK_DONE, Block

# A call into Python costs as much as copying 100,000 samples, so sample streams get long buffers.
SAMPLE_BUFFER = 1 << 20

Chunks = Iterator[Array | tuple[Array, ...] | None]


class StreamBlock(Block):
    """At most one input, and outputs that run in step.

    Subclasses build their state in `reset`, and yield output of any length from `process`.
    """

    def __init__(self, name: str, in_sig: Any, out_sig: Any, long_buffer: bool = False) -> None:
        super().__init__(name, in_sig, out_sig)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        if long_buffer:
            self.set_min_output_buffer(0, SAMPLE_BUFFER)
            # While input lacks, the scheduler calls `forecast` for every halving down to this.
            self.set_output_multiple(SAMPLE_BUFFER // 8)
        # The scheduler never calls a sink without input, so it leaves an item for its last call.
        self._held_back = 0 if out_sig else 1
        self._source = not in_sig

    def process(self, items: Array, ended: bool) -> Chunks:
        """Yields the output for these items, which are valid only until the first yield is out.

        A source is called once, without items. It may yield None for "nothing yet".
        """
        raise NotImplementedError

    def begin(self) -> None:
        self._pending: Chunks | None = None
        self._chunk: Sequence[Array] = ()
        self._ended = False
        self.reset()

    def reset(self) -> None:
        """Builds the state for a new stream."""

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        if self._pending or self._chunk or self._ended or self.error or self.items_left() >= 0:
            return [0] * ninputs
        return [1 + self._held_back] * ninputs

    def items_left(self) -> int:
        """The items still to come, or -1 while the input's source runs."""
        return 0 if self._source else int(_blocks.items_until_end(self.gateway, 0))

    def general_work(self, input_items: list[Array], outputs: list[Array]) -> int:
        items = input_items[0] if input_items else np.zeros(0)
        produced, taken = 0, None
        while not outputs or produced < len(outputs[0]):
            if self._chunk:
                count = min(len(self._chunk[0]), len(outputs[0]) - produced)
                for output, values in zip(outputs, self._chunk, strict=False):
                    output[produced : produced + count] = values[:count]
                produced += count
                self._chunk = (
                    [v[count:] for v in self._chunk] if count < len(self._chunk[0]) else ()
                )
            elif self._pending:
                chunk = next(self._pending, ())
                if chunk is None:
                    break
                self._chunk = chunk if isinstance(chunk, tuple) else (chunk,)
                if not self._chunk:
                    self._pending = None
            elif self._ended and not produced:
                return WORK_DONE
            elif self._ended or taken is not None:
                break
            else:
                self._ended = self.items_left() == len(items)
                taken = len(items) if self._ended else max(0, len(items) - self._held_back)
                self._pending = self.process(items[:taken], self._ended)
        if taken:
            if self._chunk and np.may_share_memory(self._chunk[0], items):  # passed straight on
                self._chunk = [values.copy() for values in self._chunk]
            self.gateway.consume(0, taken)
        return produced

    def tag(self, offset: int, key: str, value: Any) -> None:
        """Tags an output item that is not yet out."""
        self.add_item_tag(0, offset, pmt.intern(key), pmt.to_pmt(value))

    def tags(self, count: int, key: str) -> list[tuple[int, Any]]:
        """The offsets and values of the tags on the items that `process` has just got."""
        found = self.gateway.get_tags_in_window(0, 0, count, pmt.intern(key))
        return sorted(((t.offset, pmt.to_python(t.value)) for t in found), key=lambda t: t[0])

    def keep_tags(self) -> None:
        """For a block whose output item k belongs to input item k: tags stay at their offsets."""
        self.set_tag_propagation_policy(gr.TPP_ALL_TO_ALL)
