# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding a frame's payload along its track, from the samples or from y."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from ...detect.channel_window import ChannelWindow
from ...detect.flips import StreamFlips
from ...detect.method import Method
from ...detect.problem import StreamDetector
from ...detect.window import WINDOW_SYMBOLS
from ...model.arrays import Array, energy, excerpt, signs
from ...model.correlation import InStep, combine, observe, papers_front_end, samples_needed
from ...model.encoding import data_from_x, is_chained, to_symbols, x_from_data
from ...model.filtering import margin
from ...model.frame import PILOT_SYMBOLS, header_bits
from ...model.front_end import FrontEnd
from ...model.header import Header
from ...model.response import Response
from ..decisions import Decisions
from .estimation import best_origin
from .tracking import Segment, Track

_NEW_KERNELS = 0.005  # are made once the response has changed by this share of its energy


class PayloadReader:
    """Decides the payload of one frame, with one detector after the other."""

    def __init__(self, front_end: InStep, track: Track, header: Header) -> None:
        self._front_end, self._track, self._header = front_end, track, header
        self.fallbacks = 0  # windows that the native solver handed to SCS

    def decide(self, methods: Iterable[Method]) -> Decisions:
        """The decisions of the first method whose CRC holds; failing that, those of the first."""
        tried = []
        for method in methods:
            tried.append(self._decided_by(method))
            if tried[-1].body.is_whole:
                return tried[-1]
        return tried[0]

    @cached_property
    def z(self) -> Array:
        """The decision variable of each symbol, before equalization. The header's are zero."""
        front_end, z = self._front_end, np.zeros(len(self._track.soft), np.float32)
        has_own_z = front_end.lags_samples and any(front_end.weights)
        summed = front_end.summed if has_own_z else papers_front_end(front_end.link)
        for segment in self._track.segments:
            origin = segment.estimate.response.origin
            y = _observe(summed, segment, segment.begin, segment.end, origin)
            z[segment.begin : segment.end] = combine(summed, y)
        return z

    def _decided_by(self, method: Method) -> Decisions:
        name, track, header = str(method.detector), self._track, self._header
        if method.from_z:
            return Decisions.of_values(header, name, self.z)
        if method.from_samples:
            soft = track.soft if method.entry.feeds_back else track.matched
            chained = is_chained(self._front_end.link)
            return Decisions.of_values(header, name, soft, track.noise, chained)
        run = _Equalized(self._front_end, track, header, method)
        self.fallbacks += run.fallbacks
        return Decisions.of_equalizer(header, method, run.d, run.llrs)


def _observe(front_end: FrontEnd, segment: Segment, begin: int, end: int, origin: int) -> Array:
    """y of those symbols, with windows that open at that place in the response."""
    link = front_end.link
    first = (PILOT_SYMBOLS + begin) * link.symbol_samples + origin - margin(link) - segment.time
    stop = first + samples_needed(front_end, end - begin)
    is_inside = first >= 0 and stop <= len(segment.samples)
    samples = segment.samples[first:stop] if is_inside else excerpt(segment.samples, first, stop)
    return observe(front_end, samples)


class _Equalized:
    """A frame that the sliding equalizer has decided."""

    def __init__(self, front_end: InStep, track: Track, header: Header, method: Method) -> None:
        self._front_end, self._method, self._known = front_end, method, header.symbols
        self._link = link = front_end.link
        segments = track.heard_segments()  # deciding silence takes many times as long as a signal
        self._segments = list(zip(segments, self._windows(segments), strict=True))
        self._end = segments[-1].end
        # The coherent decisions are only a guess, from which many windows can begin at once.
        self._x = x_from_data(link, signs(track.soft)).astype(np.float32)
        self._x[: self._known] = x_from_data(link, to_symbols(header_bits(header)))
        self._sizes = np.zeros_like(self._x)
        self.fallbacks = self._slide()
        self.d = data_from_x(link, self._x) * self._sizes

    def _windows(self, segments: list[Segment]) -> Iterator[ChannelWindow]:
        """One for each segment. They share a window for as long as the response hardly changes."""
        window = modelled = None
        for segment in segments:
            response, variance = segment.estimate.response, segment.estimate.noise_variance
            g = response.samples
            if modelled is not None and energy(g - modelled) > _NEW_KERNELS * energy(modelled):
                window, response = None, Response(g, best_origin(self._link, g))
            if window is None:
                window, modelled = ChannelWindow(self._front_end, response, variance), g
            yield window

    def _observed(self, segment: Segment, window: ChannelWindow, begin: int, end: int) -> Array:
        y = _observe(self._front_end, segment, begin, end, window.origin)
        return y if self._front_end.metric == "pulse" else combine(self._front_end, y)[:, None]

    def _slide(self) -> int:
        """Decides x, one segment after the other. Returns the number of windows that SCS solved."""
        start, last = self._known, self._end - WINDOW_SYMBOLS
        chained = is_chained(self._link)
        equalizers: dict[ChannelWindow, StreamDetector] = {}
        for segment, window in self._segments:
            if window not in equalizers:
                equalizers[window] = self._method.for_stream(window.window, chained)
            equalizer = equalizers[window]
            starts: Array = np.arange(start, min(segment.end, last), equalizer.step)
            if segment.end == self._end:  # one more window ends with the signal
                starts = np.append(starts, last)
            # A window is observed from one symbol period before its first unknown symbol.
            first = starts[0] - 1 - equalizer.lead_in
            observed = self._observed(segment, window, first, starts[-1] + WINDOW_SYMBOLS - 1)
            equalizer.decide(observed, starts, self._x, self._sizes)
            start = starts[-1] + equalizer.step
        return sum(equalizer.fallbacks for equalizer in equalizers.values())

    def llrs(self) -> Array:
        flips = StreamFlips(self._x, self._known, is_chained(self._link))
        for segment, window in self._segments:
            model = window.steady
            y = self._observed(segment, window, segment.begin - 1 - model.memory, segment.end - 1)
            flips.add(model.kernels, model.whitened(y), segment.begin - 1)
        return flips.llrs(self.d)
