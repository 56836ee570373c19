# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's detector asks for the noise level and for training, and gives its own LLRs."""

from functools import partial, wraps
from itertools import product
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from gnuradio import diruwb, gr
from gnuradio.diruwb.model.fec import Code
from helpers import ODD, REFERENCE, front_end, random_bits, receive, sink, source, through, transmit

SHORT = REFERENCE.replace(block_symbols=5)
ONE_FRAME = {"framed": True, "frame_bytes": 4, "bits": 32, "workers": 1}


def predicted(kernels, x):
    return np.sum((x @ kernels) * x, axis=2).T


def errors_of(*arguments, **settings):
    points = diruwb.error_rates(*arguments, **{"workers": 1} | settings).points
    return [point["errors"] for point in points]


def equalized(link, detector, bits):
    """The three outputs of the Equalizer block."""
    air = diruwb.pulse_source(link), diruwb.multipath_channel(link, "severe", 14, 3)
    graph, block = gr.top_block(), diruwb.equalizer(link, detector)
    ends = sink(np.uint8), sink(), sink()
    graph.connect(source(bits), *air, *front_end(link), block)
    for port, end in enumerate(ends):
        graph.connect((block, port), end)
    diruwb.run(graph)
    return [np.array(end.data()) for end in ends]


class Posterior:
    """Weighs every candidate, as for white noise."""

    given: ClassVar = []

    def __init__(self, kernels, noise_variance):
        self.x = np.array([(1, *d) for d in product([-1, 1], repeat=kernels.shape[1] - 1)])
        self.ones = self.x[:, 1:] * (self.x[:, :-1] if kernels.chained else 1) > 0
        self.expected, self.variance = predicted(kernels, self.x), noise_variance

    def costs(self, observations):
        return np.sum((observations[:, None] - self.expected) ** 2, axis=2) / (2 * self.variance)

    def decide(self, observations):
        return self.x[self.costs(observations).argmin(axis=1), 1:]

    def llrs(self, observations):
        costs = self.costs(observations)
        weights = np.exp(costs.min(axis=1, keepdims=True) - costs) + 1e-200
        self.given.append(np.log(weights @ self.ones / (weights @ ~self.ones)))
        return self.given[-1]


class Regression:
    """Linear, and fitted to the training blocks alone."""

    def __init__(self, kernels, training_blocks=200):
        self.training_blocks = training_blocks

    def train(self, observations, x):
        self.weights = np.linalg.lstsq(observations, x[:, 1:], rcond=None)[0]

    def decide(self, observations):
        return observations @ self.weights


@pytest.fixture
def given():
    Posterior.given.clear()
    return Posterior.given


@pytest.mark.parametrize("link", [SHORT, ODD], ids=["even", "odd"])
def test_own_llrs_reach_the_equalizers_third_output(link, given):
    bits = random_bits(700)
    decided, _, llrs = equalized(link, Posterior, bits)
    np.testing.assert_allclose(llrs, np.concatenate(given).ravel().clip(-100, 100), atol=1e-5)
    np.testing.assert_array_equal(decided, equalized(link, "exhaustive", bits)[0])
    # The noise variance that it was told is right if its ratios foretell its errors.
    assert np.sum((llrs > 0) != bits) == pytest.approx(np.sum(1 / (1 + np.exp(abs(llrs)))), 0.4)


def test_own_llrs_reach_the_decoder(given, monkeypatch):
    decoded, decode = [], Code.decode
    monkeypatch.setattr(Code, "decode", lambda c, v, n: (decoded.append(v), decode(c, v, n))[1])
    soft, hard = errors_of("mild", 18, [Posterior, "exhaustive"], link=SHORT, fec="1/2", draws=6)
    wanted = given[0].ravel()[: len(decoded[0])].clip(-100, 100)
    np.testing.assert_allclose(decoded[0], wanted, atol=1e-5)
    assert soft < hard / 2


