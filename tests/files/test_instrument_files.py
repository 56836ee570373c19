# SPDX-License-Identifier: GPL-3.0-or-later
"""The files that oscilloscopes and spectrum analysers save."""

import struct
import sys
import tomllib
from pathlib import Path

import instruments as made
import numpy as np
import pytest
from gnuradio.diruwb.files.formats import extra, rigol_wfm_format
from helpers import ROOT, cli, transmit
from instruments import CODES, GAIN, OFFSET, RATE, VOLTS
from reading import assert_holds, pairs, piped, refusal, stored

UNSIGNED = CODES + 128


@pytest.mark.parametrize(
    ("name", "rate", "samples", "head"),
    [
        ("tektronix/analog_waveform.wfm", 2.5e10, 50_000, [-0.148, -0.148, -0.152]),
        ("lecroy/pulse.trc", 1e9, 502, [-0.023959, 0.0080397, -0.023959]),
        ("keysight/single.bin", 976_562.5, 1953, [-0.0080402, 0.0080402, 0]),
        ("rohde-schwarz/rs_rtp_01.bin", 8e5, 4000, [-0.0316206, 0, 0.0158103]),
        ("rohde-schwarz/rs_rtp_01.Wfm.bin", 8e5, 4000, [-0.0316206, 0, 0.0158103]),
        ("rohde-schwarz-iq/dummy.iq.tar", 1e4, 2, [[0.2, 0.4], [0.6, 0.8]]),
    ],
)
def test_real_files(shared, name, rate, samples, head):
    outcome = cli("info --json", shared / "data/binary" / name)
    assert (outcome.json["sample_rate"], outcome.json["samples"], outcome.err) == (
        rate,
        samples,
        "",
    )
    np.testing.assert_allclose(outcome.json["head"], head, rtol=1e-5)


