# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's File Meta Sink: segments, each with a header before it or in NAME.hdr.

A header is a serialised dictionary. Its few values are found by their keys, since GNU Radio's own
parser takes every length on trust.
"""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

from ...errors import InputError, number
from ...text.decoding import refuse_placeholder
from ..datatype import MAX_SIGNALS, Datatype
from ..recording import Recording, log, numbered
from ..source import Source
from ..timeline import Capture, first_frequency
from .binary import Trace, open_trace
from .interface import Format, Request, begins_with

_BEGINNING = rb"[\x07\x09]\x07\x02\x00.(strt|bytes|cplx|type|size|rx_time|rx_rate|version)"
_HEADER_BYTES = 149  # further tags follow, up to the length "strt"
_MOST_TAG_BYTES = 1 << 16
_PARTS = {0: "i8", 1: "i16", 2: "i32", 3: "i32", 5: "f32", 6: "f64"}
_LAYOUTS = {3: ">i", 4: ">d", 11: ">Q", 13: ">q"}  # of numbers, by the byte before them
_TRUE, _FALSE, _TUPLE = 0, 1, 12


@dataclass(frozen=True)
class _Segment:
    offset: int
    size: int
    layout: tuple[Any, ...]  # the type, whether it is complex, and the bytes of an item
    rate: float
    time: tuple[int, float]  # whole seconds and their fraction
    centre_hz: float | None


def _value(header: bytes, key: str) -> Any:
    _, found, rest = header.partition(struct.pack(">BH", 2, len(key)) + key.encode())
    kind = rest[0] if found and rest else None
    if kind in (_TRUE, _FALSE):
        return kind == _TRUE
    if kind == _TUPLE:
        return struct.unpack_from(">5xxQxd", rest)
    return struct.unpack_from(_LAYOUTS[kind], rest, 1)[0] if kind in _LAYOUTS else None


def _begins_header(source: Source, offset: int) -> bool:
    return bool(re.match(_BEGINNING, source.read(offset, 12), re.DOTALL))


def _segment_at(headers: Source, offset: int) -> tuple[_Segment, int]:
    """A segment that is yet to be placed, and the length of its header."""
    header = headers.read(offset, _HEADER_BYTES)
    keys = ("strt", "bytes", "rx_rate", "rx_time", "type", "cplx", "size")
    length, size, rate, time, *layout = values = [_value(header, key) for key in keys]
    if None in values or length < _HEADER_BYTES or size < 0:
        raise headers.damaged(f"byte {offset} should begin a segment's header, and does not")
    tags = headers.read(offset + _HEADER_BYTES, min(length - _HEADER_BYTES, _MOST_TAG_BYTES))
    if tags and tags[0] not in (6, 7, 9):  # an empty dictionary, or an entry
        raise headers.damaged(f"the header at byte {offset} is followed by no tags")
    return _Segment(0, size, tuple(layout), rate, time, _value(tags, "rx_freq")), length


def _segments(headers: Source, data: Source) -> Iterator[_Segment]:
    """The segments that the headers state. Both sources are one unless those are detached."""
    offset = position = 0
    while offset + _HEADER_BYTES <= headers.spool():
        segment, length = _segment_at(headers, offset)
        offset += length
        if headers is data:
            position, offset = offset, offset + segment.size
        yield replace(segment, offset=position)
        position += segment.size
        if not segment.size and not _begins_header(headers, offset):
            return  # the sink writes a segment's length only when the segment is complete


def _fitted(segments: list[_Segment], data: Source, item_bytes: int) -> list[_Segment]:
    """The segments that hold samples, with the last one ending where the file does."""
    size, end = data.spool(), segments[-1].offset + segments[-1].size
    if size < segments[0].offset + item_bytes:
        raise data.damaged("it has a header, and no samples")
    if any(segment.size % item_bytes for segment in segments):
        raise data.damaged("the length of a segment is no whole number of items")
    if end > size:
        log.warning(
            f"{data.name} is cut at byte {size}, though its headers promise {end}: the samples "
            "before the cut are read"
        )
    elif end < size and not segments[-1].size:
        log.warning("%s was not closed: reading its last segment up to the file's end", data.name)
        segments = [*segments[:-1], replace(segments[-1], size=size - end)]
    elif end < size:
        if not _begins_header(data, end) and data.read(end, 1) not in b"\x07\x09":
            raise data.damaged(f"its headers do not account for its last {size - end} bytes")
        log.warning("%s is cut within a header: the samples before the cut are read", data.name)
    held = (
        replace(s, size=min(s.size, size - s.offset) // item_bytes * item_bytes) for s in segments
    )
    return [segment for segment in held if segment.size > 0]


def _datatype(source: Source, layout: tuple[Any, ...]) -> tuple[Datatype, int]:
    """The type of a sample, and the number of samples in an item."""
    code, is_complex, item_bytes = layout
    datatype = Datatype.from_suffix(f"{'c' if is_complex else 'r'}{_PARTS.get(code)}")
    if not datatype:
        raise InputError(f"{source.name} has items of type {code}: record floats, shorts or bytes")
    count, rest = divmod(item_bytes, datatype.sample_bytes)
    if rest or not 1 <= count <= MAX_SIGNALS:
        raise InputError(
            f"{source.name} states items of {item_bytes} bytes, which do not fit its type "
            f"{datatype.name}: set the File Meta Sink's type to that of its input"
        )
    return datatype, count


def _captures(segments: list[_Segment], item_bytes: int) -> list[Capture]:
    """Where the radio was tuned, and where its times show that samples were lost."""
    captures, start, lag = [Capture(0, segments[0].centre_hz)], 0, 0
    for before, segment in pairwise(segments):
        items = before.size // item_bytes
        start += items
        seconds = (segment.time[0] - before.time[0]) + (segment.time[1] - before.time[1])
        elapsed, missing = seconds * segment.rate, 0
        if seconds == 0:
            lag += items  # another tag began this segment, and the sink then keeps the old time
        elif abs(elapsed - items) > 1:
            missing, lag = round(elapsed - items - lag), 0
        missing *= abs(missing) > 1
        if missing or segment.centre_hz != before.centre_hz:
            captures.append(Capture(start, segment.centre_hz, missing))
    return captures


def _detached_pair(source: Source) -> tuple[Source, Source] | None:
    """The headers and the samples, by the name of either."""
    if not source.paths:
        return None
    if source.name.endswith(".hdr") and _begins_header(source, 0):
        return source, Source(Path(source.name.removesuffix(".hdr")))
    headers = Source(f"{source.name}.hdr")
    is_pair = headers.paths and _begins_header(headers, 0) and not _begins_header(source, 0)
    return (headers, source) if is_pair and not source.datatype else None


def _open(source: Source, request: Request) -> Recording:
    headers, data = _detached_pair(source) or (source, source)
    if data is not source and not data.paths:
        raise InputError(f"{headers.name} holds only headers: {data.name} is missing")
    refuse_placeholder(data.name, data.head)
    headers.require(_HEADER_BYTES)
    stated = list(_segments(headers, data))
    datatype, count = _datatype(data, stated[0].layout)
    segments = _fitted(stated, data, count * datatype.sample_bytes)
    if len({(segment.rate, segment.layout) for segment in segments}) > 1:
        raise InputError(f"{data.name} changes its rate or its type midway: record one at a time")
    rate = number(f"the sample rate of {data.name}", segments[0].rate, 0) or None
    spans = [(segment.offset, segment.size) for segment in segments]
    traces = [
        Trace(name, datatype, spans, rate, count, k) for k, name in enumerate(numbered(count))
    ]
    recording = open_trace(data, FORMAT.name, traces, request)
    recording.paths = tuple(dict.fromkeys((*data.paths, *headers.paths)))
    recording.captures = _captures(segments, count * datatype.sample_bytes)
    recording.centre_hz = first_frequency(recording.captures)
    return recording


FORMAT = Format(
    "File Meta Sink",
    begins_with(_BEGINNING),
    _open,
    claims=lambda source: bool(_detached_pair(source)),
    gap_field="rx_time",
)
