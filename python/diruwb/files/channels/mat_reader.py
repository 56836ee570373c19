# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat, whose variables are loaded as those of a recording are."""

from pathlib import Path

from ...text.decoding import encoding_of
from ..formats.matlab_variables import numeric_variables
from ..scratch import scratch_file
from ..source import Source
from .arrays import sheet_of
from .settings import Settings
from .sheet import Sheet

FORMAT = "MATLAB"


def recognises(path: Path, head: bytes) -> bool:
    """Version 4 has no signature, so there the name must tell."""
    signed = head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI")
    return signed or (
        path.suffix.lower() == ".mat" and b"\0" in head[:4] and encoding_of(head) == "utf-8"
    )


def read(path: Path, data: bytes, settings: Settings) -> list[Sheet]:
    source = Source(path)
    if not source.paths:  # a pipe has already given its bytes
        with scratch_file() as (file, copy):
            file.write(data)
        source = source.stand_in(copy)
    with source.damage_reported(FORMAT):
        variables = numeric_variables(source)
    return [sheet_of(str(path), variables, settings)]
