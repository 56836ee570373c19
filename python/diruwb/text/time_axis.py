# SPDX-License-Identifier: GPL-3.0-or-later
"""Columns of times: their unit, their step, and whether they keep it."""

import re
from collections.abc import Iterable
from decimal import Decimal

import numpy as np

from ..errors import InputError
from .table import Floats, Rows, Table

_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "\u00b5": 1e-6, "\u03bc": 1e-6, "m": 1e-3, "": 1.0}
_WORDS = {"pico": "p", "nano": "n", "micro": "u", "milli": "m", "\ufffd": "u"}  # a legacy code page
_UNIT = re.compile(
    r"(?<![^\W\d_])(pico|nano|micro|milli|[pnum\u00b5\u03bc\ufffd]|)(?:seconds?|secs?|s)(?![^\W\d_])"
)


def time_unit(titles: Iterable[str]) -> float | None:
    """The seconds in the unit that a title such as "delay_ns" or "Time (s)" names."""
    for title in titles:
        if match := _UNIT.search(title.lower()):
            return _PREFIXES[_WORDS.get(match[1], match[1])]
    return None


def is_even(times: Floats, tolerance: float) -> bool:
    """Whether the times rise, each within that part of a step of an even grid."""
    step = (times[-1] - times[0]) / max(1, len(times) - 1)
    grid = times[0] + step * np.arange(len(times))
    return bool(step > 0 and np.abs(times - grid).max() < tolerance * step)


def rate_of(seconds: Floats) -> float:
    """The rate of even times. Of all that their rounding allows, the one with the fewest digits."""
    span = seconds[-1] - seconds[0]
    step = span / (len(seconds) - 1)
    scatter = np.abs(seconds - seconds[0] - step * np.arange(len(seconds))).max()
    for digits in range(15):
        for rate in (float(f"{1 / step:.{digits}e}"), 1 / float(f"{step:.{digits}e}")):
            if abs(rate * step - 1) <= 2 * scatter / span + 1e-12:
                return rate
    return float(1 / step)


class StepCheck:
    """Refuses a time column that jumps by more than its printed digits explain."""

    def __init__(self, name: str, table: Table, first: Rows) -> None:
        self._name, self._table = name, table
        steps = np.diff(first.values[:, 0])
        # Times printed with too few digits repeat, and then only their mean step is right.
        coarse = np.count_nonzero(steps == 0) > 0.02 * len(steps) + 1
        self._step = float(np.mean(steps) if coarse else np.median(steps))
        self._previous = first.values[0, 0] - self._step
        if not 0 < self._step < np.inf:
            raise InputError(f"{name}, line {first.line_number(1)}: the time column does not rise")

    def check(self, rows: Rows) -> None:
        times = rows.values[:, 0]
        with np.errstate(invalid="ignore", over="ignore"):
            steps = np.diff(times, prepend=self._previous)
            errors = np.nan_to_num(np.abs(steps - self._step), nan=np.inf)
        self._previous = times[-1]
        worst = int(np.argmax(errors))
        if errors[worst] > 0.4 * self._step and not errors[worst] < self._resolution(rows, worst):
            raise InputError(
                f"{self._name}, line {rows.line_number(worst)}: the time column jumps by "
                f"{steps[worst]:.6g} where its step is {self._step:.6g}; export one whole capture"
            )

    def _resolution(self, rows: Rows, row: int) -> float:
        """The rounding of the times near a row: their last digit, or that of a float32."""
        time = abs(rows.values[row, 0])
        if not np.isfinite(time):
            return 0.0
        digits = []
        for index in rows.indices[max(0, row - 200) : row + 200]:
            cell = self._table.split(rows.lines[index])[self._table.columns[0]]
            value = Decimal(cell.replace(",", "."))
            if value.is_finite() and value:  # the digits of a zero say nothing
                digits.append((value.adjusted(), int(value.as_tuple().exponent)))
        if not digits:
            return 0.0
        largest = max(digits)[0]  # a power of ten further out, the last digit is coarser
        last_digit = min(exponent for size, exponent in digits if size == largest)
        return max(0.98 * 10.0 ** min(last_digit, 300), 1.2e-7 * time)
