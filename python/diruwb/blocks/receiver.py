# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples to frames to PDUs."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import gr

from ..detect.method import Method
from ..detect.options import DEFAULT_MEMORY
from ..detect.own import DetectorLike
from ..errors import InputError, one_of
from ..model.arrays import Array
from ..model.front_end import FrontEnd, Lags
from ..model.link import Link
from ..receive.cleaning.survey import Survey
from ..receive.frame import LEARN_FROM, Frame, removes_interference
from ..receive.samples.acquisition import THRESHOLD, FrameFinder
from ..receive.samples.chain import Seen
from ..receive.samples.receiver import FrameDecoder, Synchroniser
from ..receive.samples.several import NEEDS_SAMPLES, chain_for
from .interference_filter import interference_filter
from .learning_receiver import frame_equalizer, kernel_learner
from .native import blocks_of, output_for
from .runtime.base import expose_port
from .runtime.stream import SAMPLE_BUFFER, Chunks
from .stages import PORTS, FirstStage, LastStage, OnFrame, Stage
from .tags import CANDIDATE, PREAMBLE, pack_preamble, unpack_preamble

# So many samples of a live source may pile up while lost frames are tried again.
_SPARE_SAMPLES = SAMPLE_BUFFER // 2


class frame_finder(FirstStage):
    """Looks for the pilots with which frames begin. A `channel_estimator` comes next.

    Input:
        The link's samples.

    Output:
        The same samples, with a `diruwb_candidate` tag where a frame may start.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.

    Attributes:
        threshold: The match with the pilots that marks a frame, in the unit of `best_score`.
    """

    threshold = THRESHOLD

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
        yield from self._pass_on(samples, CANDIDATE, [(at, at) for at in positions])


class channel_estimator(Stage):
    """Estimates each frame's channel from its pilots, and reads its header.

    Input:
        The output of a `frame_finder`.

    Output:
        The same samples, for a `frame_decoder`. Each candidate that is a frame gets a `diruwb_lock`
        tag with its response, noise level, clock, carrier and header.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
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
        samples, preambles = self._synchroniser.push(items, positions, ended, self.paused)
        marks = [(each.position, pack_preamble(each)) for each in preambles if each.estimate]
        yield from self._pass_on(samples, PREAMBLE, marks)


class frame_decoder(LastStage):
    """Follows the clock and carrier of each frame, and decides its payload.

    Input:
        The output of a `channel_estimator`.

    Message outputs:
        pdus: Each good frame's payload, as a PDU of bytes with the metadata of a `receiver`.
        frames: The same for every frame, good or bad.
        llrs: A PDU of floats for each payload, with its log-likelihood ratios ln P(1) / P(0).

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        detector: "auto" tries several until the CRC holds. The others are "coherent", "rake",
            "sdp", "slicer", "dfe", "viterbi", "exhaustive" and your own, as for a `receiver`.
        metric: What a detector on correlations sees: y for "pulse", or its sum z for "symbol".
        solver: What solves the relaxation for "sdp": "native", or the far slower "scs".
        rounding: How "sdp" turns its solution into bits: "refined", or the paper's "sign".
            "list" is "refined" with better soft values for a code, and "auto" uses it.
        seed: Fixes the random choices of the refined rounding.
        threads: How many frames are decoded at a time.
        on_frame: A function that is called with every frame, as for a `receiver`.
        dumps: Into how many parts the window of each correlation is cut.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        memory: The "viterbi" detector searches 2^memory states. It is 1 to 12.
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
        reach: int = 1,
        lags_samples: Lags = None,
        memory: int = DEFAULT_MEMORY,
    ) -> None:
        link = Link.load(link)
        method = Method(detector, solver=solver, rounding=rounding, seed=seed, memory=memory)
        self._settings = (FrontEnd(link, dumps, metric, reach, lags_samples), method, threads)
        super().__init__("frame_decoder", link.dtype, link.sample_rate, on_frame)

    def reset(self) -> None:
        super().reset()
        self._decoder = FrameDecoder(*self._settings, relearns=False)

    def _frames(self, items: Array, ended: bool) -> Iterator[Frame]:
        preambles = self._preambles(len(items), PREAMBLE, unpack_preamble)
        return self._decoder.push(items, preambles, ended, self.paused)


