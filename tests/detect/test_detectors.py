# SPDX-License-Identifier: GPL-3.0-or-later
"""`diruwb.equalize`, and the detectors behind it."""

import pickle
import warnings
from itertools import product

import cvxpy
import numpy as np
import pytest
import scs
from gnuradio import diruwb
from gnuradio.diruwb import _loops
from gnuradio.diruwb.detect import relaxation
from gnuradio.diruwb.detect.forms import Forms
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.detect.own import OwnDetector, Supervised
from gnuradio.diruwb.detect.problem import Problem
from gnuradio.diruwb.detect.search import MaximumLikelihood
from gnuradio.diruwb.model.kernel_array import is_of_chain
from gnuradio.diruwb.model.noise import noise_by_noise
from gnuradio.diruwb.model.volterra import Volterra
from helpers import ODD, REFERENCE, observe, random_bits
from scipy.stats import multivariate_normal


def noisy(blocks, ebn0_db=16, seed=0, link=REFERENCE):
    """Kernels, z and the data, for one draw of `severe`."""
    bits = random_bits(blocks * link.block_symbols, seed)
    chain = diruwb.pulse_source(link), diruwb.multipath_channel(link, "severe", ebn0_db, seed)
    z, _ = observe(link, bits, *chain)
    return diruwb.kernels(link, "severe", seed), z, bits.reshape(blocks, -1) * 2.0 - 1


def cost(kernels, o, d):
    x = np.insert(d, 0, 1, axis=-1)
    return np.sum((o - np.einsum("...i,mij,...j->...m", x, kernels, x)) ** 2, axis=-1)


def test_exhaustive_finds_the_nearest_candidate():
    kernels, z, _ = noisy(20, 10)
    candidates = np.array(list(product([-1, 1], repeat=10)))
    wanted = [candidates[np.argmin(cost(kernels, o, candidates))] for o in z]
    np.testing.assert_array_equal(diruwb.equalize(kernels, z, "exhaustive"), wanted)


@pytest.mark.parametrize("metric", ["symbol", "pulse"])
def test_ml_finds_the_likeliest_candidate(metric):
    link, variance = REFERENCE.replace(block_symbols=4), 0.1
    model = Volterra(
        diruwb.FrontEnd(link, metric=metric),
        diruwb.PoissonPaths(30, 4).draw(link, 1).response(link),
    )
    mix = np.kron(np.eye(4), link.code) if metric == "symbol" else np.eye(16)
    kernels = model.kernels(metric, variance)
    o = np.random.default_rng(0).normal(0, 1, (300, len(mix))) + kernels[:, 0, 0]
    candidates = np.array([(1, *d) for d in product([-1, 1], repeat=4)])

    def likelihood(x):
        signal = np.einsum("a,b,abmn->mn", x, x, model.covariance.by_data)
        covariance = variance * signal + variance**2 * noise_by_noise(model.front_end, 4)
        return multivariate_normal(kernels @ x @ x, mix @ covariance @ mix.T).logpdf(o)

    wanted = candidates[np.argmax([likelihood(x) for x in candidates], axis=0), 1:]
    detector = MaximumLikelihood(Problem(kernels, False, source=(model, variance)))
    np.testing.assert_array_equal(detector.decide(o), wanted)
    assert np.any(diruwb.equalize(kernels, o, "exhaustive") != wanted)


def test_native_solver_gives_the_bits_of_scs():
    same = []
    for seed in range(100):
        kernels, z, _ = noisy(6, seed=seed)
        same.append(diruwb.equalize(kernels, z) == diruwb.equalize(kernels, z, solver="scs"))
    assert np.size(same) == 6000
    assert np.mean(same) >= 0.995


