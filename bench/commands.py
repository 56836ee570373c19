# SPDX-License-Identifier: GPL-3.0-or-later
"""Whole commands: runs on one and two cores, joint decisions, the receiver, and the CSV reader."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import blocks, diruwb
from gnuradio.diruwb.files.reader import open_recording
from recordings import Frames, Noise
from release import Command, command_of
from streams import Graph, stock_correlator
from timing import Row, agree, medians, rate


def workers_row() -> Row:
    """As a user starts it, so start-up counts."""
    counts, bits = set(), 1_000_000
    line = [sys.executable, "-m", "gnuradio.diruwb", "ber", "--ebn0", "18,22", "--bits", str(bits)]

    def speed(workers: int) -> float:
        run = [*line, "--workers", str(workers)]
        return rate(2 * bits / 1e3, lambda: counts.add(subprocess.check_output(run)))

    two, one = medians(lambda: speed(2), lambda: speed(1))
    agree(len(counts) == 1, "one and two workers")
    return Row("`diruwb ber`, two workers", "kbit/s", two, "one worker", one)


def workers_rows(folder: Path) -> Iterator[Row]:
    """A sweep and a design are timed without their start-up."""
    yield workers_row()
    sweep = ("ber", "--ebn0", "16,20", "--sweep", "integration_ns=2,4,8,16", "--bits", "2e5")
    design = ("design", "--channel", "severe", "--ebn0", "19", "--rounds", "1", "--bits", "5e4")
    with command_of() as diruwb_command:
        diruwb_command("ber", "--ebn0", "20", "--bits", "1000", "--predict", "--workers", "1")
        yield _two_workers_row("A sweep", diruwb_command, *sweep)
        yield _two_workers_row("A design", diruwb_command, *design, "-o", folder / "link.toml")


def _two_workers_row(work: str, diruwb_command: Command, *line: object) -> Row:
    printed = set()

    def speed(workers: int) -> float:
        run = diruwb_command(*line, "--workers", workers)
        printed.add((run.status, run.printed))
        return 60 / run.seconds

    two, one = medians(lambda: speed(2), lambda: speed(1))
    agree([status for status, _ in printed] == [0], f"{work} on one and two workers")
    return Row(f"{work}, two workers", "runs/min", two, "one worker", one)


def users_row() -> Row:
    """A block has ten symbols of each user. Making the signals and each draw's model count too."""
    line = ("ber", "--ebn0", "20", "--interferers", "3", "--bits", "2e4", "--workers", "1")
    rates: dict[str, float] = {}

    def speed(joint: str) -> float:
        run = diruwb_command(*line, "--metric", "pulse", "--joint", joint, "--json")
        points = json.loads(run.printed)["points"]
        rates[joint] = max(point["ber"] for point in points)
        return float(points[0]["blocks"] / run.seconds)

    with command_of() as diruwb_command:
        speed("none")  # the first run imports what it needs
        together, ignored = medians(lambda: speed("all"), lambda: speed("none"))
    agree(rates["all"] < rates["none"] / 100, "the users' bits and the joint decisions")
    return Row("Four users with `--joint all`", "blocks/s", together, "others ignored", ignored)


def receiver_rows(folder: Path) -> Iterator[Row]:
    with command_of() as diruwb_command:
        dense, single = (Frames.made(diruwb_command, folder, "reference", n) for n in (100, 1))
        sdp = ("--detector", "sdp")
        ours, scs = medians(
            lambda: dense.speed(diruwb_command, *sdp),
            lambda: single.speed(diruwb_command, *sdp, "--solver", "scs"),
        )
        yield Row("`rx --detector sdp` on dense frames", "MS/s", ours, "`--solver scs`", scs)

        noise = Noise.made(folder)

        def stock() -> float:
            graph, source = Graph(), blocks.file_source(4, str(noise.path))
            graph.chain(stock_correlator(graph, source), blocks.null_sink(4))
            return rate(noise.SAMPLES / 1e6, lambda: diruwb.run(graph))

        ours, theirs = medians(lambda: noise.speed(diruwb_command), stock)
        yield Row("`diruwb rx` on noise", "MS/s", ours, "stock correlator graph", theirs)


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
    return Row("CSV of ten million rows", "Mrow/s", speeds[0], "`numpy.loadtxt`", speeds[1])
