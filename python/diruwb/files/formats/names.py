# SPDX-License-Identifier: GPL-3.0-or-later
"""The sample rate and the frequency that radio programs write into a file's name."""

import re
from typing import NamedTuple

from ...text.units import RATE_PREFIXES

_NUMBER = r"(?<![\d.,])(\d+(?:\.\d+)?)"
# In 2_4Msps, 2p4Msps or 1e6sps, the last digits may be only a part of the number.
_DOUBTFUL = re.compile(r"(?:(?<![a-z\d])\d{1,3}_|\d[a-z])\d+[kmg]?(?:hz|sps)")
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d+)_(\d+)_fc")
_URH = re.compile(r"-(\d+(?:[_,.]\d+)?)([kmg]?)hz-(\d+(?:[_,.]\d+)?)([kmg]?)sps")
_RTL_433 = re.compile(rf"(?=\d{{3}}){_NUMBER}(m)_{_NUMBER}(k)(?![a-z\d])")  # 5m is a distance
_CENTRE = re.compile(rf"{_NUMBER}([kmg]?)hz(?![a-z])")
_RATE = re.compile(rf"{_NUMBER}([kmg]?)sps(?![a-z])")


class Tuning(NamedTuple):
    centre_hz: float | None = None
    sample_rate: float | None = None


def _hertz(digits: str, prefix: str = "") -> float | None:
    return round(float(re.sub("[_,]", ".", digits)) * RATE_PREFIXES[prefix], 6) or None


def is_of_gqrx(filename: str) -> bool:
    return bool(_GQRX.search(filename))


def tuning_in(filename: str) -> Tuning:
    """What a name in lower case states, as gqrx, rtl_433, URH or SDR# write it."""
    if found := _GQRX.search(filename):
        return Tuning(_hertz(found[1]), _hertz(found[2]))
    if found := _URH.search(filename) or _RTL_433.search(filename):
        return Tuning(_hertz(found[1], found[2]), _hertz(found[3], found[4]))
    plain = _DOUBTFUL.sub("", filename)
    centres, rates = _CENTRE.findall(plain), _RATE.findall(plain)
    return Tuning(*(_hertz(*each[0]) if len(each) == 1 else None for each in (centres, rates)))
