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
from pathlib import Path
from typing import IO, Any, NamedTuple, Self

from ...errors import InputError, printable
from ...text.decoding import open_input
from ..datatype import CHUNK_BYTES

MAX_MEMBERS = 1000
_MAX_TAR_HEADER_BYTES = 1 << 20
_LONG_HEADERS = (b"L", b"K", b"x", b"X", b"g")  # the types of entry that tarfile reads whole
# What the standard library raises on a damaged or encrypted archive.
_DAMAGE = (
    *(tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, struct.error),
    *(EOFError, OSError, OverflowError, RuntimeError, ValueError, IndexError),
)

Opener = Callable[[], AbstractContextManager[IO[bytes]]]


class Member(NamedTuple):
    size: int
    open: Opener


def members_of(path: Path) -> dict[str, Member]:
    """The files by their names. Nothing is unpacked."""
    with _opened(path) as stream:
        is_zip = stream.peek(4)[:4] in (b"PK\x03\x04", b"PK\x05\x06")
        return (_zip_members if is_zip else _tar_members)(path, stream)


def read_to_end(stream: Any) -> None:
    """Compressed streams compare their checksums only there."""
    while stream.read(CHUNK_BYTES):
        pass


@contextmanager
def _opened(path: Path) -> Iterator[io.BufferedReader]:
    try:
        with open_input(path) as stream:
            yield stream
    except InputError:
        raise
    except _DAMAGE as error:
        cause = printable(str(error).partition("\n")[0].rstrip(":"), 100) or "it ends too early"
        raise InputError(f"{path} is no whole SigMF archive: {cause}") from None


class TarEntry(tarfile.TarInfo):
    """Refuses the lengths that tarfile would take on trust."""

    @classmethod
    def frombuf(cls, buf: bytes | bytearray, encoding: str, errors: str) -> Self:
        entry = super().frombuf(buf, encoding, errors)
        if entry.size < 0 or (entry.type in _LONG_HEADERS and entry.size > _MAX_TAR_HEADER_BYTES):
            raise tarfile.TarError(f"one of its headers claims {entry.size} bytes")
        return entry


def _check_count(path: Path, count: int) -> None:
    if count > MAX_MEMBERS:
        raise InputError(f"{path} holds over {MAX_MEMBERS} files: unpack it and name a recording")


def _tar_members(path: Path, stream: IO[bytes]) -> dict[str, Member]:
    with tarfile.open(fileobj=stream, tarinfo=TarEntry) as archive:
        entries = list(islice(archive, MAX_MEMBERS + 1))
        _check_count(path, len(entries))
        if archive.fileobj is not stream:
            read_to_end(archive.fileobj)
    return {
        entry.name: Member(entry.size, partial(_tar_member, path, entry))
        for entry in entries
        if entry.isfile()
    }


@contextmanager
def _tar_member(path: Path, entry: tarfile.TarInfo) -> Iterator[IO[bytes]]:
    with _opened(path) as stream, tarfile.open(fileobj=stream, tarinfo=TarEntry) as archive:
        yield archive.extractfile(entry) or io.BytesIO()


def _zip_members(path: Path, stream: IO[bytes]) -> dict[str, Member]:
    with zipfile.ZipFile(stream) as archive:
        entries = archive.infolist()
    _check_count(path, len(entries))
    return {
        entry.filename.replace("\\", "/"): Member(
            entry.file_size, partial(_zip_member, path, entry)
        )
        for entry in entries
    }


@contextmanager
def _zip_member(path: Path, entry: zipfile.ZipInfo) -> Iterator[IO[bytes]]:
    if entry.flag_bits & 1:
        raise InputError(f"{path} is locked with a password: unpack it and name the recording")
    # With the other methods, zipfile unpacks without a bound on the memory.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError(
            f"{path} is compressed by another method than Deflate: unpack it and name the recording"
        )
    with _opened(path) as stream, zipfile.ZipFile(stream) as archive, archive.open(entry) as member:
        yield member
