# SPDX-License-Identifier: GPL-3.0-or-later
"""The header is decided from the samples: it then holds far below the level that y needs."""

from collections.abc import Iterator

from ...detect.llrs import fitted_llrs
from ...model.arrays import Array
from ...model.correlation import observe_z, papers_front_end, samples_needed
from ...model.encoding import is_chained
from ...model.filtering import margin
from ...model.frame import PILOT_SYMBOLS, read_header
from ...model.header import HEADER_SYMBOLS, PLAIN_SYMBOLS, STAMP_SYMBOLS, Header
from ...model.link import Link
from ..tape import Tape
from .estimation import Estimate
from .native import native

_ASSUMED_SYMBOLS = 1000  # any frame that lasts beyond the header's echoes
_USUAL_LLR = 4
_AHEAD_SYMBOLS = 10  # that are followed beyond a header whose delay wanders


def find_header(link: Link, stream: Tape, estimate: Estimate) -> Header | None:
    """The first reading whose CRCs all hold, or else the first whose stamp holds, or else None."""
    stamp = None
    for llrs in _readings(link, stream, estimate):
        if (header := read_header(llrs)) and header.is_whole:
            return header
        stamp = stamp or header
    return stamp


def _readings(link: Link, stream: Tape, estimate: Estimate) -> Iterator[Array]:
    """Soft values for the header's symbols, in several ways, with the cheapest first."""
    # Mostly the signs of the plain bits will do.
    yield native(link).segment(stream, estimate, 0, PLAIN_SYMBOLS, _ASSUMED_SYMBOLS).soft()
    # A short frame of version 1 ends within the longer header, and its gains would be wrong.
    for symbols in (HEADER_SYMBOLS, STAMP_SYMBOLS):
        segment = native(link).segment(stream, estimate, 0, symbols, _ASSUMED_SYMBOLS)
        if symbols == HEADER_SYMBOLS:
            yield _USUAL_LLR * segment.soft()  # with so strong a code, the scale hardly matters
        yield fitted_llrs(segment.soft(), chained=is_chained(link))
        segment.settle()
        yield fitted_llrs(segment.soft(), segment.noise(), is_chained(link))
    yield fitted_llrs(_z_of_header(link, stream, estimate))
    if estimate.is_ample(link):
        _, soft, *_ = native(link).follow(
            stream, estimate, 0, HEADER_SYMBOLS + _AHEAD_SYMBOLS, True
        )
        yield fitted_llrs(soft[:HEADER_SYMBOLS], chained=is_chained(link))


def _z_of_header(link: Link, stream: Tape, estimate: Estimate) -> Array:
    """It needs no phase at all."""
    front_end = papers_front_end(link)
    time = PILOT_SYMBOLS * link.symbol_samples + estimate.response.origin - margin(link)
    samples = native(link).read(
        stream, estimate.alignment, time, samples_needed(front_end, HEADER_SYMBOLS)
    )
    return observe_z(front_end, samples)
