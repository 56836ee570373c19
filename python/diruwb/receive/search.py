# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames: the autocorrelator's outputs, limited, and correlated with the pilots'."""

from abc import ABC, abstractmethod

import numpy as np

from .. import _kernels
from ..model.arrays import Array
from ..model.frame import pilots
from ..model.link import Link


def pilot_products(link: Link) -> Array:
    """(PILOT_SYMBOLS, Np): the signs that the pilots give y, if there are no echoes."""
    a = pilots(link).ravel()
    return np.append(a[:-1] * a[1:], 0).reshape(-1, link.pulses).astype(np.float32)


class PilotSearch(ABC):
    """The symbols at which a score, made of each column's match with a template, peaks.

    The columns are limited first, so a match has the same variance in noise of any level, and
    neither a strong neighbour nor a burst of NaN can mask a frame. Products of two pulses do not
    depend on the signal's polarity or phase.

    A peak is the highest score for the next `span` symbols, and no other follows among them. The
    stream may lack the first `missed` pilots of a frame.
    """

    reach: int = _kernels.LIMITER_REACH  # the rows on either side that a limited value depends on

    def __init__(self, template: Array, threshold: float, span: int, missed: int = 0) -> None:
        self._template = np.ascontiguousarray(template.T, np.float32)
        self.threshold, self._span = threshold, span
        self._y = np.zeros((0, template.shape[1]), np.float32)
        self.next = -span - missed  # the next symbol to score; a frame may start at symbol 0
        self.wanted = self.next - self.reach  # the symbol that the next push must begin with
        self._quiet_until = self.next
        self.best_score = 0.0

    @abstractmethod
    def _score(self, matches: Array) -> Array:
        """From matches (columns, symbols). A pulse's energy falls into several symbol periods."""

    def push(self, y: Array) -> dict[int, float]:
        """The peaks that these rows settle, with their scores."""
        self._y = np.concatenate([self._y, y])
        self.wanted += len(y)
        if len(self._y) <= self._template.shape[1] + 2 * self.reach + self._span:
            return {}
        return self._peaks(self._score(_kernels.pilot_matches(self._y, self._template)))

    def _peaks(self, scores: Array) -> dict[int, float]:
        settled = max(0, len(scores) - self._span)  # later ones may still be the foot of a peak
        self.best_score = max(self.best_score, float(scores.max(initial=0)))
        found = {}
        for n in np.flatnonzero(scores[:settled] > self.threshold).tolist():
            if self.next + n >= self._quiet_until and scores[n : n + self._span].argmax() == 0:
                found[self.next + n] = float(scores[n])
                self._quiet_until = self.next + n + self._span
        self.next += settled
        self._y = self._y[settled:]
        return found
