# SPDX-License-Identifier: GPL-3.0-or-later
"""Cutting a file into frames, and putting received frames together again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..errors import whole_number
from ..model.frame import MAX_PAYLOAD_BYTES, SEQUENCE_BITS


def cut_into_frames(data: bytes, frame_bytes: int) -> list[bytes]:
    """The payloads. An empty file is one empty frame, so that it arrives too."""
    whole_number("the bytes in a frame", frame_bytes, 1, MAX_PAYLOAD_BYTES)
    whole_number("the number of frames", -(-len(data) // frame_bytes), 0, 2**SEQUENCE_BITS - 1)
    return [data[at : at + frame_bytes] for at in range(0, len(data) or 1, frame_bytes)]


@dataclass
class _Transmission:
    total: int
    payloads: dict[int, bytes] = field(default_factory=dict)
    damaged: set[int] = field(default_factory=set)

    def missing(self) -> list[range]:
        seen = self.payloads.keys() | self.damaged
        begin, end = (0, self.total) if self.total else (min(seen), max(seen) + 1)
        good = sorted(self.payloads)
        gaps = map(range, [begin, *(n + 1 for n in good)], [*good, end])
        return [gap for gap in gaps if gap]


class Reassembly:
    """Orders payloads by their sequence numbers.

    A waveform generator repeats its file, so a frame that comes again is kept once. A frame that
    contradicts the earlier ones begins another transmission, which is appended.
    """

    def __init__(self) -> None:
        self._transmissions: list[_Transmission] = []
        self._nameless: list[int] = []  # the start samples of frames without a header

    def add(self, frame: Mapping[str, Any], payload: bytes | None) -> None:
        """Takes a frame's metadata, and its payload unless that is damaged."""
        sequence, total = frame.get("sequence"), frame.get("total", 0)
        if sequence is None:
            self._nameless.append(frame["start_sample"])
            return
        current = self._transmissions[-1] if self._transmissions else None
        if (
            current is None
            or current.total != total
            or (payload is not None and current.payloads.get(sequence, payload) != payload)
        ):
            self._transmissions.append(current := _Transmission(total))
        if payload is None:
            current.damaged.add(sequence)
        else:
            current.payloads[sequence] = payload

    def data(self) -> bytes:
        """The good payloads, with nothing in place of the others."""
        return b"".join(t.payloads[n] for t in self._transmissions for n in sorted(t.payloads))

    def missing(self) -> list[range]:
        """The sequence numbers of which no good copy came."""
        return [gap for transmission in self._transmissions for gap in transmission.missing()]

    def losses(self) -> str:
        """What did not arrive, in words; empty if nothing is known to be lost."""
        parts = []
        if missing := self.missing():
            listed = ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else str(r[0]) for r in missing)
            parts.append(f"frames bad or missing: {listed}")
        if self._nameless:
            parts.append(
                f"frames without a header at samples {', '.join(map(str, self._nameless))}"
            )
        return "; ".join(parts)
