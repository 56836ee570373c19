# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream equalizer, on signals that have no frames of ours."""

import os
import runpy
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.emulate.analog import AnalogFrontEnd
from gnuradio.diruwb.emulate.emulator import Emulator
from gnuradio.diruwb.emulate.impairments import Impairments
from gnuradio.diruwb.model.arrays import Array, excerpt
from gnuradio.diruwb.model.encoding import to_symbols
from gnuradio.diruwb.model.synthesis import StreamTransmitter
from gnuradio.diruwb.receive.bits.synchronizer import StreamSynchronizer
from measuring import OFFICE, available
from scipy.io import wavfile
from scipy.signal import correlate

SYMBOLS, KNOWN_BITS, EBN0_DB, CLOCK_PPM, GOOD_BER = 20_000, 1000, 22, 20, 3e-3
_MOST_DELAY_SYMBOLS = 500  # of noise before the stream
ROWS = (("reference", 4, 100), ("reference", 1, 30), ("fcc", 4, 30))  # link, dumps, draws
ECHOES = ((0, 0), (0.5, 0.3), (0.7, 0.5), (0.9, 0.7))  # amplitudes, one and two symbols late


def _error_rate(sent: Array, received: Array, first: int) -> float:
    """From bit `first` on, at the one best shift. A slip or a wrong polarity counts in full."""
    d, heard = to_symbols(sent).astype(float), to_symbols(received).astype(float)
    shift = int(np.argmax(np.abs(correlate(heard, d)))) - len(d) + 1
    return float(np.mean((excerpt(heard, shift, shift + len(d)) != d)[first:]))


def error_rates_of_draw(name: str, dumps: int, channel: str | Path, draw: int) -> list[float]:
    """With known bits at the start and blindly, through the steps of `diruwb bits`."""
    link, rng = diruwb.Link.load(name), np.random.default_rng(draw)
    bits = rng.integers(0, 2, SYMBOLS, np.uint8)
    sent = np.pad(StreamTransmitter(link).send(to_symbols(bits), True), (0, link.guard_samples))
    faults = Impairments(rng.uniform(0, _MOST_DELAY_SYMBOLS * link.symbol_samples), CLOCK_PPM)
    air = Emulator(link, diruwb.load_channel(channel), EBN0_DB, impairments=faults, first_draw=draw)
    samples = StreamSynchronizer(link).push(np.concatenate(list(air.push(sent, True))), True)
    y = AnalogFrontEnd(diruwb.FrontEnd(link, dumps, "pulse")).push(samples, True)
    decide = partial(diruwb.equalize_stream, y, link, dumps=dumps)
    return [
        _error_rate(bits, decide(bits[:KNOWN_BITS]).bits, KNOWN_BITS),
        _error_rate(bits, decide(None).bits, 0),
    ]


def print_streams() -> None:
    print(f"\nDraws with an error rate under {GOOD_BER:g}, and the median rate: known bits, blind")
    with ProcessPoolExecutor() as pool:
        for name, dumps, draws in ROWS:
            for channel in available("severe", "3a-cm3", OFFICE):
                trial = partial(error_rates_of_draw, name, dumps, channel)
                rates = np.array(list(pool.map(trial, range(draws)))).T
                cells = (f"{np.sum(r < GOOD_BER):3} of {draws}, {np.median(r):.1e}" for r in rates)
                print(
                    f"  {name:10}{dumps} dumps  {Path(channel).name:8}",
                    *cells,
                    sep="  ",
                    flush=True,
                )


def _with_echoes(path: Path, baud: int, echoes: tuple[float, float], folder: str) -> Path:
    rate, samples = wavfile.read(path)
    total = sum(
        amplitude * excerpt(samples.astype(np.float32), -lag, len(samples) - lag)
        for amplitude, lag in zip((1, *echoes), (0, rate // baud, 2 * rate // baud), strict=True)
    )
    wavfile.write(copy := Path(folder, path.name), rate, total / np.abs(total).max())
    return copy


def print_satellites() -> None:
    """Counts frames with the judge that lies beside the recordings, and knows nothing of us."""
    if not (judge := OFFICE.parents[2] / "rig/air.py").exists():
        return print(f"\nskipped: {judge} is not there")
    os.environ["DIRUWB"] = str(Path(sys.executable).with_name("diruwb"))
    rig = runpy.run_path(str(judge))
    print("\nFrames from", *rig["RECORDINGS"])
    for echoes in ECHOES:
        for flags in ("--detector slicer --reach 4", "--reach 4", "--reach 4 --dumps 2"):
            with tempfile.TemporaryDirectory() as folder:
                counts = [
                    rig["count"](
                        _with_echoes(rig["DATA"] / f"{name}.wav", baud, echoes, folder),
                        *(baud, carrier_hz, flags.split()),
                    )
                    for name, (baud, carrier_hz, _) in rig["RECORDINGS"].items()
                ]
            print(f"  echoes {echoes!s:11}{flags:28}{sum(counts):3}", counts, flush=True)
