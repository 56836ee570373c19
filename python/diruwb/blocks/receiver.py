# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to frames to PDUs."""

from typing import Any

import numpy as np
from gnuradio import gr

from ..detect.method import Method
from ..detect.own import DetectorLike
from ..errors import one_of
from ..model.arrays import Array
from ..model.link import Link
from ..receive.frame import LEARN_FROM, removes_interference
from ..receive.samples.acquisition import THRESHOLD, FrameFinder
from ..receive.samples.receiver import FrameDecoder, Lock, Synchroniser
from .base import expose_port
from .interference_filter import interference_filter
from .learning_receiver import frame_equalizer, kernel_learner
from .native import front_end, output_for
from .stages import PORTS, FirstStage, LastStage, OnFrame, Stage
from .stream import Chunks
from .tags import CANDIDATE, LOCK, pack_lock, unpack_lock


class frame_finder(FirstStage):
    """Passes samples on, with a `diruwb_candidate` tag where a frame may start."""

    threshold = THRESHOLD  # the score that a frame needs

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
        yield from self._pass_on(
            samples, CANDIDATE, [(position, position) for position in positions]
        )


class channel_estimator(Stage):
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
            for offset, position in self._marks(len(items), CANDIDATE)
        ]
        samples, locks = self._synchroniser.push(items, positions, ended, self.paused)
        yield from self._pass_on(
            samples, LOCK, [(lock.position, pack_lock(lock)) for lock in locks]
        )


class frame_decoder(LastStage):
    """Equalizes each locked frame. Good ones go to the port `pdus`, and all to `frames`.

    The port `llrs` has the log-likelihood ratios of each payload. `on_frame`, if given, is called
    with each frame too.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        detector: DetectorLike = "auto",
        metric: str = "pulse",
        solver: str = "native",
        rounding: str = "refined",
        seed: int = 0,
        threads: int = 1,
        on_frame: OnFrame = None,
        dumps: int = 1,
    ) -> None:
        link = Link.load(link)
        self._settings = (link, Method(detector, metric, solver, rounding, seed, dumps), threads)
        super().__init__("frame_decoder", link.dtype, link.sample_rate, LOCK, on_frame)

    def reset(self) -> None:
        super().reset()
        self._decoder = FrameDecoder(*self._settings)

    def _unpack(self, value: dict[str, Any]) -> Lock:
        return unpack_lock(value)


class receiver(gr.hier_block2):
    """Samples in. Each good frame is a PDU on the port `pdus`; `frames` has the bad ones too.

    The metadata holds crc_ok, status, start_sample, sample_count, sequence, total, length,
    frame_version, fec, file_id, ebn0_db, clock_ppm, carrier_offset_hz, delay_spread_ns and
    scs_fallbacks. If the stream has `rx_time` tags, it also holds rx_time, the time of the frame's
    first sample. The port `llrs` has each payload as floats: its bits' log-likelihood ratios.

    With learn_from="correlations" it is a Receive Filter, an Autocorrelator, a `kernel_learner`
    and a `frame_equalizer`, and gives the metadata of the last.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        detector: DetectorLike = "auto",
        metric: str = "pulse",
        solver: str = "native",
        rounding: str = "refined",
        seed: int = 0,
        threads: int = 1,
        on_frame: OnFrame = None,
        dumps: int = 1,
        learn_from: str = "samples",
        remove_interference: bool | None = None,
    ) -> None:
        link = Link.load(link)
        samples = gr.io_signature(1, 1, np.dtype(link.dtype).itemsize)
        super().__init__("receiver", samples, gr.io_signature(0, 0, 0))
        settings = (link, detector, metric, solver, rounding, seed, threads, on_frame, dumps)
        self.finder: frame_finder | kernel_learner
        decoder: LastStage
        learn_from = one_of("learn_from", learn_from, LEARN_FROM)
        cleans = removes_interference(remove_interference, learn_from)
        self.filter = interference_filter(link) if cleans else None
        self._stages: list[Any] = [self.filter] if self.filter else []
        if learn_from == "samples":
            self.finder, decoder = frame_finder(link), frame_decoder(*settings)
            self._stages += [self.finder, channel_estimator(link)]
            self.connect(self, *self._stages, decoder)
        else:
            self.finder, decoder = kernel_learner(link, dumps, metric), frame_equalizer(*settings)
            self._stages += front_end(link, dumps)
            self.connect(self, *self._stages)
            self.connect(output_for(self, self._stages[-1], metric), self.finder, decoder)
            self._stages.append(self.finder)
        self.decoder = decoder
        for port in PORTS:
            expose_port(self, decoder, port)

    @property
    def is_behind(self) -> bool:
        """Whether it has held up a radio, a Throttle or a pipe in the last two seconds."""
        return self.finder.is_behind

    def set_max_output_buffer(self, *port_and_items: int) -> None:
        """Limits the buffers inside. GNU Radio would not, for a block without stream outputs."""
        for stage in self._stages:
            stage.set_max_output_buffer(port_and_items[-1])
