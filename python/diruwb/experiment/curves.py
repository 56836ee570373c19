# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rate against Eb/N0."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtr

from ..errors import InputError
from ..model.arrays import Array
from .figure import literal, new_figure, save_figure
from .results import Results, method_label

_HOLLOW: dict[str, Any] = {"linestyle": "none", "markersize": 5, "markerfacecolor": "white"}


def coherent_bound(ebn0_db: Array, pulses: int) -> Array:
    """The error rate of a receiver that knows g, if one symbol did not disturb the next.

    For even Np only every other pulse carries data. For odd Np all do, and errors come in pairs.
    """
    ratio = 10 ** (ebn0_db / 10)
    error = ndtr(-np.sqrt(2 * ratio if pulses % 2 else ratio))
    return np.asarray(2 * error * (1 - error) if pulses % 2 else error)


def curves(results: Results) -> dict[str, list[dict[str, Any]]]:
    """The points of each method, by rising Eb/N0."""
    grouped = defaultdict(list)
    for point in sorted(results.points, key=lambda point: point["ebn0_db"]):
        if point["bits"]:
            grouped[method_label(point) + " (outdated)" * point["outdated"]].append(point)
    return grouped


def draw_curve(axes: Axes, x: Iterable[float], points: list[dict[str, Any]], **style: Any) -> None:
    """A line with the band of its 95 % intervals.

    Points without errors are upper bounds, and those that rest on few draws are hollow.
    """
    at = np.array(list(x))
    ber, low, high = (np.array([p[key] for p in points]) for key in ("ber", "ber_low", "ber_high"))
    seen = ber > 0
    (line,) = axes.semilogy(at[seen], ber[seen], markersize=4, linewidth=1.3, **style)
    colour = line.get_color()
    if (hollow := seen & [p["few_draws"] for p in points]).any():
        axes.plot(at[hollow], ber[hollow], marker=line.get_marker(), color=colour, **_HOLLOW)
    band = (at[seen], np.maximum(low, ber / 100)[seen], high[seen])
    axes.fill_between(*band, color=colour, alpha=0.15, linewidth=0)
    if not seen.all():
        axes.errorbar(at[~seen], high[~seen], high[~seen] / 3, uplims=True, fmt="_", color=colour)
    axes.set_ylabel("bit error rate")
    axes.grid(True, which="both", alpha=0.25)


def add_legend(axes: Axes, points: Iterable[dict[str, Any]]) -> None:
    """Names the curves, and the hollow marker if any of these points has one."""
    if any(point["few_draws"] and point["errors"] for point in points):
        axes.plot([], [], marker="o", color="grey", label="too few draws", **_HOLLOW)
    axes.legend(fontsize="small")


def plot(
    *results: Results | str | Path, output: str | Path | None = None, title: str = ""
) -> Figure:
    """Draws results or result files, with the coherent bound, and saves to `output` if given."""
    runs = [run if isinstance(run, Results) else Results.load(run) for run in results]
    points = [point for run in runs for point in run.points if point["bits"]]
    if not points:
        raise InputError("there is nothing to draw: the results hold no point yet")
    figure = new_figure()
    axes, markers = figure.subplots(), cycle("osD^vp")
    for run, dashes in zip(runs, cycle(["-", "--", "-.", ":"])):
        for label, curve in curves(run).items():
            name = literal(f"{run.title()}: {label}") if len(runs) > 1 else label
            x = (point["ebn0_db"] for point in curve)
            draw_curve(axes, x, curve, label=name, marker=next(markers), linestyle=dashes)
    levels = [point["ebn0_db"] for point in points]
    grid = np.linspace(min(levels) - 0.5, max(levels) + 0.5, 200)
    pulses = len(runs[0].parameters["link"]["code"])
    coded = any(run.code.pattern for run in runs)
    floor = min(point["ber"] or point["ber_high"] for point in points) / 4
    if (bound := coherent_bound(grid, pulses))[0] > floor:
        axes.semilogy(grid, bound, "k", linewidth=0.6, label="coherent bound" + ", uncoded" * coded)
    axes.set(
        xlabel=f"$E_b/N_0${' per information bit' * coded} (dB)",
        xlim=(grid[0], grid[-1]),
        ylim=(floor, 1),
    )
    axes.set_title(literal(title or (runs[0].title() if len(runs) == 1 else "")))
    add_legend(axes, points)
    if output:
        save_figure(figure, output)
    return figure
