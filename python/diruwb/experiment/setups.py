# SPDX-License-Identifier: GPL-3.0-or-later
"""The receivers that a run compares: each is a front end and a method."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from ..detect.catalogue import CATALOGUE
from ..detect.method import Method
from ..detect.own import DetectorLike, OwnDetector
from ..errors import one_of
from ..model.front_end import METRICS, FrontEnd, Lags
from ..model.link import Link
from .labels import method_label


@dataclass(frozen=True)
class Setup:
    front_end: FrontEnd
    method: Method
    joint: str = "none"  # on whose lines all users are decided together
    user: int = 1  # whose errors count: the wanted one, or from 2 on the other users in turn

    def describe(self) -> dict[str, Any]:
        """The settings as result files hold them. Only a detector with a memory states one."""
        observed, method = self.front_end.describe(), self.method
        memory = {"memory": method.memory} if method.option("memory") else {}
        joint = {"joint": self.joint, "user": self.user} if self.joint != "none" else {}
        return {
            "detector": str(method.detector),
            "metric": observed["metric"],
            **{key: getattr(method, key) for key in ("solver", "rounding", "seed")},
            **observed,
            **memory,
            **joint,
        }


def listed(given: Any) -> list[Any]:
    """One choice, a list of them, or names with commas between."""
    if isinstance(given, str):
        return list(given.split(","))
    if isinstance(given, np.ndarray) and not given.ndim:
        return [given.item()]
    return list(given) if isinstance(given, Iterable) else [given]


def front_ends(
    link: Link, metric: Any, dumps: Any, reach: Any, lags_samples: Lags, tail: Any
) -> list[FrontEnd]:
    """Every combination of those choices. By default all have the metric that any of them needs."""
    lags = FrontEnd(link, lags_samples=lags_samples).lags_samples  # an iterator can be read once
    choices = list(product(listed(reach), listed(dumps), listed(tail)))

    def with_metric(name: str | None) -> list[FrontEnd]:
        return [FrontEnd(link, dumps, name, reach, lags, tail) for reach, dumps, tail in choices]

    needed = "pulse" if any(each.metric == "pulse" for each in with_metric(None)) else "symbol"
    metrics = [one_of("metric", name, METRICS) for name in listed(metric or needed)]
    if "pulse" not in metrics:
        return with_metric("symbol") if metrics else []
    of_y = with_metric("pulse")  # the dumps and the further lines are meant for that metric
    return [each if name == "pulse" else each.summed for name in metrics for each in of_y]


def combinations(
    detector: Any, observed: list[FrontEnd], seed: int, **options: Any
) -> tuple[Setup, ...]:
    """Every combination of those choices, without the ones that would decide alike."""
    by_label: dict[str, Setup] = {}
    for setup in _all_of(_named_apart(listed(detector)), observed, seed, options):
        by_label.setdefault(method_label(setup.describe()), setup)
    return tuple(by_label.values())


def with_joint(setups: Iterable[Setup], modes: Iterable[str], users: int) -> tuple[Setup, ...]:
    """Each setup in each of those modes that its detector has, and with "all" for each user."""
    chosen = []
    for setup, mode in product(setups, modes):
        if mode == "none" or setup.method.from_z or setup.method.from_samples:
            chosen.append(setup)
        else:
            counted = range(1, users + 1) if mode == "all" else [1]
            chosen += [replace(setup, joint=mode, user=user) for user in counted]
    return tuple(dict.fromkeys(chosen))


def _all_of(
    detectors: list[DetectorLike], observed: list[FrontEnd], seed: int, options: dict[str, Any]
) -> Iterator[Setup]:
    """In the order of the detectors, then of the metrics, the options and the front ends."""
    metrics = dict.fromkeys(each.metric for each in observed)
    for detector, metric, *values in product(detectors, metrics, *map(listed, options.values())):
        method = Method(detector, seed=seed, **dict(zip(options, values, strict=True)))
        yield from (Setup(each, method) for each in observed if each.metric == metric)


def _named_apart(given: list[DetectorLike]) -> list[DetectorLike]:
    """Those detectors, with a name for each of the user's own that no other has."""
    detectors: list[DetectorLike] = []
    for detector in given:
        taken = [*CATALOGUE, *map(str, detectors)]
        detectors.append(detector if isinstance(detector, str) else OwnDetector.of(detector, taken))
    return detectors
