# SPDX-License-Identifier: GPL-3.0-or-later
"""The emulated front end and its faults, against the paper's sums and closed forms."""

import numpy as np
import paper
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.emulate.analog import AnalogFrontEnd, FrontEndFaults
from helpers import BASEBAND, ODD, REFERENCE, noise, run_chain, sink, source, tag, tags_of


def emulated(samples, link=REFERENCE, dumps=1, metric="pulse", **faults):
    columns = link.pulses * dumps if metric == "pulse" else 1
    block = diruwb.analog_front_end(link, dumps, metric, **faults)
    return np.reshape(run_chain(source(samples), block, sink(vlen=columns)).data(), (-1, columns))


def sums(samples, link=REFERENCE, dumps=1):
    filtered = np.convolve(samples, link.filter_taps)[len(link.filter_taps) // 2 :]
    rows = -(-len(samples) // link.symbol_samples)
    return paper.dumped(filtered, link.delays_samples, link.integration_samples, rows, dumps)


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND, ODD], ids=["reference", "baseband", "odd"])
def test_without_faults_it_gives_the_papers_sums(link):
    samples = noise(5003, link.dtype)
    np.testing.assert_allclose(emulated(samples, link, 3), sums(samples, link, 3), atol=1e-3)
    z = emulated(samples, link, metric="symbol")[:, 0]
    np.testing.assert_allclose(z, sums(samples, link) @ link.code, atol=1e-3)


@pytest.mark.parametrize(("link", "hz"), [(REFERENCE, 2.5e9), (BASEBAND, 1e8)], ids=["real", "iq"])
def test_delay_error_turns_the_correlation_of_a_tone(link, hz):
    link, errors_ns = link.replace(receive_filter="none"), np.array([0, 0.013, -0.07, 0.26])
    tone = np.exp(2j * np.pi * hz / link.sample_rate * np.arange(30 * link.symbol_samples))
    samples = (tone if link.complex_samples else np.sqrt(2) * tone.real).astype(link.dtype)
    cycles = hz * np.array(link.delays_samples) / link.sample_rate
    cycles += (hz + link.carrier_hz) * errors_ns * 1e-9
    y = emulated(samples, link, 2, delay_error_ns=errors_ns)[5:-5] / (link.integration_samples / 2)
    np.testing.assert_allclose(y - np.repeat(np.cos(2 * np.pi * cycles), 2), 0, atol=2e-3)


def test_gain_and_offset_act_on_each_branch_before_the_sum():
    samples, gain, offset = noise(3200), np.array([1, -2, 0.5, 3]), np.array([0, 1, -4, 2])
    faults = {"branch_gain": gain, "branch_offset": offset}
    wanted = sums(samples, dumps=2) * np.repeat(gain, 2) + np.repeat(offset, 2)
    np.testing.assert_allclose(emulated(samples, dumps=2, **faults), wanted, atol=1e-3)
    z = (sums(samples) * gain + offset) @ REFERENCE.code
    np.testing.assert_allclose(emulated(samples, metric="symbol", **faults)[:, 0], z, atol=1e-3)


@pytest.mark.parametrize("bits", [1, 2, 5])
def test_converter_takes_the_nearest_of_its_levels(bits):
    samples, levels = noise(160_000), np.linspace(-30, 30, 2 ** (bits + 1) + 1)[1::2]
    exact, y = emulated(samples), emulated(samples, adc_bits=bits, full_scale=30)
    np.testing.assert_allclose(y, levels[np.abs(exact[..., None] - levels).argmin(axis=2)])
    assert len(np.unique(y)) == 2**bits


@pytest.mark.parametrize("error_ns", [0, 0.031])
def test_rows_do_not_depend_on_the_cuts(error_ns):
    samples, rows = noise(20_000), []
    for pieces in (1, 157):
        front_end = AnalogFrontEnd(diruwb.FrontEnd(REFERENCE, 4), faults=FrontEndFaults(error_ns))
        parts = [front_end.push(part) for part in np.array_split(samples, pieces)]
        rows.append(np.concatenate([*parts, front_end.push(samples[:0], ended=True)]))
    np.testing.assert_allclose(*rows, atol=1e-4)


def test_tags_go_to_their_symbols():
    start = source(noise(5000), [tag(offset, "mark", offset) for offset in (0, 161, 4999)])
    end = run_chain(start, diruwb.analog_front_end(), sink(vlen=4))
    assert tags_of(end, "mark") == [(0, 0), (1, 161), (31, 4999)]


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ({"branch_gain": [1, 2]}, "one for each of the 4 delay lines"),
        ({"branch_offset": np.nan}, "finite"),
        ({"delay_error_ns": -1.7}, "less than the delay itself"),
        ({"adc_bits": 4}, "give full_scale"),
        ({"adc_bits": 25, "full_scale": 1}, "0 to 24"),
    ],
)
def test_impossible_faults_are_refused(faults, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        diruwb.analog_front_end(**faults)
