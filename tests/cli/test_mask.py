# SPDX-License-Identifier: GPL-3.0-or-later
"""The preset fcc, and what `diruwb spectrum` says of links and recordings."""

import json
import re
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.experiment import emission, sensitivity
from helpers import cli, noise, random_bytes
from matplotlib.image import imread
from scipy.signal import welch
from scipy.stats import norm

QUICK = "--no-ranges --json"


def mask_dbm(f):
    inside = [f < 0.96e9, f <= 1.61e9, f <= 1.99e9, f <= 3.1e9, f < 10.6e9]
    return np.select(inside, [np.inf, -75.3, -53.3, -51.3, -41.3], -51.3)


def welch_fit_dbm(samples):
    """At 20 GS/s, a Hann window of 30,000 samples has a noise bandwidth of 1 MHz."""
    samples = np.pad(samples, 30_000)  # or the ends of a short signal would hardly count
    f, density = welch(samples, 20e9, nperseg=30_000, noverlap=20_000, detrend=False)
    return (mask_dbm(f) - 10 * np.log10(density * 1e6 / np.mean(samples**2) + 1e-30)).min()


def send(payload, link="fcc", frame_bytes=128):
    Path("payload").write_bytes(payload)
    cli(f"tx payload -o sent --link {link} --frame-bytes {frame_bytes}")
    return np.fromfile("sent.sigmf-data", np.float32)


def tone(hz, rate=20e9, count=400_000):
    return np.cos(2 * np.pi * hz / rate * np.arange(count)).astype(np.float32)


def sigmf(samples, rate, *frequencies):
    samples.tofile("in.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:sample_rate": rate, "core:version": "1.0.0"}
    captures = [{"core:sample_start": k, "core:frequency": f} for k, f in enumerate(frequencies)]
    metadata = {"global": fields, "captures": captures, "annotations": []}
    Path("in.sigmf-meta").write_text(json.dumps(metadata))


@pytest.fixture(autouse=True)
def _shorter_runs(monkeypatch):
    monkeypatch.setattr(emission, "_ENOUGH_SAMPLES", 1 << 20)
    monkeypatch.setattr(sensitivity, "_FRAMES", 2)


@pytest.fixture
def coherent_only(monkeypatch):
    monkeypatch.setattr(sensitivity, "RECEIVERS", [sensitivity.Receiver("coherent")])


@pytest.mark.parametrize(
    ("payload", "frame_bytes"),
    [
        (random_bytes(640), 128),
        (random_bytes(256), 16),
        (random_bytes(4096), 4096),
        (random_bytes(128), 128),
        (b"!", 128),
        (bytes(640), 128),
    ],
    ids=["default", "short frames", "long frame", "one frame", "one byte", "zeros"],
)
def test_fcc_fits_at_minus_13_dbm(payload, frame_bytes):
    fit_dbm = welch_fit_dbm(send(payload, frame_bytes=frame_bytes))
    assert fit_dbm >= -13
    assert cli(f"spectrum sent {QUICK}").json["power_dbm"] == pytest.approx(fit_dbm, abs=0.8)


@pytest.mark.parametrize("link", ["fcc", "fcc@2e9"])
def test_fcc_works_in_each_frame_receiver(link):
    send(payload := random_bytes(100), link)
    stored = cli("info sent --json").json["link"]
    assert diruwb.Link.from_dict(stored) == diruwb.Link.load(link)
    cli("channel sent -o air --channel mild --ebn0 26 --clock-ppm 20 --delay-samples 777")
    for flags in ("", "--learn-from correlations", "--learn-from correlations --dumps 4"):
        cli(f"rx air -o got {flags}")
        assert Path("got").read_bytes() == payload


def test_fcc_works_in_blocks_through_multipath():
    line = "ber --link fcc --channel mild --ebn0 24 --metric pulse --bits 5e3 --workers 1 --json"
    assert all(p["ber"] < 5e-3 for p in cli(line, "--detector", "sdp,coherent").json["points"])


