# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding a frame's payload from the autocorrelator's outputs, while following its clock."""

from dataclasses import dataclass

import numpy as np

from ...detect.continuous import SlidingEqualizer
from ...detect.method import Method
from ...detect.window import WINDOW_SYMBOLS, channel_window
from ...model.arrays import Array, History, signs
from ...model.encoding import data_from_x, is_chained, polarities, to_bits, to_symbols, x_from_data
from ...model.frame import HEADER_SYMBOLS, PILOT_SYMBOLS, Header, frame_bits
from ...model.front_end import combine, convolve_valid, margin, observe, samples_needed
from ...model.link import Link
from ...model.synthesis import PulseTrain
from .estimation import Estimate
from .timing import Alignment, ClockTracker, lateness

_STRETCH_SAMPLES = 100_000  # between two looks at the clock; 1 ppm drifts 0.1 samples in it
_PROBE_SYMBOLS = 128  # that each look takes


@dataclass(frozen=True, eq=False)
class Decisions:
    """A frame's bits from the header to the tail, and how they came about."""

    bits: Array
    z: Array  # before equalization; known from the payload to the last symbol but one
    alignment: Alignment
    fallbacks: int


def decide_payload(
    link: Link, stream: History, estimate: Estimate, header: Header, method: Method
) -> Decisions:
    """Decides all symbols after the header."""
    period, total = link.symbol_samples, header.data_symbols
    response = estimate.response
    tracker = ClockTracker(estimate.alignment, PILOT_SYMBOLS * period)
    train = PulseTrain(link, response.filtered(link).samples)
    header_bits = frame_bits(header, bytes(header.length))[:HEADER_SYMBOLS]
    x, z = np.ones(total, np.float32), np.zeros(total, np.float32)
    x[:HEADER_SYMBOLS] = x_from_data(link, to_symbols(header_bits))

    equalizer, origin, step = None, response.origin, WINDOW_SYMBOLS - 1
    if method.detector != "slicer":
        window, origin = channel_window(
            link, response, estimate.noise_variance, method, most_past=HEADER_SYMBOLS
        )
        equalizer = SlidingEqualizer(window, method, is_chained(link))
        step = equalizer.step
    last = total - WINDOW_SYMBOLS
    starts = np.append(np.arange(HEADER_SYMBOLS, last, step), last)
    windows = max(_PROBE_SYMBOLS, _STRETCH_SAMPLES // period) // step
    for stretch in np.array_split(starts, -(-len(starts) // windows)):
        begin, end = stretch[0] - 1, stretch[-1] + WINDOW_SYMBOLS - 1
        time = (PILOT_SYMBOLS + begin) * period + origin - margin(link)
        samples = tracker.alignment.read(stream, time, samples_needed(link, end - begin))
        y = observe(link, samples, method.dumps)
        z[begin:end] = combine(link, y)
        if equalizer:
            equalizer.decide(y if method.metric == "pulse" else z[begin:end], stretch, x)
        else:
            d = data_from_x(link, x)
            d[begin + 1 : end] = signs(z[begin + 1 : end])
            x = x_from_data(link, d)
        _follow_clock(link, stream, tracker, train, data_from_x(link, x[: stretch[-1]]))
    bits = to_bits(data_from_x(link, x))
    fallbacks = equalizer.fallbacks if equalizer else 0
    return Decisions(bits, z, tracker.alignment, fallbacks)


def _follow_clock(
    link: Link, stream: History, tracker: ClockTracker, train: PulseTrain, d: Array
) -> None:
    """Compares the samples of the last decided symbols with what those decisions predict."""
    if len(d) < train.span:  # a long filter still holds the pilots
        return
    a = polarities(link, d[-(_PROBE_SYMBOLS + train.span) :].astype(np.int8))[:-1]
    expected = train.steady(a)
    # The filtered response begins `margin` early, and the filter needs as much again.
    time = (PILOT_SYMBOLS + len(d)) * link.symbol_samples - len(expected) - 2 * margin(link)
    samples = tracker.alignment.read(stream, time, len(expected) + 2 * margin(link))
    late = lateness(convolve_valid(samples, link.filter_taps), expected)
    tracker.update(time + len(expected) / 2, len(expected), late)
