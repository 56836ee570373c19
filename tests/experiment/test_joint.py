# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs that decide several users together."""

import itertools

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb import Interferer, Link
from gnuradio.diruwb.model import users
from helpers import ODD

SHORT = Link(block_symbols=4)
SLOW = Link(delays_samples=(50, 60, 70, 55))


def run(ebn0_db=20, detector="sdp", joint="none,own,all", interferers=1, bits=2000, **options):
    options |= {"joint": joint, "interferers": interferers, "bits": bits, "workers": 1}
    return diruwb.error_rates("severe", ebn0_db, detector, **options).points


def errors(*arguments, **options):
    return [point["errors"] for point in run(*arguments, **options)]


def rates(*arguments, **options):
    return [point["ber"] for point in run(*arguments, **options)]


def test_two_users():
    ignored, own, *each = rates(bits=20_000)
    assert ignored > 7e-2 and own < 2e-2 and len(each) == 2 and max(each) < 4e-3


def test_four_users_on_all_lines():
    assert max(each := rates(joint="all", interferers=3, bits=5000)) < 3e-3 and len(each) == 4


def test_four_dumps_beside_a_stronger_user():
    assert rates(joint="own", interferers=[Interferer(power_db=6)], dumps=4, bits=5000)[0] < 3e-3


def test_too_many_users_for_the_lines_are_no_worse_than_ignored():
    ignored, own = errors(joint="none,own", interferers=[Interferer(power_db=-6)] * 9, bits=1500)
    assert own < ignored


def brute_force(kernels, observations):
    x = np.array([(1, *rest) for rest in itertools.product((1, -1), repeat=kernels.shape[1] - 1)])
    means = np.einsum("mci,ci->cm", x @ np.asarray(kernels), x)
    return x[np.argmin(np.sum(means**2, axis=1) - 2 * observations @ means.T, axis=1), 1:]


@pytest.mark.parametrize("link", [SHORT, ODD.replace(block_symbols=4)], ids=["even", "odd"])
def test_the_relaxation_is_as_good_as_exhaustive_search(link):
    found = errors(17, ["sdp", "exhaustive", brute_force], "own,all", link=link, draws=12)
    relaxed, searched, by_hand = np.reshape(found, (3, -1))
    np.testing.assert_array_equal(searched, by_hand)
    assert searched.min() > 15 and (relaxed <= 1.1 * searched + 2).all()


@pytest.mark.parametrize(
    "options",
    [
        {"link": "baseband"},
        {"link": "fcc"},
        {"link": ODD, "interferers": [Interferer("reference")], "rounding": "sign", "dumps": 2},
        {"interferers": [Interferer(ODD, delay_ns=3.33)]},
        {"interferers": [Interferer(SLOW, power_db=6)], "bits": 300},
        {"interferers": [Interferer(power_db=20)]},
        {"interferers": [diruwb.Narrowband(5e9, power_db=-30), Interferer(), Interferer()]},
        {"reach": 3, "tail": 2},
        {"lags_samples": [34, 38, 0]},
        {"draws": 1, "bits": 4000},  # in several batches
    ],
    ids=",".join,
)
def test_without_noise_every_user_is_found(options):
    ignored, own, *each = rates(60, **{"bits": 1000} | options)
    assert ignored > 0.01 and own < ignored / 10 and max(each) < 2e-3


def test_the_symbol_metric_gains_too():
    ignored, own = errors(30, joint="none,own", metric="symbol")
    assert own < ignored / 2


def test_scs_decides_alike():
    native, scs = errors(16, joint="own", link=SHORT, solver="native,scs", bits=40, draws=1)
    assert native == scs > 0


def test_no_setup_depends_on_the_others():
    together = run([14, 20], "slicer,sdp", dumps=[1, 2], bits=1000)
    for joint in ("none", "own", "all"):
        alone = run(14, joint=joint, metric="pulse", rounding="refined", bits=1000)
        assert all(point in together for point in alone)


@pytest.mark.parametrize("interferers", [0, [diruwb.Narrowband(5e9)]], ids=["none", "narrow"])
def test_without_other_users_it_is_the_plain_run(interferers):
    ignored, own, every = errors(14, interferers=interferers)
    assert ignored == own == every > 0


def test_it_sees_the_noise_of_the_plain_run():
    ignored, own = errors(10, "exhaustive", "none,own", [Interferer(power_db=-100)], link=SHORT)
    assert own == ignored > 300


@pytest.mark.parametrize(("link", "ebn0_db"), [("reference", 18), ("fcc", 21)])
@pytest.mark.parametrize("rounding", ["refined", "list"])
def test_a_code_gets_the_wanted_users_soft_values(link, ebn0_db, rounding):
    wanted, other = run(ebn0_db, joint="all", link=link, fec="1/2", rounding=rounding, bits=3072)
    assert other["bits"] > 2 * wanted["bits"] and other["ber"] > 0.01
    assert wanted["ber"] < other["ber"] / 4


class Sure:
    def __init__(self, kernels):
        self.kernels = kernels

    def decide(self, observations):
        return diruwb.equalize(self.kernels, observations, rounding="refined")

    def llrs(self, observations):
        return diruwb.bit_llrs(self.kernels, observations, self.decide(observations), 1)


def test_a_code_gets_the_llrs_of_your_own_detector():
    ignored, own = rates(21, [Sure], "none,own", fec="1/2", bits=4096)
    assert own < ignored / 10


class Learner:
    training_blocks = 10

    def __init__(self, kernels): ...

    def train(self, observations, x): ...

    def decide(self, observations): ...


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(({"detector": name}, "one user's symbols") for name in ("dfe", "viterbi", "ml")),
        ({"detector": "exhaustive"}, "takes 20 unknowns"),
        ({"detector": [Learner]}, "joint decisions have none"),
        ({"metric": "symbol"}, "not all users' lines"),
        ({"interferers": 40}, "at most 128"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        run(**{"joint": "all", "bits": 10} | options)


def test_a_model_that_would_not_fit_is_refused(monkeypatch):
    monkeypatch.setattr(users, "MAX_MODEL_FLOATS", 200_000)
    assert errors(joint="all", bits=10)
    with pytest.raises(diruwb.InputError, match="use fewer users"):
        run(joint="all", interferers=3, bits=10)
