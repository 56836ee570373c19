# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver for samples, on carriers, clocks and channels that do not hold still."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb._loops import smoothed
from gnuradio.diruwb.experiment import report
from helpers import BASEBAND, REFERENCE, cli, noise, through
from room import assert_whole, band, decoded, echoed, noisy, sent
from scipy.signal import resample

THREE = BASEBAND.replace(delays_samples=[6, 7, 9], code=[1, -1, -1])
TWO = BASEBAND.replace(delays_samples=[9, 12], code=[1, -1])
INDOORS = {0: 1, 1: 0.8j, 3: -0.5, 9: 0.3 - 0.3j, 26: 0.3}
complex_links = pytest.mark.parametrize("link", [BASEBAND, THREE, TWO], ids=["4", "3", "2"])
both_kinds = pytest.mark.parametrize("detector", ["coherent", "sdp"])


def turned(samples, cycles):
    return samples * np.exp(2j * np.pi * np.cumsum(np.broadcast_to(cycles, len(samples))))


@complex_links
@pytest.mark.parametrize("cycles", [0.023, -0.072, 0.2])  # 0.072 is 60 ppm of 2.4 GHz at 2 MS/s
def test_carrier_beyond_half_the_symbol_rate(link, cycles):
    frames = decoded(link, noisy(link, turned(echoed(sent(link), INDOORS), cycles), 18))
    assert_whole(frames)
    assert frames[1].carrier_offset_hz / link.sample_rate == pytest.approx(cycles, abs=2e-5)


def test_chance_peak_just_before_a_frame_does_not_hide_it():
    link = BASEBAND.replace(delays_samples=[6, 8, 6, 6])
    faint = np.roll(sent(link, 1), -14 * link.symbol_samples) * 0.6
    faint[300 * link.symbol_samples :] = 0  # it holds too few pilots to be a frame
    assert_whole(decoded(link, noisy(link, faint + sent(link, 1))), 1)


@pytest.mark.parametrize("ppm", [-100, 60])
def test_clock_is_right_where_the_spectrum_is_lopsided(ppm):
    samples = np.resize(echoed(sent(BASEBAND, 1, 1), {0: 1, 1: 1j}), 50_000)
    samples[20_000:] = 0
    slower = resample(samples, round(50_000 * (1 + ppm * 1e-6)))
    (frame,) = decoded(BASEBAND, noisy(BASEBAND, turned(slower, 0.01), 33))
    assert frame.clock_ppm == pytest.approx(ppm, abs=2)


@complex_links
@both_kinds
def test_phase_noise_and_a_drifting_carrier(link, detector):
    samples = echoed(sent(link), INDOORS)
    step = np.radians(12) / link.symbol_samples**0.5 / (2 * np.pi)  # 12 degrees a symbol
    cycles = step * noise(len(samples), seed=5) + np.linspace(-1e-3, 1e-3, len(samples))
    assert_whole(decoded(link, noisy(link, turned(samples, cycles), 30), detector))


@pytest.mark.parametrize("link", [BASEBAND, THREE, REFERENCE], ids=["4", "3", "real"])
@pytest.mark.parametrize(("symbol", "db"), [(300, 15), (580, -15), (900, 10)])
def test_gain_step_in_pilots_header_or_payload(link, symbol, db):
    samples = noisy(link, echoed(sent(link, 1), {0: 1, 3: -0.5}))
    samples[symbol * link.symbol_samples + 5 :] *= 10 ** (db / 20)
    assert_whole(decoded(link, samples), 1)


@complex_links
@both_kinds
def test_channel_that_turns_into_another(link, detector):
    clean = sent(link, 1, 512)
    angle = np.linspace(0, np.pi / 2, len(clean))
    first, second = (echoed(clean, p)[: len(clean)] for p in ({0: 1, 2: 0.5j}, {1: 1j, 4: -0.8}))
    samples = noisy(link, first * np.cos(angle) + 0.7 * second * np.sin(angle), 31)
    assert_whole(decoded(link, samples, detector), 1)


def test_steady_gain_is_one_number_and_a_moving_one_is_followed():
    errors, weights = 0.2 * noise(2000), np.ones(2000)
    assert np.ptp(smoothed(1 + errors, weights)) == 0
    moving = 1 + 0.5 * np.sin(np.arange(2000) / 40)
    assert np.std(smoothed(moving + errors, weights) - moving) < 0.06


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND, THREE], ids=["real", "complex", "odd"])
@pytest.mark.parametrize("lost", [40, 250])
def test_capture_that_begins_within_the_pilots(link, lost):
    samples = noisy(link, echoed(sent(link), {0: 1, 30: 0.6})) + 0.05
    frames = decoded(link, samples[(150 + lost) * link.symbol_samples + 7 :])
    assert_whole(frames)
    assert frames[0].start_sample == 0
    assert frames[0].sample_count == pytest.approx(frames[1].start_sample, abs=33 * 160)
    assert frames[0].ebn0_db == pytest.approx(28, abs=1.5)