@pytest.mark.parametrize(
    ("link", "learn_from", "fec"),
    [(REFERENCE, "samples", "1/2"), (ODD, "samples", "none"), (REFERENCE, "correlations", "none")],
    ids=["coded", "odd", "correlations"],
)
def test_own_llrs_are_those_of_a_frame(link, learn_from, fec):
    class Sure:
        def __init__(self, kernels):
            self.kernels = kernels

        def llrs(self, observations):
            x = diruwb.equalize(self.kernels, observations)
            d = x * np.insert(x[:, :-1], 0, 1, axis=1) if self.kernels.chained else x
            return np.where(d > 0, 1.25, -1000)

        decide = None

    air = diruwb.multipath_channel(link, "mild", 26, 3)
    samples = through(transmit(b"sure", link, fec=fec), air)
    (frame,) = receive(samples, link, detector=Sure, learn_from=learn_from)
    assert frame.payload == b"sure" and set(abs(frame.llrs)) == {1.25, 100}
    if fec == "none":  # the scrambler has turned some signs
        assert np.packbits(frame.llrs > 0).tobytes() == b"sure"


@pytest.mark.parametrize("metric", ["symbol", "pulse"])
def test_noise_variance_in_frames_is_that_of_what_the_model_leaves(metric):
    told, left = [], []

    def spy(kernels, observations, noise_variance):
        x = diruwb.equalize(kernels, observations, rounding="refined")
        told.append(noise_variance)
        left.append(observations - predicted(kernels, np.insert(x, 0, 1, axis=1)))
        return x

    assert errors_of("flat", 22, spy, metric=metric, **ONE_FRAME | {"frame_bytes": 64}) == [0]
    assert np.mean(np.square(left)) == pytest.approx(np.mean(told), rel=0.25)
    assert (set(told) == {1}) == (metric == "pulse")


def test_equalize_hands_on_the_noise_variance_that_it_is_told():
    def scaled(kernels, z, *, noise_variance):
        return z * 0 + noise_variance - 2

    kernels, z = diruwb.kernels(), np.ones((1, 10))
    assert [diruwb.equalize(kernels, z, scaled, noise_variance=v)[0, 0] for v in (1, 3)] == [-1, 1]
    with pytest.raises(diruwb.InputError, match="give equalize a noise_variance"):
        diruwb.equalize(kernels, z, scaled)


@pytest.mark.parametrize("settings", [{"dumps": 2, "tail": 2}, {"link": ODD, "fec": "1/2"}])
def test_training_blocks_have_the_draws_channel_and_level_and_nothing_else_of_it(settings):
    taught = []

    class Spy(Regression):
        def train(self, observations, x):
            taught.append((observations, x))
            super().train(observations, x)

    settings = settings | {"bits": 4000, "draws": 2}
    errors_of("severe", [10, 14], partial(Spy, training_blocks=500), **settings)
    for (observations, x), (number, level) in zip(taught, product([0, 1], [10, 14]), strict=True):
        draw = diruwb.draw("severe", level, number, **settings)
        noise = observations - predicted(draw.kernels, x)
        counted = draw.observations - predicted(draw.kernels, draw.x)
        assert len(x) == 500 and abs(np.mean(x[:200, 1:] * draw.x[:200, 1:])) < 0.1
        assert np.mean(noise**2) == pytest.approx(draw.noise_variance, rel=0.1)
        assert abs(np.corrcoef(noise[:200].ravel(), counted[:200].ravel())[0, 1]) < 0.1


@pytest.mark.parametrize(
    "other",
    [diruwb.Interferer(power_db=40), diruwb.Narrowband(2e9, width_hz=1e8, power_db=40)],
    ids=["user", "narrow"],
)
def test_training_blocks_have_the_same_interferer_with_other_data(other):
    taught = []

    class Spy(Regression):
        def train(self, observations, x):
            taught.append(observations)
            super().train(observations, x)

    settings = {"interferers": [other], "bits": 2000, "draws": 1, "metric": "pulse"}
    errors_of("mild", 30, Spy, **settings)
    draw = diruwb.draw("mild", 30, **settings)
    ours, counted = (
        np.linalg.solve(draw.whitener, each.T).T.reshape(-1, 4)
        for each in (taught[0], draw.observations)
    )
    np.testing.assert_allclose(ours.std(axis=0), counted.std(axis=0), rtol=0.2)
    assert abs(np.corrcoef(ours[:, 0], counted[:, 0])[0, 1]) < 0.15


