# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels by name, from taps, from a CSV file, or from a folder of them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ..emulate.interference import AnyInterferer, Interferer
from ..emulate.narrowband import Narrowband
from ..errors import InputError, one_of, printable, whole_number
from ..model.arrays import Array
from ..model.channels import Channel, ChannelLike, ChannelSet, Measured, Paths, TappedDelayLine
from ..model.link import Link
from ..model.link_checks import MAX_RESPONSE_SAMPLES
from ..model.standard_channels import NAMED_CHANNELS
from ..text.decoding import as_text, open_input
from ..text.table import Table
from ..text.time_axis import is_even, rate_of, time_unit

LEAST_SAMPLED_ROWS = 32  # fewer rows are a list of paths, even if they are evenly spaced
_ROLES = {
    "delay": re.compile(r"\W*(delay|time|tau|t(?![a-z]))", re.I),
    "real": re.compile(r"\W*(real|re(?![a-z])|i(?![a-z]))", re.I),
    "imag": re.compile(r"\W*(imag|im(?![a-z])|q(?![a-z]))", re.I),
}
_NOT_LINEAR = re.compile(r"(?<![a-z])(dbm?|power|phase)(?![a-z])", re.I)


def channel_files(source: ChannelLike | None) -> list[Path]:
    """The files that `load_channel` reads."""
    if not isinstance(source, str | PathLike) or str(source).lower() in NAMED_CHANNELS:
        return []
    if not Path(source).is_dir():
        return [Path(source)]
    files = (f for f in Path(source).iterdir() if not f.name.startswith("."))
    return sorted(f for f in files if f.suffix.lower() in (".csv", ".tsv"))


def load_channel(source: ChannelLike) -> Channel:
    """A channel's name, its taps, a CSV file, or a folder whose CSV files take turns."""
    if isinstance(source, Channel):
        return source
    if isinstance(source, list | tuple | np.ndarray):
        return TappedDelayLine(source)
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"'{printable(source)}' is no channel: give a name, a file, a folder, a list of taps, "
            "Paths or PoissonPaths"
        )
    path = Path(source)
    if str(source).lower() in NAMED_CHANNELS or not (
        path.exists() or path.suffix or "/" in str(source)
    ):
        return NAMED_CHANNELS[one_of("channel", source, NAMED_CHANNELS)]
    if not path.is_dir():
        return read_channel(path)
    if not (files := channel_files(path)):
        raise InputError(f"the folder {path} holds no channel files, which end in .csv")
    return ChannelSet([read_channel(file) for file in files], printable(path.resolve().name))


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


def _columns(name: str, table: Table) -> tuple[list[int], float]:
    """The columns of the delay and of the gain's one or two parts, and the delay's unit."""
    titles = {k: " ".join(table.titles(k)[-1:]) for k in table.columns}
    for k in table.columns:  # a row of units may stand under the names
        if len(table.titles(k)) == 2 and _ROLES["delay"].match(table.titles(table.columns[0])[0]):
            titles[k] = " ".join(table.titles(k))
    roles = {
        role: next((k for k, title in titles.items() if pattern.match(title)), None)
        for role, pattern in _ROLES.items()
    }
    delay = table.columns[0] if roles["delay"] is None else roles["delay"]
    gains = [k for k in table.columns if k != delay]
    if roles["real"] is not None and roles["imag"] is not None:
        gains = [roles["real"], roles["imag"]]
    elif len(gains) != 1:
        raise InputError(
            f"{name} has {len(table.columns)} columns of numbers: a channel file has "
            "delay_ns,amplitude or delay_ns,real,imag"
        )
    if any(_NOT_LINEAR.search(titles[k]) for k in gains):
        raise InputError(
            f"{name}: give linear, signed amplitudes, not '{printable(titles[gains[0]])}'"
        )
    if (unit := time_unit([titles[delay]])) is None:
        raise InputError(
            f"{name} does not say in which unit its delays are: title the column delay_s, "
            "delay_ns or delay_ps"
        )
    return [delay, *gains], unit


def _read_values(path: Path) -> tuple[Array, float]:
    with open_input(path) as stream:
        table = Table(str(path), as_text(stream, stream.peek(256)[:256]))
        columns, unit = _columns(str(path), table)
        return table.all_rows(columns, MAX_RESPONSE_SAMPLES), unit


def read_channel(path: Path) -> Channel:
    """Evenly spaced rows are a sampled response; others are a list of paths."""
    values, unit = _read_values(path)
    values = values[np.argsort(values[:, 0], kind="stable")]
    seconds = values[:, 0] * unit
    gains = values[:, 1] + 1j * values[:, 2] if values.shape[1] == 3 else values[:, 1]
    if not gains.any():
        raise InputError(f"{path}: every amplitude is zero")
    name = printable(path.stem)
    if len(values) >= LEAST_SAMPLED_ROWS and is_even(seconds, 0.1):
        return Measured(gains, rate_of(seconds), name)
    return Paths(list(seconds * 1e9), list(gains), name)
