# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole commands: the runner on one and two cores, the receiver, and the CSV reader."""

import io
import json
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, diruwb
from gnuradio.diruwb.cli.main import execute
from gnuradio.diruwb.files.reader import open_recording
from streams import Graph, stock_correlator
from timing import Row, agree, medians, rate


def command(*arguments: Any) -> str:
    """Runs in this process, so that imports are paid once on both sides."""
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()):
        execute([str(argument) for argument in arguments])
    return printed.getvalue()


def workers_row() -> Row:
    """As a user starts it, so start-up counts."""
    counts, bits = set(), 1_000_000
    line = [sys.executable, "-m", "gnuradio.diruwb", "ber", "--ebn0", "18,22", "--bits", str(bits)]

    def speed(workers: int) -> float:
        run = [*line, "--workers", str(workers)]
        return rate(2 * bits / 1e3, lambda: counts.add(subprocess.check_output(run)))

    two, one = medians(lambda: speed(2), lambda: speed(1))
    agree(len(counts) == 1, "one and two workers")
    return Row("`diruwb ber`, two workers", "kbit/s", two, "one worker", one, 1.8)


def _frames(folder: Path, link: str, frames: int, frame_bytes: int = 128) -> Path:
    """A recording of frames without gaps, at 27 dB and 20 ppm."""
    name = folder / f"{link}-{frames}-{frame_bytes}"
    payload = name.with_suffix(".bin")
    payload.write_bytes(np.random.default_rng(1).bytes(frames * frame_bytes))
    shape = ("--frame-bytes", frame_bytes, "--gap-symbols", 0)
    command("tx", payload, "-o", folder / "sent", "--link", link, *shape)
    channel = "severe" if link == "reference" else "4a-cm1"
    air = ("--channel", channel, "--ebn0", 27, "--seed", 3, "--clock-ppm", 20)
    command("channel", folder / "sent", "-o", name, *air)
    return name


def _receive(recording: Path, *options: Any) -> Callable[[], float]:
    samples = json.loads(command("info", recording, "--json"))["samples"]

    def trial() -> float:
        received = recording.with_name("received")
        received.unlink(missing_ok=True)
        speed = rate(samples / 1e6, lambda: command("rx", recording, "-o", received, *options))
        agree(received.read_bytes() == recording.with_suffix(".bin").read_bytes(), "payload")
        return speed

    return trial


def _noise(folder: Path, floats: int) -> Path:
    path = folder / "noise.raw"
    np.random.default_rng(2).standard_normal(floats, np.float32).tofile(path)
    return path


def _listen(path: Path, samples: int, *options: Any) -> float:
    def work() -> None:
        agree(
            json.loads(command("rx", path, "--json", *options))["frames"] == [], "frames in noise"
        )

    return rate(samples / 1e6, work)


def receiver_rows(folder: Path) -> Iterator[Row]:
    ours, scs = medians(
        _receive(_frames(folder, "reference", 100), "--detector", "sdp"),
        _receive(_frames(folder, "reference", 1), "--detector", "sdp", "--solver", "scs"),
    )
    yield Row("`rx --detector sdp` on dense frames", "MS/s", ours, "`--solver scs`", scs, 300)

    samples = 150_000_000
    path = _noise(folder, samples)

    def stock() -> float:
        graph = Graph()
        graph.chain(stock_correlator(graph, blocks.file_source(4, str(path))), blocks.null_sink(4))
        return rate(samples / 1e6, lambda: diruwb.run(graph))

    ours, theirs = medians(lambda: _listen(path, samples, "--sample-rate", 20e9), stock)
    yield Row("`diruwb rx` on noise", "MS/s", ours, "stock correlator graph", theirs, 2)


def live_rates(folder: Path) -> Iterator[str]:
    """The sample rates that the baseband receiver keeps up with."""
    for frames, size in ((100, 128), (8, 4096)):
        recording = _frames(folder, "baseband", frames, size)
        one, two = medians(_receive(recording), _receive(recording, "--threads", 2))
        yield f"{size}-byte frames without gaps: {one:.1f} MS/s, and {two:.1f} with --threads 2"
    path = _noise(folder, 80_000_000)
    options = ("--link", "baseband", "--sample-rate", 998.4e6)
    yield f"between frames: {medians(lambda: _listen(path, 40_000_000, *options))[0]:.0f} MS/s"


def csv_row(folder: Path) -> Row:
    rows, path = 10_000_000, folder / "capture.csv"
    levels = [f"{value:.4e}" for value in np.random.default_rng(3).standard_normal(1000)]
    with path.open("w") as text:
        text.write("Time,Ampl\n")
        text.writelines(f"{k * 4e-11:.9e},{levels[k % 1000]}\n" for k in range(rows))
    sums = []

    def ours() -> None:
        sums.append(sum(chunk.sum(dtype=float) for chunk in open_recording(path).chunks()))

    def theirs() -> None:
        sums.append(np.loadtxt(path, delimiter=",", skiprows=1)[:, 1].sum())

    speeds = medians(lambda: rate(rows / 1e6, ours), lambda: rate(rows / 1e6, theirs))
    agree(np.allclose(sums, sums[0], rtol=1e-5), "CSV")
    return Row("CSV of ten million rows", "Mrow/s", speeds[0], "`numpy.loadtxt`", speeds[1], 0.5)
