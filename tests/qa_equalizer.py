# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import diruwb, gr
from helpers import (
    BASEBAND,
    ODD,
    REFERENCE,
    front_end,
    noise,
    observe,
    random_bits,
    sink,
    source,
    through,
)


def decide(link, bits, channel, *settings):
    """The bits that each of several equalizers in one flowgraph decides."""
    graph, (matched, correlator) = gr.top_block(), front_end(link)
    graph.connect(source(bits), diruwb.pulse_source(link), channel, matched, correlator, sink())
    ends = [sink(np.uint8) for _ in settings]
    for options, end in zip(settings, ends, strict=True):
        port = int(options.get("metric") == "pulse")
        graph.connect((correlator, port), diruwb.equalizer(link, **options), end)
    diruwb.run(graph)
    return [np.array(end.data()) for end in ends]


@pytest.mark.parametrize("link", [REFERENCE, ODD, BASEBAND], ids=["reference", "odd", "baseband"])
@pytest.mark.parametrize(
    "options",
    [
        {"detector": "exhaustive"},
        {"detector": "ml"},
        {"detector": "ml", "metric": "pulse"},
        {"rounding": "refined"},
        {"metric": "pulse"},
        {"metric": "pulse", "solver": "scs"},
    ],
    ids=str,
)
def test_it_undoes_what_the_slicer_cannot(link, options):
    bits = random_bits(70)
    channel = diruwb.multipath_channel(link, diruwb.Paths([0, 2.1, 9.9, 24], [0.3, 0.5, 1, 1]), 45)
    sliced, equalized = decide(link, bits, channel, {"detector": "slicer"}, options)
    assert np.any(sliced != bits)
    np.testing.assert_array_equal(equalized, bits)


def test_no_block_gets_the_wrong_channel():
    bits, channel = random_bits(3000), diruwb.multipath_channel(ebn0_db=60, redraw_blocks=1)
    (decided,) = decide(REFERENCE, bits, channel, {"detector": "exhaustive", "metric": "pulse"})
    np.testing.assert_array_equal(decided, bits)


@pytest.mark.parametrize("solver", ["native", "scs"])
def test_two_equalizers_give_what_each_gives_alone(solver):
    def run(*settings):
        channel = diruwb.multipath_channel(ebn0_db=12, redraw_blocks=5)
        return decide(REFERENCE, random_bits(150), channel, *settings)

    first, second = {"solver": solver}, {"solver": solver, "rounding": "refined", "seed": 4}
    together = run(first, second)
    np.testing.assert_array_equal(together, run(first) + run(second))
    assert np.any(together[0] != together[1])


def test_given_channel_serves_a_stream_without_tags():
    bits, channel = random_bits(500), diruwb.multipath_channel(ebn0_db=14, seed=5)
    samples = through(bits, diruwb.pulse_source(), channel, dtype=np.float32)
    block = diruwb.equalizer(channel="severe", channel_seed=5)
    decided = through(samples, *front_end(REFERENCE), block, dtype=np.uint8)
    z, _ = observe(REFERENCE, samples)
    wanted = diruwb.equalize(diruwb.kernels(channel="severe", seed=5), z)
    np.testing.assert_array_equal(decided, wanted.ravel() > 0)
    assert 0 < np.mean(decided != bits) < 0.2
    assert block.fallbacks == 0


@pytest.mark.parametrize(("symbols", "bits"), [(0, 0), (10, 0), (11, 10), (47, 10), (48, 20)])
def test_last_block_is_decided_if_its_symbols_came(symbols, bits):
    assert len(through(noise(symbols), diruwb.equalizer(channel="flat"), dtype=np.uint8)) == bits


def test_nan_spoils_only_its_own_block():
    z = np.full(74, -4, np.float32)
    z[3:6] = np.nan, np.inf, -1e38
    assert not through(z, diruwb.equalizer(channel="flat"), dtype=np.uint8)[10:].any()


def test_unknown_channel_is_an_error():
    with pytest.raises(diruwb.InputError, match="does not know the channel"):
        through(noise(100), diruwb.equalizer(), dtype=np.uint8)


@pytest.mark.parametrize(("detector", "most"), [("exhaustive", 20), ("ml", 12)])
def test_search_over_a_long_block_is_refused(detector, most):
    link = REFERENCE.replace(block_symbols=most + 1)
    with pytest.raises(diruwb.InputError, match=f"at most {most} symbols, or the sdp"):
        diruwb.equalizer(link, detector)
    with pytest.raises(diruwb.InputError, match="candidates"):
        diruwb.equalizer(link).set_detector(detector)
