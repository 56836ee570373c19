# SPDX-License-Identifier: GPL-3.0-or-later
"""The interference filter, the frames that it saves, and the emulator's narrow interferer."""

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.receive.cleaning.filter import InterferenceFilter
from gnuradio.diruwb.receive.frame import FRAME_METHOD
from gnuradio.diruwb.receive.samples.chain import Chain
from helpers import (
    BASEBAND,
    ODD,
    REFERENCE,
    Tap,
    cli,
    noise,
    receive,
    run_chain,
    running,
    sink,
    source,
    tag,
    tags_of,
    through,
    wait_until,
)
from room import assert_whole, band, decoded, echoed, noisy, sent
from scipy.signal import firwin, welch

WIFI = (2.437 / 20, 0.001)  # its centre and width, in cycles a sample of the reference link
both_links = pytest.mark.parametrize("link", [REFERENCE, BASEBAND], ids=["reference", "baseband"])


def power_db(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))


@pytest.mark.parametrize(
    "link",
    [REFERENCE, BASEBAND, ODD, BASEBAND.replace(pulse_width_samples=12)],
    ids=["reference", "baseband", "odd", "narrow pulse"],
)
def test_own_signal_passes_unchanged(link):
    clean = sent(link)
    for draw, name in enumerate(["flat", "mild", "severe", "3a-cm1", "3a-cm3", "3a-cm4"]):
        taps = load_channel(name).draw(link, draw).values
        samples = noisy(link, echoed(clean, dict(enumerate(taps))), 60 if draw % 2 else 20)
        cleaner = InterferenceFilter(link)
        np.testing.assert_array_equal(cleaner.push(samples, ended=True), samples)
        assert cleaner.survey.removed == []


@pytest.mark.parametrize("name", ["reference", "fcc"])
def test_signal_behind_an_antenna_of_500_mhz_is_no_interferer(name):
    link = diruwb.Link.load(name)
    taps = firwin(401, [4.25e9, 4.75e9], pass_zero=False, fs=20e9)
    cleaner = InterferenceFilter(link)
    cleaner.push(noisy(link, echoed(sent(link), dict(enumerate(taps))), 40), ended=True)
    assert cleaner.survey.removed == []


@pytest.mark.parametrize(
    ("link", "others"),
    [
        (REFERENCE, [(*WIFI, 30), (0.26, 0.004, 20), (0.0933, 0, 10)]),
        (BASEBAND, [(0.43, 0.08, 30), (-0.42, 0.08, 25), (-0.1, 0, 15)]),
    ],
    ids=["reference", "baseband"],
)
def test_several_are_removed_and_reported(link, others):
    wanted = noisy(link, sent(link, 3 if link is REFERENCE else 8, lead_symbols=0))
    samples = wanted + sum(
        band(link, len(wanted), *other, seed=n) for n, other in enumerate(others)
    )
    block = diruwb.interference_filter(link)
    end = run_chain(source(samples.astype(link.dtype), [tag(777, "mine")]), block, sink(link.dtype))
    inner = slice(9000, -9000)
    assert power_db((end.data() - wanted)[inner]) < power_db(wanted) - 8
    assert tags_of(end, "mine") == [(777, 0)]
    assert len(block.removed) == len(others)
    for found, (centre, width, level) in zip(block.removed, others, strict=True):
        bin_width = 1 / 8192 if link is REFERENCE else 1 / 1024
        assert found["centre_hz"] / link.sample_rate == pytest.approx(centre, abs=2 * bin_width)
        assert found["width_hz"] / link.sample_rate == pytest.approx(width, abs=4.1 * bin_width)
        assert found["power_db"] == pytest.approx(level, abs=1.5)
        assert found["time_share"] > 0.9


def test_bursts_leave_the_time_between_them_alone(capsys):
    wanted = noisy(REFERENCE, sent(REFERENCE, 5))
    samples = wanted.copy()
    samples[200_000:400_000] += band(REFERENCE, 200_000, *WIFI, 20)
    block = diruwb.interference_filter(report=True)
    out = through(samples, block)
    np.testing.assert_array_equal(out[:120_000], wanted[:120_000])
    np.testing.assert_array_equal(out[480_000:], wanted[480_000:])
    assert block.removed[0]["time_share"] == pytest.approx(200_000 / len(wanted), abs=0.05)
    assert capsys.readouterr().out.startswith("removed 2.43")


@both_links
def test_output_does_not_depend_on_how_the_input_arrives(link):
    samples = noisy(link, band(link, 700_000, 0.13, 0.002, 20) * (np.arange(700_000) % 3e5 < 1e5))
    samples[50_000:50_010] = [np.nan, np.inf, 3e38, *[0] * 7]
    whole, pieces = InterferenceFilter(link), InterferenceFilter(link)
    cuts = np.sort(np.random.default_rng(0).integers(0, len(samples), 30))
    out = [pieces.push(p, due=n % 3 > 0) for n, p in enumerate(np.split(samples, cuts))]
    out = np.concatenate([*out, pieces.push(samples[:0], ended=True)])
    np.testing.assert_array_equal(out, whole.push(samples, ended=True))
    assert np.count_nonzero(~np.isfinite(out)) == 2
    np.testing.assert_allclose(pieces.survey.after, whole.survey.after, rtol=1e-6)


