# SPDX-License-Identifier: GPL-3.0-or-later
"""The responses of a channel file, as they were understood."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.arrays import Array
from ..model.delay_profile import DelayProfile
from .figure import literal, new_figure

_MOST_DRAWN = 4
_FLOOR_DB = -50


def draw(profiles: Sequence[DelayProfile], title: str) -> Figure:
    """A row for each of the first responses: its amplitudes, and beside them its power in dB."""
    drawn = profiles[:_MOST_DRAWN]
    figure = new_figure(9, 1.2 + 1.9 * len(drawn))
    rows = figure.subplots(len(drawn), 2, sharex=True, squeeze=False)
    for number, (profile, (linear, logarithmic)) in enumerate(zip(drawn, rows, strict=True), 1):
        _draw_amplitudes(linear, profile)
        _draw_power(logarithmic, profile)
        if len(profiles) > 1:
            linear.set_title(f"response {number} of {len(profiles)}", fontsize="medium", loc="left")
    for axes in rows[-1]:
        axes.set_xlabel("delay (ns)")
    figure.suptitle(literal(title))
    return figure


def _draw_amplitudes(axes: Axes, profile: DelayProfile) -> None:
    signed = not np.iscomplexobj(profile.gains)
    _draw_values(axes, profile, profile.sizes * (np.sign(profile.gains) if signed else 1), 0)
    axes.set_ylabel("amplitude" if signed else "magnitude")


def _draw_power(axes: Axes, profile: DelayProfile) -> None:
    _draw_values(axes, profile, 20 * np.log10(np.maximum(profile.sizes, 1e-9)), _FLOOR_DB)
    summary = profile.summary()
    mean_ns, rms_ns = summary["mean_delay_ns"], summary["rms_delay_ns"]
    shaded = f"shaded: mean delay {mean_ns:.2f} ns ± RMS delay spread {rms_ns:.2f} ns"
    axes.axvspan(mean_ns - rms_ns, mean_ns + rms_ns, color="C1", alpha=0.2, lw=0)
    axes.set(ylim=(_FLOOR_DB, 5), ylabel="power (dB)")
    axes.set_title(shaded, fontsize="small")


def _draw_values(axes: Axes, profile: DelayProfile, values: Array, base: float) -> None:
    if profile.kind == "paths":
        axes.vlines(profile.delays_ns, base, values)
        axes.plot(profile.delays_ns, values, "o", markersize=3)
    else:
        axes.plot(profile.delays_ns, values, linewidth=0.8)
    axes.grid(True, alpha=0.25)
