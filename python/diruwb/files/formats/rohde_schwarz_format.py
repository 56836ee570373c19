# SPDX-License-Identifier: GPL-3.0-or-later
"""Rohde & Schwarz oscilloscopes: settings in NAME.bin, as XML, and samples in NAME.Wfm.bin.

RigolWFM loads them whole.
"""

import re
import struct
from pathlib import Path

from ...errors import InputError, printable
from ...text.decoding import refuse_placeholder
from ..recording import Recording
from ..source import Source
from .binary import not_samples, rate_of_step
from .extra import library
from .interface import Evidence, Format, Request
from .loaded import check_size, loaded_recording

MOST_BYTES = 256 << 20
_SAMPLES_ENDING = ".Wfm.bin"
_SETTINGS = re.compile(rb"<\?xml.{0,200}<Database[^>]*SaveItemType=\"Data\"", re.DOTALL)
_POINT_BYTES = {0: 1, 1: 2, 4: 4}  # by the code with which the file of samples begins


def _settings_path(source: Source) -> Path:
    if not source.filename.endswith(_SAMPLES_ENDING.lower()):
        return source.path
    return source.path.with_name(source.path.name[: -len(_SAMPLES_ENDING)] + ".bin")


def _claims(source: Source) -> bool:
    settings = _settings_path(source)
    return settings != source.path and settings.is_file() and not source.datatype


def _recognise(source: Source) -> Evidence:
    if _SETTINGS.match(source.head):
        return Evidence.SIGNATURE
    if not source.size or source.size <= 8:
        return Evidence.NONE
    code, points = struct.unpack_from("<II", source.head)
    sizes = [8 + points * _POINT_BYTES.get(code, 0) * channels for channels in (1, 2, 3, 4)]
    is_named = _settings_path(source) != source.path and code <= 6
    return Evidence.HINT if is_named or source.size in sizes else Evidence.NONE


def _pair(source: Source) -> tuple[Path, Path]:
    if not source.paths:
        raise InputError("a Rohde & Schwarz capture is two files, and cannot come through a pipe")
    if not _claims(source) and not _SETTINGS.match(source.head):
        raise InputError(
            f"{source.name} holds a Rohde & Schwarz oscilloscope's samples without their scale and "
            f"rate: it must be named NAME{_SAMPLES_ENDING}, with the scope's NAME.bin beside it"
        )
    settings = _settings_path(source)
    samples = settings.with_suffix(_SAMPLES_ENDING)
    if not samples.is_file():
        raise InputError(
            f"{settings} holds only a Rohde & Schwarz oscilloscope's settings: {samples}, with the "
            "samples, is missing"
        )
    for path in (settings, samples):
        refuse_placeholder(path, Source(path).head)
    return settings, samples


def _check_content(source: Source, settings: bytes) -> None:
    def value(name: bytes) -> bytes:
        found = re.search(rb'Name="%b"[^>]*? Value="([^"]*)"' % name, settings)
        return found[1] if found else b""

    if (count := int(value(b"NumberOfAcquisitions") or 1)) > 1:
        raise InputError(
            f"{source.name} holds a history of {count} acquisitions, which is not read: export "
            "one acquisition at a time"
        )
    kind = value(b"TraceType").rpartition(b"TYPE_")[2].decode("latin-1").lower()
    if kind not in ("normal", "average", ""):
        raise not_samples(source, f"a trace of the type '{printable(kind)}'")
    if b"SPECTRUM" in value(b"SourceType"):
        raise not_samples(source, "a spectrum")


def _open(source: Source, request: Request) -> Recording:
    settings, samples = _pair(source)
    check_size(source, max(settings.stat().st_size, samples.stat().st_size), MOST_BYTES)
    _check_content(source, settings.read_bytes())
    header = library("RigolWFM.rohde_schwarz", source).from_file(str(settings)).header
    slots = [slot for slot, volts in enumerate(header.channel_data) if volts is not None]
    names = [header.ch[slot].name for slot in slots]
    index = request.choose(source, names)
    volts, rate = header.channel_data[slots[index]], rate_of_step(source, header.x_increment)
    recording = loaded_recording(source, FORMAT.name, volts, rate, names, index)
    recording.paths = settings, samples
    return recording


FORMAT = Format("Rohde & Schwarz .bin", _recognise, _open, claims=_claims)
