# SPDX-License-Identifier: GPL-3.0-or-later
"""Our commands beside those of the first release, on the recordings that it makes."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from recordings import Frames, Noise
from release import RELEASE, Command, command_of, release_python
from timing import Row, agree, medians


@dataclass
class _Rivals:
    ours: Command
    release: Command

    def row(
        self,
        work: str,
        unit: str,
        speed: Callable[[Command], float],
        of_release: Callable[[Command], float] | None = None,
    ) -> Row:
        trials = (lambda: speed(self.ours), lambda: (of_release or speed)(self.release))
        for trial in trials:  # the first run imports what it needs
            trial()
        ours, theirs = medians(*trials, repeats=5)
        return Row(work, unit, ours, RELEASE, theirs)

    def frames_row(self, work: str, frames: Frames, *flags: str) -> Row:
        return self.row(work, "MS/s", lambda diruwb: frames.speed(diruwb, *flags))


def _correlations_row(rivals: _Rivals, frames: Frames) -> Row:
    table = replace(frames, path=frames.path.with_name("y.sigmf-meta"))
    rivals.ours("correlate", frames.path, "-o", table.path)
    return rivals.row(
        "`rx --correlations`, one dump, beside `rx` on the samples",
        "frames/s",
        lambda diruwb: frames.count / table.seconds(diruwb, "--correlations"),
        lambda diruwb: frames.count / frames.seconds(diruwb),
    )


def _ber_row(rivals: _Rivals) -> Row:
    rates = []

    def speed(diruwb: Command) -> float:
        run = diruwb("ber", "--ebn0", "10:22:4", "--json")
        points = json.loads(run.printed)["points"]
        bits = sum(point["bits"] for point in points)
        rates.append(sum(point["errors"] for point in points) / bits)
        return bits / 1e3 / run.seconds

    row = rivals.row("`ber` at its defaults, four levels", "kbit/s", speed)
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
        yield _correlations_row(rivals, reference)
        yield rivals.row("`rx` on noise", "MS/s", Noise.made(folder).speed)
        yield _ber_row(rivals)
