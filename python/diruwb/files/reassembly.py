# SPDX-License-Identifier: GPL-3.0-or-later
"""Putting received frames together again, and telling whether any were lost."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..receive.frame import BAD_HEADER, CUT_SHORT

_UNREAD = (BAD_HEADER, CUT_SHORT)  # unlike a frame of a newer version, such a one may be a repeat


@dataclass
class _Transmission:
    total: int
    payloads: dict[int, bytes] = field(default_factory=dict)
    damaged: set[int] = field(default_factory=set)
    loops: bool = False  # its numbers were seen to begin again

    def contradicts(self, frame: Mapping[str, Any], payload: bytes | None) -> bool:
        known = self.payloads.get(frame["sequence"])
        if self.total != frame.get("total", 0):
            return True
        if known is None:
            return False
        return (
            frame.get("length", len(known)) != len(known) if payload is None else payload != known
        )

    def missing(self) -> list[range]:
        seen = self.payloads.keys() | self.damaged
        begin, end = (0, self.total) if self.total else (min(seen), max(seen) + 1)
        good = sorted(self.payloads)
        gaps = map(range, [begin, *(n + 1 for n in good)], [*good, end])
        return [gap for gap in gaps if gap]


@dataclass
class _Place:
    """A frame's place in its transmission."""

    transmission: _Transmission
    sequence: int


@dataclass
class _Nameless:
    """A row of frames without a header, and the frames on either side of it."""

    before: _Place | None
    frames: list[Mapping[str, Any]] = field(default_factory=list)
    after: _Place | None = None

    def are_repeats(self) -> bool:
        """Whether the neighbours' numbers show that these belong to the neighbours' files."""
        before, after = self.before, self.after
        sides = [place.transmission for place in (before, after) if place]
        if not sides or not all(side.total for side in sides):
            return False
        if any(frame.get("status", CUT_SHORT) not in _UNREAD for frame in self.frames):
            return False
        count = sum(not self._cut_by_capture(frame) for frame in self.frames)
        if before and after and before.transmission is after.transmission:
            total = before.transmission.total
            between = (after.sequence - before.sequence - 1) % total
            return count <= between or count % total == between
        room = before.transmission.total - 1 - before.sequence if before else 0
        room += after.sequence if after else 0
        return count <= room or (len(sides) == 1 and sides[0].loops)

    def _cut_by_capture(self, frame: Mapping[str, Any]) -> bool:
        at_start = self.before is None and frame.get("start_sample") == 0
        return at_start or (self.after is None and frame.get("status") == CUT_SHORT)


class Reassembly:
    """Orders payloads by their sequence numbers.

    A waveform generator repeats its file, so a frame that comes again is kept once. A frame that
    contradicts the earlier ones begins another transmission, which is appended. A frame
    without a header is no loss if the files are whole and it can be taken for such a repeat.
    """

    def __init__(self) -> None:
        self._transmissions: list[_Transmission] = []
        self._nameless: list[_Nameless] = []
        self._last: _Place | None = None

    def add(self, frame: Mapping[str, Any], payload: bytes | None) -> None:
        """Takes a frame's metadata, and its payload unless that is damaged."""
        sequence, last = frame.get("sequence"), self._last
        row = self._nameless[-1] if self._nameless and not self._nameless[-1].after else None
        if sequence is None:
            if row is None:
                self._nameless.append(row := _Nameless(last))
            row.frames.append(frame)
            return
        if last is None or last.transmission.contradicts(frame, payload):
            self._transmissions.append(_Transmission(frame.get("total", 0)))
        elif sequence <= last.sequence:
            last.transmission.loops = True
        current = self._transmissions[-1]
        self._last = _Place(current, sequence)
        if row:
            row.after = self._last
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

    def losses(self, item: str = "sample") -> str:
        """What did not arrive, in words; empty if nothing is known to be lost."""
        parts = []
        if missing := self.missing():
            listed = ", ".join(f"{r[0]}-{r[-1]}" if len(r) > 1 else str(r[0]) for r in missing)
            parts.append(f"frames bad or missing: {listed}")
        lost = [row for row in self._nameless if missing or not row.are_repeats()]
        if starts := [str(frame.get("start_sample", "?")) for row in lost for frame in row.frames]:
            parts.append(f"frames without a header at {item}s {', '.join(starts)}")
        return "; ".join(parts)
