# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV files, endings that are refused, and writing at another rate than the link's."""

import io
import json
import os
import wave
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import diruwb
from gnuradio.diruwb.files.datatype import Datatype
from gnuradio.diruwb.files.formats.wav_writer import wav_header
from gnuradio.diruwb.files.output_format import is_sigmf
from helpers import BASEBAND, REFERENCE, Tap, cli, noise, run_chain, running, source, wait_until
from scipy.io import wavfile

AUDIO, SLOW_BASEBAND = diruwb.Link.load("audio"), diruwb.Link.load("baseband@2e6")


@pytest.mark.parametrize("link", [AUDIO, SLOW_BASEBAND], ids=["mono", "I,Q"])
@pytest.mark.parametrize(
    ("part", "subtype", "step"),
    [
        (None, "FLOAT", 0),
        ("f64", "DOUBLE", 0),
        ("i32", "PCM_32", 2**-31),
        ("i16", "PCM_16", 2**-15),
        ("u8", "PCM_U8", 2**-7),
    ],
)
def test_wav_as_others_read_it(link, part, subtype, step):
    samples = noise(1001, link.dtype) / 8
    datatype = part and "rc"[link.complex_samples] + part
    run_chain(source(samples), diruwb.recording_sink("a.WAV", link, datatype))
    values, rate = soundfile.read("a.WAV", always_2d=True)
    assert (rate, soundfile.info("a.WAV").subtype) == (link.sample_rate, subtype)
    wanted = samples.view(np.float32).reshape(1001, link.width)
    np.testing.assert_allclose(values, wanted, rtol=0, atol=step / 2)
    assert len(wavfile.read("a.WAV")[1]) == 1001
    if step:
        with wave.open("a.WAV") as plain:
            assert (plain.getnframes(), plain.getnchannels()) == (1001, link.width)


@pytest.mark.parametrize("datatype", [None, "int16"])
def test_wav_holds_the_rate_of_baseband(datatype):
    run_chain(source(noise(9, np.complex64)), diruwb.recording_sink("a.wav", BASEBAND, datatype))
    assert soundfile.info("a.wav").samplerate == wavfile.read("a.wav")[0] == 998_400_000


def test_wav_goes_on_after_a_lock():
    tap, end = Tap(noise(3000)), diruwb.recording_sink("a.wav", AUDIO)
    with running(tap, end) as graph:
        tap.give(1000)
        wait_until(lambda: end.samples == 1000)
        graph.lock()
        wait_until(Path("a.wav").exists)
        at_the_lock = Path("a.wav").read_bytes()
        graph.unlock()
        tap.close()
        graph.wait()
    assert soundfile.info(io.BytesIO(at_the_lock)).frames == 1000
    np.testing.assert_array_equal(soundfile.read("a.wav")[0], noise(3000))


def test_wav_through_a_pipe():
    os.mkfifo("a.wav")
    with ThreadPoolExecutor() as pool:
        piped = pool.submit(Path("a.wav").read_bytes)
        run_chain(source(noise(500)), diruwb.recording_sink("a.wav", AUDIO))
    np.testing.assert_array_equal(soundfile.read(io.BytesIO(piped.result()))[0], noise(500))


class Silence(io.BytesIO):
    """A header, which is followed by so many zeros that are stored nowhere."""

    def __init__(self, header, zeros):
        super().__init__(header)
        self.size = len(header) + zeros

    def seek(self, offset, whence=0):
        return super().seek(self.size + offset) if whence == 2 else super().seek(offset, whence)

    def readinto(self, buffer):
        count = max(0, min(len(buffer), self.size - self.tell()))
        begin, buffer[:count] = self.tell(), bytes(count)
        super().readinto(buffer)
        self.seek(begin + count)
        return count


@pytest.mark.parametrize(("samples", "kind"), [(2**29 - 99, "WAV"), (2**33, "RF64")])
def test_header_of_a_long_wav(samples, kind):
    header = wav_header(Datatype("cf32"), 2e6, samples)
    assert len(header) == len(wav_header(Datatype("cf32"), 2e6, None))
    with soundfile.SoundFile(Silence(header, 8 * samples)) as file:
        assert (file.format, file.frames, file.channels) == (kind, samples, 2)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o a.wav", "cannot hold 2e+10 S/s, since its limit is 2,147,483,647"),
        ("-o a.wav --link baseband --datatype ci32", "cannot hold 9.984e+08 S/s"),
        ("-o a.wav --link baseband@976562.5", "its rate is a whole number"),
        ("-o a.wav --link audio --datatype ri8", "WAV cannot hold ri8: use ru8"),
        ("-o a.wav --link audio --datatype ri16_be", "WAV cannot hold ri16_be"),
        ("-o a --sample-rate 9e9", "does not fit in 9e+09 S/s: it needs 9.246e+09"),
        ("-o a --sample-rate 12e9 --link fcc", "does not fit in 1.2e+10 S/s"),
        ("-o a --sample-rate 0", "the sample rate is 0"),
        ("-o a --sample-rate nan", "finite number"),
        ("-o a --sample-rate 1e9 --link audio", "limit of resampling"),
        ("-o a.SIGMF-META", "lower case"),
        *((f"-o a{end}", "files are not written") for end in (".mat", ".WFM", ".trc", ".npz")),
        *((f"-o a{end}", "files are not written") for end in (".sigmf.zip", ".csv.gz", ".flac")),
        ("-o a.webm", "files are not written"),
    ],
)
def test_what_cannot_be_written_is_refused(flags, cause):
    Path("sent").write_bytes(b"x")
    assert cause in cli(f"tx sent {flags}", code=2).err
    assert os.listdir() == ["sent"]  # noqa: PTH208


