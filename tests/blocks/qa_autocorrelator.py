# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import paper
import pytest
from gnuradio import diruwb, gr
from helpers import noise, run_chain, sink, source, tag, tags_of, through

DELAYS, CODE = [34, 38, 42, 46], [-1, -1, 1, 1]


def correlate(samples, delays, code, integration, chunk=None, dumps=1):
    make = diruwb.autocorrelator_cf if np.iscomplexobj(samples) else diruwb.autocorrelator_ff
    graph, start, block = gr.top_block(), source(samples), make(delays, code, integration, dumps)
    if chunk:
        start.set_max_noutput_items(chunk)
    z, y = sink(), sink(vlen=len(delays) * dumps)
    graph.connect(start, block, z)
    graph.connect((block, 1), y)
    diruwb.run(graph)
    return np.array(z.data()), np.reshape(y.data(), (-1, len(delays) * dumps))


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize(
    ("delays", "code", "integration"),
    [
        (DELAYS, CODE, 160),
        (DELAYS, CODE, 1),
        (DELAYS, CODE, 777),
        ([3], [-1], 5),
        ([5, 1, 9, 2, 7], [1, -1, -1, 1, -1], 17),
        (DELAYS, CODE, 40_000),  # a window that no default buffer holds
        ([20_000, 13_001], [1, -1], 100),
    ],
)
def test_outputs_are_the_papers_sums(dtype, delays, code, integration):
    samples = noise(max(3001, 3 * integration, 3 * sum(delays)), dtype)
    wanted = paper.correlations(samples, delays, integration, -(-len(samples) // sum(delays)))
    z, y = correlate(samples, delays, code, integration)
    np.testing.assert_allclose(y, wanted, atol=1e-5 * np.abs(wanted).max())
    np.testing.assert_allclose(z, wanted @ code, atol=1e-5 * np.abs(wanted).max())


@pytest.mark.parametrize("dtype", [np.float32, np.complex64])
@pytest.mark.parametrize(
    ("delays", "integration", "dumps"),
    [(DELAYS, 160, 4), (DELAYS, 160, 7), (DELAYS, 777, 2), ([4, 5, 6], 22, 4), ([3], 5, 5)],
)
def test_dumps_are_the_parts_of_those_sums(dtype, delays, integration, dumps):
    samples, code = noise(3001, dtype), CODE[: len(delays)]
    wanted = paper.dumped(samples, delays, integration, -(-3001 // sum(delays)), dumps)
    z, y = correlate(samples, delays, code, integration, dumps=dumps)
    np.testing.assert_allclose(y, wanted, atol=1e-5 * np.abs(wanted).max())
    np.testing.assert_allclose(z, correlate(samples, delays, code, integration)[0], atol=1e-3)


@pytest.mark.parametrize(("chunk", "dumps"), [(1, 1), (7, 3), (159, 1), (161, 4), (1000, 1)])
def test_output_does_not_depend_on_the_schedulers_cuts(chunk, dumps):
    whole, cut = (correlate(noise(20_000), DELAYS, CODE, 211, n, dumps) for n in (None, chunk))
    np.testing.assert_array_equal(whole[1], cut[1])
    np.testing.assert_array_equal(whole[0], cut[0])


@pytest.mark.parametrize(("samples", "symbols"), [(0, 0), (1, 1), (160, 1), (161, 2), (480, 3)])
def test_every_symbol_that_began_is_put_out(samples, symbols):
    assert len(through(noise(samples), diruwb.autocorrelator_ff(DELAYS, CODE, 160))) == symbols


def test_tags_go_to_their_symbols():
    offsets = [0, 79, 80, 159, 160, 40_001, 99_999]
    start = source(noise(100_000), [tag(offset, "mark", offset) for offset in offsets])
    end = run_chain(start, diruwb.autocorrelator_ff(DELAYS, CODE, 500), sink())
    assert sorted(tags_of(end, "mark")) == [(offset // 160, offset) for offset in offsets]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (([], [], 1), "one or more delays"),
        (([0], [1], 1), "at least 1 sample"),
        ((DELAYS, [1], 160), "one for each of the 4 delays"),
        (([4], [2], 160), "must be .1 or -1"),
        (([4], [1], 0), "integration time"),
        (([2**30, 2**30], [1, 1], 1), "at most"),
        (([4], [1], 3, 0), "1 to 3 dumps"),
        (([4], [1], 3, 4), "1 to 3 dumps"),
    ],
)
def test_impossible_settings_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        diruwb.autocorrelator_ff(*settings)
