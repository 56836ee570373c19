# SPDX-License-Identifier: GPL-3.0-or-later
"""The recordings on which `diruwb rx` is timed, and its speed on them."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from release import Command
from timing import agree


@dataclass
class Frames:
    """Frames without gaps, through one draw of a channel, at 27 dB and 20 ppm."""

    path: Path
    count: int
    samples: int
    payload: bytes

    @classmethod
    def made(
        cls, diruwb: Command, folder: Path, link: str, count: int, size: int = 128, *air: Any
    ) -> "Frames":
        """By that release's `tx` and `channel`, which takes further flags in `air`."""
        path, payload = (
            folder / f"{link}-{count}-{size}",
            np.random.default_rng(1).bytes(count * size),
        )
        (folder / "payload").write_bytes(payload)
        shape = ("--link", link, "--frame-bytes", size, "--gap-symbols", 0)
        diruwb("tx", folder / "payload", "-o", folder / "sent", *shape)
        channel = ("--channel", "severe" if link == "reference" else "4a-cm1", "--seed", 3)
        diruwb(
            "channel", folder / "sent", "-o", path, *channel, "--ebn0", 27, "--clock-ppm", 20, *air
        )
        samples = json.loads(diruwb("info", path, "--json").printed)["samples"]
        return cls(path, count, samples, payload)

    def seconds(self, diruwb: Command, *flags: Any) -> float:
        """That `rx` takes to get all of the payload back."""
        received = self.path.with_name("received")
        received.unlink(missing_ok=True)
        run = diruwb("rx", self.path, "-o", received, *flags)
        agree(run.status == 0 and received.read_bytes() == self.payload, run.errors or "payload")
        return run.seconds

    def speed(self, diruwb: Command, *flags: Any) -> float:
        return self.samples / 1e6 / self.seconds(diruwb, *flags)


@dataclass
class Noise:
    """White noise, as raw samples of the reference link."""

    path: Path
    SAMPLES = 150_000_000

    @classmethod
    def made(cls, folder: Path) -> "Noise":
        np.random.default_rng(2).standard_normal(cls.SAMPLES, np.float32).tofile(
            folder / "noise.raw"
        )
        return cls(folder / "noise.raw")

    def speed(self, diruwb: Command) -> float:
        run = diruwb("rx", self.path, "--sample-rate", 20e9, "--json")
        agree(json.loads(run.printed)["frames"] == [], "frames in noise")
        return self.SAMPLES / 1e6 / run.seconds
