# SPDX-License-Identifier: GPL-3.0-or-later
"""Our spectra and the stock FFT blocks share FFTW's planner, and must not feel each other."""

import os
from pathlib import Path

import pytest
from helpers import ROOT, python

STEPS = """
import ctypes, hashlib
from gnuradio import diruwb, fft
from gnuradio.diruwb.receive.cleaning.filter import InterferenceFilter
from helpers import noise

SIZE = 8192  # that of the interference filter

def stock(threads=1):
    fft.fft_vcc(SIZE, True, [], False, threads)

def ours():
    watcher = InterferenceFilter(diruwb.Link())
    watcher.push(noise(20 * SIZE), ended=True)
    spectrum = watcher.survey.before
    assert len(spectrum) == SIZE // 2 + 1 and spectrum.all()
    print(hashlib.sha256(spectrum).hexdigest())

def wisdom():
    export = ctypes.CDLL("libfftw3f.so.3").fftwf_export_wisdom_to_string
    export.restype = ctypes.c_char_p
    return set(export().splitlines())
"""


def run(steps):
    """What the steps print in a new process. GNU Radio keeps its wisdom in the test's folder."""
    own = dict.fromkeys(("HOME", "APPDATA", "XDG_CACHE_HOME"), str(Path.cwd()))
    outcome = python(STEPS + steps, env=os.environ | own | {"PYTHONPATH": ROOT / "tests/support"})
    assert (outcome.code, outcome.err) == (0, "")
    return outcome.out


@pytest.mark.parametrize("threads", [1, 3])
def test_spectra_repeat_exactly_after_stock_blocks_have_planned(threads):
    assert run(f"stock({threads}); ours()") == run("ours()")


def test_stock_blocks_keep_their_wisdom():
    # FFTW picks a plan by timing, and one plan alone may leave only four lines of wisdom.
    two_plans = "stock(); fft.fft_vcc(SIZE // 2, True, [], False, 1); "
    run(two_plans + "before = wisdom(); ours(); assert len(before) > 4 and wisdom() == before")
    (stored,) = Path().rglob("*fftw_wisdom")
    before = set(stored.read_text().splitlines())
    run("ours(); stock()")  # they can still load it if we have planned first
    assert set(stored.read_text().splitlines()) == before
