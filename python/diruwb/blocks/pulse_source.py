# SPDX-License-Identifier: GPL-3.0-or-later
"""Bits to pulses, in block mode or as a stream."""

import numpy as np
import pmt

from ..errors import InputError
from ..model.arrays import Array, excerpt
from ..model.encoding import to_symbols
from ..model.link import Link
from ..model.synthesis import BlockTransmitter, StreamTransmitter, summable_pulse
from .runtime.stream import SAMPLE_BUFFER, Chunks, StreamBlock
from .tags import BLOCK_START, TX_EOB, TX_SOB, TX_TIME


class pulse_source(StreamBlock):
    """Turns bits into pulses, in block mode: each block of bits has silence before and after it.

    A bit is sent as the signs of a symbol's pulses against each other. At the end of the stream, a
    last block that is not full is filled with zeros.

    Input:
        Bits, one a byte. A bit's tags go to the sample where its window opens.

    Output:
        The link's samples, `link.slot_samples` for each block. The tag `block_start` holds a
        block's number, and marks the sample where its first window opens.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        stream: Whether the symbols go back to back, with no blocks, guards or `block_start` tags.
            The window of bit n then opens at symbol period `link.lead_symbols` + n, and the closing
            pulse comes when the bits end.
    """

    def __init__(self, link: Link | str = "reference", stream: bool = False) -> None:
        self._is_stream = stream
        self._link = self.sent_link = Link.load(link)
        super().__init__("pulse_source", [np.uint8], [self._link.dtype], long_buffer=True)
        self._transmitter = BlockTransmitter(self._link, summable_pulse(self._link))

    def reset(self) -> None:
        self._bits = np.zeros(0, np.uint8)
        self._blocks = 0
        if self._is_stream:
            self._stream = StreamTransmitter(self._link)

    def process(self, items: Array, ended: bool) -> Chunks:
        if items.max(initial=0) > 1:
            raise InputError(
                "the pulse source takes one bit a byte, 0 or 1: unpack the bytes first"
            )
        if self._is_stream:
            self.move_tags(len(items), self._place_in_stream)
            yield from self._stream.in_pieces(to_symbols(items), ended)
            return
        link, bits = self._link, np.concatenate([self._bits, items])
        count = (len(bits) + (link.block_symbols - 1 if ended else 0)) // link.block_symbols
        self._bits = bits[count * link.block_symbols :]
        d = to_symbols(excerpt(bits, 0, count * link.block_symbols)).reshape(-1, link.block_symbols)
        self.move_tags(len(items), self._place)
        first = self._place(self._blocks * link.block_symbols, BLOCK_START)
        self.add_numbered_tags(
            pmt.intern(BLOCK_START), first, link.slot_samples, self._blocks, count
        )
        self._blocks += count
        step = max(1, SAMPLE_BUFFER // 2 // link.slot_samples)
        for batch in np.split(d, range(step, count, step)) if count else ():
            yield self._transmitter.send(batch)

    def _place(self, bit: int, key: str) -> int:
        link = self._link
        block, symbol = divmod(bit, link.block_symbols)
        if key in (TX_SOB, TX_TIME):  # a burst is made of whole slots, with their lead and guard
            return block * link.slot_samples
        if key == TX_EOB:
            return (block + 1) * link.slot_samples - 1
        return block * link.slot_samples + (link.lead_symbols + symbol) * link.symbol_samples

    def _place_in_stream(self, bit: int, key: str) -> int:
        period = self._link.symbol_samples
        if key in (TX_SOB, TX_TIME):  # a stream is one burst, with its lead and its closing pulse
            return bit * period
        if key == TX_EOB:
            return (bit + 1 + self._stream.extra_symbols) * period - 1
        return (self._link.lead_symbols + bit) * period
