# SPDX-License-Identifier: GPL-3.0-or-later
"""Columns of times: their step, and whether they keep it."""

from collections.abc import Iterator
from decimal import Decimal

import numpy as np

from ..errors import InputError
from .cells import is_real
from .table import Numbers, Rows, Table

_MOST_JITTER = 0.2  # of a step, in times that still count as even


def is_even(times: Numbers, tolerance: float) -> bool:
    """Whether the times rise, each within that part of a step of an even grid."""
    with np.errstate(invalid="ignore", over="ignore"):
        step = (times[-1] - times[0]) / max(1, len(times) - 1)
        grid = times[0] + step * np.arange(len(times))
        return bool(step > 0 and np.abs(times - grid).max() < tolerance * step)


def rate_of(seconds: Numbers) -> float:
    """The rate of even times. It has as few digits as the rounding of the times allows."""
    span = seconds[-1] - seconds[0]
    step = span / (len(seconds) - 1)
    scatter = np.abs(seconds - seconds[0] - step * np.arange(len(seconds))).max()
    tolerance = 2 * scatter / span + 1e-12
    fitting = (rate for rate in round_rates(step) if abs(rate * step - 1) <= tolerance)
    return next(fitting, float(1 / step))


def round_rates(step_s: float) -> Iterator[float]:
    """Ever closer rates for that step: either the rate is a round number, or its step is."""
    for digits in range(15):
        yield float(f"{1 / step_s:.{digits}e}")
        yield 1 / float(f"{step_s:.{digits}e}")


class StepCheck:
    """Follows the time column, which is the first of the rows and stands at `column` in the file.

    It refuses times that jump by more than their printed digits explain, unless the first rows
    show them to be `uneven` throughout, as a simulator's are. Those must only not fall.
    """

    def __init__(self, table: Table, column: int, first: Rows) -> None:
        self._table, self._column = table, column
        times = first.values[:, 0].real
        if len(bad := np.flatnonzero(~np.isfinite(times))):
            raise InputError(f"{table.where(first.line_number(bad[0]))}: a time is not finite")
        with np.errstate(invalid="ignore", over="ignore"):
            steps = np.diff(times)
            # Times printed with too few digits repeat, and then only their mean step is right.
            coarse = np.count_nonzero(steps == 0) > 0.02 * len(steps) + 1
            self.step = float(np.mean(steps) if coarse else np.median(steps))
        if not 0 < self.step < np.inf:
            raise InputError(f"{table.where(first.line_number(1))}: the time column does not rise")
        self._previous = times[0] - self.step
        self.uneven = self._is_uneven(first, steps)

    def _is_uneven(self, first: Rows, steps: Numbers) -> bool:
        """Lost rows make a few steps longer. A simulator makes some shorter, or many longer."""
        if not (steps >= 0).all() or np.abs(steps - self.step).max() < 0.05 * self.step:
            return False
        if is_even(first.values[:, 0].real, _MOST_JITTER):
            return False
        rounding = max(self._resolution(first, row) for row in (0, len(steps)))
        errors = (steps - self.step) / (0.05 * self.step + 1.1 * rounding)
        longer = np.count_nonzero(errors > 1)
        return bool((errors[steps > 0] < -1).any() or longer > max(2, 0.1 * len(steps)))

    def check(self, rows: Rows) -> None:
        times = rows.values[:, 0].real
        with np.errstate(invalid="ignore", over="ignore"):
            steps = np.diff(times, prepend=self._previous)
            errors = np.nan_to_num(np.abs(steps - self.step), nan=np.inf)
            drifts = abs(steps.sum() / self.step - len(steps)) > 1 + 0.02 * len(steps)
        self._previous = times[-1]
        if self.uneven:
            if len(bad := np.flatnonzero(~((steps >= 0) & (steps < 1e6 * self.step)))):
                raise self._jump(rows, bad[0], steps)
            return
        worst = int(np.argmax(errors))
        too_far = errors[worst] > 0.4 * self.step or drifts
        if too_far and not errors[worst] < self._resolution(rows, worst):
            raise self._jump(rows, worst, steps)

    def _jump(self, rows: Rows, row: int, steps: Numbers) -> InputError:
        return InputError(
            f"{self._table.where(rows.line_number(row))}: the time column jumps by "
            f"{steps[row]:.6g} where its step is {self.step:.6g}; export one whole capture, "
            "with one step"
        )

    def _resolution(self, rows: Rows, row: int) -> float:
        """The rounding of the times near a row: their last digit, or that of a float32."""
        time = abs(rows.values[row, 0])
        if not np.isfinite(time):
            return 0.0
        digits = []
        for index in rows.indices[max(0, row - 200) : row + 200]:
            cell = self._table.split(rows.lines[index])[self._column]
            value = Decimal(cell.replace(",", ".") if is_real(cell) else 0)
            if value.is_finite() and value:  # the digits of a zero say nothing
                digits.append((value.adjusted(), int(value.as_tuple().exponent)))
        if not digits:
            return 0.0
        largest = max(digits)[0]  # a power of ten further out, the last digit is coarser
        last_digit = min(exponent for size, exponent in digits if size == largest)
        return max(0.98 * 10.0 ** min(last_digit, 300), 1.2e-7 * time)
