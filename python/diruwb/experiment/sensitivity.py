# SPDX-License-Identifier: GPL-3.0-or-later
"""The Eb/N0 that each receiver needs on a link without echoes, from short error-rate runs."""

import math
from typing import Any, NamedTuple

from ..errors import InputError
from ..model.link import Link
from ..text import log
from .api import error_rates

TARGET_BER = 1e-3
_MOST_EBN0_DB = 40
_LEAST_EBN0_DB = 5.0  # at which even antipodal signalling misses the target
_MOST_BITS, _ENOUGH_ERRORS = 100_000, 100
_FRAMES = 6


class Receiver(NamedTuple):
    detector: str
    dumps: int = 1
    from_correlations: bool = False  # else it is given the channel

    @property
    def name(self) -> str:
        dumps = f", {self.dumps} dumps" * (self.dumps > 1)
        return self.detector + dumps + ", from correlations" * self.from_correlations


RECEIVERS = (
    Receiver("coherent"),
    Receiver("rake"),
    Receiver("sdp", 4),
    Receiver("sdp", 4, from_correlations=True),
    Receiver("sdp"),
    Receiver("sdp", from_correlations=True),
    Receiver("slicer"),
)


def needed_ebn0_db(link: Link) -> dict[Receiver, float | None]:
    """For each receiver; None if it cannot work on the link, or misses the target at any level."""
    needed: dict[Receiver, float | None] = {}
    for receiver in RECEIVERS:
        try:
            if receiver.from_correlations:
                informed = needed[receiver._replace(from_correlations=False)]
                needed[receiver] = informed and _first_level_that_works(link, receiver, informed)
            else:
                needed[receiver] = _crossing(link, receiver)
        except InputError as error:
            log.warning("no range for %s: %s", receiver.name, error)
            needed[receiver] = None
    return needed


def _point(link: Link, receiver: Receiver, ebn0_db: float, **run: Any) -> dict[str, Any]:
    options = {"metric": "pulse", "rounding": "refined", "dumps": receiver.dumps, **run}
    results = error_rates("flat", ebn0_db, receiver.detector, link=link, workers=1, **options)
    return results.points[0]


def _ber(link: Link, receiver: Receiver, ebn0_db: float) -> float:
    """A run without errors counts as half of one, so that the rate has a logarithm."""
    point = _point(link, receiver, ebn0_db, bits=_MOST_BITS, errors=_ENOUGH_ERRORS)
    return float(max(point["errors"], 0.5) / point["bits"])


def _crossing(link: Link, receiver: Receiver) -> float | None:
    """Climbs from below, where errors come quickly, and interpolates over the last step."""
    level, ber = _LEAST_EBN0_DB, _ber(link, receiver, _LEAST_EBN0_DB)
    while level < _MOST_EBN0_DB:
        step = 2 if ber > 20 * TARGET_BER else 1
        next_ber = _ber(link, receiver, level + step)
        if next_ber <= TARGET_BER:
            return level + step * math.log(ber / TARGET_BER) / math.log(ber / next_ber)
        level, ber = level + step, next_ber
    return None


def _first_level_that_works(link: Link, receiver: Receiver, informed_db: float) -> float | None:
    """Climbs from what the detector needs with the channel known, until half the frames are whole.

    A frame of 128 bytes is whole about that often at the target. Bits are not counted, since one
    lost frame would outweigh all others of so short a run. The steps grow, which soon ends the
    search on a link that this receiver cannot learn.
    """
    framed = {"framed": True, "learn_from": "correlations", "frame_bytes": 128, "draws": _FRAMES}
    for penalty_db in (1, 2, 3, 4, 6, 10, 16):
        point = _point(link, receiver, informed_db + penalty_db, bits=_FRAMES * 1024, **framed)
        if point["bler"] <= 0.5:
            return informed_db + penalty_db
    return None
