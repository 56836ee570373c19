# SPDX-License-Identifier: GPL-3.0-or-later
"""The signal model against the paper's equations and the reference values."""

import json

import numpy as np
import paper
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.model import correlation
from gnuradio.diruwb.model.noise import noise_by_noise, noise_mean, whitener
from gnuradio.diruwb.model.volterra import Volterra
from helpers import BASEBAND, REFERENCE, ROOT, observe, random_bits
from hypothesis import given
from hypothesis import strategies as st
from properties import seeded


def test_golden_block():
    golden = json.loads((ROOT / "tests/data/reference/golden.json").read_text())
    paths = diruwb.Paths(golden["path_delays_ns"], golden["path_gains"])
    bits = (np.array(golden["d"]) > 0).astype(np.uint8)
    chain = diruwb.pulse_source(), diruwb.multipath_channel(channel=paths)
    for got, name in zip(observe(REFERENCE, bits, *chain), "zy", strict=True):
        np.testing.assert_allclose(got[0], golden[name], atol=0.01 * np.abs(golden[name]).max())


@st.composite
def links(draw):
    delays = draw(st.lists(st.integers(3, 70), min_size=1, max_size=7))
    return draw(st.sampled_from([REFERENCE, BASEBAND])).replace(
        delays_samples=delays,
        code=[draw(st.sampled_from([-1, 1])) for _ in delays],
        block_symbols=draw(st.integers(1, 12)),
        integration_samples=draw(st.integers(20, 400)),
        guard_samples=4800,
        receive_filter=draw(st.sampled_from(["matched", "none", (1.0, 2.0, -0.5)])),
    )


@seeded(60)
@given(links(), st.sampled_from(["severe", "mild", "flat", "3a-cm1"]), st.integers(0, 1000))
def test_flowgraph_follows_the_volterra_model(link, channel, seed):
    dumps = (1, 1, 3, 4)[seed % 4]
    bits = random_bits(3 * link.block_symbols, seed)
    chain = diruwb.pulse_source(link), diruwb.multipath_channel(link, channel, seed=seed)
    x = np.insert(bits.reshape(3, -1) * 2.0 - 1, 0, 1, axis=1)
    x = np.cumprod(x, axis=1) if link.pulses % 2 else x
    z, y = observe(link, bits, *chain, dumps=dumps)
    for got, settings in ((z, ("symbol",)), (y, ("pulse", dumps))):
        wanted = np.einsum("bi,mij,bj->bm", x, diruwb.kernels(link, channel, seed, *settings), x)
        np.testing.assert_allclose(got.reshape(3, -1), wanted, atol=1e-4 * np.abs(wanted).max())


