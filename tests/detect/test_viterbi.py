# SPDX-License-Identifier: GPL-3.0-or-later
"""The viterbi detector, against brute force and against a short search in NumPy."""

from itertools import product

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.detect.problem import Problem
from gnuradio.diruwb.detect.search import Exhaustive
from gnuradio.diruwb.detect.window import WINDOW_SYMBOLS, stream_window
from gnuradio.diruwb.model.stream_kernels import StreamKernels
from helpers import ODD, REFERENCE


def search(kernels, o, memory, chained=False):
    return Method("viterbi", memory=memory).for_blocks(Problem(kernels, chained)).decide(o)


def banded(symbols, columns, seed, ahead=1, behind=6, tail=2):
    """Random kernels whose rows come in the order of time, and reach back and ahead."""
    period = np.arange(1, symbols + tail + 1).repeat(columns)[:, None]
    lag = period - np.arange(symbols + 1)
    size = np.where((-ahead <= lag) & (lag <= behind), 0.8 ** np.abs(lag), 0)
    size[:, 0] = 1
    random = np.random.default_rng(seed).standard_normal((len(size), symbols + 1, symbols + 1))
    return random * size[:, :, None] * size[:, None]


def means(kernels, x):
    x = np.insert(x, 0, 1, axis=-1)
    return np.einsum("m...j,...j->...m", x @ kernels, x)


def sent(kernels, blocks, sigma, seed=0):
    """Random x[1:], and its observations."""
    random = np.random.default_rng(seed)
    x = random.choice([-1, 1], (blocks, kernels.shape[1] - 1))
    return x, means(kernels, x) + sigma * random.standard_normal((blocks, len(kernels)))


def bits_of(x, chained):
    return x * np.insert(x[..., :-1], 0, 1, axis=-1) if chained else x


def unit_of(kernels):
    """The energy of a mean symbol, in which the soft values are counted."""
    return np.sum(np.tril(kernels + kernels.swapaxes(1, 2), -1) ** 2) / (kernels.shape[1] - 1)


def plain_viterbi(cost, symbols, memory, chained, known=()):
    """The best x[1:], if `cost` gives that of any beginning of it."""
    survivors = [tuple(known)]
    for _ in range(symbols):
        paths = sorted(((*path, x) for path in survivors for x in (1, -1)), key=cost)
        states = [tuple(bits_of(np.array(path), chained)[-memory:]) for path in paths]
        survivors = [path for k, path in enumerate(paths) if states.index(states[k]) == k]
    return np.array(survivors[0])


def cost_so_far(kernels, o, unit):
    """The cost of lib/loops/trellis.h, where four rows count once a tenth of them is known."""
    terms = np.tril(kernels + kernels.swapaxes(1, 2), -1)
    known = np.cumsum(np.sum(terms**2, axis=2), axis=1)
    by_four = known.reshape(-1, 4, known.shape[1]).sum(axis=1).repeat(4, axis=0)
    weights = (by_four >= 0.1 * by_four[:, -1:]) / (1 + (known[:, -1:] - known) / (0.15 * unit))
    centred = o - np.trace(kernels, axis1=1, axis2=2)

    def cost(path):
        n = len(path)
        return weights[:, n] @ (centred - means(terms[:, : n + 1, : n + 1], np.array(path))) ** 2

    return cost


@pytest.mark.parametrize("chained", [False, True])
@pytest.mark.parametrize(("rows", "symbols"), [(1, 1), (3, 2), (5, 7), (9, 9), (37, 10), (99, 6)])
def test_with_enough_memory_it_is_exhaustive_on_any_kernels(rows, symbols, chained):
    kernels = np.random.default_rng(rows).standard_normal((rows, symbols + 1, symbols + 1))
    _, o = sent(kernels, 37, sigma=symbols)
    wanted = Exhaustive(kernels).decide(o)
    for memory in (symbols, 12):
        np.testing.assert_array_equal(np.sign(search(kernels, o, memory, chained)), wanted)


