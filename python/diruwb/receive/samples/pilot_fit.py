# SPDX-License-Identifier: GPL-3.0-or-later
"""The response that explains a frame's pilots, and the noise that is left."""

from functools import lru_cache

import numpy as np

from ...model.arrays import Array, History, excerpt
from ...model.channels import REACH
from ...model.frame import PILOT_SYMBOLS, pilots
from ...model.link import Link
from ...model.synthesis import echo_symbols
from .fitting import ResponseFit, noise_variance
from .gains import fitted_gains, is_steady, mean_turn, without_gains
from .timing import Alignment

_MOST_SKIPPED = 64  # first rows that are left out, as echoes of the frame before may reach them


@lru_cache(maxsize=8)
def fit_to_pilots(link: Link, first_row: int, end_row: int, span: int) -> ResponseFit:
    """For a response of `span` symbol periods, in those rows of the pilots."""
    length = span * link.symbol_samples
    first = first_row - echo_symbols(link, length)
    return ResponseFit(link, excerpt(pilots(link), first, end_row), length)


class PilotFit:
    """`g` has `span` symbol periods from frame time 0 on, and gives `expected` for the `rows`."""

    def __init__(self, link: Link, stream: History, alignment: Alignment, span: int) -> None:
        self._link, self._span, self.alignment = link, span, alignment
        missed = link.symbols_in(REACH - alignment.start)  # by a capture that began late
        skipped = min(max(missed, min(span, _MOST_SKIPPED)), PILOT_SYMBOLS - 32)
        self._fit = fit_to_pilots(link, skipped, PILOT_SYMBOLS, span)
        self.rows = alignment.read_rows(stream, link.symbol_samples, skipped, PILOT_SYMBOLS)
        self._weights = np.ones(len(self.rows), np.float32)
        self._solve(None)

    def _solve(self, weights: Array | None) -> None:
        self.g = self._fit.solve(self.rows, weights)
        self.expected = self._fit.expected(self.g)

    def follow_gains(self) -> None:
        """Fits again with a gain for each row: gains and response, each from the other."""
        received = self.rows
        for _ in range(2):
            gains = fitted_gains(received, self.expected)
            if is_steady(gains):
                return
            gains /= np.quantile(np.abs(gains), 0.75) + 1e-30
            # A faded row counts less. A loud one does not count more: an AGC lifts the noise too.
            self._weights = np.minimum(np.abs(gains) ** 2, 1)
            self.rows = without_gains(received, gains)
            self._solve(self._weights)
        self.alignment = self.alignment.turned(mean_turn(gains) / self._link.symbol_samples)

    def noise(self) -> tuple[float, float]:
        """The variance of a real sample's noise, and the error that it leaves in a sample of g."""
        link, weights = self._link, self._weights
        counted = float(weights.sum())
        spare = max(counted - self._span, counted / 5, 1)  # rows that the fit has not used up
        residual = (self.rows - self.expected) * np.sqrt(weights)[:, None]
        variance = max(noise_variance(link, residual) * len(weights) / spare, 1e-12)
        return variance, variance * link.width / (link.pulses * spare)
