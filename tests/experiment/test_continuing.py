# SPDX-License-Identifier: GPL-3.0-or-later
"""A saved run goes on with more bits or points, and a curve ends at its target."""

import json
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.experiment import runner
from helpers import ROOT, cli


def run(**options):
    usual = {"channel": "mild", "ebn0_db": 12, "detector": "slicer", "bits": 1000, "workers": 1}
    return diruwb.error_rates(**usual | options)


@pytest.fixture
def counted(monkeypatch):
    """The (draw, level, setup) that are computed from now on."""
    done, run_task = [], runner.run_task

    def spy(job, task):
        done.extend(
            (n, level, k) for n in task.draws for level in task.ebn0_db for k in task.setups
        )
        return run_task(job, task)

    monkeypatch.setattr(runner, "run_task", spy)
    return done


class Own(diruwb.PathModel):
    def paths(self, random):
        return [0, 5], random.normal(size=2)


@pytest.mark.parametrize(
    ("first", "then", "new"),
    [
        ({}, {"bits": 2500}, 6),
        ({"channel": "flat", "bits": 5000}, {"channel": "flat", "bits": 10_000}, 1),
        ({"channel": Own()}, {"channel": Own(), "bits": 2000}, 4),
        ({"bits": None, "draws": 3}, {"bits": None, "draws": 5}, 2),
        ({}, {"ebn0_db": [10, 12, 14]}, 8),
        ({}, {"ebn0_db": [10, 12], "bits": 2000}, 12),
        ({}, {"detector": "dfe,slicer"}, 4),
        ({"sweep": {"tail": [1]}}, {"sweep": {"tail": [0, 1]}, "metric": "pulse"}, 4),
        ({"ebn0_db": [5, 12], "target_ber": 0.9}, {"ebn0_db": [5, 12]}, 4),
        ({"bits": 0, "predict": True, "draws": 4}, {"predict": True, "draws": 4}, 4),
    ],
)
def test_continued_run_is_the_fresh_one_and_repeats_nothing(counted, first, then, new):
    run(output="r.json", **first)
    counted.clear()
    continued = run(output="r.json", **then)
    assert len(counted) == new
    assert continued == run(output="fresh.json", **then) == diruwb.Results.load("r.json")


def test_more_errors_go_on_from_where_each_level_ended():
    options = {"channel": "flat", "ebn0_db": [10, 14], "bits": 1e5}
    short = run(output="r.json", errors=300, **options)
    assert [point["draws"] for point in short.points] == [1, 2]
    assert run(output="r.json", errors=900, **options) == run(errors=900, **options)


def test_what_is_not_asked_for_again_stays():
    before = run(output="r.json", ebn0_db=[10, 12], sweep={"decay_ns": [5, 9]}, bits=2000)
    after = run(output="r.json", ebn0_db=14, sweep={"decay_ns": [20]})
    assert after.points[:4] == before.points and after.draw_errors[:4] == before.draw_errors
    assert after.points[4] == run(ebn0_db=14).points[0] | {"decay_ns": 20} and after.complete
    assert after.parameters["sweep"] == {"decay_ns": [5, 9, 20]}
    assert run(output="r.json", ebn0_db=10, sweep={"decay_ns": [5]}, bits=10) == after


@pytest.mark.parametrize("other", [{"seed": 1}, {"sweep": {"spread_ns": [7]}}, {"sweep": None}])
def test_new_values_of_another_run_are_refused(other):
    run(output="r.json", sweep={"decay_ns": [5]})
    before = Path("r.json").read_bytes()
    with pytest.raises(diruwb.InputError, match="other parameters"):
        run(**{"output": "r.json", "sweep": {"decay_ns": [7]}} | other)
    assert Path("r.json").read_bytes() == before


def test_sweep_that_goes_on_keeps_one_metric():
    for tail in (2, 0):
        later = run(output="r.json", detector="dfe", sweep={"tail": [tail]})
    assert later.points == run(detector="dfe", sweep={"tail": [2, 0]}).points
    run(output="z.json", detector="dfe", sweep={"tail": [0]})
    with pytest.raises(diruwb.InputError, match="only with all of 'dfe'"):
        run(output="z.json", detector="dfe", sweep={"tail": [2]})


def test_named_values_go_on_beside_a_saved_one():
    run(output="r.json", sweep={"channel": {"a": Own()}})
    with pytest.raises(diruwb.InputError, match="one of its values is given again"):
        run(output="r.json", sweep={"channel": {"b": "flat"}})
    assert len(run(output="r.json", sweep={"channel": {"a": Own(), "b": "flat"}}).points) == 2


def test_prediction_takes_more_draws_beside_its_counts():
    run(output="r.json", predict=True, draws=4)
    (point,) = run(output="r.json", predict=True, draws=9, bits=0).points
    (alone,) = run(predict=True, draws=9, bits=0).points
    assert (point["draws"], point["predicted_ber"]) == (4, alone["predicted_ber"])


@pytest.mark.parametrize("key", ["ebn0_db", "blocks", "draws", "methods", "cycle", "link"])
@pytest.mark.parametrize("damage", [None, "x", [], [17], -1])
def test_damaged_case_is_refused(key, damage):
    stored = json.loads((ROOT / "tests/data/stored/version7/results.json").read_text())
    stored["parameters"]["cases"][1]["parameters"][key] = damage
    Path("r.json").write_text(json.dumps(stored))
    with pytest.raises(diruwb.InputError, match="no result file"):
        diruwb.Results.load("r.json")


def test_draws_keep_their_size_and_the_parameters_repeat_the_run():
    first = run(output="r.json", bits=70, draws=2)
    more = run(output="r.json", bits=200)
    assert (more.parameters["blocks"], more.parameters["draws"]) == (21, 6)
    assert more == run(bits=210, draws=6) and more.draw_errors[0][:2] == first.draw_errors[0]


def test_file_without_the_counts_of_its_draws_goes_on_but_has_no_outage():
    stored = json.loads(run().to_json())
    del stored["draw_errors"]
    Path("r.json").write_text(json.dumps(stored | {"version": 5}))
    more = run(output="r.json", bits=2000)
    assert more.points == run(bits=2000).points
    with pytest.raises(diruwb.InputError, match="lack the counts of each draw"):
        more.outage(0.1)
    old = ROOT / "tests/data/stored/version5/results.json"
    assert "lack the counts" in cli("plot --distribution -o r.png", old, code=2).err


def test_each_curve_ends_at_the_target(counted):
    line = (
        "ber --channel flat --ebn0 20,12:18:2,22 --detector slicer,viterbi --bits 1e4 --workers 1"
    )
    table = cli(line, "--target-ber", "1e-2", "-o", "r.json").out
    ended = diruwb.Results.load("r.json")
    assert len(counted) == 2 * 7 and ended.complete
    whole = {(p["detector"], p["ebn0_db"]): p for p in cli(line, "--json").json["points"]}
    kept = [("slicer", level) for level in (12, 14, 16, 18)] + [
        ("viterbi", n) for n in (12, 14, 16)
    ]
    assert {(p["detector"], p["ebn0_db"]): p for p in ended.points} == {k: whole[k] for k in kept}
    logs = np.log([whole["slicer", level]["ber"] for level in (18, 16)])
    assert f"slicer: {np.interp(np.log(1e-2), logs, [18, 16]):.2f} dB" in table
