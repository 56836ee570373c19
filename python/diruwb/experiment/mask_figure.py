# SPDX-License-Identifier: GPL-3.0-or-later
"""A spectrum under the mask."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.mask import BANDS, LOWEST_HZ, limit_dbm
from .emission import Emission
from .figure import add_legend, literal, new_figure

_MOST_POINTS = 2000
_LEAST_SPAN_GHZ = 12  # shows every step of the mask
_LEVELS_DBM = (-110, -35)


def draw(emission: Emission, title: str) -> Figure:
    """The signal at the most power that fits."""
    figure, fit = new_figure(7.6, 4.2), emission.fit
    axes, span_ghz = figure.subplots(), _span_ghz(emission)
    axes.axvspan(0, LOWEST_HZ / 1e9, color="0.92", label="not checked")
    edges_hz, limits = np.array(BANDS).T
    edges_ghz = np.append(edges_hz / 1e9, span_ghz)
    axes.stairs(limits, edges_ghz, baseline=None, color="k", zorder=3, label="FCC indoor mask")
    _draw_signal(axes, emission)
    touch = (fit.frequency_hz / 1e9, limit_dbm(np.array(fit.frequency_hz)))
    axes.plot(*touch, "o", color="C3", zorder=4, label=f"touches at {touch[0]:.3f} GHz")
    axes.set(xlim=(0, span_ghz), ylim=_LEVELS_DBM, title=literal(title))
    axes.set(xlabel="frequency (GHz)", ylabel="EIRP in 1 MHz (dBm)")
    axes.grid(True, alpha=0.25)
    add_legend(axes)
    return figure


def _span_ghz(emission: Emission) -> float:
    """Far enough for all of the signal that shows, and no further for a fast recording."""
    spectrum = emission.spectrum
    shows = spectrum.in_bandwidth_db + emission.fit.power_dbm > _LEVELS_DBM[0]
    return max(_LEAST_SPAN_GHZ, 1.05 * float(spectrum.frequencies_hz[shows][-1]) / 1e9)


def _draw_signal(axes: Axes, emission: Emission) -> None:
    """Each point is the highest of the bins that it stands for, so no spectral line is lost."""
    spectrum, power_dbm = emission.spectrum, emission.fit.power_dbm
    bins = len(spectrum.shares)
    starts = np.arange(0, bins, -(-bins // _MOST_POINTS))
    levels = np.maximum.reduceat(spectrum.in_bandwidth_db, starts) + power_dbm
    axes.fill_between(
        spectrum.frequencies_hz[starts] / 1e9,
        _LEVELS_DBM[0] - 1,
        levels,
        facecolor="#d6e6f4",
        edgecolor="C0",  # which also shows a band that is narrower than a pixel
        linewidth=0.7,
        label=f"signal at {power_dbm:.1f} dBm",
    )
