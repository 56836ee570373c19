# SPDX-License-Identifier: GPL-3.0-or-later
"""The points of an error-rate run: their keys, how each file version is read, and their curves."""

import math
import re
from collections.abc import Collection, Iterable
from dataclasses import asdict, fields
from itertools import pairwise
from typing import Any

from ..detect.catalogue import CATALOGUE, Input
from ..detect.joint import JOINT
from ..detect.options import Options
from ..errors import InputError, number, one_of, whole_number
from ..model.front_end import BEYOND_PAPER, METRICS, checked_settings
from .labels import method_label, settings_in_words
from .outdated import is_outdated_point, is_outdated_run
from .tally import Tally

Point = dict[str, Any]
PREDICTION = ("predicted_ber", "predicted_draws", "rough_prediction")  # keys that a point may gain
_BEST = "exhaustive"  # whose settings and colour the best sequence has
POINT_KEYS = (
    *("ebn0_db", "detector", "metric", "solver", "rounding", "memory", "joint", "user"),
    *("ber", "ber_low", "ber_high", "bler", "draws", "few_draws", "outdated"),
    *(field.name for field in fields(Tally)),
    *BEYOND_PAPER,
    *PREDICTION,
)


def blocks_in(draw: Any, blocks: int, draws: int) -> Any:
    """How many of a run's blocks a draw has, or each of an array of draws."""
    return (draw + 1) * blocks // draws - draw * blocks // draws


def point(
    ebn0_db: float, method: dict[str, Any], draws: int, tally: Tally, outdated: bool = False
) -> dict[str, Any]:
    """One detector at one Eb/N0, as `Results.points` holds it."""
    low, high = tally.interval()
    return {
        "ebn0_db": ebn0_db,
        **{name: method[name] for name in ("detector", "metric", "solver", "rounding")},
        "ber": tally.errors / tally.bits if tally.bits else None,
        "ber_low": low,
        "ber_high": high,
        "bler": tally.block_errors / tally.blocks if tally.blocks else None,
        "draws": draws,
        "few_draws": tally.few_draws,
        "outdated": outdated,
        **asdict(tally),
        **{key: method.get(key, usual) for key, usual in BEYOND_PAPER.items()},
        "memory": method.get("memory"),
        "joint": method.get("joint", "none"),
        "user": method.get("user", 1),
    }


def tally_of(stored: dict[str, Any]) -> Tally:
    """The counts in a point."""
    return Tally(*(whole_number(field.name, stored[field.name]) for field in fields(Tally)))


def prediction_of(stored: Point) -> dict[str, Any]:
    """The prediction in a point, if it has one."""
    if "predicted_ber" not in stored:
        return {}
    ber, draws, is_rough = (stored[key] for key in PREDICTION)
    checked = (
        ber and number("predicted_ber", ber, 0, 1),
        whole_number("draws", draws),
        bool(is_rough),
    )
    return dict(zip(PREDICTION, checked, strict=True))


def as_predicted(point: Point) -> Point:
    """Its prediction as a point of its own, which is never taken for a count."""
    entry = CATALOGUE.get(point["detector"])
    detector = point["detector"] if entry and entry.input is Input.Z else _BEST
    return point | {"detector": detector, "ber": point["predicted_ber"], "is_predicted": True}


def curve_label(point: Point, without: Collection[str]) -> str:
    method = method_label(point, without)
    if "is_predicted" in point:
        return re.sub(f"^{_BEST}", "best sequence", method) + ", predicted"
    return method + " (outdated)" * point["outdated"]


def grouped(points: Iterable[Point], swept: Collection[str] = ()) -> dict[str, list[Point]]:
    """The points of each curve that have a rate, by rising Eb/N0, under the curve's name."""
    curves: dict[str, list[Point]] = {}
    for point in sorted(points, key=lambda point: point["ebn0_db"]):
        if point["ber"] is not None:
            words = curve_label(point, swept), settings_in_words({k: point[k] for k in swept})
            curves.setdefault("; ".join(filter(None, words)), []).append(point)
    return curves


def crossing(curve: Iterable[Point], ber: float, key: str = "ber") -> float:
    """The Eb/N0 at which it first falls to that rate, by the logarithm; NaN if it does not."""
    for above, below in pairwise(curve):
        if above[key] > ber >= below[key] > 0:
            share = math.log(above[key] / ber) / math.log(above[key] / below[key])
            return float(above["ebn0_db"] + share * (below["ebn0_db"] - above["ebn0_db"]))
    return math.nan


def read_points(stored: dict[str, Any], version: int) -> list[dict[str, Any]]:
    """The points of a file of that version, checked, and with their rates worked out anew."""
    parameters = stored["parameters"]
    all_outdated = is_outdated_run(version, parameters)
    points = [_from_version_1(p, parameters) if version == 1 else p for p in stored["points"]]
    return [
        point(
            number("ebn0_db", p["ebn0_db"]),
            _checked_method(p),
            whole_number("draws", p["draws"]),
            tally_of(p),
            bool(p["outdated"]) or all_outdated or is_outdated_point(version, parameters, p),
        )
        | {key: p[key] for key in parameters.get("sweep", ())}
        | prediction_of(p)
        for p in points
    ]


def _from_version_1(stored: dict[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
    """A point of version 1 as version 2 holds it."""
    fixed = {"sha256", "members"} & set(parameters["channel"]) and not parameters["interferers"]
    by_draw = stored["clusters"] == stored["draws"] and not fixed
    return stored | {"random_draws": stored["draws"] if by_draw else 0, "outdated": False}


def _checked_method(stored: dict[str, Any]) -> dict[str, Any]:
    """The method of a stored point. Its detector may be a user's own, of which we keep the name."""
    if not re.fullmatch(r"\w[\w ]{0,199}", stored["detector"]):
        raise InputError(f"'{stored['detector']}' cannot be a detector's name")
    solver, rounding, memory = stored["solver"], stored["rounding"], stored.get("memory")
    observed = checked_settings(*(stored.get(key, usual) for key, usual in BEYOND_PAPER.items()))
    lags = observed["lags_samples"]
    return {
        "detector": stored["detector"],
        "metric": one_of("metric", stored["metric"], METRICS),
        **vars(Options(solver=solver, rounding=rounding)),
        "memory": None if memory is None else Options(memory=memory).memory,
        **observed,
        "lags_samples": lags and list(lags),
        "joint": one_of("joint", stored.get("joint", "none"), JOINT),
        "user": whole_number("user", stored.get("user", 1), 1),
    }