def test_certified_solutions_are_within_the_gap_of_the_optimum():
    kernels, z, _ = noisy(12, 12, seed=3)
    forms, gap = Forms(kernels), 0.02
    o = forms.normalise(z)
    factors, ends = _loops.SparseForms(forms.a, 0, False).relax(o, 4, 400, gap)
    steps = ends["steps"]
    assert np.count_nonzero(steps >= 0) > 8
    a = forms.a.reshape(10, -1).astype(float) / 2
    for v, observed in zip(factors[steps >= 0], o[steps >= 0], strict=True):
        x = cvxpy.Variable((11, 11), PSD=True)
        goal = cvxpy.Minimize(cvxpy.sum_squares(observed - a @ cvxpy.vec(x, order="C")))
        best = cvxpy.Problem(goal, [cvxpy.diag(x) == 1]).solve(cvxpy.CLARABEL)
        assert best - 1e-4 <= np.sum((observed - a @ (v @ v.T).ravel()) ** 2) <= best + gap


def test_a_smaller_gap_gives_solutions_nearer_to_the_optimum():
    kernels, z, _ = noisy(50, 12, seed=3)
    forms = Forms(kernels)
    o = forms.normalise(z)

    def costs(x):
        return np.sum((o - np.einsum("mij,bij->bm", forms.a, x.astype(float)) / 2) ** 2, axis=1)

    least = costs(_loops.SparseForms(forms.a, 0, False).relax_exactly(o, 0))
    for gap in (2e-3, 1e-5):
        x = relaxation.Relaxation(kernels, Method(), gap_per_symbol=gap).solve(z)
        assert gap / 10 < np.max(costs(x) - least) < 10 * gap  # there are ten symbols


@pytest.mark.parametrize("scale", [1e-6, 1e6])
@pytest.mark.parametrize(
    "options", [{}, {"rounding": "refined"}, {"detector": "exhaustive"}], ids=str
)
def test_level_does_not_matter(scale, options):
    for seed in range(10):
        kernels, z, _ = noisy(200, seed=seed)
        scaled = diruwb.equalize(kernels * scale, z * scale, **options)
        np.testing.assert_array_equal(scaled, diruwb.equalize(kernels, z, **options))


@pytest.mark.parametrize("gain", [1e4, 1e5, 1e9])
def test_wild_observations_need_no_scs(gain):
    kernels, z, _ = noisy(100)
    detector = relaxation.Relaxation(kernels, Method())
    assert np.isfinite(detector.decide(gain * z)).all()
    assert detector.fallbacks == 0


def test_uncertified_blocks_go_to_scs_and_are_counted(monkeypatch):
    kernels, z, _ = noisy(10, 10)
    monkeypatch.setattr(relaxation, "ATTEMPTS", ((4, 1),))
    detector = relaxation.Relaxation(kernels, Method())
    decided = np.sign(detector.decide(z))
    assert detector.fallbacks == 10
    np.testing.assert_array_equal(decided, diruwb.equalize(kernels, z, solver="scs"))


@pytest.mark.parametrize("solver", ["native", "scs"])
def test_refined_rounding_is_seeded_and_never_worse(solver):
    kernels, z, _ = noisy(60, 10, seed=1)
    plain = diruwb.equalize(kernels, z, solver=solver)
    refined, again = (diruwb.equalize(kernels, z, "sdp", solver, "refined", 7) for _ in range(2))
    np.testing.assert_array_equal(refined, again)
    gain = cost(kernels, z, plain) - cost(kernels, z, refined)
    assert gain.min() > -1e-3 and gain.max() > 0.1


def test_a_block_does_not_depend_on_its_neighbours():
    kernels, z, _ = noisy(50, 10)
    alone = [diruwb.equalize(kernels, [o], rounding="refined")[0] for o in z]
    np.testing.assert_array_equal(diruwb.equalize(kernels, z, rounding="refined"), alone)


@pytest.mark.parametrize("symbols", [1, 50, 200])
def test_blocks_of_any_length(symbols):
    kernels, z, d = noisy(4, 30, seed=3, link=REFERENCE.replace(block_symbols=symbols))
    np.testing.assert_array_equal(diruwb.equalize(kernels, z, rounding="refined"), d)


