# SPDX-License-Identifier: GPL-3.0-or-later
"""The colour of each detector, which is the same in every picture."""

from collections.abc import Iterable
from colorsys import hsv_to_rgb
from zlib import crc32

from matplotlib.colors import to_hex, to_rgb

from ..detect.catalogue import CATALOGUE

DETECTOR_COLOURS = {name: entry.colour for name, entry in CATALOGUE.items()}
# For a user's own detectors. In simulated colour blindness these lie as far from the others.
_OWN_COLOURS = ("#882200", "#9977ff", "#333366", "#0000dd")
# For what belongs to no detector.
SIGNAL_COLOUR, TROUBLE_COLOUR = "#334455", "#cc2222"

_GOLDEN_TURN = 0.382  # steps of this share of the circle of hues never meet again


def colours(detectors: Iterable[str]) -> dict[str, str]:
    """A different colour for each detector of one picture.

    The name of a user's detector chooses its colour, so it keeps that from picture to picture
    unless another of the user's takes it first.
    """
    chosen: dict[str, str] = {}
    free = list(_OWN_COLOURS)
    for name in dict.fromkeys(detectors):
        if name in DETECTOR_COLOURS:
            chosen[name] = DETECTOR_COLOURS[name]
        elif free:
            wanted = _OWN_COLOURS[crc32(name.encode()) % len(_OWN_COLOURS)]
            chosen[name] = free.pop(free.index(wanted) if wanted in free else 0)
        else:
            chosen[name] = to_hex(hsv_to_rgb(len(chosen) * _GOLDEN_TURN % 1, 0.8, 0.75))
    return chosen


def other_shade(colour: str) -> str:
    """One that shows beside that colour: darker, since bands are pale, unless it is near black."""
    parts = to_rgb(colour)
    red, green, blue = (part * 0.5 if max(parts) > 0.3 else part + 0.4 for part in parts)
    return to_hex((red, green, blue))
