# SPDX-License-Identifier: GPL-3.0-or-later
"""Tektronix .wfm, versions 1 to 3. RigolWFM parses the header, and the samples are streamed."""

import re
import struct
from typing import Any

from ...errors import InputError, printable
from ..datatype import Datatype
from ..recording import Recording
from ..source import HEAD_BYTES, Source
from .binary import Trace, checked_span, not_samples, open_trace, rate_of_step, segment_names
from .extra import library
from .interface import Format, Request, begins_with

_PARTS = {0: "i16", 1: "i32", 2: "u32", 4: "f32", 5: "f64", 6: "u8", 7: "i8"}
_NOT_VECTORS = {3: "a picture", 5: "a waveform database", 6: "digital lines"}
_FRAME_HEADER_BYTES = 54
_MIN_MAX = 1  # a way of storing: two values for each time


def _parser(source: Source, order: str) -> Any:
    version = source.head[7:10].decode("latin-1")
    if version not in ("001", "002", "003"):
        raise InputError(
            f"{source.name} is a Tektronix .wfm of version {printable(version)}, and only 001 to "
            "003 are read: export it as .isf or CSV"
        )
    layout = "001" if version == "001" else "002"
    module = library(f"RigolWFM.tektronix_wfm_{layout}_{order}_wfm", source)
    return getattr(module, f"TektronixWfm{layout}{order.title()}Wfm")


def _check_content(source: Source, header: Any, is_complex: bool) -> None:
    if content := _NOT_VECTORS.get(int(header.data_type)):
        raise not_samples(source, content)
    if header.imp_dim1.units.lower().startswith(b"hz"):
        raise not_samples(source, "a spectrum")
    if int(header.exp_dim1.storage_type) == _MIN_MAX and not is_complex:
        raise not_samples(source, "minima and maxima (or I and Q, and has lost its end)")
    if header.curve_ref_count > 1:
        raise not_samples(source, "several curves in one")


def _datatype(source: Source, wfm: Any, order: str, is_complex: bool) -> Datatype:
    code, size = int(wfm.wfm_header.exp_dim1.format), wfm.static_file_info.num_bytes_per_point
    if code in _PARTS:
        datatype = Datatype(f"{'c' if is_complex else 'r'}{_PARTS[code]}_{order}")
        if size in (datatype.part.itemsize, datatype.sample_bytes):
            return datatype
    raise source.damaged(f"it states samples of format {code} with {size} bytes each")


def _traces(source: Source, wfm: Any, datatype: Datatype) -> list[Trace]:
    """A trace for each FastFrame frame. They follow each other, each between spare samples."""
    static, header = wfm.static_file_info, wfm.wfm_header
    curve, frames = header.curve, static.n_fast_frames_minus_1 + 1
    begin, stride = static.byte_offset_to_curve_buffer, curve.end_of_curve_buffer_offset
    if curve.postcharge_start_offset > stride or begin < 800 + (frames - 1) * _FRAME_HEADER_BYTES:
        raise source.damaged("the offsets in its header contradict each other")
    begin += curve.data_start_offset
    size = curve.postcharge_start_offset - curve.data_start_offset
    checked_span(source, begin + (frames - 1) * stride, size, datatype.sample_bytes)
    rate = rate_of_step(source, header.imp_dim1.dim_scale)
    calibration = header.exp_dim1.dim_scale, header.exp_dim1.dim_offset
    return [
        Trace(name, datatype, [(begin + k * stride, size)], rate, calibration=calibration)
        for k, name in enumerate(segment_names("", frames))
    ]


def _open(source: Source, request: Request) -> Recording:
    order, mark = ("le", "<") if source.head[0] == 0x0F else ("be", ">")
    parser = _parser(source, order)
    source.require(820)
    wfm = parser.from_bytes(source.read(0, HEAD_BYTES))
    # Only the settings that follow the samples tell that these are I and Q.
    tail = source.read(max(0, source.spool() - HEAD_BYTES), HEAD_BYTES)
    settings = tail.partition(b"tekmeta!")[2]
    is_complex = b"IQ_" in settings
    _check_content(source, wfm.wfm_header, is_complex)
    traces = _traces(source, wfm, _datatype(source, wfm, order, is_complex))
    recording = open_trace(source, FORMAT.name, traces, request)
    if centre := re.search(rb"IQ_centerFrequency\x03(.{8})", settings, re.DOTALL):
        recording.centre_hz = struct.unpack(mark + "d", centre[1])[0] or None
    return recording


FORMAT = Format(
    "Tektronix .wfm", begins_with(rb"(\x0f\x0f|\xf0\xf0):WFM#"), _open, endings=(".wfm",)
)
