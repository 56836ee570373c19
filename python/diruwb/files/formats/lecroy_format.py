# SPDX-License-Identifier: GPL-3.0-or-later
"""LeCroy .trc. RigolWFM parses the descriptor, and the samples are streamed."""

from typing import Any

from ..datatype import Datatype
from ..recording import Recording, log
from ..source import Source
from .binary import Trace, checked_span, not_samples, open_trace, rate_of_step, segment_names
from .extra import library
from .interface import Format, Request, begins_with

_MARK = b"WAVEDESC\0"  # what the scope answered to the query may stand before it
_DESCRIPTOR_BYTES, _TRIGGER_BYTES = 346, 16
_OTHER_RECORDS = {2: "a histogram", 3: "a graph", 4: "a filter", 5: "a spectrum"}
_OTHER_RECORDS |= {6: "minima and maxima", 9: "minima and maxima"}
_BLOCKS_BEFORE_SAMPLES = ("wave_descriptor", "user_text_len", "trigtime_array_len")


def _traces(source: Source, header: Any, begin: int, order: str, is_old: bool) -> list[Trace]:
    """A trace for each segment of a sequence."""
    datatype = Datatype(f"ri16_{order}" if header.is_16bit else "ri8")
    lengths = [getattr(header, block) for block in _BLOCKS_BEFORE_SAMPLES]
    lengths.append(0 if is_old else header.ris_time_array_len)
    size, segments = header.wave_array_1_len, _segments(source, header)
    if min(lengths) < 0 or size != header.wave_array_count * datatype.sample_bytes:
        raise source.damaged("the lengths in its descriptor contradict each other")
    begin += sum(lengths)
    checked_span(source, begin, size, datatype.sample_bytes * segments)
    size //= segments
    offset = header.acq_vert_offset if is_old else header.vertical_offset
    rate, calibration = _rate(source, header), (header.vertical_gain, -offset)
    channel = int(header.wave_source) + (not is_old)
    return [
        Trace(name, datatype, [(begin + k * size, size)], rate, calibration=calibration)
        for k, name in enumerate(segment_names(f"C{channel}" * (1 <= channel <= 8), segments))
    ]


def _segments(source: Source, header: Any) -> int:
    triggers = header.trigtime_array_len // _TRIGGER_BYTES
    if getattr(header, "segment_index", 0) and triggers <= 1:
        return 1  # the scope was asked for that segment alone
    if header.subarray_count <= 1 < triggers:
        raise source.damaged(f"it has {triggers} trigger times, and no segments")
    return max(1, header.subarray_count)


def _rate(source: Source, header: Any) -> float | None:
    rate = rate_of_step(source, header.horiz_interval)
    if (sparsing := getattr(header, "sparsing_factor", 1)) <= 1:
        return rate
    log.warning(
        f"{source.name} holds one sample in {sparsing}, and does not say whether its {rate:g} S/s "
        "count all samples or those kept"
    )
    return None


def _open(source: Source, request: Request) -> Recording:
    begin = source.head.index(_MARK)
    source.require(begin + 320)
    descriptor = source.read(begin, _DESCRIPTOR_BYTES)
    is_old, order = descriptor[16:26] == b"LECROY_1_0", "le" if descriptor[34] else "be"
    template = "1_0" if is_old else "2_3"
    module = library(f"RigolWFM.lecroy_{template}_{order}_trc", source)
    parser = getattr(module, f"Lecroy{template.replace('_', '')}{order.title()}Trc")
    header = parser.from_bytes(descriptor).wavedesc
    if content := _OTHER_RECORDS.get(int(header.record_type)):
        raise not_samples(source, content)
    if header.hor_unit.lower().startswith(b"hz"):
        raise not_samples(source, "a spectrum")
    return open_trace(source, FORMAT.name, _traces(source, header, begin, order, is_old), request)


FORMAT = Format("LeCroy .trc", begins_with(rb".{0,1000}?" + _MARK), _open, endings=(".trc",))
