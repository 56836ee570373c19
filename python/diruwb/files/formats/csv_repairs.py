# SPDX-License-Identifier: GPL-3.0-or-later
"""Makes samples of what a table holds in their place: marks of overload, and uneven times."""

from collections.abc import Iterator

import numpy as np

from ...model.arrays import Array

_PIECE_SAMPLES = 1 << 18
_LEAST_MARK = 9e31
_SCPI_INFINITY = 9.8e37  # written as 9.9e37
_NO_VALUE = (9.91e37, 99.999e36)  # SCPI's "not a number", and Keysight's hole
_TOO_HIGH, _TOO_LOW = 99.999e33, 99.999e30  # Keysight's


def _is(values: Array, mark: float) -> Array:
    return np.abs(values - mark) < 1e-4 * mark


class Overloads:
    """Clips marked samples to the highest or lowest value so far, as the converter did."""

    def __init__(self) -> None:
        self._low, self._high = np.inf, -np.inf

    def clip(self, values: Array) -> int | None:
        """Mends real (rows, columns) in place, and gives the first row that had a mark."""
        low, high = values.min(), values.max()
        if low > -_LEAST_MARK and high < _LEAST_MARK:
            self._low, self._high = min(self._low, low), max(self._high, high)
            return None
        above = (values > _SCPI_INFINITY) | _is(values, _TOO_HIGH)
        below = (values < -_SCPI_INFINITY) | _is(values, _TOO_LOW)
        holes = _is(values, _NO_VALUE[0]) | _is(values, _NO_VALUE[1])
        good = values[~(above | below | np.isnan(values))]
        self._low, self._high = good.min(initial=self._low), good.max(initial=self._high)
        values[below], values[above] = (
            (self._low, self._high) if self._low <= self._high else (0, 0)
        )
        values[holes] = 0
        marked = np.flatnonzero((above | below).any(axis=1))
        return int(marked[0]) if len(marked) else None


def even_rate(seconds: Array) -> float:
    """A round rate for uneven times: that of their usual step, within reason."""
    steps = np.diff(seconds)
    return float(f"{1 / max(float(np.median(steps)), steps.mean() / 64):.3g}")


class EvenGrid:
    """Joins points at any times by straight lines, as a simulator draws them, and samples those."""

    def __init__(self, start_s: float, rate: float) -> None:
        self._start_s, self._rate = start_s, rate
        self._given = 0
        self._last: tuple[Array, Array] = (np.zeros(0), np.zeros(0))

    def push(self, seconds: Array, values: Array) -> Iterator[Array]:
        places = np.append(self._last[0], (seconds - self._start_s) * self._rate)
        values = np.append(self._last[1], values)
        self._last = (places[-1:], values[-1:])
        end = int(places[-1] + 1e-6) + 1
        for begin in range(self._given, end, _PIECE_SAMPLES):
            yield np.interp(np.arange(begin, min(begin + _PIECE_SAMPLES, end)), places, values)
        self._given = max(self._given, end)
