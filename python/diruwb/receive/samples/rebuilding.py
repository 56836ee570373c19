# SPDX-License-Identifier: GPL-3.0-or-later
"""Taking a decoded frame out of the samples.

All of its symbols are known by then, so all serve as pilots for its response, clock and gain.
"""

import math
from itertools import pairwise

import numpy as np

from ... import _loops
from ...model.arrays import Array, energy, excerpt, flat
from ...model.channels import REACH
from ...model.filtering import interpolate
from ...model.frame import PILOT_SYMBOLS, frame_polarities
from ...model.link import Link
from ...model.synthesis import echo_symbols, placed_pulses, recent_polarities
from ..cleaning.filter import InterferenceFilter
from ..frame import Frame
from ..tape import Tape
from .spans import Spans

_SEGMENT_SYMBOLS = 2500  # at most so many share a response and a clock
_GROUP_SYMBOLS = 256  # what repeats throughout so many is left out of the fit
_KEPT_LINES = 0.02  # but for this share: without pilots, nothing else shows some frequencies of g
_MOST_FITS, _MOST_STEPS = 6, 50  # of a segment, and of the solver in one fit
_SETTLED = 1e-4  # the fits end once timing and gains change the frame by this share of its energy
_BURST = 100  # a sample of so many times the usual peak is left out
_NUDGE = 0.1  # samples to either side, over which a slope is taken


def subtract(link: Link, frame: Frame, samples: Array, cleans: bool = False) -> None:
    """Takes a frame with a header out of the samples in which it was found, in place.

    If it `cleans`, narrow interferers are kept out of the fit, also those that the frame hides.
    """
    margin = PILOT_SYMBOLS * link.symbol_samples  # outlasts the echoes, and the filter's onset
    begin = max(0, frame.start_sample - margin)
    around = samples[begin : frame.start_sample + frame.sample_count + margin]
    frame, cleaned = frame.moved(-begin), _filtered(link, around) if cleans else None
    own = _rebuilt(link, frame, around if cleaned is None else cleaned)
    if cleans and (left := _filtered(link, around - own)) is not None:
        own = _rebuilt(link, frame, own + left)
    around -= own


def _filtered(link: Link, samples: Array) -> Array | None:
    """The samples without their narrow interferers, or None if they have none."""
    cleaner = InterferenceFilter(link)
    cleaned = cleaner.push(Tape.of(samples), ended=True)
    return np.asarray(cleaned) if cleaner.changed_until > 0 else None


def _rebuilt(link: Link, frame: Frame, samples: Array) -> Array:
    """The frame's part of those samples."""
    assert frame.header
    spans, period = Spans.of(link), link.symbol_samples
    estimated = 0 if frame.response is None else len(frame.response)
    length = spans.before * period + max(spans.after * period, estimated) + len(link.pulse)
    echoes, overlap = echo_symbols(link, length), link.symbols_in(4 * REACH)
    sent = frame_polarities(link, frame.header, frame.payload)
    a = np.pad(sent, ((echoes + overlap,), (0,)))
    step = 1 + (frame.clock_ppm or 0) * 1e-6
    cycles = (frame.carrier_offset_hz or 0) / link.sample_rate
    arrival = frame.start_sample if frame.arrival_sample is None else frame.arrival_sample

    def place(row: int) -> int:
        return round(arrival + (row - spans.before) * period * step)

    rows = len(sent) + echoes
    edges = np.linspace(0, rows, math.ceil(rows / _SEGMENT_SYMBOLS) + 1).astype(int)
    rebuilt = np.zeros_like(samples)
    for first, last in pairwise(edges):
        begin, end = place(first - overlap), place(last + overlap)
        heard, level = _levelled(excerpt(samples, begin, end), period)
        carrier = np.exp(2j * np.pi * cycles * np.arange(end - begin)) if cycles else 1
        segment = _Segment(link, a[first : last + echoes + 2 * overlap], length)
        own = segment.rebuilt((heard / carrier).astype(link.dtype), step) * (carrier * level)
        low, high = np.clip([place(first), place(last)], 0, len(samples))
        rebuilt[low:high] = own[low - begin : high - begin]
    return rebuilt


