# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding a frame's payload along its track, from the samples or from y."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ...detect.channel_window import ChannelWindow
from ...detect.continuous import SlidingEqualizer
from ...detect.flips import StreamFlips
from ...detect.method import Method
from ...detect.window import WINDOW_SYMBOLS
from ...model.arrays import Array, energy, excerpt, signs
from ...model.encoding import data_from_x, is_chained, to_symbols, x_from_data
from ...model.frame import PILOT_SYMBOLS, header_bits
from ...model.front_end import combine, margin, observe, samples_needed
from ...model.header import Header
from ...model.link import Link
from ...model.response import Response
from ..decisions import Decisions
from .estimation import best_origin
from .tracking import Segment, Track

_NEW_KERNELS = 0.005  # are made once the response has changed by this share of its energy


class PayloadReader:
    """Decides the payload of one frame, with one detector after the other."""

    def __init__(self, link: Link, track: Track, header: Header) -> None:
        self._link, self._track, self._header = link, track, header
        self.fallbacks = 0  # windows that the native solver handed to SCS

    def decide(self, methods: Sequence[Method]) -> Decisions:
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
        link, z = self._link, np.zeros(len(self._track.soft), np.float32)
        for segment in self._track.segments:
            y = _observe(
                link, segment, segment.begin, segment.end, segment.estimate.response.origin, 1
            )
            z[segment.begin : segment.end] = combine(link, y)
        return z

    def _decided_by(self, method: Method) -> Decisions:
        name, track, header = str(method.detector), self._track, self._header
        if name == "slicer":
            return Decisions.of_values(header, name, self.z)
        if method.from_samples:
            soft = track.soft if name == "coherent" else track.matched
            return Decisions.of_values(header, name, soft, track.noise, is_chained(self._link))
        run = _Equalized(self._link, track, header, method)
        self.fallbacks += run.fallbacks
        return Decisions.of_equalizer(header, method, run.d, run.llrs)


def _observe(link: Link, segment: Segment, begin: int, end: int, origin: int, dumps: int) -> Array:
    """y of those symbols, with windows that open at that place in the response."""
    first = (PILOT_SYMBOLS + begin) * link.symbol_samples + origin - margin(link) - segment.time
    stop = first + samples_needed(link, end - begin)
    is_inside = first >= 0 and stop <= len(segment.samples)
    samples = segment.samples[first:stop] if is_inside else excerpt(segment.samples, first, stop)
    return observe(link, samples, dumps)


class _Equalized:
    """A frame that the sliding equalizer has decided."""

    def __init__(self, link: Link, track: Track, header: Header, method: Method) -> None:
        self._link, self._method, self._known = link, method, header.symbols
        segments = track.heard_segments()  # deciding silence takes many times as long as a signal
        self._segments, self._end = (
            list(zip(segments, self._windows(segments), strict=True)),
            segments[-1].end,
        )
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
                window, modelled = ChannelWindow(self._link, response, variance, self._method), g
            yield window

    def _observed(self, segment: Segment, window: ChannelWindow, begin: int, end: int) -> Array:
        y = _observe(self._link, segment, begin, end, window.origin, self._method.dumps)
        return y if self._method.metric == "pulse" else combine(self._link, y)[:, None]

    def _slide(self) -> int:
        """Decides x, one segment after the other. Returns the number of windows that SCS solved."""
        start, last = self._known, self._end - WINDOW_SYMBOLS
        chained = is_chained(self._link)
        equalizers: dict[ChannelWindow, SlidingEqualizer] = {}
        for segment, window in self._segments:
            if window not in equalizers:
                equalizers[window] = SlidingEqualizer(window.window, self._method, chained)
            equalizer = equalizers[window]
            starts: Array = np.arange(start, min(segment.end, last), equalizer.step)
            if segment.end == self._end:  # one more window ends with the signal
                starts = np.append(starts, last)
            # A window is observed from one symbol period before its first unknown symbol.
            observed = self._observed(
                segment, window, starts[0] - 1, starts[-1] + WINDOW_SYMBOLS - 1
            )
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
