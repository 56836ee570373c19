# SPDX-License-Identifier: GPL-3.0-or-later
"""Measuring several ways of doing one job, side by side."""

import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass

Trial = Callable[[], float]  # does some work, and returns the units of it a second


@dataclass
class Row:
    work: str
    unit: str
    ours: float
    baseline_name: str
    baseline: float
    target: float | None = None

    def __str__(self) -> str:
        ratio = self.ours / self.baseline
        target = "" if self.target is None else f"{self.target:,g}"
        missed = " (missed)" if self.target and ratio < self.target else ""
        cells = (
            self.work,
            f"{_digits(self.ours)} {self.unit}",
            f"{_digits(self.baseline)} {self.unit}, {self.baseline_name}",
            _digits(ratio),
            target + missed,
        )
        return "| " + " | ".join(cells) + " |"


HEADING = "| Work | Ours | Baseline | Ratio | Target |\n|---|---|---|---|---|"


def _digits(value: float) -> str:
    return f"{float(f'{value:.3g}'):,.10g}"


def rate(units: float, work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return units / (time.perf_counter() - began)


def medians(*trials: Trial, repeats: int = 3) -> list[float]:
    """Runs the trials in turn, so that a change in the machine's load meets all of them."""
    rounds = [[trial() for trial in trials] for _ in range(repeats)]
    return [statistics.median(rates) for rates in zip(*rounds, strict=True)]


def agree(condition: object, what: str) -> None:
    """Ends the benchmark if the two sides did not do the same job."""
    if not condition:
        raise SystemExit(f"the outputs differ: {what}")
