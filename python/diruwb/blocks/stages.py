# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks of both receivers share: marks on the stream, and frames as PDUs."""

import time
from collections.abc import Callable, Iterator
from typing import Any

import pmt

from .._blocks import as_pmt
from ..errors import InputError
from ..model.arrays import Array
from ..model.link import Link
from ..receive.frame import CUT_SHORT, Frame
from ..receive.stages import Decoder
from ..receive.tape import Items, pieces_of
from .pdus import make_pdu
from .runtime.base import log
from .runtime.pace import PaceWatch
from .runtime.stream import Chunks, StreamBlock
from .senders import FREE_FOR_FRAMES, check_senders
from .tags import LATE, RX_TIME
from .times import StreamClock, later, pack_time, read_time

OnFrame = Callable[[Frame], None] | None
PORTS = ("pdus", "frames", "llrs")
_BUSY_SECONDS = 0.005  # between breaks for the scheduler, each of which costs a part of a frame


class Stage(StreamBlock):
    """A stage of the receiver. Each marks the frames for the next one, with tags.

    A mark holds item numbers as its writer counts them. The reader's count is another if it
    joined later, or if a block between them dropped items, so it goes by where the tag stands.
    """

    def begin(self) -> None:
        self._passed = 0
        super().begin()

    def _pass_on(self, items: Items, key: str, marks: list[tuple[int, Any]]) -> Chunks:
        for position, value in marks:
            self.tag(max(position, self._passed), key, value)
        if any(max(0, position) < self._passed for position, _ in marks):
            self.tag(self._passed, LATE, self._passed)
        self._passed += len(items)
        yield from pieces_of(items)

    def _marks(self, count: int, key: str) -> list[tuple[int, Any]]:
        """Their tags. One that is made after the last item went out stands just beyond that."""
        return self.tags(count + self._ended, key)

    def _shift(self, count: int, offset: int, position: int) -> int:
        """This block's count less the writer's, from the mark for `position` at `offset`."""
        return offset - int(dict(self._marks(count, LATE)).get(offset, max(0, position)))


class FirstStage(Stage):
    """Looks for frames. It warns if the sender has another link, or is live and too fast."""

    _link: Link
    _pace: PaceWatch | None = None

    @property
    def is_behind(self) -> bool:
        """Whether a radio, a Throttle or a pipe was held up in the last two seconds."""
        return bool(self._pace and self._pace.is_behind)

    def begin(self) -> None:
        super().begin()
        check_senders(self, "receiver", self._link, FREE_FOR_FRAMES)
        self.resume()

    def resume(self) -> None:
        self._pace = PaceWatch(self)

    def pause(self) -> None:
        if self._pace:
            self._pace.stop()

    def end(self) -> None:
        self.pause()


class LastStage(Stage):
    """Publishes the frames of a stream that has `rate` items a second."""

    flushes = True
    details = True  # whether the frames that `on_frame` gets have z, bits, soft and llrs
    _decoder: Decoder[Any]

    def __init__(self, name: str, item: Any, rate: float, on_frame: OnFrame) -> None:
        self._rate, self._on_frame = rate, on_frame
        self.reset()
        super().__init__(name, [item], None)
        for port in PORTS:
            self.message_port_register_out(pmt.intern(port))

    def _frames(self, items: Array, ended: bool) -> Iterator[Frame]:
        """Those that are ready with these items."""
        raise NotImplementedError

    def _preambles(self, count: int, key: str, unpack: Callable[[Any], Any]) -> list[Any]:
        """Those in the marks on the items, with this block's positions."""
        marks = [(at, unpack(value)) for at, value in self._marks(count, key)]
        return [preamble.moved(self._shift(count, at, preamble.position)) for at, preamble in marks]

    def reset(self) -> None:
        self._clock = StreamClock(self._rate)

    def process(self, items: Array, ended: bool) -> Chunks:
        self._follow_time(len(items))
        self._read_ports = [port for port in PORTS if self.gateway.has_readers(port)]
        self._decoder.details = bool(self._on_frame and self.details) or "llrs" in self._read_ports
        next_break = 0.0
        for frame in self._frames(items, ended):
            if not (self.flushing() and frame.status == CUT_SHORT):  # stop() cut it: no fault
                self._deliver(self._timed(frame))
            if (now := time.monotonic()) > next_break:
                next_break = now + _BUSY_SECONDS
                yield None

    def _timed(self, frame: Frame) -> Frame:
        if not (at := self._clock.at(frame.start_sample)):
            return frame
        if frame.arrival_sample is not None:
            at = later(at, (frame.arrival_sample - frame.start_sample) / self._rate)
        return frame.changed(rx_time=max(at, (0, 0.0)))  # a tag has no negative times

    def _follow_time(self, count: int) -> None:
        self._clock.forget_before(self._decoder.earliest)
        for tag in self.raw_tags(count, RX_TIME):
            try:
                self._clock.set(tag.offset, read_time(RX_TIME, tag.value))
            except InputError as error:
                self._clock.set(tag.offset, None)
                log.warning("frames from item %d on have no time: %s", tag.offset, error)

    def _deliver(self, frame: Frame) -> None:
        has = {"pdus": frame.crc_ok, "frames": True, "llrs": frame.llrs is not None}
        if ports := [port for port in self._read_ports if has[port]]:
            timed = {RX_TIME: pack_time(frame.rx_time)} if frame.rx_time else {}
            pdu = make_pdu(frame.metadata() | timed, frame.payload)
            for port in ports:
                message = pmt.cons(pmt.car(pdu), as_pmt(frame.llrs)) if port == "llrs" else pdu
                self.gateway.publish(port, message)
        if self._on_frame:
            self._on_frame(frame)
