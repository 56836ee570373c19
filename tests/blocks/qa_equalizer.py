# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import blocks, diruwb, gr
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


def recorded(link, bits, ebn0_db, metric="symbol"):
    """z or y through one draw of `severe`, without the tags."""
    graph, (matched, correlator) = gr.top_block(), front_end(link)
    z, y = sink(), sink(vlen=link.pulses)
    channel = diruwb.multipath_channel(link, "severe", ebn0_db, seed=3)
    graph.connect(source(bits), diruwb.pulse_source(link), channel, matched, correlator, z)
    graph.connect((correlator, 1), y)
    diruwb.run(graph)
    return np.float32(z.data() if metric == "symbol" else np.reshape(y.data(), (-1, link.pulses)))


def with_given_channel(link, observed, **options):
    block = diruwb.equalizer(link, channel="severe", channel_seed=3, **options)
    return through(observed, block, dtype=np.uint8), block.gain


@pytest.mark.parametrize(
    ("link", "options"),
    [
        (REFERENCE, {}),
        (ODD, {}),
        (BASEBAND, {"metric": "pulse"}),
        (ODD, {"detector": "ml", "ebn0_db": 20}),
    ],
    ids=["reference", "odd", "pulse", "ml"],
)
def test_input_may_be_in_any_unit(link, options):
    bits = random_bits(2100)
    observed = recorded(link, bits, 20, options.get("metric", "symbol"))
    at_its_level, gain = with_given_channel(link, observed, **options)
    assert gain == 1
    for scale in (1e-12, 0.01, 0.6, 3, 1e9):
        decided, gain = with_given_channel(link, observed * np.float32(scale), **options)
        assert gain == pytest.approx(scale, rel=0.04)
        assert np.sum(decided != bits) <= 1.2 * np.sum(at_its_level != bits) + 3


@pytest.mark.parametrize(
    "bits", [random_bits(10), np.zeros(500, np.uint8)], ids=["one block", "zeros"]
)
def test_level_is_found_from_little(bits):
    for scale in (0.01, 100):
        observed = recorded(REFERENCE, bits, 35) * np.float32(scale)
        np.testing.assert_array_equal(with_given_channel(REFERENCE, observed)[0], bits)


def test_level_is_followed_after_silence_and_a_step():
    bits, period = random_bits(6000), REFERENCE.slot_symbols
    z = recorded(REFERENCE, bits, 35)
    z[: 150 * period] = 0
    z[: 309 * period] *= 1e-3  # up to the end of a batch
    z[309 * period :] *= 50
    np.testing.assert_array_equal(with_given_channel(REFERENCE, z)[0][1500:], bits[1500:])


@pytest.mark.parametrize(("scale", "redraw"), [(0.01, 0), (100, 1), (0.5, 7)])
def test_gain_that_the_tags_do_not_know_is_found_and_reported(caplog, scale, redraw):
    bits, block = random_bits(2000), diruwb.equalizer(detector="exhaustive")
    channel = diruwb.multipath_channel(ebn0_db=60, redraw_blocks=redraw)
    chain = diruwb.pulse_source(), channel, *front_end(REFERENCE), blocks.multiply_const_ff(scale)
    np.testing.assert_array_equal(through(bits, *chain, block), bits)
    assert f"is {scale} times what the channel's tags say" in caplog.text


def behind_gain(scale, bits, ebn0_db=14, **trouble):
    """The errors and the gain of an equalizer on y with four dumps, which is scaled by so much."""
    graph, block, end = gr.top_block(), diruwb.equalizer(dumps=4), sink(np.uint8)
    matched, correlator = front_end(REFERENCE, dumps=4)
    channel = diruwb.multipath_channel(ebn0_db=ebn0_db, **trouble)
    amplifier = blocks.multiply_const_ff(scale**0.5)
    graph.connect(source(bits), diruwb.pulse_source(), channel, amplifier, matched, correlator)
    graph.connect(correlator, sink())
    graph.connect((correlator, 1), block, end)
    diruwb.run(graph)
    return np.sum(end.data() != bits), block.gain


@pytest.mark.parametrize("scale", [3, 1e4])
def test_gain_that_the_tags_do_not_know_is_found_in_strong_noise(scale):
    bits = random_bits(3000)
    (at_its_level, _), (errors, gain) = behind_gain(1, bits), behind_gain(scale, bits)
    assert gain == pytest.approx(scale, rel=0.08)
    assert errors <= 1.2 * at_its_level + 3


@pytest.mark.parametrize(("ebn0_db", "power_db"), [(14, 0), (14, 10), (14, 20), (6, 10)])
def test_narrow_interferer_is_not_taken_for_a_gain(ebn0_db, power_db):
    narrow = diruwb.Narrowband(centre_hz=4.437e9, width_hz=20e6, power_db=power_db)
    assert behind_gain(1, random_bits(1100), ebn0_db, interferers=[narrow])[1] == 1


@pytest.mark.parametrize("trouble", [{"ebn0_db": 8}, {"ebn0_db": 25, "interferers": 2}], ids=str)
def test_noise_and_other_users_are_not_taken_for_a_gain(trouble):
    block, channel = diruwb.equalizer(), diruwb.multipath_channel(redraw_blocks=20, **trouble)
    through(random_bits(1100), diruwb.pulse_source(), channel, *front_end(REFERENCE), block)
    assert block.gain == 1


def outputs_of(link, dumps, port, equalizer):
    """Soft values and ratios of an equalizer at that port of an autocorrelator."""
    graph, (matched, correlator) = gr.top_block(), front_end(link, dumps)
    channel = diruwb.multipath_channel(link, ebn0_db=16, redraw_blocks=7)
    graph.connect(source(random_bits(400)), diruwb.pulse_source(link), channel, matched)
    graph.connect(matched, correlator, sink())
    graph.connect((correlator, port), equalizer, sink(np.uint8))
    ends = sink(), sink()
    for number, end in enumerate(ends, 1):
        graph.connect((equalizer, number), end)
    diruwb.run(graph)
    return np.array([end.data() for end in ends])


@pytest.mark.parametrize("link", [REFERENCE, ODD, BASEBAND], ids=["reference", "odd", "baseband"])
@pytest.mark.parametrize(
    ("detector", "metric", "dumps"),
    [
        ("exhaustive", "symbol", 1),
        ("slicer", "symbol", 1),
        ("dfe", "pulse", 1),
        ("viterbi", "pulse", 2),
        ("exhaustive", "pulse", 2),
        ("exhaustive", "pulse", 3),
    ],
)
def test_dumps_that_it_adds_up_equal_an_autocorrelator_with_fewer(link, detector, metric, dumps):
    plain = diruwb.equalizer(link, detector, metric, dumps=dumps)
    wanted = outputs_of(link, dumps, int(metric == "pulse"), plain)
    made = diruwb.equalizer(link, detector, metric, dumps=dumps, input_dumps=6)
    changed = diruwb.equalizer(link, detector, dumps=6)
    changed.set_metric(metric, dumps)
    for equalizer in (made, changed):
        np.testing.assert_allclose(outputs_of(link, 6, 1, equalizer), wanted, rtol=1e-2, atol=1e-2)


def test_metric_that_the_input_cannot_give_is_refused():
    with pytest.raises(diruwb.InputError, match="the input is z"):
        diruwb.equalizer().set_metric("pulse")
    with pytest.raises(diruwb.InputError, match="3 dumps cannot be added up from the input's 4"):
        diruwb.equalizer(dumps=3, input_dumps=4)
    with pytest.raises(diruwb.InputError, match="input_dumps"):
        diruwb.equalizer(input_dumps=-1)
