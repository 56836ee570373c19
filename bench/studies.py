# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of docs/studies.md: how near predictions come, and what designs gain."""

import time
from itertools import product
from pathlib import Path
from typing import Any

from gnuradio import diruwb
from measuring import OFFICE, OUT, available, measure

LEAST_ERRORS = 50  # of a count that a prediction is held against
_RECEIVERS: dict[str, dict[str, Any]] = {
    "z": {"metric": "symbol"},
    "y": {"metric": "pulse"},
    "4 dumps": {"dumps": 4},
}
_LEVELS = {
    "flat": range(11, 24),
    "severe": (14, 18, 22, 28, 36, 46, 58),
    "office": range(14, 39, 3),
}


def draw_windows() -> None:
    """The page's first sweep, with more bits and values."""
    sweep = {"integration_ns": [2, 3, 4, 6, 8, 12, 16, 24, 32]}
    options: dict[str, Any] = {"rounding": "refined", "tail": 3, "target_ber": 9e-3, "sweep": sweep}
    run = measure("windows", "3a-cm3", range(18, 23), **options)
    diruwb.plot(run, needed=1e-2, output=OUT / "windows.png")


def draw_prediction() -> None:
    """Predicted over counted, for every count from 1e-2 to 1e-5 that has enough errors."""
    for channel, name in product(available("flat", "severe", OFFICE), _RECEIVERS):
        room = Path(channel).name
        size = {"bits": 5e6, "draws": 2000} if room == "severe" else {"bits": 2e7, "errors": 300}
        options: dict[str, Any] = {"predict": True, "target_ber": 1e-5, **size, **_RECEIVERS[name]}
        detectors = "slicer,exhaustive" if (room, name) == ("flat", "z") else "exhaustive"
        run = measure(f"predicted-{room}-{name}", channel, _LEVELS[room], detectors, **options)
        held = [p for p in run.points if p["errors"] >= LEAST_ERRORS and 5e-6 < p["ber"] < 2e-2]
        ratios = [point["predicted_ber"] / point["ber"] for point in held]
        print(
            f"{room:7}{name:8} {min(ratios):.2f} to {max(ratios):.2f} times the count, at "
            f"{len(held)} points down to {min(point['ber'] for point in held):.1e}",
            flush=True,
        )
        if (room, name) == ("flat", "z"):
            diruwb.plot(run, output=OUT / "predicted.png")


def _print_design(channel: str | Path, ebn0_db: float, **options: Any) -> None:
    began = time.monotonic()
    found = diruwb.design(channel, ebn0_db, **options)
    print(f"\n{options or ''} in {time.monotonic() - began:.0f} s\n{found}", flush=True)


def print_designs() -> None:
    for channel in available("severe", "3a-cm3", OFFICE):
        _print_design(channel, 19)
    _print_design("3a-cm3", 19, longest_delay_ns=3)
    _print_design("severe", 19, tail=3)


def print_sets() -> None:
    for users, joint in product((2, 4), ("none", "all")):
        _print_design("severe", 20, users=users, joint=joint, bits=400_000)
