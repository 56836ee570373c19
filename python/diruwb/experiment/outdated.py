# SPDX-License-Identifier: GPL-3.0-or-later
"""Which counts in an older result file a correction has outdated."""

from typing import Any

from ..model.channels import Channel, PoissonPaths, outlasts_guard
from ..model.link import Link
from ..model.standard_channels import NAMED_CHANNELS

Stored = dict[str, Any]
_DRIFTING_PPM = 100  # from which on the receiver on y lost frames to the clock


def is_outdated_run(version: int, parameters: Stored) -> bool:
    """Whether that holds for all of its points."""
    if version >= 5:
        return False
    link, framed = Link.from_dict(parameters["link"]), bool(parameters["framing"])
    users = [other for other in parameters["interferers"] if "centre_hz" not in other]
    channels = [parameters["channel"], *(user["channel"] for user in users if user["channel"])]
    models = [_model(channel) for channel in channels]
    had_no_carrier_phase = link.complex_samples and link.carrier_hz != 0
    faults = {
        "a receiver that lost more frames": framed and version < 4,
        "other users at another symbol rate": any(user["link"] is None for user in users),
        "paths without a carrier phase": had_no_carrier_phase
        and any(getattr(model, "passband", False) for model in models),
        "a sweep whose start wrapped round": any(map(_is_sweep, channels)),
        "no echoes from the block before": not framed
        and models[0]
        and outlasts_guard(link, models[0]),
    }
    return any(faults.values())


def is_outdated_point(version: int, parameters: Stored, point: Stored) -> bool:
    """Whether it holds for the counts of this detector."""
    if version >= 5:
        return False
    detector, framing = point["detector"], parameters["framing"]
    had_own_soft_values = (
        detector in ("coherent", "rake", "ml")
        or (detector, point["rounding"]) == ("auto", "refined")
        or (detector == "slicer" and framing)
    )
    faults = {
        "weak bits left unsettled, and an odd Np misread": version == 1 and detector == "sdp",
        "a code decoded from our own search": "fec" in parameters and not had_own_soft_values,
        "frames lost to the filter": framing and point["block_errors"] and _may_filter(parameters),
        "frames from y that are now mended": framing
        and point["block_errors"]
        and framing.get("learn_from") == "correlations"
        and (detector == "auto" or abs(framing["clock_ppm"]) >= _DRIFTING_PPM),
    }
    return any(faults.values())


def _model(channel: Stored) -> Channel | None:
    """The channel itself, if it is one of our models."""
    if channel.keys() == PoissonPaths().describe().keys():
        return PoissonPaths(**channel)
    return next((named for named in NAMED_CHANNELS.values() if named.describe() == channel), None)


def _is_sweep(channel: Stored) -> bool:
    """Whether it is one, or holds one. A model of the user's may have any keys."""
    members = channel.get("members")
    parts = [channel, *(members if isinstance(members, list) else ())]
    return any(isinstance(part, dict) and {"sha256", "window"} <= part.keys() for part in parts)


def _may_filter(parameters: Stored) -> bool:
    """Whether the interference filter may have acted. On our models it never did by itself."""
    framing = parameters["framing"]
    is_on = framing.get("remove_interference", "learn_from" not in framing)
    has_narrow = any("centre_hz" in other for other in parameters["interferers"])
    return bool(is_on and (has_narrow or not _model(parameters["channel"])))
