# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of error-rate runs."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from scipy.special import ndtr

from ..model.arrays import Array
from .charts import EBN0, Chart, chart_of, save_wide_csv
from .figure import add_legend, figure_for, figure_format, literal, save_figure
from .labels import cases_of
from .lines import Curve, draw_curves, hollow_style
from .results import Results

_LEAST_RATE = 1e-12  # that a prediction is drawn down to
_LOGARITHMIC = 50  # an axis is, if its ends differ by more than this factor
_UNITS = {
    "_m_per_s": "m/s",
    "_ns": "ns",
    "_hz": "Hz",
    "_db": "dB",
    "_ppm": "ppm",
    "_samples": "samples",
}
_RATES = {"bit_rate": "bit rate (bit/s)", "sample_rate": "sample rate (S/s)"}


def coherent_bound(ebn0_db: Array, pulses: int) -> Array:
    """The error rate of a receiver that knows g, if one symbol did not disturb the next.

    For even Np only every other pulse carries data. For odd Np all do, and errors come in pairs.
    """
    ratio = 10 ** (ebn0_db / 10)
    error = ndtr(-np.sqrt(2 * ratio if pulses % 2 else ratio))
    return np.asarray(2 * error * (1 - error) if pulses % 2 else error)


def draw_rates(axes: Axes, drawn: Sequence[Curve], limits: tuple[float, float]) -> None:
    """Bit error rates between those limits, with an entry for the legend if a marker is hollow."""
    axes.set(yscale="log", ylim=limits, ylabel="bit error rate")
    draw_curves(axes, drawn)
    if any(curve.hollow is not None and curve.hollow.any() for curve in drawn):
        axes.plot([], [], marker="o", markersize=5, label="too few draws", **hollow_style("grey"))


def plot(
    *results: Results | str | Path,
    output: str | Path | None = None,
    title: str = "",
    x: str | None = None,
    needed: float | None = None,
    outage: float | None = None,
    distribution: bool = False,
    width: float | str | None = None,
    style: str | Path | None = None,
    csv: str | Path | None = None,
) -> Figure:
    """Draws bit error rates, with a curve for each method of each run.

    A detector has the same colour in every plot, unless the colours tell the cases of a sweep
    apart. Its variants and its runs differ in dashes and marker, and a curve that others would hide
    is drawn wider. A band is the 95 % interval, an arrow is a point without errors, and a hollow
    marker rests on too few channel draws. A prediction is a thin line without markers. A dotted one
    shows the coherent bound, which a receiver reaches if it knows the channel and no symbol
    disturbs the next. What your Matplotlib style sets goes before all that.

    Args:
        results: One or more runs. Each is what `error_rates` returns, or the path of a JSON file
            from `diruwb ber -o`.
        output: The path of a .png, .svg, .pdf or .eps file to save the picture in.
        title: The text above the plot. By default a single run gives its channel's name.
        x: The key on the horizontal axis: "ebn0_db", a swept one, or one such as "dumps". By
            default it is Eb/N0, or the first swept key if there is only one level.
        needed: Draws the Eb/N0 that is needed for this error rate instead.
        outage: Or the share of the channels whose error rate is above this one.
        distribution: Or the share of the channels that reach each error rate.
        width: The picture's width in inches, or "column" for 3.5. It then has a paper's small
            letters, and no title unless you give one.
        style: A style of Matplotlib to draw in, by its name or its file.
        csv: A file for the values that are drawn, with a column for each curve.

    Returns:
        A Matplotlib figure with one plot, which you can change and save again.
    """
    if output:
        figure_format(output)
    runs = [run if isinstance(run, Results) else Results.load(run) for run in results]
    chart = chart_of(runs, x, needed, outage, distribution)
    with figure_for(width, style) as figure:
        axes = figure.subplots()
        axes.set_title(literal(title or (_title(runs[0], chart) * (len(runs) == 1 and not width))))
        method, curves = _without_common_method(chart.curves)
        _draw(axes, replace(chart, curves=curves), runs)
        add_legend(axes, title=method)
        if output:
            save_figure(figure, output)
    if csv:
        save_wide_csv(chart, csv)
    return figure


