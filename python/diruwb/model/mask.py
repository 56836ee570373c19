# SPDX-License-Identifier: GPL-3.0-or-later
"""The FCC's mask for indoor UWB, the power that fits under it, and how far that power carries."""

import math
from typing import NamedTuple

import numpy as np
from scipy.constants import Boltzmann, speed_of_light

from ..errors import InputError
from .arrays import Array
from .spectrum import Spectrum

# 47 CFR 15.517(c): where each band begins, and its limit on the mean EIRP in dBm in 1 MHz.
BANDS = ((0.96e9, -75.3), (1.61e9, -53.3), (1.99e9, -51.3), (3.1e9, -41.3), (10.6e9, -51.3))
LOWEST_HZ = BANDS[0][0]
NOISE_TEMPERATURE_K = 290  # to which a noise figure refers
_TRACE = 0.01  # a share of the power that may be no more than noise and leakage


class Fit(NamedTuple):
    """The most mean power that fits, and the frequency at which it touches the mask."""

    power_dbm: float
    frequency_hz: float


def limit_dbm(frequencies_hz: Array) -> Array:
    """The mask. It is infinite where it says nothing, and at an edge the lower limit holds."""
    edges, limits = np.array(BANDS).T
    sides = [edges.searchsorted(frequencies_hz, side) for side in ("left", "right")]
    return np.asarray(np.append(np.inf, limits)[np.array(sides)].min(axis=0))


def fit(spectrum: Spectrum) -> Fit:
    """Raises the signal until it touches the mask."""
    if spectrum.share_below(LOWEST_HZ) > 1 - _TRACE:
        raise InputError(
            "its power lies below 960 MHz, where this mask says nothing: check the sample rate, "
            "and the carrier of complex samples"
        )
    if spectrum.share_below(0) > _TRACE:
        raise InputError("its band reaches below 0 Hz: the carrier is too low for it")
    room_db = limit_dbm(spectrum.frequencies_hz) - spectrum.in_bandwidth_db
    tightest = room_db.argmin()
    return Fit(float(room_db[tightest]), float(spectrum.frequencies_hz[tightest]))


def loss_at_one_metre_db(spectrum: Spectrum) -> float:
    """Friis's loss between isotropic antennas, over the spectrum.

    Power below the mask counts as lost. It has not been checked, and the formula would give a
    trace of it near 0 Hz any weight.
    """
    covered = spectrum.frequencies_hz >= LOWEST_HZ
    gains = (speed_of_light / (4 * np.pi * spectrum.frequencies_hz[covered])) ** 2
    return -10 * math.log10(gains @ spectrum.shares[covered])


def sensitivity_dbm(ebn0_db: float, bit_rate: float, noise_figure_db: float) -> float:
    """The received power that gives that Eb/N0."""
    thermal_mw_per_hz = 1e3 * Boltzmann * NOISE_TEMPERATURE_K
    return 10 * math.log10(thermal_mw_per_hz * bit_rate) + noise_figure_db + ebn0_db
