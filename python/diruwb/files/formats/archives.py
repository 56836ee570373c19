# SPDX-License-Identifier: GPL-3.0-or-later
"""A look into archives, to see what kind of recording they hold."""

import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any, cast

from ..source import Source

ZIP, TAR = rb"PK\x03\x04", rb".{257}ustar"
GZIP, XZ, BZIP2 = rb"\x1f\x8b\x08[\x00-\x1f]", rb"\xfd7zXZ\x00", rb"BZh[1-9]1AY&SY"
_MOST_MEMBERS = 64
_MOST_UNPACKED_BYTES = 1 << 24
_MAX_TAR_HEADER_BYTES = 1 << 20
_LONG_HEADERS = (b"L", b"K", b"x", b"X", b"g")  # the types of entry that tarfile reads whole


class TarEntry(tarfile.TarInfo):
    """Refuses the lengths that tarfile would take on trust."""

    # tarfile names this as the method for subclasses. Newer Pythons no longer call `frombuf`.
    def _proc_member(self, archive: tarfile.TarFile) -> tarfile.TarInfo:
        if self.size < 0 or (self.type in _LONG_HEADERS and self.size > _MAX_TAR_HEADER_BYTES):
            raise tarfile.TarError(f"one of its headers claims {self.size} bytes")
        return cast(Any, super())._proc_member(archive)


def tar_files(source: Source) -> Iterator[tarfile.TarInfo]:
    """The first files of a tar archive, which may be compressed."""
    source.spool()
    with tarfile.open(source.path, tarinfo=TarEntry) as archive:
        yield from filter(tarfile.TarInfo.isfile, islice(archive, _MOST_MEMBERS))


def member_names(source: Source) -> list[str]:
    """The first names in a zip or tar archive, in lower case. Other content has none."""
    if not re.match(b"|".join((ZIP, TAR, GZIP, XZ, BZIP2)), source.head, re.DOTALL):
        return []
    source.spool()
    names = []
    with suppress(Exception):  # the reader that gets a damaged archive says what is wrong
        if re.match(ZIP, source.head):
            with zipfile.ZipFile(source.path) as packed:
                return [name.lower() for name in packed.namelist()]
        for member in tar_files(source):
            names.append(member.name.lower())
            if member.size > _MOST_UNPACKED_BYTES and not re.match(TAR, source.head, re.DOTALL):
                break  # the next name lies behind all that compressed data
    return names
