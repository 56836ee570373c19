# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeps the `truth` of a stretch: what a pattern says of its symbols."""

import numpy as np
from scipy.ndimage import minimum_filter1d

from ...learn.stretch import LOCK_SYMBOLS, Stretch
from ...learn.tracking import SEGMENT
from ...model.arrays import Array
from .patterns import KnownBits, Pattern, PrbsPattern

_EDGE = LOCK_SYMBOLS // 2  # symbols within which a pattern's end is known
_CLEAR_AGREEMENT = 0.6  # with a PRBS that goes on: the right decisions less the wrong ones


class Truth:
    """Without a pattern, it finds nothing."""

    def __init__(self, pattern: Pattern | None) -> None:
        self._pattern, self._are_known = pattern, isinstance(pattern, KnownBits)
        self.inverted = False  # whether the pattern last came upside down

    @property
    def polarity(self) -> int:
        """Known bits say which way up the stream is. A PRBS is sent either way."""
        return -1 if self.inverted and self._are_known else 1

    def find(self, stretch: Stretch, begin: int, end: int) -> None:
        """Looks among the symbols up to `end`, for the sake of the segment at `begin`."""
        if not self._pattern:
            return
        stretch.truth[:] = 0
        if match := self._pattern.find(
            stretch.d[:end], slice(begin - SEGMENT, begin + 2 * SEGMENT)
        ):
            stretch.truth[:end], self.inverted = match
            if self._are_known:  # no errors are counted on them
                stretch.taught = (stretch.truth != 0) & stretch.matched

    def counted(self, stretch: Stretch, own: range) -> Array:
        """What has been found of those symbols, where errors can be counted against it."""
        return np.where(self._are_known or _within(stretch.matched), stretch.truth, 0)[own]

    def of_stride(self, stretch: Stretch, own: range) -> Array | None:
        """Both of those, or None if the polarity is about to turn, for which a stride is too long.

        A PRBS mostly just goes on. Where it does not, each segment looks for it.
        """
        end, inverted = own.stop + 2 * SEGMENT, self.inverted
        if not isinstance(self._pattern, PrbsPattern):
            self.find(stretch, own.start, end)
            turns, self.inverted = self.inverted != inverted, inverted
            return None if turns else stretch.truth[own.start : own.stop]
        near = slice(own.start - SEGMENT, own.stop + SEGMENT)
        truth = stretch.truth[near]
        truth[:] = self._pattern.continued(truth[:SEGMENT], len(truth))
        agreements = (truth * stretch.d[near]).reshape(-1, _EDGE).sum(axis=1)
        if agreements.min() > _CLEAR_AGREEMENT * _EDGE:
            return truth[SEGMENT:-SEGMENT]
        parts = []
        for begin in own[::SEGMENT]:
            self.find(stretch, begin, end)
            parts.append(self.counted(stretch, range(begin, begin + SEGMENT)))
        return np.concatenate(parts)


def _within(matched: Array) -> Array:
    """From a little after a pattern begins to a little before it ends, with any burst of errors."""
    between = np.maximum.accumulate(matched) & np.maximum.accumulate(matched[::-1])[::-1]
    return minimum_filter1d(between, _EDGE)
