# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a frame that the samples did not give could still come whole from y.

It cannot if plain noise is what it lacks: y holds less of a frame than the samples do. But what a
moving channel hides from the estimate passes for noise too, and is signal for y. So the estimate
must first account for the pilots' energy, and the coherent decisions must have followed the frame.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...detect.channel_window import ChannelWindow
from ...detect.window import WINDOW_SYMBOLS
from ...model.correlation import InStep
from ...model.frame import TAIL_SYMBOLS
from ...model.header import Header
from ...model.link import Link
from ..tape import Tape
from .estimation import Alignment, Estimate, align
from .steadiness import PilotCopies
from .tracking import Track

_HOPELESS_ERRORS = 10  # if so many are expected, one frame in 20,000 has none
_ALLOWANCE = 1.5  # on y's signal-to-noise ratio, for what the estimate and the model miss
_MOST_UNEXPLAINED, _NEXT_TO_NONE = 0.2, 0.08  # the allowance covers the first
_TWO_LEVELS = 2.2  # the kurtosis of soft values: 1 without noise, 2.1 at 8 % errors, 3 for noise


@dataclass
class Prospects:
    """Of the frame whose pilots lie near `position`. Nothing is worked out until it is needed."""

    link: Link
    stream: Tape
    position: int
    estimate: Estimate | None
    header: Header | None
    track: Track | None = None  # once the frame has been followed

    @cached_property
    def at(self) -> Alignment:
        """It puts frame time 0 where the strongest echoes of the first pilot arrive."""
        estimate = self.estimate
        found = estimate.alignment if estimate else align(self.link, self.stream, self.position)
        return replace(found, start=self.position, whitening=None)

    @cached_property
    def copies(self) -> PilotCopies:
        return PilotCopies(self.link, self.stream, self.at)

    @property
    def elude_estimate(self) -> bool:
        """Whether the pilots show a channel that changes too much for it."""
        estimate = self.estimate
        is_still = estimate and not estimate.has_moved and estimate.unexplained < _NEXT_TO_NONE
        return not is_still and self.copies.elude(estimate)

    def are_nil(self, front_end: InStep) -> bool:
        """Whether noise alone leaves errors in all that is decided from this front end's y."""
        estimate, header, track = self.estimate, self.header, self.track
        if not (estimate and header and track) or header.code.pattern:
            return False
        if not estimate.unexplained < _MOST_UNEXPLAINED:
            return False
        soft = track.soft[header.symbols : -TAIL_SYMBOLS]
        powers = np.square(soft, dtype=float)
        if not len(soft) * (powers @ powers) < _TWO_LEVELS * powers.sum() ** 2:
            return False
        # The payload may be stronger or cleaner than the pilots.
        noise = track.noise()
        middle = np.partition(noise, len(noise) // 2)[len(noise) // 2]
        usual = float(middle) / (self.link.symbol_samples * self.link.width)
        window = ChannelWindow(front_end, estimate.response, min(estimate.noise_variance, usual))
        return len(soft) * least_error_rate(window, _ALLOWANCE) > _HOPELESS_ERRORS


def least_error_rate(channel: ChannelWindow, gain: float = 1.0) -> float:
    """That of a detector on y which is told all other symbols, with so much more signal power.

    Turning x[n] round moves the whitened y by 4 K[n, j] x[j] for each other entry j of a kernel K.
    """
    unknown = channel.window.kernels[:, -WINDOW_SYMBOLS:]
    squares = np.einsum("mnj,mnj->nj", unknown, unknown)
    of_others = squares.sum(axis=1) - squares[:, -WINDOW_SYMBOLS:].diagonal()
    return math.erfc(math.sqrt(2 * gain * of_others.max())) / 2
