# SPDX-License-Identifier: GPL-3.0-or-later
"""The time of arrival, for frames that are delayed here by a Fourier transform."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.model.frame import PILOT_SYMBOLS
from helpers import cli, run_chain, source, stamp, tag
from room import band, decoded, noisy, sent
from scipy.signal import firwin, resample_poly

REFERENCE, BASEBAND = diruwb.Link(), diruwb.Link.load("baseband")
LEAD_SYMBOLS = 20
LINKS = {
    "reference": REFERENCE,
    "odd": REFERENCE.replace(delays_ns=[2.0, 2.6, 3.4], code=[1, -1, 1]),
    "fcc": diruwb.Link.load("fcc"),
    "baseband": BASEBAND,
}


def through(link, paths, ebn0_db=25, seed=0):
    """One frame through paths with any delays, and where the first of them brings its start."""
    samples = sent(link, 1, 1, LEAD_SYMBOLS)
    cycles = np.fft.fftfreq(size := 1 << len(samples).bit_length())
    gains = sum(gain * np.exp(-2j * np.pi * cycles * delay) for delay, gain in paths.items())
    gains /= np.linalg.norm(gains * np.fft.fft(link.pulse, size)) / np.sqrt(size)
    heard = np.fft.ifft(np.fft.fft(samples, size) * gains)[: len(samples)]
    truth = LEAD_SYMBOLS * link.symbol_samples + min(paths)
    return noisy(link, heard if link.complex_samples else heard.real, ebn0_db, seed), truth


def received(link, paths, ebn0_db=25, seed=0):
    samples, truth = through(link, paths, ebn0_db, seed)
    (frame,) = decoded(link, samples, "coherent")
    assert frame.crc_ok and frame.start_sample == round(frame.arrival_sample)
    return frame.arrival_sample - truth, frame.arrival_deviation_samples


def weak_first_path(link, seed):
    """It is 15 dB below the strongest, which follows two pulse widths later."""
    random = np.random.default_rng(seed)
    first, width = random.uniform(0, 1), link.pulse_width_samples
    delays = first + width * np.array([0, 2, *random.uniform(4, 30, 6)])
    turns = random.random(8) if link.complex_samples else random.integers(2, size=8) / 2
    gains = np.exp(2j * np.pi * turns) * [10 ** (-15 / 20), 1, *random.uniform(0.2, 0.6, 6)]
    return dict(zip(delays, gains, strict=True))


@pytest.mark.parametrize("name", LINKS)
def test_weak_first_path_is_found(name):
    """On reference, a fifth of a sample is 3 mm."""
    link = LINKS[name]
    errors = np.abs([received(link, weak_first_path(link, n), seed=n)[0] for n in range(12)])
    assert np.median(errors) < 0.05 and errors.max() < 0.2


@pytest.mark.parametrize("ebn0_db", [14, 60])
@pytest.mark.parametrize("name", LINKS)
def test_neither_noise_nor_a_sidelobe_is_taken_for_a_path(name, ebn0_db):
    for seed, delay in enumerate((0, 0.25, 0.5, 0.8)):
        error, _ = received(LINKS[name], {delay: 1, delay + 50: -0.5}, ebn0_db, seed)
        assert abs(error) < 0.1


def test_lone_path_comes_near_the_cramer_rao_bound_and_states_its_deviation():
    errors, stated = np.transpose([received(REFERENCE, {n / 40: 1}, 20, n) for n in range(40)])
    spectrum = abs(np.fft.fft(REFERENCE.pulse, 1024)) ** 2
    slope = np.average((2 * np.pi * np.fft.fftfreq(1024)) ** 2, weights=spectrum)
    bound = np.sqrt(REFERENCE.noise_variance(20) / (PILOT_SYMBOLS * REFERENCE.pulses * slope))
    spread = np.sqrt(np.mean(errors**2))
    assert bound < spread < 3.5 * bound  # the clock's rate is unknown too, which doubles it
    assert 0.6 < spread / stated.mean() < 1.4


def test_deviation_grows_as_the_first_path_weakens():
    strong, weak = (received(REFERENCE, {0.3: gain, 40: 1})[1] for gain in (1, 0.1))
    assert weak > 3 * strong


@pytest.mark.parametrize("power_db", [-10, 15])
def test_interferer_makes_no_earlier_path(power_db):
    samples, truth = through(REFERENCE, weak_first_path(REFERENCE, 1), 30)
    (frame,) = decoded(REFERENCE, samples + band(REFERENCE, len(samples), 0.2, 0.002, power_db))
    assert frame.arrival_sample == pytest.approx(truth, abs=0.3)


@pytest.mark.parametrize("bands", [[0.4], [0.22, 0.27]])
def test_ringing_of_a_filter_makes_no_earlier_path(bands):
    """An oscilloscope's low-pass, or a wide notch, rings before the pulse as well as after it."""
    samples, truth = through(REFERENCE, {0.37: 1}, 30)
    (frame,) = decoded(REFERENCE, np.convolve(samples, firwin(301, bands), "same"))
    assert frame.arrival_sample == pytest.approx(truth, abs=0.1)


@pytest.mark.parametrize("level", [0.5, 0.35])
def test_deviation_owns_up_to_a_clipped_pulse(level):
    samples, truth = through(REFERENCE, {0.37: 1}, 35)
    (frame,) = decoded(REFERENCE, samples.clip(-level * samples.max(), level * samples.max()))
    assert abs(frame.arrival_sample - truth) < 4 * frame.arrival_deviation_samples + 0.1


def test_rx_time_has_the_fraction():
    link, frames = BASEBAND.replace(sample_rate=1e3), []
    for delay in (0.3, -0.3):
        samples, truth = through(link, {delay: 0.3, 9: 1}, 35)
        start = source(samples, [tag(0, "rx_time", stamp(7, 0.56))])
        run_chain(start, diruwb.receiver(link, on_frame=frames.append))
        seconds, fraction = frames[-1].rx_time
        assert seconds + fraction == pytest.approx(7.56 + truth / 1e3, abs=3e-5)
        assert 0 <= fraction < 1


def test_frame_that_began_before_the_stream_arrives_before_it():
    samples, truth = through(BASEBAND, {0.4: 1}, 35)
    (frame,) = decoded(BASEBAND, samples[450:])
    assert (frame.start_sample, frame.arrival_sample) == (0, pytest.approx(truth - 450, abs=0.05))


def test_command_counts_the_samples_of_the_file():
    samples, truth = through(BASEBAND, {0.4: 0.3, 9: 1}, 35)
    resample_poly(samples, 5, 2).astype(np.complex64).tofile("air.cf32")
    line = "rx air.cf32 --link baseband --sample-rate 2496e6 --start-sample 101 --json"
    (frame,) = cli(f"{line} --annotate copy.sigmf-meta").json["frames"]
    assert frame["arrival_sample"] == pytest.approx(2.5 * truth, abs=0.1)
    assert frame["start_sample"] == round(frame["arrival_sample"])
    (stored,) = json.loads(Path("copy.sigmf-meta").read_text())["annotations"]
    assert stored["diruwb:arrival_sample"] == frame["arrival_sample"]
    (from_y,) = cli(f"{line} --learn-from correlations").json["frames"]
    assert "arrival_sample" not in from_y
