# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings: pairs of files, and archives, which are read in place."""

import hashlib
import io
import posixpath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

from ...errors import InputError, number, printable, whole_number
from ...model.arrays import Array
from ...model.link import Link
from ...text.decoding import open_input, refuse_placeholder
from ..datatype import CHUNK_BYTES, MAX_SIGNALS, Datatype
from ..recording import CORRELATIONS_KEY, Recording, first_names, numbered
from ..source import Source
from ..timeline import first_frequency
from .interface import Request
from .sigmf_archive import Member, members_of, read_to_end
from .sigmf_captures import Extent, captures_of, extents_of
from .sigmf_extension import LINK_KEY, check_extensions
from .sigmf_metadata import COLLECTION, DATA, META, pair_of, read_metadata


def open_pair(source: Source, request: Request) -> Recording:
    """A recording that is named by either of its files, or by their stem."""
    meta_path, data_path = pair_of(source.path)
    if source.filename.endswith(COLLECTION):
        meta_path = source.path  # reading it names its recordings
    with open_input(meta_path) as stream:
        metadata = read_metadata(meta_path, stream)
    data_path = meta_path.with_name(_dataset(meta_path, metadata) or data_path.name)
    if not data_path.is_file():
        raise _no_data(meta_path, metadata, data_path)
    with open_input(data_path) as stream:
        refuse_placeholder(data_path, stream.peek())
    data = Member(data_path.stat().st_size, lambda: open_input(data_path))
    return replace(_open(Source(meta_path), metadata, data, request), paths=(meta_path, data_path))


def open_archive(source: Source, request: Request) -> Recording:
    """The one recording in a tar or zip file."""
    path, files = source.name, members_of(source)
    meta_name = _only_recording(path, list(files))
    with files[meta_name].open() as stream:
        metadata = read_metadata(path, stream)
    data_name = usual_name = meta_name.removesuffix(META) + DATA
    if dataset := _dataset(path, metadata):
        data_name = posixpath.join(posixpath.dirname(meta_name), dataset)
    data = files.get(data_name) or files.get(usual_name)  # archivers rename the data file
    if not data:
        raise _no_data(path, metadata, data_name)
    return _open(source, metadata, data, request)


def _only_recording(path: str, names: Sequence[str]) -> str:
    """macOS puts a file of its own, whose name begins with "._", beside each one."""
    metas = [name for name in names if name.endswith(META) and "/._" not in "/" + name]
    if not metas:
        raise InputError(f"{path} holds no {META} file, so it is no whole SigMF archive")
    if len(metas) > 1:
        kind = "a SigMF collection of " * any(name.endswith(COLLECTION) for name in names)
        raise InputError(
            f"{path} holds {kind}{len(metas)} recordings: unpack it and name one of them "
            f"({first_names(metas)})"
        )
    return metas[0]


def _dataset(path: str | Path, metadata: dict[str, Any]) -> str:
    """The name of the data file, if the metadata gives one."""
    name = metadata["global"].get("core:dataset") or ""
    if not isinstance(name, str) or Path(name).name != name or not name.isprintable():
        raise InputError(f"{path}: core:dataset must name a file in the same folder")
    return name


def _no_data(path: str | Path, metadata: dict[str, Any], wanted: object) -> InputError:
    if metadata["global"].get("core:metadata_only") is True:
        return InputError(f"{path} says that it comes without samples (core:metadata_only)")
    return InputError(f"{path} has no data file: {printable(wanted, 200)} is missing")


class _Hashing(io.RawIOBase):
    """A stream that hashes what is read from it."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.hash = stream, hashlib.sha512()

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self.hash.update(data)
        return data


@dataclass
class _Dataset:
    """A data file with so many interleaved `signals`."""

    name: str
    file: Member
    datatype: Datatype
    signals: int
    extents: list[Extent]
    checksum: str

    @classmethod
    def described_by(cls, metadata: dict[str, Any], name: str, file: Member) -> "_Dataset":
        fields = metadata["global"]
        datatype = Datatype(fields.get("core:datatype"))
        signals = whole_number(
            "core:num_channels", fields.get("core:num_channels", 1), 1, MAX_SIGNALS
        )
        *extents, last = extents_of(metadata, file.size, signals * datatype.sample_bytes)
        last_begins = sum(map(sum, extents)) + last.header_bytes
        whole = datatype.whole_bytes(f"the data of {name}", last.sample_bytes, signals, last_begins)
        extents.append(Extent(last.header_bytes, whole))
        checksum = str(fields.get("core:sha512", "")).lower()
        return cls(name, file, datatype, signals, extents, checksum)

    @property
    def samples(self) -> int:
        stored = sum(extent.sample_bytes for extent in self.extents)
        return stored // (self.signals * self.datatype.sample_bytes)

    def read(self, signal: int | None) -> Iterator[Array]:
        """Streams one signal, or for None all of them side by side."""
        with self.file.open() as opened:
            stream: Any = _Hashing(opened) if self.checksum else opened
            for header_bytes, sample_bytes in self.extents:
                while header_bytes and (passed := stream.read(min(header_bytes, CHUNK_BYTES))):
                    header_bytes -= len(passed)
                yield from self.datatype.read(stream, self.name, sample_bytes, self.signals, signal)
            read_to_end(stream)
        if self.checksum and stream.hash.hexdigest() != self.checksum:
            raise InputError(f"the data of {self.name} does not match its checksum, core:sha512")


def _stated_link(fields: dict[str, Any]) -> Link | None:
    if not isinstance(fields.get(LINK_KEY, {}), dict):
        raise InputError(f"{LINK_KEY} must be an object")
    return Link.from_dict(fields[LINK_KEY]) if LINK_KEY in fields else None


def _open(source: Source, metadata: dict[str, Any], file: Member, request: Request) -> Recording:
    name, fields = source.name, metadata["global"]
    try:
        check_extensions(fields)  # first, since one may define a datatype or a layout
        data = _Dataset.described_by(metadata, name, file)
        captures = captures_of(metadata, data.samples)
        rate = fields.get("core:sample_rate")
        rate = None if rate is None else number("core:sample_rate", rate, 1e-6)
        link = _stated_link(fields)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    is_table = CORRELATIONS_KEY in fields and not request.has_chosen  # whose signals are all read
    index = 0 if is_table else request.choose(source, numbered(data.signals))
    return Recording(
        name,
        "SigMF",
        lambda: data.read(index),
        data.datatype.is_complex,
        sample_rate=rate,
        datatype=data.datatype,
        signals=numbered(data.signals),
        signal=index,
        link=link,
        metadata=metadata,
        rows=lambda: data.read(None),
        centre_hz=first_frequency(captures),
        captures=captures,
    )
