# SPDX-License-Identifier: GPL-3.0-or-later
"""A point of an error-rate run: its keys, and how those of every file version are read."""

import re
from dataclasses import asdict, fields
from typing import Any

from ..detect.method import Method
from ..errors import InputError, number, whole_number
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
        "dumps": method.get("dumps", 1),
    }


def tally_of(stored: dict[str, Any]) -> Tally:
    """The counts in a point."""
    return Tally(*(whole_number(field.name, stored[field.name]) for field in fields(Tally)))


def read_point(stored: dict[str, Any], version: int, parameters: dict[str, Any]) -> dict[str, Any]:
    """A point of a file of that version, checked, and with its rates worked out anew."""
    if version == 1:
        stored = _from_version_1(stored, parameters)
    # Before version 4, frames met a receiver that lost more of them.
    old_receiver = version < 4 and bool(parameters["framing"])
    return point(
        number("ebn0_db", stored["ebn0_db"]),
        _checked_method(stored),
        whole_number("draws", stored["draws"]),
        tally_of(stored),
        bool(stored["outdated"]) or old_receiver,
    )


def _from_version_1(stored: dict[str, Any], parameters: dict[str, Any]) -> dict[str, Any]:
    """A point of version 1 as version 2 holds it.

    The SDP equalizer behind its counts stopped before weak bits were settled and misread an odd
    Np, and its frame receiver lost frames on links with long filters.
    """
    fixed = {"sha256", "members"} & set(parameters["channel"]) and not parameters["interferers"]
    by_draw = stored["clusters"] == stored["draws"] and not fixed
    return stored | {
        "random_draws": stored["draws"] if by_draw else 0,
        "outdated": stored["detector"] == "sdp" or bool(parameters["framing"]),
    }


def _checked_method(stored: dict[str, Any]) -> dict[str, Any]:
    """The method of a stored point. Its detector may be a user's own, of which we keep the name."""
    if not re.fullmatch(r"\w[\w ]{0,199}", stored["detector"]):
        raise InputError(f"'{stored['detector']}' cannot be a detector's name")
    options = {key: stored[key] for key in ("metric", "solver", "rounding")}
    method = Method("sdp", **options, dumps=stored.get("dumps", 1))
    return method.describe() | {"detector": stored["detector"]}
