# SPDX-License-Identifier: GPL-3.0-or-later
"""What error correction gains, and what the equalizer's soft decisions lose."""

from pathlib import Path
from typing import Any

import numpy as np
from measuring import OFFICE, available, measure, print_crossings, receive, whole_frames
from panels import draw_whole, picture, whole_curve

# The level of a symbol that is sent, in dB, and the receiver.
WORKING_POINTS: dict[str, tuple[float, dict[str, Any]]] = {
    "coherent": (10, {"detector": "coherent"}),
    "sdp": (18.5, {}),
    "from y": (17, {"learn_from": "correlations", "dumps": 4}),
}


def print_coded_frames() -> None:
    """The table of the manual."""
    print("\nFrames at rate 1/2 that arrive whole")
    for channel in available("severe", OFFICE):
        for label, (level, options) in WORKING_POINTS.items():
            name, ebn0_db = f"{Path(channel).name}, {label}", level + 10 * np.log10(2)
            (point,) = receive(f"coded-{name}", channel, ebn0_db, 500, fec="1/2", **options)
            print(f"  {name:20} {level:4} dB a symbol  {whole_frames(point):>12}", flush=True)


def draw_code_rates() -> None:
    """Whole frames at each rate, against the energy of an information bit."""
    panels = {"coherent": range(6, 16), "sdp": range(16, 26)}
    with picture("coded", len(panels), "Frames of 128 bytes on severe") as row:
        for axes, (detector, levels) in zip(row, panels.items(), strict=True):
            curves = []
            for k, rate in enumerate(("none", "3/4", "1/2")):
                name = f"rates-{detector}-{k}"
                points = receive(name, "severe", levels, 100, detector=detector, fec=rate)
                label = "no code" if rate == "none" else f"rate {rate}"
                curves.append(whole_curve(label, levels, points, rate))
            draw_whole(axes, curves, "$E_b/N_0$ per information bit (dB)", detector)


def print_soft_loss() -> None:
    """`ml` sums the likelihoods of all candidates, so no ratios can be better than its."""
    options: dict[str, Any] = {"rounding": "sign,refined,list", "fec": "1/2", "bits": 500_000}
    for channel, lowest in (("severe", 18.5), ("flat", 13.5)):
        levels = (lowest + np.arange(10) / 2).tolist()
        results = measure(f"soft-{channel}", channel, levels, "sdp,exhaustive,ml", **options)
        print_crossings(results, 1e-2, 1e-3)