LAYOUTS = {
    "wfm 1": made.tektronix_wfm(version=1),
    "wfm 1, big-endian": made.tektronix_wfm(dtype=">i2", version=1),
    "wfm 2": made.tektronix_wfm(dtype="<i4", version=2),
    "wfm 3, bytes": made.tektronix_wfm(dtype="i1"),
    "wfm 3, big-endian floats": made.tektronix_wfm(dtype=">f4"),
    "isf": made.tektronix_isf(),
    "isf, short names": made.tektronix_isf(dtype="<i1", short=True) + b"\r\n",
    "isf, floats": made.tektronix_isf(dtype="<f4"),
    "trc": made.lecroy_trc(),
    "trc, big-endian": made.lecroy_trc(dtype=">i2", prefix=b""),
    "trc, bytes": made.lecroy_trc(dtype="<i1", prefix=b"C3:WF ALL,#9000000586"),
    "Keysight": made.keysight_bin(),
    "Keysight, long sizes": made.keysight_bin(mark=b"AG03", header_bytes=144),
    "Rigol MSO8000": made.keysight_bin(mark=b"RG01", header_bytes=128),
    "Rigol DHO": made.keysight_bin(mark=b"RG03"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout_is_known_under_any_name_and_through_a_pipe(layout, caplog):
    data = LAYOUTS[layout]
    for path in (*(stored(data, name) for name in ("a", "a.csv", "a.cu8", "a.wav")), piped(data)):
        assert_holds(path, VOLTS, RATE)
    assert caplog.text == ""


@pytest.mark.parametrize("make", [made.tektronix_wfm, made.tektronix_isf])
def test_unsigned_codes(make):
    assert_holds(stored(make(UNSIGNED, "<u1")), UNSIGNED * GAIN + OFFSET, RATE)


def test_isf_keeps_last_samples_that_equal_a_line_end():
    codes = np.array([1, 2, 13, 10])
    assert_holds(stored(made.tektronix_isf(codes, ">i1")), codes * GAIN + OFFSET, RATE)


@pytest.mark.parametrize(
    ("data", "last"),
    [
        (made.tektronix_wfm(frames=3), "segment 3"),
        (made.lecroy_trc(segments=3), "C3 segment 3"),
        (made.keysight_bin([("2", part) for part in np.split(VOLTS, 3)]), "CH2 segment 3"),
        (made.keysight_bin(list(zip("124", np.split(VOLTS, 3), strict=True))), "CH4"),
        (
            b"".join(made.tektronix_isf(CODES[80 * k :][:80], name=f"Ch{k}") for k in range(3)),
            "CH2",
        ),
    ],
    ids=["FastFrame", "sequence", "segmented memory", "channels", "isf channels"],
)
def test_segments_and_channels_are_signals_of_their_own(data, last):
    outcome = cli("info --json", stored(data))
    assert outcome.json["samples"] == 80 and outcome.json["signals"][-1] == last
    assert "holds 3 signals" in outcome.err and "--signal" in outcome.err
    assert_holds("capture", VOLTS[80:160], RATE, signal=2)
    assert_holds("capture", VOLTS[160:], RATE, signal=last.lower())
    assert "has no signal '4'" in refusal("capture", "--signal", 4)


def test_keysight_names_peak_buffers_and_digital_lines():
    data = made.keysight_bin([("1", VOLTS + 1, VOLTS), ("POD1", UNSIGNED.astype(np.uint8))])
    assert "no analog samples: POD1" in cli("info", stored(data)).err
    assert_holds("capture", VOLTS, RATE, signal="CH1 min")


def test_tektronix_iq():
    settings = b"tekmeta!" + struct.pack("<II18sBd", 1, 18, b"IQ_centerFrequency", 3, 4e9)
    data = made.tektronix_wfm(settings=settings, more=[(244, "i", 1)])
    assert assert_holds(stored(data), pairs(VOLTS), RATE).centre_hz == 4e9
    assert "has lost its end" in refusal(stored(data[: -len(settings)]))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (made.tektronix_wfm(more=[(122, "i", 6)]), "digital lines"),
        (made.tektronix_wfm(more=[(508, "2s", b"Hz")]), "a spectrum"),
        (made.tektronix_wfm(more=[(9, "1s", b"4")]), "version 004"),
        (made.tektronix_wfm(more=[(488, "d", 0)]), "0 s from one sample to the next"),
        (made.tektronix_isf(points="ENV"), "minima and maxima"),
        (made.lecroy_trc(more=[(316, "H", 2)]), "a histogram"),
        (made.lecroy_trc(more=[(244, "2s", b"Hz")]), "a spectrum"),
        (made.lecroy_trc(more=[(156, "f", np.nan)]), "vertical scale"),
        (made.keysight_bin([("POD1", UNSIGNED.astype(np.uint8))]), "only digital lines"),
        (made.iq_tar(part="uint16"), "unknown type"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_waveform_is_refused_as_that(data, cause):
    assert cause in refusal(stored(data))


def test_sparsed_lecroy_trace_states_no_rate():
    outcome = cli("info --json", stored(made.lecroy_trc(more=[(136, "i", 4)])))
    assert outcome.json["sample_rate"] is None and "one sample in 4" in outcome.err


def test_step_that_is_a_difference_of_times_gives_a_round_rate():
    data = bytearray(made.keysight_bin())
    struct.pack_into("<d", data, 44, (1e-6 + 1 / RATE) - 1e-6)
    assert_holds(stored(data), VOLTS, RATE)


def test_rigol_wfm_and_its_size_limit(monkeypatch):
    assert_holds(stored(made.rigol_wfm()), CODES / 25, 5e8)
    monkeypatch.setattr(rigol_wfm_format, "MOST_BYTES", 100)
    assert "the limit of a format that is loaded whole" in refusal("capture")


def test_rohde_schwarz_pair():
    settings, samples = made.rohde_schwarz()
    assert "without their scale and rate" in refusal(stored(samples, "a.Wfm.bin"))
    assert "without their scale and rate" in refusal(stored(samples, "renamed"))
    assert "b.Wfm.bin, with the samples, is missing" in refusal(stored(settings, "b.bin"))
    for name in (stored(settings, "a.bin"), "a.Wfm.bin"):
        assert assert_holds(name, VOLTS, RATE).paths == (Path("a.bin"), Path("a.Wfm.bin"))
    assert "a history of 5 acquisitions" in refusal(stored(made.rohde_schwarz(5)[0], "a.bin"))


@pytest.mark.parametrize("part", ["int8", "int16", "int32", "float32", "float64"])
def test_iq_tar(part):
    assert assert_holds(piped(made.iq_tar(part=part)), pairs(CODES) * GAIN, 32e6).centre_hz == 4e9
    two = stored(made.iq_tar(part=part, channels=2))
    assert_holds(two, pairs(CODES)[1::2] * GAIN, 32e6, signal=2)
    assert_holds(stored(made.iq_tar(kind="real", part=part)), CODES * GAIN, 32e6)
    assert sorted(map(str, Path().iterdir())) == ["capture", "pipe"]


def test_polar_iq_tar_scales_only_the_magnitude():
    data = made.iq_tar([100, np.pi / 2, 50, np.pi], "polar", "float32")
    assert_holds(stored(data), np.array([100j, -50]) * GAIN, 32e6)


def test_message_arrives_from_a_scope_file():
    samples = transmit(b"through a scope")
    codes = np.rint(samples / np.abs(samples).max() * 100)
    stored(made.lecroy_trc(codes, "<i1", more=[(176, "f", 50e-12)]), "C3.trc")
    cli("rx C3.trc -o got --annotate copy.sigmf-meta")
    assert Path("got").read_bytes() == b"through a scope"
    assert_holds("copy", codes * GAIN + OFFSET, 20e9)
    assert "save the table as CSV" in cli("rx C3.trc --correlations", code=2).err


def test_without_the_extra_the_message_has_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "RigolWFM.lecroy_2_3_le_trc", None)
    message = refusal(stored(made.lecroy_trc()))
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert list(extra.REQUIREMENTS) == project["optional-dependencies"]["instruments"]
    assert f"{sys.executable} -m pip install" in message and "RigolWFM>=" in message
