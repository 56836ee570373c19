# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding a frame's payload along its track, from the samples or from y."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ...detect.continuous import SlidingEqualizer
from ...detect.method import Method
from ...detect.window import WINDOW_SYMBOLS, channel_window
from ...model.arrays import Array, energy, excerpt
from ...model.encoding import data_from_x, is_chained, to_bits, to_symbols, x_from_data
from ...model.frame import HEADER_SYMBOLS, PILOT_SYMBOLS, Header, frame_bits, unpack_payload
from ...model.front_end import combine, margin, observe, samples_needed
from ...model.link import Link
from ...model.response import Response
from .estimation import best_origin
from .tracking import Leg, Track

_NEW_KERNELS = 0.005  # are made once the response has changed by this share of its energy


@dataclass(frozen=True, eq=False)
class Decisions:
    """A frame's bits from the header to the tail, and how they came about."""

    detector: str
    bits: Array
    z: Array  # before equalization
    soft: Array | None  # what the detector took the signs of, if it has such values
    fallbacks: int


def decide_payload(
    link: Link, track: Track, header: Header, methods: Sequence[Method]
) -> Decisions:
    """The decisions of the first method whose CRC holds; failing that, those of the first."""
    known = frame_bits(header, bytes(header.length))[:HEADER_SYMBOLS]
    z = _unequalized(link, track)
    at_hand = {"coherent": track.soft, "rake": track.matched, "slicer": z}
    tried = []
    for method in methods:
        d = soft = at_hand.get(name := str(method.detector))
        fallbacks = 0
        if d is None:
            d, fallbacks = _equalized(link, track, to_symbols(known), method)
        bits = np.append(known, to_bits(d[HEADER_SYMBOLS:]))
        tried.append(Decisions(name, bits, z, soft, fallbacks))
        if unpack_payload(bits)[1]:
            return tried[-1]
    return tried[0]


def _observe(link: Link, leg: Leg, begin: int, end: int, origin: int, dumps: int) -> Array:
    """y of those symbols, with windows that open at that place in the response."""
    first = (PILOT_SYMBOLS + begin) * link.symbol_samples + origin - margin(link) - leg.time
    samples = excerpt(leg.samples, first, first + samples_needed(link, end - begin))
    return observe(link, samples, dumps)


def _unequalized(link: Link, track: Track) -> Array:
    """z of each symbol from the payload on."""
    z = np.zeros(len(track.soft), np.float32)
    for leg in track.legs:
        origin = leg.estimate.response.origin
        z[leg.begin : leg.end] = combine(link, _observe(link, leg, leg.begin, leg.end, origin, 1))
    return z


def _equalized(link: Link, track: Track, header: Array, method: Method) -> tuple[Array, int]:
    """All d, given the header's; and how many windows the native solver handed to SCS."""
    total = len(track.soft)
    x = np.ones(total, np.float32)
    x[:HEADER_SYMBOLS] = x_from_data(link, header)
    start, last, fallbacks = HEADER_SYMBOLS, total - WINDOW_SYMBOLS, 0
    for leg, equalizer, origin in _equalizers(link, track, method):
        starts = np.arange(start, min(leg.end, last), equalizer.step)
        if leg is track.legs[-1]:
            starts = np.append(starts, last)
        begin, end = starts[0] - 1, starts[-1] + WINDOW_SYMBOLS - 1
        y = _observe(link, leg, begin, end, origin, method.dumps)
        fallbacks -= equalizer.fallbacks
        equalizer.decide(y if method.metric == "pulse" else combine(link, y), starts, x)
        fallbacks += equalizer.fallbacks
        start = starts[-1] + equalizer.step
    return data_from_x(link, x), fallbacks


def _equalizers(
    link: Link, track: Track, method: Method
) -> Iterator[tuple[Leg, SlidingEqualizer, int]]:
    """For each leg, an equalizer and the origin in the response that it observes from."""
    known = None
    for leg in track.legs:
        g, variance = leg.estimate.response.samples, leg.estimate.noise_variance
        if known is None or energy(g - known) > _NEW_KERNELS * energy(known):
            known, response = g, Response(g, best_origin(link, g))
            window, origin = channel_window(link, response, variance, method, HEADER_SYMBOLS)
            equalizer = SlidingEqualizer(window, method, is_chained(link))
        yield leg, equalizer, origin
