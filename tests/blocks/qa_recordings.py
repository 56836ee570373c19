# SPDX-License-Identifier: GPL-3.0-or-later
"""The Recording Source and Sink."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, diruwb
from helpers import BASEBAND, REFERENCE, noise, run_chain, sink, source


def read(path, link=REFERENCE, **options):
    return np.array(
        run_chain(diruwb.recording_source(path, link, **options), sink(link.dtype)).data()
    )


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND], ids=["reference", "baseband"])
@pytest.mark.parametrize("name", ["a.sigmf-meta", "a", "a.csv", "a.raw"])
def test_what_is_written_is_read(link, name):
    samples = noise(30_001, link.dtype)
    run_chain(source(samples), diruwb.recording_sink(name, link))
    rate = link.sample_rate if name == "a.raw" else None
    np.testing.assert_array_equal(read(name, link, sample_rate=rate), samples)


def test_it_reads_what_the_file_sink_wrote():
    end = run_chain(source(noise(1000)), blocks.file_sink(4, "stock.dat"))
    end.close()
    np.testing.assert_array_equal(read("stock.dat", sample_rate=20e9), noise(1000))


@pytest.mark.parametrize("rate", [12.5e9, 25e9, 40e9, 50e9])
def test_it_resamples_without_delay(rate):
    def signal(rate):
        t = np.arange(round(30e-6 * rate)) / rate
        return np.sin(2 * np.pi * 3.1e9 * t) + np.cos(2 * np.pi * 0.7e9 * t)

    np.save("scope.npy", signal(rate))
    got = read("scope.npy", sample_rate=rate)
    np.testing.assert_allclose(got[300:-300], signal(20e9)[300:-300], atol=1e-3)


def test_integers_hold_plus_minus_one():
    samples = np.array([0, 0.25, -0.5, 0.5, 9, -9], np.float32)
    run_chain(source(samples), diruwb.recording_sink("a.i16", scale=2))
    assert np.fromfile("a.i16", "<i2").tolist() == [0, 16384, -32768, 32767, 32767, -32768]


def test_failure_upstream_leaves_no_file():
    bad = source(np.array([0] * 100_000 + [9], np.uint8))
    with pytest.raises(diruwb.InputError):
        run_chain(bad, diruwb.pulse_source(), diruwb.recording_sink("a.i8", datatype="ri8"))
    assert list(Path().iterdir()) == []


def test_sink_does_not_replace_the_sources_file():
    run_chain(source(noise(100)), diruwb.recording_sink("a"))
    with pytest.raises(diruwb.InputError, match="would overwrite"):
        run_chain(diruwb.recording_source("a"), diruwb.recording_sink("a"))
    np.testing.assert_array_equal(read("a"), noise(100))
