# SPDX-License-Identifier: GPL-3.0-or-later
"""Our solvers add no errors to those of the relaxation, as Clarabel solves it."""

import cvxpy
import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb import _loops
from gnuradio.diruwb.detect.forms import Forms
from helpers import REFERENCE

pytestmark = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


class Clarabel:
    def __init__(self, count, size):
        self.a, self.o = cvxpy.Parameter((count, size**2)), cvxpy.Parameter(count)
        self.x = cvxpy.Variable((size, size), PSD=True)
        cost = cvxpy.sum_squares(self.o - self.a @ cvxpy.vec(self.x, order="C"))
        self.problem = cvxpy.Problem(cvxpy.Minimize(cost), [cvxpy.diag(self.x) == 1])

    def solve(self, kernels, o):
        self.a.value, self.o.value = kernels.reshape(len(o), -1), o
        self.problem.solve(cvxpy.CLARABEL)
        return self.x.value


def blocks_of(seed, count, sigma, link=REFERENCE):
    """The kernels of a draw of `severe`, z with white noise, and x[1:]."""
    kernels, random = diruwb.kernels(link, "severe", seed), np.random.default_rng(seed)
    x = np.insert(random.choice([-1, 1], (count, link.block_symbols)), 0, 1, axis=1)
    z = np.einsum("mij,bi,bj->bm", kernels, x, x)
    return kernels, z + random.normal(0, sigma, z.shape), x[:, 1:]


def hard_blocks(sigma, draws):
    """Those whose signs are still wrong at the largest gap, a few of each draw."""
    for seed in range(draws):
        kernels, z, d = blocks_of(seed, 20, sigma)
        forms = Forms(kernels)
        v, _ = _loops.SparseForms(forms.a, 0, False).relax(forms.normalise(z), 4, 8, 1e9)
        wrong = (np.einsum("bk,bjk->bj", v[:, 0], v[:, 1:]) * d < 0).any(axis=1)
        yield from ((kernels, z[b], d[b]) for b in np.flatnonzero(wrong)[:2])


@pytest.mark.parametrize("sigma", [0, 0.03])
@pytest.mark.parametrize(("solver", "draws"), [("native", 500), ("scs", 45)])
def test_weak_bits_are_decided_as_well_as_by_clarabel(solver, draws, sigma):
    clarabel, ours, theirs, blocks = Clarabel(10, 11), 0, 0, 0
    for kernels, z, d in hard_blocks(sigma, draws):
        ours += np.count_nonzero(diruwb.equalize(kernels, [z], solver=solver)[0] != d)
        theirs += np.count_nonzero(clarabel.solve(kernels, z)[0, 1:] * d < 0)
        blocks += 1
    assert blocks > draws / 10
    assert ours <= 1.2 * theirs + 2


def test_no_floor_of_our_own_without_noise():
    assert diruwb.error_rates("severe", 300, bits=500_000).points[0]["ber"] < 4e-4


@pytest.mark.parametrize("sigma", [0.01, 1])
@pytest.mark.parametrize("symbols", [1, 6, 17])
def test_exact_solver_reaches_the_optimum(symbols, sigma):
    kernels, z, _ = blocks_of(1, 3, sigma, REFERENCE.replace(block_symbols=symbols))
    forms, clarabel = Forms(kernels), Clarabel(symbols, symbols + 1)
    a, observed = forms.a.astype(float) / 2, forms.normalise(z)
    solutions = _loops.SparseForms(forms.a, 0, False).relax_exactly(observed, 0)
    for o, x in zip(observed.astype(float), solutions, strict=True):
        ours, best = (np.sum((o - np.tensordot(a, s)) ** 2) for s in (x, clarabel.solve(a, o)))
        assert ours == pytest.approx(best, abs=1e-5)
        assert np.linalg.eigvalsh(x)[0] > -1e-6 and np.allclose(x.diagonal(), 1)


def steps_to_certify(kernels, z, gap):
    forms = Forms(kernels)
    _, ends = _loops.SparseForms(forms.a, 0, False).relax(forms.normalise(z), 4, 2000, gap)
    assert (ends["steps"] > 0).all()
    return ends["steps"]


def test_a_small_gap_takes_few_steps():
    steps = [steps_to_certify(*blocks_of(seed, 50, 1)[:2], 5e-5) for seed in range(8)]
    assert np.mean(steps) < 70


@pytest.mark.parametrize("gain", [1e2, 1e4, 1e6])
def test_a_wild_observation_does_not_stall_the_solver(gain):
    kernels, z, _ = blocks_of(1, 50, 1)
    z[:, 3] *= gain
    assert steps_to_certify(kernels, z, 0.02).mean() < 40
