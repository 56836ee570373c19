# SPDX-License-Identifier: GPL-3.0-or-later
"""A look into archives, to see what kind of recording they hold."""

import lzma
import re
import tarfile
import zipfile
import zlib
from contextlib import suppress
from itertools import islice

from ..source import Source

ZIP, TAR = rb"PK\x03\x04", rb".{257}ustar"
GZIP, XZ, BZIP2 = rb"\x1f\x8b\x08[\x00-\x1f]", rb"\xfd7zXZ\x00", rb"BZh[1-9]1AY&SY"
_MOST_MEMBERS = 64
_MOST_UNPACKED_BYTES = 1 << 24


def member_names(source: Source) -> list[str]:
    """Those of the first files of a zip or tar archive, in lower case; none for other content."""
    if not re.match(b"|".join((ZIP, TAR, GZIP, XZ, BZIP2)), source.head, re.DOTALL):
        return []
    source.spool()
    names = []
    faults = (tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)
    with suppress(*faults, EOFError, OSError, ValueError, NotImplementedError):
        if source.head.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(source.path) as packed:
                return [name.lower() for name in packed.namelist()]
        with tarfile.open(source.path) as archive:
            for member in islice(archive, _MOST_MEMBERS):
                names.append(member.name.lower())
                if member.size > _MOST_UNPACKED_BYTES and source.head[257:262] != b"ustar":
                    break  # the next name lies behind all that compressed data
    return names
