# SPDX-License-Identifier: GPL-3.0-or-later
"""More lines and a tail, in error-rate runs, in the equalizer block and in frames."""

import csv
import json
import math
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb, gr
from gnuradio.diruwb.blocks.native import output_for
from helpers import BASEBAND, ODD, REFERENCE, cli, front_end, random_bits, sink, source

ONE_PULSE = REFERENCE.replace(delays_samples=[160], code=[1])
PAIR = REFERENCE.replace(delays_samples=[34, 126], code=[1, 1])


def errors(*arguments, **options):
    return [p["errors"] for p in diruwb.error_rates(*arguments, workers=1, **options).points]


def test_lines_and_a_tail_each_lower_the_errors():
    run = {"rounding": "refined", "reach": [1, 4], "tail": [0, 3], "bits": 20_000}
    plain, with_tail, with_lines, with_both = errors("severe", 15, **run)
    assert with_tail < 0.95 * plain and with_lines < 0.25 * plain and with_both < 0.8 * with_lines


@pytest.mark.parametrize("others", [0, 2])
def test_counts_do_not_depend_on_the_other_front_ends_of_a_run(others):
    run = {"metric": "pulse", "interferers": others, "bits": 6000, "draws": 2}
    choices = [{"reach": reach, "tail": tail} for reach in (1, 3) for tail in (0, 14)]
    alone = [count for choice in choices for count in errors("severe", 13, **choice, **run)]
    assert errors("severe", 13, reach=[1, 3], tail=[0, 14], **run) == alone and min(alone) > 0


def test_slicer_and_feedback_make_nothing_of_a_tail():
    run = {"detector": "slicer,dfe", "metric": "symbol", "bits": 3000}
    assert errors("severe", 18, tail=10, **run) == errors("severe", 18, **run)
    kernels, o = diruwb.kernels(channel="severe", metric="symbol", tail=10), np.eye(20) - 0.2
    for detector in ("slicer", "dfe"):
        short = diruwb.equalize(np.array(kernels[:10]), o[:, :10], detector, chained=False)
        np.testing.assert_array_equal(diruwb.equalize(kernels, o, detector), short)


def test_transmitted_reference_errs_as_its_closed_form_says():
    """With a window of one sample and no filter, a bit is the product of two Gaussian values."""
    spike = {"pulse_shape": [1.0], "receive_filter": "none", "integration_samples": 1}
    link, bits = PAIR.replace(**spike, window_lead_samples=0), 60_000
    wrong_sign = math.erfc(math.sqrt(1 / link.noise_variance(6) / 2)) / 2
    wanted = 2 * wrong_sign * (1 - wrong_sign) * bits
    (counted,) = errors("flat", 6, "slicer", link=link, lags_samples=[34], bits=bits)
    assert abs(counted - wanted) < 4 * math.sqrt(wanted)


@pytest.mark.parametrize("link", [REFERENCE, ODD, BASEBAND], ids=["even", "odd", "complex"])
@pytest.mark.parametrize("fec", ["none", "1/2"])
def test_every_detector_takes_lines_and_a_tail(link, fec):
    link = link.replace(block_symbols=4)
    run = {"link": link, "fec": fec, "bits": 1000, "draws": 1, "reach": 3, "tail": 2}
    assert errors("mild", 30, "sdp,exhaustive,ml,dfe", **run) == [0] * 4


def test_lines_that_show_no_data_give_guesses_and_no_slicer():
    (counted,) = errors("flat", 20, "sdp", lags_samples=[0], bits=2000)
    assert 900 < counted < 1100
    with pytest.raises(diruwb.InputError, match="give no z"):
        errors("flat", 20, "slicer", lags_samples=[0, 80])