def test_a_pause_gives_up_all_samples():
    samples = noise(60_000, np.complex64)
    tap, end = Tap(samples), sink(np.complex64)
    with running(tap, diruwb.interference_filter(BASEBAND), end):
        for count in (12_345, 60_000):
            tap.give(count)
            wait_until(lambda count=count: len(end.data()) == count)
    np.testing.assert_array_equal(end.data(), samples)


@pytest.mark.parametrize("level", [-12, -4, 4, 30])
@pytest.mark.parametrize(
    ("link", "centre", "width"),
    [(REFERENCE, 0.21, 0.004), (REFERENCE, 0.125, 0), (BASEBAND, 0.43, 0.1), (BASEBAND, 0, 0)],
    ids=["80 MHz", "tone on a line", "neighbour", "carrier leak"],
)
def test_frames_beside_an_interferer_of_any_strength(link, centre, width, level):
    samples = noisy(link, echoed(sent(link), {0: 1, 5: -0.6, 47: 0.4}), 20)
    assert_whole(decoded(link, samples + band(link, len(samples), centre, width, level)))


@both_links
def test_equalizer_gets_the_spectral_line_back_that_a_notch_took(link):
    samples = noisy(link, echoed(sent(link), {0: 1, 5: 0.6, 47: 0.4}), 26)
    on_a_line = 0.125 if link is REFERENCE else 0
    assert_whole(decoded(link, samples + band(link, len(samples), on_a_line, 0, 30), "sdp"))


def test_interferer_too_weak_for_the_filter_is_named_by_the_frame():
    samples = noisy(BASEBAND, sent(BASEBAND))
    frames = decoded(BASEBAND, samples + band(BASEBAND, len(samples), -0.2, 0, -9))
    assert [frame.notch_hz / 998.4e6 for frame in frames] == pytest.approx([-0.2] * 2, abs=0.01)
    assert [frame.notch_hz for frame in decoded(BASEBAND, samples)] == [None] * 2


@both_links
def test_interferers_alone_give_no_frame(link):
    count = 1_000_000
    bursts = band(link, count, 0.2, 0.01, 20) * (np.arange(count) % 77_777 < 20_000)
    for other in (bursts, band(link, count, 0.1, 0.001, -3), band(link, count, 0.3, 0.3, 10)):
        assert decoded(link, noisy(link, other)) == []


def test_commands_add_and_remove_wifi_also_before_the_autocorrelator():
    noisy(REFERENCE, sent(REFERENCE), 300).tofile("sent.raw")
    air = "channel sent.raw --sample-rate 20e9 -o air --channel mild --ebn0 26 --narrowband"
    cli(air, "centre_hz=5.2e9,width_hz=20e6,power_db=22")
    out = cli("rx air").out
    assert out.count(" ok\n") == 2 and "removed an interferer: 5.2 GHz" in out
    assert "no frame" in cli("rx air --no-remove-interference --detector sdp", code=1).err
    cli("rx air --learn-from correlations --dumps 4", code=1)
    seen = cli("rx air --learn-from correlations --dumps 4 --remove-interference --json").json
    assert seen["frames_ok"] == 2
    assert seen["removed"][0]["centre_hz"] == pytest.approx(5.2e9, abs=3e6)


def test_ber_measures_with_the_filter_and_without():
    line = "ber --framed --link baseband --ebn0 20 --draws 3 --workers 1 --detector coherent"
    line += " --narrowband centre_hz=-1e8,width_hz=2e7,power_db=25"
    kept, lost = cli(line).out, cli(line, "--no-remove-interference").out
    assert kept.startswith("severe, framed, 1 narrow interferer;") and "100.0%" in kept
    assert "unfiltered" in lost and "  0.0%" in lost


