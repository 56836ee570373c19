# SPDX-License-Identifier: GPL-3.0-or-later
"""The chunks of a WAV file: where its samples lie, and what a radio program has noted."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..datatype import CHUNK_BYTES, Datatype
from ..recording import log
from ..scratch import scratch_file
from ..source import Source
from .binary import Span

_UNKNOWN_BYTES = 0xFFFFFFFF
_WAVE64 = b"riff"
_BLOCK_CODECS = (0x02, 0x11, 0x31, 0x38)  # Microsoft's and IMA's ADPCM, GSM, and NMS's ADPCM


@dataclass
class Chunks:
    order: str  # of bytes, as `struct` names it
    spans: list[tuple[int, int]] = field(default_factory=list)  # of samples, as stated
    fmt: bytes = b""  # how they are stored
    stated_samples: int = 0  # a codec fills up its last block, so it states how many count
    auxi: bytes | None = None  # radio programs write their tuning there
    is_followed: bool = False  # by another file, as when two are concatenated

    @property
    def is_open_ended(self) -> bool:
        """Whether the length is one that programs state while they do not know it."""
        size = self.spans[-1][1]
        return size in (0, _UNKNOWN_BYTES) or 0x7FFF0000 <= size <= 0x80000000

    @property
    def block_bytes(self) -> int:
        """Of a codec that packs many samples into a block, and otherwise 1."""
        codec, size = struct.unpack_from(self.order + "H10xH", self.fmt)
        return max(1, size) if codec in _BLOCK_CODECS else 1

    @property
    def centre_hz(self) -> float | None:
        auxi = self.auxi or b""
        if auxi.lstrip(b"\xff\xfe").startswith(b"<"):  # SDR Console writes XML, as UTF-16
            found = re.search(rb'RadioCenterFreq="(\d+)"', auxi.replace(b"\0", b""))
            return float(found[1]) if found else None
        return float(int.from_bytes(auxi[32:36], "little")) or None  # after two dates


def read_chunks(source: Source) -> Chunks:
    """A pipe stays one only if its samples run to its end."""
    chunks = _collect(source)
    if source.size is None and not (chunks.spans and chunks.is_open_ended):
        source.spool()
        chunks = _collect(source)
    if not chunks.spans or len(chunks.fmt) < 14:
        raise source.damaged(f"it has no chunk of {'its format' if chunks.spans else 'samples'}")
    return chunks


def _collect(source: Source) -> Chunks:
    found = Chunks(">" if source.head.startswith(b"RIFX") else "<")
    for kind, offset, size in _walk(source, found.order):
        if kind == b"data":
            found.spans.append((offset, size))
        elif kind == b"fmt ":
            found.fmt = found.fmt or source.read(offset, min(size, 4096))
        elif kind in (b"ds64", b"fact") and not found.stated_samples:
            count = source.read(offset + 16 * (kind == b"ds64"), 4).ljust(4, b"\0")
            (found.stated_samples,) = struct.unpack(found.order + "I", count)
        elif kind == b"auxi":
            found.auxi = source.read(offset, min(size, 4096))
        elif kind in (b"RIFF", b"RIFX", b"RF64", _WAVE64):
            found.is_followed = True
            break
    return found


def _walk(source: Source, order: str) -> Iterator[tuple[bytes, int, int]]:
    """The name of each chunk, and the first byte and the length of what it holds."""
    is_wave64, long_size = source.head.startswith(_WAVE64), 0
    layout, offset, alignment = ("<4s12xQ", 40, 8) if is_wave64 else (order + "4sI", 12, 2)
    header_bytes = struct.calcsize(layout)
    while len(header := source.read(offset, header_bytes)) == header_bytes:
        kind, size = struct.unpack(layout, header)
        offset, size = offset + header_bytes, size - header_bytes * is_wave64
        if size < 0 or not re.fullmatch(rb"[ -~]{4}", kind):  # samples beyond a wrong length
            return
        if kind == b"ds64":
            long_size = int.from_bytes(source.read(offset + 8, 8), "little")
        elif kind == b"data" and long_size:
            size, long_size = long_size, 0
        yield kind, offset, size
        offset += size + -size % alignment


def in_one_chunk(source: Source, chunks: Chunks) -> tuple[Source, int]:
    """A plain WAV with all samples in one chunk of whole blocks, and the bytes that it held."""
    spans = [*chunks.spans[:-1], (chunks.spans[-1][0], _bytes_of_last_chunk(source, chunks))]
    held = sum(size for _, size in spans)
    filling, fmt = -held % chunks.block_bytes, chunks.fmt + bytes(len(chunks.fmt) % 2)
    header = b"WAVE" + _header(b"fmt ", len(fmt), chunks.order) + fmt
    header += _header(b"data", held + filling, chunks.order)
    mark = b"RIFX" if chunks.order == ">" else b"RIFF"
    with scratch_file() as (copy, path), source.open() as stream:
        copy.write(_header(mark, len(header) + held + filling, chunks.order) + header)
        for offset, size in spans:
            stream.seek(offset)
            while piece := stream.read(min(CHUNK_BYTES, offset + size - stream.tell())):
                copy.write(piece)
        copy.write(bytes(filling))
    return source.stand_in(path), held


def _header(kind: bytes, size: int, order: str) -> bytes:
    return struct.pack(order + "4sI", kind, min(size, _UNKNOWN_BYTES))


def data_span(source: Source, chunks: Chunks, datatype: Datatype, columns: int) -> Span:
    """The whole samples of a file that has one chunk of them."""
    ((offset, stated),) = chunks.spans
    if source.size is None:
        return offset, None
    if (size := _bytes_of_last_chunk(source, chunks)) == stated or chunks.is_open_ended:
        return offset, datatype.whole_bytes(source.name, size, columns, offset)
    return offset, size - size % (datatype.sample_bytes * columns)


def _bytes_of_last_chunk(source: Source, chunks: Chunks) -> int:
    """Also where the file is cut, or the recorder was stopped before it could write the length."""
    offset, stated = chunks.spans[-1]
    held = source.spool() - offset
    if stated > held and not chunks.is_open_ended:
        log.warning("%s: the samples before the cut are read", source.describe_cut(offset + stated))
    elif has_unstated_samples(source, chunks):
        log.warning(f"{source.name} states {stated} bytes of samples: reading all {held} it has")
        return held
    return min(stated, held)


def has_unstated_samples(source: Source, chunks: Chunks) -> bool:
    """Whether the stated samples, and perhaps a byte of padding, are followed by no chunk."""
    if source.head.startswith(_WAVE64):  # whose chunks look otherwise
        return False
    end = sum(chunks.spans[-1])
    rest, left = source.read(end, 9), source.spool() - end
    chunk = re.match(rb"\0?[ -~]{4}(.{4})", rest, re.DOTALL)
    is_chunk = chunk and struct.unpack(chunks.order + "I", chunk[1])[0] <= left
    return left > 8 and not is_chunk and not rest.startswith((b"ID3", b"TAG", b"LIST"))
