# SPDX-License-Identifier: GPL-3.0-or-later
"""A window that is built from one symbol period, against the Volterra model of all its periods."""

import numpy as np
import pytest
from gnuradio.diruwb import Link, _loops
from gnuradio.diruwb.detect.block import transform
from gnuradio.diruwb.detect.channel_window import ChannelWindow
from gnuradio.diruwb.detect.window import WINDOW_SYMBOLS
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.model.correlation import InStep
from gnuradio.diruwb.model.noise import whitener
from gnuradio.diruwb.model.response import Response
from gnuradio.diruwb.model.volterra import Volterra

LINKS = {
    "reference": (Link(), "severe"),
    "baseband": (Link.load("baseband"), "4a-cm1"),
    "three pulses": (Link.load(delays_ns=[2.0, 2.6, 3.4], code=[1, -1, 1]), "severe"),
    "four pulses": (
        Link.load("baseband", delays_samples=[6, 7, 9, 11], code=[1, -1, 1, 1]),
        "4a-cm1",
    ),
}
SETTINGS = {
    "z": {},
    "y": {"metric": "pulse"},
    "dumps": {"dumps": 3},
    "reach": {"reach": 7},
    "lags": {"lags_samples": [0, 9, 46], "dumps": 2},
}


def from_volterra(front_end, response, variance, past):
    """A window's kernels, and the whitener for its noise and for the symbols after it."""
    future = 1 + front_end.link.symbols_in(max(0, response.origin) + front_end.span_samples)
    observed = range(past - 1, past + WINDOW_SYMBOLS - 1)
    model = Volterra(front_end, response, past + WINDOW_SYMBOLS + future, observed)
    whole, size = model.kernels(front_end.metric, variance), 1 + past + WINDOW_SYMBOLS
    kernels = whole[:, :size, :size].copy()
    kernels[:, 0, 0] += np.trace(whole[:, size:, size:], axis1=1, axis2=2)
    stray = 2 * np.tril(whole, -1)[:, size:].reshape(len(whole), -1)
    return kernels, whitener(model.covariance_of(front_end.metric, variance) + stray @ stray.T)


def assert_close(ours, theirs):
    np.testing.assert_allclose(ours, theirs, atol=1e-3 * np.abs(theirs).max())


@pytest.mark.parametrize("settings", SETTINGS.values(), ids=SETTINGS)
@pytest.mark.parametrize(("link", "channel"), LINKS.values(), ids=LINKS)
def test_window_is_that_of_the_volterra_model(link, channel, settings):
    front_end = InStep(link, **settings)
    response, variance = (
        load_channel(channel).draw(link, 1, 0).response(link),
        link.noise_variance(20),
    )
    ours = ChannelWindow(front_end, response, variance)
    placed = Response(response.samples, ours.origin)
    kernels, weights = from_volterra(front_end, placed, variance, ours.window.past)
    if front_end.metric == "pulse":
        assert_close(ours.window.weights, weights)
        kernels = transform(weights, kernels)
    assert_close(ours.window.kernels, kernels)
    columns = len(weights) // WINDOW_SYMBOLS
    assert_close(np.hstack(ours.steady.taps[::-1]), weights[-columns:])


def test_each_window_gets_its_rows_times_the_weights():
    random = np.random.default_rng(1)
    rows, weights = random.normal(size=(9, 2)), random.normal(size=(8, 8))
    seen = np.array([rows[first : first + 4].ravel() for first in (0, 3, 5)])
    assert_close(_loops.window_observations(rows, [7, 10, 12], 4, None), seen)
    assert_close(_loops.window_observations(rows, [7, 10, 12], 4, weights), seen @ weights.T)
    for starts in ([7, 13], [7, 6]):
        with pytest.raises(ValueError, match="out of range"):
            _loops.window_observations(rows, starts, 4, None)
