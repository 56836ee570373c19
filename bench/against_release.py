# SPDX-License-Identifier: GPL-3.0-or-later
"""Our commands beside those of the last release, on the recordings that it makes."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from recordings import Frames, Noise
from release import RELEASE, Command, command_of, release_python
from timing import Row, agree, medians

# The channel, its seed, Eb/N0 in dB, the number of frames and the dumps. Most fail at 12 dB.
_TABLES = (
    ("severe", 1, 27, 200, 4),
    ("severe", 3, 27, 100, 4),
    ("3a-cm3", 1, 27, 100, 4),
    ("severe", 1, 12, 8, 4),
    ("severe", 3, 12, 8, 4),
    ("3a-cm3", 1, 12, 3, 4),
    ("severe", 1, 27, 200, 1),
)
_TONE = ("--narrowband", "centre_hz=1e8,power_db=20")
# The number of frames, their bytes and further flags of `channel`; and the flags of `live`.
_LIVE: tuple[tuple[str, tuple[Any, ...], tuple[str, ...]], ...] = (
    ("noise alone", (1000, 128, "--ebn0", -40), ()),
    ("4,096-byte frames", (20, 4096), ()),
    ("128-byte frames", (500, 128), ()),
    ("128-byte frames, with `on_frame`", (500, 128), ("--on-frame",)),
    ("16-byte frames", (1000, 16), ()),
    ("1-byte frames", (1000, 1), ()),
    ("128-byte frames under a tone 20 dB stronger", (300, 128, *_TONE), ()),
    ("128-byte frames that fail at 10 dB", (200, 128, "--ebn0", 10), ()),
)


@dataclass
class _Rivals:
    ours: Command
    release: Command

    def row(self, work: str, unit: str, speed: Callable[[Command], float]) -> Row:
        trials = (lambda: speed(self.ours), lambda: speed(self.release))
        for trial in trials:  # the first run imports what it needs
            trial()
        ours, theirs = medians(*trials, repeats=5)
        return Row(work, unit, ours, RELEASE, theirs)

    def frames_row(self, work: str, frames: Frames, *flags: str) -> Row:
        return self.row(work, "MS/s", lambda diruwb: frames.speed(diruwb, *flags))

    def counted_row(self, work: str, unit: str, units: float, *line: Any) -> Row:
        """For a line that gets only some of the frames, of which we must not get fewer."""
        whole = {}

        def speed(diruwb: Command) -> float:
            run = diruwb(*line)
            printed = json.loads(run.printed)
            is_count = isinstance(printed, int)
            whole[diruwb] = printed if is_count else sum(f["crc_ok"] for f in printed["frames"])
            return units / run.seconds

        row = self.row(work, unit, speed)
        agree(whole[self.ours] >= whole[self.release], f"whole frames of {work}")
        return row


def _correlation_rows(rivals: _Rivals, folder: Path) -> Iterator[Row]:
    for channel, seed, ebn0_db, count, dumps in _TABLES:
        air = ("--channel", channel, "--seed", seed, "--ebn0", ebn0_db)
        frames = Frames.made(rivals.release, folder, "reference", count, 128, *air)
        table = folder / "y.sigmf-meta"
        rivals.release("correlate", frames.path, "-o", table, "--dumps", dumps)
        work = f"`rx --correlations --dumps {dumps}`, `{channel}`, seed {seed}, {ebn0_db} dB"
        yield rivals.counted_row(work, "frames/s", count, "rx", table, "--correlations", "--json")


def _live_rows(rivals: _Rivals, folder: Path) -> Iterator[Row]:
    for name, shape, flags in _LIVE:
        frames = Frames.made(rivals.release, folder, "baseband", *shape)
        line = ("live", frames.path, *flags)
        yield rivals.counted_row(f"Live, {name}", "MS/s", frames.samples / 1e6, *line)


def _ber_row(rivals: _Rivals, *flags: str) -> Row:
    rates = []

    def speed(diruwb: Command) -> float:
        run = diruwb("ber", *flags, "--json")
        points = json.loads(run.printed)["points"]
        bits = sum(point["bits"] for point in points)
        rates.append(sum(point["errors"] for point in points) / bits)
        return bits / 1e3 / run.seconds

    row = rivals.row(f"`ber {' '.join(flags)}`", "kbit/s", speed)
    agree(max(rates) < 1.03 * min(rates), "error rates")
    return row


def rows(folder: Path) -> Iterator[Row]:
    with command_of() as ours, command_of(release_python()) as release:
        rivals = _Rivals(ours, release)
        baseband = Frames.made(release, folder, "baseband", 300)
        short = Frames.made(release, folder, "baseband", 500, 16)
        reference = Frames.made(release, folder, "reference", 200)
        yield rivals.frames_row("`rx`, `baseband`, 128-byte frames", baseband)
        yield rivals.frames_row("`rx`, `baseband`, 16-byte frames", short)
        yield rivals.frames_row("`rx`, `reference`, 128-byte frames", reference)
        raw = replace(reference, path=folder / "reference.raw")
        raw.path.hardlink_to(f"{reference.path}.sigmf-data")
        yield rivals.frames_row("The same, raw, with no checksum", raw, "--sample-rate", "20e9")
        for link, frames in (("baseband", baseband), ("reference", reference)):
            yield rivals.frames_row(f"`rx --detector sdp`, `{link}`", frames, "--detector", "sdp")
        yield rivals.row("`rx` on noise", "MS/s", Noise.made(folder).speed)
        yield from _correlation_rows(rivals, folder)
        yield from _live_rows(rivals, folder)
        yield _ber_row(rivals, "--ebn0", "10:22:4")
        yield _ber_row(rivals, "--ebn0", "16", "--metric", "pulse", "--dumps", "4", "--bits", "2e5")
