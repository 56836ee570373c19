# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat, whose variables are loaded as those of a recording are."""

from pathlib import Path

from ...errors import InputError, describe, printable
from ...text.decoding import encoding_of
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
    from ..formats.matlab_variables import numeric_variables

    try:
        variables = numeric_variables(Source(path, None))
    except (InputError, ImportError):
        raise
    except Exception as error:  # SciPy and h5py have no error of their own for a damaged file
        raise InputError(f"{path} is cut or damaged: {printable(describe(error), 100)}") from None
    return [sheet_of(str(path), variables, settings)]
