# SPDX-License-Identifier: GPL-3.0-or-later
"""The header is decided from the samples: it then holds far below the level that y needs."""

from ...model.arrays import History
from ...model.encoding import to_bits
from ...model.frame import HEADER_SYMBOLS, Header
from ...model.link import Link
from .estimation import Estimate
from .stretch import Stretch

_ASSUMED = Header(64).data_symbols  # any frame that lasts beyond the header's echoes


def read_header(link: Link, stream: History, estimate: Estimate) -> Header | None:
    stretch = Stretch(link, stream, estimate, 0, HEADER_SYMBOLS, _ASSUMED)
    return Header.from_bits(to_bits(stretch.soft))
