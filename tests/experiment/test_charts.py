# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps, outage and predictions as curves: in pictures for a paper, and in wide CSV."""

import re
from pathlib import Path

import matplotlib
import numpy as np
import pytest
from gnuradio import diruwb
from helpers import cli
from matplotlib.colors import to_hex
from scipy.stats import binomtest


@pytest.fixture(scope="module")
def swept():
    sweep = {"integration_ns": [2, 4, 8]}
    options = {"draws": 12, "bits": 6000, "workers": 1, "predict": True}
    return diruwb.error_rates("mild", [10, 16, 22], "slicer,viterbi", sweep=sweep, **options)


def lines_of(figure):
    return {line.get_label(): line for line in figure.axes[0].lines}


def column(results, key, **where):
    return [p[key] for p in results.points if where.items() <= p.items()]


def wide(results, **options):
    diruwb.plot(results, csv="w.csv", **options)
    return np.genfromtxt("w.csv", delimiter=",", names=True)


def test_any_key_is_an_axis(swept):
    where = {"detector": "viterbi", "ebn0_db": 16}
    figure = diruwb.plot(swept, x="integration_ns")
    line = lines_of(figure)["viterbi; 16 dB"]
    assert figure.axes[0].get_xlabel() == "integration (ns)"
    assert line.get_xydata().T.tolist() == [[2, 4, 8], column(swept, "ber", **where)]
    line = lines_of(diruwb.plot(swept))["slicer; integration_ns=4"]
    assert list(line.get_ydata()) == column(swept, "ber", detector="slicer", integration_ns=4)


def test_prediction_is_a_line_of_its_own(swept):
    line = lines_of(diruwb.plot(swept))["best sequence, predicted; integration_ns=4"]
    where = {"detector": "viterbi", "integration_ns": 4}
    assert list(line.get_ydata()) == column(swept, "predicted_ber", **where)
    assert line.is_dashed() and not line.get_marker()


def test_one_level_is_drawn_against_the_sweep_and_names_stay_apart():
    cli("ber --ebn0 12 --bits 500 --sweep channel=flat,mild --dumps 1,2 -o r.json")
    (axes,) = diruwb.plot("r.json").axes
    assert [name.get_text() for name in axes.get_xticklabels()] == ["flat", "mild"]
    assert list(lines_of(diruwb.plot("r.json", x="dumps"))["channel=mild"].get_xdata()) == [1, 2]
    legend = diruwb.plot("r.json", x="dumps").axes[0].get_legend()
    assert legend.get_title().get_text() == "sdp, pulse"
    cli("plot r.json --csv w.csv")
    assert re.findall(r"(?m)^\w+", Path("w.csv").read_text()) == ["channel", "flat", "mild"]


def test_needed_level_is_interpolated_in_the_logarithm(swept):
    table = wide(swept, needed=0.08)
    for window, level, low, high in table[
        ["integration_ns", "viterbi", "viterbi_low", "viterbi_high"]
    ]:
        logs = np.log(column(swept, "ber", detector="viterbi", integration_ns=window))
        assert level == pytest.approx(np.interp(np.log(0.08), logs[::-1], [22, 16, 10]), abs=1e-3)
        assert low < level and not high <= level  # few draws may leave no upper end


def test_outage_and_distribution_are_those_of_the_draws():
    options = {"channel": "severe", "ebn0_db": 15, "draws": 20, "bits": 4010}
    results = diruwb.error_rates(detector="exhaustive", workers=1, **options)
    draws = [diruwb.draw(number=n, **options) for n in range(20)]
    decided = [diruwb.equalize(d.kernels, d.observations, "exhaustive") for d in draws]
    rates = np.array([np.mean(x != d.x[:, 1:]) for x, d in zip(decided, draws, strict=True)])
    assert results.channel_rates()[0] == pytest.approx(rates)
    worse = int(np.sum(rates > 0.1))
    assert 0 < worse < 20 and results.outage(0.1) == [worse / 20]
    assert results.table(0.1).splitlines()[2].split()[-3] == f"{worse / 20:.1%}"
    shown = list(wide(results, outage=0.1).item())
    assert shown == pytest.approx([15, worse / 20, *binomtest(worse, 20).proportion_ci()], 1e-5)
    for limit, share in wide(results, distribution=True):
        assert share == pytest.approx(np.mean(rates > limit * (1 - 1e-5)))


