# SPDX-License-Identifier: GPL-3.0-or-later
"""Following a frame's clock, carrier and response, one stretch after the other."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, History, energy
from ...model.frame import HEADER_SYMBOLS, PILOT_SYMBOLS
from ...model.front_end import convolve_valid
from ...model.link import Link
from ...model.response import Response
from .estimation import Estimate
from .fitting import ResponseFit, noise_variance
from .gains import mean_turn
from .levels import Levels
from .stretch import Stretch
from .timing import Alignment, ClockTracker, lateness

_STRETCH_SAMPLES = 100_000  # between two looks at the clock; 1 ppm drifts 0.1 samples in it
_SHORT, _LONGEST = 128, 2048  # symbols in a stretch; a channel that changes gets short ones
_PROBE_SYMBOLS = 256  # that a look at the clock or the channel takes
_RIDGE_SYMBOLS = 8  # data leave parts of g open, where the old g counts as much as these pilots


@dataclass(frozen=True, eq=False)
class Leg:
    """What holds for the symbols from `begin` to `end`. Unless they were reliable, no `levels`."""

    begin: int
    end: int
    estimate: Estimate
    levels: Levels | None


@dataclass(frozen=True, eq=False)
class Track:
    """A frame after its pilots. The soft values, which are near d, begin with the header's."""

    legs: list[Leg]
    soft: Array
    matched: Array
    alignment: Alignment  # at the frame's end

    def gain_sizes(self) -> Array:
        """At each symbol, against the pilots' gain. NaN where no reliable decisions showed it."""
        sizes, first = np.full(len(self.soft), np.nan), self.legs[0].estimate.response.samples
        for leg in self.legs:
            if leg.levels:
                gains = leg.levels.over(PILOT_SYMBOLS + leg.begin, PILOT_SYMBOLS + leg.end).gains
                grown = energy(leg.estimate.response.samples) / energy(first)
                sizes[leg.begin : leg.end] = np.abs(gains) * np.sqrt(grown)
        return sizes


def follow(link: Link, stream: History, estimate: Estimate, total: int) -> Track:
    """Decides the `total` symbols after the pilots coherently, and learns from those decisions."""
    period = link.symbol_samples
    clock = ClockTracker(estimate.alignment, PILOT_SYMBOLS * period)
    soft, matched = np.zeros((2, total), np.float32)
    legs: list[Leg] = []
    begin, changing = HEADER_SYMBOLS, False
    while begin < total:
        most = _SHORT if changing else int(np.clip(_STRETCH_SAMPLES // period, _SHORT, _LONGEST))
        end = begin + (total - begin) // max(1, round((total - begin) / most))
        stretch = Stretch(link, stream, estimate, begin, end, total)
        if not changing and _has_changed(link, stretch):
            changing = True
            continue
        soft[begin:end], matched[begin:end] = stretch.soft, stretch.matched
        legs.append(Leg(begin, end, estimate, stretch.levels if stretch.is_reliable else None))
        if stretch.is_reliable:
            _follow_clock(link, stretch, clock)
            response = _new_response(link, stretch) if changing else estimate.response
            estimate = replace(estimate, alignment=clock.alignment, response=response)
        begin = end
    return Track(legs, soft, matched, estimate.alignment)


def _has_changed(link: Link, stretch: Stretch) -> bool:
    """Whether the samples stray further from the model than the pilots' did."""
    _, _, rows, expected = stretch.decided_rows(_PROBE_SYMBOLS)
    allowed = 1.3 * stretch.estimate.noise_variance + 0.01 * noise_variance(link, expected)
    return noise_variance(link, rows - expected) > allowed


def _follow_clock(link: Link, stretch: Stretch, clock: ClockTracker) -> None:
    first_row, _, rows, expected = stretch.decided_rows(_PROBE_SYMBOLS)
    received, expected = (convolve_valid(r.ravel(), link.filter_taps) for r in (rows, expected))
    if len(received) > 4 * link.symbol_samples + 64:  # else the filter is as long as the stretch
        time = first_row * link.symbol_samples + rows.size / 2
        clock.update(time, rows.size, lateness(received, expected))
    clock.alignment = clock.alignment.turned(mean_turn(stretch.levels.gains) / link.symbol_samples)


def _new_response(link: Link, stretch: Stretch) -> Response:
    """The response moves towards the one that fits the stretch, as far as noise cannot explain."""
    _, a, rows, expected = stretch.decided_rows(_PROBE_SYMBOLS)
    old, residual = stretch.estimate.response, rows - expected
    fit = ResponseFit(link, a, len(old.samples))
    change = fit.solve(residual, ridge=_RIDGE_SYMBOLS * link.pulses)
    explained = fit.expected(change)
    chance = 1.5 * energy(residual - explained) * len(change) / rows.size
    share = 1 - chance / max(energy(explained), chance, 1e-30)
    return Response(old.samples + np.float32(share) * change, old.origin) if share else old
