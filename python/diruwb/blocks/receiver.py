# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to frames to PDUs."""

from collections.abc import Callable

import numpy as np
import pmt
from gnuradio import gr

from ..detect.acquisition import FrameFinder
from ..detect.method import Method
from ..detect.receiver import Frame, FrameDecoder, Synchroniser
from ..model.arrays import Array
from ..model.link import Link
from .pdus import make_pdu
from .stream import Chunks, StreamBlock
from .tags import CANDIDATE, LOCK, pack_lock, unpack_lock


class frame_finder(StreamBlock):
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
        samples, positions = self._finder.push(items, ended)
        for position in positions:
            self.tag(max(0, position), CANDIDATE, position)
        yield samples


class channel_estimator(StreamBlock):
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
        positions = [position for _, position in self.tags(len(items), CANDIDATE)]
        samples, locks = self._synchroniser.push(items, positions, ended)
        for lock in locks:
            self.tag(max(0, lock.position), LOCK, pack_lock(lock))
        yield samples


class frame_decoder(StreamBlock):
    """Equalizes each locked frame. Good ones go to the port `pdus`, and all to `frames`.

    `on_frame`, if given, is called with each frame too.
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
        self._settings = (link, Method(detector, metric, solver, rounding, seed), threads)
        self._on_frame = on_frame
        self.reset()
        super().__init__("frame_decoder", [link.dtype], None)
        for port in ("pdus", "frames"):
            self.message_port_register_out(pmt.intern(port))

    def reset(self) -> None:
        self._decoder = FrameDecoder(*self._settings)

    def process(self, items: Array, ended: bool) -> Chunks:
        locks = [unpack_lock(value) for _, value in self.tags(len(items), LOCK)]
        for frame in self._decoder.push(items, locks, ended):
            pdu = make_pdu(frame.metadata(), frame.payload)
            for port in ("pdus", "frames") if frame.crc_ok else ("frames",):
                self.message_port_pub(pmt.intern(port), pdu)
            if self._on_frame:
                self._on_frame(frame)
        yield from ()


class receiver(gr.hier_block2):
    """Samples in. Each good frame is a PDU on the port `pdus`; `frames` has the bad ones too.

    The metadata holds crc_ok, status, start_sample, sample_count, sequence, total, length,
    ebn0_db, clock_ppm, carrier_offset_hz, delay_spread_ns and scs_fallbacks.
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
        self.finder = frame_finder(link)
        decoder = frame_decoder(link, detector, metric, solver, rounding, seed, threads, on_frame)
        self.connect(self, self.finder, channel_estimator(link), decoder)
        for port in ("pdus", "frames"):
            self.message_port_register_hier_out(port)
            self.msg_connect(decoder, port, self, port)
