# SPDX-License-Identifier: GPL-3.0-or-later
"""The viterbi detector, against brute force and against a short search in NumPy."""

from itertools import product

import numpy as np
import pytest
from gnuradio.diruwb.detect.search import Exhaustive
from gnuradio.diruwb.detect.viterbi import Viterbi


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
        np.testing.assert_array_equal(np.sign(Viterbi(kernels, memory, chained).decide(o)), wanted)


@pytest.mark.parametrize("chained", [False, True])
def test_ties_go_to_the_first_candidate(chained):
    """That is the rule of `exhaustive` too, as far as the rounding in its table leaves a tie."""
    unseen, even = banded(6, 2, 1), banded(6, 2, 2)
    unseen[:, 3] = unseen[:, :, 3] = 0
    even[:, 0] = even[:, :, 0] = 0  # so that -x fits as well as x
    for kernels, free in ((unseen, [2]), (even, [5]), (0 * even, range(6))):
        _, o = sent(kernels, 20, sigma=1)
        decided = np.sign(Viterbi(kernels, 6, chained).decide(o))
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
    soft = Viterbi(kernels, 7, chained).decide(o)
    np.testing.assert_allclose(np.abs(soft), np.abs(wanted) / unit_of(kernels), atol=1e-4)


@pytest.mark.parametrize("chained", [False, True])
@pytest.mark.parametrize("memory", [1, 2, 3, 5])
def test_with_less_memory_it_follows_a_plain_search(memory, chained):
    kernels = banded(14, 4, memory)
    x, o = sent(kernels, 10, sigma=4)
    costs = (cost_so_far(kernels, row, unit_of(kernels)) for row in o)
    wanted = np.array([plain_viterbi(cost, 14, memory, chained) for cost in costs])
    assert np.any(wanted != x)
    np.testing.assert_array_equal(np.sign(Viterbi(kernels, memory, chained).decide(o)), wanted)


@pytest.mark.parametrize("scale", [1e-30, 1, 1e30])
def test_a_long_block_without_noise_at_any_scale(scale):
    kernels = scale * banded(150, 4, 4, ahead=3)
    x, o = sent(kernels, 3, sigma=0)
    np.testing.assert_array_equal(np.sign(Viterbi(kernels, 6, False).decide(o)), x)


def test_symbols_that_are_faint_or_meet_only_distant_ones():
    kernels = banded(90, 4, 5)
    kernels[:, -1] = kernels[:, :, -1] = 0
    kernels[-4:, 1, -1] = 1e-3
    x, o = sent(kernels, 20, sigma=0)
    np.testing.assert_array_equal(np.sign(Viterbi(kernels, 4, False).decide(o)), x)


def test_the_rows_may_come_in_any_order():
    kernels = np.random.default_rng(0).permutation(banded(30, 5, 6))
    x, o = sent(kernels, 20, sigma=0.1)
    np.testing.assert_array_equal(np.sign(Viterbi(kernels, 4, False).decide(o)), x)


def test_a_wild_observation_spoils_only_the_symbols_near_it():
    kernels = banded(80, 4, 7)
    x, o = sent(kernels, 10, sigma=0.1)
    o[:, 20] = 1e9
    decided = np.sign(Viterbi(kernels, 4, False).decide(o))
    np.testing.assert_array_equal(decided[:, 40:], x[:, 40:])
