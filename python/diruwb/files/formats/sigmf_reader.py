# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: pairs of files, and archives, which are read in place."""

import hashlib
import io
import json
import lzma
import tarfile
import warnings
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import islice, pairwise
from pathlib import Path
from typing import IO, Any

import jsonschema
import sigmf.validate

from ...errors import InputError, number, printable, whole_number
from ...model.arrays import Array
from ...model.link import Link
from ...text.decoding import open_input, read_text
from ..datatype import CHUNK_BYTES, MAX_SIGNALS, Datatype
from ..recording import Recording, choose_signal, log, numbered

META, DATA = sigmf.SIGMF_METADATA_EXT, sigmf.SIGMF_DATASET_EXT
LINK_KEY = "diruwb:link"
MAX_METADATA_BYTES = 64 << 20
MAX_ARCHIVE_MEMBERS = 1000

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


def pair_of(path: str | Path) -> tuple[Path, Path]:
    """The metadata and the data file of a recording that is named by either, or by its stem."""
    stem = str(path).removesuffix(META).removesuffix(DATA)
    return Path(stem + META), Path(stem + DATA)


def open_pair(path: Path, signal: str | int | None) -> Recording:
    meta_path, data_path = pair_of(path)
    with open_input(meta_path) as stream:
        metadata = _parse(meta_path, stream)
    if (dataset := metadata["global"].get("core:dataset")) is not None:
        if not isinstance(dataset, str) or Path(dataset).name != dataset or "\0" in dataset:
            raise InputError(f"{meta_path}: core:dataset must name a file in the same folder")
        data_path = meta_path.with_name(dataset or data_path.name)
    if not data_path.is_file():
        raise InputError(f"{meta_path} has no data file: {printable(data_path, 200)} is missing")
    size = data_path.stat().st_size
    recording = _open(str(meta_path), metadata, lambda: open_input(data_path), size, signal)
    recording.paths = (meta_path, data_path)
    return recording


@contextmanager
def _archive(path: Path) -> Iterator[tarfile.TarFile]:
    try:
        with open_input(path) as stream, tarfile.open(fileobj=stream) as archive:
            yield archive
    except (tarfile.TarError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise InputError(f"{path} is no whole SigMF archive: {printable(error)}") from None


@contextmanager
def _member(path: Path, member: tarfile.TarInfo) -> Iterator[IO[bytes]]:
    with _archive(path) as archive:
        yield archive.extractfile(member) or io.BytesIO()


def open_archive(path: Path, signal: str | int | None) -> Recording:
    with _archive(path) as archive:
        files = {m.name: m for m in islice(archive, MAX_ARCHIVE_MEMBERS) if m.isfile()}
    metas = [name for name in files if name.endswith(META) and "/._" not in "/" + name]
    if len(metas) != 1:
        raise InputError(f"{path} holds {len(metas)} recordings: unpack it and name one of them")
    with _member(path, files[metas[0]]) as stream:
        metadata = _parse(path, stream)
    dataset = metas[0].rpartition("/")[0] + f"/{metadata['global'].get('core:dataset')}"
    data = files.get(dataset.lstrip("/")) or files.get(metas[0].removesuffix(META) + DATA)
    if not data:
        raise InputError(f"{path} holds no data file beside {printable(metas[0])}")
    recording = _open(str(path), metadata, lambda: _member(path, data), data.size, signal)
    recording.paths = (path,)
    return recording


def _parse(path: Path, stream: IO[bytes]) -> dict[str, Any]:
    text = read_text(stream, path, MAX_METADATA_BYTES)
    try:
        metadata = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {printable(error, 100)}") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise InputError(f"{path} has no 'global' object, so it is not SigMF metadata")
    captures = metadata.get("captures", [])
    if not isinstance(captures, list) or not all(isinstance(c, dict) for c in captures):
        raise InputError(f"{path}: 'captures' must be a list of objects")
    if breach := schema_breach(metadata):
        log.warning("%s breaks the SigMF schema: %s", path, breach)
    return metadata


def schema_breach(metadata: dict[str, Any]) -> str:
    """What the sigmf package has against this metadata; empty if it is valid."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # undeclared extensions
            sigmf.validate.validate(metadata)
    except jsonschema.ValidationError as error:
        return printable(f"{'/'.join(map(str, error.absolute_path))}: {error.message}", 120)
    return ""


def _segments(metadata: dict[str, Any], size: int, row_bytes: int) -> list[tuple[int, int]]:
    """For each capture, the header bytes to pass over and then the bytes of samples."""
    captures, fields = metadata.get("captures") or [{}], metadata["global"]
    headers = [whole_number("core:header_bytes", c.get("core:header_bytes", 0)) for c in captures]
    size -= sum(headers) + whole_number("core:trailing_bytes", fields.get("core:trailing_bytes", 0))
    starts = [0]
    if any(headers[1:]):
        first = whole_number("core:offset", fields.get("core:offset", 0))
        for capture in captures[1:]:
            start = whole_number("core:sample_start", capture.get("core:sample_start"))
            starts.append((start - first) * row_bytes)
    lengths = [end - begin for begin, end in pairwise([*starts, size])]
    if min(lengths) < 0:
        raise InputError("its captures and header bytes do not fit in the data file")
    return list(zip(headers, lengths, strict=False))


class _Hashing(io.RawIOBase):
    """A stream that hashes what is read from it."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.hash = stream, hashlib.sha512()

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self.hash.update(data)
        return data


def _open(
    name: str, metadata: dict[str, Any], opener: Opener, size: int, signal: str | int | None
) -> Recording:
    fields = metadata["global"]
    try:
        datatype = Datatype(fields.get("core:datatype"))
        count = whole_number(
            "core:num_channels", fields.get("core:num_channels", 1), 1, MAX_SIGNALS
        )
        rate = fields.get("core:sample_rate")
        rate = None if rate is None else number("core:sample_rate", rate, 1e-6)
        segments = _segments(metadata, size, count * datatype.sample_bytes)
        if not isinstance(fields.get(LINK_KEY, {}), dict):
            raise InputError(f"{LINK_KEY} must be an object")
        link = Link.from_dict(fields[LINK_KEY]) if LINK_KEY in fields else None
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    last_header, last_length = segments.pop()
    last_begins = sum(map(sum, segments)) + last_header
    whole = datatype.whole_bytes(f"the data of {name}", last_length, count, last_begins)
    segments.append((last_header, whole))
    index = choose_signal(name, numbered(count), signal)
    checksum = str(fields.get("core:sha512", "")).lower()

    def chunks(column: int | None = index) -> Iterator[Array]:
        with opener() as opened:
            stream: Any = _Hashing(opened) if checksum else opened
            for header_bytes, length in segments:
                for left in range(header_bytes, 0, -CHUNK_BYTES):
                    stream.read(min(left, CHUNK_BYTES))
                yield from datatype.read(stream, name, length, count, column)
            while checksum and stream.read(CHUNK_BYTES):
                pass
        if checksum and stream.hash.hexdigest() != checksum:
            raise InputError(f"the data of {name} does not match its checksum, core:sha512")

    signals = numbered(count)
    return Recording(
        name,
        "SigMF",
        chunks,
        datatype.is_complex,
        rate,
        datatype,
        signals,
        index,
        link,
        (),
        metadata,
        lambda: chunks(None),
    )
