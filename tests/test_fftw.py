# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel block and the stock FFT blocks share FFTW's planner, and must not feel each other."""

import os
from pathlib import Path

import pytest
from helpers import python

STEPS = """
import ctypes, hashlib
import numpy as np
from gnuradio import diruwb, fft
from helpers import noise, through

def stock(threads=1):
    for size in (1024, 4096):  # those of the channel block
        for forward in (True, False):
            fft.fft_vcc(size, forward, [], False, threads)

def channel():
    for name in ("flat", "severe"):
        samples = through(noise(20_000), diruwb.multipath_channel("reference", name, seed=1))
        print(hashlib.sha256(samples).hexdigest())

def wisdom():
    export = ctypes.CDLL("libfftw3f.so.3").fftwf_export_wisdom_to_string
    export.restype = ctypes.c_char_p
    return set(export().splitlines())
"""


def run(steps):
    """What the steps print in a new process. GNU Radio keeps its wisdom in the test's folder."""
    own = dict.fromkeys(("HOME", "APPDATA", "XDG_CACHE_HOME"), str(Path.cwd()))
    outcome = python(STEPS + steps, env=os.environ | own | {"PYTHONPATH": Path(__file__).parent})
    assert (outcome.code, outcome.err) == (0, "")
    return outcome.out


@pytest.mark.parametrize("threads", [1, 3])
def test_seed_repeats_exactly_after_stock_blocks_have_planned(threads):
    assert run(f"stock({threads}); channel()") == run("channel()")


def test_stock_blocks_keep_their_wisdom():
    run("stock(); before = wisdom(); channel(); assert len(before) > 4 and wisdom() == before")
    (stored,) = Path().rglob("*fftw_wisdom")
    before = set(stored.read_text().splitlines())
    run("channel(); stock()")  # they can still load it if the channel block has planned first
    assert set(stored.read_text().splitlines()) == before
