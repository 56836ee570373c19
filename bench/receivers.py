# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers side by side: against noise, phase noise and a narrow interferer."""

from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import diruwb
from learning import from_y
from measuring import (
    APARTMENT,
    OFFICE,
    THREE_PULSES,
    Points,
    available,
    receive,
    whole_frames,
)
from panels import EBN0, draw_whole, picture, whole_curve

FRAMES = 100  # a point of a figure
DETECTORS = ("auto", "coherent", "rake", "sdp", "slicer")


def print_weak_frames() -> None:
    """The table of the coherent detector, with three pulses a symbol too."""
    three = diruwb.Link.load(**THREE_PULSES)
    three_complex = diruwb.Link.load("baseband", delays_samples=[6, 7, 9], code=[1, -1, 1])
    real = {"reference": "reference", "three pulses": three, "fcc": "fcc"}
    cases = [(c, real) for c in available("severe", "3a-cm3", OFFICE)]
    for channel in available(APARTMENT):
        cases += [(channel, {"baseband": "baseband", "three pulses": three_complex})]
    print("\nFrames that arrive whole at 13 and at 15 dB, with coherent and with rake")
    for channel, links in cases:
        for label, link in links.items():
            name = f"{Path(channel).name}-{label}"
            options: dict[str, Any] = {"link": link, "detector": "coherent,rake"}
            points = receive(f"weak-{name}", channel, [13, 15], 500, **options)
            counts = map(whole_frames, points)
            print(f"  {name:24}", *(f"{count:>12}" for count in counts), flush=True)


def _all_receivers(name: str, ebn0_db: float, **options: Any) -> Points:
    """A point for each of DETECTORS, and one for the receiver that has y alone."""
    options["link"] = "baseband"
    points = receive(name, "4a-cm1", ebn0_db, FRAMES, detector=DETECTORS, **options)
    return points + from_y(f"{name}-y", "4a-cm1", ebn0_db, FRAMES, dumps=4, **options)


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
    sweeps = [
        (levels, by_level, EBN0, "With a steady phase"),
        (angles, by_angle, "phase noise (degrees RMS a symbol)", "At 26 dB"),
    ]
    with picture("receivers", len(sweeps), "Frames of 128 bytes, baseband over 4a-cm1") as row:
        for axes, (x, points, xlabel, title) in zip(row, sweeps, strict=True):
            *from_samples, y_alone = map(list, zip(*points, strict=True))
            curves = [whole_curve(one[0]["detector"], x, one) for one in from_samples]
            curves.append(whole_curve("sdp, from y alone", x, y_alone, "from y"))
            draw_whole(axes, curves, xlabel, title)


def draw_interference() -> None:
    """Against the power of a band of noise, with the interference filter and without."""
    powers, detectors = [-20, -15, -10, -5, 0, 5, 10, 20, 30, 40], ("coherent", "sdp")
    curves = []
    for removes, words in ((True, "with the filter"), (False, "without")):
        rows = [
            receive(
                f"wifi-{removes}{power:+}",
                "severe",
                26,
                FRAMES,
                detector=detectors,
                interferers=[diruwb.Narrowband(2.437e9, 20e6, power)],
                remove_interference=removes,
            )
            for power in powers
        ]
        for k, name in enumerate(detectors):
            curves.append(whole_curve(f"{name}, {words}", powers, [row[k] for row in rows], words))
    with picture("interference") as (axes,):
        title = "An interferer of 20 MHz at 2.437 GHz, on severe at 26 dB"
        draw_whole(axes, curves, "the interferer's power against the signal's (dB)", title)


def print_filter_cost() -> None:
    """What the interference filter does to measured channels without interferers."""
    print("\nWhole frames at 24 dB with sdp and with auto")
    links = {OFFICE: "reference", APARTMENT: "baseband"}
    for folder in map(Path, available(*links)):
        frames = 60 * len(list(folder.glob("*.csv")))
        for removes, words in ((True, "with the filter"), (False, "without")):
            options: dict[str, Any] = {"link": links[folder], "remove_interference": removes}
            name = f"cost-{folder.name}-{removes}"
            points = receive(name, folder, 24, frames, detector="sdp,auto", **options)
            print(f"  {folder.name}, {words}:", *map(whole_frames, points), sep="  ", flush=True)