def test_training_changes_no_other_count_with_any_number_of_workers():
    run = partial(errors_of, "severe", 22, bits=3000, interferers=1, metric="pulse")
    together = run([partial(Regression, training_blocks=45), Regression, "slicer"], workers=2)
    assert together[1:] == run(Regression) + run("slicer")
    assert together[1] < together[0] and together[1] < together[2]


@pytest.mark.parametrize(
    "use",
    [
        lambda: diruwb.equalize(diruwb.kernels(), np.ones((1, 10)), Regression),
        lambda: equalized(SHORT, Regression, random_bits(50)),
        lambda: errors_of("flat", 26, Regression, **ONE_FRAME),
        lambda: receive(transmit(b"x"), detector=Regression),
    ],
    ids=["equalize", "block", "framed run", "receiver"],
)
def test_training_is_refused_where_no_bits_are_known(use):
    with pytest.raises(diruwb.InputError, match="wants training blocks"):
        use()


def test_detectors_that_ask_for_nothing_get_nothing():
    def with_default(kernels, z, noise_variance=None, **more):
        assert noise_variance is None and not more
        return z

    def asking(kernels, z, noise_variance):
        assert noise_variance == 7
        return z

    class Module:
        training_blocks, llrs = 5, None

        def __init__(self, *kernels, **more):
            assert len(kernels) == 1 and not more

        def train(self, mode=True):
            raise AssertionError

        def decide(self, z):
            return z

    decorated = wraps(asking)(lambda kernels, z: asking(kernels, z, 7))
    own = [with_default, partial(asking, noise_variance=7), decorated, Module]
    assert len(set(errors_of("mild", 12, ["slicer", *own], fec="1/2", draws=1))) == 1


def test_llrs_of_another_shape_are_refused():
    class Short(Posterior):
        def llrs(self, observations):
            return observations[:, 1:]

    with pytest.raises(diruwb.InputError, match=r"not \(blocks, Nb\).*method llrs"):
        errors_of("flat", 14, Short, link=SHORT, fec="1/2", draws=1)


def test_detector_sees_other_blocks_only_for_a_file():
    seen = []

    def spy(kernels, z):
        seen.append(len(z))
        return z

    results = diruwb.error_rates("mild", 14, spy, bits=500, workers=1)
    results.save("after.json")
    results.save_csv("after.csv")
    equalized(SHORT, spy, random_bits(35))
    assert sum(seen) == 50 + 7
    assert diruwb.error_rates("mild", 14, spy, bits=500, workers=1, output="r.json").complete
    assert sum(seen) == 50 + 7 + 50 + 64


def test_results_that_were_saved_afterwards_are_not_handed_back():
    factor = np.ones(1)
    run = partial(diruwb.error_rates, "mild", 14, lambda _, z: factor * z, bits=500, workers=1)
    results = run()
    factor[0] = -1
    results.save("r.json")
    assert diruwb.Results.load("r.json").points == results.points
    with pytest.raises(diruwb.InputError, match="does not show that your own code is unchanged"):
        run(output="r.json")
    legend = diruwb.plot(results, run()).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()][1] == "mild, run 2: lambda"


@pytest.mark.parametrize("edited", range(3), ids=["training", "number of blocks", "llrs"])
def test_edit_in_training_or_llrs_is_noticed(edited):
    numbers = [1, 100, 1]  # a list shows only in the detector's values

    class Mine(Regression):
        def __init__(self, kernels):
            super().__init__(kernels, numbers[1])

        def train(self, observations, x):
            super().train(observations + numbers[0], x)

        def llrs(self, observations):
            return numbers[2] * self.decide(observations)

    run = partial(errors_of, "mild", 12, Mine, fec="1/2", draws=1, output="r.json")
    assert run() == run()
    before = Path("r.json").read_bytes()
    numbers[edited] *= 2
    with pytest.raises(diruwb.InputError, match="your own code"):
        run()
    assert Path("r.json").read_bytes() == before