@both_kinds
@pytest.mark.parametrize(
    ("paths", "guard_ns"),
    [({0: 0.7, 3003: 1}, 208), ({0: 1, 6011: 0.8}, 208), ({0: 1, 5000: 0.3, 11_007: 0.6}, 600)],
    ids=["150 ns early", "300 ns late", "550 ns late"],
)
def test_strong_paths_far_from_the_strongest(paths, guard_ns, detector):
    link = REFERENCE.replace(guard_ns=guard_ns)
    (frame,) = decoded(link, noisy(link, echoed(sent(link, 1, 16), paths), 32), detector)
    assert frame.ebn0_db == pytest.approx(32, abs=0.7)  # so no path was left in the noise
    assert frame.start_sample == pytest.approx(150 * 160, abs=2)
    assert frame.crc_ok or detector == "sdp"  # whose window of 12 symbols cannot span them all


def test_guard_beyond_what_the_pilots_show_is_said(caplog):
    diruwb.channel_estimator(REFERENCE.replace(guard_ns=960))
    assert caplog.messages == []
    diruwb.channel_estimator(REFERENCE.replace(guard_ns=2000))
    assert "2000 ns" in caplog.text and "960 ns" in caplog.text


def test_phase_noise_of_the_channel_block_has_its_linewidth():
    block = diruwb.multipath_channel(BASEBAND, [1], linewidth_hz=1e5)
    out = through(np.ones(200_000, np.complex64), block)
    steps = np.angle(out[100:] * out[:-100].conj())[::100]
    assert np.var(steps) == pytest.approx(2 * np.pi * 1e5 * 100 / BASEBAND.sample_rate, rel=0.1)
    with pytest.raises(diruwb.InputError, match="complex link"):
        diruwb.multipath_channel(linewidth_hz=1)


def rx(samples, *flags, code=1):
    samples.astype(np.complex64).tofile("air.raw")
    return cli("rx air.raw --link baseband@2e6 --sample-rate 2e6 --json", *flags, code=code)


def spoil(cause):
    clean = sent(BASEBAND, 3, 128)
    if cause == "too weak":
        return noisy(BASEBAND, clean, 9)
    if cause == "carrier is out of range":
        return noisy(BASEBAND, turned(clean, 0.48))
    if cause == "interferer at":
        return noisy(BASEBAND, clean, 12) + band(BASEBAND, len(clean), 0.1, 0.12, 40)
    loud = noisy(BASEBAND, echoed(clean, {0: 1, 22: 1, 44: 1}), 15)
    return np.clip(loud.view(np.float32), -0.05, 0.05).view(np.complex64)


@pytest.mark.parametrize(
    "cause", ["too weak", "clipped", "interferer at", "carrier is out of range"]
)
def test_rx_names_the_likely_cause(cause):
    outcome = rx(spoil(cause))
    first, *others = outcome.json["likely_causes"]
    assert cause in first and f"Likely cause: {first}" in outcome.err
    assert all("too weak" in other for other in others)
    assert "carrier" not in cause or "960 kHz" in first


def test_rx_names_no_cause_that_it_does_not_see():
    assert rx(noise(50_000, np.complex64)).json["likely_causes"] == []
    assert rx(sent(THREE)).json["likely_causes"] == []
    assert rx(noisy(BASEBAND, sent(BASEBAND))[:-9000]).json["likely_causes"] == []


@both_kinds
def test_report_of_a_single_frame(detector, monkeypatch):
    drawn, save = [], report.save_figure
    monkeypatch.setattr(report, "save_figure", lambda *both: drawn.append(both[0]) or save(*both))
    samples = noisy(BASEBAND, echoed(sent(BASEBAND, 1), {0: 1, 22: 0.9, 48: 0.7}), 32)
    samples = samples + band(BASEBAND, len(samples), -0.2, 0, 20)
    rx(samples, "--report", "report.png", "--detector", detector, code=0)
    assert Path("report.png").read_bytes().startswith(b"\x89PNG")
    spectrum, _, before, after, gains = drawn[0].axes
    hertz, removed = spectrum.lines[0].get_data()
    assert hertz[np.argmax(removed)] == pytest.approx(-400e3, abs=2e3)
    assert np.abs(gains.lines[0].get_ydata()).max() < 1

    def share_near_zero(axes):
        places, counts = np.transpose([(bar.get_x(), bar.get_height()) for bar in axes.patches])
        return counts[np.abs(places) < 0.15 * np.abs(places).max()].sum() / counts.sum()

    assert share_near_zero(before) > 0.1 > 0.01 > share_near_zero(after)


@pytest.mark.parametrize(
    "flags", [[], ["--no-remove-interference"], ["--learn-from", "correlations"]]
)
@pytest.mark.parametrize("count", [3, 30_000])
def test_report_without_a_frame_shows_the_spectrum(flags, count, monkeypatch):
    drawn = []
    monkeypatch.setattr(report, "save_figure", lambda figure, _: drawn.append(figure))
    rx(band(BASEBAND, count, 0.25, 0, 0) * (count > 3), "--report", "report.png", *flags)
    hertz, decibels = drawn[0].axes[0].lines[0].get_data()
    assert hertz[np.argmax(decibels)] == pytest.approx(500e3 if count > 3 else -1e6, abs=2e3)
