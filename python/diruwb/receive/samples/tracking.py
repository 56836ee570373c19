# SPDX-License-Identifier: GPL-3.0-or-later
"""Following a frame's clock, carrier and response, one stretch after the other."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, History, energy
from ...model.frame import PILOT_SYMBOLS, data_symbols
from ...model.front_end import convolve_valid
from ...model.header import Header
from ...model.link import Link
from ...model.response import Response
from .estimation import Estimate
from .fitting import ResponseFit, noise_variance
from .gains import is_steady, mean_turn
from .stretch import Probe, Stretch
from .timing import Alignment, ClockTracker, lateness

_STRETCH_SAMPLES = 100_000  # between two looks at the clock; 1 ppm drifts 0.1 samples in it
_SHORT, _LONGEST = 128, 2048  # symbols in a stretch; a channel that changes gets short ones
_PROBE_SYMBOLS = 256  # that a look at the clock or the channel takes
_RIDGE_SYMBOLS = 8  # data leave parts of g open, where the old g counts as much as these pilots


@dataclass(frozen=True, eq=False)
class Leg:
    """The symbols from `begin` to `end`, for the detectors that decide from y.

    Their samples begin at frame time `time`. They have lost their gain but kept their phase.
    """

    begin: int
    end: int
    estimate: Estimate
    time: int
    samples: Array


@dataclass(frozen=True, eq=False)
class Track:
    """A frame after its pilots. The arrays have a place for each symbol, from the header's on."""

    legs: list[Leg]
    soft: Array  # near d, after decision feedback
    matched: Array  # and from the matched filter alone
    noise: Array  # in proportion to the variance of those
    gains: Array  # their sizes against the pilots'; NaN where no reliable decisions showed them
    alignment: Alignment  # at the frame's end


def follow(link: Link, stream: History, estimate: Estimate, header: Header) -> Track:
    """Decides the symbols after the header coherently, and learns from those decisions."""
    period, first_energy = link.symbol_samples, energy(estimate.response.samples)
    clock = ClockTracker(estimate.alignment, PILOT_SYMBOLS * period)
    total = data_symbols(header)
    soft, matched, noise, gains = np.full((4, total), np.nan, np.float32)
    legs: list[Leg] = []
    begin, changing = header.symbols, False
    while begin < total:
        most = _SHORT if changing else int(np.clip(_STRETCH_SAMPLES // period, _SHORT, _LONGEST))
        end = begin + (total - begin) // max(1, round((total - begin) / most))
        stretch = Stretch(link, stream, estimate, begin, end, total)
        stretch.settle()
        probe = stretch.probe(_PROBE_SYMBOLS)
        if not changing and _has_changed(link, probe, estimate.noise_variance):
            changing = True
            continue
        soft[begin:end], matched[begin:end] = stretch.soft, stretch.matched
        noise[begin:end] = stretch.noise
        legs.append(Leg(begin, end, estimate, stretch.first_row * period, _for_y(stretch)))
        if stretch.is_reliable:
            response = estimate.response
            grown = np.sqrt(energy(response.samples) / first_energy)
            gains[begin:end] = grown * np.abs(stretch.levels.gains[stretch.own])
            _follow_clock(link, probe, clock)
            clock.alignment = clock.alignment.turned(mean_turn(stretch.levels.gains) / period)
            response = _new_response(link, probe, response) if changing else response
            estimate = replace(estimate, alignment=clock.alignment, response=response)
        begin = end
    return Track(legs, soft, matched, noise, gains, estimate.alignment)


def _for_y(stretch: Stretch) -> Array:
    """Its samples. Gains from wrong decisions would do harm, and y needs no phase."""
    gains = stretch.levels.gains
    if not stretch.is_reliable:
        return stretch.received.ravel()
    if is_steady(gains):
        return stretch.level_rows.ravel()
    return (stretch.level_rows * (gains / (np.abs(gains) + 1e-30))[:, None]).ravel()


def _has_changed(link: Link, probe: Probe, variance: float) -> bool:
    """Whether the samples stray further from the model than the pilots' did."""
    left = noise_variance(link, probe.rows - probe.expected) - 1.3 * variance
    return left > 0 and left > 0.01 * noise_variance(link, probe.expected)


def _follow_clock(link: Link, probe: Probe, clock: ClockTracker) -> None:
    size = probe.rows.size
    if size - len(link.filter_taps) > 4 * link.symbol_samples + 64:  # or the filter leaves too few
        filtered = (
            convolve_valid(r.ravel(), link.filter_taps) for r in (probe.rows, probe.expected)
        )
        clock.update(probe.first_row * link.symbol_samples + size / 2, size, lateness(*filtered))


def _new_response(link: Link, probe: Probe, old: Response) -> Response:
    """The response moves towards the one that fits the probe, as far as noise cannot explain."""
    residual = probe.rows - probe.expected
    fit = ResponseFit(link, probe.polarities, len(old.samples))
    change = fit.solve(residual, ridge=_RIDGE_SYMBOLS * link.pulses)
    explained = fit.expected(change)
    chance = 1.5 * energy(residual - explained) * len(change) / residual.size
    share = 1 - chance / max(energy(explained), chance, 1e-30)
    return Response(old.samples + np.float32(share) * change, old.origin)
