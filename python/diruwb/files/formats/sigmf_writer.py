# SPDX-License-Identifier: GPL-3.0-or-later
"""The metadata of a SigMF recording that is being written."""

import hashlib
import json
from typing import Any

from ...model.link import Link
from ..datatype import Datatype
from ..timeline import GAP_END, TUNED, Capture, Mark
from . import sigmf_extension
from .sigmf_captures import as_sigmf


class Description:
    """Follows the bytes and the marks of a stream, and then describes it."""

    def __init__(self, link: Link, datatype: Datatype, rate: float) -> None:
        import sigmf  # slow to import

        self._fields = {
            "core:version": sigmf.__specification__,
            "core:datatype": datatype.name,
            "core:sample_rate": rate,
        }
        self._link = link
        self._hash = hashlib.sha512()
        self._captures = [Capture(0)]

    def add_data(self, data: bytes) -> None:
        self._hash.update(data)

    def add_mark(self, mark: Mark, start: int) -> None:
        """Begins a capture at that item of the file, if the mark calls for one."""
        last = self._captures[-1]
        if mark.key == GAP_END:
            self._begin(Capture(start, last.centre_hz, round(mark.value)))
        elif mark.key == TUNED and last.centre_hz is None:
            # The first frequency is that of the whole capture, though a channel has delayed it.
            self._captures[-1] = last._replace(centre_hz=mark.value)
        elif mark.key == TUNED and last.centre_hz != mark.value:
            self._begin(Capture(start, mark.value))

    def _begin(self, capture: Capture) -> None:
        if self._captures[-1].start == capture.start:
            capture = capture._replace(missing=capture.missing + self._captures.pop().missing)
        self._captures.append(capture)

    def as_json(self, given: dict[str, Any]) -> bytes:
        """The metadata file. What is `given` is kept, unless it is about the stream's format."""
        extensions = given["global"].get("core:extensions", [])
        others = [entry for entry in extensions if entry.get("name") != sigmf_extension.NAME]
        fields = {"core:recorder": "gr-diruwb"} | given["global"] | self._fields
        fields |= {
            "core:sha512": self._hash.hexdigest(),
            "core:extensions": [*others, sigmf_extension.declaration(given)],
            sigmf_extension.LINK_KEY: self._link.to_dict(),
        }
        captures = given["captures"] or as_sigmf(self._captures)
        metadata = given | {"global": fields, "captures": captures}
        return json.dumps(metadata, indent=2).encode() + b"\n"
