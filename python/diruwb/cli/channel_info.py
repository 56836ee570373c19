# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb info --channel"""

import argparse
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ..files.channel_file import channel_files, load_channel
from ..files.channels.account import listed
from ..files.channels.reading import FileChannel
from ..files.output import check_outputs
from ..model.channel_settings import settings_of
from ..model.channels import Channel, PathModel, Paths
from ..model.delay_profile import STRONG_DB, DelayProfile, delay_unit
from ..text.values import text_of
from . import options as shared
from .channel_options import channel_name

_MOST_LINES = 30  # of responses
_DRAWS, _DRAWS_SHOWN = 300, 4  # that stand for a random model


def _members(channel: Channel) -> Sequence[Channel]:
    if isinstance(channel, FileChannel):
        return channel.members
    assert isinstance(channel, PathModel)
    drawn = (channel.draw_paths(0, index) for index in range(channel.cycle or _DRAWS))
    return [Paths(list(delays_ns), list(gains), channel.name) for delays_ns, gains in drawn]


def _source(channel: Channel) -> dict[str, Any]:
    if isinstance(channel, FileChannel):
        formats = ", ".join(channel.formats)
        return {"format": formats, "columns": channel.columns, "settings": channel.settings}
    kind = "a fixed model" if channel.cycle else "a random model; the responses are its first draws"
    return {"format": kind, "columns": [], "settings": settings_of(channel)}


def _describe(
    channel: Channel, members: Sequence[Channel], profiles: list[DelayProfile]
) -> dict[str, Any]:
    each: list[dict[str, Any]] = [
        {"name": member.name} | profile.summary()
        for member, profile in zip(members, profiles, strict=True)
    ]
    delays = ("mean_delay_ns", "rms_delay_ns", "strong_rms_delay_ns")
    means = {key: np.mean([one[key] for one in each]) for key in delays}
    return {**_source(channel), "responses": len(each), **means, "each": each}


def _contents(one: dict[str, Any]) -> str:
    kind = "complex" if one["complex"] else "real"
    if one["kind"] == "paths":
        return f"{one['paths']} {kind} path{'s' * (one['paths'] > 1)}"
    if one["kind"] == "samples":
        return f"{one['samples']} {kind} samples at {one['sample_rate']:.6g} S/s"
    low, high = (edge / 1e9 for edge in one["band_hz"])
    return f"{one['points']} points from {low:.6g} to {high:.6g} GHz"


def _lines(described: dict[str, Any], unit: str, unit_ns: float) -> Iterator[str]:
    def shown(delay_ns: float) -> str:
        return f"{delay_ns / unit_ns:.2f} {unit}"

    each, settings = described["each"], described["settings"]
    yield f"{'format':13}{described['format']}"
    if columns := described["columns"]:
        yield f"{'columns':13}{listed(columns, separator='; ')}"
    if settings:
        yield f"{'settings':13}{','.join(f'{k}={text_of(v)}' for k, v in settings.items())}"
    yield f"{'responses':13}{len(each)}"
    named = len({one["name"] for one in each}) > 1
    most = _MOST_LINES if columns else _DRAWS_SHOWN
    for number, one in enumerate(each[:most], 1):
        delays = f"mean delay {shown(one['mean_delay_ns'])}, RMS {shown(one['rms_delay_ns'])}"
        yield f"  {number:<11}{(one['name'] + ': ') * named}{_contents(one)}; {delays}"
        if peaks := one.get("peaks"):
            places = (f"{peak['amplitude']:g} at {shown(peak['delay_ns'])}" for peak in peaks)
            yield f"{'':13}peaks of {', '.join(places)}"
    if len(each) > most:
        yield f"{'':13}and {len(each) - most} more, which --json lists"
    averaged = ", averaged over the responses" * (len(each) > 1)
    yield f"{'mean delay':13}{shown(described['mean_delay_ns'])}{averaged}"
    yield f"{'RMS delay':13}{shown(described['rms_delay_ns'])}{averaged}"
    if (strong_ns := described["strong_rms_delay_ns"]) < 0.8 * described["rms_delay_ns"]:
        yield f"{'':13}{shown(strong_ns)} without what lies more than {STRONG_DB} dB below the peak"


def _draw(options: argparse.Namespace, profiles: list[DelayProfile], title: str) -> None:
    from ..experiment import channel_figure, figure  # Matplotlib is slow to import

    figure.figure_format(options.output)
    figure.save_figure(channel_figure.draw(profiles, title), options.output)


def run(options: argparse.Namespace) -> None:
    channel = load_channel(channel_name(options))
    check_outputs([options.output], [*channel_files(options.channel), *shared.link_files(options)])
    if options.link:  # refuses what a run on that link would refuse
        channel.precursor(shared.load_link(options))
    members = _members(channel)
    profiles = [DelayProfile.of(member) for member in members]
    if options.output:
        _draw(options, profiles, channel.name)
    described = _describe(channel, members, profiles)
    lines = _lines(described, *delay_unit(profiles))
    print(json.dumps(described, indent=1) if options.json else "\n".join(lines))
