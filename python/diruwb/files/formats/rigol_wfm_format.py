# SPDX-License-Identifier: GPL-3.0-or-later
"""Rigol's .wfm and the oldest Tektronix .wfm, as RigolWFM gives them. It loads them whole."""

import io
import re
from contextlib import redirect_stderr

from ..recording import Recording
from ..source import Source
from .binary import not_samples, rate_of_step
from .extra import library
from .interface import Evidence, Format, Request
from .loaded import check_size, loaded_recording

MOST_BYTES = 128 << 20  # the library takes some twenty times as much memory
_BEGINNING = re.compile(
    rb"\xa5\xa5(\xa4\x01|\x38\x00|\x00\x00)|\xa1\xa5\x00\x00|\x01\xff{3}.{4}(DS|MSO)|.{0,3}LLWFM",
    re.DOTALL,
)
_DHO_BEGINNING = b"\x02\0\0\0"  # too common to count without the ending


def _recognise(source: Source) -> Evidence:
    is_dho = source.head.startswith(_DHO_BEGINNING) and source.filename.endswith(".wfm")
    return Evidence.HINT if is_dho or _BEGINNING.match(source.head) else Evidence.NONE


def _open(source: Source, request: Request) -> Recording:
    check_size(source, source.spool(), MOST_BYTES)
    with redirect_stderr(io.StringIO()):  # it prints its own advice, for its own command
        waveform = library("RigolWFM", source).Wfm.from_file(str(source.path))
    channels = [each for each in waveform.channels if each.volts is not None and len(each.volts)]
    if not channels:
        raise not_samples(source, "only digital lines or settings")
    names = [f"CH{channel.channel_number}" for channel in channels]
    index = request.choose(source, names)
    rate = rate_of_step(source, channels[index].seconds_per_point)
    kind = "Tektronix .wfm" if b"LLWFM" in source.head[:8] else FORMAT.name
    return loaded_recording(source, kind, channels[index].volts, rate, names, index)


FORMAT = Format("Rigol .wfm", _recognise, _open, endings=(".wfm",))
