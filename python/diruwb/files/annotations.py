# SPDX-License-Identifier: GPL-3.0-or-later
"""A copy of a recording as SigMF, with an annotation for each frame."""

from bisect import bisect_right
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..model.link import Link
from .datatype import Datatype
from .formats.sigmf_captures import as_sigmf
from .formats.sigmf_metadata import schema_breach
from .recording import Recording, log
from .writer import RecordingWriter

# These describe how the original is stored; the copy holds one signal and stands alone.
_STORAGE = (
    *("core:dataset", "core:num_channels", "core:trailing_bytes", "core:header_bytes"),
    *("core:metadata_only", "core:collection"),
)
# The receiver counts these from the offset, and the file from its centre.
_FROM_CENTRE = ("diruwb:carrier_offset_hz", "diruwb:notch_hz")


def _without_storage(fields: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in fields.items() if key not in _STORAGE}


def _annotation(
    frame: dict[str, Any], recording: Recording, links: Sequence[Link], offset: int
) -> dict[str, Any]:
    """Its edges are the pulse's band as far as the recording holds it."""
    link = links[frame.get("link_number", 1) - 1]
    of_link = f"link {frame['link_number']} " if "link_number" in frame else ""
    parts, half_rate = recording.parts, recording.check(link) / 2
    begun = bisect_right(parts, frame["start_sample"], key=lambda capture: capture.start)
    capture = parts[max(0, begun - 1)]
    own = {f"diruwb:{key}": value for key, value in frame.items() if value is not None}
    for key in own.keys() & _FROM_CENTRE:
        own[key] += recording.offset_in(capture)
    if "arrival_sample" in frame:
        own["diruwb:arrival_sample"] += offset
    band_hz = np.add(
        link.band_hz, recording.offset_in(capture) + (frame.get("carrier_offset_hz") or 0)
    )
    edges_hz = (np.clip(band_hz, -half_rate, half_rate) + (capture.centre_hz or 0.0)).tolist()
    number = "" if frame["sequence"] is None else f" {frame['sequence']}"
    return {
        "core:sample_start": offset + own.pop("diruwb:start_sample"),
        "core:sample_count": own.pop("diruwb:sample_count"),
        "core:freq_lower_edge": edges_hz[0],
        "core:freq_upper_edge": edges_hz[1],
        "core:label": f"{of_link}frame{number}: {frame['status']}",
        **own,
    }


def _metadata(
    original: dict[str, Any],
    recording: Recording,
    links: Sequence[Link],
    frames: Sequence[dict[str, Any]],
) -> dict[str, Any]:
    fields = _without_storage(original.get("global", {}))
    offset = fields.get("core:offset", 0)
    captures = [_without_storage(capture) for capture in original.get("captures", [])]
    annotations = [a for a in original.get("annotations", []) if "diruwb:status" not in a]
    annotations += [_annotation(frame, recording, links, offset) for frame in frames]
    parts = (recording.whole or recording).parts
    return {
        "global": fields,
        "captures": captures
        or as_sigmf([part._replace(start=offset + part.start) for part in parts]),
        "annotations": sorted(annotations, key=lambda a: a["core:sample_start"]),
    }


def write_annotated(
    path: str | Path,
    recording: Recording,
    link: Link,
    frames: Sequence[dict[str, Any]],
    other_links: Sequence[Link] = (),
) -> None:
    """Writes the copy. Of metadata that is not valid SigMF, it keeps only frequencies and gaps."""
    original = recording.metadata
    if original and schema_breach(original):
        log.warning("the metadata of %s is not valid SigMF, so %s omits it", recording.name, path)
        original = {}
    datatype = recording.datatype or Datatype.of_floats(recording.is_complex)
    with RecordingWriter(path, recording.tuned(link), datatype, recording.sample_rate) as writer:
        for chunk in (recording.whole or recording).chunks():
            writer.write(chunk)
        writer.metadata = _metadata(original, recording, [link, *other_links], frames)
