# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of the receiver that runs at the sample rate, which is the C++ in lib/frames/."""

from functools import lru_cache
from typing import Any

from ... import _loops
from ...model.frame import TAIL_SYMBOLS, pilots
from ...model.link import Link
from ...model.own_pulse import band_edge
from .spans import Spans, carrier_range

_NEARLY_ALL = 0.9999  # of the energy


@lru_cache(maxsize=8)
def native(link: Link) -> Any:
    """The C++ receiver of a link. It reads a Tape without the GIL, so threads can share it."""
    polarities = pilots(link).ravel()
    edge = max(band_edge(taps, _NEARLY_ALL) for taps in (link.pulse, link.filter_taps))
    return _loops.FrameReceiver(
        link, polarities, TAIL_SYMBOLS, Spans.of(link), carrier_range(link), edge
    )