def test_windows_of_fcc_suit_a_drifting_pulse_and_the_slicer():
    """In one of these draws, the clock error carries the pulses over the edges of the windows."""
    run = {"link": "fcc", "framed": True, "draws": 2, "workers": 1, "seed": 10}
    drifting = diruwb.error_rates("flat", 24, learn_from="correlations", **run)
    sliced = diruwb.error_rates("flat", 20, "slicer", **run)
    assert drifting.points[0]["bler"] == sliced.points[0]["bler"] == 0


def test_without_arguments_it_shows_the_reference_link(coherent_only):
    """Half of the pulses repeat every 8 ns, which makes a line at each multiple of 125 MHz."""
    link, f = diruwb.Link(), 11 * 125e6
    turns = np.exp(-2j * np.pi * f / 20e9 * np.arange(160))
    fixed = 1 + turns[72]  # pulses 0 and 2, whose sign is b_0 b_1
    line = 2 * abs(link.pulse @ turns[: len(link.pulse)] * fixed / 160) ** 2 / (4 / 160)
    out = cli("spectrum -o mask.png").out
    power_dbm = float(re.search(r"mask: (\S+) dBm", out)[1])
    assert power_dbm == pytest.approx(-75.3 - 10 * np.log10(line), abs=0.15)
    assert "1.375 GHz" in out and "not a certification" in out and "error rate of 0.001" in out
    ebn0_db = float(re.search(r"coherent +(\S+)", out)[1])
    assert ebn0_db == pytest.approx(20 * np.log10(norm.isf(1e-3)), abs=0.3)
    assert imread("mask.png").std() > 0


def test_every_receiver_gets_a_range():
    send(random_bytes(512))
    rows = {row["receiver"]: row for row in cli("spectrum sent --json").json["receivers"]}
    needs = {name: row["ebn0_db"] for name, row in rows.items()}
    antipodal_db = 10 * np.log10(norm.isf(1e-3 / 2) ** 2 / 2)  # whose errors come in pairs
    assert [needs["coherent"], needs["rake"]] == pytest.approx([antipodal_db] * 2, abs=0.3)
    assert needs["coherent"] < needs["sdp, 4 dumps"] < needs["sdp"] < needs["slicer"] + 0.3
    for name in ("sdp", "sdp, 4 dumps"):
        assert 0 < needs[f"{name}, from correlations"] - needs[name] < 2.5
    again = diruwb.error_rates(
        "flat", needs["slicer"], "slicer", link="fcc", seed=9, bits=1e5, workers=1
    )
    assert again.points[0]["ber"] == pytest.approx(1e-3, rel=0.4)
    assert all(3 < row["range_m"] < 15 for row in rows.values())


def test_range_is_that_of_friis(coherent_only):
    """Two equal tones, each at its limit. The formula is the one in kilometres and gigahertz."""
    (tone(4e9) + tone(8e9)).tofile("in.f32")
    outcome = cli("spectrum in.f32 --sample-rate 20e9 --noise-figure-db 4 --json")
    (row,) = outcome.json["receivers"]
    losses_db = 92.45 + 20 * np.log10(row["range_m"] / 1e3 * np.array([4, 8]))
    received_dbm = 10 * np.log10(np.sum(10 ** ((-41.3 - losses_db) / 10)))
    assert received_dbm == pytest.approx(-173.98 + 4 + 80.97 + row["ebn0_db"], abs=0.06)
    assert received_dbm == pytest.approx(row["sensitivity_dbm"], abs=0.06)
    assert "those of reference" in outcome.err


def test_receiver_that_cannot_work_has_no_range(monkeypatch):
    """Windows of two samples hold no four dumps, and these open too early to hear a pulse."""
    receivers = [sensitivity.Receiver("sdp", 4), sensitivity.Receiver("slicer")]
    monkeypatch.setattr(
        sensitivity, "RECEIVERS", [*receivers, sensitivity.Receiver("sdp", 4, True)]
    )
    Path("deaf.toml").write_text("integration_samples = 2\nwindow_lead_samples = 17")
    tone(4e9).tofile("in.f32")
    outcome = cli("spectrum in.f32 --sample-rate 20e9 --link deaf.toml")
    assert outcome.out.count("not reached") == 3 and "no range for sdp, 4 dumps" in outcome.err


