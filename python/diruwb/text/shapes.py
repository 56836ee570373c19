# SPDX-License-Identifier: GPL-3.0-or-later
"""What the values of a column look like."""

import numpy as np

from .table import Numbers
from .time_axis import is_even

LEAST_AXIS_ROWS = 16  # a signal seldom rises for so long
_LEAST_PROFILE_ROWS = 32
_WIDEST_RANGE_DB = 120


def is_ramp(values: Numbers) -> bool:
    return len(values) > 3 and not np.iscomplexobj(values) and is_even(values, 0.01)


def is_whole(values: Numbers) -> bool:
    return bool((np.isnan(values) | (values == np.round(values))).all())


def usual_step(values: Numbers) -> float | None:
    """The step by which most values rise, if there is one."""
    steps = np.diff(values[~np.isnan(values)])
    usual = float(np.median(steps)) if len(steps) else 0.0
    return usual if usual > 0 and np.mean(np.abs(steps - usual) < 0.1 * usual) > 0.7 else None


def mostly_rises(values: Numbers) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    up, down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return bool(up > 2 * down and up >= len(steps) / 2)


def only_rises(values: Numbers) -> bool:
    return len(values) > 2 and np.isrealobj(values) and bool((values[1:] > values[:-1]).all())


def never_falls(values: Numbers) -> bool:
    """Whether they rise for longer than a signal does. Times with few digits may repeat."""
    with np.errstate(invalid="ignore", over="ignore"):
        steps = np.diff(values)
    return bool((steps >= 0).all() and np.count_nonzero(steps) >= LEAST_AXIS_ROWS)


def always_rises(values: Numbers) -> bool:
    """Whether they rise, also in uneven steps or with so few digits that values repeat."""
    coarse = len(values) > 100 and is_even(values, 10)
    return coarse or (len(values) >= LEAST_AXIS_ROWS and only_rises(values))


def looks_like_decibels(values: Numbers) -> bool:
    """Amplitudes swing about zero or die away. Levels in dB are negative, or fall through zero."""
    if np.iscomplexobj(values) or len(values) < 2 or values.min() <= -400 or values.max() > 200:
        return False
    negative = np.mean(values < 0)
    if values.max() <= 0:
        against_peak = np.count_nonzero(values == 0) == 1 and values.argmax() < len(values) - 1
        short = len(values) < _LEAST_PROFILE_ROWS
        deep = values.min() < -1 or (values.min() == -1 and values.max() == 0)
        return bool(negative >= 0.5 and (deep or (against_peak and short)))
    if len(values) < 3 or values.min() > -3:
        return False
    ranks = np.argsort(np.argsort(values))
    falls = np.corrcoef(ranks, np.arange(len(values)))[0, 1] < -0.9
    return bool(negative >= 0.8 or falls or _ends_far_below_zero(values))


def _ends_far_below_zero(values: Numbers) -> bool:
    tail = values[-max(3, len(values) // 4) :]
    far = np.mean(tail < 0) > 0.9 and np.median(tail) < -0.4 * np.abs(values).max()
    return bool(far and np.ptp(values) < _WIDEST_RANGE_DB)


def may_be_positive_decibels(values: Numbers) -> bool:
    """Whether the values have the size of levels, and never die away as amplitudes do."""
    if np.iscomplexobj(values) or len(values) < 3:
        return False
    return bool(
        values.min() >= 0 and 10 < values.max() < 200 and values.mean() > 0.4 * values.max()
    )
