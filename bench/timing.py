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

    def __str__(self) -> str:
        cells = (
            self.work,
            f"{digits(self.ours)} {self.unit}",
            f"{digits(self.baseline)} {self.unit}, {self.baseline_name}",
            digits(self.ours / self.baseline),
        )
        return "| " + " | ".join(cells) + " |"


HEADING = "| Work | Ours | Baseline | Ratio |\n|---|---|---|---|"


def digits(value: float) -> str:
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
