# SPDX-License-Identifier: GPL-3.0-or-later
"""Text files as editors and spreadsheets save them."""

import codecs
import io
import re
from pathlib import Path
from typing import IO, TextIO

from ..errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_PLACEHOLDERS = {
    rb"version https://git-lfs": "a Git LFS pointer: fetch the file itself with 'git lfs pull'",
    rb"[./\w]*/annex/objects/": "a git-annex pointer: fetch the file itself with 'git annex get'",
    rb"<(!doctype html|html|head|body)\b": "an HTML page: download the raw file, not its page",
}


def refuse_placeholder(name: object, head: bytes) -> None:
    """Refuses the text that a clone or a failed download leaves under the name of a file."""
    for pattern, cause in _PLACEHOLDERS.items():
        if re.match(pattern, head.removeprefix(codecs.BOM_UTF8).lstrip(), re.I):
            raise InputError(f"{name} holds no data, but is {cause}")


def open_input(path: str | Path) -> io.BufferedReader:
    """Opens a file that the user named."""
    try:
        return Path(path).open("rb")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def encoding_of(head: bytes) -> str:
    """The encoding that the first bytes of a file show."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 without a mark: every other byte of Latin text is zero.
    for zeros, rest, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > 0.4 * len(head) and 0 not in head[rest::2]:
            return encoding
    return "utf-8"


def as_text(stream: IO[bytes], head: bytes) -> TextIO:
    """Decodes a stream that begins with `head`, with every kind of line end as a newline.

    Numbers and keys are ASCII, so a legacy code page can spoil only titles and comments.
    """
    return io.TextIOWrapper(stream, encoding=encoding_of(head), errors="replace")


def decoded(data: bytes) -> str:
    return as_text(io.BytesIO(data), data[:256]).read()


def read_bytes(stream: IO[bytes], name: object, most_bytes: int) -> bytes:
    """The whole of a small file. It is read in pieces, so that only its own size is allocated."""
    data = bytearray()
    while piece := stream.read(1 << 20):
        data += piece
        if len(data) > most_bytes:
            raise InputError(f"{name} is larger than the limit of {most_bytes:,} bytes")
    return bytes(data)


def read_text(stream: IO[bytes], name: object, most_bytes: int) -> str:
    return decoded(read_bytes(stream, name, most_bytes))
