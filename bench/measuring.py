# SPDX-License-Identifier: GPL-3.0-or-later
"""What the figures share: runs that are saved and resumed, and reading off their curves."""

import os
import sys
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.experiment.curves import curves
from gnuradio.diruwb.experiment.results import Results

OUT = Path(__file__).resolve().parents[1] / "out"
DATA = Path(os.environ.get("DIRUWB_TEST_DATA", OUT.parents[1] / "shared"), "data/channels")


def available(*channels: str | Path) -> list[str | Path]:
    """Those channels, without the measured ones that are not there."""
    missing = [c for c in channels if isinstance(c, Path) and not c.is_dir()]
    for folder in missing:
        print(f"\nskipped: {folder} is not there")
    return [channel for channel in channels if channel not in missing]


def measure(name: str, *arguments: Any, **options: Any) -> Results:
    output = OUT / f"{name}.json"
    return diruwb.error_rates(*arguments, output=output, progress=sys.stderr.isatty(), **options)


def crossing(points: list[dict[str, Any]], ber: float) -> float:
    """The Eb/N0 at which a curve first falls to that error rate; NaN if it does not."""
    for above, below in pairwise(points):
        if above["ber"] > ber >= below["ber"] > 0:
            logs = np.log([below["ber"], above["ber"]])
            return float(np.interp(np.log(ber), logs, [below["ebn0_db"], above["ebn0_db"]]))
    return np.nan


def print_crossings(results: Results, *targets: float) -> None:
    print(f"\n{results.title()}: Eb/N0 in dB at a bit error rate of", *targets)
    for label, points in curves(results).items():
        print(f"  {label:30}", *(f"{crossing(points, ber):6.2f}" for ber in targets), flush=True)
