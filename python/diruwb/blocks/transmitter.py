# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs to frames to samples."""

from collections import deque
from dataclasses import fields
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr

from .._blocks import as_pmt, from_pmt
from ..errors import whole_number
from ..model.arrays import Array
from ..model.frame import frame_polarities
from ..model.header import FRAME_VERSION, SEQUENCE_BITS, Header, check_format
from ..model.link import Link
from ..model.synthesis import PulseTrain, summable_pulse
from ..receive.frame import Frame
from ..receive.samples.spans import Spans
from .pdus import plain_values, read_pdu
from .runtime.base import expose_port, log
from .runtime.internals import discard_messages
from .runtime.stream import Chunks, StreamBlock
from .tags import PACKET_LEN, TX_EOB, TX_SOB, TX_TIME
from .times import pack_time, read_time

DEFAULT_GAP_SYMBOLS = 32
LONG_QUEUE = 256  # PDUs; it is reported, and so is each doubling
FLUSH_SYMBOLS = 1 << 14  # that are still sent after stop(): the queue may hold hours

# Metadata that does not become a tag: what the framer tags itself, and what a receiver measured.
_NOT_TAGS = {PACKET_LEN, TX_SOB, TX_EOB, "crc_ok", *(f.name for f in fields(Frame) if f.repr)}


class _Burst(NamedTuple):
    header: Header
    payload: bytes
    tags: dict[str, Any]


def _polarities(link: Link) -> Any:
    return np.dtype((np.int8, (link.pulses,)))


