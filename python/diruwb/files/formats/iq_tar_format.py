# SPDX-License-Identifier: GPL-3.0-or-later
"""Rohde & Schwarz .iq.tar: settings as XML and a file of samples, read in place.

RsWaveform is not used: it unpacks into the current folder, over files of the same names, and takes
every type for complex float32.
"""

import re
import tarfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath
from xml.etree import ElementTree

import numpy as np

from ...errors import InputError, number, printable, whole_number
from ...model.arrays import Array
from ..datatype import MAX_SIGNALS, Datatype
from ..recording import Recording, numbered
from ..source import Source
from .archives import member_names, tar_files
from .binary import Trace, checked_span, open_trace
from .interface import Evidence, Format, Request

_SAMPLES_NAME = re.compile(r"\.(complex|real|polar)\.(\d+ch\.)?(int|float)\d+$")
_PARTS = {"int8": "i8", "int16": "i16", "int32": "i32", "float32": "f32", "float64": "f64"}
_KINDS = {"complex": "c", "polar": "c", "real": "r"}
_MOST_SETTINGS_BYTES = 16 << 20


def _recognise(source: Source) -> Evidence:
    if source.head[257:262] != b"ustar":
        return Evidence.NONE
    is_marked = source.filename.endswith(".iq.tar") or b"<RS_IQ_TAR_FileFormat" in source.head
    holds_samples = any(map(_SAMPLES_NAME.search, member_names(source)))
    return Evidence.SIGNATURE if is_marked or holds_samples else Evidence.NONE


def _contents(source: Source) -> tuple[ElementTree.Element, tarfile.TarInfo]:
    """The settings, and the file of samples that they name."""
    files = {PurePosixPath(member.name).name: member for member in tar_files(source)}
    found = [files[name] for name in files if name.lower().endswith(".xml") and name[:2] != "._"]
    if len(found) != 1:
        raise source.damaged(f"it holds {len(found)} XML files of settings, and needs one")
    text = source.read(found[0].offset_data, min(found[0].size, _MOST_SETTINGS_BYTES))
    settings = ElementTree.fromstring(text)
    if (name := settings.findtext("{*}DataFilename", "").strip()) not in files:
        raise source.damaged(f"its file of samples, '{printable(name)}', is not in it")
    return settings, files[name]


def _traces(source: Source, settings: ElementTree.Element, data: tarfile.TarInfo) -> list[Trace]:
    def value(name: str, default: str = "nan") -> float:
        return float(settings.findtext("{*}" + name, default))

    kind, part = (settings.findtext("{*}" + name, "").strip() for name in ("Format", "DataType"))
    if kind not in _KINDS or part not in _PARTS:
        raise InputError(f"{source.name} has samples of an unknown type: {printable((kind, part))}")
    datatype = Datatype(_KINDS[kind] + _PARTS[part])
    what = f"the number of channels in {source.name}"
    count = whole_number(what, value("NumberOfChannels", "1"), 1, MAX_SIGNALS)
    if value("Samples") * count * datatype.sample_bytes != data.size:
        raise source.damaged(
            f"it states {value('Samples'):.0f} samples, but holds {data.size} bytes of them"
        )
    span = checked_span(source, data.offset_data, data.size, datatype.sample_bytes)
    rate = number(f"the sample rate of {source.name}", value("Clock"), 1e-6)
    calibration = value("ScalingFactor", "1"), 0.0
    return [
        Trace(name, datatype, [span], rate, count, column, calibration)
        for column, name in enumerate(numbered(count))
    ]


def _from_polar(source: Source, trace: Trace) -> Iterator[Array]:
    """The scale is that of the magnitude alone."""
    gain, _ = trace.calibration or (1.0, 0.0)
    for pairs in replace(trace, calibration=None).chunks(source):
        with np.errstate(over="ignore", invalid="ignore"):
            samples = (gain * pairs.real * np.exp(1j * pairs.imag)).astype(np.complex64)
        yield samples


def _open(source: Source, request: Request) -> Recording:
    settings, data = _contents(source)
    traces = _traces(source, settings, data)
    recording = open_trace(source, FORMAT.name, traces, request)
    if settings.findtext("{*}Format", "").strip() == "polar":
        recording.chunks = lambda: _from_polar(source, traces[recording.signal])
    recording.centre_hz = float(settings.findtext(".//{*}CenterFrequency") or 0) or None
    return recording


FORMAT = Format("Rohde & Schwarz .iq.tar", _recognise, _open, endings=(".iq.tar",))
