# SPDX-License-Identifier: GPL-3.0-or-later
"""A file or a pipe that is to be read, and the format that it is in."""

import io
import os
import sys
from pathlib import Path
from typing import IO, TextIO

from ..errors import InputError
from ..text.decoding import as_text, encoding_of, open_input
from .datatype import Datatype
from .recording import Recording

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_ARCHIVE_SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz")
_SIGMF_SUFFIXES = (".sigmf-meta", ".sigmf-data")
# Binary formats that would otherwise pass for raw samples.
_FOREIGN_SUFFIXES = (".wfm", ".trc", ".isf", ".h5", ".mat", ".npz", ".wav", ".xlsx", ".zip", ".gz")


def open_if_sigmf(path: str | Path, signal: str | int | None = None) -> Recording | None:
    """A pair of files, named by either or by their stem, or an archive."""
    file, lower = Path(path), str(path).lower()
    stem_of_pair = not file.is_file() and Path(f"{path}.sigmf-meta").is_file()
    if not (stem_of_pair or lower.endswith(_SIGMF_SUFFIXES + _ARCHIVE_SUFFIXES)):
        return None
    from .formats.sigmf_reader import open_archive, open_pair  # the sigmf package is slow to import

    return (open_archive if lower.endswith(_ARCHIVE_SUFFIXES) else open_pair)(file, signal)


class Source:
    """A single file; "-" is standard input. Its `format` is "npy", "CSV" or "raw".

    `datatype` is the one that is given, or that the ending names. A pipe has no `size`.
    """

    def __init__(self, path: str | Path, datatype: str | None) -> None:
        piped, self.path = str(path) == "-", Path(path)
        self.name = "standard input" if piped else str(path)
        self._stream = (
            io.BufferedReader(io.FileIO(os.dup(sys.stdin.fileno()))) if piped else open_input(path)
        )
        self._head = self._stream.peek(1024)[:1024]
        self.size = self.path.stat().st_size if not piped and self.path.is_file() else None
        if self.size is not None:
            self._stream.close()
        self.paths = () if self.size is None else (self.path,)
        self.datatype = Datatype(datatype) if datatype else Datatype.from_suffix(self.path.suffix)
        self.format = self._format(self.path.suffix.lower())

    def open(self) -> IO[bytes]:
        """A file from its start. A pipe can be read only once."""
        return self._stream if self.size is None else open_input(self.path)

    def open_text(self) -> TextIO:
        return as_text(self.open(), self._head)

    def _format(self, suffix: str) -> str:
        if self._head.startswith(b"\x93NUMPY") or suffix == ".npy":
            if self.size is None:
                raise InputError("a .npy recording cannot come through a pipe: name the file")
            return "npy"
        if suffix in _TEXT_SUFFIXES or (not self.datatype and _looks_like_text(self._head)):
            return "CSV"
        if suffix in _FOREIGN_SUFFIXES and not self.datatype:
            raise InputError(
                f"{self.name}: {suffix} files are not read; export CSV, SigMF, .npy or raw samples"
            )
        return "raw"


def _looks_like_text(head: bytes) -> bool:
    text = head.decode(encoding_of(head), "ignore")
    plain = sum(" " <= c <= "~" or c in "\t\r\n" for c in text)
    return (
        len(text) >= len(head) // 4 - 1 and plain > 0.95 * len(text) and len(text.splitlines()) > 1
    )
