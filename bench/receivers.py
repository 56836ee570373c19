# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers side by side: against noise, phase noise and a narrow interferer."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.experiment.figure import new_figure, save_figure
from learning import Points, draw_whole, receive, whole_frames
from measuring import DATA, OUT, available, crossing

FRAMES = 100  # a point of a figure
FROM_SAMPLES = ("auto", "coherent", "rake", "sdp", "slicer")
STYLES: dict[str, dict[str, Any]] = {
    "auto": {"color": "k", "linestyle": ":", "zorder": 3},
    "coherent": {"color": "C2", "marker": "o"},
    "rake": {"color": "C4", "marker": "v"},
    "sdp": {"color": "C1", "marker": "s"},
    "slicer": {"color": "C0", "marker": "x"},
    "sdp, from y alone": {"color": "C3", "marker": "D"},
}


def from_samples(
    name: str, channel: str | Path, levels: Any, frames: int, **options: Any
) -> Points:
    return receive(name, channel, levels, frames, learn_from="samples", **options)


def print_weak_frames() -> None:
    """The table of the coherent detector, with three pulses a symbol too."""
    three = diruwb.Link.load(delays_ns=[2.0, 2.6, 3.4], code=[1, -1, 1])
    three_complex = diruwb.Link.load("baseband", delays_samples=[6, 7, 9], code=[1, -1, 1])
    real = {"reference": "reference", "three pulses": three, "fcc": "fcc"}
    cases = [(c, real) for c in available("severe", "3a-cm3", DATA / "office")]
    for channel in available(DATA / "apartment"):
        cases += [(channel, {"baseband": "baseband", "three pulses": three_complex})]
    print("\nFrames that arrive whole at 13 and at 15 dB, with coherent and with rake")
    for channel, links in cases:
        for label, link in links.items():
            name = f"{Path(channel).name}-{label}"
            options = {"link": link, "detector": "coherent,rake"}
            points = from_samples(f"weak-{name}", channel, [13, 15], 500, **options)
            counts = map(whole_frames, points)
            print(f"  {name:24}", *(f"{count:>12}" for count in counts), flush=True)


def _all_receivers(name: str, ebn0_db: float, **options: Any) -> Points:
    """A point for each of STYLES."""
    options["link"] = "baseband"
    points = from_samples(name, "4a-cm1", ebn0_db, FRAMES, detector=FROM_SAMPLES, **options)
    return points + receive(f"{name}-y", "4a-cm1", ebn0_db, FRAMES, dumps=4, **options)


def _linewidth_hz(degrees: float) -> float:
    """At which the phase walks by that RMS angle in a symbol."""
    return float(np.radians(degrees) ** 2 / (2 * np.pi) * diruwb.Link.load("baseband").bit_rate)


def draw_receivers() -> None:
    """When each receiver wins."""
    levels, angles = range(10, 27, 2), [0, 15, 25, 35, 45, 55, 70, 90]
    by_level = [_all_receivers(f"receivers-{level}", level) for level in levels]
    by_angle = [
        _all_receivers(f"phase-{angle}", 26, linewidth_hz=_linewidth_hz(angle)) for angle in angles
    ]
    figure = new_figure(10, 4.6)
    figure.suptitle("Frames of 128 bytes, baseband over 4a-cm1")
    panels: dict[str, tuple[Sequence[float], list[Points]]] = {
        "$E_b/N_0$ (dB), with a steady phase": (levels, by_level),
        "phase noise (degrees RMS a symbol), at 26 dB": (angles, by_angle),
    }
    for axes, (title, (x, rows)) in zip(
        figure.subplots(1, 2, sharey=True), panels.items(), strict=True
    ):
        print(f"\nWhole frames in %, by {title}")
        for k, (label, style) in enumerate(STYLES.items()):
            draw_whole(axes, x, [row[k] for row in rows], label=label, **style)
        axes.set_xlabel(title)
    figure.axes[0].legend().remove()
    axes.legend(fontsize="small", loc=(0.58, 0.14))
    save_figure(figure, OUT / "receivers.png")


def draw_interference() -> None:
    """Against the power of a Wi-Fi channel, with the interference filter and without."""
    powers, figure = [-20, -15, -10, -5, 0, 5, 10, 20, 30, 40], new_figure()
    axes = figure.subplots()
    print("\nWhole frames in %, by the interferer's power")
    for removes, words in ((True, "with the filter"), (False, "without")):
        rows = [
            from_samples(
                f"wifi-{removes}{power:+}",
                "severe",
                26,
                FRAMES,
                detector="coherent,sdp",
                interferers=[diruwb.Narrowband(2.437e9, 20e6, power)],
                remove_interference=removes,
            )
            for power in powers
        ]
        for k, name in enumerate(("coherent", "sdp")):
            style = STYLES[name] | {"linestyle": "-" if removes else "--"}
            draw_whole(axes, powers, [row[k] for row in rows], label=f"{name}, {words}", **style)
    axes.set(
        title="20 MHz at 2.437 GHz beside the reference link, on severe at 26 dB",
        xlabel="the interferer's power against the signal's (dB)",
    )
    save_figure(figure, OUT / "interference.png")


def print_filter_cost() -> None:
    """What the interference filter does to a capture without interferers."""
    print("\nEb/N0 in dB for a bit error rate of 1e-3, with the filter and without")
    cases = [("reference", channel) for channel in available("severe", DATA / "office")]
    for link, channel in cases + [("baseband", c) for c in available(DATA / "apartment")]:
        name, found = Path(channel).name, []
        for removes in (True, False):
            options = {"link": link, "remove_interference": removes}
            points = from_samples(
                f"cost-{name}-{removes}", channel, [14, 17, 20, 23], 200, **options
            )
            found.append(
                f"{crossing(points, 1e-3):.3f} ({sum(p['errors'] for p in points)} errors)"
            )
        print(f"  {link} on {name}:", *found, flush=True)
