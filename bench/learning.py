# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver that learns from y: how many frames arrive whole."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.diruwb.experiment.figure import new_figure, save_figure
from matplotlib.axes import Axes
from measuring import DATA, OUT, available, measure
from scipy.stats import binomtest

Points = list[dict[str, Any]]
WORKING_POINTS = {4: 22, 1: 28}  # Eb/N0 in dB, by dumps


def receive(
    name: str, channel: str | Path, levels: Any, frames: int, frame_bytes: int = 128, **options: Any
) -> Points:
    """Each frame has a channel draw, a timing and noise of its own."""
    options = {"learn_from": "correlations", "frame_bytes": frame_bytes} | options
    bits = 8 * frame_bytes * frames
    return measure(name, channel, levels, framed=True, draws=frames, bits=bits, **options).points


def whole_frames(point: dict[str, Any]) -> str:
    return f"{point['blocks'] - point['block_errors']} of {point['blocks']}"


def print_arrivals() -> None:
    """The table of the manual."""
    cases: list[tuple[str | Path, int, dict[str, Any]]] = [
        (channel, ebn0_db, {"frames": 500, "dumps": dumps})
        for channel in available("severe", "3a-cm3", DATA / "office")
        for dumps, ebn0_db in WORKING_POINTS.items()
    ]
    for channel in available(DATA / "apartment"):
        cases += [(channel, 26, {"frames": 500, "dumps": n, "link": "baseband"}) for n in (4, 1)]
    for channel in available("severe", "3a-cm3", DATA / "office"):
        cases += [(channel, 24, {"frames": 98, "dumps": 4, "frame_bytes": 4096, "clock_ppm": 40})]
    for size in (128, 1024):
        cases += [
            ("severe", 24, {"frames": 100, "dumps": 4, "frame_bytes": size, "clock_ppm": 100})
        ]
    print("\nFrames that arrive whole, from y alone")
    for number, (channel, ebn0_db, options) in enumerate(cases):
        (point,) = receive(f"arrivals-{number}", channel, ebn0_db, **options)
        whole = whole_frames(point)
        print(f"  {Path(channel).name:10} {ebn0_db} dB  {whole:>12}  {options}", flush=True)


def draw_whole(axes: Axes, x: Sequence[float], points: Points, **style: Any) -> None:
    """The share of whole frames, with the band of its exact 95 % intervals."""
    counts = [binomtest(p["blocks"] - p["block_errors"], p["blocks"]) for p in points]
    shares = [100 * count.statistic for count in counts]
    low, high = 100 * np.transpose([count.proportion_ci() for count in counts])
    (line,) = axes.plot(x, shares, markersize=4, linewidth=1.3, **style)
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
    axes.set(ylabel="frames that arrive whole (%)", ylim=(-2, 102))
    axes.grid(True, alpha=0.25)
    axes.legend(fontsize="small")
    print(f"  {style['label']:24}", *(f"{a:g}: {b:.1f}" for a, b in zip(x, shares, strict=True)))


def draw_curves() -> None:
    """Against Eb/N0, for what the front end gives, and for short frames."""
    observed: dict[str, tuple[range, dict[str, Any]]] = {
        "y, 4 dumps": (range(14, 23), {"dumps": 4}),
        "y, 1 dump": (range(16, 29, 2), {}),
        "z alone": (range(18, 35, 2), {"metric": "symbol"}),
        "samples, 1 dump": (range(16, 29, 2), {"learn_from": "samples"}),
    }
    figure = new_figure(10, 4.6)
    for axes, size in zip(figure.subplots(1, 2, sharey=True), (128, 16), strict=True):
        print(f"\nWhole frames of {size} bytes on severe, in %, by Eb/N0")
        for k, (label, (levels, options)) in enumerate(observed.items()):
            points = receive(f"learning-{size}-{k}", "severe", levels, 200, size, **options)
            style = {"marker": "osD^"[k], "linestyle": ":" if "learn_from" in options else "-"}
            draw_whole(axes, levels, points, label=f"from {label}", **style)
        axes.set(title=f"Frames of {size} bytes on severe", xlabel="$E_b/N_0$ (dB)")
    save_figure(figure, OUT / "learning.png")


def draw_hardware() -> None:
    """Against an error that all delay lines share, and against the converter's bits."""
    errors_ps, bits = [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 125, 150], [1, 2, 3, 4, 5, 6, 8]
    faults = {
        "error of every delay line (ps)": (errors_ps, lambda ps: {"delay_error_ns": ps / 1000}),
        "bits of the converter": (bits, lambda count: {"adc_bits": count}),
    }
    figure = new_figure(10, 4.6)
    figure.suptitle("An imperfect front end: frames of 128 bytes on severe")
    panels = zip(figure.subplots(1, 2, sharey=True), faults.items(), strict=True)
    for k, (axes, (title, (values, setting))) in enumerate(panels):
        print(f"\nWhole frames in %, by {title}")
        for (dumps, ebn0_db), marker in zip([*WORKING_POINTS.items(), (4, 19)], "osD", strict=True):
            points = [
                receive(
                    f"hardware-{k}-{ebn0_db}-{x}", "severe", ebn0_db, 200, dumps=dumps, **setting(x)
                )[0]
                for x in values
            ]
            label = f"{dumps} dump{'s' * (dumps > 1)}, {ebn0_db} dB"
            draw_whole(axes, values, points, label=label, marker=marker)
        axes.set_xlabel(title)
    save_figure(figure, OUT / "hardware.png")
