# SPDX-License-Identifier: GPL-3.0-or-later
"""Touchstone files, which hold a channel and no recording."""

import re
import shlex

from ...errors import InputError
from ..recording import Recording
from ..source import Source
from .interface import Evidence, Format, Request

_OPTION = r"(?:[kmg]?hz|[syzhg]|db|ma|ri|r[ \t]+[\d.]+)"
_FIRST_LINE = re.compile(rf"\[version\]\s*2|#\s*{_OPTION}(?:\s+{_OPTION}){{2,}}\s*$", re.IGNORECASE)
_OF_SWEEP = re.compile(r"[#\[].*|[-+.,\deE\s]*")


def _recognise(source: Source) -> Evidence:
    lines = (line.partition("!")[0].strip() for line in source.head_text.splitlines())
    first = next(filter(None, lines), "")
    if _FIRST_LINE.match(first):
        return Evidence.SIGNATURE
    is_named = re.search(r"\.s\d+p$", source.filename) and _OF_SWEEP.fullmatch(first)
    return Evidence.HINT if is_named else Evidence.NONE


def _refuse(source: Source, request: Request) -> Recording:
    path = shlex.quote(source.name) if source.paths else "FILE"
    raise InputError(
        f"{source.name} is a Touchstone file, which holds a channel's sweep and no recording: "
        f"try 'diruwb info --channel {path}'"
    )


FORMAT = Format("Touchstone", _recognise, _refuse)