def _without_common_method(curves: list[Curve]) -> tuple[str | None, list[Curve]]:
    """If they differ only in their cases, the rest of their labels can head the legend."""
    methods = {curve.label.removesuffix(f"; {curve.case}") for curve in curves}
    if len(methods) > 1 or not all(curve.case for curve in curves):
        return None, curves
    return literal(methods.pop()), [replace(curve, label=curve.case) for curve in curves]


def _title(run: Results, chart: Chart) -> str:
    """With its one level, unless an axis shows that."""
    levels = run.parameters[EBN0]
    return run.title() + f", at {levels[0]:g} dB" * (chart.x != EBN0 and len(levels) == 1)


def _draw(axes: Axes, chart: Chart, runs: Sequence[Results]) -> None:
    cases = [case for run in runs for _, case in cases_of(run.parameters)]
    coded = any("fec" in case for case in cases)
    ebn0 = f"$E_b/N_0${' per information bit' * coded}"
    _set_axis(axes, chart, f"{ebn0} (dB)" if chart.x == EBN0 else _axis_label(chart.x))
    if chart.shows == "rate":
        draw_rates(axes, chart.curves, (_floor(chart.curves), 1))
        if chart.x == EBN0:
            _draw_bounds(axes, sorted({len(case["link"]["code"]) % 2 for case in cases}), coded)
        return
    if chart.shows == "needed":
        axes.set_ylabel(f"{ebn0} for BER {chart.ber:g} (dB)")
    elif chart.shows == "outage":
        axes.set_ylabel(f"channels with BER above {chart.ber:g}")
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    else:
        axes.set(xscale="log", xlabel="bit error rate")
        axes.set(yscale="log", ylabel="share of channels that reach it")
    draw_curves(axes, chart.curves)


def _floor(curves: Sequence[Curve]) -> float:
    """A quarter of the lowest rate, or of the bound of a point without errors."""
    shown = (
        c.y if c.upper_bounds is None else np.where(c.y > 0, c.y, c.upper_bounds) for c in curves
    )
    return max(_LEAST_RATE, float(min(map(np.min, shown)))) / 4


def _axis_label(key: str) -> str:
    ending = next((ending for ending in _UNITS if key.endswith(ending)), "")
    words = key.removesuffix(ending).replace("_", " ").replace(".", " ")
    return literal(_RATES.get(key) or words + (f" ({_UNITS[ending]})" if ending else ""))


def _set_axis(axes: Axes, chart: Chart, label: str) -> None:
    places = np.concatenate([curve.x for curve in chart.curves])
    axes.set_xlabel(label)
    if chart.x == EBN0 or chart.names:
        axes.set_xlim(places.min() - 0.5, places.max() + 0.5)
    elif 0 < _LOGARITHMIC * places.min() < places.max():
        axes.set_xscale("log")
    elif places.dtype.kind == "i":
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if chart.names:
        axes.set_xticks(range(len(chart.names)), list(map(literal, chart.names)))
        for name in axes.get_xticklabels() if len("".join(chart.names)) > 30 else ():
            name.set(rotation=30, ha="right")


def _draw_bounds(axes: Axes, parities: Sequence[int], coded: bool) -> None:
    """The coherent bounds for an even and an odd Np, as far as the runs and the plot have them."""
    levels = np.linspace(*axes.get_xlim(), 200)
    for parity, style in zip(parities, ("k:", "k-."), strict=False):
        kind = f", {('even', 'odd')[parity]} Np" * (len(parities) > 1) + ", uncoded" * coded
        if (bound := coherent_bound(levels, parity))[0] > axes.get_ylim()[0]:
            axes.plot(levels, bound, style, linewidth=0.8, label=f"coherent bound{kind}")
