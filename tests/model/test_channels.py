# SPDX-License-Identifier: GPL-3.0-or-later
"""The statistics of the channel models, and of the noise."""

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.emulate.interference import random_codes
from gnuradio.diruwb.emulate.noise import add_noise
from gnuradio.diruwb.model.channels import random_stream
from gnuradio.diruwb.model.standard_channels import NAMED_CHANNELS
from helpers import BASEBAND, REFERENCE, cli
from scipy import stats


def draws(name, count):
    random = np.random.default_rng(0)
    return [NAMED_CHANNELS[name].paths(random) for _ in range(count)]


def moments(name, count):
    """The mean excess delay and the RMS delay spread, averaged over draws."""
    found = []
    for delays, gains in draws(name, count):
        power = np.abs(gains) ** 2 / np.sum(np.abs(gains) ** 2)
        found.append((power @ delays, np.sqrt(power @ delays**2 - (power @ delays) ** 2)))
    return np.mean(found, axis=0)


@pytest.mark.parametrize(
    ("name", "mean_ns", "spread_ns"),
    [("3a-cm1", 5.05, 5.28), ("3a-cm2", 10.38, 8.03), ("3a-cm3", 14.18, 14.28), ("3a-cm4", 0, 25)],
)
def test_3a_meets_the_published_targets(name, mean_ns, spread_ns):
    mean, spread = moments(name, 1000)
    assert spread == pytest.approx(spread_ns, rel=0.15)
    assert not mean_ns or mean == pytest.approx(mean_ns, rel=0.15)  # CM4 has no target for it


@pytest.mark.parametrize(
    ("name", "spread_ns"), [("4a-cm1", 16.0), ("4a-cm2", 19.2), ("4a-cm3", 10.5), ("4a-cm4", 13.4)]
)
def test_4a_matches_an_independent_simulation(name, spread_ns):
    assert moments(name, 1000)[1] == pytest.approx(spread_ns, rel=0.1)


@pytest.mark.parametrize(("name", "spread_ns"), [("severe", 200), ("mild", 30)])
def test_the_papers_model(name, spread_ns):
    delays, gains = map(np.concatenate, zip(*draws(name, 2000), strict=True))
    assert np.count_nonzero(delays == 0) == 2000
    assert len(delays) / 2000 == pytest.approx(1 + spread_ns / 10, rel=0.03)
    assert stats.kstest(delays[delays > 0], stats.uniform(0, spread_ns).cdf).pvalue > 0.01
    unit_mean = stats.rayleigh(scale=np.sqrt(2 / np.pi))
    assert stats.kstest(gains * np.exp(delays / 20), unit_mean.cdf).pvalue > 0.01


@pytest.mark.parametrize("name", NAMED_CHANNELS)
def test_every_draw_has_unit_energy(name):
    link = BASEBAND if name.startswith("4a") else REFERENCE
    g = NAMED_CHANNELS[name].draw(link, 5, 3).response(link).samples
    assert np.linalg.norm(g) == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize(
    ("delays", "gains"), [([0, 1], [1]), ([], []), ([np.nan], [1]), ([0], [np.inf])]
)
def test_bad_paths_are_refused(delays, gains):
    with pytest.raises(diruwb.InputError):
        diruwb.Paths(delays, gains)


def gaussian(count, key=1, position=0):
    values = np.zeros(count, np.float32)
    add_noise(values, 1.0, key, position)
    return values


def test_noise_is_gaussian_out_to_5_sigma():
    step, pieces, sigmas = 4_000_000, 100, np.array([1, 2, 3, 4, 4.5, 5])
    beyond = np.zeros((2, len(sigmas)))
    for piece in range(pieces):
        values = gaussian(step, position=piece * step)
        for counts, side in zip(beyond, (values[values > 1], -values[values < -1]), strict=True):
            counts += [np.count_nonzero(side > sigma) for sigma in sigmas]
    wanted = step * pieces * stats.norm.sf(sigmas)
    assert np.abs((beyond - wanted) / np.sqrt(wanted)).max() < 3.5


def test_noise_is_white_and_never_reused():
    values = gaussian(1 << 22)
    assert stats.kstest(values[:500_000], "norm").pvalue > 0.01
    for other in (values, gaussian(1 << 22, key=2), gaussian(1 << 22, position=1 << 32)):
        for power in (1, 2):  # a dependence of the magnitudes shows only in the squares
            a, b = (stats.zscore(v.astype(float) ** power) for v in (values, other))
            lags = np.fft.irfft(np.fft.rfft(a) * np.fft.rfft(b).conj())[other is values :]
            assert np.abs(lags).max() < 6.5 * np.sqrt(len(values))


