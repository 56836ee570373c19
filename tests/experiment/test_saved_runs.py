# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs that differ are told apart: when one is continued, in a legend and in CSV."""

import csv
import json
from itertools import combinations
from pathlib import Path

import pytest
from gnuradio import diruwb
from helpers import BASEBAND, REFERENCE

SCRIPT = """
from functools import partial
import numpy as np
from gnuradio import diruwb

LATEST_NS, RARE_LEVEL, WEIGHTS, calls = 20, 50, np.array([1.0, 1.0]), 0

class Room(diruwb.PathModel):
    def __init__(self, gain=0.5):
        self.gain = gain

    def paths(self, random):
        is_rare = random.random() < 0.02
        return [0, random.uniform(0, LATEST_NS)], [1, 0.9 if is_rare else self.gain]

class Neighbour(diruwb.PoissonPaths):
    def paths(self, random):
        return [0, 7], [1, 0.3]

def limited(z):
    return np.where(z > RARE_LEVEL * 100, -z, z)

class Mine:
    def __init__(self, kernels, most=7000):
        self.most = most

    def decide(self, z):
        global calls
        calls += 1  # a counter is no edit
        return WEIGHTS[0] * np.minimum(limited(z), self.most) ** 1 * np.abs(z) ** WEIGHTS[1]

other = diruwb.Interferer(channel=Neighbour(), power_db=-20)
results = diruwb.error_rates(
    Room(), 14, partial(Mine, most=8000), interferers=[other], bits=3000, draws=300, workers=1,
    output="r.json",
)
"""


def run_script(text):
    names = {"__name__": "__main__"}
    exec(text, names)
    return names


def test_run_is_handed_back_while_the_users_code_stays():
    first = run_script(SCRIPT)
    again = run_script("# a comment\n" + SCRIPT.replace("1.0]), 0", "1.0]), 5"))
    assert first["results"] == again["results"]
    assert first["calls"] > 300 and again["calls"] == 6


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 20, 50", "= 21, 50"),
        ("gain=0.5", "gain=0.6"),
        ("0.9 if", "0.8 if"),
        ("[1, 0.3]", "[1, 0.4]"),
        ("= 20, 50", "= 20, 51"),
        ("* 100", "* 101"),
        ("-z, z", "z, z"),
        ("most=8000", "most=8001"),
        ("[1.0, 1.0]", "[1.0, 1.5]"),
    ],
)
def test_run_is_not_handed_back_after_any_edit(old, new):
    run_script(SCRIPT)
    before = Path("r.json").read_bytes()
    with pytest.raises(diruwb.InputError, match="your own code"):
        run_script(SCRIPT.replace(old, new))
    assert Path("r.json").read_bytes() == before


def test_run_that_ignored_the_guard_is_not_handed_back():
    def run():
        return diruwb.error_rates(diruwb.Paths([0, 290], [1, 1]), 20, bits=100, output="r.json")

    stored = json.loads(run().to_json())
    del stored["parameters"]["beyond_guard"]
    Path("r.json").write_text(json.dumps(stored | {"version": 4}))
    with pytest.raises(diruwb.InputError, match="beyond_guard"):
        run()


def short_run(channel="mild", detector="slicer", **options):
    return diruwb.error_rates(channel, 10, detector, **{"bits": 16, "workers": 1} | options)


def legend_of(*runs):
    texts = diruwb.plot(*runs).axes[0].get_legend().get_texts()
    return [text.get_text().replace("\n", " ") for text in texts][: len(runs)]


def test_legend_names_what_differs():
    narrow = short_run(link=REFERENCE.replace(integration_ns=2), seed=1)
    assert legend_of(short_run(), narrow, short_run("flat")) == [
        "mild, reference, seed=0: slicer",
        "mild, reference integration_samples=40, seed=1: slicer",
        "flat, reference: slicer",
    ]


def test_runs_that_differ_in_anything_differ_in_legend_and_csv():
    framed = {"framed": True, "frame_bytes": 1}
    runs = [
        short_run(),
        short_run(bits=30),
        short_run(link=BASEBAND),
        *(short_run(link=REFERENCE.replace(pulse_shape=[*[1, -2] * 20, x])) for x in (1, 2)),
        *(short_run(diruwb.PoissonPaths(decay_ns=ns)) for ns in (5, 6)),
        *(short_run(diruwb.Paths([0, ns], [1, 1])) for ns in (5, 6)),
        *(short_run(interferers=[diruwb.Interferer(power_db=db)]) for db in (0, -3)),
        *(short_run(interferers=[diruwb.Narrowband(hz)]) for hz in (1e9, 2e9)),
        *(short_run(clock_ppm=ppm, **framed) for ppm in (20, 21)),
        short_run(detector=lambda _, z: z),
        short_run(detector=lambda _, z: z**3),
    ]
    assert len(set(legend_of(*runs))) == len(runs)
    rows = []
    for run in runs:
        run.save_csv("r.csv")
        (row,) = csv.DictReader(Path("r.csv").read_text().splitlines())
        rows.append({key: row[key] for key in list(row)[-6:]})
    assert all(a != b for a, b in combinations(rows, 2))
    assert (rows[2]["link"], rows[5]["channel_settings"]) == (
        "baseband",
        "spread_ns=200 mean_gap_ns=10 decay_ns=5",
    )
