# SPDX-License-Identifier: GPL-3.0-or-later
"""The search for a link. It is made short here; `./run figures design` runs the whole."""

from itertools import product
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.experiment import link_search, link_trial
from helpers import BASEBAND, REFERENCE, cli


@pytest.fixture
def short(monkeypatch):
    monkeypatch.setattr(link_search, "STAGES", ((8, 4), (2, 12)))


def test_search_finds_what_trying_all_links_finds():
    start = REFERENCE.replace(delays_samples=[4, 4, 4], code=[1, 1, 1])
    space = link_search.Space(start, diruwb.FrontEnd, 3, 3, 8)

    def cost(link):
        wrong = np.sum(np.array(link.code[:2]) != [-1, 1]) + abs(link.delays_samples[0] - 7)
        return 1 + wrong + abs(link.integration_samples - 17) / 5 + link.pulses

    def judge(parts):
        return ([cost(links[0])] * len(draws) for links, draws in parts)

    search = link_search.Search(space, 1, judge, np.random.default_rng(0))
    for _ in range(8):
        search.round()
    every = (
        start.replace(delays_samples=delays, code=code, integration_samples=window)
        for count in (2, 3)
        for delays in product(range(3, 9), repeat=count)
        if sum(delays) == 12
        for code in product([-1, 1], repeat=count)
        for window in range(10, 25)
    )
    assert search.leaders[0] == (min(every, key=cost),)


def test_link_halves_the_errors_that_ber_counts_and_one_seed_gives_one_answer(short):
    line = "design --channel 3a-cm3 --ebn0 19 --rounds 2 --bits 1e4 --json --seed 3"
    outcome = cli(line, "-o", "l.toml", "--workers", 1)
    cli(line, "-o", "again.toml", "--workers", 2)
    assert Path("l.toml").read_text() == Path("again.toml").read_text()
    assert outcome.err.count("round ") == 2 and diruwb.Link.load("l.toml").bit_rate == 125e6
    count = "ber --channel 3a-cm3 --ebn0 19 --metric pulse --rounding refined --bits 1e4 --seed 3"
    start, designed = (
        cli(count, "--json", "--link", link).json["points"][0] for link in ("reference", "l.toml")
    )
    assert outcome.json["points"] == [start | {"link": "start"}, designed | {"link": "designed"}]
    assert outcome.json["gains"]["none"] == designed["ber"] / start["ber"] < 0.5


@pytest.mark.parametrize(
    ("options", "lines", "shortest", "longest", "period"),
    [
        ({"shortest_delay_ns": 2.1, "longest_delay_ns": 3.05}, 4, 42, 61, 160),
        (
            {"lines": 3, "reach": 2, "longest_delay_ns": 9, "bit_rate": 200e6, "tail": 1},
            3,
            12,
            180,
            100,
        ),
        ({"link": BASEBAND, "lines": 2, "dumps": 2, "detector": "slicer"}, 2, 4, 22, 22),
        ({"link": "fcc", "metric": "symbol", "longest_delay_ns": 5}, 3, 1, 100, 160),
    ],
)
def test_every_link_that_is_tried_is_within_the_limits(
    short, monkeypatch, options, lines, shortest, longest, period
):
    tried, rates = [], link_trial.Trial.rates
    monkeypatch.setattr(link_trial.Trial, "rates", lambda *a: tried.extend(a[1]) or rates(*a))
    found = diruwb.design("mild", 17, rounds=2, bits=100, workers=1, output="l.toml", **options)
    assert diruwb.Link.load("l.toml") == found.link in tried and len(set(tried)) == 16
    for link in tried:
        lags = [line.lag for line in diruwb.FrontEnd(link, reach=options.get("reach", 1)).lines]
        assert len(lags) <= lines and shortest <= min(lags) <= max(lags) <= longest
        assert link.symbol_samples == period


def test_last_count_has_other_draws_than_the_search(short, monkeypatch):
    searched, predict = [], link_trial.predict_draws
    monkeypatch.setattr(
        link_trial, "predict_draws", lambda *a: searched.extend(a[2]) or predict(*a)
    )
    found = diruwb.design("mild", 17, rounds=1, bits=2000, workers=1)
    assert len(set(searched)) == 12 and min(searched) >= found.results.points[0]["draws"] == 8


