# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame whose clock, carrier and response have been followed from its header to its end."""

from dataclasses import dataclass, replace

from ...model.arrays import Array
from ...model.frame import data_symbols
from ...model.header import Header
from ...model.link import Link
from ...model.response import Response
from ..tape import Tape
from .estimation import Alignment, Estimate
from .native import native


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
    soft: Array  # values near the symbols d, after decision feedback
    matched: Array  # the same from the matched filter alone
    noise: Array  # in proportion to the variance of those
    gains: (
        Array  # the signal's size against the pilots'; NaN where no reliable decisions showed them
    )
    alignment: Alignment  # at the frame's end


def follow(link: Link, stream: Tape, estimate: Estimate, header: Header) -> Track:
    """Decides the symbols after the header coherently, and learns from those decisions."""
    parts, soft, matched, noise, gains, alignment = native(link).follow(
        stream, estimate, header.symbols, data_symbols(header)
    )
    origin = estimate.response.origin
    legs = [
        Leg(begin, end, replace(estimate, response=Response(g, origin)), time, samples)
        for begin, end, g, time, samples in parts
    ]
    return Track(legs, soft, matched, noise, gains, Alignment(**alignment))
