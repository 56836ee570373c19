# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples that lie in a file as an array of numbers, and are streamed from there."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import IO, cast

import numpy as np

from ...errors import InputError
from ...model.arrays import Array, flat
from ...text.time_axis import round_rates
from ..datatype import Datatype
from ..pipe import LivePipe
from ..recording import Recording
from ..source import Source
from .interface import Request

Span = tuple[int, int | None]  # the first byte and the number of bytes; None to the end of a pipe


@dataclass(frozen=True)
class Trace:
    """Where one signal is stored, and how."""

    name: str
    datatype: Datatype
    spans: Sequence[Span]
    sample_rate: float | None = None
    columns: int = 1  # signals that are interleaved
    column: int = 0  # which of them this is
    calibration: tuple[float, float] | None = None  # volts for each step, and volts at code 0

    def read(self, source: Source, column: int | None) -> Iterator[Array]:
        """Streams one column as it is stored, or for None all of them side by side."""
        row = self.datatype.sample_bytes * self.columns
        for offset, size in self.spans:
            with source.open(offset) as opened:
                # The samples of a pipe are given as they come.
                stream = opened if size is not None else cast(IO[bytes], LivePipe(opened, row))
                yield from self.datatype.read(stream, source.name, size, self.columns, column)

    def chunks(self, source: Source) -> Iterator[Array]:
        chunks = self.read(source, self.column)
        return map(self._in_volts, chunks) if self.calibration else chunks

    def _in_volts(self, samples: Array) -> Array:
        gain, offset = self.calibration or (1.0, 0.0)
        with np.errstate(over="ignore", invalid="ignore"):
            volts = np.multiply(flat(samples), gain * self.datatype.full_scale, dtype=float)
            volts += offset + gain * self.datatype.zero
            return volts.astype(np.float32).view(samples.dtype)


def open_trace(source: Source, kind: str, traces: Sequence[Trace], request: Request) -> Recording:
    """The one of a file's traces that is asked for."""
    for gain, offset in {trace.calibration for trace in traces if trace.calibration}:
        if not (0 < abs(gain) < 1e30 and abs(offset) < 1e30):
            raise source.damaged(f"it states a vertical scale of {gain:g} and offset of {offset:g}")
    names = [trace.name for trace in traces]
    index = request.choose(source, names)
    trace = traces[index]
    is_complex = trace.datatype.is_complex
    is_table = trace.columns == len(traces) and not trace.calibration
    return Recording(
        source.name,
        kind,
        lambda: trace.chunks(source),
        is_complex,
        trace.sample_rate,
        Datatype.of_floats(is_complex) if trace.calibration else trace.datatype,
        names,
        index,
        rows=(lambda: trace.read(source, None)) if is_table else None,
    )


def checked_span(source: Source, offset: int, size: int, sample_bytes: int) -> Span:
    """Samples that a header points to, if the file holds them all."""
    if offset < 0 or size <= 0 or size % sample_bytes:
        raise source.damaged(f"its header puts {size} bytes of samples at byte {offset}")
    source.require(offset + size)
    return offset, size


def rate_of_step(source: Source, step_s: float) -> float:
    """The sample rate, without the digits that only the rounding of the stored step adds."""
    if not 1e-18 < step_s < 1e6:
        raise source.damaged(f"it states {step_s:g} s from one sample to the next")
    tolerance = 1e-7 if float(np.float32(step_s)) == step_s else 1e-9  # it may be a difference
    fitting = (rate for rate in round_rates(step_s) if abs(rate * step_s - 1) < tolerance)
    return float(f"{next(fitting):.14e}")


def segment_names(name: str, count: int) -> list[str]:
    """Segments are signals of their own, since time passed between them."""
    return [f"{name} segment {k + 1}".strip() for k in range(count)] if count > 1 else [name or "1"]


def not_samples(source: Source, content: str) -> InputError:
    return InputError(
        f"{source.name} holds {content}, and no analog samples over time: save a channel that was "
        "acquired in sample mode"
    )