@pytest.mark.parametrize("detector", ["slicer", "sdp", "exhaustive"])
def test_zero_is_plus_one_and_nothing_is_nothing(detector):
    assert diruwb.equalize(np.zeros((2, 3, 3)), [[0, 0]], detector).tolist() == [[1, 1]]
    assert diruwb.equalize(np.ones((2, 3, 3)), np.zeros((0, 2)), detector).shape == (0, 2)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((np.ones((2, 3)), [[0, 0]]), r"\(M, Nb \+ 1, Nb \+ 1\)"),
        ((np.ones((2, 3, 3)), [0, 0]), r"\(blocks, 2\)"),
        ((np.ones((2, 3, 3)), [[0, np.nan]]), "finite"),
        ((np.ones((2, 3, 3)), [[0, 1j]]), "real"),
        ((np.ones((2, 3, 3)), [[0, 0]], "sdb"), "did you mean 'sdp'"),
        ((np.ones((2, 3, 3)), [[0, 0]], "ml"), "noise covariance"),
        ((np.ones((1, 3, 3)), [[0]], "slicer"), "one observation a symbol"),
        ((np.ones((1, 31, 31)), [[0]], "exhaustive"), "at most 20"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        diruwb.equalize(*arguments)


def test_inaccurate_solution_of_scs_is_used(monkeypatch):
    kernels, z, d = noisy(5, 30, seed=3)
    solve, statuses = scs.solve, []

    def hurried(*arguments, **options):
        result = solve(*arguments, **options | {"max_iters": 60})
        statuses.append(result["info"]["status_val"])
        return result

    monkeypatch.setattr(scs, "solve", hurried)
    np.testing.assert_array_equal(diruwb.equalize(kernels, z, solver="scs", rounding="refined"), d)
    assert scs.SOLVED_INACCURATE in statuses


@pytest.mark.filterwarnings("error")
def test_an_own_detectors_infinite_values_are_bounded_in_any_precision():
    own = OwnDetector.of(lambda kernels, observations: np.float16([[np.inf, -np.inf, 2]]))
    decided = Supervised(own, Problem(np.zeros((3, 4, 4)), False)).decide(np.zeros((1, 3)))
    assert decided.tolist() == [[1e30, -1e30, 2]]


def misleading_kernels(link):
    """The kernels of the first draw whose values suggest the wrong parity of Np."""
    for seed in range(2000):
        kernels = diruwb.kernels(link, "3a-cm3", seed)
        with warnings.catch_warnings(action="ignore"):
            if is_of_chain(np.array(kernels)) != link.pulses % 2:
                return kernels
    raise AssertionError("no draw misleads")


@pytest.mark.parametrize("delays", [(34, 38, 42, 46), (14, 15, 16)], ids=["even", "odd"])
def test_kernels_say_whether_np_is_odd(delays):
    link = REFERENCE.replace(delays_samples=delays, code=[1] * len(delays), block_symbols=3)
    kernels, is_odd = misleading_kernels(link), len(delays) == 3
    d = np.random.default_rng(0).choice([-1, 1], (200, 3))
    x = np.insert(np.cumprod(d, axis=1) if is_odd else d, 0, 1, axis=1)
    z = np.einsum("mij,bi,bj->bm", kernels, x, x)
    for same in (kernels, pickle.loads(pickle.dumps(kernels)), 2 * kernels[:].copy() / 2):
        assert same.chained == is_odd
        np.testing.assert_array_equal(np.sign(diruwb.bit_llrs(same, z, x[:, 1:])), d)
        told = diruwb.equalize(np.array(same), z, chained=is_odd)
        np.testing.assert_array_equal(diruwb.equalize(same, z), told)
    with pytest.warns(UserWarning, match="give chained yourself"):
        diruwb.equalize(np.array(kernels), z)
    assert type(kernels.sum()) is np.float64 and type(kernels.max(axis=0)) is np.ndarray


@pytest.mark.parametrize("framed", [False, True])
def test_kernels_that_an_own_detector_gets_say_so_too(framed):
    said = set()

    def listening(kernels, observations):
        said.add(kernels.chained)
        return np.ones((len(observations), kernels.shape[1] - 1))

    diruwb.error_rates("mild", 20, listening, link=ODD, framed=framed, bits=8, workers=1)
    assert said == {True}
