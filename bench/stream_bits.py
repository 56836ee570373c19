# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream equalizer's speed: `diruwb bits` on a table of y, and its block in a flowgraph."""

import io
import json
import os
import time
from collections.abc import Iterator
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, diruwb, gr
from gnuradio.diruwb.cli.main import execute
from gnuradio.diruwb.emulate.analog import AnalogFrontEnd
from gnuradio.diruwb.emulate.emulator import Emulator
from gnuradio.diruwb.emulate.impairments import Impairments
from gnuradio.diruwb.model.arrays import Array, pushed_through
from gnuradio.diruwb.model.encoding import to_symbols
from gnuradio.diruwb.model.prbs import PRBS
from gnuradio.diruwb.model.synthesis import StreamTransmitter
from live import _resident_mb
from timing import Row, agree, medians, rate

SYMBOLS, DUMPS, EBN0_DB, CLOCK_PPM, MOST_BER = 3_000_000, 4, 22, 20, 1e-4
SAMPLE_RATE, SECONDS = 10e6, 60
_LOOP_SYMBOLS = 8 * (2**15 - 1)
_MOST_GROWTH_MB = 10


def _heard(link: diruwb.Link, symbols: int, ppm: float) -> Iterator[Array]:
    """PRBS15 behind `severe`."""
    faults, send = Impairments(clock_ppm=ppm), StreamTransmitter(link).send
    air = Emulator(link, diruwb.load_channel("severe"), EBN0_DB, impairments=faults)
    sent = (send(to_symbols(bits), False) for bits in PRBS["prbs15"].in_pieces(symbols))
    for pieces in pushed_through(air.push, sent, np.zeros(0, link.dtype)):
        yield from pieces


def _check_bits(path: Path) -> None:
    """Against those that were sent, at one shift for all. A slip would count in full."""
    heard, sent = np.fromfile(path, np.uint8), PRBS["prbs15"].bits(SYMBOLS)[100:-100]
    wrong = min(np.mean(heard[first:][: len(sent)] != sent) for first in range(90, 110))
    agree(wrong < MOST_BER, "the bits that were sent, and those of `diruwb bits`")


def _command_speed(table: Path, cores: set[int], *flags: str) -> float:
    """In this process, and so without start-up."""
    output, usual = table.with_name("bits.u8"), os.sched_getaffinity(0)
    line = ["bits", str(table), "--correlations", "-o", str(output), "--json", *flags]
    os.sched_setaffinity(0, cores)
    with redirect_stdout(io.StringIO()) as printed:
        speed = rate(SYMBOLS / 1e6, lambda: execute(line))
    os.sched_setaffinity(0, usual)
    agree(json.loads(printed.getvalue())["locks"] == 1, "the lock was lost")
    _check_bits(output)
    return speed


def command_rows(folder: Path) -> Iterator[Row]:
    link, table, cores = diruwb.Link(), folder / "y.npy", sorted(os.sched_getaffinity(0))
    front_end = AnalogFrontEnd(diruwb.FrontEnd(link, DUMPS, "pulse"))
    heard = _heard(link, SYMBOLS, CLOCK_PPM)
    np.save(table, np.concatenate([front_end.push(samples, False) for samples in heard]))
    for name, flags in {"blind": (), "with a PRBS": ("--training", "prbs15")}.items():
        two, one = medians(*(partial(_command_speed, table, {*cores[:n]}, *flags) for n in (2, 1)))
        yield Row(f"`diruwb bits` on a table of y, {name}", "Mbit/s", two, "one core", one)


def _loop(link: diruwb.Link) -> Array:
    """Samples that repeat without a seam, since the clock slips by a whole number of them."""
    count = _LOOP_SYMBOLS * link.symbol_samples
    slip = round(count * CLOCK_PPM / 1e6)
    samples = np.concatenate([*_heard(link, _LOOP_SYMBOLS + 2000, 1e6 * slip / count)])
    return samples[1000 * link.symbol_samples :][: count + slip]


def _flowgraph(link: diruwb.Link, path: Path, *before: Any) -> tuple[gr.top_block, Any]:
    """That of examples/stream_link.grc, behind a file that comes round for ever."""
    graph, equalizer = gr.top_block(), diruwb.stream_equalizer(link, "prbs15", dumps=DUMPS)
    lines = link.delays_samples, link.code, link.integration_samples, DUMPS
    matched, correlator = (
        diruwb.receive_filter_cc(link.filter_taps),
        diruwb.autocorrelator_cf(*lines),
    )
    graph.connect(blocks.file_source(8, str(path), True), *before, matched, correlator)
    graph.connect(correlator, blocks.null_sink(4))
    graph.connect((correlator, 1), equalizer, blocks.null_sink(1))
    return graph, equalizer


def _check_counts(equalizer: Any, has_signal: bool) -> None:
    counts = equalizer.counts
    agree(counts["locks"] == has_signal, f"{counts['locks']} locks")
    if has_signal:
        agree(counts["pattern_symbols"] > 0.99 * counts["symbols"], "the pattern was lost")
        agree(counts["ber"] < MOST_BER, f"an error rate of {counts['ber']}")


def _highest_rate(link: diruwb.Link, path: Path, has_signal: bool, steadied: bool) -> float:
    samples = int(SAMPLE_RATE * (1 if steadied else 10))
    before = [blocks.head(8, samples), *[diruwb.stream_synchronizer(link)] * steadied]
    graph, equalizer = _flowgraph(link, path, *before)
    speed = rate(samples / 1e6, lambda: diruwb.run(graph))
    _check_counts(equalizer, has_signal)
    return speed


def _throttled_row(link: diruwb.Link, path: Path, name: str, has_signal: bool) -> Row:
    """What counts is the symbols that have come out."""
    graph, equalizer = _flowgraph(link, path, blocks.throttle(8, SAMPLE_RATE))
    graph.start()
    began, memory, lags = time.monotonic(), [], []
    while (elapsed := time.monotonic() - began) < SECONDS:
        lags.append(elapsed - equalizer.counts["symbols"] * link.symbol_samples / SAMPLE_RATE)
        memory.append(_resident_mb())
        time.sleep(0.1)
    graph.stop()
    graph.wait()
    _check_counts(equalizer, has_signal)
    early, _, late = map(np.median, np.array_split(memory, 3))
    agree(late < early + _MOST_GROWTH_MB, f"the memory grew from {early:.0f} to {late:.0f} MB")
    work = f"The same for {SECONDS} s behind a Throttle, {name}: {1e3 * lags[-1]:.0f} ms late"
    real = SAMPLE_RATE / 1e6
    return Row(f"{work} at the end", "MS/s", real * (1 - lags[-1] / SECONDS), "real time", real)


def flowgraph_rows(folder: Path) -> Iterator[Row]:
    link, path = diruwb.Link.load("baseband"), folder / "loop.cf32"
    signal = _loop(link)
    noise = np.random.default_rng(0).standard_normal(2 * len(signal), np.float32)
    for name, samples in {"in lock": signal, "on noise": noise}.items():
        samples.tofile(path)
        for steadied, front in {True: " behind the synchronizer", False: ""}.items():
            speed = _highest_rate(link, path, samples is signal, steadied)
            work = f"Stream Equalizer{front}, `baseband`, {name}"
            yield Row(work, "MS/s", speed, "real time", SAMPLE_RATE / 1e6)
        yield _throttled_row(link, path, name, samples is signal)


def rows(folder: Path) -> Iterator[Row]:
    yield from command_rows(folder)
    yield from flowgraph_rows(folder)
