# SPDX-License-Identifier: GPL-3.0-or-later
"""Our extension of SigMF, which docs/formats.md defines, and those of others."""

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any

from ...errors import InputError, printable
from ..recording import CORRELATIONS_KEY

NAME = "diruwb"
LINK_KEY = "diruwb:link"

Version = tuple[int, ...]

# The keys that each version has added to the one before. "lines" is within "correlations".
_NEW_KEYS: dict[Version, tuple[str, ...]] = {
    (1, 1, 0): ("correlations", "fit_db", "rounds", "detector", "notch_hz"),
    (1, 2, 0): ("frame_version", "fec", "file_id"),
    (1, 3, 0): ("lines", "arrival_sample", "arrival_deviation_samples", "link_number"),
}
_FIRST, _NEWEST = (1, 0, 0), max(_NEW_KEYS)


def declaration(metadata: dict[str, Any]) -> dict[str, Any]:
    """Our entry of core:extensions, in the oldest version that has the keys in use."""
    used = set(chain(metadata["global"], *metadata["annotations"]))
    used |= {f"{NAME}:{key}" for key in metadata["global"].get(CORRELATIONS_KEY, ())}
    needed = (v for v, keys in _NEW_KEYS.items() if any(f"{NAME}:{key}" in used for key in keys))
    return {"name": NAME, "version": _as_text(max(needed, default=_FIRST)), "optional": True}


def check_extensions(fields: dict[str, Any]) -> None:
    """Refuses a recording that cannot be read right without an extension that we lack."""
    for name, version, is_required in _declared(fields.get("core:extensions")):
        if name == NAME:
            _check_version(version)
        elif is_required:
            raise InputError(
                f"it requires the SigMF extension '{printable(name)}', which gr-diruwb does not "
                "know; if the samples can be read without it, mark it optional in core:extensions"
            )


def _declared(extensions: object) -> Iterator[tuple[object, object, bool]]:
    """The name and the version of each, and whether it is required."""
    if isinstance(extensions, dict) and "name" not in extensions:
        # Before SigMF 1.0, a name had the word "optional" or the version that is required.
        for name, version in extensions.items():
            if version != "optional":
                yield name, version, True
        return
    for entry in extensions if isinstance(extensions, list) else [extensions]:
        if isinstance(entry, dict):
            is_required = str(entry.get("optional")).lower() in ("false", "0")
            yield entry.get("name"), entry.get("version"), is_required


def _check_version(version: object) -> None:
    parts = re.match(r"v?(\d{1,9})(?:\.(\d{1,9}))?(?:\.(\d{1,9}))?", str(version))
    if not parts:
        raise InputError(f"'{printable(version)}' is no version of the SigMF extension {NAME}")
    if tuple(map(int, parts.groups("0"))) > _NEWEST:
        raise InputError(
            f"it has version {printable(version)} of the SigMF extension {NAME}, and this release "
            f"knows {_as_text(_NEWEST)}: it needs a newer gr-diruwb"
        )


def _as_text(version: Version) -> str:
    return ".".join(map(str, version))
