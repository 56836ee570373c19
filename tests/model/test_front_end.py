# SPDX-License-Identifier: GPL-3.0-or-later
"""More lines and a tail: the rule of the lines, and y against plain sums of products."""

import pickle
from itertools import product

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb import FrontEnd
from gnuradio.diruwb.model import correlation
from gnuradio.diruwb.model.encoding import polarities, to_symbols
from helpers import BASEBAND, ODD, REFERENCE, noise, observe, random_bits

ONE_PULSE = REFERENCE.replace(delays_samples=[160], code=[-1], block_symbols=8)
PAIR = REFERENCE.replace(delays_samples=[34, 126], code=[1, 1])
LINKS = {"reference": REFERENCE, "baseband": BASEBAND, "odd": ODD, "one": ONE_PULSE, "pair": PAIR}
SETTINGS = [
    {"reach": 4, "tail": 3},
    {"reach": 7, "dumps": 3},
    {"lags_samples": [46, 0, 1, 34, 5, 170], "dumps": 2, "tail": 1},
]


def lags_of(front_end):
    return [line.lag for line in front_end.lines]


def test_the_reference_link_has_4_5_and_10_lines():
    assert [len(FrontEnd(reach=reach).lines) for reach in (1, 2, 4)] == [4, 5, 10]
    best = FrontEnd(reach=4, dumps=4)
    assert lags_of(best) == [34, 38, 42, 46, 80, 114, 126, 122, 118, 160]
    assert (best.metric, best.columns, best.conversions_per_second) == ("pulse", 40, 5e9)
    assert FrontEnd().metric == "symbol" and pickle.loads(pickle.dumps(best)) == best


@pytest.mark.parametrize("reach", [1, 2, 3, 5, 9])
@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_a_reach_has_each_lag_to_a_pulse_with_data_once(link, reach):
    sent = polarities(link, to_symbols(random_bits(64 * 12).reshape(64, 12))).reshape(64, -1)
    carries_data = (sent != sent[0]).any(axis=0)
    times = np.cumsum([0, *link.delays_samples * 12])
    pairs = product(range(link.pulses, 2 * link.pulses), range(1, reach + 1))
    wanted = {times[i + k] - times[i] for i, k in pairs if carries_data[[i, i + k]].any()}
    front_end = FrontEnd(link, reach=reach)
    assert sorted(lags_of(front_end)) == sorted(wanted)
    for line in front_end.lines:  # each window opens at a pulse, and its late copy at another
        assert {line.start, line.start + line.lag} <= set(times)
    assert FrontEnd(link, lags_samples=lags_of(front_end)).lines == front_end.lines


def test_equal_delays_keep_a_line_each():
    link = REFERENCE.replace(delays_samples=[40, 40, 50, 40])
    assert [line.start for line in FrontEnd(link).lines] == [0, 40, 80, 130]
    assert FrontEnd(link, lags_samples=[40, 40, 50, 40]).lines == FrontEnd(link).lines


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_block_and_arrays_give_the_sums_of_products(link, settings):
    front_end, period = FrontEnd(link, **settings), link.symbol_samples
    samples = noise(2 * link.slot_samples * link.width).view(link.dtype)
    r = np.convolve(samples, link.filter_taps, "same")
    cuts = np.arange(front_end.dumps + 1) * link.integration_samples // front_end.dumps

    def row(n):
        for line in front_end.lines:
            t = n * period + line.start + np.arange(link.integration_samples)
            yield from np.add.reduceat((r[t] * r[t + line.lag].conj()).real, cuts[:-1])

    wanted = np.array([[*row(link.lead_symbols + n)] for n in range(front_end.block_rows)])
    z, y = observe(link, samples, **settings)
    np.testing.assert_allclose(y[0], wanted, atol=2e-3)
    first = link.lead_symbols * period - len(link.filter_taps) // 2
    on_arrays = correlation.observe(front_end, samples[first:])
    np.testing.assert_allclose(on_arrays[: len(wanted)], wanted, atol=2e-3)
    signs = dict(zip(link.delays_samples, link.code, strict=True))
    in_z = np.repeat([signs.get(lag, 0) for lag in lags_of(front_end)], front_end.dumps)
    np.testing.assert_allclose(z[0], wanted @ in_z, atol=5e-3)


@pytest.mark.parametrize("settings", SETTINGS, ids=str)
@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_kernels_give_the_flowgraphs_y(link, settings):
    bits = random_bits(3 * link.block_symbols)
    air = diruwb.multipath_channel(link, "severe", np.inf, seed=3)
    _, y = observe(link, bits, diruwb.pulse_source(link), air, **settings)
    kernels = diruwb.kernels(link, "severe", 3, **settings)
    x = np.insert(to_symbols(bits).reshape(3, -1), 0, 1, axis=1)
    x = np.cumprod(x, axis=1) if kernels.chained else x
    y = y.reshape(3, -1)
    np.testing.assert_allclose(np.einsum("mij,bi,bj->bm", kernels, x, x), y, atol=2e-3 * y.max())
    np.testing.assert_array_equal(diruwb.equalize(kernels, y, "exhaustive"), x[:, 1:])


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_lines_in_step_are_the_same_lines_some_rows_late(link):
    front_end = FrontEnd(link, reach=6)
    in_step = correlation.InStep.of(front_end)
    samples = noise(40 * link.symbol_samples * link.width).view(link.dtype)
    y, stepped = (correlation.observe(each, samples) for each in (front_end, in_step))
    for column, late in enumerate(correlation.rows_late(front_end)):
        first = in_step.lead_symbols - late
        np.testing.assert_allclose(stepped[:20, column], y[first:][:20, column], atol=1e-3)
    ends = [line.start + line.lag for line in in_step.lines]
    assert in_step.lead_symbols > 0 and max(ends) - min(ends) < link.symbol_samples


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"reach": 0}, "the reach is 0"),
        ({"reach": 2.5}, "whole number"),
        ({"reach": 2, "lags_samples": [34]}, "not both"),
        ({"lags_samples": [34, -1]}, "a lag in samples is -1"),
        ({"lags_samples": "34,38"}, "list of numbers"),
        ({"lags_samples": [0, 34, 0]}, "the lag 0 would give the same line twice"),
        ({"lags_samples": range(200)}, "at most 128 lines"),
        ({"reach": 2, "metric": "symbol"}, "not the lag 80"),
        ({"tail": -1}, "the tail is -1"),
        ({"tail": 26}, "guard_samples = 4320"),
        ({"lags_samples": [34, 5000]}, "into the next one"),
    ],
)
def test_impossible_front_end_is_refused_with_its_cause(settings, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        diruwb.kernels(**settings)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"reach": 33}, "1 to 32"),
        ({"lags_samples": [-3]}, "negative"),
        ({"lags_samples": [2**31 - 1]}, "may span"),
        ({"reach": 2, "lags_samples": [3]}, "not both"),
    ],
)
def test_the_cpp_block_refuses_impossible_lines(settings, cause):
    with pytest.raises(ValueError, match=cause):
        diruwb.autocorrelator_ff([3, 4], [1, 1], 7, **settings)