def _levelled(samples: Array, period: int) -> tuple[Array, float]:
    """The samples without bursts and NaN, divided by their usual peak; and that peak."""
    sizes = np.abs(samples)
    peaks = np.nan_to_num(np.maximum.reduceat(sizes, range(0, len(sizes), period)), posinf=0)
    level = float(np.quantile(peaks, 0.9)) or 1.0
    return np.where(sizes < _BURST * level, samples, 0) / level, level


class _Segment:
    """Rows of one symbol period, which the polarities a give through `length` samples of g."""

    def __init__(self, link: Link, a: Array, length: int) -> None:
        self._link, self._length = link, length
        self._recent = recent_polarities(a, echo_symbols(link, length) + 1)

    def rebuilt(self, heard: Array, step: float) -> Array:
        """Their part of those samples, which begin with the first row and have no carrier.

        It fits in turn g, a complex gain for each row, and the clock. The gains follow the carrier.
        """
        count, period = len(self._recent), self._link.symbol_samples
        g: Array = np.zeros(self._length, heard.dtype)
        gains: Array = np.ones((count, 1), heard.dtype)
        start, middle = 0.0, count * period / 2
        from_middle = np.linspace(-middle, middle, count, dtype=np.float32)[:, None]
        for fits_left in reversed(range(_MOST_FITS)):
            rows = interpolate(heard, start, step, count * period).reshape(count, period)
            g = self._fit(rows, gains, g)
            steady = self._through(g)
            before = gains * steady
            rows -= np.mean(rows - before)  # the receiver's DC offset
            gains = _gains(rows, steady)
            expected = gains * steady
            slope = interpolate(g, _NUDGE, 1, len(g)) - interpolate(g, -_NUDGE, 1, len(g))
            of_drift = gains * from_middle * self._through(slope / (2 * _NUDGE))
            drift = float(np.vdot(of_drift, rows - expected).real) / (energy(of_drift) or 1)
            is_settled = energy(expected + drift * of_drift - before) <= _SETTLED * energy(expected)
            if is_settled or not fits_left or abs(drift) > _loops.MOST_CLOCK_OFFSET:
                break
            start, step = start + drift * middle, step - drift
        return interpolate(expected.ravel(), -start / step, 1 / step, len(heard))

    def _through(self, g: Array) -> Array:
        return (self._recent @ placed_pulses(self._link, g)).view(g.dtype)

    def _collected(self, placed: Array) -> Array:
        """The transpose of `placed_pulses`, as floats."""
        link = self._link
        of_pulses = zip(placed.view(link.dtype).reshape(link.pulses, -1), link.edges, strict=False)
        return flat(np.sum([row[edge:][: self._length] for row, edge in of_pulses], axis=0))

    def _fit(self, rows: Array, gains: Array, guess: Array) -> Array:
        """The g with the least squared error, for those gains of the rows."""
        from scipy.sparse.linalg import LinearOperator, cg  # a single link need not wait for it

        link, recent = self._link, self._recent * np.abs(gains)
        changing = _without_lines(recent).T
        gram = changing @ recent
        unturned = rows * (gains.conj() / np.abs(gains).clip(1e-9))
        wanted = self._collected(changing @ flat(unturned))

        def correlated(g: Array) -> Array:
            return self._collected(gram @ placed_pulses(link, flat(g).view(link.dtype)))

        normal = LinearOperator((len(wanted), len(wanted)), correlated, dtype=np.float32)
        g, _ = cg(normal, wanted, flat(guess), atol=0, maxiter=_MOST_STEPS)
        return flat(g).view(link.dtype)


def _without_lines(recent: Array) -> Array:
    """The polarities, less most of what repeats in every symbol or in every other.

    The pulses that carry no data repeat so on any link, and a fit to them would take in another's.
    """
    changing = recent.copy()
    for group in np.array_split(changing, math.ceil(len(recent) / _GROUP_SYMBOLS)):
        for alike in (group[::2], group[1::2]):
            alike -= (1 - _KEPT_LINES) * alike.mean(axis=0)
    return changing


def _gains(rows: Array, expected: Array) -> Array:
    """(rows, 1): the factors that fit, averaged over as many rows as predict them best."""
    products = np.einsum("nt,nt->n", rows, expected.conj())
    energies = np.einsum("nt,nt->n", flat(expected), flat(expected))
    gains = _loops.smoothed(products.astype(complex), energies)[:, None]
    return gains if np.iscomplexobj(rows) else gains.real