@pytest.mark.parametrize("hz", [1.2e9, 1.61e9, 1.8e9, 2.5e9, 3.1e9, 6.00006e9, 10.6e9, 15e9])
def test_tone_fits_at_the_masks_level(hz):
    scale = 1e30 if hz < 3e9 else 1e-30  # whose squares no float32 holds
    (scale * tone(hz, 40e9, 800_000)).astype(np.float32).tofile("in.f32")
    found = cli(f"spectrum in.f32 --sample-rate 40e9 {QUICK}").json
    assert found["power_dbm"] == pytest.approx(mask_dbm(np.array(hz)), abs=0.1)
    assert found["limiting_frequency_hz"] == pytest.approx(hz, abs=0.5e6)


@pytest.mark.parametrize(
    ("rate", "stated", "flags", "power_dbm"),
    [
        (10e6, [2.5e9], "", -51.3 + 10),
        (10e6, [2.5e9], "--carrier-hz 1.2e9", -75.3 + 10),
        (10e6, [], "--link baseband", -41.3 + 10),
        (48e3, [2.5e9], "", -51.3),
    ],
)
def test_complex_noise_fills_its_band_at_its_carrier(rate, stated, flags, power_dbm):
    sigmf(noise(200_000, np.complex64), rate, *stated)
    found = cli(f"spectrum in {flags} {QUICK}").json
    assert found["power_dbm"] == pytest.approx(power_dbm, abs=0.15)


def test_foreign_recording_has_a_spectrum_but_no_ranges():
    sigmf(np.exp(2j * np.pi * 0.3 * np.arange(9999)).astype(np.complex64), 100e6, 5e9)
    outcome = cli("spectrum in")
    assert "5.030 GHz" in outcome.out and "range" not in outcome.out and "--link" in outcome.err


def test_link_is_measured_as_tx_writes_it():
    send(random_bytes(8192), "baseband@20e6")
    link = cli(f"spectrum --link baseband@20e6 --frame-bytes 128 {QUICK}").json
    recording = cli(f"spectrum sent {QUICK}").json
    assert link["power_dbm"] == pytest.approx(recording["power_dbm"], abs=0.15)


def test_memory_does_not_grow_with_the_recording():
    np.tile(noise(1 << 20), 16).tofile("in.f32")
    cli("spectrum missing", code=2)  # which loads the command
    tracemalloc.start()
    cli(f"spectrum in.f32 --sample-rate 20e9 {QUICK}")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < Path("in.f32").stat().st_size / 2


@pytest.mark.parametrize(
    ("samples", "flags", "cause"),
    [
        (np.zeros(50_000), "", "silent"),
        (tone(4e9, count=19_999), "", "needs at least 20000"),
        (np.append(tone(4e9, count=600_000), np.nan), "", "sample 600000 is NaN"),
        (tone(500e6), "", "below 960 MHz"),
        (tone(4e9), "--sample-rate 1e9", "below 960 MHz"),
        (tone(4e9), "--sample-rate 1e15", "sample rate"),
        (tone(4e9), "--carrier-hz 4e9", "take no carrier"),
        (tone(4e9), "--input-datatype cf32", "give --carrier-hz"),
        (noise(99_000), "--input-datatype cf32 --carrier-hz 4e9", "below 0 Hz"),
        (tone(4e9), "--noise-figure-db nan", "noise figure"),
        (tone(4e9), "--frame-bytes 16", "is for a link"),
        (tone(4e9), "-o in.png", "would overwrite"),
        (tone(4e9), "-o mask.txt", "must end in"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_recording_is_refused(samples, flags, cause):
    samples.astype(np.float32).tofile("in.png")
    assert cause in cli(f"spectrum in.png --sample-rate 20e9 {flags}", code=2).err
    assert [path.name for path in Path().iterdir()] == ["in.png"]


def test_what_shows_no_spectrum_is_refused():
    send(b"!").tofile("raw.f32")
    cli("correlate sent -o y.sigmf-meta")
    sigmf(noise(1000, np.complex64), 1e6, 4e9, 5e9)
    for line, cause in [
        ("y", "autocorrelator's outputs"),
        ("raw.f32", "give --sample-rate"),
        ("in", "2 frequencies"),
        ("--sample-rate 1e9", "needs a recording"),
        ("--frame-bytes 5000", "1 to 4096"),
    ]:
        assert cause in cli(f"spectrum {line}", code=2).err
