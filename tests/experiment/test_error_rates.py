# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates against the reference table, and the gains that the docs state."""

import csv

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.model.encoding import data_from_x
from helpers import BASEBAND, ODD, REFERENCE, ROOT, cli, observe, random_bits

COLUMNS = {
    ("slicer", "symbol"): "slicer",
    ("exhaustive", "symbol"): "exhaustive_symbol",
    ("exhaustive", "pulse"): "exhaustive_pulse",
}


@pytest.mark.parametrize(
    ("channel", "levels"),
    [("flat", "10,14,16"), ("mild", "12,18,24"), ("severe", "12,18,24"), ("office", "14,20,26")],
)
def test_reference_table(request, channel, levels):
    with (ROOT / "tests/data/reference/ber.csv").open() as text:
        table = {float(r["ebn0_db"]): r for r in csv.DictReader(text) if r["channel"] == channel}
    line = f"ber --ebn0 {levels} --detector slicer,exhaustive --metric symbol,pulse --bits 4e5"
    if channel == "office":
        channel = request.getfixturevalue("channels") / channel
    results = cli(line, "--json", "--channel", channel)
    assert len(results.json["points"]) == 9
    for point in results.json["points"]:
        wanted = float(table[point["ebn0_db"]][COLUMNS[point["detector"], point["metric"]]])
        # Twice our 95 % interval allows for the table's own error, and for there being 36 points.
        low, high = (2 * point[end] - point["ber"] for end in ("ber_low", "ber_high"))
        assert low <= wanted <= high, point


def test_refined_rounding_is_as_good_as_exhaustive_search():
    options = {"metric": "symbol,pulse", "rounding": "refined", "bits": 250_000}
    points = diruwb.error_rates("severe", [18, 22], "sdp,exhaustive", **options).points
    errors = {(p["ebn0_db"], p["metric"], p["detector"]): p["errors"] for p in points}
    for level, metric, _ in errors:
        assert errors[level, metric, "sdp"] <= 1.1 * errors[level, metric, "exhaustive"]


def test_pulse_metric_gains_6_db_on_the_office_channels(channels):
    paper = diruwb.error_rates(channels / "office", 27.4, "exhaustive", bits=500_000)
    best = {"metric": "pulse", "rounding": "refined", "bits": 500_000}
    ours = diruwb.error_rates(channels / "office", 21.4, "sdp", **best)
    assert ours.points[0]["ber"] < 1e-3 < paper.points[0]["ber"]


def test_ml_beats_nearest_neighbour():
    nearest, ml = diruwb.error_rates("severe", 20, "exhaustive,ml", bits=100_000).points
    assert ml["errors"] < nearest["errors"]


def test_errors_grow_with_the_users():
    rates = [
        diruwb.error_rates("mild", 24, interferers=count, bits=30_000).points[0]["ber"]
        for count in (0, 1, 4)
    ]
    assert rates[0] < rates[1] / 2 and rates[1] < rates[2] / 1.5


@pytest.mark.parametrize(
    ("channel", "ebn0_db", "share", "options"),
    [
        ("severe", 27, 0.98, {}),
        ("3a-cm3", 27, 0.98, {}),
        ("office", 27, 0.99, {}),
        ("apartment", 24, 0.99, {"link": "baseband", "adc_bits": 16}),
        ("flat", 24, 0.99, {"link": "baseband@20e6", "carrier_offset_hz": 5e4}),
        ("4a-cm2", 27, 0.98, {"link": "baseband"}),
    ],
)
def test_frames_arrive_whole(request, channel, ebn0_db, share, options):
    if channel in ("office", "apartment"):
        channel = request.getfixturevalue("channels") / channel
    size = {"draws": 200, "bits": 200 * 1024}
    (point,) = diruwb.error_rates(channel, ebn0_db, framed=True, **size, **options).points
    assert point["blocks"] >= 200
    assert 1 - point["bler"] >= share


@pytest.mark.parametrize(
    ("channel", "ebn0_db", "options"),
    [
        ("severe", 22, {"dumps": 4}),
        ("3a-cm3", 28, {}),
        ("office", 22, {"dumps": 4}),
        ("office", 28, {}),
        ("apartment", 26, {"link": "baseband"}),
        ("severe", 24, {"dumps": 4, "adc_bits": 4, "branch_gain": [1, -1, 0.7, 1.3]}),
    ],
)
def test_frames_arrive_whole_from_y_alone(request, channel, ebn0_db, options):
    if channel in ("office", "apartment"):
        channel = request.getfixturevalue("channels") / channel
    options |= {"framed": True, "learn_from": "correlations", "draws": 42}
    (point,) = diruwb.error_rates(channel, ebn0_db, **options).points
    assert point["blocks"] >= 42 and point["block_errors"] <= 1


