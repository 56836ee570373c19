# SPDX-License-Identifier: GPL-3.0-or-later
"""Each case of a sweep counts what the run with its settings counts."""

import csv
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.experiment.points import POINT_KEYS
from gnuradio.diruwb.text.values import values_of
from helpers import BASEBAND, ODD, REFERENCE, cli

USER, BAND = diruwb.Interferer(power_db=-6), diruwb.Narrowband(2e9, power_db=5)
FRAMES = {"framed": True, "frame_bytes": 4, "bits": 64, "ebn0_db": 17}


@dataclass
class TwoRays(diruwb.PathModel):
    latest_ns: float = 20.0
    errors: float = 1.0

    def paths(self, random):
        return [0, random.uniform(0, self.latest_ns)], [1, self.errors]


def run(**options):
    usual = {"channel": "severe", "ebn0_db": 12, "detector": "viterbi", "bits": 750, "workers": 1}
    return diruwb.error_rates(**usual | options)


def link(**changes):
    return {"link": REFERENCE.replace(**changes)}


SLOW = {"delays_samples": [85, 95, 105, 115], "integration_samples": 400}


@pytest.mark.parametrize(
    ("base", "sweep", "last"),
    [
        ({}, {"integration_ns": "2:4:2"}, link(integration_samples=80)),
        ({}, {"code": "1/1/1/1,1/-1/1/-1"}, link(code=[1, -1, 1, -1])),
        ({}, {"block-symbols": np.array([4, 6])}, link(block_symbols=6)),
        ({}, {"receive_filter": "matched,none"}, link(receive_filter="none")),
        ({}, {"bit_rate": "125e6,50e6"}, link(**SLOW)),
        (
            {},
            {"integration_samples": [100, 160], "bit_rate": [50e6]},
            link(**SLOW | {"integration_samples": 160}),
        ),
        ({}, {"link": [BASEBAND, "fcc"]}, {"link": "fcc"}),
        ({"link": ODD}, {"reach": "1,2", "tail": "2"}, {"link": ODD, "reach": 2, "tail": 2}),
        ({}, {"dumps": "4,1"}, {"metric": "pulse"}),
        ({}, {"lags_samples": "34/38,42"}, {"lags_samples": [42]}),
        ({}, {"spread_ns": "200,30"}, {"channel": "mild"}),
        ({}, {"channel": "flat,severe,spread_ns=30"}, {"channel": "mild"}),
        ({"channel": TwoRays()}, {"channel.errors": [1, 0.5]}, {"channel": TwoRays(20, 0.5)}),
        ({"channel": "taps.csv"}, {"spacing_ns": "1,3"}, {"channel": "taps.csv,spacing_ns=3"}),
        ({}, {"interferers": "0,2"}, {"interferers": 2}),
        (
            {"interferers": [BAND, USER]},
            {"interferers": "0,2"},
            {"interferers": [USER, USER, BAND]},
        ),
        ({}, {"interferers": "1", "power_db": "0,-6"}, {"interferers": [USER]}),
        ({"interferers": 1}, {"power_db": "0,-6"}, {"interferers": [USER]}),
        ({"interferers": [diruwb.Narrowband(2e9)]}, {"power_db": "0,5"}, {"interferers": [BAND]}),
        ({"ebn0_db": 15}, {"fec": "none,1/2"}, {"ebn0_db": 15, "fec": "1/2"}),
        (FRAMES, {"adc_bits": "8,2"}, FRAMES | {"adc_bits": 2}),
        ({}, {"seed": range(2)}, {"seed": 1}),
    ],
    ids=lambda value: " ".join(value),
)
def test_case_counts_as_its_own_run(base, sweep, last):
    Path("taps.csv").write_text("amplitude\n1\n0.5\n0.7\n")
    base = (
        base | {"channel": "taps.csv,spacing_ns=2"} if base.get("channel") == "taps.csv" else base
    )
    swept, alone = run(sweep=sweep, output="r.json", **base), run(**last)
    (first, point), (wanted,) = swept.points, alone.points
    assert wanted["errors"] > 0 and first["errors"] != point["errors"]
    assert {key: point[key] for key in wanted} == wanted
    assert swept.draw_errors[1] == alone.draw_errors[0]
    assert diruwb.Results.load("r.json") == swept == run(sweep=sweep, output="r.json", **base)
    assert all(key.replace("-", "_") in str(swept).splitlines()[1] for key in sweep)


def test_two_keys_on_any_workers_in_one_file_and_one_table():
    line = "ber --ebn0 12,14 --bits 1e3 --sweep spread_ns=10,50 --sweep integration_ns=2:6:2 --json"
    stored = cli(line, "--workers", 1).json
    assert cli(line, "--workers", 2, "--csv", "r.csv").json == stored
    assert stored["parameters"]["sweep"] == {"spread_ns": [10, 50], "integration_ns": [2, 4, 6]}
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    places = [(a, b, level) for a in (10, 50) for b in (2, 4, 6) for level in (12, 14)]
    keys = ("spread_ns", "integration_ns", "ebn0_db")
    for points in (stored["points"], rows):
        assert [tuple(float(point[key]) for key in keys) for point in points] == places
    assert rows[-1]["link"] == "reference integration_samples=120"
    assert rows[-1]["channel_settings"].startswith("spread_ns=50")


