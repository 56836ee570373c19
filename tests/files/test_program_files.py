# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that programs save: WAV, File Meta Sink, MATLAB, NumPy and those of radios."""

import os
import struct
import wave
from pathlib import Path

import instruments as made
import numpy as np
import pytest
import scipy.sparse
from gnuradio import blocks
from gnuradio.diruwb.files.correlation_reader import open_correlations
from gnuradio.diruwb.files.formats import matlab_variables
from gnuradio.diruwb.files.reader import open_recording
from helpers import cli, noise, stamp, tag
from instruments import CODES, VOLTS
from reading import assert_holds, meta_sink, pairs, piped, refusal, stored

LEVELS = CODES / 128
STEREO = LEVELS.reshape(-1, 2)
TIMES = 3e-9 + np.arange(len(VOLTS)) / 20e9


@pytest.mark.parametrize(
    ("name", "rate", "centre_hz"),
    [
        ("time_volts.npy", 20e9, None),
        ("file_meta_sink.dat", 20e9, None),
        ("SDRSharp_433920000Hz_IQ.wav", 2e6, 433.92e6),
        ("sdrangel.sdriq", 2e6, 433.92e6),
        ("gqrx_20260101_100000_433920000_2000000_fc.raw", 2e6, 433.92e6),
    ],
)
def test_cases(shared, name, rate, centre_hz):
    path = shared / "cases/recordings" / name
    seen = cli("info --json", path).json
    assert (seen["sample_rate"], seen["samples"], seen["complex"]) == (rate, 200, bool(centre_hz))
    real_parts = np.reshape(seen["head_scaled"], (3, -1))[:, 0]
    np.testing.assert_allclose(real_parts, [0.11, 0.22, -0.33], atol=1e-4)
    assert open_recording(path).centre_hz == centre_hz


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", subtype) for subtype in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "DOUBLE")),
        *((container, "FLOAT") for container in ("WAV", "WAVEX", "RF64", "W64")),
        ("FLAC", "PCM_16"),
        ("AIFF", "PCM_24"),
    ],
)
def test_sound_files(container, subtype, caplog):
    assert_holds(piped(made.sound(LEVELS, subtype, container)), LEVELS, 48_000)
    stored(made.sound(STEREO, subtype, container))
    assert_holds("capture", STEREO[:, 1], 48_000, signal="right")
    assert_holds("capture", pairs(LEVELS), 48_000, signal="iq")
    assert caplog.text == ""


def test_two_channels_are_never_taken_one_way_in_silence():
    stored(made.sound(STEREO))
    real, iq = cli("info capture --json"), cli("info capture --json --link baseband")
    assert real.json["head_scaled"] == STEREO[:3, 0].tolist() and "--signal iq" in real.err
    assert iq.json["head_scaled"] == STEREO[:3].tolist() and "as I and Q" in iq.err


@pytest.mark.parametrize(
    ("name", "auxi", "centre_hz"),
    [
        ("SDRSharp_20260101_100000Z_433920kHz_IQ.wav", b"", 433.92e6),
        ("baseband_5800000000Hz_10-00-00_01-01-2026.wav", b"", 5.8e9),
        ("my_iq.wav", b"", None),
        ("a.wav", bytes(32) + struct.pack("<I", 7_100_000) + bytes(128), 7.1e6),
        ("a.wav", '<?xml?><Definition RadioCenterFreq="7100000"/>'.encode("utf-16-le"), 7.1e6),
    ],
    ids=["SDR#", "SDR++", "by hand", "auxi", "auxi as XML"],
)
def test_radio_programs_mark_iq(name, auxi, centre_hz, caplog):
    data = made.sound(STEREO)
    chunk = b"auxi" + struct.pack("<I", len(auxi)) + auxi if auxi else b""
    recording = assert_holds(stored(data[:36] + chunk + data[36:], name), pairs(LEVELS), 48_000)
    assert recording.centre_hz == centre_hz and caplog.text == ""
    assert_holds(name, STEREO[:, 0], 48_000, signal=1)


