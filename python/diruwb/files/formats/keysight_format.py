# SPDX-License-Identifier: GPL-3.0-or-later
"""The .bin files of Keysight and Agilent, and those of Rigol, which have the same layout.

RigolWFM parses each waveform's header, and the samples are streamed.
"""

import re
import struct
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from io import BytesIO
from typing import Any

from ...errors import InputError, printable
from ..datatype import Datatype
from ..recording import Recording, log
from ..source import Source
from .binary import Trace, checked_span, not_samples, open_trace, rate_of_step, segment_names
from .extra import library
from .interface import Evidence, Format, Request

_MARK = re.compile(rb"(AG|RG)(01|03|10)")
# The length of the first waveform's header, its type and its number of buffers.
_FIRST_WAVEFORM = re.compile(rb".{12}(.{4})?[\x80\x8c\x90]\0{3}[\1-\6]\0{3}[\1\2]\0{3}", re.DOTALL)
_WAVEFORM_HEADER_BYTES = 140
_LEAST_WAVEFORM_HEADER_BYTES = 128  # without the number and the time of a segment
_BUFFERS = {1: "", 2: " max", 3: " min"}  # the kinds that hold volts
_NOT_OVER_TIME = (4, 5, 6)  # waveforms: histograms, and logic
_HERTZ = 6
_FLOATS = Datatype("rf32_le")


class _Walk:
    """Goes through a file's waveforms, each a header and then buffers with headers of their own."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._parser = library("RigolWFM.agilent_agxx_bin", source).AgilentAgxxBin.WaveformHeader
        self._stream_of = library("kaitaistruct", source).KaitaiStream
        self._size_code = "Q" if source.head[2:4] == b"03" else "I"
        self._offset = 0
        self.passed_over: list[str] = []

    def _take(self, layout: str) -> tuple[Any, ...]:
        size = struct.calcsize(layout)
        self._source.require(self._offset + size)
        return struct.unpack(layout, self._source.read(self._offset, size))

    def traces(self) -> Iterator[Trace]:
        layout = f"<4s{self._size_code}I"
        _, _, waveforms = self._take(layout)
        self._offset = struct.calcsize(layout)
        for number in range(waveforms):
            header = self._waveform_header()
            label = header.waveform_label.strip() or str(number + 1)
            for _ in range(max(1, header.n_buffers)):
                yield from self._buffer(header, f"CH{label}" if label.isdecimal() else label)
        if (rest := self._source.spool() - self._offset) >= _LEAST_WAVEFORM_HEADER_BYTES:
            raise self._source.damaged(f"its headers do not account for its last {rest} bytes")

    def _waveform_header(self) -> Any:
        size, data = self._take(f"<I{_WAVEFORM_HEADER_BYTES - 4}s")
        if size < _LEAST_WAVEFORM_HEADER_BYTES:
            raise self._source.damaged(f"it has a waveform header of {size} bytes")
        self._offset += size
        known = struct.pack("<I", _WAVEFORM_HEADER_BYTES) + data  # later fields are not needed
        return self._parser(self._stream_of(BytesIO(known)))

    def _buffer(self, header: Any, label: str) -> Iterator[Trace]:
        layout = f"<IHH{self._size_code}"
        header_bytes, kind, point_bytes, size = self._take(layout)
        if header_bytes < struct.calcsize(layout) or size != header.n_pts * point_bytes:
            raise self._source.damaged("the lengths in its headers contradict each other")
        span = checked_span(self._source, self._offset + header_bytes, size, point_bytes or 1)
        self._offset += header_bytes + size
        is_analog = kind in _BUFFERS and point_bytes == 4 and not label.upper().startswith("LA")
        if is_analog and header.waveform_type not in _NOT_OVER_TIME and header.x_units != _HERTZ:
            rate = rate_of_step(self._source, header.x_increment)
            yield Trace(label + _BUFFERS[kind], _FLOATS, [span], rate)
        else:
            self.passed_over.append(label)


def _with_segment_numbers(traces: list[Trace]) -> list[Trace]:
    """A label that comes again is the next segment of that channel."""
    counts = Counter(trace.name for trace in traces)
    names = {label: iter(segment_names(label, count)) for label, count in counts.items()}
    return [replace(trace, name=next(names[trace.name])) for trace in traces]


def _recognise(source: Source) -> Evidence:
    if _MARK.match(source.head):
        return Evidence.SIGNATURE
    return Evidence.HINT if _FIRST_WAVEFORM.match(source.head) else Evidence.NONE


def _open(source: Source, request: Request) -> Recording:
    if not _MARK.match(source.head):
        raise InputError(
            f"{source.name} is laid out as a {FORMAT.name} file, but is damaged or of a version "
            f"that is not read: it begins with '{printable(source.head[:4].decode('latin-1'))}'"
        )
    walk = _Walk(source)
    traces = _with_segment_numbers(list(walk.traces()))
    if not traces:
        raise not_samples(source, "only digital lines, spectra or histograms")
    if walk.passed_over:
        labels = printable(", ".join(dict.fromkeys(walk.passed_over)))
        log.warning("%s: left out, since they are no analog samples: %s", source.name, labels)
    maker = "Keysight" if source.head.startswith(b"AG") else "Rigol"
    return open_trace(source, f"{maker} .bin", traces, request)


FORMAT = Format("Keysight or Rigol .bin", _recognise, _open)
