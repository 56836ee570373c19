# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames: the autocorrelator's outputs, limited, and correlated with the pilots'."""

from abc import ABC, abstractmethod

import numpy as np

from .. import _kernels
from ..model.arrays import Array
from ..model.frame import PILOT_SYMBOLS, pilots
from ..model.link import Link

BIAS_SYMBOLS = 16  # y loses its mean over this many on either side: a tone would bias it
_UNBIAS = np.full(2 * BIAS_SYMBOLS + 1, -1 / (2 * BIAS_SYMBOLS), np.float32)
_UNBIAS[BIAS_SYMBOLS] = 1
_AVERAGE = np.full(2 * BIAS_SYMBOLS + 1, 1 / (2 * BIAS_SYMBOLS + 1), np.float32)
_LIMITED_RMS = 1.13  # of a Gaussian that is divided by its mean size and clipped at 2


def pilot_products(link: Link) -> Array:
    """(PILOT_SYMBOLS, Np): the signs that the pilots give y, if there are no echoes."""
    a = pilots(link).ravel()
    return np.append(a[:-1] * a[1:], 0).reshape(-1, link.pulses).astype(np.float32)


def filter_columns(y: Array, taps: Array) -> Array:
    """Each column's correlation with the taps, as far as they lie within it."""
    return _kernels.fir(y.ravel(), taps, y.shape[1]).reshape(-1, y.shape[1])


def _limited(y: Array) -> Array:
    """Values of about unit variance, whatever the level and the offset."""
    with np.errstate(all="ignore"):
        centred = filter_columns(y, _UNBIAS)
        values = centred[BIAS_SYMBOLS:-BIAS_SYMBOLS] / filter_columns(np.abs(centred), _AVERAGE)
    values[np.isnan(values)] = 0
    return np.clip(values, -2, 2, out=values) / _LIMITED_RMS


class PilotSearch(ABC):
    """The symbols at which a score, made of each column's match with a template, peaks.

    The columns are limited first, so a match has the same variance in noise of any level, and
    neither a strong neighbour nor a burst of NaN can mask a frame. Products of two pulses do not
    depend on the signal's polarity or phase.

    A peak is the highest score for the next `span` symbols, and no other follows among them. The
    stream may lack the first `missed` pilots of a frame.
    """

    reach = 2 * BIAS_SYMBOLS  # the rows on either side that a limited value depends on

    def __init__(self, template: Array, threshold: float, span: int, missed: int = 0) -> None:
        self._template = np.ascontiguousarray(template.T)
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
        if len(self._y) <= PILOT_SYMBOLS + 2 * self.reach + self._span:
            return {}
        pairs = zip(_limited(self._y).T, self._template, strict=True)
        return self._peaks(self._score(np.array([_kernels.fir(*pair, 1) for pair in pairs])))

    def _peaks(self, scores: Array) -> dict[int, float]:
        settled = max(0, len(scores) - self._span)  # later ones may still be the foot of a peak
        self.best_score = max(self.best_score, float(scores.max(initial=0)))
        found = {}
        for n in np.flatnonzero(scores[:settled] > self.threshold).tolist():
            if self.next + n >= self._quiet_until and np.argmax(scores[n : n + self._span]) == 0:
                found[self.next + n] = float(scores[n])
                self._quiet_until = self.next + n + self._span
        self.next += settled
        self._y = self._y[settled:]
        return found