@pytest.mark.parametrize("chained", [False, True])
def test_ties_go_to_the_first_candidate(chained):
    """That is the rule of `exhaustive` too, as far as the rounding in its table leaves a tie."""
    unseen, even = banded(6, 2, 1), banded(6, 2, 2)
    unseen[:, 3] = unseen[:, :, 3] = 0
    even[:, 0] = even[:, :, 0] = 0  # so that -x fits as well as x
    for kernels, free in ((unseen, [2]), (even, [5]), (0 * even, range(6))):
        _, o = sent(kernels, 20, sigma=1)
        decided = np.sign(search(kernels, o, 6, chained))
        assert np.all(decided[:, free] == 1)
        nearest = means(kernels, Exhaustive(kernels).decide(o))
        np.testing.assert_allclose(means(kernels, decided), nearest, atol=1e-9)


@pytest.mark.parametrize("chained", [False, True])
@pytest.mark.parametrize("columns", [3, 20])
def test_with_enough_memory_the_sizes_are_max_log(columns, chained):
    kernels = banded(7, columns, 3)
    _, o = sent(kernels, 21, sigma=3)
    x = np.array(list(product([1, -1], repeat=7)))
    costs = np.sum((o[:, None] - means(kernels, x)) ** 2, axis=2)
    is_one = (bits_of(x, chained) > 0).T
    wanted = np.transpose(
        [costs[:, one].min(axis=1) - costs[:, ~one].min(axis=1) for one in is_one]
    )
    soft = search(kernels, o, 7, chained)
    np.testing.assert_allclose(np.abs(soft), np.abs(wanted) / unit_of(kernels), atol=1e-4)


@pytest.mark.parametrize("chained", [False, True])
@pytest.mark.parametrize("memory", [1, 2, 3, 5])
def test_with_less_memory_it_follows_a_plain_search(memory, chained):
    kernels = banded(14, 4, memory)
    x, o = sent(kernels, 10, sigma=4)
    costs = (cost_so_far(kernels, row, unit_of(kernels)) for row in o)
    wanted = np.array([plain_viterbi(cost, 14, memory, chained) for cost in costs])
    assert np.any(wanted != x)
    np.testing.assert_array_equal(np.sign(search(kernels, o, memory, chained)), wanted)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_a_long_block_without_noise_at_any_scale(scale):
    kernels = scale * banded(100, 4, 4, ahead=3)
    x, o = sent(kernels, 3, sigma=0)
    np.testing.assert_array_equal(np.sign(search(kernels, o, 6)), x)


def test_symbols_that_are_faint_or_meet_only_distant_ones():
    kernels = banded(90, 4, 5)
    kernels[:, -1] = kernels[:, :, -1] = 0
    kernels[-4:, 1, -1] = 1e-3
    x, o = sent(kernels, 20, sigma=0)
    np.testing.assert_array_equal(np.sign(search(kernels, o, 4)), x)


def test_the_rows_may_come_in_any_order():
    kernels = np.random.default_rng(0).permutation(banded(30, 5, 6))
    x, o = sent(kernels, 20, sigma=0.1)
    np.testing.assert_array_equal(np.sign(search(kernels, o, 4)), x)


def test_a_wild_observation_spoils_only_the_symbols_near_it():
    kernels = banded(80, 4, 7)
    x, o = sent(kernels, 10, sigma=0.1)
    o[:, 20] = 1e9
    decided = np.sign(search(kernels, o, 4))
    np.testing.assert_array_equal(decided[:, 40:], x[:, 40:])


