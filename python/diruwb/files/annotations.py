# SPDX-License-Identifier: GPL-3.0-or-later
"""A copy of a recording as SigMF, with an annotation for each frame."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..model.link import Link
from .formats.sigmf_reader import schema_breach
from .recording import Recording, log
from .writer import RecordingWriter

# These describe how the original's bytes are laid out; the copy holds one signal and nothing else.
_LAYOUT = ("core:dataset", "core:num_channels", "core:trailing_bytes", "core:header_bytes")


def _without_layout(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if key not in _LAYOUT}


def _annotation(frame: dict[str, Any], offset: int) -> dict[str, Any]:
    own = {f"diruwb:{key}": value for key, value in frame.items() if value is not None}
    number = "" if frame["sequence"] is None else f" {frame['sequence']}"
    return {
        "core:sample_start": offset + own.pop("diruwb:start_sample"),
        "core:sample_count": own.pop("diruwb:sample_count"),
        "core:label": f"frame{number}: {frame['status']}",
        **own,
    }


def write_annotated(
    path: str | Path, recording: Recording, link: Link, frames: Sequence[dict[str, Any]]
) -> None:
    """Writes the copy, keeping the original's metadata if that is valid SigMF."""
    original = recording.metadata
    if original and schema_breach(original):
        log.warning("the metadata of %s is not valid SigMF, so %s omits it", recording.name, path)
        original = {}
    datatype = recording.datatype.name if recording.datatype else None
    writer = RecordingWriter(path, link, datatype, recording.sample_rate)
    try:
        for chunk in recording.chunks():
            writer.write(chunk)
        fields = _without_layout(original.get("global", {}))
        annotations = [a for a in original.get("annotations", []) if "diruwb:status" not in a]
        annotations += [_annotation(frame, fields.get("core:offset", 0)) for frame in frames]
        writer.metadata = {
            "global": fields,
            "captures": [_without_layout(capture) for capture in original.get("captures", [])],
            "annotations": sorted(annotations, key=lambda a: a["core:sample_start"]),
        }
        writer.commit()
    finally:
        writer.discard()
