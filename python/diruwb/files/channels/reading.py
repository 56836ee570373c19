# SPDX-License-Identifier: GPL-3.0-or-later
"""The one way in for every channel file. A new format needs a reader, and a place in READERS."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError, printable
from ...model.channels import Channel, ChannelSet, SoundResponse
from ...model.link import Link
from ...model.response import Taps
from ...model.sweep import Sweep
from ...text.decoding import read_bytes, refuse_placeholder
from ..recording import log
from ..source import Source
from . import csv_reader, mat_reader, npy_reader, sound_reader, touchstone_reader
from .account import Account, listed
from .interpretation import responses_in
from .settings import Settings
from .sheet import MAX_FILE_BYTES, MAX_RESPONSES, Reader

READERS: tuple[Reader, ...] = (npy_reader, mat_reader, touchstone_reader, csv_reader)
_HEAD_BYTES = 16_384
_TABLES = re.compile(r"\.[ct]sv", re.I)
_OTHERS = re.compile(r"\.(s\d+p|ts|np[yz]|mat)", re.I)
_PLAIN_TEXT = re.compile(r"\.(txt|dat)", re.I)
_SOUND = re.compile(r"\.(wav|flac)", re.I)
_WELL_COVERED = 0.9  # of the pulse's energy


@dataclass
class FileChannel(ChannelSet):
    """The responses of a file or a folder, and how they were read."""

    formats: Sequence[str] = ()
    columns: Sequence[str] = ()  # what each was taken for
    settings: dict[str, Any] = field(default_factory=dict)  # those that had a part
    is_folder: bool = False
    _links: set[Link] = field(default_factory=set, init=False, repr=False)

    def taps(self, link: Link, index: int, random: np.random.Generator) -> Taps:
        taps = super().taps(link, index, random)
        if link not in self._links:
            self._links.add(link)
            self._warn_of_band(link)
        return taps

    def _warn_of_band(self, link: Link) -> None:
        sweeps = {(m.start_hz, m.stop_hz): m for m in self.members if isinstance(m, Sweep)}
        covered = min((sweep.covered(link) for sweep in sweeps.values()), default=1)
        if covered < _WELL_COVERED:
            log.warning(
                "the sweep %s covers %.0f %% of the pulse's energy, and cuts off the rest",
                self.name,
                100 * covered,
            )
        rates = [m.sample_rate for m in self.members if isinstance(m, SoundResponse)]
        if rates and min(rates) < link.least_sample_rate:
            log.warning("%s has only %g S/s, and cuts off some of the pulse", self.name, min(rates))

    def describe(self) -> dict[str, Any]:
        alone = len(self.members) == 1 and not self.is_folder
        described = self.members[0].describe() if alone else super().describe()
        return described | {"settings": self.settings} if self.settings else described


def _visible(folder: Path, endings: re.Pattern[str]) -> list[Path]:
    files = (f for f in folder.iterdir() if not f.name.startswith("."))
    return sorted(f for f in files if endings.fullmatch(f.suffix))


def files_in(folder: Path) -> list[Path]:
    """A folder's files of the first kind that it has."""
    kinds = (_visible(folder, endings) for endings in (_TABLES, _OTHERS, _PLAIN_TEXT, _SOUND))
    return next(filter(None, kinds), [])


def read_channel(path: Path, settings: Settings) -> FileChannel:
    """Reads a file or a folder, and warns once of each thing that was chosen or left out."""
    is_folder, account = path.is_dir(), Account(settings)
    formats: list[str] = []
    responses: list[Channel] = []
    for file in _files_to_read(path, account) if is_folder else [path]:
        kind, found = _read_file(file, account)
        formats.append(kind)
        responses += islice(found, MAX_RESPONSES + 1)
        if len(responses) > MAX_RESPONSES:
            raise InputError(f"{path} has more than the limit of {MAX_RESPONSES:,} responses")
    unused = [
        f"{key} is given, but not needed" for key in settings.given() if key not in account.used
    ]
    for note in dict.fromkeys(account.notes + unused):
        log.warning("%s: %s", path, note)
    return FileChannel(
        responses,
        printable(path.resolve().name if is_folder else path.stem),
        list(dict.fromkeys(formats)),
        list(dict.fromkeys(account.columns)),
        account.used,
        is_folder,
    )


def _files_to_read(folder: Path, account: Account) -> list[Path]:
    if not (files := files_in(folder)):
        raise InputError(f"the folder {folder} holds no channel files, such as .csv, .s2p or .npy")
    if sounds := sorted(set(_visible(folder, _SOUND)) - set(files)):
        account.notes.append(f"not used: {listed(printable(file.name) for file in sounds)}")
    if others := sorted(set(_visible(folder, _OTHERS)) - set(files)):
        names = listed(printable(file.name) for file in others)
        account.notes.append(f"only its CSV files are read, and not {names}")
    return files


def _read_file(path: Path, account: Account) -> tuple[str, Iterable[Channel]]:
    """The name of its format, and its responses."""
    source = Source(path)
    if sound := sound_reader.format_of(source):
        return sound_reader.read(sound, source, account)
    with source.open() as stream:
        data = read_bytes(stream, path, MAX_FILE_BYTES)
    refuse_placeholder(path, data[:_HEAD_BYTES])
    for reader in READERS:
        if reader.recognises(path, data[:_HEAD_BYTES]):
            sheets = reader.read(path, data, account.settings)
            return reader.FORMAT, responses_in(sheets, printable(path.stem), account)
    formats = ", ".join([*(reader.FORMAT for reader in READERS), "WAV"])
    raise InputError(
        f"{path} is in none of the formats of channels ({formats}): save its response as CSV "
        "or .npy"
    )
