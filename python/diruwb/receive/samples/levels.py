# SPDX-License-Identifier: GPL-3.0-or-later
"""What stands between a stretch's samples and the response's model of them."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, energy
from .gains import fitted_gains, without_gains

_LEAST_RIPPLE = 0.002  # of a row's energy


@dataclass(frozen=True, eq=False)
class Levels:
    """A gain for each row of samples from `first_row` on, and a ripple that all rows share.

    The ripple repeats with the pulses that carry no data, whose sign in each row is in `signs`. It
    is a transmitter's carrier leak, or a spectral line of the signal that a notch has taken out.
    """

    first_row: int
    gains: Array
    signs: Array
    ripple: Array | None = None

    def over(self, first_row: int, end_row: int) -> "Levels":
        """Those rows, with the nearest gain for any that it does not have."""
        rows = np.clip(np.arange(first_row, end_row) - self.first_row, 0, len(self.gains) - 1)
        return Levels(first_row, self.gains[rows], self.signs[rows], self.ripple)

    def removed_from(self, rows: Array) -> Array:
        level = without_gains(rows, self.gains)
        return level if self.ripple is None else level - np.outer(self.signs, self.ripple)

    def size_removed_from(self, rows: Array) -> Array:
        """The same, but each row keeps its phase."""
        return self.removed_from(rows) * (self.gains / (np.abs(self.gains) + 1e-30))[:, None]

    def refitted(self, rows: Array, expected: Array, explained: slice) -> "Levels":
        """The levels with which the rows match the expected ones, wholly so in `explained`."""
        whole = expected if self.ripple is None else expected + np.outer(self.signs, self.ripple)
        gains = fitted_gains(rows, whole)
        rows, expected = without_gains(rows[explained], gains[explained]), expected[explained]
        signs = self.signs[explained]
        mean, expected_mean = signs @ rows / len(rows), signs @ expected / len(rows)
        chance = energy(rows - expected) / len(rows) ** 2
        if energy(mean - expected_mean) < 3 * chance + _LEAST_RIPPLE * energy(expected) / len(rows):
            return replace(self, gains=gains, ripple=None)
        # A ripple passes in part for a gain. Only what the data move tells the two apart.
        moving = expected - np.outer(signs, expected_mean)
        scale = np.vdot(moving, rows) / np.float32(energy(moving) + 1e-30)
        if not 0.3 < abs(scale) < 3:  # the decisions are wrong
            return replace(self, gains=gains, ripple=None)
        return replace(self, gains=gains * scale, ripple=mean / scale - expected_mean)
