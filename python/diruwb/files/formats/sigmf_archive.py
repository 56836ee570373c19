# SPDX-License-Identifier: GPL-3.0-or-later
"""The files in a SigMF archive, which is a tar file, perhaps compressed, or a zip file."""

import io
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from itertools import islice
from typing import IO, Any, NamedTuple

from ...errors import InputError, printable
from ..datatype import CHUNK_BYTES
from ..source import Source
from .archives import TarEntry

MAX_MEMBERS = 1000
_UNPACK = "unpack it and name the recording"
# What the standard library raises on a damaged or encrypted archive.
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
    *(EOFError, OSError, OverflowError, RuntimeError, ValueError, IndexError),
)

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


class Member(NamedTuple):
    size: int
    open: Opener


def members_of(source: Source) -> dict[str, Member]:
    """The files by their names. Nothing is unpacked."""
    source.spool()
    is_zip = source.head[:4] in (b"PK\x03\x04", b"PK\x05\x06")
    with _opened(source) as stream:
        return (_zip_members if is_zip else _tar_members)(source, stream)


def read_to_end(stream: Any) -> None:
    """Compressed streams compare their checksums only there."""
    while stream.read(CHUNK_BYTES):
        pass


@contextmanager
def _opened(source: Source) -> Iterator[IO[bytes]]:
    try:
        with source.open() as stream:
            yield stream
    except InputError:
        raise
    except _DAMAGE as error:
        cause = printable(str(error).partition("\n")[0].rstrip(":"), 100) or "it ends too early"
        raise InputError(f"{source.name} is no whole SigMF archive: {cause}") from None


def _check_count(source: Source, count: int) -> None:
    if count > MAX_MEMBERS:
        raise InputError(f"{source.name} holds over {MAX_MEMBERS} files: {_UNPACK}")


def _tar_members(source: Source, stream: IO[bytes]) -> dict[str, Member]:
    with tarfile.open(fileobj=stream, tarinfo=TarEntry) as archive:
        entries = list(islice(archive, MAX_MEMBERS + 1))
        _check_count(source, len(entries))
        if archive.fileobj is not stream:
            read_to_end(archive.fileobj)
    return {
        entry.name: Member(entry.size, partial(_tar_member, source, entry))
        for entry in entries
        if entry.isfile()
    }


@contextmanager
def _tar_member(source: Source, entry: tarfile.TarInfo) -> Iterator[IO[bytes]]:
    with _opened(source) as stream, tarfile.open(fileobj=stream, tarinfo=TarEntry) as archive:
        yield archive.extractfile(entry) or io.BytesIO()


def _zip_members(source: Source, stream: IO[bytes]) -> dict[str, Member]:
    with zipfile.ZipFile(stream) as archive:
        entries = archive.infolist()
    _check_count(source, len(entries))
    return {
        entry.filename.replace("\\", "/"): Member(
            entry.file_size, partial(_zip_member, source, entry)
        )
        for entry in entries
    }


@contextmanager
def _zip_member(source: Source, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if entry.flag_bits & 1:
        raise InputError(f"{source.name} is locked with a password: {_UNPACK}")
    # With the other methods, zipfile unpacks without a bound on the memory.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(f"{source.name} is compressed by another method than Deflate: {_UNPACK}")
    with _opened(source) as stream, zipfile.ZipFile(stream) as packed, packed.open(entry) as member:
        yield member
