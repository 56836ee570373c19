# SPDX-License-Identifier: GPL-3.0-or-later
"""Pulse shapes, as functions of time in pulse widths."""

from collections.abc import Callable

import numpy as np

from .arrays import Array

MAX_FILTER_TAPS = 4_097  # of a pulse too


def monocycle(t: Array) -> Array:
    """The paper's w(t), the second derivative of a Gaussian. Its width is tau."""
    return (1 - 4 * np.pi * t**2) * np.exp(-2 * np.pi * t**2)


def root_raised_cosine(t: Array) -> Array:
    """A band-limited pulse with roll-off 0.5. Its width is one over its 3 dB bandwidth."""
    t = np.abs(t) + 1e-7  # steps over the removable singularities at 0 and 0.5
    return (np.sin(np.pi * t / 2) + 2 * t * np.cos(3 * np.pi * t / 2)) / (t * (1 - 4 * t**2))


def band_pass_taps(low: float, high: float, reach_samples: int) -> tuple[float, ...]:
    """A windowed sinc that falls by 6 dB at `low` and `high`, which are in cycles a sample.

    The window keeps what lies well outside over 50 dB down. The taps are rounded so that they
    are the same on every machine, and a stored link stays equal to its preset.
    """
    t = np.arange(-reach_samples, reach_samples + 1)
    ideal = (high * np.sinc(2 * high * t) - low * np.sinc(2 * low * t)) / (high - low)
    return tuple(np.round(ideal * np.kaiser(len(t), 5), 5).tolist())


def band_of(taps: Array) -> tuple[float, float]:
    """The outermost frequencies, in cycles a sample, where a pulse is within 10 dB of its peak."""
    length = max(4096, 8 * len(taps))
    power = np.abs(np.fft.rfft(taps, length)) ** 2
    low, high = np.flatnonzero(power >= power.max() / 10)[[0, -1]] / length
    return float(low), float(high)


SHAPES: dict[str, Callable[[Array], Array]] = {"monocycle": monocycle, "rrc": root_raised_cosine}

# Below these widths, in samples, more than a little of the spectrum folds over.
LEAST_WIDTH_SAMPLES = {"monocycle": 3.5, "rrc": 1.8}

# The one-sided band that holds 95 % of the energy, in cycles a pulse width.
BAND_EDGE = {"monocycle": 1.33, "rrc": 0.53}
