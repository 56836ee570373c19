# SPDX-License-Identifier: GPL-3.0-or-later
"""A point of an error-rate run: its keys, and how those of every file version are read."""

import re
from dataclasses import asdict, fields
from typing import Any

from ..detect.options import Options
from ..errors import InputError, number, one_of, whole_number
from ..model.front_end import BEYOND_PAPER, METRICS, checked_settings
from .labels import JOINT
from .outdated import is_outdated_point, is_outdated_run
from .tally import Tally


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
