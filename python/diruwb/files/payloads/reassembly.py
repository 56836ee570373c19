# SPDX-License-Identifier: GPL-3.0-or-later
"""Putting received frames together again, and telling whether any were lost."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ...receive.frame import BAD_HEADER, CUT_SHORT
from .received_file import ReceivedFile
from .store import PayloadStore

_UNREAD = (BAD_HEADER, CUT_SHORT)  # unlike a frame of a newer version, such a one may be a repeat


@dataclass
class _Place:
    """A frame's place in its file."""

    file: ReceivedFile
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
        sides = [place.file for place in (before, after) if place]
        if not sides or not all(side.total for side in sides):
            return False
        if any(frame.get("status", CUT_SHORT) not in _UNREAD for frame in self.frames):
            return False
        count = sum(not self._cut_by_capture(frame) for frame in self.frames)
        if before and after and before.file is after.file:
            total = before.file.total
            between = (after.sequence - before.sequence - 1) % total
            return count <= between or count % total == between
        room = before.file.total - 1 - before.sequence if before else 0
        room += after.sequence if after else 0
        return count <= room or (len(sides) == 1 and sides[0].loops)

    def _cut_by_capture(self, frame: Mapping[str, Any]) -> bool:
        at_start = self.before is None and frame.get("start_sample") == 0
        return at_start or (self.after is None and frame.get("status") == CUT_SHORT)


class Reassembly:
    """Sorts frames into `files`, which follow each other in the order in which they began.

    A waveform generator repeats its file, so a frame that comes again is kept once. Frames that
    state an identity find their file by it, however they are mixed with others. Of the rest, one
    that contradicts the earlier ones begins another file. A frame without a header is no loss if
    the files are whole and it can be taken for a repeat.
    """

    def __init__(self) -> None:
        self.files: list[ReceivedFile] = []
        self._store = PayloadStore()
        self._open: defaultdict[int, list[ReceivedFile]] = defaultdict(list)  # by identity
        self._taken_files = 0
        self._nameless: list[_Nameless] = []
        self._last: _Place | None = None

    def add(self, frame: Mapping[str, Any], payload: bytes | None) -> None:
        """Takes a frame's metadata, and its payload unless that is damaged."""
        sequence, last = frame.get("sequence"), self._last
        row = self._nameless[-1] if self._nameless and not self._nameless[-1].after else None
        if sequence is None:
            if row is None:
                self._nameless.append(row := _Nameless(last))
            row.frames.append(
                {key: frame[key] for key in frame.keys() & {"status", "start_sample"}}
            )
            return
        file = self._file_of(frame, payload)
        file.add(frame, payload)
        file.loops |= bool(last and last.file is file and sequence <= last.sequence)
        self._last = _Place(file, sequence)
        if row:
            row.after = self._last

    def _file_of(self, frame: Mapping[str, Any], payload: bytes | None) -> ReceivedFile:
        file_id = frame.get("file_id") or 0
        alike = self._open[file_id]
        for file in reversed(alike):
            if not file.contradicts(frame, payload):
                return file
        if not file_id:  # nothing would show that a later frame belongs to the earlier file
            alike.clear()
        alike.append(ReceivedFile(self._store, len(self.files), frame.get("total", 0), file_id))
        self.files.append(alike[-1])
        return alike[-1]

    def take(self) -> Iterator[bytes]:
        """Gives up the payloads before which no other can still come."""
        for number in range(self._taken_files, len(self.files)):
            file = self.files[number]
            yield from file.take()
            if not file.is_complete and file in self._open[file.file_id]:
                return
            yield from file.rest()
            self._taken_files += 1

    def rest(self) -> Iterator[bytes]:
        """The other good payloads, with nothing in place of the missing ones."""
        for file in self.files[self._taken_files :]:
            yield from file.rest()

    def missing(self) -> list[range]:
        """The sequence numbers of which no good copy came."""
        return [gap for file in self.files for gap in file.missing()]

    def losses(self, item: str = "sample") -> str:
        """What did not arrive, in words; empty if nothing is known to be lost."""
        parts = []
        if missing := self.missing():
            parts.append(f"frames bad or missing: {_spans((gap[0], gap[-1]) for gap in missing)}")
        parts += filter(None, map(_fault, self.files))
        lost = [row for row in self._nameless if missing or not row.are_repeats()]
        if starts := [str(frame.get("start_sample", "?")) for row in lost for frame in row.frames]:
            parts.append(f"frames without a header at {item}s {', '.join(starts)}")
        return "; ".join(parts)


def _fault(file: ReceivedFile) -> str | None:
    if file.matches_identity() is False:
        return f"{file.name} has all its frames, but its bytes do not match that identity"
    if not file.file_id or not (missing := file.missing()):
        return None
    if gaps := file.missing_bytes():
        return f"{file.name} lacks bytes {_spans(gaps)}"
    return f"{file.name} lacks frames {_spans((gap[0], gap[-1]) for gap in missing)}"


def _spans(spans: Iterable[tuple[int, int | None]]) -> str:
    """Writes pairs of a first and a last number as in "3, 5-8, 12 to its end"."""
    return ", ".join(
        f"{first} to its end" if last is None else str(first) + f"-{last}" * (last > first)
        for first, last in spans
    )