class framer(StreamBlock):
    """Turns each PDU into the pulse signs of a frame: pilots, header, payload and CRC.

    It warns when 256 PDUs are waiting, and again whenever that number doubles.

    Message input:
        pdus: PDUs of up to 4,096 bytes. A bare u8vector or a string is a payload too. Frames are
            numbered as they come, unless the metadata gives `sequence`, `total` and `file_id`. A
            message that cannot be sent is dropped with a warning.

    Output:
        For each symbol, a vector of `link.pulses` signed bytes: +1 or -1, or 0 for no pulse. A
        frame's first symbol has the tags `tx_sob` and `packet_len`, which counts the symbols with
        the gap, and a tag for any other metadata, such as `tx_time`. The last has `tx_eob`.
        gr-uhd's sink keeps to `tx_time`, and gr-soapy's ignores it.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        gap_symbols: The silence after each frame, in symbol periods.
        fec: The rate of the error-correcting code: "none", "1/2" or "3/4".
        frame_version: 2, or 1 for gr-diruwb 0.1, which knows no code and no file's identity.

    Attributes:
        dropped: How many messages it has refused.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        gap_symbols: int = DEFAULT_GAP_SYMBOLS,
        fec: str = "none",
        frame_version: int = FRAME_VERSION,
    ) -> None:
        self._link, self._format = Link.load(link), check_format(frame_version, fec)
        Spans.of(self._link)  # refuses a link whose frames no receiver could use
        self._gap = whole_number("gap_symbols", gap_symbols, 0, 1_000_000)
        super().__init__("framer", None, [_polarities(self._link)])
        self.listen("pdus", self._enqueue)
        self.reset()

    def reset(self) -> None:
        self._queue: deque[_Burst] = deque()
        self._numbered = self.dropped = 0
        self._long_queue = LONG_QUEUE

    def end(self) -> None:
        discard_messages(self.gateway, pmt.intern("pdus"))
        self._queue.clear()

    def messages_held(self) -> int:
        return len(self._queue)

    def _enqueue(self, message: Any) -> None:
        metadata, payload = read_pdu(message)
        given = plain_values(metadata, "sequence", "total", "file_id")
        sequence = whole_number("sequence", given.get("sequence", self._numbered))
        total, file_id = (whole_number(key, given.get(key, 0)) for key in ("total", "file_id"))
        header = Header(len(payload), sequence, total, *self._format, file_id)
        header.pack()  # refuses what a header cannot hold
        tags = {key: value for key, value in metadata.items() if key not in _NOT_TAGS}
        if TX_TIME in tags:
            tags[TX_TIME] = pack_time(read_time(TX_TIME, tags[TX_TIME]))
        self._numbered = (self._numbered + 1) % 2**SEQUENCE_BITS
        self._queue.append(_Burst(header, payload, tags))
        if len(self._queue) >= self._long_queue:
            log.warning(
                "the framer's queue has grown to %d PDUs: they come faster than they are sent",
                len(self._queue),
            )
            self._long_queue *= 2

    def process(self, items: Array, ended: bool) -> Chunks:
        offset = flushed = 0
        while True:
            self.take_waiting_messages()
            if self._queue and flushed < FLUSH_SYMBOLS:
                polarities = self._frame(self._queue.popleft(), offset)
                offset += len(polarities)
                flushed += len(polarities) if self.flushing() else 0
                yield polarities
            elif self.finished() and not self._queue:
                return
            else:
                self._long_queue = LONG_QUEUE
                yield None

    def _frame(self, burst: _Burst, offset: int) -> Array:
        polarities = frame_polarities(self._link, burst.header, burst.payload, self._gap)
        for key, value in ({PACKET_LEN: len(polarities), TX_SOB: pmt.PMT_T} | burst.tags).items():
            self.tag(offset, key, value)
        self.tag(offset + len(polarities) - 1, TX_EOB, pmt.PMT_T)
        return polarities


class pulse_shaper(StreamBlock):
    """Turns pulse signs into samples, with each pulse at its place in the symbol.

    Input:
        For each symbol, a vector of `link.pulses` signed bytes, as a `framer` makes them.

    Output:
        `link.symbol_samples` samples for each symbol. Tags go to their symbol's first sample, and
        `tx_eob` to its last. `packet_len` then counts samples.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
    """

    def __init__(self, link: Link | str = "reference") -> None:
        self._link = self.sent_link = link = Link.load(link)
        super().__init__("pulse_shaper", [_polarities(link)], [link.dtype], long_buffer=True)

    def reset(self) -> None:
        self._train = PulseTrain(self._link, summable_pulse(self._link))

    def process(self, items: Array, ended: bool) -> Chunks:
        period = self._link.symbol_samples
        for tag in self.raw_tags(len(items), PACKET_LEN):
            samples = as_pmt(from_pmt(tag.value) * period)
            self.gateway.add_tag(tag.offset * period, tag.key, samples, tag.srcid)
        self.move_tags(len(items), self._place, without=[PACKET_LEN])
        yield from self._train.in_pieces(items.copy())

    def _place(self, symbol: int, key: str) -> int:
        period = self._link.symbol_samples
        return symbol * period + (period - 1 if key == TX_EOB else 0)


class transmitter(gr.hier_block2):
    """Sends each PDU as a frame of samples. It is a `framer` followed by a `pulse_shaper`.

    Message input:
        pdus: PDUs of up to 4,096 bytes, or whatever else a `framer` takes.

    Output:
        The link's samples. Each frame with its gap is a burst, with the tags `tx_sob`, `tx_eob`,
        `packet_len` and any `tx_time` of its PDU. gr-uhd's sink sends a burst at its `tx_time`.
        gr-soapy's sink reads only `packet_len`, and sends each burst as it comes.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        gap_symbols: The silence after each frame, in symbol periods.
        fec: The rate of the error-correcting code: "none", "1/2" or "3/4".
        frame_version: 2, or 1 for gr-diruwb 0.1, which knows no code and no file's identity.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        gap_symbols: int = DEFAULT_GAP_SYMBOLS,
        fec: str = "none",
        frame_version: int = FRAME_VERSION,
    ) -> None:
        link = Link.load(link)
        samples = gr.io_signature(1, 1, np.dtype(link.dtype).itemsize)
        super().__init__("transmitter", gr.io_signature(0, 0, 0), samples)
        framing = framer(link, gap_symbols, fec, frame_version)
        expose_port(self, framing, "pdus", inward=True)
        self.connect(framing, pulse_shaper(link), self)
