# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame whose clock, carrier and response have been followed from its header to its end."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ...model.arrays import Array
from ...model.frame import PILOT_SYMBOLS, data_symbols
from ...model.header import Header
from ...model.link import Link
from ...model.response import Response
from ..tape import Tape
from .estimation import Alignment, Estimate
from .native import native

_SILENCE = 0.25  # of the power at the pilots
_BEYOND_CUT = 128  # symbols that are followed beyond the end of the stream


class Segment:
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

    segments: list[Segment]
    soft: Array  # values near the symbols d, after decision feedback
    matched: Array  # the same from the matched filter alone
    gains: Array  # the signal's size against the pilots'; NaN where the decisions were poor
    alignment: Alignment  # at the frame's end
    heard_segments: Callable[[], list[Segment]]  # before a cut, a gap or a stop; one or more

    def noise(self) -> Array:
        """In proportion to the variance of the values, for each symbol after the header."""
        noise = np.concatenate([segment.noise() for segment in self.segments])
        unheard = len(self.soft) - self.segments[-1].end
        return np.pad(noise, (0, unheard), "edge") if unheard else noise


def follow(
    link: Link, stream: Tape, estimate: Estimate, header: Header, wanders: bool = False
) -> Track:
    """Decides the symbols after the header coherently, and learns from those decisions.

    If the delay `wanders`, each few symbols get a timing of their own.
    """
    total = data_symbols(header)
    present = round((stream.end - estimate.alignment.start) / link.symbol_samples) - PILOT_SYMBOLS
    end = max(present, header.symbols) + _BEYOND_CUT
    end = total if end > total / 2 else end  # no code makes up for half of a frame
    parts, soft, matched, gains, alignment = native(link).follow(
        stream, estimate, header.symbols, end, wanders
    )
    if end < total:
        soft, matched = (np.pad(values, (0, total - end)) for values in (soft, matched))
        gains = np.pad(gains, (0, total - end), constant_values=np.nan)
    segments = [Segment(part, estimate) for part in parts]
    heard = partial(_before_silence, link, stream, estimate.alignment, segments, gains)
    return Track(segments, soft, matched, gains, Alignment(**alignment), heard)


def _before_silence(
    link: Link, stream: Tape, at: Alignment, segments: list[Segment], gains: Array
) -> list[Segment]:
    """A segment is silent if its decisions were poor, and its power has fallen far."""
    if not np.isnan(gains[-1]):
        return segments

    def power(*symbols: int) -> float:
        begin, end = (round(at.position(symbol * link.symbol_samples)) for symbol in symbols)
        with np.errstate(all="ignore"):
            return float(np.var(stream.view(begin, end)))

    silence, heard = _SILENCE * power(0, PILOT_SYMBOLS), segments.copy()
    while len(heard) > 1 and np.isnan(gains[(last := heard[-1]).begin]):
        if not power(PILOT_SYMBOLS + last.begin, PILOT_SYMBOLS + last.end) < silence:
            break
        heard.pop()
    return heard
