# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rate against Eb/N0."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import ndtr

from ..detect.catalogue import CATALOGUE
from ..errors import InputError
from ..model.arrays import Array
from .figure import add_legend, literal, new_figure, save_figure
from .labels import method_label, run_labels
from .lines import Curve, draw_curves, hollow_style
from .results import Results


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


def rate_curve(
    label: str,
    points: Sequence[dict[str, Any]],
    variant: str | None = None,
    x: Iterable[float] | None = None,
) -> Curve:
    """The bit error rates of one detector against Eb/N0, or against `x`, with their intervals.

    A point without errors is an upper bound, and one that rests on few draws is hollow. The
    variant is by default whatever the label says besides the detector's name.
    """
    ebn0_db, ber, low, high, few_draws = (
        np.array([point[key] for point in points])
        for key in ("ebn0_db", "ber", "ber_low", "ber_high", "few_draws")
    )
    detector = points[0]["detector"]
    return Curve(
        label,
        detector,
        label.removeprefix(detector) if variant is None else variant,
        ebn0_db if x is None else np.array(list(x)),
        np.where(ber > 0, ber, np.nan),
        band=(np.maximum(low, ber / 100), high),
        hollow=few_draws & (ber > 0),
        upper_bounds=high,
    )


def draw_rates(axes: Axes, drawn: Sequence[Curve], limits: tuple[float, float]) -> None:
    """Bit error rates between those limits, with an entry for the legend if a marker is hollow."""
    axes.set(yscale="log", ylim=limits, ylabel="bit error rate")
    draw_curves(axes, drawn)
    if any(curve.hollow is not None and curve.hollow.any() for curve in drawn):
        axes.plot([], [], marker="o", markersize=5, label="too few draws", **hollow_style("grey"))


def plot(
    *results: Results | str | Path, output: str | Path | None = None, title: str = ""
) -> Figure:
    """Draws bit error rate against Eb/N0 in dB, with a curve for each method of each run.

    A detector has the same colour in every plot. Its variants and its runs differ in dashes and
    marker, and a curve that others would hide is drawn wider. A band is the 95 % interval, an
    arrow is a point without errors, and a hollow marker rests on too few channel draws. A thin
    dotted line shows the coherent bound, which a receiver reaches if it knows the channel and no
    symbol disturbs the next. The legend names the settings in which the runs differ.

    Args:
        results: one or more runs. Each is what `error_rates` returns, or the path of a JSON file
            from `diruwb ber -o`.
        output: the path of a .png, .svg or .pdf file to save the picture in. None saves nothing.
        title: the text above the plot. If it is empty, a single run gives its channel's name.

    Returns:
        A Matplotlib figure with one plot, which you can change and save again.
    """
    runs = [run if isinstance(run, Results) else Results.load(run) for run in results]
    points = [point for run in runs for point in run.points if point["bits"]]
    if not points:
        raise InputError("there is nothing to draw: the results hold no point yet")
    coded = any(run.code.pattern for run in runs)
    levels = [point["ebn0_db"] for point in points]
    floor = min(point["ber"] or point["ber_high"] for point in points) / 4

    figure = new_figure()
    axes = figure.subplots()
    axes.set_title(literal(title or (runs[0].title() if len(runs) == 1 else "")))
    axes.set_xlabel(f"$E_b/N_0${' per information bit' * coded} (dB)")
    axes.set_xlim(min(levels) - 0.5, max(levels) + 0.5)
    draw_rates(axes, _curves_of_runs(runs), (floor, 1))
    _draw_bounds(axes, runs, coded)
    add_legend(axes)
    if output:
        save_figure(figure, output)
    return figure


def _curves_of_runs(runs: Sequence[Results]) -> list[Curve]:
    """Where runs differ in something that their labels do not name, they are numbered."""
    titles = run_labels([run.parameters for run in runs])
    found = [(n, *curve) for n, run in enumerate(runs) for curve in curves(run).items()]
    drawn = []
    for number, label, points in found:
        namesakes = (n for n, other, _ in found if (titles[n], other) == (titles[number], label))
        is_own = points[0]["detector"] not in CATALOGUE  # its weights may show in the counts alone
        others = (runs[n] for n in namesakes if runs[n] != runs[number])
        is_ambiguous = any(is_own or each.parameters != runs[number].parameters for each in others)
        run = titles[number] + f", run {number + 1}" * is_ambiguous
        name = literal(f"{run}: {label}") if len(runs) > 1 else label
        options = label.removeprefix(points[0]["detector"])
        drawn.append(rate_curve(name, points, f"run {number}{options}"))
    return drawn


def _draw_bounds(axes: Axes, runs: Sequence[Results], coded: bool) -> None:
    """The coherent bounds for an even and an odd Np, as far as the runs and the plot have them."""
    parities = sorted({len(run.parameters["link"]["code"]) % 2 for run in runs})
    levels = np.linspace(*axes.get_xlim(), 200)
    for parity, style in zip(parities, ("k:", "k-."), strict=False):
        kind = f", {('even', 'odd')[parity]} Np" * (len(parities) > 1) + ", uncoded" * coded
        if (bound := coherent_bound(levels, parity))[0] > axes.get_ylim()[0]:
            axes.plot(levels, bound, style, linewidth=0.8, label=f"coherent bound{kind}")
