# SPDX-License-Identifier: GPL-3.0-or-later
"""What `diruwb rx` keeps and prints of each frame."""

from typing import Any, TextIO

from ..files.reassembly import Reassembly
from ..receive.cleaning.survey import in_hertz
from ..receive.frame import BAD_CRC, Frame


class FrameLog:
    """Collects the frames, and prints a line for each.

    Positions become the file's own: it has `ratio` items, called `item`, a sample of the link.
    """

    def __init__(self, ratio: float, item: str, lines: TextIO | None) -> None:
        self._ratio, self.item, self._lines = ratio, item, lines
        self.frames: list[dict[str, Any]] = []
        self.received = Reassembly()
        self.example: Frame | None = None

    @property
    def good(self) -> int:
        return sum(frame["crc_ok"] for frame in self.frames)

    def add(self, frame: Frame) -> None:
        entry = frame.metadata()
        entry |= {key: round(entry[key] * self._ratio) for key in ("start_sample", "sample_count")}
        self.frames.append(entry)
        self.received.add(entry, frame.payload if frame.crc_ok else None)
        if self.example is None or _interest(frame) > _interest(self.example):
            self.example = frame
        if self._lines:
            number, length = ("?" if v is None else v for v in (frame.sequence, frame.length))
            print(
                f"frame {number:>4}  {self.item} {entry['start_sample']:>10}  {length:>4} bytes  "
                f"{_measured(frame)}  {frame.detector or '':8}  {frame.status}",
                file=self._lines,
                flush=True,
            )

    def summary(self) -> dict[str, Any]:
        missing = self.received.missing()
        return {
            "frames_ok": self.good,
            "frames_bad": len(self.frames) - self.good,
            "frames_missing": sum(map(len, missing)),
            "missing": [[gap[0], gap[-1]] for gap in missing],
            "payload_bytes": len(self.received.data()),
            "frames": self.frames,
        }


def _interest(frame: Frame) -> int:
    """The report shows the first bad payload; or else the first good one, or any frame."""
    return 0 if frame.z is None else 2 if frame.status == BAD_CRC else 1


def _measured(frame: Frame) -> str:
    if frame.fit_db is not None:
        return f"fit {frame.fit_db:5.1f} dB  rounds {frame.rounds:2}"
    carrier = f"  carrier {frame.carrier_offset_hz:+.0f} Hz" if frame.carrier_offset_hz else ""
    notch = "" if frame.notch_hz is None else f"  notch {in_hertz(frame.notch_hz, 3)}"
    return (
        f"Eb/N0 {frame.ebn0_db:4.1f} dB  clock {frame.clock_ppm:+5.1f} ppm{carrier}  "
        f"spread {frame.delay_spread_ns:4.1f} ns{notch}"
    )
