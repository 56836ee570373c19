# SPDX-License-Identifier: GPL-3.0-or-later
"""The chunks of a WAV file: where its samples lie, and what a radio program has noted."""

import re
import struct
from dataclasses import dataclass

from ..datatype import Datatype
from ..recording import log
from ..source import Source
from .binary import Span

_MOST_CHUNKS = 64


@dataclass
class Chunks:
    data_offset: int = 0
    data_bytes: int = 0  # as stated
    auxi: bytes | None = None  # radio programs write their tuning there

    @property
    def is_open_ended(self) -> bool:
        """Whether the length is one that programs state while they do not know it."""
        return self.data_bytes in (0, 0xFFFFFFFF) or 0x7FFF0000 <= self.data_bytes <= 0x80000000

    @property
    def centre_hz(self) -> float | None:
        auxi = self.auxi or b""
        if auxi.lstrip(b"\xff\xfe").startswith(b"<"):  # SDR Console writes XML, as UTF-16
            found = re.search(rb'RadioCenterFreq="(\d+)"', auxi.replace(b"\0", b""))
            return float(found[1]) if found else None
        return float(int.from_bytes(auxi[32:36], "little")) or None  # after two dates


def read_chunks(source: Source) -> Chunks:
    """A pipe stays one only if its samples run to its end."""
    chunks = _walk(source)
    if source.size is None and not (chunks.data_offset and chunks.is_open_ended):
        source.spool()
        chunks = _walk(source)
    if not chunks.data_offset:
        raise source.damaged("it has no chunk of samples")
    return chunks


def _walk(source: Source) -> Chunks:
    found, offset, long_size = Chunks(), 12, 0
    for _ in range(_MOST_CHUNKS):
        if len(header := source.read(offset, 8)) < 8:
            break
        kind, size = struct.unpack("<4sI", header)
        offset += 8
        if kind == b"ds64":
            long_size = int.from_bytes(source.read(offset + 8, 8), "little")
        elif kind == b"auxi":
            found.auxi = source.read(offset, min(size, 4096))
        elif kind == b"data" and not found.data_offset:
            size = long_size or size
            found.data_offset, found.data_bytes = offset, size
        offset += size + size % 2
    return found


def data_span(source: Source, chunks: Chunks, datatype: Datatype, columns: int) -> Span:
    """The samples, also where the recorder was stopped before it could write their length."""
    offset, stated = chunks.data_offset, chunks.data_bytes
    if source.size is None:
        return offset, None
    held = source.size - offset
    if stated > held and not chunks.is_open_ended:
        log.warning("%s: the samples before the cut are read", source.describe_cut(offset + stated))
    elif has_unstated_samples(source, chunks):
        log.warning(f"{source.name} states {stated} bytes of samples: reading all {held} it has")
    else:
        return offset, datatype.whole_bytes(source.name, min(stated, held), columns, offset)
    return offset, held - held % (datatype.sample_bytes * columns)


def has_unstated_samples(source: Source, chunks: Chunks) -> bool:
    """Whether the stated samples, and perhaps a byte of padding, are followed by no chunk."""
    end = chunks.data_offset + chunks.data_bytes
    rest, left = source.read(end, 9), source.spool() - end
    chunk = re.match(rb"\0?[ -~]{4}(.{4})", rest, re.DOTALL)
    is_chunk = chunk and int.from_bytes(chunk[1], "little") <= left
    return left > 8 and not is_chunk and not rest.startswith((b"ID3", b"TAG", b"LIST"))
