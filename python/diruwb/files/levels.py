# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether samples fit the range of a converter, or of an integer type."""

import numpy as np

from ..model.arrays import Array, flat

_CLIPPED_SHARE = 1e-3  # of the values that are not zero; noise passes any range now and then
_LEAST_STEPS = 8  # that the peak should reach
_LEAST_SHARE = 1 / 8  # of the range: a peak below it wastes three bits


class Levels:
    """Follows the values that go into so many `bits`, which reach from -full_scale to that."""

    def __init__(self, bits: int, full_scale: float = 1.0) -> None:
        self._bits, self.full_scale = bits, full_scale
        self.peak = 0.0  # of the finite values
        self.clipped = self._sounding = 0

    def add(self, samples: Array) -> None:
        sizes = np.abs(flat(samples))
        peak = float(sizes.max(initial=0))
        if not peak <= self.full_scale:  # also for NaN
            self.clipped += int(np.count_nonzero(~(sizes <= self.full_scale)))
            peak = float(sizes.max(initial=0, where=np.isfinite(sizes)))
        self.peak = max(self.peak, peak)
        self._sounding += int(np.count_nonzero(sizes != 0))

    @property
    def wastes_range(self) -> bool:
        return 0 < self.peak < _LEAST_SHARE * self.full_scale

    def loss(self) -> str:
        """What the bits do not hold, in words; empty if the values fit."""
        sizes = f"the peak is {self.peak:.3g}, and the range {self.full_scale:.3g}"
        if self.clipped > _CLIPPED_SHARE * self._sounding:
            share = 100 * self.clipped / self._sounding
            return f"{share:.3g} % of the signal is clipped or not finite ({sizes})"
        steps = self.peak / self.full_scale * 2 ** (self._bits - 1)
        if self.wastes_range and steps < _LEAST_STEPS:
            return f"the signal is too faint for {self._bits} bits ({sizes})"
        return ""