def test_ber_measures_each_front_end_on_its_own():
    line = "ber --framed --learn-from correlations --ebn0 19 --draws 6 --json"
    run = cli(line, "--metric", "symbol,pulse", "--dumps", "1,4", "-o", "r.json").json
    z, one, four = (point["errors"] for point in run["points"])
    assert z > one > four
    assert cli(line, "--dumps", 4, "--workers", 1).json["points"][0]["errors"] == four
    assert cli(line, "--dumps", 4, "--branch-gain", 0).json["points"][0]["missed"] == 6
    assert cli(line, "--dumps", 4, "--adc-bits", 1).json["points"][0]["errors"] > four
    assert diruwb.Results.load("r.json").title() == "severe, framed, from correlations"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--learn-from correlations", "only for a framed run"),
        ("--framed --learn-from pilots", "unknown learn_from"),
        ("--framed --learn-from correlations --known-channel", "learns from samples"),
        ("--framed --delay-error-ns 0.1", "learns from correlations"),
        ("--framed --learn-from correlations --branch-gain 1,2", "one for each"),
    ],
)
def test_framing_that_cannot_work_is_refused(flags, cause):
    assert cause in cli(f"ber --ebn0 20 {flags}", code=2).err


def test_frames_are_found_where_they_no_longer_decode():
    (point,) = diruwb.error_rates("severe", 20, "slicer", framed=True, draws=200).points
    assert point["missed"] <= 2 and point["bler"] > 0.5


def test_missed_frames_count_as_lost():
    (point,) = cli("ber --framed --ebn0=-5 --draws 4 --json").json["points"]
    assert (point["missed"], point["bler"], point["ber"]) == (4, 1, 1)


def test_estimated_channel_costs_less_than_1_db():
    estimated, known = (
        diruwb.error_rates("mild", level, framed=True, known_channel=truth, draws=100).points[0]
        for level, truth in ((19, False), (18, True))
    )
    assert 0 < estimated["errors"] < known["errors"]


def errors_in_flowgraph(link, channel, ebn0_db, detector, count):
    """Blocks back to back, for an equalizer that knows of no echo beyond the guard."""
    bits, air = random_bits(count), diruwb.multipath_channel(link, channel, ebn0_db)
    z, _ = observe(link, bits, diruwb.pulse_source(link), air)
    if detector != "slicer":
        kernels = diruwb.kernels(link, channel)
        z = data_from_x(link, diruwb.equalize(kernels, z, detector))
    return np.mean((z.ravel() > 0) != bits)


@pytest.mark.parametrize("detector", ["slicer", "exhaustive"])
@pytest.mark.parametrize(
    ("link", "slots"),
    [(REFERENCE, 0.9), (ODD, 2.02), (BASEBAND, 1)],
    ids=["even", "odd", "complex"],
)
def test_echo_beyond_the_guard_disturbs_the_next_blocks(link, slots, detector):
    late_ns = slots * link.slot_samples / link.sample_rate * 1e9
    channel, count = diruwb.Paths([0, late_ns], [1, 1]), 1400 * link.block_symbols
    results = diruwb.error_rates(channel, 30, detector, link=link, bits=count, workers=1)
    wanted = errors_in_flowgraph(link, channel, 30, detector, count)
    assert wanted > 0.04 and results.points[0]["ber"] == pytest.approx(wanted, abs=0.015)
    assert "outlasts the link's guard" in str(results)


def test_rake_suffers_the_blocks_on_both_sides():
    """Each of its two fingers also holds another block's symbol. One time in four both oppose."""
    channel = diruwb.Paths([0, REFERENCE.slot_samples / 20], [1, 1])
    (point,) = diruwb.error_rates(channel, 40, "rake", bits=20_000, workers=1).points
    assert point["ber"] == pytest.approx(1 / 4 / 2, abs=0.01)  # and that tie is a guess


def test_observations_that_are_nearly_dependent_can_be_whitened():
    link = BASEBAND.replace(pulse_width_samples=300, block_symbols=4)
    run = diruwb.error_rates("flat", 20, "sdp,ml", metric="pulse", link=link, bits=400, workers=1)
    assert [point["bits"] for point in run.points] == [400, 400]
