# SPDX-License-Identifier: GPL-3.0-or-later
"""The header is decided from the samples: it then holds far below the level that y needs."""

from collections.abc import Iterator

from ...model.arrays import Array, History
from ...model.encoding import to_bits
from ...model.frame import HEADER_SYMBOLS, PILOT_SYMBOLS, Header
from ...model.front_end import combine, margin, observe, samples_needed
from ...model.link import Link
from .estimation import Estimate
from .stretch import Stretch

_ASSUMED = Header(64).data_symbols  # any frame that lasts beyond the header's echoes


def read_header(link: Link, stream: History, estimate: Estimate) -> Header | None:
    """The first reading whose CRC holds."""
    headers = (Header.from_bits(to_bits(soft)) for soft in _readings(link, stream, estimate))
    return next(filter(None, headers), None)


def _readings(link: Link, stream: History, estimate: Estimate) -> Iterator[Array]:
    stretch = Stretch(link, stream, estimate, 0, HEADER_SYMBOLS, _ASSUMED)
    yield stretch.soft
    stretch.settle()
    yield stretch.soft
    # z needs no phase at all.
    time = PILOT_SYMBOLS * link.symbol_samples + estimate.response.origin - margin(link)
    samples = estimate.alignment.read(stream, time, samples_needed(link, HEADER_SYMBOLS))
    yield combine(link, observe(link, samples))
