# SPDX-License-Identifier: GPL-3.0-or-later
"""The methods that a run compares."""

from collections.abc import Iterable
from itertools import product
from typing import Any

from ..detect.method import DETECTORS, Method
from ..detect.own import DetectorLike, OwnDetector
from ..errors import one_of
from ..model.front_end import METRICS
from .labels import method_label


def listed(given: Any) -> list[Any]:
    """One choice, a list of them, or names with commas between."""
    if isinstance(given, str):
        return list(given.split(","))
    return list(given) if isinstance(given, Iterable) else [given]


def combinations(
    detector: Any, metric: Any, solver: Any, rounding: Any, dumps: Any, seed: int
) -> tuple[Method, ...]:
    """Every combination of those choices, without the ones that would decide alike."""
    detectors = _named_apart(listed(detector))
    metrics = [one_of("metric", name, METRICS) for name in listed(metric)]
    choices = product(detectors, metrics, listed(solver), listed(rounding), listed(dumps))
    by_label: dict[str, Method] = {}
    for detector, metric, solver, rounding, dumps in choices:
        if metric == "symbol" and "pulse" in metrics:  # the dumps are meant for that one
            dumps = 1
        method = Method(detector, metric, solver, rounding, seed, dumps)
        by_label.setdefault(method_label(method.describe()), method)
    return tuple(by_label.values())


def _named_apart(given: list[DetectorLike]) -> list[DetectorLike]:
    """Those detectors, with a name for each of the user's own that no other has."""
    detectors: list[DetectorLike] = []
    for detector in given:
        taken = [*DETECTORS, *map(str, detectors)]
        detectors.append(detector if isinstance(detector, str) else OwnDetector.of(detector, taken))
    return detectors
