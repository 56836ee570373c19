# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to frames to PDUs."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..detect.method import Method
from ..errors import InputError
from ..model.arrays import Array
from ..model.link import Link
from ..receive.acquisition import FrameFinder
from ..receive.receiver import CUT_SHORT, Frame, FrameDecoder, Synchroniser
from .base import log
from .pdus import make_pdu
from .stream import Chunks, StreamBlock
from .tags import CANDIDATE, LATE, LOCK, RX_TIME, pack_lock, unpack_lock
from .times import StreamClock, pack_time, read_time


class _Stage(StreamBlock):
    """A stage of the receiver. Each marks the frames for the next one, with tags.

    A mark holds sample numbers as its writer counts them. The reader's count is another if it
    joined later, or if a block between them dropped samples, so it goes by where the tag stands.
    """

    def begin(self) -> None:
        self._passed = 0
        super().begin()

    def _pass_on(self, samples: Array, key: str, marks: list[tuple[int, Any]]) -> Array:
        for position, value in marks:
            self.tag(max(position, self._passed), key, value)
        if any(max(0, position) < self._passed for position, _ in marks):
            self.tag(self._passed, LATE, self._passed)
        self._passed += len(samples)
        return samples

    def _shift(self, count: int, offset: int, position: int) -> int:
        """This block's count less the writer's, from the mark for `position` at `offset`."""
        return offset - int(dict(self.tags(count, LATE)).get(offset, max(0, position)))


class frame_finder(_Stage):
    """Passes samples on, with a `diruwb_candidate` tag where a frame may start."""

    def __init__(self, link: Link | str = "reference") -> None:
        self._link = link = Link.load(link)
        self.reset()
        super().__init__("frame_finder", [link.dtype], [link.dtype], long_buffer=True)
        self.keep_tags()

    @property
    def best_score(self) -> float:
        """The best match with the pilots so far, in standard deviations of noise."""
        return self._finder.best_score

    def reset(self) -> None:
        self._finder = FrameFinder(self._link)

    def process(self, items: Array, ended: bool) -> Chunks:
        samples, positions = self._finder.push(items, ended, self.due, self.paused)
        yield self._pass_on(samples, CANDIDATE, [(position, position) for position in positions])


class channel_estimator(_Stage):
    """Passes samples on, with a `diruwb_lock` tag on each candidate that is a frame.

    The tag holds the response, noise level, clock and carrier from the pilots, and the header.
    """

    def __init__(self, link: Link | str = "reference") -> None:
        self._link = link = Link.load(link)
        self.reset()
        super().__init__("channel_estimator", [link.dtype], [link.dtype], long_buffer=True)
        self.keep_tags()

    def reset(self) -> None:
        self._synchroniser = Synchroniser(self._link)

    def process(self, items: Array, ended: bool) -> Chunks:
        positions = [
            position + self._shift(len(items), offset, position)
            for offset, position in self.tags(len(items), CANDIDATE)
        ]
        samples, locks = self._synchroniser.push(items, positions, ended, self.paused)
        yield self._pass_on(samples, LOCK, [(lock.position, pack_lock(lock)) for lock in locks])


class frame_decoder(_Stage):
    """Equalizes each locked frame. Good ones go to the port `pdus`, and all to `frames`.

    `on_frame`, if given, is called with each frame too.
    """

    flushes = True

    def __init__(
        self,
        link: Link | str = "reference",
        detector: str = "sdp",
        metric: str = "pulse",
        solver: str = "native",
        rounding: str = "refined",
        seed: int = 0,
        threads: int = 1,
        on_frame: Callable[[Frame], None] | None = None,
    ) -> None:
        self._link = link = Link.load(link)
        self._settings = (link, Method(detector, metric, solver, rounding, seed), threads)
        self._on_frame = on_frame
        self.reset()
        super().__init__("frame_decoder", [link.dtype], None)
        for port in ("pdus", "frames"):
            self.message_port_register_out(pmt.intern(port))

    def reset(self) -> None:
        self._decoder = FrameDecoder(*self._settings)
        self._clock = StreamClock(self._link.sample_rate)

    def process(self, items: Array, ended: bool) -> Chunks:
        self._follow_time(len(items))
        marks = [(offset, unpack_lock(value)) for offset, value in self.tags(len(items), LOCK)]
        locks = [lock.moved(self._shift(len(items), at, lock.position)) for at, lock in marks]
        for frame in self._decoder.push(items, locks, ended, self.paused):
            if not (self.flushing() and frame.status == CUT_SHORT):  # stop() cut it: no fault
                self._deliver(replace(frame, rx_time=self._clock.at(frame.start_sample)))
            yield None

    def _follow_time(self, count: int) -> None:
        self._clock.forget_before(self._decoder.earliest)
        for tag in self.raw_tags(count, RX_TIME):
            try:
                self._clock.set(tag.offset, read_time(RX_TIME, tag.value))
            except InputError as error:
                self._clock.set(tag.offset, None)
                log.warning("frames from sample %d on have no time: %s", tag.offset, error)

    def _deliver(self, frame: Frame) -> None:
        time = {RX_TIME: pack_time(frame.rx_time)} if frame.rx_time else {}
        pdu = make_pdu(frame.metadata() | time, frame.payload)
        for port in ("pdus", "frames") if frame.crc_ok else ("frames",):
            self.message_port_pub(pmt.intern(port), pdu)
        if self._on_frame:
            self._on_frame(frame)


class receiver(gr.hier_block2):
    """Samples in. Each good frame is a PDU on the port `pdus`; `frames` has the bad ones too.

    The metadata holds crc_ok, status, start_sample, sample_count, sequence, total, length,
    ebn0_db, clock_ppm, carrier_offset_hz, delay_spread_ns and scs_fallbacks. If the stream has
    `rx_time` tags, it also holds rx_time, the time of the frame's first sample.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        detector: str = "sdp",
        metric: str = "pulse",
        solver: str = "native",
        rounding: str = "refined",
        seed: int = 0,
        threads: int = 1,
        on_frame: Callable[[Frame], None] | None = None,
    ) -> None:
        link = Link.load(link)
        samples = gr.io_signature(1, 1, np.dtype(link.dtype).itemsize)
        super().__init__("receiver", samples, gr.io_signature(0, 0, 0))
        self.finder, self._estimator = frame_finder(link), channel_estimator(link)
        decoder = frame_decoder(link, detector, metric, solver, rounding, seed, threads, on_frame)
        self.connect(self, self.finder, self._estimator, decoder)
        for port in ("pdus", "frames"):
            self.message_port_register_hier_out(port)
            self.msg_connect(decoder, port, self, port)

    def set_max_output_buffer(self, *port_and_items: int) -> None:
        """Limits the buffers inside. GNU Radio would not, for a block without stream outputs."""
        for stage in (self.finder, self._estimator):
            stage.set_max_output_buffer(port_and_items[-1])