def test_default_rounding_is_one_for_all_links():
    points = run(detector="sdp", sweep={"link": {"even": REFERENCE, "odd": ODD}}).points
    assert [(p["link"], p["rounding"]) for p in points] == [("even", "refined"), ("odd", "refined")]


def test_bit_rate_off_the_grid_is_told():
    assert (
        "1.5e+08 bit/s become 1.50376e+08"
        in cli("ber --ebn0 9 --bits 10 --sweep bit_rate=150e6").err
    )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--sweep spred_ns=1,2", "did you mean 'spread_ns'"),
        ("--sweep spread_ns", "a key and its values"),
        ("--sweep spread_ns=9:1", "no range"),
        ("--sweep spread_ns=1,,2", "at spread_ns=: spread_ns must be a finite number"),
        ("--sweep spread_ns=nan", "cannot take the value"),
        ("--sweep spread_ns=1 --channel 3a-cm1", "unknown setting to sweep"),
        ("--sweep integration_ns=2,2.01", "at integration_ns=2.01: "),
        ("--sweep dumps=1 --sweep dumps=2", "twice"),
        ("--sweep dumps=1 --sweep tail=2 --sweep reach=2", "one or two keys"),
        ("--sweep code=1 --sweep link.code=1", "the same setting"),
        ("--sweep ebn0_db=1,2", "give --ebn0 a list"),
        ("--sweep power_db=1,2", "no --interferer"),
        ("--sweep centre_hz=1e9 --interferers 1", "no --narrowband"),
        ("--sweep centre_hz=1e9 --sweep interferers=1", "no --narrowband"),
        ("--sweep dumps=1,2 --dumps 4", "leave out --dumps"),
        ("--sweep clock_ppm=0,20", "only for a framed run"),
        ("--sweep bit_rate=1e12", "bit_rate is 1e+12"),
        ("--sweep link=l.toml --csv l.toml", "l.toml"),
    ],
)
def test_refusals(flags, cause):
    Path("l.toml").write_text("block_symbols = 5")
    assert cause in cli(f"ber --ebn0 9 --bits 10 -o r.json {flags}", code=2).err
    assert not Path("r.json").exists() and Path("l.toml").read_text() == "block_symbols = 5"


def test_no_key_can_hide_a_count():
    assert set(POINT_KEYS) == run(predict=True, channel="flat").points[0].keys()
    with pytest.raises(diruwb.InputError, match=r"sweep channel\.errors"):
        run(channel=TwoRays(), sweep={"errors": [1]})
    with pytest.raises(diruwb.InputError, match="two values are called TwoRays"):
        run(sweep={"channel": [TwoRays(1), TwoRays(2)]})


def test_mistyped_argument_is_named():
    with pytest.raises(diruwb.InputError, match="did you mean 'sweep'"):
        run(sweeps={"tail": [1]})


def test_typed_values():
    assert values_of("0:0.3:0.1,-2:2:2, 1e6,1/-1,TRUE,a/b") == [
        *(0, 0.1, 0.2, 0.3, -2, 0, 2, 1e6, [1, -1], True, "a/b")
    ]
    assert values_of("3e-10:1e-10:-1e-10") == [3e-10, 2e-10, 1e-10]


@pytest.mark.parametrize(
    ("key", "values", "others"),
    [
        ("power_db", [-3, 0], {"interferers": 1}),
        ("clock_ppm", [0, 5], {"framed": True, "frame_bytes": 8}),
        ("frame_bytes", [8, 9], {"framed": True}),
        ("frame_version", [1, 2], {"framed": True, "frame_bytes": 8}),
    ],
)
@pytest.mark.parametrize("dtype", [np.int64, np.float32])
def test_values_from_numpy_are_counted_and_saved(tmp_path, key, values, others, dtype):
    run = {"bits": 64, "workers": 1, **others}
    path, sweep = tmp_path / "run.json", {key: np.array(values, dtype)}
    diruwb.error_rates("flat", 12, sweep=sweep, output=path, **run)
    plain = diruwb.error_rates("flat", 12, sweep={key: values}, **run)
    assert diruwb.Results.load(path).points == plain.points


def test_a_word_is_not_taken_for_a_known_channel():
    with pytest.raises(diruwb.InputError, match="known_channel must be True or False, not no"):
        diruwb.error_rates("flat", 12, framed=True, bits=64, sweep={"known_channel": "no,yes"})


def test_one_level_may_be_an_array_without_axes_but_not_a_word():
    runs = (diruwb.error_rates("flat", level, bits=64, workers=1) for level in (12, np.array(12)))
    assert next(runs).points == next(runs).points
    with pytest.raises(diruwb.InputError, match="not '12'"):
        diruwb.error_rates("flat", "12")