@both_links
@pytest.mark.parametrize("width", [0, 0.01])
def test_emulated_interferer_has_its_band_power_and_bursts(link, width):
    rate, silence = link.sample_rate, np.zeros(400_000, link.dtype)
    other = diruwb.Narrowband(0.2 * rate, width * rate, 7, 1e13 / rate, 4e13 / rate)
    out = through(silence, diruwb.multipath_channel(link, "flat", interferers=[other]))
    on = np.abs(out) > 1e-9
    assert on.mean() == pytest.approx(0.25, abs=0.005)
    assert power_db(out[on]) == pytest.approx(7 + 10 * np.log10(4 / link.symbol_samples), abs=0.4)
    cycles, density = welch(out, nperseg=4096, return_onesided=not link.complex_samples)
    inside = np.abs(cycles - 0.2) < width / 2 + 0.001
    assert density[inside].sum() > 0.98 * density.sum()
    assert not width or density[np.abs(cycles - 0.2) < width / 4].sum() < 0.6 * density.sum()


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("width_hz=1e6", "needs a frequency"),
        ("centre_hz=12e9", "lies outside"),
        ("centre_hz=1e9,on_ns=5", "both on_ns and period_ns"),
        ("centre_hz=1e9,on_ns=5,period_ns=4", "on_ns"),
        ("centre_hz=high", "must be a number"),
    ],
)
def test_impossible_interferer_is_refused(setting, cause):
    assert cause in cli("ber --ebn0 10 --narrowband", setting, code=2).err


@both_links
@pytest.mark.parametrize("begin", range(400_000, 700_000, 37_000))
def test_an_interferer_is_removed_from_its_start_wherever_that_falls_in_a_quiet_stream(link, begin):
    quiet, time = noise(1_000_000, link.dtype), np.arange(1_000_000)
    phase = 0.9 * time
    tone = np.exp(1j * phase) if link.complex_samples else np.cos(phase)
    tone = (tone * (time >= begin) * (time < begin + 70_000) * 1.3).astype(link.dtype)
    left = np.asarray(InterferenceFilter(link).push(quiet + tone, ended=True)) - quiet
    assert power_db(left) < power_db(tone) - 13


def through_resonance(link, cycles, gain, frames=6):
    """Frames between long silences, through a path and an echo that rings at one frequency."""
    time = np.arange(link.guard_samples)
    ringing = gain * np.exp(2j * np.pi * cycles * time - 5 * time / link.guard_samples)
    taps = (time == 0) + (ringing if link.complex_samples else ringing.real)
    return noisy(link, echoed(sent(link, frames, lead_symbols=3000), dict(enumerate(taps))))


def summary(frames):
    return [(f.start_sample, f.status, f.payload, round(f.ebn0_db), f.notch_hz) for f in frames]


@pytest.mark.parametrize(
    ("link", "cycles", "gain"),
    [(BASEBAND, 0.1, 1), (REFERENCE, 0.2, 0.1)],
    ids=["baseband", "reference"],
)
@pytest.mark.parametrize(("threads", "pieces"), [(1, 1), (3, 40)])
def test_peak_that_passes_for_an_interferer_costs_no_frame(link, cycles, gain, threads, pieces):
    samples = through_resonance(link, cycles, gain)
    assert sum(frame.crc_ok for frame in decoded(link, samples, "sdp")) < 6
    chain, frames = (
        Chain(diruwb.FrontEnd(link, metric="pulse"), FRAME_METHOD, threads, cleans=True),
        [],
    )
    for n, piece in enumerate(np.array_split(samples, pieces), 1):
        frames += chain.push(piece, ended=n == pieces, due=True, paused=n % 9 == 0)
    chain.close()
    assert_whole(frames, 6)
    unfiltered = receive(samples, link, detector="sdp", remove_interference=False)
    assert summary(frames) == summary(unfiltered) and chain.filter.survey.removed == []


def test_true_interferer_is_reported_beside_a_peak_that_is_not():
    samples = through_resonance(REFERENCE, 0.2, 0.1)
    samples[:300_000] += band(REFERENCE, 300_000, 0.27, 0, 10)
    samples.tofile("air.raw")
    seen = cli("rx air.raw --sample-rate 20e9 --detector sdp --json").json
    assert seen["frames_ok"] == 6
    assert [each["centre_hz"] for each in seen["removed"]] == [pytest.approx(5.4e9, rel=1e-3)]


def test_ber_loses_no_frame_to_the_filter():
    taps = np.exp((0.2j * np.pi - 1 / 55) * np.arange(200))
    options = {"link": "baseband", "framed": True, "draws": 6, "bits": 6 * 1024, "workers": 1}
    (point,) = diruwb.error_rates(taps + (np.arange(200) == 0), 30, **options).points
    assert (point["blocks"], point["block_errors"]) == (6, 0)


@pytest.mark.parametrize("name", ["ndp_22", "nlos_21", "los_34"])
@pytest.mark.parametrize("delays", [(4, 5, 6, 7), (9, 13), (22,)], ids=str)
def test_peaks_of_measured_channels_pass_unchanged(channels, name, delays):
    link = BASEBAND.replace(delays_samples=delays, code=BASEBAND.code[-len(delays) :])
    _, real, imag = np.loadtxt(channels / f"apartment/{name}.csv", delimiter=",", skiprows=1).T
    clean = echoed(sent(link, 10, 128), dict(enumerate(real + 1j * imag)))
    samples = noisy(link, clean * np.exp(6e-4j * np.arange(len(clean))))
    np.testing.assert_array_equal(InterferenceFilter(link).push(samples, ended=True), samples)