@pytest.mark.parametrize(("name", "delimiter"), [("a.txt", ","), ("a.tsv", "\t")])
def test_endings_of_text_get_text(name, delimiter):
    run_chain(source(noise(50)), diruwb.recording_sink(name))
    table = np.loadtxt(name, np.float32, delimiter=delimiter, skiprows=1)
    np.testing.assert_array_equal(table[:, 1], noise(50))


@pytest.mark.parametrize("rate", [12e9, 25e9, 64e9])
def test_sink_resamples_without_delay(rate):
    def signal(rate):
        t = np.arange(round(10e-6 * rate)) / rate
        return np.sin(2 * np.pi * 3.1e9 * t) + np.cos(2 * np.pi * 0.7e9 * t)

    end = diruwb.recording_sink("a.raw", REFERENCE, sample_rate=rate)
    run_chain(source(signal(20e9).astype(np.float32)), end)
    assert end.samples == len(signal(rate))
    got = np.fromfile("a.raw", np.float32)
    np.testing.assert_allclose(got[900:-900], signal(rate)[900:-900], atol=1e-3)


@pytest.mark.parametrize(
    ("link", "rate", "name", "flags"),
    [
        ("reference", 12e9, "a.csv", ""),
        ("reference", 25e9, "a.ri8", "--sample-rate 25e9"),
        ("fcc", 64e9, "a.sigmf-meta", ""),
        ("baseband", 1.25e9, "a.ci16", "--sample-rate 1.25e9"),
    ],
)
def test_what_is_sent_at_a_generators_rate_is_received(link, rate, name, flags):
    Path("sent").write_bytes(b"two frames")
    plain = cli(f"tx sent -o plain.raw --frame-bytes 5 --link {link}").err.split()
    told = cli(f"tx sent -o {name} --frame-bytes 5 --link {link} --sample-rate {rate}").err
    samples = round(int(plain[2]) * rate / float(plain[5]))
    assert told == f"2 frames, {samples} samples at {rate:g} S/s\n"
    frames = cli(f"rx {name} -o got --json --link {link} {flags}").json["frames"]
    assert Path("got").read_bytes() == b"two frames"
    assert frames[1]["start_sample"] == pytest.approx(samples / 2, abs=3)
    assert abs(frames[1]["clock_ppm"]) < 1


@pytest.mark.parametrize("rate", [45e3, 48e3, 192e3])
def test_integers_do_not_clip_between_the_links_samples(rate):
    """These pulses overlap, and have their peaks between two samples."""
    Path("own.toml").write_text(
        "sample_rate = 48e3\ndelays_samples = [2, 3, 4]\ncode = [1, -1, 1]\n"
        "pulse_shape = [-1, 5, 5, -1, 0]"
    )
    Path("sent").write_bytes(bytes(99))
    for name in ("a.raw", "a.ri16", "a.wav"):
        cli(f"tx sent -o {name} --link own.toml --sample-rate {rate}")
    floats, steps = np.fromfile("a.raw", np.float32).astype(float), np.fromfile("a.ri16", "<i2")
    factor = steps @ floats / (floats @ floats)
    assert np.abs(steps - factor * floats).max() < 0.75 and np.abs(steps / 2**15).max() > 0.6
    np.testing.assert_allclose(soundfile.read("a.wav")[0], steps / 2**15, atol=2**-15)


def test_tx_states_the_carrier_of_a_complex_link_alone():
    Path("sent").write_bytes(b"x")
    for link, wanted in (("baseband", 3993.6e6), ("reference", None)):
        cli(f"tx sent -o a --link {link}")
        (capture,) = json.loads(Path("a.sigmf-meta").read_text())["captures"]
        assert capture.get("core:frequency") == wanted


def test_name_without_an_ending_is_sigmf_in_shared_memory_too():
    assert is_sigmf("/dev/shm/capture") and is_sigmf("/dev/shm/runs/capture.sigmf-data")
    assert not is_sigmf("/dev/missing") and not is_sigmf("/dev/fd/999")