@pytest.mark.parametrize(
    "changes",
    [{}, {"delays_samples": [21, 30], "code": [1, -1], "integration_samples": 75}],
)
def test_kernels_are_the_papers_matrices(changes):
    link = REFERENCE.replace(block_symbols=4, **changes)
    response = diruwb.PoissonPaths(30, 4).draw(link, 2).response(link)
    g = np.convolve(response.samples.astype(float), link.filter_taps)
    a = paper.matrices_a(g, response.origin + 8, link.delays_samples, link.integration_samples, 4)
    q, p, r = paper.q_p_r(link.code, 4)
    d = np.array([1, -1, -1, 1])
    np.testing.assert_array_equal(q @ (r + p @ d), paper.polarities(d, link.code))

    mapping = q @ np.column_stack([r, p])  # a = mapping @ [1, d]
    wanted = mapping.T @ (a + a.swapaxes(1, 2)) @ mapping / 2
    model = Volterra(diruwb.FrontEnd(link), response)
    np.testing.assert_allclose(model.kernels("pulse"), wanted, atol=1e-5)
    b = np.einsum("i,nijk->njk", link.code, wanted.reshape(4, link.pulses, 5, 5))
    np.testing.assert_allclose(model.kernels("symbol"), b, atol=1e-5)


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND], ids=["reference", "baseband"])
@pytest.mark.parametrize("variance", [0.02, 1.0])  # either term of the covariance leads once
@pytest.mark.parametrize(
    ("data", "settings"),
    [
        (None, {}),
        ([1, -1, 1, 1], {}),
        (None, {"dumps": 3}),
        (None, {"reach": 4, "tail": 1}),
        ([1, -1, 1, 1], {"lags_samples": [0, 2, 5, 38], "dumps": 2}),
    ],
    ids=["averaged", "given", "dumps", "reach", "lags"],
)
def test_covariance_matches_simulation(link, variance, data, settings):
    link = link.replace(block_symbols=3)
    front_end = diruwb.FrontEnd(link, **settings)
    model = Volterra(front_end, diruwb.PoissonPaths(30, 4).draw(link, 1).response(link))
    random, trials = np.random.default_rng(0), 12_000
    x = np.tile(data, (trials, 1)) if data else random.choice([-1, 1], (trials, 4))
    clean = (x @ model.waveforms).astype(link.dtype).view(np.float32)
    noisy = clean + random.normal(0, variance**0.5, clean.shape).astype(np.float32)
    y = np.array([correlation.observe(front_end, row.view(link.dtype)).ravel() for row in noisy])
    residuals = y - np.einsum("bi,mij,bj->bm", x, model.kernels("pulse"), x)

    wanted = model.covariance.averaged(variance)
    if data:
        signal = np.einsum("a,b,abmn->mn", data, data, model.covariance.by_data)
        wanted = variance * signal + variance**2 * noise_by_noise(front_end, 3)
    scale = np.sqrt(np.diag(wanted))
    assert np.abs((np.cov(residuals.T) - wanted) / np.outer(scale, scale)).max() < 0.06
    offset = residuals.mean(axis=0) - variance * np.tile(
        noise_mean(front_end), front_end.block_rows
    )
    assert np.abs(offset / scale).max() < 0.04


@pytest.mark.parametrize(
    "link",
    [REFERENCE, BASEBAND, diruwb.Link.load("fcc"), REFERENCE.replace(receive_filter="none")],
    ids=["reference", "baseband", "fcc", "unfiltered"],
)
@pytest.mark.parametrize(
    "settings",
    [
        {"dumps": 3},
        {"dumps": 22, "tail": 1},
        {"reach": 4},
        {"lags_samples": [0, 2, 60], "dumps": 2},
    ],
    ids=["dumps", "short", "reach", "lags"],
)
def test_covariance_of_windows_that_meet_is_that_of_the_whole_gradients(link, settings):
    front_end = diruwb.FrontEnd(link.replace(block_symbols=4), **settings)
    model = Volterra(front_end, diruwb.PoissonPaths(30, 4).draw(link, 1).response(link))
    ours = model.covariance.averaged(1.0) - noise_by_noise(front_end, front_end.block_rows)
    wanted = model.covariance.from_gradients(front_end.y_columns)
    np.testing.assert_allclose(ours, wanted, atol=3e-6 * wanted.max())


@pytest.mark.parametrize("least", [0.5, -2e-5], ids=["definite", "rounded below zero"])
def test_whitener_makes_the_noise_white(least):
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(70, 70)))[0]
    variances = np.append(np.linspace(1, 3, 69), least)
    covariance = turn * variances @ turn.T
    white = whitener(given := covariance.copy())
    np.testing.assert_array_equal(given, covariance)
    assert not np.triu(white, 1).any()
    sound = white @ turn[:, :69] * np.sqrt(variances[:69])
    np.testing.assert_allclose(sound.T @ sound, np.eye(69), atol=1e-3)


def test_model_that_memory_cannot_hold_is_refused():
    link = REFERENCE.replace(delays_samples=[1000] * 64, code=[1] * 64, block_symbols=256)
    with pytest.raises(diruwb.InputError, match="shorter blocks"):
        diruwb.kernels(link)
