# SPDX-License-Identifier: GPL-3.0-or-later
"""The radio examples as they are committed, on the radios of soapy_stand_in.py."""

import runpy
import sys
from pathlib import Path

import gnuradio
import numpy as np
import pytest
import soapy_stand_in
from gnuradio import diruwb
from helpers import ROOT, finish, random_bytes, spawn

PAYLOAD = random_bytes(300)


def run(name, flags):
    Path("sent").write_bytes(PAYLOAD)
    own = "--payload sent" if name == "transmit" else "--seconds 0.1"
    program = (ROOT / "tests/support/soapy_stand_in.py", ROOT / f"examples/radio_{name}.py")
    return finish(spawn(sys.executable, *program, *own.split(), *flags.split()))


@pytest.mark.parametrize(
    ("sender", "receiver"),
    [
        ("", "--driver hackrf"),
        ("--driver hackrf", "--driver uhd,serial=1"),
        ("--driver hackrf --frequency 915M", "--driver rtlsdr"),
    ],
)
def test_file_goes_from_one_radio_to_another(sender, receiver):
    sent, received = run("transmit", sender), run("receive", receiver)
    assert sent.code == received.code == 0, sent.err + received.err
    assert Path("received.bin").read_bytes() == PAYLOAD
    air = np.load("air.npz")
    frames = [(700 + 8 * length + 32) * 22 for length in (128, 128, 44)]
    assert list(air["ended_bursts"]) == [*frames, 20 * 131_072] and air["peak"] < 1
    tuned = f"at {air['frequency_hz'] / 1e6:g} MHz."
    assert [*sent.err.splitlines(), sent.out.splitlines()[-1]] == [
        f"Sending the 300 bytes of sent in 3 frames {tuned}",
        f"Sent {sum(frames)} samples, which last 0.0506 s.",
    ]
    assert [*received.err.splitlines(), *received.out.splitlines()[-2:]] == [
        f"Listening for 0.1 s {tuned}",
        "Frames received: 3 good, 0 bad.",
        "Its hash shows the file to be whole. Wrote 300 bytes to received.bin.",
    ]


@pytest.mark.parametrize("driver", soapy_stand_in.RADIOS)
def test_radio_takes_the_settings_and_keeps_its_calibration(driver, monkeypatch):
    monkeypatch.setattr(gnuradio, "soapy", soapy_stand_in, raising=False)
    monkeypatch.setattr(diruwb, "standalone", lambda: None)
    Path("sent").write_bytes(PAYLOAD)
    rate = 1.92e6 if driver == "uhd,type=x4xx" else 2e6
    examples = {"tx": ("radio_transmit", {"payload": "sent"}), "rx": ("radio_receive", {})}
    for direction in soapy_stand_in.RADIOS[driver].antennas:
        name, own = examples[direction]
        flowgraph = runpy.run_path(ROOT / f"examples/{name}.py")[name]
        radio = flowgraph(driver=driver, rate=rate, **own).radio
        assert (radio.overwritten, radio.has_agc_on) == ([], False)
        assert radio.rate == radio.bandwidth_hz == rate


def test_antenna_and_gain_reach_the_radio():
    assert "gain 55\n" in run("transmit", "--gain 55").out
    assert "antenna TX/RX\ngain 7\n" in run("receive", "--antenna TX/RX --gain 7").out


def test_hackrf_sends_nothing_without_the_silence():
    assert run("transmit", "--driver hackrf --silence-samples 0").code == 0
    assert not np.load("air.npz")["samples"].any()


def test_unknown_antenna_fails():
    outcome = run("transmit", "--antenna TX")
    assert outcome.code == 1 and "antenna TX is not supported" in outcome.err
