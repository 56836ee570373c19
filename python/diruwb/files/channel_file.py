# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels by name, from taps, from a file, or from a folder of files."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ..emulate.interference import AnyInterferer, Interferer
from ..emulate.narrowband import Narrowband
from ..errors import InputError, one_of, printable, whole_number
from ..model.channel_settings import changed
from ..model.channels import Channel, ChannelLike, TappedDelayLine
from ..model.link import Link
from ..model.standard_channels import NAMED_CHANNELS
from ..text.values import value_of
from .channels.reading import files_in, read_channel
from .channels.settings import SETTINGS, Settings, split_name, with_settings


def channel_files(source: ChannelLike | None) -> list[Path]:
    """The files that `load_channel` reads."""
    if not isinstance(source, str | PathLike) or _is_model(str(source)):
        return []
    name, _ = split_name(str(source))
    return files_in(Path(name)) if Path(name).is_dir() else [Path(name)]


def _is_model(text: str) -> bool:
    """Whether it is the name of one, with any settings after it."""
    name, *settings = text.split(",")
    return name.lower() in NAMED_CHANNELS and all("=" in setting for setting in settings)


def _model(text: str) -> Channel:
    name, *settings = text.split(",")
    pairs = [[part.strip() for part in setting.split("=", 1)] for setting in settings]
    changes = {key.lower().replace("-", "_"): value_of(value) for key, value in pairs}
    if len(changes) < len(pairs):
        raise InputError(f"a setting is given twice in {printable(text)}")
    if of_files := [key for key in changes if key in SETTINGS]:
        raise InputError(
            f"{', '.join(of_files)} can be set only for a channel file, not for {name}"
        )
    return changed(NAMED_CHANNELS[name.lower()], changes)


def load_channel(source: ChannelLike) -> Channel:
    """The `Channel` that blocks and error-rate runs make of a name, a file, a folder or taps.

    Its `draw` gives their taps. A named one is a `PathModel`, whose `draw_paths` gives their paths.

    Args:
        source: A name such as "severe" or "3a-cm1", a list of taps, a file, or a folder. Several
            responses take turns. A model's settings may follow its name, as in
            "severe,spread_ns=50", and so may what a file does not say: "cir.npy,spacing_ns=0.05".
    """
    if isinstance(source, Channel):
        return source
    if isinstance(source, list | tuple | np.ndarray):
        return TappedDelayLine(source)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"'{printable(source)}' is no channel: give a name, a file, a folder, a list of taps, "
            "Paths or PoissonPaths"
        )
    if _is_model(text := str(source)):
        return _model(text)
    name, given = split_name(text)
    path = Path(name)
    if path.exists() or path.suffix or "/" in name:
        return read_channel(path, Settings.parse(given))
    return _model(with_settings(one_of("channel", name, NAMED_CHANNELS), given))


def load_interferers(interferers: Sequence[AnyInterferer] | int) -> tuple[AnyInterferer, ...]:
    """Interferers with their links and channels loaded. A number gives so many random ones."""
    if not isinstance(interferers, Sequence):
        return (Interferer(),) * whole_number("the number of interferers", interferers, 0, 1000)
    return tuple(
        user
        if isinstance(user, Narrowband)
        else replace(
            user,
            link=None if user.link is None else Link.load(user.link),
            channel=None if user.channel is None else load_channel(user.channel),
        )
        for user in interferers
    )
