# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy. Nothing is unpickled."""

import math
import warnings
from dataclasses import replace
from io import BytesIO
from typing import Any

import numpy as np

from ...errors import InputError, printable, whole_number
from ...model.arrays import Array
from ..datatype import MAX_SIGNALS, Datatype
from ..recording import Recording, log, numbered
from ..source import Source
from .axis import axes_among, rate_of_axis
from .binary import Trace, open_trace
from .interface import Format, Request, begins_with


def read_header(name: str, head: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether it is column-major, the type, and the byte at which the values begin."""
    readers, stream = np.lib.format, BytesIO(head)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Python warns of the syntax of a damaged header
            old = readers.read_magic(stream) == (1, 0)
            read = readers.read_array_header_1_0 if old else readers.read_array_header_2_0
            shape, column_major, dtype = read(stream)
    except Exception as error:  # the header is Python source, and can fail in many ways
        raise InputError(f"{name} is no valid .npy file: {printable(error, 100)}") from None
    return shape, column_major, dtype, stream.tell()


def warn_of_rest(name: str, size: int, promised: int) -> None:
    """Each call of `numpy.save` on an open file adds an array."""
    if size > promised:
        log.warning("%s: the %d bytes after its first array are left out", name, size - promised)


def _traces(source: Source) -> tuple[list[Trace], int]:
    """The columns along the shorter axis as far as the file holds them, and the size promised."""
    shape, column_major, dtype, offset = read_header(source.name, source.head)
    datatype = Datatype.of_numpy(dtype)
    if not datatype or len(shape) not in (1, 2) or min(shape) < 0:
        raise InputError(
            f"{source.name} holds {printable(dtype)} of shape {shape}: save a 1-D or 2-D array of "
            "floats, complex numbers or integers of up to 32 bits"
        )
    slow, fast = (*(shape[::-1] if column_major else shape), 1)[:2]
    what = f"the number of signals in {source.name}"
    count = whole_number(what, min(slow, fast) or 1, 1, MAX_SIGNALS)
    stored = math.prod(shape) * datatype.sample_bytes
    traces = []
    for index, name in enumerate(numbered(count)):
        if fast <= slow:  # the signals are interleaved
            begin, size, columns, column = offset, stored, count, index
        else:
            begin, size, columns, column = offset + index * stored // count, stored // count, 1, 0
        row = columns * datatype.sample_bytes
        left = max(0, min(size, source.spool() - begin)) // row * row
        traces.append(Trace(name, datatype, [(begin, left)], None, columns, column))
    return traces, offset + stored


def _mapped(source: Source, trace: Trace) -> Array:
    ((begin, size),), datatype = trace.spans, trace.datatype
    if not size:
        return np.zeros(0)
    dtype = (
        f"{datatype.part.str[0]}c{datatype.sample_bytes}" if datatype.is_complex else datatype.part
    )
    values = np.memmap(source.path, dtype, "r", begin, size // datatype.sample_bytes)
    return values[trace.column :: trace.columns]


def _without_axes(source: Source, traces: list[Trace]) -> list[Trace]:
    """The signals, each with the rate of the times before it, or else of the first times."""
    columns = [_mapped(source, trace) for trace in traces]
    axes = axes_among(columns)
    if not axes:
        return traces
    rates = {k: rate_of_axis(source, f"column {k + 1}", columns[k], None) for k in axes}
    roles = (f"{k + 1} as {'times in seconds' if rates[k] else 'sample numbers'}" for k in axes)
    counting = "; --signal counts only the other columns" * (len(traces) - len(axes) > 1)
    log.warning("%s: taking column %s%s", source.name, ", and column ".join(roles), counting)
    timed = [k for k in axes if rates[k]] or axes
    signals = [
        replace(trace, sample_rate=rates[max((k for k in timed if k < index), default=timed[0])])
        for index, trace in enumerate(traces)
        if index not in axes
    ]
    if len(signals) == 1:
        return signals  # it keeps its column's number as a name
    return [replace(trace, name=str(number + 1)) for number, trace in enumerate(signals)]


def _open(source: Source, request: Request) -> Recording:
    traces, promised = _traces(source)
    signals = _without_axes(source, traces)
    recording = open_trace(source, "npy", signals, request)
    warn_of_rest(source.name, source.spool(), promised)
    if source.spool() < promised:
        cut = source.describe_cut(promised)
        if not signals[recording.signal].spans[0][1]:
            raise InputError(f"{cut}: no sample of signal {recording.signal + 1} is left")
        log.warning("%s: the samples before the cut are read", cut)
    return recording


FORMAT = Format("NumPy", begins_with(rb"\x93NUMPY"), _open, endings=(".npy",))
