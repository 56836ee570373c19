# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame whose clock, carrier and response have been followed from its header to its end."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...model.arrays import Array
from ...model.frame import data_symbols
from ...model.header import Header
from ...model.link import Link
from ...model.response import Response
from ..tape import Tape
from .estimation import Alignment, Estimate
from .native import native


class Leg:
    """The symbols from `begin` to `end`. What most frames never need is made on demand."""

    def __init__(self, found: Any, first: Estimate) -> None:
        self._found, self._first = found, first
        self.begin, self.end, self.time = found.begin, found.end, found.time

    def noise(self) -> Array:
        return self._found.noise()

    @cached_property
    def estimate(self) -> Estimate:
        response = Response(self._found.response(), self._first.response.origin)
        return replace(self._first, response=response)

    @cached_property
    def samples(self) -> Array:
        """For y. They begin at frame time `time`, and have lost their gain but not their phase."""
        return self._found.samples()


@dataclass(frozen=True, eq=False)
class Track:
    """A frame after its pilots. The arrays have a place for each symbol, from the header's on."""

    legs: list[Leg]
    soft: Array  # values near the symbols d, after decision feedback
    matched: Array  # the same from the matched filter alone
    gains: Array  # the signal's size against the pilots'; NaN where the decisions were poor
    alignment: Alignment  # at the frame's end

    def noise(self) -> Array:
        """In proportion to the variance of the values, for each symbol after the header."""
        return np.concatenate([leg.noise() for leg in self.legs])


def follow(link: Link, stream: Tape, estimate: Estimate, header: Header) -> Track:
    """Decides the symbols after the header coherently, and learns from those decisions."""
    parts, soft, matched, gains, alignment = native(link).follow(
        stream, estimate, header.symbols, data_symbols(header)
    )
    legs = [Leg(part, estimate) for part in parts]
    return Track(legs, soft, matched, gains, Alignment(**alignment))
