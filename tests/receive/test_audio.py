# SPDX-License-Identifier: GPL-3.0-or-later
"""The preset audio, through WAV files and a simulated room."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import diruwb
from helpers import cli, random_bytes
from listening_room import ROOM_M, Room
from scipy.signal import firwin

PAYLOAD = random_bytes(40)


def test_pulse_is_scipys_band_pass():
    link = diruwb.Link.load("audio")
    taps = firwin(65, [1e3, 7e3], window=("kaiser", 5), pass_zero=False, fs=48e3)
    np.testing.assert_allclose(link.pulse, taps / np.linalg.norm(taps), atol=1e-5)
    assert (link.sample_rate, link.bit_rate, link.complex_samples) == (48e3, 200, False)


def test_sound_for_another_link_is_refused_with_this_one():
    soundfile.write("heard.wav", np.zeros(100), 44_100)
    assert "give --link audio" in cli("rx heard.wav", code=2).err


def test_the_room_reverberates_as_it_says():
    speaker = np.array([1.5, 2, 1])
    power = Room(rt60_s=0.6).response(speaker, np.array([2.5, 2, 1]), 48_000) ** 2
    left_db = 10 * np.log10(np.cumsum(power[::-1])[::-1] / power.sum())
    assert 3 * np.count_nonzero((left_db < -5) & (left_db > -25)) / 48e3 == pytest.approx(0.6, 0.1)
    critical_m = 0.057 * np.sqrt(
        ROOM_M.prod() / 0.6
    )  # by Sabine, echoes and direct sound are equal
    assert power[160:].sum() / power[:160].sum() == pytest.approx(1 / critical_m**2, 0.3)


@pytest.mark.parametrize(
    "room",
    [
        Room(rt60_s=0.8, distance_m=1, snr_db=5, clock_ppm=-100),
        Room(rt60_s=0.4, distance_m=0.3, sway_m=0.002, recorder_rate=16_000, seed=1),
    ],
    ids=["loud and bare", "a voice recorder"],
)
def test_file_comes_through_a_room(room):
    Path("sent").write_bytes(PAYLOAD)
    cli("tx sent -o played.wav --link audio --datatype int16")
    heard = room.record(*soundfile.read("played.wav"))
    soundfile.write("heard.wav", heard, room.recorder_rate, "PCM_16")
    (frame,) = cli("rx heard.wav --link audio -o got --json").json["frames"]
    assert Path("got").read_bytes() == PAYLOAD
    arrival_s = 0.7 + room.distance_m / 343
    assert frame["start_sample"] / room.recorder_rate == pytest.approx(arrival_s, abs=1e-3)
