# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling that rows of y are only more of a noise in which a search has found nothing.

A signal that can be locked on stands well above the noise in some direction of y, so it changes
the covariance of the columns, which costs very little to watch.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.special import chdtri

from ...learn.stretch import LOCK_SYMBOLS
from ...model.arrays import Array

_GROWTH = 4  # of a rest, from one search to the next
_FALSE_ALARMS = 1e-8  # that so many rows of Gaussian noise seem to have changed
_SPARE = 1.4  # since y is not Gaussian, and the noise's own covariance has an error
_CLICK = 3  # standard deviations, to which values are clipped
_FLOOR = 1e-3  # of a column's variance: no direction of y is quieter


class Rest:
    """Puts the next search off while the rows stay like that noise, and each time for longer."""

    def __init__(self, first_symbols: int, most_symbols: int) -> None:
        self._first, self._most = first_symbols, most_symbols
        self._noise: _Noise | None = None
        self._symbols = self._end = 0

    def begin(self, raw: Array, symbol: int) -> None:
        """After a search at that symbol, which has found nothing in those rows."""
        is_same = self._noise and self._noise.unlikeness(raw, np.median) < 1
        self._symbols = min(_GROWTH * self._symbols, self._most) if is_same else self._first
        self._noise, self._end = _Noise(raw), symbol + self._symbols

    def end(self) -> None:
        self._noise = None

    def is_on(self, symbol: int) -> bool:
        return bool(self._noise) and symbol < self._end

    def suits(self, raw: Array) -> bool:
        """Whether every part of those rows is like the noise."""
        return bool(self._noise and self._noise.unlikeness(raw, np.max) < 1)


class _Noise:
    """The noise in those rows (rows, columns)."""

    def __init__(self, raw: Array) -> None:
        columns, y = raw.shape[1], np.nan_to_num(raw, posinf=0, neginf=0).astype(float)
        self._mean, sizes = y.mean(axis=0), y.std(axis=0) + 1e-100
        scaled = (y - self._mean) / sizes
        variances, axes = np.linalg.eigh(scaled.T @ scaled / len(y))
        self._whitener = axes / np.sqrt(variances + _FLOOR) / sizes[:, None]
        covariances = self._covariances(y)
        self._usual = covariances.mean(axis=0)
        freedom = columns * (columns + 1) / 2
        typical = max(float(np.median(self._changes(covariances))), 2 * freedom / LOCK_SYMBOLS)
        self._most = _SPARE * typical * chdtri(freedom, _FALSE_ALARMS) / freedom

    def unlikeness(self, raw: Array, of_parts: Callable[[Array], Any]) -> float:
        """It is below 1 for LOCK_SYMBOLS rows of this noise. `of_parts` makes one of many."""
        return float(of_parts(self._changes(self._covariances(raw)))) / self._most

    def _covariances(self, raw: Array) -> Array:
        with np.errstate(invalid="ignore"):
            white = np.clip((raw - self._mean) @ self._whitener, -_CLICK, _CLICK)
        parts = white.reshape(-1, LOCK_SYMBOLS, white.shape[1])
        return parts.swapaxes(1, 2) @ parts / LOCK_SYMBOLS

    def _changes(self, covariances: Array) -> Array:
        return np.square(covariances - self._usual).sum(axis=(1, 2))
