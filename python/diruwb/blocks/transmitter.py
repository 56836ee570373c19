# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs to frames to samples."""

from collections import deque
from typing import Any

import numpy as np
from gnuradio import gr

from ..errors import whole_number
from ..model.arrays import Array
from ..model.estimation import response_span
from ..model.frame import SEQUENCE_BITS, Header, frame_polarities
from ..model.link import Link
from ..model.synthesis import PulseTrain
from .pdus import read_pdu
from .stream import SAMPLE_BUFFER, Chunks, StreamBlock

DEFAULT_GAP_SYMBOLS = 32


def _polarities(link: Link) -> Any:
    return np.dtype((np.int8, (link.pulses,)))


class framer(StreamBlock):
    """PDUs in; out, a vector of Np polarities a symbol, with zeros in the gap after each frame.

    Frames are numbered as they come, unless a PDU's metadata gives `sequence` and `total`. The
    tag `packet_len` on a frame's first symbol gives its symbols, gap included.
    """

    def __init__(
        self, link: Link | str = "reference", gap_symbols: int = DEFAULT_GAP_SYMBOLS
    ) -> None:
        self._link = Link.load(link)
        response_span(self._link)  # refuses a link whose frames no receiver could use
        self._gap = whole_number("gap_symbols", gap_symbols, 0, 1_000_000)
        super().__init__("framer", None, [_polarities(self._link)])
        self._queue: deque[Any] = deque()
        self.listen("pdus", self._queue.append)

    def process(self, items: Array, ended: bool) -> Chunks:
        sent = offset = 0
        while True:
            self.take_waiting_messages()
            if not self._queue:
                if self.finished():
                    return
                yield None
                continue
            given, payload = read_pdu(self._queue.popleft(), "sequence", "total")
            sequence = whole_number("sequence", given.get("sequence", sent % 2**SEQUENCE_BITS))
            header = Header(len(payload), sequence, whole_number("total", given.get("total", 0)))
            polarities = frame_polarities(self._link, header, payload, self._gap)
            self.tag(offset, "packet_len", len(polarities))
            sent, offset = sent + 1, offset + len(polarities)
            yield polarities


class pulse_shaper(StreamBlock):
    """A vector of Np polarities in, a symbol period of samples out. `packet_len` is scaled."""

    def __init__(self, link: Link | str = "reference") -> None:
        self._link = link = Link.load(link)
        super().__init__("pulse_shaper", [_polarities(link)], [link.dtype], long_buffer=True)

    def reset(self) -> None:
        self._train = PulseTrain(self._link, self._link.pulse)

    def process(self, items: Array, ended: bool) -> Chunks:
        period = self._link.symbol_samples
        for offset, symbols in self.tags(len(items), "packet_len"):
            self.tag(offset * period, "packet_len", symbols * period)
        step = SAMPLE_BUFFER // 2 // period
        for part in np.split(items.copy(), range(step, len(items), step)):
            yield self._train.push(part)


class transmitter(gr.hier_block2):
    """PDUs of up to 4,096 bytes on the port `pdus`; samples out, a frame for each."""

    def __init__(
        self, link: Link | str = "reference", gap_symbols: int = DEFAULT_GAP_SYMBOLS
    ) -> None:
        link = Link.load(link)
        samples = gr.io_signature(1, 1, np.dtype(link.dtype).itemsize)
        super().__init__("transmitter", gr.io_signature(0, 0, 0), samples)
        self.message_port_register_hier_in("pdus")
        framing = framer(link, gap_symbols)
        self.msg_connect(self, "pdus", framing, "pdus")
        self.connect(framing, pulse_shaper(link), self)
