# SPDX-License-Identifier: GPL-3.0-or-later
"""What error correction gains, and what the equalizer's soft decisions lose."""

from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.diruwb.experiment.figure import new_figure, save_figure
from learning import draw_whole, receive, whole_frames
from measuring import DATA, OUT, available, measure, print_crossings
from receivers import from_samples

# The level of a symbol that is sent, in dB, and the receiver.
WORKING_POINTS: dict[str, tuple[float, dict[str, Any]]] = {
    "coherent": (10, {"learn_from": "samples", "detector": "coherent"}),
    "sdp": (18.5, {"learn_from": "samples"}),
    "from y": (17, {"dumps": 4}),
}


def print_coded_frames() -> None:
    """The table of the manual."""
    print("\nFrames at rate 1/2 that arrive whole")
    for channel in available("severe", DATA / "office"):
        for label, (level, options) in WORKING_POINTS.items():
            name, ebn0_db = f"{Path(channel).name}, {label}", level + 10 * np.log10(2)
            (point,) = receive(f"coded-{name}", channel, ebn0_db, 500, fec="1/2", **options)
            print(f"  {name:20} {level:4} dB a symbol  {whole_frames(point):>12}", flush=True)


def draw_rates() -> None:
    """Whole frames at each rate, against the energy of an information bit."""
    figure = new_figure(10, 4.6)
    figure.suptitle("Frames of 128 bytes on severe")
    panels = {"coherent": range(6, 16), "sdp": range(16, 26)}
    for axes, (detector, levels) in zip(
        figure.subplots(1, 2, sharey=True), panels.items(), strict=True
    ):
        print(f"\nWhole frames in %, with {detector}")
        for k, rate in enumerate(("none", "3/4", "1/2")):
            name = f"rates-{detector}-{k}"
            points = from_samples(name, "severe", levels, 100, detector=detector, fec=rate)
            label = "no code" if rate == "none" else f"rate {rate}"
            draw_whole(axes, levels, points, label=label, marker="osD"[k])
        axes.set(title=detector, xlabel="$E_b/N_0$ per information bit (dB)")
    save_figure(figure, OUT / "coded.png")


def print_soft_loss() -> None:
    """`ml` sums the likelihoods of all candidates, so no ratios can be better than its."""
    for channel, lowest in (("severe", 18.5), ("flat", 13.5)):
        levels = (lowest + np.arange(6) / 2).tolist()
        results = measure(f"soft-{channel}", channel, levels, "sdp,ml", fec="1/2", bits=500_000)
        print_crossings(results, 1e-2, 1e-3)
