# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to frames to PDUs."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from gnuradio import gr

from ..detect.method import Method
from ..detect.own import DetectorLike
from ..errors import one_of
from ..model.arrays import Array
from ..model.link import Link
from ..receive.cleaning.survey import Survey
from ..receive.frame import LEARN_FROM, Frame, removes_interference
from ..receive.samples.acquisition import THRESHOLD, FrameFinder
from ..receive.samples.chain import Chain
from ..receive.samples.receiver import FrameDecoder, Synchroniser
from ..receive.stages import Finder
from .base import expose_port
from .interference_filter import interference_filter
from .learning_receiver import frame_equalizer, kernel_learner
from .native import front_end, output_for
from .stages import PORTS, FirstStage, LastStage, OnFrame, Stage
from .stream import SAMPLE_BUFFER, Chunks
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
        super().__init__("frame_decoder", link.dtype, link.sample_rate, on_frame)

    def reset(self) -> None:
        super().reset()
        self._decoder = FrameDecoder(*self._settings)

    def _frames(self, items: Array, ended: bool) -> Iterator[Frame]:
        locks = self._locks(len(items), LOCK, unpack_lock)
        return self._decoder.push(items, locks, ended, self.paused)


class _AllStages(FirstStage, LastStage):
    """The interference filter and the three blocks above in one, which is the faster way."""

    def __init__(
        self, link: Link, method: Method, threads: int, cleans: bool, on_frame: OnFrame
    ) -> None:
        self._settings = (link, method, threads, cleans)
        super().__init__("receiver", link.dtype, link.sample_rate, on_frame)
        self.set_min_output_buffer(0, SAMPLE_BUFFER)  # a Maxoutbuf below it asks for short buffers
        self.prefer_long_input(SAMPLE_BUFFER // 2)

    def reset(self) -> None:
        super().reset()
        self.chain = Chain(*self._settings)
        self._decoder = self.chain.decoder

    def _frames(self, items: Array, ended: bool) -> Iterator[Frame]:
        return self.chain.push(items, ended, self.due, self.paused)

    def end(self) -> None:
        super().end()
        self.chain.close()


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
        learn_from = one_of("learn_from", learn_from, LEARN_FROM)
        cleans = removes_interference(remove_interference, learn_from)
        self._stages: list[Any]
        if learn_from == "samples":
            method = Method(detector, metric, solver, rounding, seed, dumps)
            self._stages = [_AllStages(link, method, threads, cleans, on_frame)]
            self.connect(self, *self._stages)
        else:
            first = [*([interference_filter(link)] if cleans else []), *front_end(link, dumps)]
            settings = (link, detector, metric, solver, rounding, seed, threads, on_frame, dumps)
            last = [kernel_learner(link, dumps, metric), frame_equalizer(*settings)]
            self.connect(self, *first)
            self.connect(output_for(self, first[-1], metric), *last)
            self._stages = first + last
        self.decoder: LastStage = self._stages[-1]
        for port in PORTS:
            expose_port(self, self.decoder, port)

    @property
    def finder(self) -> Finder:
        """What looks for the frames."""
        return self.decoder.chain.finder if len(self._stages) == 1 else self._stages[-2]

    @property
    def survey(self) -> Survey | None:
        """What the interference filter has seen, if there is one."""
        first = self.decoder.chain.filter if len(self._stages) == 1 else self._stages[0]
        return getattr(first, "survey", None)

    @property
    def is_behind(self) -> bool:
        """Whether it has held up a radio, a Throttle or a pipe in the last two seconds."""
        return any(isinstance(stage, FirstStage) and stage.is_behind for stage in self._stages)

    def set_max_output_buffer(self, *port_and_items: int) -> None:
        """Limits the buffers inside. GNU Radio would not, for a block without stream outputs."""
        for stage in self._stages:
            stage.set_max_output_buffer(port_and_items[-1])
        self.decoder.set_max_output_buffer(0, port_and_items[-1])
