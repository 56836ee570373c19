# SPDX-License-Identifier: GPL-3.0-or-later
"""Columns of times or of sample numbers, in arrays whose columns have no titles."""

from collections.abc import Sequence

import numpy as np

from ...errors import InputError
from ...model.arrays import Array
from ...text.shapes import never_falls
from ...text.time_axis import rate_of
from ..source import Source

_LEAST_ROWS = 4
_ROWS_LOOKED_AT = 4096  # to tell an axis from a signal
_CHUNK_ROWS = 1 << 18
_LEAST_FREQUENCY_STEP = 1000  # no recording has so many seconds between its samples


def axes_among(columns: Sequence[Array]) -> list[int]:
    """The indices of the columns that only rise, unless all of them do."""
    axes = [index for index, column in enumerate(columns) if _rises(column[:_ROWS_LOOKED_AT])]
    return axes if len(axes) < sum(len(column) > 0 for column in columns) else []


def _rises(values: Array) -> bool:
    if len(values) < _LEAST_ROWS or np.any(values.imag) or not np.isfinite(values).all():
        return False
    values = values.real.astype(float)
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.diff(values)
        is_even = steps.min() > 0.99 * steps.max() > 0
    return bool(is_even) or never_falls(values)


def not_over_time(name: str) -> InputError:
    return InputError(
        f"{name} holds a sweep over frequency and no samples: with its phases it is a channel, "
        "as in 'diruwb info --channel FILE'"
    )


def rate_of_axis(source: Source, name: str, column: Array, unit_s: float | None) -> float | None:
    """The rate of even times, which are seconds if no unit is known. Sample numbers have none."""
    times = column.real
    first, last = float(times[0]), float(times[-1])
    step = (last - first) / (len(times) - 1)
    if step >= _LEAST_FREQUENCY_STEP and first > 0 and not unit_s:
        raise not_over_time(source.name)
    rounding = np.finfo(times.dtype).eps * max(-first, last) if times.dtype.kind == "f" else 0
    for begin in range(0, len(times), _CHUNK_ROWS):
        part = times[begin : begin + _CHUNK_ROWS].astype(float)
        with np.errstate(over="ignore", invalid="ignore"):
            errors = np.abs(part - first - step * np.arange(begin, begin + len(part)))
        if not (step > 0 and errors.max() < max(0.25 * step, 2 * rounding)):
            raise InputError(
                f"{source.name}: {name} looks like times, but they do not rise evenly: save one "
                "whole capture at an even rate, or the samples alone"
            )
    if step == 1 and not unit_s:
        return None
    spaced = times[:: (stride := -(-len(times) // _CHUNK_ROWS))].astype(float)
    return float(f"{rate_of(spaced * (unit_s or 1.0) / stride):.14e}")
