# SPDX-License-Identifier: GPL-3.0-or-later
"""Predicted error rates, against closed forms and against counts."""

import math

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.experiment import block_inputs
from helpers import BASEBAND, ODD, REFERENCE, cli


def dpsk_ber(ebn0, branches):
    """Differential detection with so many complex noise dimensions, as in Proakis's 14.4-26."""
    terms = (
        ebn0**k
        / math.factorial(k)
        * sum(math.comb(2 * branches - 1, n) for n in range(branches - k))
        for k in range(branches)
    )
    return math.exp(-ebn0) * sum(terms) / 2 ** (2 * branches - 1)


@pytest.mark.parametrize(("window", "ebn0_db"), [(4, 10), (4, 14.5), (16, 12), (16, 16), (16, 18)])
def test_slicer_has_the_closed_form_far_beyond_any_count(window, ebn0_db):
    """With one pulse, no filter and no echoes, the link is DPSK over the window's samples."""
    link = BASEBAND.replace(
        delays_samples=[20],
        code=[1],
        pulse_shape=[0, 1, 0],
        window_lead_samples=1,
        integration_samples=window,
        receive_filter="none",
    )
    options = {"link": link, "bits": 0, "predict": True, "workers": 1}
    (point,) = diruwb.error_rates("flat", ebn0_db, "slicer", **options).points
    assert point["predicted_ber"] == pytest.approx(dpsk_ber(10 ** (ebn0_db / 10), window), 0.1)


@pytest.mark.parametrize(
    ("channel", "ebn0_db", "options"),
    [
        ("flat", 17, {"bits": 200_000}),
        ("flat", 13, {"dumps": 4, "bits": 200_000}),  # a Gaussian tail gives three times too much
        ("severe", 21, {"draws": 40}),
        ("severe", 14, {"dumps": 4, "draws": 40}),
        ("mild", 13, {"reach": 4, "tail": 2, "draws": 20}),
        ("mild", 18, {"link": ODD, "metric": "pulse", "draws": 40}),
        ("4a-cm1", 15, {"link": BASEBAND, "lags_samples": [0, 4, 5, 9], "draws": 20}),
        ("mild", 17, {"link": REFERENCE.replace(block_symbols=1, integration_ns=12), "draws": 20}),
    ],
)
def test_prediction_is_near_the_count(channel, ebn0_db, options):
    options = {"bits": 40_000, "predict": True, "workers": 1} | options
    for point in diruwb.error_rates(channel, ebn0_db, "slicer,exhaustive", **options).points:
        assert point["errors"] > 100
        assert 1 / 1.4 < point["predicted_ber"] / point["ber"] < 1.4


def test_prediction_draws_no_noise_and_is_never_a_count(monkeypatch):
    monkeypatch.delattr(block_inputs.FromCorrelations, "inputs")
    line = "ber --channel flat --ebn0 23 --detector sdp,rake --predict --bits 0 --workers 1"
    table = cli(line, "-o", "r.json").out
    best, rake = diruwb.Results.load("r.json").points
    assert (best["bits"], best["ber"], rake["predicted_ber"]) == (0, None, None)
    assert 0 < best["predicted_ber"] < 1e-9 and "not counted" in table
    assert table.splitlines()[2].split() == ["23", "sdp", "0", "0", f"{best['predicted_ber']:.2e}"]


def test_target_is_read_from_a_prediction_too():
    line = "ber --channel flat --ebn0 16,18 --predict --bits 0 --target-ber 1e-3"
    label, level = cli(line).out.splitlines()[-1].split(":")
    assert label.strip() == "best sequence, predicted"
    assert float(level.split()[0]) == pytest.approx(17.2, abs=0.2)  # as docs/results.md has counted


def test_prediction_changes_no_count_and_depends_on_nothing_else():
    line = "ber --draws 6 --json --ebn0"
    (plain,), (alone,) = (cli(f"{line} 15 {more}").json["points"] for more in ("", "--predict"))
    among = cli(f"{line} 13,15 --predict --detector slicer,sdp --workers 1").json["points"]
    assert alone == among[-1] and plain.items() < alone.items() and alone["rough_prediction"]


@pytest.mark.parametrize("ebn0_db", [-100, 0, 60, 300])
def test_extreme_levels_give_a_rate(ebn0_db):
    options = {"bits": 0, "draws": 3, "predict": True, "workers": 1, "metric": "symbol,pulse"}
    with np.errstate(all="raise", under="ignore"):
        slicer, *best = diruwb.error_rates("severe", ebn0_db, "slicer,sdp", **options).points
    low, high = (0.3, 0.5) if ebn0_db <= 0 else (0, 1e-9)
    assert 0 <= slicer["predicted_ber"] <= 0.5 and all(
        low <= p["predicted_ber"] <= high for p in best
    )


@pytest.mark.parametrize(
    "flags",
    ["--framed", "--fec 1/2", "--interferers 1", "--narrowband centre_hz=1e9", "--detector rake"],
)
def test_what_it_does_not_know_is_refused(flags):
    assert "the prediction" in cli(f"ber --ebn0 10 --predict {flags}", code=2).err