def test_measured_channels_count_once_however_often_they_take_turns():
    Path("two").mkdir()
    for name, echo in (("clear", 0), ("echo", 1.5)):
        Path(f"two/{name}.csv").write_text(f"delay_ns,amplitude\n0,1\n8,{echo}\n")
    line = "ber --channel two --ebn0 24 --detector slicer --draws 6 --bits 3e3 -o r.json"
    outcome = cli(line, "--outage", 0.01)
    (rates,) = (results := diruwb.Results.load("r.json")).channel_rates()
    assert rates == pytest.approx([0, 2 * results.points[0]["ber"]]) and "50.0%" in outcome.out
    assert not outcome.err and "only 1500 bits" in cli(line, "--outage", 1e-4).err


def test_wide_csv_of_the_command():
    line = "ber --channel flat --ebn0 10,40 --detector slicer,sdp --bits 500 --json"
    points = cli(line, "--csv", "w.csv", "--wide").json["points"]
    table = np.genfromtxt("w.csv", delimiter=",", names=True)
    assert table.dtype.names[:5] == ("ebn0_db", "slicer", "slicer_low", "slicer_high", "sdp")
    assert table["sdp"] == pytest.approx([points[1]["ber"], np.nan], nan_ok=True)
    assert table["sdp_high"][1] == pytest.approx(points[3]["ber_high"], 1e-5)


def test_wide_csv_has_the_true_lower_end():
    results = diruwb.error_rates("severe", 20, "viterbi", dumps=2, draws=8, workers=1)
    (point,) = results.points
    assert point["ber_low"] < point["ber"] / 100
    assert wide(results).item()[2] == pytest.approx(point["ber_low"], 1e-5)


def test_column_of_a_paper(swept, caplog):
    figure = diruwb.plot(swept, needed=0.08, width="column", output="a.pdf")
    assert not figure.axes[0].get_title() and figure.axes[0].xaxis.label.get_size() == 8
    assert {label.get_size() for label in figure.axes[0].get_yticklabels()} == {8}
    assert re.search(rb"/MediaBox \[ 0 0 252 ", Path("a.pdf").read_bytes())
    diruwb.plot(swept, needed=0.08, width=5, output="a.eps")
    eps = Path("a.eps").read_text()
    left, _, right, _ = map(float, re.search(r"%%HiResBoundingBox: (.*)", eps)[1].split())
    assert right - left == 360 and "/FontType 42" in eps and "/FontType 3 " not in eps
    assert "transparency" not in caplog.text


def test_users_style_goes_first():
    results = diruwb.error_rates("flat", [8, 10], "slicer", bits=100, workers=1)
    style = {"axes.prop_cycle": "cycler(color=['#123456'])", "lines.linewidth": 3, "font.size": 6}
    with matplotlib.rc_context(style | {"figure.figsize": (4, 3)}):
        own, narrow = diruwb.plot(results), diruwb.plot(results, width="column")
    line = lines_of(own)["slicer"]
    assert (to_hex(line.get_color()), line.get_linewidth(), own.get_figwidth()) == ("#123456", 3, 4)
    assert narrow.axes[0].xaxis.label.get_size() == 6
    results.save("r.json")
    Path("my.mplstyle").write_text("axes.prop_cycle: cycler(color=['123456'])")
    cli("plot r.json -o r.svg --style my.mplstyle")
    assert "#123456" in Path("r.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--x integration", "did you mean 'integration_ns'"),
        ("--needed 1e-9", "no curve passes 1e-09"),
        ("--needed 0.1 --x ebn0_db", "against a setting"),
        ("--needed 0.1 --outage 0.1", "needed or outage"),
        ("--outage 2", "0 to 1"),
        ("--width wide", "width in inches"),
        ("--style nice", "no style of Matplotlib"),
        ("--csv r.json", "r.json"),
    ],
)
def test_refusals(swept, flags, cause):
    swept.save("r.json")
    assert cause in cli(f"plot r.json -o r.png {flags}", code=2).err and not Path("r.png").exists()