def test_table_file_and_csv_tell_the_front_ends_apart():
    run = "ber --channel mild --ebn0 16 --bits 500 --workers 1 --detector slicer,sdp"
    table = cli(f"{run} --metric symbol,pulse --reach 1,2 --tail 0,2 -o r.json --csv r.csv").out
    labels = [line[7:].split("  ")[0] for line in table.splitlines()[2:9]]
    assert labels == [
        *("slicer", "sdp", "sdp, tail 2", "sdp, pulse", "sdp, pulse, tail 2"),
        *("sdp, pulse, reach 2", "sdp, pulse, reach 2, tail 2"),
    ]
    assert str(diruwb.Results.load("r.json")) + "\n" == table
    with Path("r.csv").open() as rows:
        assert [(row["reach"], row["tail"]) for row in csv.DictReader(rows)][-1] == ("2", "2")
    table = cli(f"{run} --lags-samples 0,34 -o l.json --csv l.csv").out
    assert "slicer, lags 0/34" in table and "sdp, pulse, lags 0/34" in table
    assert cli(f"{run} --lags-samples 0,34 -o l.json").out == table  # it resumes
    with Path("l.json").open() as stored, Path("l.csv").open() as rows:
        assert json.load(stored)["points"][1]["lags_samples"] == [0, 34]
        assert next(csv.DictReader(rows))["lags_samples"] == "0 34"


@pytest.mark.parametrize(
    ("link", "lines", "options"),
    [
        (REFERENCE, {"reach": 4, "dumps": 2}, {"tail": 3, "rounding": "refined"}),
        (REFERENCE, {"reach": 4, "dumps": 4}, {"dumps": 2, "input_dumps": 4}),
        (REFERENCE, {"reach": 2}, {"metric": "symbol", "input_dumps": 1, "detector": "exhaustive"}),
        (BASEBAND, {"lags_samples": [0, 4, 5, 6, 7, 22]}, {"tail": 2}),
        (ODD, {"reach": 3}, {"tail": 24}),
        (PAIR, {"lags_samples": [34]}, {"metric": "symbol", "tail": 1, "detector": "ml"}),
    ],
    ids=str,
)
def test_the_equalizer_block_gets_the_bits(link, lines, options):
    bits, graph, decided = random_bits(30 * link.block_symbols), gr.top_block(), sink(np.uint8)
    air = diruwb.multipath_channel(link, "mild", 36, seed=1, redraw_blocks=10)
    matched, correlator = front_end(link, **lines)
    takes_z = options.get("metric") == "symbol" and "input_dumps" not in options
    port = output_for(graph, correlator, "symbol" if takes_z else "pulse")
    graph.connect(source(bits), diruwb.pulse_source(link), air, matched, correlator)
    graph.connect(port, diruwb.equalizer(link, **lines | options), decided)
    diruwb.run(graph)
    np.testing.assert_array_equal(decided.data(), bits)


@pytest.mark.parametrize("learn_from", ["samples", "correlations"])
@pytest.mark.parametrize(
    ("link", "ebn0_db", "options"),
    [
        (REFERENCE, 18, {"reach": 4}),
        (ONE_PULSE, 15, {"reach": 8}),
        (ODD, 16, {"reach": 4, "fec": "3/4"}),
        (BASEBAND, 15, {"lags_samples": [0, 4, 5, 6, 7, 11, 15, 16, 17, 18, 22]}),
    ],
    ids=["reference", "one pulse", "odd", "lags"],
)
def test_frames_gain_from_more_lines(link, ebn0_db, options, learn_from):
    run = {"link": link, "framed": True, "learn_from": learn_from, "draws": 3}
    fec = options.get("fec", "none")
    (papers,), (ours,) = (
        errors("mild", ebn0_db, **run, **each) for each in ({"fec": fec}, options)
    )
    assert ours < papers / 3


def test_frames_refuse_lines_that_they_cannot_use():
    with pytest.raises(diruwb.InputError, match="too long for frames"):
        diruwb.receiver(lags_samples=[34, 1281])
    with pytest.raises(diruwb.InputError, match="no frame can be found"):
        diruwb.kernel_learner(lags_samples=[0, 10])
    with pytest.raises(diruwb.InputError, match="at most 128 values"):
        diruwb.frame_equalizer(reach=4, dumps=16)