@pytest.mark.parametrize("chained", [False, True])
def test_along_a_stream_it_finds_the_nearest_sequence(chained):
    """Its memory covers the span, so the search is exact, and so are the sizes."""
    span, count, random = 4, WINDOW_SYMBOLS + 1, np.random.default_rng(8)
    values = random.standard_normal((3, span + 1, span + 1)).astype(np.float32)
    values += values.swapaxes(1, 2)
    if chained:  # nothing is linear in x then
        values[:, 0] = values[:, :, 0] = 0
    equalizer = Method("viterbi", memory=span).for_stream(
        stream_window(StreamKernels(values, 0)), chained
    )
    past = np.array([1, -1, -1, 1, -1, 1, 1, -1])
    x = np.array([(*past, *unknown) for unknown in product([1, -1], repeat=count)])
    seen = np.lib.stride_tricks.sliding_window_view(x, span, axis=1)[
        :, -count - equalizer.lead_in :
    ]
    rows = means(values, seen.reshape(-1, span)).reshape(len(x), -1, len(values))
    observed = rows[1234] + 25 * random.standard_normal(rows.shape[1:])
    costs = np.sum((observed - rows) ** 2, axis=(1, 2))
    assert np.argmin(costs) != 1234

    decided, sizes = np.zeros((2, x.shape[1]), np.float32)
    decided[: len(past)] = past
    equalizer.decide(observed, len(past) + np.arange(2), decided, sizes)
    np.testing.assert_array_equal(decided, x[np.argmin(costs)])
    is_one = bits_of(x, chained).T[len(past) :] > 0
    wanted = [abs(costs[one].min() - costs[~one].min()) for one in is_one]
    np.testing.assert_allclose(sizes[len(past) :], wanted, atol=0.01)


def test_equalize_takes_it_and_checks_the_memory():
    kernels = banded(25, 4, 9)
    x, o = sent(kernels, 5, sigma=0.1)
    np.testing.assert_array_equal(diruwb.equalize(kernels, o, "viterbi", chained=False), x)
    assert diruwb.equalize(kernels, o[:0], "viterbi", chained=False).shape == (0, 25)
    for memory in (0, 13, 2.5):
        with pytest.raises(ValueError, match="the memory"):
            diruwb.equalize(kernels, o, "viterbi", chained=False, memory=memory)


def errors(channel, ebn0_db, detectors, **options):
    results = diruwb.error_rates(channel, ebn0_db, detectors, workers=1, **options)
    return [point["errors"] for point in results.points]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"metric": "pulse", "tail": 2},
        {"dumps": 4, "reach": 3, "tail": 3},
        {"link": ODD, "metric": "pulse"},
        {"link": "baseband", "dumps": 2},
    ],
)
def test_in_a_run_of_blocks_it_counts_the_errors_of_exhaustive(options):
    wanted, found = errors(
        "severe", 10, "exhaustive,viterbi", memory=10, bits=4000, draws=4, **options
    )
    assert found == wanted > 0


def test_more_memory_helps_in_long_blocks():
    link = REFERENCE.replace(block_symbols=30)
    options = {"link": link, "metric": "pulse", "tail": 3, "bits": 30_000, "draws": 5}
    one, three, six = errors("3a-cm4", 20, "viterbi", memory=[1, 3, 6], **options)
    assert one > three > six > 0


@pytest.mark.parametrize(
    ("ebn0_db", "options"),
    [
        (17, {}),
        (20, {"metric": "symbol"}),
        (13, {"dumps": 2, "reach": 3}),
        (16, {"link": ODD}),
        (15, {"link": "baseband"}),
        (19, {"learn_from": "correlations", "dumps": 1}),
    ],
)
def test_in_frames_it_is_as_good_as_refined_sdp(ebn0_db, options):
    sdp, found = errors(
        "severe", ebn0_db, "sdp,viterbi", rounding="refined", framed=True, draws=8, **options
    )
    assert 0 < found < 1.2 * sdp


@pytest.mark.parametrize("framed", [False, True])
def test_its_soft_values_serve_a_code_better_than_those_of_sdp(framed):
    options = {"metric": "pulse", "rounding": "refined", "fec": "1/2", "draws": 12}
    sdp, found = errors("severe", 16, "sdp,viterbi", framed=framed, bits=12_288, **options)
    assert found < sdp
