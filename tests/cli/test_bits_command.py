# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb bits"""

import runpy
import sys
from pathlib import Path
from subprocess import PIPE

import numpy as np
import pytest
from foreign_signals import DBPSK, band_limited, errors, heard, on_air, rows, shift_register
from helpers import BASEBAND, DIRUWB, cli, noise, random_bits, spawn
from scipy import signal
from scipy.io import wavfile

BITS = random_bits(1500)
RAW = "--link baseband --sample-rate 998.4e6 --dumps 4"


def written(name="out"):
    return np.fromfile(name, np.uint8)


def capture(bits=BITS):
    samples = heard(BASEBAND, 200, on_air(BASEBAND, bits), 200)
    samples.tofile("air.cf32")
    return samples


def write_dbpsk_link():
    settings = {key: value for key, value in DBPSK.to_dict().items() if key != "complex_samples"}
    lines = [f"{key} = {value!r}\n" for key, value in settings.items()]
    Path("link.toml").write_text("".join(["preset = 'baseband'\n", *lines]))


def test_our_own_pattern_through_a_channel():
    cli("tx --pattern prbs23 --symbols 2500 -o sent.sigmf-meta --link fcc")
    cli("channel sent -o air.sigmf-meta --channel 3a-cm1 --ebn0 22 --clock-ppm 20")
    told = cli("bits air --dumps 4 --training PRBS23 -o out --llrs soft --report r.svg --json").json
    assert (told["errors"], told["ber"], told["locks"]) == (0, 0, 1) and told["counted_bits"] > 1000
    assert len(written()) == told["symbols"] and told["changes"][0]["locked"]
    assert np.array_equal(np.fromfile("soft", "<f4") > 0, written())
    assert "After the sdp detector" in Path("r.svg").read_text()


def test_a_table_with_known_bits():
    np.save("y.npy", rows(BASEBAND, capture(), 2, reach=2))
    BITS[700:900].tofile("known")
    line = "bits y.npy --correlations --link baseband --reach 2 --training known -o out"
    told = cli(line, "--detector", "viterbi", "--memory", "4").out
    assert errors(BITS, written()) == 0 and "lock lost" in told and "errors" not in told


def test_a_real_recording_off_centre_at_another_rate():
    samples = heard(DBPSK, 900, on_air(DBPSK, BITS, echo_symbols=0), 200, ppm=-5000, ebn0_db=18)
    audio = signal.resample_poly(samples, 5, 8)
    audio = (audio * np.exp(2j * np.pi * 12_400 / 48_000 * np.arange(len(audio)))).real
    wavfile.write("air.wav", 48_000, audio.astype(np.float32))
    write_dbpsk_link()
    cli("bits air.wav --link link.toml --offset-hz 12000 --reach 4 --start-sample 3000 -o out")
    assert errors(BITS, written()) == 0 and len(written()) < 2050


@pytest.mark.parametrize(("echoes", "is_hidden"), [([], False), ([(0.9, 1)], True)])
def test_a_symbol_rate_that_an_echo_hides_is_warned_of(echoes, is_hidden):
    """An echo after one symbol cancels the two edges of the band, whose beat is the clock."""
    heard(DBPSK, band_limited(BITS, 0.25, *echoes)).tofile("air.cf32")
    write_dbpsk_link()
    told = cli("bits air.cf32 --link link.toml --sample-rate 76800 --reach 4 --dumps 2 -o out")
    assert ("bits may be missing or doubled" in told.err) == is_hidden


def test_pipes_carry_only_the_bits():
    with spawn(*DIRUWB, "bits", "-", *RAW.split(), "-o", "-", stdin=PIPE, text=False) as process:
        out, err = process.communicate(capture().tobytes())
    assert process.returncode == 0 and b"of them in lock" in err
    assert errors(BITS, np.frombuffer(out, np.uint8)) == 0


def test_noise_gives_no_lock_and_exit_1():
    noise(22 * 800, np.complex64).tofile("air.cf32")
    outcome = cli(f"bits air.cf32 {RAW} -o out --report r.svg", code=1)
    assert "no lock on air.cf32" in outcome.err and "none of them in lock" in outcome.out
    assert len(written()) == 800 and "no signal was found" in Path("r.svg").read_text()


def test_a_pattern_that_is_not_there_gives_exit_1_and_the_blind_bits():
    capture(sent := shift_register(9, 5, 1500))
    assert "prbs7 was not found" in cli(f"bits air.cf32 {RAW} -o out --training prbs7", code=1).err
    assert errors(sent, written()) == 0


@pytest.mark.parametrize(
    ("known", "flags", "cause"),
    [
        (b"", "--training prbs8", "no file and none of prbs7"),
        (b"", "--training known", "it holds no bits"),
        (b"0110" * 20, "--training known", "its digits are text"),
        (b"\0\1" * 4, "--training known", "there are 8"),
        (b"\1" * 64, "--training known", "all alike"),
        (b"\0\1" * 40, "--training known --llrs known", "would overwrite known"),
        (b"", "--llrs air.cf32", "would overwrite air.cf32"),
        (b"", "--detector coherent", "decides from samples"),
        (b"", "--metric symbol", "dumps"),
    ],
)
def test_bad_input_names_its_cause_and_writes_nothing(known, flags, cause):
    noise(2000, np.complex64).tofile("air.cf32")
    Path("known").write_bytes(known)
    assert cause in cli(f"bits air.cf32 {RAW} -o out {flags}", code=2).err
    assert not Path("out").exists() and Path("known").read_bytes() == known


@pytest.mark.parametrize("name", ["kr01", "il01"])
def test_a_satellites_frame_has_its_own_crc(shared, monkeypatch, name):
    monkeypatch.setenv("DIRUWB", str(Path(sys.executable).with_name("diruwb")))
    rig = runpy.run_path(str(shared / "rig/air.py"))
    baud, carrier_hz, frames = rig["RECORDINGS"][name]
    assert rig["count"](rig["DATA"] / f"{name}.wav", baud, carrier_hz) == frames