def test_last_count_has_other_measured_channels_than_the_search(short, monkeypatch):
    Path("room").mkdir()
    for k in range(5):
        Path(f"room/{k}.csv").write_text(f"delay_ns,amplitude\n0,1\n{k + 3},0.7\n")
    searched, predict = set(), link_trial.predict_draws

    def spy(channel, *rest):
        searched.update(member.name for member in channel.members)
        return predict(channel, *rest)

    monkeypatch.setattr(link_trial, "predict_draws", spy)
    found = diruwb.design("room", 17, rounds=1, bits=100, workers=1)
    counted = {member["name"] for member in found.results.parameters["channel"]["members"]}
    assert (len(searched), len(counted), len(searched | counted)) == (3, 2, 5)
    assert "the 2 of the 5 responses that the search did not use" in str(found)


def test_ctrl_c_keeps_the_best_so_far(short, monkeypatch):
    line = "design --ebn0 19 --bits 10 --workers 1 --rounds"
    cli(line, 1, "-o", "whole.toml")
    calls, rates = [], link_trial.Trial.judge

    def interrupted(*arguments):
        if len(calls) == 3:  # in the last stage of the second round
            raise KeyboardInterrupt
        return calls.append(0) or rates(*arguments)

    monkeypatch.setattr(link_trial.Trial, "judge", interrupted)
    assert "kept in cut.toml" in cli(line, 5, "-o", "cut.toml", code=130).err
    assert Path("cut.toml").read_text() == Path("whole.toml").read_text()


def test_detector_that_is_far_from_the_best_sequence_is_ranked_by_its_own_errors(short):
    found = diruwb.design("severe", 19, detector="dfe", rounds=2, bits=2e4, workers=1)
    assert found.gains()["none"] < 1


def test_set_of_links_is_counted_as_ber_counts_it_and_beats_random_sets(short):
    found = cli(
        "design --ebn0 20 --users 2 --rounds 3 --bits 2e4 -o l.toml --json --workers 1"
    ).json
    links = [diruwb.Link.load(name) for name in ("l-1.toml", "l-2.toml")]
    assert found["files"] == ["l-1.toml", "l-2.toml"] and links[0] != links[1]
    options = {"link": links[1], "interferers": [diruwb.Interferer(links[0])], "bits": 1e4}
    ignored, together, _ = diruwb.error_rates("severe", 20, joint="none,all", **options).points
    assert found["points"][-2:] == [point | {"link": "user 2"} for point in (ignored, together)]
    assert found["gains"]["none"] < 0.8


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--longest-delay-ns 1.9", "cannot be cut into up to 4 delays of 0.6 to 1.9 ns"),
        ("--shortest-delay-ns 9", "cannot be cut"),
        ("--lines 2 --lags-samples 34,38,42", "no link was found within the limits"),
        ("--lines 1 --users 3", "no link was found within the limits"),
        ("--joint all", "several users"),
        ("--detector rake", "has no lines"),
        ("--detector sdp,slicer", "unknown detector"),
        ("--bits 0", "number of bits"),
        ("--users 2 -o -", "a link file each"),
        ("--link start.toml -o start.toml", "start.toml"),
    ],
)
def test_refusals(flags, cause):
    Path("start.toml").write_text("block_symbols = 5")
    assert cause in cli(f"design --ebn0 19 -o l.toml --workers 1 {flags}", code=2).err
    assert [path.name for path in Path().glob("*.toml")] == ["start.toml"]


@pytest.mark.parametrize("options", [{"detector": "dfe"}, {"metric": "symbol"}])
def test_set_is_designed_for_a_receiver_that_cannot_decide_all_users(short, options):
    found = diruwb.design("mild", 17, users=2, rounds=1, bits=200, workers=1, **options)
    assert len(found.links) == 2 and list(found.gains()) == ["none"]


def test_joint_design_for_the_slicer_is_refused_before_the_search(short):
    with pytest.raises(diruwb.InputError, match="slicer detector decides one user alone"):
        diruwb.design("mild", 17, users=2, joint="all", detector="slicer", output="l.toml")
    assert not list(Path().glob("l*.toml"))
