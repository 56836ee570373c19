# SPDX-License-Identifier: GPL-3.0-or-later
"""What the figures share: runs that are saved and resumed, and reading off their curves."""

import os
import sys
from pathlib import Path
from typing import Any

from gnuradio import diruwb
from gnuradio.diruwb.experiment.points import crossing, grouped
from gnuradio.diruwb.experiment.results import Results

ROOT = Path(__file__).resolve().parents[1]
OUT = ROOT / "out"
_MEASURED = Path(os.environ.get("DIRUWB_TEST_DATA", ROOT.parent / "shared"), "data/channels")
OFFICE, APARTMENT = _MEASURED / "office", _MEASURED / "apartment"
THREE_PULSES: dict[str, Any] = {"delays_ns": [2.0, 2.6, 3.4], "code": [1, -1, 1]}

Points = list[dict[str, Any]]


def available(*channels: str | Path) -> list[str | Path]:
    """Those channels, without the measured ones that are not there."""
    missing = [c for c in channels if isinstance(c, Path) and not c.is_dir()]
    for folder in missing:
        print(f"\nskipped: {folder} is not there")
    return [channel for channel in channels if channel not in missing]


def measure(name: str, *arguments: Any, **options: Any) -> Results:
    """Calls `error_rates`, which saves under that name and resumes from there."""
    output = OUT / f"{name}.json"
    return diruwb.error_rates(*arguments, output=output, progress=sys.stderr.isatty(), **options)


def receive(
    name: str, channel: str | Path, levels: Any, frames: int, frame_bytes: int = 128, **options: Any
) -> Points:
    """A run of frames, each with a channel draw, a timing and noise of its own."""
    size = {"draws": frames, "bits": 8 * frame_bytes * frames, "frame_bytes": frame_bytes}
    return measure(name, channel, levels, framed=True, **size, **options).points


def whole_frames(point: dict[str, Any]) -> str:
    return f"{point['blocks'] - point['block_errors']} of {point['blocks']}"


def print_crossings(results: Results, *targets: float) -> None:
    print(f"\n{results.title()}: Eb/N0 in dB at a bit error rate of", *targets)
    for label, points in grouped(results.points, results.swept).items():
        print(f"  {label:30}", *(f"{crossing(points, ber):6.2f}" for ber in targets), flush=True)
