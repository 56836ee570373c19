# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of what a receiver saw."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..model.arrays import Array
from ..model.link import Link
from ..receive.frame import Frame
from .figure import literal, new_figure, save_figure

# What each receiver measures of a frame.
_FROM_SAMPLES = {"ebn0_db": "$E_b/N_0$ (dB)", "clock_ppm": "clock error (ppm)"}
_FROM_CORRELATIONS = {"fit_db": "fit of the learned kernels (dB)", "rounds": "rounds"}


def draw_signal(axes: Axes, link: Link, samples: Array, title: str) -> None:
    """Samples against time; the magnitude if they are complex."""
    values = np.abs(samples) if np.iscomplexobj(samples) else samples
    axes.plot(np.arange(len(values)) / link.sample_rate * 1e9, values, linewidth=0.6)
    axes.set(
        title=title, xlabel="time (ns)", ylabel="magnitude" if link.complex_samples else "amplitude"
    )


def draw_decisions(axes: Axes, values: Array, bits: Array, title: str, meaning: str) -> None:
    """Histograms of a decision variable, for each value of the bit."""
    low, high = np.quantile(values, [0.001, 0.999])
    edges = np.linspace(low - 1e-9, high + 1e-9, 70).tolist()
    for bit in (0, 1):
        axes.hist(values[bits == bit], edges, alpha=0.6, label=f"{meaning} {bit}", log=True)
    axes.axvline(0, color="k", linewidth=0.6)
    axes.set(title=title, xlabel="decision variable", ylabel="symbols")
    axes.legend(fontsize="small")


def _draw_shares(axes: Axes, shares: Array, title: str) -> None:
    axes.bar(np.arange(len(shares)), 100 * shares)
    axes.set(title=title, xlabel="symbol period", ylabel="share of a symbol's effect (%)")


def save_report(
    path: str | Path,
    name: str,
    link: Link,
    frames: Sequence[dict[str, Any]],
    example: Frame | None,
    item: str,
) -> None:
    """All frames along the recording, whose items are samples or rows, and one in detail."""
    figure = new_figure(10, 6.5)
    along, (response, decisions) = figure.subplots(2, 2)
    good = sum(frame["crc_ok"] for frame in frames)
    figure.suptitle(literal(f"{name}: {good} good frames, {len(frames) - good} bad"))
    learned = item == "row" or any("fit_db" in frame for frame in frames)
    shown = _FROM_CORRELATIONS if learned else _FROM_SAMPLES
    for axes, (key, title) in zip(along, shown.items(), strict=True):
        for ok, style, label in ((True, "o", "good"), (False, "rx", "bad")):
            chosen = [frame for frame in frames if frame["crc_ok"] == ok]
            axes.plot(
                [f["start_sample"] for f in chosen], [f[key] for f in chosen], style, label=label
            )
        axes.set(xlabel=f"start {item}", ylabel=title)
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.yaxis.get_major_locator().set_params(integer=key == "rounds")
        axes.legend(fontsize="small")
    if (
        example
        and example.z is not None
        and example.bits is not None
        and example.response is not None
    ):
        which = f"frame {example.sequence}"
        if learned:
            _draw_shares(response, example.response, f"Learned kernels, {which}")
        else:
            draw_signal(response, link, example.response, f"Estimated response, {which}")
        draw_decisions(
            decisions, example.z, example.bits, f"z before equalization, {which}", "decided"
        )
    else:
        for axes in (response, decisions):
            axes.text(0.5, 0.5, "no frame was equalized", ha="center", transform=axes.transAxes)
            axes.set_axis_off()
    save_figure(figure, path)
