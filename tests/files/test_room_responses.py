# SPDX-License-Identifier: GPL-3.0-or-later
"""A room's response in a sound file is a channel."""

from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import diruwb
from helpers import cli, through
from reading import piped, stored

AUDIO = diruwb.Link.load("audio")
ECHO_S, ECHO_GAIN = 0.0125, -0.5


def room(rate, silence_s=0.1, echo_gain=ECHO_GAIN):
    """The direct sound and one echo, neither of them on a sample."""
    t = np.arange(-0.01, 0.04, 1 / rate) + 0.3 / rate
    clicks = np.sinc(0.9 * rate * t) + echo_gain * np.sinc(0.9 * rate * (t - ECHO_S))
    return np.pad(0.5 * clicks, (round(silence_s * rate), 0))


def echo_of(channel, draw=0):
    """The echo's gain. The direct sound must have no delay."""
    taps = diruwb.load_channel(channel).draw(AUDIO, 0, draw)
    heard = np.correlate(np.convolve(taps.values, AUDIO.pulse), AUDIO.pulse, "valid")
    direct = np.argmax(abs(heard))
    assert abs(direct - taps.first_path) <= AUDIO.pulse_reach_samples / 2
    return heard[direct + round(ECHO_S * AUDIO.sample_rate)] / heard[direct]


@pytest.mark.parametrize(
    ("rate", "subtype", "silence_s"),
    [(48_000, "PCM_16", 0), (44_100, "PCM_24", 0.1), (96_000, "FLOAT", 1), (16_000, "PCM_16", 40)],
)
def test_any_rate_and_leading_silence(rate, subtype, silence_s, caplog):
    soundfile.write("room.wav", room(rate, silence_s), rate, subtype)
    assert echo_of("room.wav") == pytest.approx(ECHO_GAIN, abs=0.01) and not caplog.text


def test_low_rate_is_pointed_out(caplog):
    soundfile.write("room.wav", room(6000), 6000)
    assert echo_of("room.wav") == pytest.approx(ECHO_GAIN, abs=0.02)
    assert "cuts off some of the pulse" in caplog.text


def test_signals_take_turns_or_are_chosen(caplog):
    left, right = room(48_000), room(48_000, echo_gain=0.25)
    soundfile.write("room.wav", np.column_stack([left, right]), 48_000)
    assert echo_of("room.wav,trace=right") == pytest.approx(0.25, abs=0.01) and not caplog.text
    assert [echo_of("room.wav", n) for n in (0, 1)] == pytest.approx([ECHO_GAIN, 0.25], abs=0.01)
    assert "take turns" in caplog.text
    soundfile.write("room.wav", np.column_stack([0 * left, right]), 48_000)
    assert echo_of("room.wav") == pytest.approx(0.25, abs=0.01) and "left is silent" in caplog.text


def test_info_of_a_file_a_pipe_and_a_folder():
    Path("rooms").mkdir()
    soundfile.write("rooms/a.wav", room(48_000), 48_000)
    mean_ms = 110 + 1e3 * ECHO_S * ECHO_GAIN**2 / (1 + ECHO_GAIN**2)
    for name in ("rooms/a.wav", "rooms", piped(Path("rooms/a.wav").read_bytes())):
        described = cli("info --json --link audio --channel", name).json
        assert described["format"] == "WAV"
        assert described["mean_delay_ns"] / 1e6 == pytest.approx(mean_ms, abs=0.05)
    assert "RMS delay    5.00 ms" in cli("info --channel rooms -o rooms.svg").out


def test_block_convolves_with_it():
    response = np.zeros(900)
    response[[300, 500, 899]] = 0.5, -0.25, 0.125
    soundfile.write("room.wav", response, 48_000)
    sent = np.pad(AUDIO.pulse, (100, 1000))
    heard = through(sent, diruwb.multipath_channel(AUDIO, "room.wav"))
    wanted = np.convolve(sent, response)
    late = np.argmax(np.correlate(wanted, heard, "valid"))
    assert np.corrcoef(heard, wanted[late:][: len(heard)])[0, 1] > 0.9999


def test_true_causes():
    def refusal(samples, flags="--link audio"):
        soundfile.write("room.wav", samples, 8000, "FLOAT")
        return cli(f"info --channel room.wav {flags}", code=2).err

    assert "a link for sound" in refusal(room(8000), "--link reference")
    assert "only silence" in refusal(np.zeros(100))
    assert "not finite" in refusal([1, np.nan])
    assert "lasts 30 s" in refusal(np.ones(30 * 8000))
    assert "has no signal 'right'" in refusal(room(8000), "--trace right")
    assert "is cut" in cli("info --channel", stored(Path("room.wav").read_bytes()[:-99])).err


def test_frames_pass_a_measured_room(shared):
    cli("tx -o sent.wav --link audio", stored(b"in a hall", "sent"))
    hall = shared / "data/sound/hall.wav"
    cli("channel sent.wav -o heard.wav --link audio --ebn0 25 --channel", hall)
    cli("rx heard.wav --link audio -o got")
    assert Path("got").read_bytes() == b"in a hall"
