# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that add other transmitters to a channel."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from ..emulate.interference import AnyInterferer, Interferer
from ..emulate.narrowband import Narrowband
from ..errors import InputError, one_of
from ..files.channel_file import channel_files, load_interferers
from ..files.channels.settings import SETTINGS, with_settings
from ..model.channel_settings import settings_of
from ..model.standard_channels import NAMED_CHANNELS
from .options import count, files_of_link, link_files


def add_interferers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--interferers", type=count, default=0, metavar="N", help="other users, drawn at random"
    )
    parser.add_argument(
        "--interferer",
        action="append",
        default=[],
        metavar="KEY=VALUE,...",
        help="one more user, with any of link, channel, delay_ns and power_db, and the settings of "
        "its channel, such as spread_ns; may be repeated",
    )
    parser.add_argument(
        "--narrowband",
        action="append",
        default=[],
        metavar="KEY=VALUE,...",
        help="a narrow interferer, with centre_hz and any of width_hz, power_db, on_ns and "
        "period_ns; may be repeated",
    )


def _settings(text: str, words: tuple[str, ...], numbers: tuple[str, ...]) -> dict[str, Any]:
    """An interferer's KEY=VALUE,..."""
    settings: dict[str, Any] = {}
    for key, _, value in (part.partition("=") for part in text.split(",") if part):
        name = one_of("interferer setting", key, dict.fromkeys((*words, *numbers)))
        try:
            settings[name] = value if name in words else float(value)
        except ValueError:
            raise InputError(f"an interferer's {name} must be a number, not '{value}'") from None
    return settings


def _other_user(text: str) -> Interferer:
    of_channels = (*SETTINGS, *(key for m in NAMED_CHANNELS.values() for key in settings_of(m)))
    settings = _settings(text, ("link", "channel", *of_channels), ("delay_ns", "power_db"))
    if own := {name: settings.pop(name) for name in of_channels if name in settings}:
        if "channel" not in settings:
            raise InputError(f"an interferer's {', '.join(own)} needs its channel=FILE or NAME")
        settings["channel"] = with_settings(settings["channel"], own)
    return Interferer(**settings)


def interferers(options: argparse.Namespace) -> list[AnyInterferer]:
    others = list(load_interferers(options.interferers))
    others += map(_other_user, options.interferer)
    for text in options.narrowband:
        settings = _settings(text, (), tuple(field.name for field in fields(Narrowband)))
        if "centre_hz" not in settings:
            raise InputError("--narrowband needs a frequency, as in centre_hz=2.4e9,width_hz=20e6")
        others.append(Narrowband(**settings))
    return others


def input_files(options: argparse.Namespace) -> list[Path]:
    """The files of all links and channels: those of the wanted signal, and the interferers'."""
    files = link_files(options) + channel_files(options.channel)
    for user in interferers(options):
        if isinstance(user, Interferer):
            files += channel_files(user.channel) + files_of_link(user.link)
    return files
