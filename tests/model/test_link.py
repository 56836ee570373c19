# SPDX-License-Identifier: GPL-3.0-or-later
"""Links, and the files that describe them."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from helpers import BASEBAND, REFERENCE
from scipy.signal import firwin

FCC = diruwb.Link.load("fcc")
FILE = 'preset = "reference"\ndelays_ns = [1.5, 2.0, 2.6]\ncode = [1, -1, 1]\nblock_symbols = 7\n'
WANTED = REFERENCE.replace(delays_samples=[30, 40, 52], code=[1, -1, 1], block_symbols=7)


def load(content):
    Path("link.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return diruwb.Link.load("link.toml")


def test_reference_is_the_papers_link():
    assert REFERENCE.replace(delays_ns=[1.7, 1.9, 2.1, 2.3], integration_ns=8) == REFERENCE
    assert (REFERENCE.code, REFERENCE.block_symbols, REFERENCE.bit_rate) == (
        (-1, -1, 1, 1),
        10,
        125e6,
    )
    assert REFERENCE.pulse_width_samples == pytest.approx(0.2877 * 20)


def test_one_number_moves_baseband_to_another_rate():
    slow = diruwb.Link.load("baseband@20e6")
    assert slow == load('preset = "baseband"\nsample_rate = 20e6')
    assert (slow.sample_rate, slow.delays_samples) == (20e6, (4, 5, 6, 7))
    np.testing.assert_array_equal(slow.pulse, BASEBAND.pulse)


def test_fcc_keeps_the_papers_rate_with_an_odd_number_of_pulses():
    assert (FCC.bit_rate, FCC.sample_rate, FCC.complex_samples) == (125e6, 20e9, False)
    assert FCC.pulses % 2 == 1 and load('preset = "fcc"') == FCC
    assert load('preset = "fcc"\nsample_rate = 2e9') == diruwb.Link.load("fcc@2e9")
    np.testing.assert_array_equal(diruwb.Link.load("fcc@2e9").pulse, FCC.pulse)


def test_pulse_of_fcc_is_scipys_band_pass():
    taps = firwin(33, [3.4e9, 9.3e9], window=("kaiser", 5), pass_zero=False, fs=20e9)
    np.testing.assert_allclose(FCC.pulse, taps / np.linalg.norm(taps), atol=1e-5)


@pytest.mark.parametrize(
    "link", [REFERENCE, BASEBAND, FCC, WANTED.replace(receive_filter=[1, 2, 1])]
)
def test_dictionary_holds_everything(link):
    assert diruwb.Link.from_dict(link.to_dict()) == link


@pytest.mark.parametrize(
    "content",
    [
        FILE,
        FILE.encode("utf-8-sig"),
        FILE.encode("utf-16"),
        FILE.encode("utf-16-le"),
        FILE.replace("\n", "\r\n"),
        FILE.replace(" = ", "\t=\t").replace("\n", "\n\n"),
        FILE.upper(),
        "My link, Büro 2\n\n" + FILE,
        ("# Büro\n" + FILE).encode("cp1252"),
        FILE.replace("-1", "\u22121").replace('"', "\u201d"),
    ],
)
def test_file_as_people_save_it(content):
    assert load(content) == WANTED


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("delay_ns = [1.7]", "did you mean 'delays_ns'"),
        ("delays_ns = [1.72, 1.9, 2.1, 2.3]", "off the sample grid; 1.7 or 1.75 ns would work"),
        ("delays_ns = [1,7; 1,9]", "decimal points"),
        ("delays_ns = [1,7, 1,9, 2,1, 2,3]", "4 entries and there are 8 delays"),
        ("code = [1, -1]", "2 entries and there are 4 delays"),
        ("code = [1, 0, 1, 1]", r"\+1 or -1"),
        ("guard_ns = 1\nguard_samples = 1", "not both"),
        ("block_symbols: 5\ncode = [1, 1, 1, 1]", "line 1 lacks its '='"),
        ("block_symbols = 1e9", "1 to 256"),
        ("block_symbols = 2.5", "whole number"),
        ("block_symbols = true", "finite number"),
        (f"delays_samples = {[1] * 65}", "1 to 64"),
        ("delays_samples = [60000, 60000]\ncode = [1, 1]", "1 to 65536"),
        ("pulse_width_ns = 0.05", "would alias"),
        ("receive_filter = [1, 1]", "odd number"),
        ("version = 3", "newer gr-diruwb"),
        ("", "no setting"),
        pytest.param("#" * (2 << 20), "limit", id="too long"),
    ],
)
def test_link_that_cannot_work_is_refused(content, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        load(content)
