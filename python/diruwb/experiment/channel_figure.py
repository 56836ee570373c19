# SPDX-License-Identifier: GPL-3.0-or-later
"""The responses of a channel file, as they were understood."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..model.arrays import Array
from ..model.delay_profile import DelayProfile, delay_unit
from .figure import literal, new_figure

_MOST_DRAWN = 4
_FLOOR_DB = -50


def draw(profiles: Sequence[DelayProfile], title: str) -> Figure:
    """A row for each of the first responses: its amplitudes, and beside them its power in dB."""
    unit, unit_ns = delay_unit(profiles)
    drawn = profiles[:_MOST_DRAWN]
    figure = new_figure(9, 1.2 + 1.9 * len(drawn))
    rows = figure.subplots(len(drawn), 2, sharex=True, squeeze=False)
    for number, (profile, (linear, logarithmic)) in enumerate(zip(drawn, rows, strict=True), 1):
        _draw_amplitudes(linear, profile, unit_ns)
        _draw_power(logarithmic, profile, unit, unit_ns)
        if len(profiles) > 1:
            linear.set_title(f"response {number} of {len(profiles)}", fontsize="medium", loc="left")
    for axes in rows[-1]:
        axes.set_xlabel(f"delay ({unit})")
    figure.suptitle(literal(title))
    return figure


def _draw_amplitudes(axes: Axes, profile: DelayProfile, unit_ns: float) -> None:
    signed = not np.iscomplexobj(profile.gains)
    amplitudes = profile.sizes * (np.sign(profile.gains) if signed else 1)
    _draw_values(axes, profile.kind, profile.delays_ns / unit_ns, amplitudes, 0)
    axes.set_ylabel("amplitude" if signed else "magnitude")


def _draw_power(axes: Axes, profile: DelayProfile, unit: str, unit_ns: float) -> None:
    levels_db = 20 * np.log10(np.maximum(profile.sizes, 1e-9))
    _draw_values(axes, profile.kind, profile.delays_ns / unit_ns, levels_db, _FLOOR_DB)
    summary = profile.summary()
    mean, rms = summary["mean_delay_ns"] / unit_ns, summary["rms_delay_ns"] / unit_ns
    shaded = f"shaded: mean delay {mean:.2f} {unit} ± RMS delay spread {rms:.2f} {unit}"
    axes.axvspan(mean - rms, mean + rms, color="C1", alpha=0.2, lw=0)
    axes.set(ylim=(_FLOOR_DB, 5), ylabel="power (dB)")
    axes.set_title(shaded, fontsize="small")


def _draw_values(axes: Axes, kind: str, delays: Array, values: Array, base: float) -> None:
    if kind == "paths":
        axes.vlines(delays, base, values)
        axes.plot(delays, values, "o", markersize=3)
    else:
        axes.plot(delays, values, linewidth=0.8)
    axes.grid(True, alpha=0.25)
