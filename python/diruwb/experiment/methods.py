# SPDX-License-Identifier: GPL-3.0-or-later
"""The methods that a run compares."""

from collections.abc import Iterable
from hashlib import sha256
from itertools import product
from typing import Any

import numpy as np

from ..detect.block import BlockEqualizer
from ..detect.method import DETECTORS, Method
from ..detect.own import DetectorLike, OwnDetector
from ..errors import one_of
from ..model.channels import PoissonPaths, random_stream
from ..model.front_end import METRICS
from ..model.link import Link
from ..model.volterra import Volterra
from .results import method_label

_PROBE_BLOCKS, _PROBE_EBN0_DB = 64, 14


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


def fingerprint(method: Method, link: Link) -> str:
    """A digest of a detector's decisions on fixed, noisy blocks.

    A saved run must not be continued by a detector that has been edited since, wherever in the
    user's code the edit lies. Its name does not tell that, but its decisions do.
    """
    spread_ns = 4e9 / link.bit_rate
    response = PoissonPaths(spread_ns, spread_ns / 8, spread_ns / 2).draw(link).response(link)
    model, random = Volterra(link, response, dumps=method.dumps), random_stream(0, 6)
    x = random.choice([-1, 1], (_PROBE_BLOCKS, link.block_symbols + 1))
    y = np.einsum("ncij,bi,bj->bnc", model.pulse_kernels, x, x)
    y += random.standard_normal(y.shape) * y.std() * random.uniform(0, 2, (len(y), 1, 1))
    soft = BlockEqualizer(model, link.noise_variance(_PROBE_EBN0_DB), method).decide(y)
    return sha256(np.packbits(soft < 0).tobytes()).hexdigest()
