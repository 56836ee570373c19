# SPDX-License-Identifier: GPL-3.0-or-later
"""What the stream equalizer gives out."""

from collections.abc import Callable
from dataclasses import dataclass

from ...learn.kernels import Learned
from ...model.arrays import Array

Later = Callable[[], Array]  # values that are worked out only for those who ask


@dataclass(frozen=True, eq=False)
class Decided:
    """Consecutive symbols, with a value for each in every array."""

    llrs: Array  # ln P(1) / P(0); their signs are the decisions
    _soft: Later
    _z: Later
    locked: Array
    truth: Array  # the symbols that a pattern has there, or 0
    taught: Array  # whether that truth was learned from
    inverted: bool  # whether the pattern came upside down
    model: Learned | None

    @property
    def soft(self) -> Array:
        """The detector's own values."""
        return self._soft()

    @property
    def z(self) -> Array:
        """The slicer's."""
        return self._z()
