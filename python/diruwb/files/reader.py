# SPDX-License-Identifier: GPL-3.0-or-later
"""The one way in for every recording."""

import io
import os
import sys
from pathlib import Path
from typing import IO

from ..errors import InputError, number
from ..text import as_text, encoding_of, open_input
from .binary import open_npy, open_raw
from .csv_reader import open_csv
from .datatype import Datatype
from .recording import Recording, log

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_ARCHIVE_SUFFIXES = (".sigmf", ".sigmf.gz", ".sigmf.xz")
_SIGMF_SUFFIXES = (".sigmf-meta", ".sigmf-data")
# Binary formats that would otherwise pass for raw samples.
_FOREIGN_SUFFIXES = (".wfm", ".trc", ".isf", ".h5", ".mat", ".npz", ".wav", ".xlsx", ".zip", ".gz")


def open_recording(
    path: str | Path,
    sample_rate: float | None = None,
    signal: str | int | None = None,
    datatype: str | None = None,
    expect_complex: bool = False,
) -> Recording:
    """Opens SigMF, CSV, .npy or raw samples; "-" is standard input.

    `signal` is a name, or a number from 1. A raw file has the `datatype` that is given, or that
    its ending names; failing that it holds floats, complex ones if `expect_complex`.
    """
    file, lower = Path(path), str(path).lower()
    stem_of_pair = not file.is_file() and Path(f"{path}.sigmf-meta").is_file()
    if stem_of_pair or lower.endswith(_SIGMF_SUFFIXES + _ARCHIVE_SUFFIXES):
        from .sigmf_reader import open_archive, open_pair  # the sigmf package is slow to import

        recording = (open_archive if lower.endswith(_ARCHIVE_SUFFIXES) else open_pair)(file, signal)
    else:
        recording = _open_single(path, signal, datatype, expect_complex)
    if datatype and recording.format != "raw":
        log.warning("%s states its own format, so the datatype given is not used", recording.name)
    if sample_rate is not None:
        stated, recording.sample_rate = (
            recording.sample_rate,
            number("the sample rate", sample_rate, 1e-6),
        )
        if stated and abs(stated / sample_rate - 1) > 1e-9:
            log.warning("%s states %g S/s; using %g as given", recording.name, stated, sample_rate)
    return recording


def _looks_like_text(head: bytes) -> bool:
    text = head.decode(encoding_of(head), "ignore")
    plain = sum(" " <= c <= "~" or c in "\t\r\n" for c in text)
    return (
        len(text) >= len(head) // 4 - 1 and plain > 0.95 * len(text) and len(text.splitlines()) > 1
    )


def _open_single(
    path: str | Path, signal: str | int | None, datatype: str | None, expect_complex: bool
) -> Recording:
    piped = str(path) == "-"
    name, file = "standard input" if piped else str(path), Path(path)
    stream = io.BufferedReader(io.FileIO(os.dup(sys.stdin.fileno()))) if piped else open_input(path)
    head = stream.peek(1024)[:1024]
    size = file.stat().st_size if not piped and file.is_file() else None
    if size is not None:
        stream.close()

    def opener() -> IO[bytes]:
        return stream if size is None else open_input(path)

    stated = Datatype(datatype) if datatype else Datatype.from_suffix(file.suffix)
    suffix = file.suffix.lower()
    if head.startswith(b"\x93NUMPY") or suffix == ".npy":
        if size is None:
            raise InputError("a .npy recording cannot come through a pipe: name the file")
        recording = open_npy(name, opener, size, signal)
    elif suffix in _TEXT_SUFFIXES or (not stated and _looks_like_text(head)):
        recording = open_csv(name, lambda: as_text(opener(), head), signal)
    elif suffix in _FOREIGN_SUFFIXES and not stated:
        raise InputError(
            f"{name}: {suffix} files are not read; export CSV, SigMF, .npy or raw samples"
        )
    else:
        recording = open_raw(
            name, opener, size, stated or Datatype.of_floats(expect_complex), signal
        )
    recording.paths = () if size is None else (file,)
    return recording