class _AllStages(FirstStage, LastStage):
    """The interference filter and the three blocks above in one, which is the faster way."""

    threshold = THRESHOLD

    def __init__(
        self,
        front_ends: list[FrontEnd],
        method: Method,
        threads: int,
        cleans: bool,
        on_frame: OnFrame,
    ) -> None:
        self._link = link = front_ends[0].link
        self._settings = (front_ends, method, threads, cleans)
        super().__init__("receiver", link.dtype, link.sample_rate, on_frame)
        self.set_min_output_buffer(0, SAMPLE_BUFFER)  # a Maxoutbuf below it asks for short buffers
        self.prefer_long_input(2 * SAMPLE_BUFFER)  # a radio must not wait while frames are decoded

    @property
    def seen(self) -> list[Seen]:
        return self._chain.seen

    @property
    def best_score(self) -> float:
        return max(each.finder.best_score for each in self.seen)

    @property
    def survey(self) -> Survey | None:
        return self.seen[0].survey

    def reset(self) -> None:
        super().reset()
        self._chain = chain_for(*self._settings)
        self._decoder = self._chain.decoder

    def _frames(self, items: Array, ended: bool) -> Iterator[Frame]:
        if self._pace:
            self._chain.deadline = self._pace.deadline(len(items), _SPARE_SAMPLES)
        return self._chain.push(items, ended, self.due, self.paused)

    def end(self) -> None:
        super().end()
        self._chain.close()


