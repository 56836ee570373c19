# SPDX-License-Identifier: GPL-3.0-or-later
"""Putting received frames together again, and telling whether any were lost."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...receive.frame import BAD_CRC, BAD_HEADER, CUT_SHORT
from .received_file import ReceivedFile
from .store import PayloadStore

_DAMAGED = (BAD_HEADER, BAD_CRC, CUT_SHORT)  # unlike a frame of a newer version, it may be a repeat
_MOST_SPANS, _MOST_FILES = 5, 2  # that a message names


@dataclass
class _Place:
    """A frame's place in its file."""

    file: ReceivedFile
    sequence: int


@dataclass
class _Strays:
    """A row of bad frames that name no file, and the frames on either side of it."""

    before: _Place | None
    frames: list[Mapping[str, Any]] = field(default_factory=list)
    after: _Place | None = None

    def are_repeats(self, files: Sequence[ReceivedFile]) -> bool:
        """Whether the neighbours' numbers leave a place for each that the capture has not cut.

        That a file repeats elsewhere shows nothing, since another one may follow it at any time.
        """
        sides = [place.file for place in (self.before, self.after) if place]
        if any(frame.get("status", BAD_CRC) not in _DAMAGED for frame in self.frames):
            return False
        of_one_file = len(files) == 1
        if not sides:  # they are a whole capture, which the others may have made up for
            return of_one_file and bool(files[0].matches_identity())
        cut = self._cut_by_capture() if sides[0].total or sides[0].file_id else 0
        return len(self.frames) - cut <= self._room(of_one_file)

    def _cut_by_capture(self) -> bool:
        if self.before is None:
            first = self.frames[0]
            return first.get("status") == CUT_SHORT and first.get("start_sample") == 0
        return self.after is None and self.frames[-1].get("status") == CUT_SHORT

    def _room(self, of_one_file: bool) -> int:
        """The frames that a neighbour's own file has here. Among several, both must show that."""
        before, after = self.before, self.after
        if before and after and before.file is after.file:
            between, total = after.sequence - before.sequence - 1, before.file.total
            return between % total if total else between
        if before and of_one_file:
            return max(0, before.file.total - 1 - before.sequence)
        return after.sequence if after and after.file.total and of_one_file else 0


class Reassembly:
    """Sorts frames into `files`, which follow each other in the order in which they began.

    A waveform generator repeats its file, so a frame that comes again is kept once. Frames that
    state an identity find their file by it, however they are mixed with others. Of the rest, one
    that contradicts the earlier ones begins another file. A bad frame that names no file is no loss
    only if the files are whole and its neighbours show it to be a repeat.
    """

    def __init__(self) -> None:
        self.files: list[ReceivedFile] = []
        self._store = PayloadStore()
        self._open: defaultdict[int, list[ReceivedFile]] = defaultdict(list)  # by identity
        self._taken_files = 0
        self._strays: list[_Strays] = []
        self._last: _Place | None = None
        self._row: _Strays | None = None  # that the next stray frame would join

    def begin_capture(self) -> None:
        """The frames that follow are no neighbours of those so far."""
        self._last = self._row = None

    def add(self, frame: Mapping[str, Any], payload: bytes | None) -> None:
        """Takes a frame's metadata, and its payload unless that is damaged."""
        if (sequence := frame.get("sequence")) is not None:
            file = self._file_of(frame, payload)
            file.add(frame, payload)
            if payload is not None or file.file_id:
                self._last = _Place(file, sequence)
                if self._row:
                    self._row.after, self._row = self._last, None
                return
        if self._row is None:
            self._row = _Strays(self._last)
            self._strays.append(self._row)
        known = frame.keys() & {"status", "start_sample", "sequence", "capture"}
        self._row.frames.append({key: frame[key] for key in known})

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
        """What did not arrive, in one short line; empty if nothing is known to be lost."""
        parts = []
        if missing := self.missing():
            parts.append(f"frames bad or missing: {_spans((gap[0], gap[-1]) for gap in missing)}")
        faults = list(filter(None, map(_fault, self.files)))
        parts += faults[:_MOST_FILES]
        if more := len(faults[_MOST_FILES:]):
            parts.append(f"{more} more {'file is' if more == 1 else 'files are'} not whole")
        if faults and any(name and len(alike) > 1 for name, alike in self._open.items()):
            parts.append("a file came in frames of different sizes, which are not joined")
        rows = [row for row in self._strays if missing or not row.are_repeats(self.files)]
        lost = [frame for row in rows for frame in row.frames]
        if headless := [frame for frame in lost if frame.get("sequence") is None]:
            parts.append(f"frames without a header at {item}s {_starts(headless)}")
        elif lost and not missing:
            parts.append(f"bad frames that may be of another file at {item}s {_starts(lost)}")
        return "; ".join(parts)


def _fault(file: ReceivedFile) -> str | None:
    if file.matches_identity() is False:
        frames = "has all its frames, but" if file.total else "may lack its start or its end:"
        return f"{file.name} {frames} its bytes do not match that identity"
    if not file.file_id and len(file.captures) > 1:
        return "the frames state no identity, so nothing shows that the captures hold one file"
    if not file.file_id or not (missing := file.missing()):
        return None
    if gaps := file.missing_bytes():
        return f"{file.name} lacks bytes {_spans(gaps)}"
    return f"{file.name} lacks frames {_spans((gap[0], gap[-1]) for gap in missing)}"


def _starts(frames: Iterable[Mapping[str, Any]]) -> str:
    places = ((frame.get("start_sample", "?"), frame.get("capture")) for frame in frames)
    return _first_few([f"{start} of {name}" if name else str(start) for start, name in places])


def _spans(spans: Iterable[tuple[int, int | None]]) -> str:
    """Writes pairs of a first and a last number as in "3, 5-8, 12 to its end"."""
    words = [
        f"{first} to its end" if last is None else str(first) + f"-{last}" * (last > first)
        for first, last in spans
    ]
    return _first_few(words)


def _first_few(words: list[str]) -> str:
    more = len(words[_MOST_SPANS:])
    return ", ".join(words[:_MOST_SPANS]) + f" and {more} more" * (more > 0)
