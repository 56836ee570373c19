# SPDX-License-Identifier: GPL-3.0-or-later
"""What `diruwb rx` keeps and prints of each frame."""

import json
import tempfile
import textwrap
import weakref
from collections import Counter
from collections.abc import Iterator
from itertools import accumulate
from typing import Any, TextIO

from ..files.payloads.sink import PayloadWriter
from ..receive.cleaning.survey import in_hertz
from ..receive.frame import BAD_CRC, Frame

_SPECIMENS = 500  # of good frames, and of bad ones


class FrameLog:
    """Hands each frame to its link's writer, and prints a line for it. Its memory does not grow.

    The frames' positions count the file's own samples or rows, as `item` names them.
    """

    def __init__(self, item: str, lines: TextIO | None, *writers: PayloadWriter) -> None:
        self.item, self._lines, self.writers = item, lines, dict(enumerate(writers, 1))
        self._entries = tempfile.SpooledTemporaryFile(1 << 20, "w+")  # noqa: SIM115
        weakref.finalize(self, self._entries.close)
        self.good: Counter[int] = Counter()  # by the link's number
        self.bad: Counter[int] = Counter()
        self.specimens: list[dict[str, Any]] = []  # a capture's first frames of either kind
        self._kept: Counter[tuple[int, bool]] = Counter()
        self.example: Frame | None = None
        self.print_error: OSError | None = None
        self.capture: dict[str, str] = {}  # its name as a key of the metadata, if there are several

    def begin(self, item: str, name: str | None) -> None:
        """The next frames are of another capture, which has a `name` if it is one of several."""
        self.item, self.specimens, self._kept = item, [], Counter()
        for writer in self.writers.values():
            writer.received.begin_capture()
        if name:
            self.capture = {"capture": name}
            self._print(f"{name}:")

    def add(self, frame: Frame, as_decoded: str | None = None) -> None:
        """`as_decoded` is the receiver's own status, in which only the stream's ends cut short."""
        entry, payload = frame.metadata() | self.capture, frame.payload if frame.crc_ok else None
        link = frame.link_number or 1
        self.writers[link].add(entry | {"status": as_decoded or frame.status}, payload)
        (self.good if frame.crc_ok else self.bad)[link] += 1
        print(json.dumps(entry), file=self._entries)
        self._kept[link, frame.crc_ok] += 1
        if self._kept[link, frame.crc_ok] <= _SPECIMENS:
            self.specimens.append(entry)
        if self.example is None or _interest(frame) > _interest(self.example):
            self.example = frame
        if self._lines:
            number, length = ("?" if v is None else v for v in (frame.sequence, frame.length))
            self._print(
                f"{self._of(link)}frame {number:>4}  {self.item} {entry['start_sample']:>10}  "
                f"{length:>4} bytes  {_measured(frame)}  {frame.detector or '':8}  {frame.status}"
            )

    def _of(self, link: int) -> str:
        return f"link {link}  " if len(self.writers) > 1 else ""

    def _print(self, line: str) -> None:
        try:
            if self._lines:
                print(line, file=self._lines, flush=True)
        except OSError as error:
            if not any(writer.has_output for writer in self.writers.values()):
                raise
            self._lines, self.print_error = None, error  # the payloads are still wanted

    @property
    def has_good(self) -> bool:
        """Whether the present capture has given a good frame."""
        return any(is_good for _, is_good in self._kept)

    def frames(self) -> Iterator[dict[str, Any]]:
        """The metadata of all, once they have come."""
        self._entries.seek(0)
        return map(json.loads, self._entries)

    def files(self, link: int) -> list[dict[str, Any]]:
        """Where each stands in that link's output, and what is known of it."""
        files = self.writers[link].received.files
        offsets = accumulate((file.size for file in files), initial=0)
        return [
            {
                "file_id": file.file_id or None,
                "offset": offset,
                "bytes": file.size,
                "missing": [[gap[0], gap[-1]] for gap in file.missing()],
                "verified": file.matches_identity(),
            }
            | ({"link_number": link} if self._of(link) else {})
            for file, offset in zip(files, offsets, strict=False)
        ]

    def print_files(self, text: TextIO) -> None:
        """Says where each begins, if there are several files or links."""
        files = [(link, file) for link in self.writers for file in self.files(link)]
        for link, file in files if len(files) > 1 or len(self.writers) > 1 else []:
            name = f"{file['file_id']:08x}" if file["file_id"] else "without an identity"
            state = "damaged" if file["missing"] or file["verified"] is False else "complete"
            place = f"{file['bytes']} bytes from byte {file['offset']} on"
            print(f"{self._of(link)}file {name}: {place}, {state}", file=text)

    def print_json(self, first: dict[str, Any]) -> None:
        """Prints one object: those entries, the counts, the files, and the frames one by one."""
        files = [file for link in self.writers for file in self.files(link)]
        missing = [gap for file in files for gap in file["missing"]]
        summary = first | {
            "frames_ok": self.good.total(),
            "frames_bad": self.bad.total(),
            "frames_missing": sum(last + 1 - start for start, last in missing),
            "missing": missing,
            "payload_bytes": sum(file["bytes"] for file in files),
            "files": files,
        }
        print(json.dumps(summary, indent=1).removesuffix("\n}") + ',\n "frames": [', end="")
        for number, frame in enumerate(self.frames()):
            entry = textwrap.indent(json.dumps(frame, indent=1), "  ")
            print("," * (number > 0) + "\n" + entry, end="")
        print("\n ]\n}")


def _interest(frame: Frame) -> int:
    """The report shows the first bad payload; or else the first good one, or any frame."""
    return 0 if frame.z is None else 2 if frame.status == BAD_CRC else 1


def _measured(frame: Frame) -> str:
    code = "" if frame.fec in (None, "none") else f"rate {frame.fec}  "
    if frame.fit_db is not None:
        return f"{code}fit {frame.fit_db:5.1f} dB  rounds {frame.rounds:2}"
    carrier = f"  carrier {frame.carrier_offset_hz:+.0f} Hz" if frame.carrier_offset_hz else ""
    notch = "" if frame.notch_hz is None else f"  notch {in_hertz(frame.notch_hz, 3)}"
    ns = frame.delay_spread_ns or 0
    spread = f"{ns:4.1f} ns" if ns < 1e5 else f"{ns / 1e6:4.1f} ms"  # as in a room's sound
    return (
        f"{code}{'Es' if code else 'Eb'}/N0 {frame.ebn0_db:4.1f} dB  "
        f"clock {frame.clock_ppm:+5.1f} ppm{carrier}  RMS spread {spread}{notch}"
    )
