# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's captures: where their samples lie in the data file, their frequencies and their gaps."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise
from typing import Any, NamedTuple

from ...errors import InputError, number, whole_number
from ..timeline import Capture

_PLACING_KEYS = {"core:sample_start", "core:header_bytes", "core:global_index"}


class Extent(NamedTuple):
    """Bytes of a data file: some to pass over, and then those of samples."""

    header_bytes: int
    sample_bytes: int


class _Entry(NamedTuple):
    start: int  # in samples of the data file
    header_bytes: int
    lost: int  # the samples of the original stream, up to here, that the file does not have
    centre_hz: float | None


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    return whole_number(key, fields.get(key, default), 0, 2**64)


def _frequency_hz(capture: dict[str, Any]) -> float | None:
    with suppress(InputError):  # the breach of the schema has been reported
        return number("core:frequency", capture.get("core:frequency"), -1e12, 1e12)
    return None


def _entries(metadata: dict[str, Any]) -> list[_Entry]:
    """The captures in order. Only the first may leave its start unsaid, if it has to be placed."""
    captures = metadata.get("captures") or [{}]
    captures = captures[:1] + [c for c in captures[1:] if not _PLACING_KEYS.isdisjoint(c)]
    if any("core:sample_start" not in capture for capture in captures[1:]):
        raise InputError("one of its captures has no core:sample_start")
    starts = [_count(capture, "core:sample_start") for capture in captures]
    # Indices should count from core:offset, but some programs count from the start of the file.
    offset = _count(metadata["global"], "core:offset")
    first = offset if min(starts) >= offset else 0
    entries = [
        _Entry(
            start - first,
            _count(capture, "core:header_bytes"),
            _count(capture, "core:global_index", start) - start,
            _frequency_hz(capture),
        )
        for start, capture in zip(starts, captures, strict=True)
    ]
    return sorted(entries, key=lambda entry: entry.start)


def extents_of(metadata: dict[str, Any], size: int, row_bytes: int) -> list[Extent]:
    """A data file of `size` bytes, up to its trailing bytes. A header stands at its capture."""
    headed = [entry for entry in _entries(metadata) if entry.header_bytes]
    headers = [0, *(entry.header_bytes for entry in headed)]
    size -= sum(headers) + _count(metadata["global"], "core:trailing_bytes")
    edges = [0, *(entry.start * row_bytes for entry in headed), size]
    lengths = [end - begin for begin, end in pairwise(edges)]
    if min(lengths) < 0:
        raise InputError("its captures and header bytes do not fit in the data file")
    return list(map(Extent, headers, lengths))


def captures_of(metadata: dict[str, Any], samples: int) -> list[Capture]:
    """The captures that begin within a file of so many samples. The first follows no gap."""
    by_start = {entry.start: entry for entry in _entries(metadata)}  # the last one holds
    entries = [entry for k, entry in enumerate(by_start.values()) if not k or entry.start < samples]
    return [
        Capture(entry.start, entry.centre_hz, entry.lost - before.lost)
        for before, entry in pairwise([entries[0], *entries])
    ]


def as_sigmf(captures: Sequence[Capture]) -> list[dict[str, Any]]:
    """The inverse of `captures_of`. The original stream is counted from the file's first sample."""
    has_gaps, lost = any(capture.missing for capture in captures), 0
    entries: list[dict[str, Any]] = []
    for start, centre_hz, missing in captures:
        lost = max(lost + missing, -start)
        entries.append({"core:sample_start": start})
        if has_gaps:
            entries[-1]["core:global_index"] = start + lost
        if centre_hz is not None:
            entries[-1]["core:frequency"] = centre_hz
    return entries
