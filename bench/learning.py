# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver that learns from y: how many frames arrive whole."""

from functools import partial
from pathlib import Path
from typing import Any

from measuring import APARTMENT, OFFICE, available, receive, whole_frames
from panels import EBN0, draw_whole, picture, whole_curve

WORKING_POINTS = {4: 22, 1: 28}  # Eb/N0 in dB, by dumps

from_y = partial(receive, learn_from="correlations")


def print_arrivals() -> None:
    """The table of the manual."""
    cases: list[tuple[str | Path, int, dict[str, Any]]] = [
        (channel, ebn0_db, {"frames": 500, "dumps": dumps})
        for channel in available("severe", "3a-cm3", OFFICE)
        for dumps, ebn0_db in WORKING_POINTS.items()
    ]
    for channel in available(APARTMENT):
        cases += [(channel, 26, {"frames": 500, "dumps": n, "link": "baseband"}) for n in (4, 1)]
    for channel in available("severe", "3a-cm3", OFFICE):
        cases += [(channel, 24, {"frames": 98, "dumps": 4, "frame_bytes": 4096, "clock_ppm": 40})]
    for size in (128, 1024):
        cases += [
            ("severe", 24, {"frames": 100, "dumps": 4, "frame_bytes": size, "clock_ppm": 100})
        ]
    print("\nFrames that arrive whole, from y alone")
    for number, (channel, ebn0_db, options) in enumerate(cases):
        (point,) = from_y(f"arrivals-{number}", channel, ebn0_db, **options)
        whole = whole_frames(point)
        print(f"  {Path(channel).name:10} {ebn0_db} dB  {whole:>12}  {options}", flush=True)


def draw_learning() -> None:
    """Against Eb/N0, for what the front end gives, and for short frames."""
    observed: dict[str, tuple[range, dict[str, Any]]] = {
        "y, 4 dumps": (range(14, 23), {"dumps": 4}),
        "y, 1 dump": (range(16, 29, 2), {}),
        "z alone": (range(18, 35, 2), {"metric": "symbol"}),
        "samples, 1 dump": (range(16, 29, 2), {"learn_from": "samples"}),
    }
    sizes = (128, 16)
    with picture("learning", len(sizes), "sdp on severe, by what it learns from") as row:
        for axes, size in zip(row, sizes, strict=True):
            curves = []
            for k, (label, (levels, options)) in enumerate(observed.items()):
                points = from_y(f"learning-{size}-{k}", "severe", levels, 200, size, **options)
                curves.append(whole_curve(f"from {label}", levels, points, label))
            draw_whole(axes, curves, EBN0, f"Frames of {size} bytes")


def draw_hardware() -> None:
    """Against an error that all delay lines share, and against the converter's bits."""
    errors_ps, bits = [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100, 125, 150], [1, 2, 3, 4, 5, 6, 8]
    faults: dict[str, dict[int, dict[str, Any]]] = {
        "error of every delay line (ps)": {ps: {"delay_error_ns": ps / 1000} for ps in errors_ps},
        "bits of the converter": {count: {"adc_bits": count} for count in bits},
    }
    title = "sdp behind an imperfect front end: frames of 128 bytes on severe"
    with picture("hardware", len(faults), title) as row:
        for k, (xlabel, settings) in enumerate(faults.items()):
            curves = []
            for dumps, ebn0_db in [*WORKING_POINTS.items(), (4, 19)]:
                name, points = f"hardware-{k}-{ebn0_db}", []
                for x, fault in settings.items():
                    points += from_y(f"{name}-{x}", "severe", ebn0_db, 200, dumps=dumps, **fault)
                label = f"{dumps} dump{'s' * (dumps > 1)}, {ebn0_db} dB"
                curves.append(whole_curve(label, list(settings), points, label))
            draw_whole(row[k], curves, xlabel)