class receiver(gr.hier_block2):
    """Finds the frames in a stream of samples and decodes them, without being told the channel.

    It does what an `interference_filter`, a `frame_finder`, a `channel_estimator` and a
    `frame_decoder` do in a row, and is faster. Where the filter changes samples, it also reads them
    unchanged, so that the filter costs no frame. Where the channel does not stand still, "auto"
    also learns from correlations, as far as a live source leaves it time. A frame that ends with
    the stream is decoded, and one that is cut is reported.

    Input:
        The link's samples, at any level.

    Message outputs:
        pdus: Each good frame's payload, as a PDU of bytes.
        frames: The same for every frame, good or bad.
        llrs: A PDU of floats for each payload, with its log-likelihood ratios ln P(1) / P(0).

    A PDU's metadata says how the frame arrived (crc_ok, status, detector, scs_fallbacks), where it
    lies (start_sample, sample_count, and rx_time if the stream has such tags), what its header
    holds (sequence, total, length, frame_version, fec, file_id) and what was estimated
    (arrival_sample with arrival_deviation_samples, ebn0_db, clock_ppm, carrier_offset_hz, notch_hz,
    and the RMS delay spread as delay_spread_ns). A frame that was learned from correlations has
    fit_db and rounds in place of those estimates.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        detector: "rake" decides from the samples with a matched filter, and "coherent" adds
            decision feedback. "sdp", "slicer", "dfe", "viterbi", "exhaustive" and your own decide
            from correlations, as `equalizer` describes. "auto" tries "coherent", "rake", "slicer"
            and "sdp" until the CRC holds.
        metric: What a detector on correlations sees. "pulse" is y, the correlation of each pulse
            with the next. "symbol" is z, their sum under the link's code, as in the paper.
        solver: What solves the relaxation for "sdp": "native", or the far slower "scs".
        rounding: How "sdp" turns its solution into bits. "sign" takes signs, as the paper does.
            "refined" also tries random roundings and flips single bits. "list" is "refined" with
            better soft values for a code, and "auto" uses it.
        seed: Fixes the random choices of the refined rounding.
        threads: How many frames are decoded at a time.
        on_frame: A function that is called with every frame, good or bad, in the block's thread.
            Its argument has the bytes in `payload`, and each key of the metadata as an attribute.
        dumps: Into how many parts the window of each correlation is cut. More than one needs the
            metric "pulse".
        learn_from: "samples" estimates the channel from the samples. "correlations" learns only
            from what an analog front end would deliver. The block is then a Receive Filter, an
            Autocorrelator, a `kernel_learner` and a `frame_equalizer`, and has the detectors and
            the metadata of the last.
        remove_interference: Whether an `interference_filter` comes first. By default it does if the
            receiver learns from samples.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        memory: The "viterbi" detector searches 2^memory states. It is 1 to 12.
        other_links: The links of further transmitters in the same samples, each with delays or a
            code of its own. Every good frame is then subtracted and all links are searched again,
            so that a strong transmitter hides no weak one. The metadata gains link_number, which
            is 1 for `link` and counts on through these. The receiver must learn from samples.

    Attributes:
        finder: The block inside that looks for frames. Its `best_score` is the best match with the
            pilots so far, which helps to tell why none was found.
        decoder: The block inside that puts out the frames.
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
        reach: int = 1,
        lags_samples: Lags = None,
        memory: int = DEFAULT_MEMORY,
        other_links: Sequence[Link | str] | Link | str = (),
    ) -> None:
        link = Link.load(link)
        others = [other_links] if isinstance(other_links, Link | str | Path) else other_links or ()
        samples = gr.io_signature(1, 1, np.dtype(link.dtype).itemsize)
        super().__init__("receiver", samples, gr.io_signature(0, 0, 0))
        learn_from = one_of("learn_from", learn_from, LEARN_FROM)
        cleans = removes_interference(remove_interference, learn_from)
        self.finder: _AllStages | kernel_learner
        self.decoder: LastStage
        self._stages: list[Any]
        self._cleaner: _AllStages | interference_filter | None
        front_end, *_ = front_ends = [
            FrontEnd(Link.load(each), dumps, metric, reach, lags_samples)
            for each in (link, *others)
        ]
        if learn_from == "samples":
            method = Method(detector, solver=solver, rounding=rounding, seed=seed, memory=memory)
            stages = _AllStages(front_ends, method, threads, cleans, on_frame)
            self._cleaner = self.finder = self.decoder = stages
            self._stages = [stages]
            self.connect(self, self.decoder)
        elif others:
            raise InputError(NEEDS_SAMPLES)
        else:
            self._cleaner = interference_filter(link) if cleans else None
            first = [*([self._cleaner] if cleans else []), *blocks_of(front_end)]
            self.finder = kernel_learner(link, **front_end.describe())
            options: dict[str, Any] = {"solver": solver, "rounding": rounding, "memory": memory}
            options |= front_end.describe()
            self.decoder = frame_equalizer(
                link, detector, seed=seed, threads=threads, on_frame=on_frame, **options
            )
            self._stages = [*first, self.finder, self.decoder]
            self.connect(self, *first)
            self.connect(output_for(self, first[-1], front_end.metric), self.finder, self.decoder)
        for port in PORTS:
            expose_port(self, self.decoder, port)

    @property
    def survey(self) -> Survey | None:
        """What the interference filter has seen, if there is one."""
        return None if self._cleaner is None else self._cleaner.survey

    @property
    def is_behind(self) -> bool:
        """Whether it has held up a radio, a Throttle or a pipe in the last two seconds."""
        return self.finder.is_behind

    def set_max_output_buffer(self, *port_and_items: int) -> None:
        """Limits the buffers inside. GNU Radio would not, for a block without stream outputs.

        Args:
            *port_and_items: The most items in a buffer. A port's number before it is ignored.
        """
        for stage in self._stages:
            stage.set_max_output_buffer(port_and_items[-1])
        self.decoder.set_max_output_buffer(0, port_and_items[-1])
