# SPDX-License-Identifier: GPL-3.0-or-later
"""SDRangel's .sdriq: a header of 32 bytes, and then I and Q."""

import struct
import zlib

from ..datatype import Datatype
from ..recording import Recording
from ..source import Source
from .binary import Trace, open_trace
from .interface import Evidence, Format, Request

_HEADER = struct.Struct("<IQQIII")  # rate, centre, start time, bits, filler, CRC of all before
_YEARS_2015_TO_2100_S = range(1_420_070_400, 4_102_444_800)


def _recognise(source: Source) -> Evidence:
    if len(source.head) < _HEADER.size:
        return Evidence.NONE
    rate, centre_hz, start, bits, filler, crc = _HEADER.unpack_from(source.head)
    if bits not in (16, 24):
        return Evidence.NONE
    if crc == zlib.crc32(source.head[:28]):
        return Evidence.SIGNATURE
    is_date = start in _YEARS_2015_TO_2100_S or start // 1000 in _YEARS_2015_TO_2100_S
    fits = is_date and rate and centre_hz < 1e12 and not filler
    return Evidence.HINT if fits or source.filename.endswith(".sdriq") else Evidence.NONE


def _open(source: Source, request: Request) -> Recording:
    rate, centre_hz, _, bits, _, crc = _HEADER.unpack_from(source.head)
    if not rate or crc not in (0, zlib.crc32(source.head[:28])):
        raise source.damaged("its SDRangel header does not match its CRC")
    datatype = Datatype("ci16" if bits == 16 else "ci32")
    size = source.size and datatype.whole_bytes(source.name, source.size - 32, offset=32)
    calibration = (2.0**-23, 0.0) if bits == 24 else None
    trace = Trace("1", datatype, [(_HEADER.size, size)], float(rate), calibration=calibration)
    recording = open_trace(source, "SDRangel", [trace], request)
    recording.centre_hz = float(centre_hz) or None
    return recording


FORMAT = Format("SDRangel", _recognise, _open, endings=(".sdriq",))