def test_wav_lengths_that_recorders_leave(caplog):
    data = made.sound()
    assert_holds(piped(data + b"LIST\4\0\0\0INFO"), LEVELS, 48_000)
    assert_holds(stored(data[:40] + b"\xff" * 4 + data[44:]), LEVELS, 48_000)
    assert caplog.text == ""
    assert_holds(stored(data[:40] + bytes(4) + data[44:]), LEVELS, 48_000)
    assert_holds(stored(data[:-41]), LEVELS[:-21], 48_000)
    first, second = caplog.messages
    assert "states 0 bytes" in first and "is cut at byte" in second


def test_wav_that_libsndfile_decodes_is_called_cut_only_if_it_is():
    data = made.sound(subtype="PCM_24")
    assert cli("info", stored(data[:28] + bytes(4) + data[32:])).err == ""  # its bytes a second
    assert " is cut" in cli("info", stored(data[:-30])).err


def test_open_ended_wav_is_read_as_it_comes():
    with wave.open("a.wav", "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
    header = Path("a.wav").read_bytes()[:40] + struct.pack("<I", 0x7FFFFFFF)
    reading, writing = os.pipe()
    with os.fdopen(reading), os.fdopen(writing, "wb", buffering=0) as pipe:
        pipe.write(header + np.tile(CODES << 8, 3).astype("<i2").tobytes())
        first = next(open_recording(f"/dev/fd/{reading}").chunks())
    np.testing.assert_array_equal(first[: len(LEVELS)], LEVELS)


def test_bare_floats_that_were_stored_as_wav_still_open():
    stored(noise(100).tobytes(), "old.wav")
    assert "has no WAV header" in cli("info old.wav").err
    assert_holds("old.wav", noise(100), None, datatype="rf32_le")


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize("count", [250, 300])
def test_file_meta_sink(dtype, count, caplog):
    samples = noise(count, dtype)
    tags = [tag(0, "rx_freq", 2.45e9), tag(0, "rx_time", stamp(5, 0.5)), tag(130, "any", "text")]
    assert assert_holds(meta_sink(samples, tags), samples, 2e6).centre_hz == 2.45e9
    assert_holds(piped(Path("a.dat").read_bytes()), samples, 2e6)
    meta_sink(samples, tags, detached=True)
    for name in ("a.dat", "a.dat.hdr"):
        assert len(assert_holds(name, samples, 2e6).paths) == 2
    assert caplog.text == ""
    Path("a.dat").unlink()
    assert "a.dat is missing" in refusal("a.dat.hdr")


def test_meta_sink_times_show_lost_samples():
    times = {0: 0, 150: 150, 220: 1220}
    tags = [tag(at, "rx_time", stamp(1_800_000_000, n / 2e6)) for at, n in times.items()]
    meta_sink(noise(300), [*tags, tag(40, "any")])
    outcome = cli("info a.dat --json")
    assert "a gap (1000 samples are missing before sample 220), as its rx_time" in outcome.err
    assert outcome.json["gaps"] == [{"at": 220, "missing": 1000}]


def test_meta_sink_that_was_not_closed(caplog):
    data = Path(meta_sink(noise(80))).read_bytes()
    unclosed = data.replace(b"bytes\x0b" + struct.pack(">Q", 320), b"bytes\x0b" + bytes(8))
    assert_holds(stored(unclosed), noise(80), 2e6)
    assert "was not closed" in caplog.text


def test_meta_sink_with_vectors_or_faults():
    table = noise(400).reshape(-1, 4)
    assert_holds(meta_sink(table), table[:, 2], 2e6, signal=3)
    np.testing.assert_array_equal(np.concatenate(list(open_correlations("a.dat").chunks())), table)
    assert "changes its rate" in refusal(meta_sink(noise(200), [tag(50, "rx_rate", 1e6)]))
    assert "do not fit its type" in refusal(meta_sink(noise(9), kind=blocks.GR_FILE_DOUBLE))


SAVERS = {
    "4": lambda variables: made.matlab(variables, format="4"),
    "6": made.matlab,
    "7": lambda variables: made.matlab(variables, do_compression=True),
    "7.3": made.matlab_hdf5,
}


@pytest.mark.parametrize("version", SAVERS)
@pytest.mark.parametrize(
    ("variables", "samples", "rate"),
    [
        ({"note": "hello", "x": VOLTS, "Fs": 20e9}, VOLTS, 20e9),
        ({"x": pairs(VOLTS)[:, None], "sample_rate_MHz": 2.0}, pairs(VOLTS), 2e6),
        ({"I": VOLTS[::2], "Q": VOLTS[1::2], "dt_ns": 0.5}, pairs(VOLTS), 2e9),
        ({"A": VOLTS, "Tinterval": 4e-10, "Length": 240.0}, VOLTS, 2.5e9),
        ({"t": TIMES, "v": VOLTS}, VOLTS, 20e9),
        ({"time_ns": TIMES * 1e9, "v": VOLTS}, VOLTS, 20e9),
        ({"data": np.column_stack([TIMES, VOLTS])}, VOLTS, 20e9),
        ({"timeNs": TIMES * 1e9, "v": VOLTS}, VOLTS, 20e9),
        ({"dtps": 50.0, "v": VOLTS}, VOLTS, 20e9),
        ({"SR": 125e6, "a_clock": 10e6, "x": VOLTS, "fs": 20e9}, VOLTS, 20e9),
        ({"f": 1e7 * np.arange(240), "x": VOLTS, "fs": 20e9}, VOLTS, 20e9),
        ({"x": VOLTS, "gain": 3.0}, VOLTS, None),
    ],
)
def test_matlab(version, variables, samples, rate):
    assert_holds(stored(SAVERS[version](variables)), samples, rate)


def test_matlab_with_several_signals():
    channels = {f"Channel_{k}": {"Data": k * VOLTS, "XInc": k * 1e-10} for k in (1, 2)}
    stored(made.matlab({"bits": [0, 1, 1], **channels, "s": scipy.sparse.eye(3).tocsc()}))
    said = cli("info capture").err
    assert "left out: s" in said and "3 signals" in said and "reading Channel_1.Data" in said
    assert_holds("capture", 2 * VOLTS, 5e9, signal="Channel_2.Data")


@pytest.mark.parametrize(
    ("variables", "signal", "rate"),
    [
        ({"t2": 2 * TIMES, "t1": TIMES, "v1": -VOLTS, "v2": VOLTS}, "v2", 10e9),
        ({"a": {"t": TIMES, "v": -VOLTS}, "b": {"v": VOLTS, "t": 2 * TIMES}}, "b.v", 10e9),
        ({"m": np.column_stack([TIMES, -VOLTS, 2 * TIMES, VOLTS])}, "m(:,4)", 10e9),
        ({"a": {"v": -VOLTS, "fs": 1e9}, "b": {"v": VOLTS}}, "b.v", None),
        ({"fs": 1e9, "b": {"v": VOLTS, "dt": 1e-10}}, "b.v", 10e9),
        ({"v": VOLTS, "about": {"fs": 1e9}}, "v", 1e9),
    ],
)
def test_matlab_signal_gets_its_own_rate(variables, signal, rate):
    assert_holds(stored(made.matlab(variables)), VOLTS, rate, signal=signal)


def test_sweep_is_no_recording():
    hertz = np.linspace(3.1e9, 10.6e9, len(VOLTS))
    named = made.matlab({"f_GHz": hertz / 1e9, "S21": VOLTS + 1j})
    for data in (named, made.npy([hertz, VOLTS])):
        assert "--channel" in refusal(stored(data))


def test_matlab_says_what_is_doubtful(monkeypatch):
    both = made.matlab({"fs": 1e9, "t": TIMES, "v": VOLTS})
    assert "fs gives 1e+09 S/s and t gives 2e+10" in cli("info", stored(both)).err
    for more, said in (
        ({"fs": 1e9, "dt": 1e-10}, "fs gives 1e+09 S/s and dt gives 1e+10"),
        ({"Ts_ns": 0.5}, "taking Ts_ns to mean 2e+09 S/s"),
        ({"ref_clock": 1e7}, "taking ref_clock to mean 1e+07 S/s"),
    ):
        assert said in cli("info", stored(made.matlab({"v": VOLTS} | more))).err
    assert "no vector of samples" in refusal(stored(made.matlab({"fs": 1e9})))
    monkeypatch.setattr(matlab_variables, "MOST_BYTES", 10_000)
    assert "the limit" in refusal(stored(SAVERS["7"]({"x": np.zeros(2000)})))


@pytest.mark.parametrize("arrange", [np.copy, np.transpose, np.asfortranarray])
@pytest.mark.parametrize(
    ("columns", "signal", "rate"),
    [
        ([TIMES, VOLTS], None, 20e9),
        ([TIMES, VOLTS], 2, 20e9),
        ([VOLTS, TIMES], None, 20e9),
        ([np.arange(240), VOLTS], None, None),
        ([np.arange(240), TIMES, -VOLTS, VOLTS], 2, 20e9),
        ([TIMES, -VOLTS, 2 * TIMES, VOLTS], 2, 10e9),
    ],
)
def test_npy_with_times(arrange, columns, signal, rate, caplog):
    data = made.npy(arrange(np.column_stack(columns)))
    assert_holds(piped(data), VOLTS, rate, signal=signal)
    assert "taking column" in caplog.text


def test_npy_times_in_other_types_and_with_a_jump():
    assert_holds(stored(made.npy(np.float32([TIMES, VOLTS]))), VOLTS, 20e9)
    assert_holds(stored(made.npy([TIMES, 1j * VOLTS])), 1j * VOLTS, 20e9)
    times = (np.arange(6000) + (np.arange(6000) > 5000) * 3) / 20e9
    assert "do not rise evenly" in refusal(stored(made.npy([times, noise(6000)])))


@pytest.mark.parametrize("bits", [16, 24])
def test_sdrangel(bits):
    data = made.sdrangel(bits)
    for path in (stored(data), piped(data)):
        assert assert_holds(path, pairs(LEVELS), 2e6).centre_hz == 5.8e9
    assert "CRC" in refusal(stored(b"\1" + data[1:]))


@pytest.mark.parametrize(
    ("name", "dtype", "rate", "centre_hz"),
    [
        ("gqrx_20260101_100000_2450000000_1800000_fc.raw", "<f4", 1.8e6, 2.45e9),
        ("g001_433.92M_250k.cu8", "u1", 250e3, 433.92e6),
        ("g017_868M_1024k.cs16", "<i2", 1024e3, 868e6),
        ("door_915MHz_2.4Msps.cs8", "i1", 2.4e6, 915e6),
        ("HackRF-20260101_100000-433_920MHz-2MSps-2MHz.complex16s", "i1", 2e6, 433.92e6),
        ("RTL-SDR-20260101_100000-2_400GHz-2_048MSps.complex16u", "u1", 2.048e6, 2.4e9),
        ("USRP-868MHz-500KSps-1MHz.complex", "<f4", 500e3, 868e6),
        ("signal.complex32s", "<i2", None, None),
        ("first_100k.cf32", "<f4", None, None),
        ("at_5m_100k.cf32", "<f4", None, None),
        ("door_20260101_2Msps.cf32", "<f4", 2e6, None),
        ("g001_250ksps_433_92MHz.cf32", "<f4", 250e3, None),
        *((f"door_{rate}sps.cf32", "<f4", None, None) for rate in ("2_4M", "2p4M", "2M4", "1e6")),
    ],
)
def test_type_rate_and_frequency_in_a_name(name, dtype, rate, centre_hz):
    values = {"<f4": LEVELS, "u1": CODES + 128, "i1": CODES, "<i2": CODES << 8}[dtype]
    recording = assert_holds(stored(values.astype(dtype).tobytes(), name), pairs(LEVELS), rate)
    assert recording.centre_hz == centre_hz