@pytest.mark.parametrize("name", ["severe", "mild", "3a-cm1"])
def test_paths_on_a_complex_link_have_the_carriers_phase(name):
    """The taps' spectrum is that of the paths on the air, around the carrier."""
    link, model = BASEBAND, NAMED_CHANNELS[name]
    delays_ns, gains = model.paths(random_stream(5, 0, 0))
    taps, hz = model.draw(link, 5), np.linspace(-2.5e8, 2.5e8, 41)
    on_air = np.exp(-2j * np.pi * np.outer(link.carrier_hz + hz, delays_ns / 1e9)) @ gains
    seconds = (np.arange(len(taps.values)) - taps.first_path) / link.sample_rate
    ours = np.exp(-2j * np.pi * np.outer(hz, seconds)) @ taps.values
    np.testing.assert_allclose(*(x / np.linalg.norm(x) for x in (ours, on_air)), atol=2e-3)


@pytest.mark.parametrize("delays", [(34, 38, 42, 46), (4, 5, 6, 7), (43, 53, 64), (1, 90), (22,)])
def test_random_user_has_the_symbol_period_of_the_link(delays):
    link = diruwb.Link.load(delays_samples=delays, code=[1] * len(delays))
    others = {random_codes(link, random_stream(seed)) for seed in range(100)}
    assert {other.symbol_samples for other in others} == {sum(delays)}
    assert len(others) > (90 if len(delays) > 2 else 1)


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("severe,spread_ns=30", "mild"),
        ("3A-cm3, cluster-decay=24 ,ray_decay=12", "3a-cm4"),
        ("flat,delays_ns=0/5,gains=1/-0.5", diruwb.Paths([0, 5], [1, -0.5])),
    ],
)
def test_settings_follow_a_models_name(text, same):
    drawn = (diruwb.load_channel(each).draw(index=3).values for each in (text, same))
    assert np.array_equal(*drawn)


def test_changed_model_says_so_for_the_wanted_and_for_another_user():
    line = "ber --ebn0 9 --bits 10 --channel severe,decay_ns=5"
    assert cli(line).out.startswith("severe, decay_ns=5; seed 0")
    stored = cli(line, "--json", "--interferer", "channel=mild,decay_ns=7,power_db=-3").json
    assert stored["parameters"]["interferers"][0]["channel"]["decay_ns"] == 7
    assert diruwb.load_channel("severe").decay_ns == 20


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("severe,spred_ns=5", "did you mean 'spread_ns'"),
        ("severe,spread_ns=long", "must be a finite number"),
        ("severe,spread_ns=1,spread_ns=2", "given twice"),
        ("3a-cm1,ray_rate=0", "ray_rate is 0"),
        ("3a-cm1,ray_rate=1e5", "number of rays"),
        ("3a-cm1,line_of_sight=2", "true or false"),
        ("4a-cm1,ray_rates=1", "takes 2 numbers"),
        ("4a-cm4,depth=2", "0 to 1"),
    ],
)
def test_settings_that_cannot_work(text, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        diruwb.load_channel(text)


@pytest.mark.parametrize("name", ["4a-cm1", "4a-cm2", "4a-cm4"])
@pytest.mark.parametrize("preset", ["reference", "fcc"])
def test_4a_on_a_real_link_has_the_spectrum_of_its_rays(name, preset):
    link, model = diruwb.Link.load(preset), diruwb.load_channel(name)
    taps, (delays_ns, gains) = model.draw(link), model.draw_paths()
    hz = np.linspace(link.band_hz[0] * 1.1, min(link.band_hz[1], 7e9), 50)[:, None]
    rays = (
        np.exp(-2j * np.pi * hz * delays_ns / 1e9) @ gains * hz[:, 0] ** -model.frequency_exponent
    )
    seconds = (np.arange(len(taps.values)) - taps.first_path) / link.sample_rate
    got = np.exp(-2j * np.pi * hz * seconds) @ taps.values
    assert taps.values.dtype == np.float32
    assert np.linalg.norm(got / np.linalg.norm(got) - rays / np.linalg.norm(rays)) < 0.02


def test_info_describes_a_model():
    two = cli("info --json --channel flat,delays_ns=0/5,gains=1/0.5 -o two.png").json
    assert (two["mean_delay_ns"], two["rms_delay_ns"]) == pytest.approx((1, 2))
    described = cli("info --json --channel 3a-cm1").json
    assert described["rms_delay_ns"] == pytest.approx(5.28, 0.1)  # the published target
    assert "ray_rate=2.5" in cli("info --channel 3a-cm1").out
