# SPDX-License-Identifier: GPL-3.0-or-later
"""A look into archives, to see what kind of recording they hold."""

import re
import tarfile
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from ..source import Source

ZIP, TAR = rb"PK\x03\x04", rb".{257}ustar"
GZIP, XZ, BZIP2 = rb"\x1f\x8b\x08[\x00-\x1f]", rb"\xfd7zXZ\x00", rb"BZh[1-9]1AY&SY"
_MOST_MEMBERS = 64
_MOST_UNPACKED_BYTES = 1 << 24


class _Member(tarfile.TarInfo):
    """tarfile loads a long name whole, whatever length is stated for it."""

    @classmethod
    def frombuf(cls, *arguments: Any, **options: Any) -> Any:
        member = super().frombuf(*arguments, **options)
        if not member.isfile() and not 0 <= member.size <= _MOST_UNPACKED_BYTES:
            raise tarfile.TarError(f"a name in it is said to have {member.size} bytes")
        return member


def tar_files(source: Source) -> Iterator[tarfile.TarInfo]:
    """The first files of a tar archive, which may be compressed."""
    source.spool()
    with tarfile.open(source.path, tarinfo=_Member) as archive:
        yield from filter(tarfile.TarInfo.isfile, islice(archive, _MOST_MEMBERS))


def member_names(source: Source) -> list[str]:
    """Those of the first files of a zip or tar archive, in lower case; none for other content."""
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
