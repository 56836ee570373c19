# SPDX-License-Identifier: GPL-3.0-or-later
"""From a frame's pilots to its response and noise level."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, History, energy
from ...model.frame import PILOT_SYMBOLS
from ...model.front_end import convolve, margin
from ...model.link import Link
from ...model.response import Response, delay_moments
from .alignment import align
from .pilot_fit import PilotFit, fit_to_pilots
from .spans import Spans
from .timing import Alignment
from .whitening import whitening_taps

SIGNIFICANCE = 12  # the strongest symbol period of a response, against the error of its estimate


@dataclass(frozen=True, eq=False)
class Estimate:
    """What the pilots tell. Pilot 0 has `response.samples[0]` at frame time 0."""

    alignment: Alignment
    response: Response  # its origin puts the windows where they catch the most energy
    noise_variance: float
    pulse_energy: float

    def ebn0_db(self, link: Link) -> float:
        return 10 * math.log10(link.noise_variance(0) * self.pulse_energy / self.noise_variance)

    def delay_spread_ns(self, link: Link) -> float:
        """The RMS width of the received pulse, without that of the transmitted one."""
        pulse = Response(link.pulse, 0)
        received, sent = (
            delay_moments(np.arange(len(power)), power)[1]
            for power in (r.filtered(link).power() for r in (self.response, pulse))
        )
        return math.sqrt(max(0, received**2 - sent**2)) / link.sample_rate * 1e9

    def start_sample(self, link: Link) -> int:
        """Where the frame's first pulse begins on the first path above 30 % of the strongest."""
        power = self.response.filtered(link).power()
        rising = int(np.argmax(power > 0.3**2 * power.max()))
        peak = rising + int(np.argmax(power[rising:][: math.ceil(link.pulse_width_samples) + 1]))
        return round(self.alignment.position(peak - margin(link) - link.pulse_reach_samples))


def best_origin(link: Link, g: Array) -> int:
    """The latest window that catches 99 % of the most that any window can."""
    power = Response(g, 0).filtered(link).power()
    total = np.cumsum(np.pad(power, (1, link.integration_samples)))
    caught = total[link.integration_samples :] - total[: -link.integration_samples]
    best = int(np.argmax(caught))
    return best + int(np.argmax(caught[best:] < 0.99 * caught[best])) - 1 - margin(link)


class PilotEstimator:
    """Estimates everything about a frame whose strongest echoes arrive near a given sample."""

    def __init__(self, link: Link) -> None:
        self._link, self._spans = link, Spans.of(link)

    def estimate(self, stream: History, position: int) -> Estimate | None:
        """None if no frame of this link is there."""
        link, period = self._link, self._link.symbol_samples
        alignment = align(link, stream, position)
        pilots = self._fit_pilots(stream, alignment)
        taps = whitening_taps(link, pilots.rows - pilots.expected, pilots.expected)
        if taps is not None:
            pilots = self._fit_pilots(stream, replace(alignment, whitening=taps))
        strongest = self._power(pilots.g).reshape(-1, period).mean(axis=1).max()
        if not strongest > SIGNIFICANCE * pilots.noise()[1]:
            return None
        pilots.follow_gains()
        return self._gated(pilots.alignment, pilots.g, *pilots.noise())

    def _fit_pilots(self, stream: History, alignment: Alignment) -> PilotFit:
        before, after = self._extent(stream, alignment)
        start = alignment.later(-before * self._link.symbol_samples)
        return PilotFit(self._link, stream, start, before + after)

    def _extent(self, stream: History, alignment: Alignment) -> tuple[int, int]:
        """The symbol periods of the response before the strongest one, and from that one on.

        They are those that the link's guard promises, and more if strong paths lie further out.
        """
        spans, period = self._spans, self._link.symbol_samples
        rows = alignment.read_rows(stream, period, 0, PILOT_SYMBOLS)
        fit = fit_to_pilots(self._link, spans.reach, spans.reach + PILOT_SYMBOLS, 2 * spans.reach)
        profile = self._power(fit.correlation(rows)).reshape(-1, period).sum(axis=1)
        # Chance gives a period of few samples more room.
        floor = np.median(profile) * (2 + 80 / min(period, 40))
        strong = np.flatnonzero(profile > max(floor, profile.max() / 100)) - spans.reach
        before = max(spans.before, 2 - int(strong.min(initial=0)))
        after = max(spans.after, 3 + int(strong.max(initial=0)))
        return min(before, spans.reach), min(after, spans.reach)

    def _power(self, g: Array) -> Array:
        """That of each sample of g, behind the receive filter."""
        return np.abs(convolve(g, self._link.filter_taps)[margin(self._link) :][: len(g)]) ** 2

    def _gated(self, alignment: Alignment, g: Array, variance: float, error: float) -> Estimate:
        """The estimate without the noise between the paths. Frame time begins with what is kept."""
        gate = self._gate(self._power(g), error)
        first, last = np.flatnonzero(gate)[[0, -1]]
        pulse_energy = max(energy(g[gate > 0]) - error * np.count_nonzero(gate), error)
        g = (g * gate)[first : last + 1]
        response = Response(g, best_origin(self._link, g))
        return Estimate(alignment.later(first), response, variance, pulse_energy)

    def _gate(self, power: Array, error: float) -> Array:
        """Wiener weights that keep the paths and drop the estimate's noise between them."""
        window = np.hanning(2 * math.ceil(4 * self._link.pulse_width_samples) + 3)
        local = convolve(power, window / window.sum())[len(window) // 2 :][: len(power)]
        error = max(error, 1e-7 * local.max())
        gate = 1 - error / np.maximum(local, error)
        # Ripples of noise far from any path would only lengthen the response.
        strong = np.flatnonzero(local > min(4 * error, local.max() / 2))
        gate[: max(0, strong[0] - len(window))] = gate[strong[-1] + len(window) :] = 0
        return gate.astype(np.float32)
