# SPDX-License-Identifier: GPL-3.0-or-later
"""Bringing a signal that lies off a recording's centre to a complex link's own."""

from collections.abc import Iterator

import numpy as np

from ..emulate.impairments import oscillation
from ..model.arrays import Array
from ..model.link import Link
from .resampling import resampled


def mixed_down(samples: Array, position: int, cycles: float) -> Array:
    """Moves `cycles` a sample to zero. The phase follows from the first sample's position."""
    with np.errstate(invalid="ignore", over="ignore"):  # a file may hold infinities
        return samples * oscillation(position, len(samples), -cycles) if cycles else samples


def from_real(
    chunks: Iterator[Array], link: Link, rate: float, offset_hz: float
) -> Iterator[Array]:
    """The x in real samples Re(x exp(2 pi j offset_hz t)), at the link's rate.

    The mirror image lies beyond 0 Hz and beyond half the rate. So the samples pass through a
    rate that holds only a band between those two. The resampler dulls a twentieth of that band
    at each edge, so it is no wider than it takes to hold the signal.
    """
    carrier = abs(offset_hz)
    to_mirror = min(carrier, rate / 2 - carrier)
    reach = min(link.sample_rate / 2, max(to_mirror, 2 * link.band_hz[1]))
    below, above = min(reach, carrier), min(reach, rate / 2 - carrier)
    width, off_middle = below + above, np.sign(offset_hz) * (below - above) / 2
    band = resampled(_shifted(chunks, (offset_hz - off_middle) / rate), link, rate / width)
    wide = resampled(band, link, width / link.sample_rate)
    return (2 * samples for samples in _shifted(wide, off_middle / link.sample_rate))


def _shifted(chunks: Iterator[Array], cycles: float) -> Iterator[Array]:
    position = 0
    for chunk in chunks:
        yield mixed_down(chunk, position, cycles)
        position += len(chunk)
