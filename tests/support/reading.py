# SPDX-License-Identifier: GPL-3.0-or-later
"""Short ways to read a recording that a test has made."""

import os
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import pmt
from gnuradio import blocks
from gnuradio.diruwb.files.reader import open_recording
from helpers import cli, run_chain, source


def stored(data, name="capture"):
    Path(name).write_bytes(data)
    return name


def piped(data, name="pipe"):
    """A named pipe that gives the data once, its first bytes on their own."""

    def feed():
        with suppress(BrokenPipeError), Path(name).open("wb", buffering=0) as pipe:
            pipe.write(data[:3])
            pipe.write(data[3:])

    os.mkfifo(name)
    threading.Thread(target=feed, daemon=True).start()
    return name


def meta_sink(samples, tags=(), detached=False, segment=100, kind=blocks.GR_FILE_FLOAT):
    """What GNU Radio's own block writes at 2 MS/s."""
    is_complex, size = np.iscomplexobj(samples), samples[0].nbytes
    sink = blocks.file_meta_sink(
        size, "a.dat", 2e6, 1, kind, is_complex, segment, pmt.make_dict(), detached
    )
    run_chain(source(samples, tags), sink).close()
    return "a.dat"


def samples_of(path, **options):
    return np.concatenate([[], *open_recording(path, **options).chunks()])


def assert_holds(path, samples, rate, **options):
    recording = open_recording(path, **options)
    got = np.concatenate(list(recording.chunks()))
    assert got.dtype == (np.complex64 if np.iscomplexobj(samples) else np.float32)
    np.testing.assert_allclose(got, samples, atol=1e-6)
    assert (recording.sample_rate, recording.is_complex) == (rate, np.iscomplexobj(samples))
    return recording


def refusal(path, *flags):
    """The one line with which `info` refuses a file."""
    outcome = cli("info", path, *flags, code=2)
    assert outcome.out == "" and outcome.err.count("\n") == 1, outcome.err
    return outcome.err


def pairs(values):
    return values[0::2] + 1j * values[1::2]
