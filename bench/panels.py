# SPDX-License-Identifier: GPL-3.0-or-later
"""What the pictures share: a row of plots, and curves of the frames that arrive whole."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from gnuradio.diruwb.experiment.figure import add_legend, new_figure, save_figure
from gnuradio.diruwb.experiment.lines import Curve, draw_curves
from matplotlib.axes import Axes
from measuring import OUT, Points
from scipy.stats import binomtest

EBN0 = "$E_b/N_0$ (dB)"
_CHANNEL_TITLES = {
    "severe": "severe (longest delay 200 ns)",
    "mild": "mild (longest delay 30 ns)",
    "flat": "flat (one path; windows reach into the next symbol)",
    "office": "office (measured)",
}


def channel_title(channel: str | Path) -> str:
    return _CHANNEL_TITLES[Path(channel).name]


@contextmanager
def picture(name: str, panels: int = 1, title: str = "") -> Iterator[list[Axes]]:
    """A row of plots with one vertical scale. Afterwards it gets its legends, and is saved."""
    figure = new_figure(6.4 if panels == 1 else 8 + panels)
    if title:
        figure.suptitle(title)
    row = list(figure.subplots(1, panels, sharey=True, squeeze=False)[0])
    yield row
    for axes in row[1:]:
        axes.set_ylabel("")
    add_legend(*row)
    save_figure(figure, OUT / f"{name}.png")


def whole_curve(label: str, x: Sequence[float], points: Points, variant: str = "") -> Curve:
    """The percentage of frames that arrive whole, with its exact 95 % intervals."""
    counts = [binomtest(p["blocks"] - p["block_errors"], p["blocks"]) for p in points]
    shares = 100 * np.array([count.statistic for count in counts])
    low, high = 100 * np.transpose([count.proportion_ci() for count in counts])
    return Curve(label, points[0]["detector"], variant, np.array(x), shares, (low, high))


def draw_whole(axes: Axes, curves: Sequence[Curve], xlabel: str, title: str = "") -> None:
    """Draws those curves of whole frames, and prints them."""
    axes.set(title=title, xlabel=xlabel, ylabel="frames that arrive whole (%)", ylim=(-4, 104))
    draw_curves(axes, curves)
    print(f"\nWhole frames in %, by {xlabel}. {title}")
    for curve in curves:
        shares = (f"{x:g}: {y:.1f}" for x, y in zip(curve.x, curve.y, strict=True))
        print(f"  {curve.label:28}", *shares, flush=True)
