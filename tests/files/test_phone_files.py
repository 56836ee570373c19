# SPDX-License-Identifier: GPL-3.0-or-later
"""What phones save. ffmpeg makes the files, so these tests fail where it is missing."""

import subprocess
import tracemalloc
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio.diruwb.files.reader import open_recording
from helpers import cli, noise
from reading import piped, refusal, samples_of, stored
from scipy.signal import chirp, correlate

RATE = 48_000
SWEEP = 0.3 * chirp(np.arange(3 * RATE) / RATE, 500, 3, 5000)
OPTIONS = {
    "a.m4a": "",
    "a.3gp": "-c:a aac",
    "a.aac": "",
    "a.webm": "",
    "a.wma": "",
    "alac.caf": "-c:a alac",
    "indexed.m4a": "-movflags faststart",
    "bare.mp3": "-q:a 4 -write_xing 0 -id3v2_version 0",  # libsndfile guesses too short a length
    "a.mp3": "",
    "a.ogg": "",
    "a.opus": "",
    "a.caf": "",
}
OF_LIBSNDFILE = ["a.mp3", "a.ogg", "a.opus", "a.caf"]


def ffmpeg(arguments):
    subprocess.run(["ffmpeg", "-nostdin", "-loglevel", "error", *arguments.split()], check=True)


@cache
def saved(name):
    soundfile.write("sweep.wav", SWEEP, RATE)
    ffmpeg(f"-i sweep.wav {OPTIONS[name]} {name}")
    return Path(name).read_bytes()


def assert_is_the_sweep(got):
    """A codec may add some samples at either end."""
    assert len(SWEEP) - 2048 <= len(got) <= len(SWEEP) + 4096
    match = correlate(got, SWEEP).max() / np.linalg.norm(got) / np.linalg.norm(SWEEP)
    assert match > 0.97


@pytest.mark.parametrize("name", OPTIONS)
def test_each_kind_is_known_by_its_content(name, caplog):
    recording = open_recording(stored(saved(name)))
    assert_is_the_sweep(np.concatenate(list(recording.chunks())))
    assert recording.sample_rate == RATE and not caplog.text


def test_mp3_is_right_at_every_sample():
    assert np.abs(samples_of(stored(saved("a.mp3"))) - SWEEP)[2000:-2000].max() < 0.03


def test_amr():
    frame = b"\x3c" + bytes(31)  # 20 ms at 12.2 kbit/s
    described = cli("info --json", stored(b"#!AMR\n" + 50 * frame)).json
    assert (described["format"], described["duration_s"]) == ("AMR", 1)


def test_without_ffmpeg(monkeypatch):
    files = {name: stored(saved(name), name) for name in [*OF_LIBSNDFILE, "a.m4a", "bare.mp3"]}
    monkeypatch.setenv("PATH", "")
    for name in files:
        if name in OF_LIBSNDFILE:
            assert_is_the_sweep(samples_of(name))
        else:
            assert "apt-get install ffmpeg" in refusal(name)


def test_odd_names_and_pipes():
    data = saved("a.m4a")
    for path in (stored(data, "-i concat:a|b %d 'ü'\n.m3u8"), piped(data)):
        assert_is_the_sweep(samples_of(path))


def test_a_playlist_is_not_followed():
    stored(saved("a.aac"), "other.aac")
    playlist = b"#EXTM3U\n#EXT-X-TARGETDURATION:3\n#EXTINF:3,\nother.aac\n#EXT-X-ENDLIST\n"
    assert "list.m4a" in refusal(stored(playlist, "list.m4a"))
    assert "cut or damaged" in refusal(stored(b"ID3\x04" + bytes(6) + playlist, "list.m4a"))


@pytest.mark.parametrize("name", ["indexed.m4a", "a.aac", "a.webm", *OF_LIBSNDFILE])
def test_cut_file_is_read_with_a_warning(name, caplog):
    data = saved(name)
    assert len(SWEEP) / 4 < len(samples_of(stored(data[: len(data) * 7 // 10]))) < len(SWEEP)
    assert caplog.text.count("capture is cut") == 1


@pytest.mark.parametrize("name", ["a.m4a", "a.mp3", "a.opus"])
def test_hole_is_pointed_out(name, caplog):
    data = bytearray(saved(name))
    data[len(data) // 2 : len(data) // 2 + 1500] = bytes(1500)
    assert len(samples_of(stored(data))) < len(SWEEP) and "cut or damaged" in caplog.text


def test_true_causes():
    assert "lacks its index" in refusal(stored(saved("a.m4a")[:9000]))
    ffmpeg("-f lavfi -i color=size=16x16:duration=0.1 -c:v mpeg4 silent.mp4")
    assert "holds no sound" in refusal("silent.mp4")


def test_raw_samples_that_begin_like_an_mp3_stay_raw():
    for name, values in (("a", noise(1000)), ("a.ci16", (999 * noise(1000)).astype("<i2"))):
        assert open_recording(stored(b"\xff\xfb" + values.tobytes()[2:], name)).format == "raw"


@pytest.mark.parametrize("name", ["long.caf", "long.webm"])
def test_memory_is_flat(name):
    ffmpeg(f"-f lavfi -i anullsrc=cl=mono:r={RATE}:d=300 -c:a pcm_s16le -f matroska long.webm")
    ffmpeg("-i long.webm long.caf")
    tracemalloc.start()
    count = sum(map(len, open_recording(name).chunks()))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert count == 300 * RATE and peak_bytes < count  # a quarter of its floats


def test_rx_reads_the_chosen_side_of_a_stereo_m4a():
    cli("tx -o played.wav --link audio", stored(b"heard by a phone", "sent"))
    ffmpeg("-i played.wav -af pan=stereo|c1=c0,apad=pad_dur=0.5 -ar 44100 heard.m4a")
    cli("rx heard.m4a --link audio --signal right -o got")
    assert Path("got").read_bytes() == b"heard by a phone"
