# SPDX-License-Identifier: GPL-3.0-or-later
"""What stands between a stretch's samples and the response's model of them."""

from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array, energy
from .gains import fitted_gains, row_energies, without_gains

_LEAST_RIPPLE = 0.002  # of a row's energy


@dataclass(frozen=True, eq=False)
class Levels:
    """A gain for each row of samples, and a ripple that all rows share.

    The ripple repeats with the pulses that carry no data, whose sign in each row is in `signs`. It
    is a transmitter's carrier leak, or a spectral line of the signal that a notch has taken out.
    """

    gains: Array
    signs: Array
    ripple: Array | None = None

    def removed_from(self, rows: Array) -> Array:
        level = without_gains(rows, self.gains)
        return level if self.ripple is None else level - np.outer(self.signs, self.ripple)

    def refitted(self, rows: Array, expected: Array, explained: slice) -> "Levels":
        """The levels with which the rows match the expected ones, wholly so in `explained`."""
        rippled = expected
        if self.ripple is not None:
            rippled = expected + np.outer(self.signs[: len(expected)], self.ripple)
        gains = fitted_gains(rows, rippled)
        rows, expected = without_gains(rows[explained], gains[explained]), expected[explained]
        signs = self.signs[explained]
        mean, expected_mean = signs @ rows / len(rows), signs @ expected / len(rows)
        left = energy(mean - expected_mean) - _LEAST_RIPPLE * row_energies(expected).mean()
        if left < 0 or left < 3 * row_energies(rows - expected).mean() / len(rows):  # or chance
            return replace(self, gains=gains, ripple=None)
        # A ripple passes in part for a gain. Only what the data move tells the two apart.
        moving = expected - np.outer(signs, expected_mean)
        scale = np.vdot(moving, rows) / np.float32(energy(moving) + 1e-30)
        if not 0.3 < abs(scale) < 3:  # the decisions are wrong
            return replace(self, gains=gains, ripple=None)
        return replace(self, gains=gains * scale, ripple=mean / scale - expected_mean)
