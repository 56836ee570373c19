# SPDX-License-Identifier: GPL-3.0-or-later
"""Link files: TOML, with the settings of `Link` as keys."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from ..errors import InputError, printable, whole_number
from ..text.decoding import open_input, read_text
from .own_pulse import is_pulse_file

LINK_VERSION = 2  # which has pulses of the user's own
MAX_LINK_FILE_BYTES = 1 << 20

# What word processors put in place of the characters that TOML needs.
_TYPOGRAPHY = str.maketrans("\u201c\u201d\u2018\u2019\u2212\u2013\u00a0", "\"\"''-- ")


def read_link_file(path: Path) -> dict[str, Any]:
    """The settings in a file, with the keys in lower case. A pulse's file lies beside it."""
    with open_input(path) as stream:
        lines = read_text(stream, "the file", MAX_LINK_FILE_BYTES).split("\n")
    lines = [_tidy(line) for line in lines]
    first = next((n for n, line in enumerate(lines) if "=" in line.partition("#")[0]), None)
    if first is None:
        raise InputError("it has no setting; write lines such as block_symbols = 10")
    for n in range(first):  # a title may stand above the settings, but not a mistyped setting
        if re.match(r"(\w+_\w+|code|preset|version)\s*[:,;\t ]\s*[\[\"\d-]", lines[n], re.I):
            raise InputError(f"line {n + 1} lacks its '=': {printable(lines[n])}")
    try:
        given = tomllib.loads("\n" * first + "\n".join(lines[first:]))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"not TOML: {printable(error, 120)}; write key = value, with decimal points, "
            "text in quotes and lists as [1, 2]"
        ) from None
    fields = {key.lower(): value for key, value in given.items()}
    if len(fields) < len(given):
        raise InputError("a key stands twice, in different letter case")
    if is_pulse_file(fields.get("pulse_shape")):
        if "\0" in fields["pulse_shape"]:
            raise InputError(f"no file can have the name '{printable(fields['pulse_shape'])}'")
        fields["pulse_shape"] = path.parent / fields["pulse_shape"]
    return fields


def link_file_text(settings: dict[str, Any]) -> str:
    """For the settings of a link, whose values TOML writes as JSON does."""
    return "".join(f"{key} = {json.dumps(value)}\n" for key, value in settings.items())


def _tidy(line: str) -> str:
    line = line.translate(_TYPOGRAPHY).strip(" \t;\x1a")
    if not line.strip(","):  # a spreadsheet's empty row
        return ""
    return re.sub(r"(?i)(?<==)\s*(true|false)\b", lambda word: word[0].lower(), line)


def without_version(fields: dict[str, Any]) -> dict[str, Any]:
    """Stored settings as this release names them."""
    version = whole_number("the link's version", fields.get("version", LINK_VERSION), 1)
    if version > LINK_VERSION:
        raise InputError(f"the link has format version {version}: it needs a newer gr-diruwb")
    return {key: value for key, value in fields.items() if key != "version"}
