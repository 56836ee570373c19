# SPDX-License-Identifier: GPL-3.0-or-later
"""The error-rate runner: its counts, its files, its workers and its intervals."""

import csv
import json
import os
import signal
import socket
import sys
import tracemalloc
from pathlib import Path
from unittest.mock import ANY

import numpy as np
import pytest
from gnuradio import blocks, diruwb, gr
from gnuradio.diruwb.emulate.noise import add_noise
from gnuradio.diruwb.experiment import block_trial
from gnuradio.diruwb.experiment.curves import coherent_bound
from gnuradio.diruwb.experiment.tally import Tally
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.model.volterra import Volterra
from helpers import REFERENCE, cli, finish, front_end, sink, source, spawn, wait_until
from scipy.stats import norm

SHORT = "ber --ebn0 12,18 --detector slicer,sdp --bits 2e4"
LONG = "ber --ebn0 14,24 --detector slicer,sdp --bits 5e5 --errors 3000"
# The command, with a first save that comes long before the end of that run on any machine.
SAVING_OFTEN = [
    sys.executable,
    "-c",
    "from gnuradio.diruwb.experiment import runner; runner._SAVE_SECONDS = 0.02\n"
    "from gnuradio.diruwb.cli.main import main; main()",
]


def draws_saved(path="r.json"):
    return Path(path).exists() and diruwb.Results.load(path).points[-1]["draws"]


@pytest.fixture(scope="module")
def long_run():
    return cli(LONG, "--json").json


@pytest.mark.parametrize("line", [SHORT, "ber --ebn0 16 --framed --draws 8 --interferers 1"])
def test_counts_do_not_depend_on_the_workers(line):
    one, three, other = (
        cli(line, "--json", *more.split()).json["points"]
        for more in ("--workers 1", "--workers 3", "--seed 1")
    )
    assert one == three != other


def test_detectors_and_points_do_not_depend_on_each_other():
    alone = cli("ber --ebn0 18 --detector sdp --bits 2e4 --json").json["points"]
    assert alone == cli(SHORT, "--json").json["points"][3:]


def test_point_ends_at_its_errors_or_its_bits(long_run):
    easy, hard = long_run["points"][1::2]
    assert easy["errors"] >= 3000 and easy["draws"] == 200
    assert hard["errors"] >= 3000 or hard["bits"] == 500_000
    assert hard["draws"] > 200 and hard["bler"] == hard["block_errors"] / hard["blocks"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_stopped_run_resumes_to_the_same_counts(long_run, stop):
    process = spawn(*SAVING_OFTEN, *LONG.split(), "-o", "r.json", "--workers", 2)
    wait_until(draws_saved)
    os.killpg(process.pid, stop)
    assert finish(process).code in (130, -signal.SIGKILL)
    assert not diruwb.Results.load("r.json").complete
    assert cli(LONG, "-o", "r.json", "--json").json == long_run
    assert json.loads(Path("r.json").read_text()) == long_run


@pytest.mark.parametrize("change", ["--seed 1", "--channel mild", "--metric pulse", "--draws 7"])
def test_other_parameters_do_not_overwrite(change):
    cli(SHORT, "-o", "r.json")
    before = Path("r.json").read_bytes()
    assert "other parameters" in cli(f"{SHORT} {change} -o r.json", code=2).err
    assert Path("r.json").read_bytes() == before


def test_foreign_file_is_not_overwritten():
    Path("r.json").write_text('{"mine": 1}')
    assert "no result file" in cli(SHORT, "-o", "r.json", code=2).err
    assert Path("r.json").read_text() == '{"mine": 1}'


def test_cluster_that_loses_a_worker_gives_the_local_counts(long_run):
    distributed = pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    # Each also opens an HTTP port, which has to stay on loopback too.
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    dask = (sys.executable, "-m", "dask")
    processes = [spawn(*dask, "scheduler", *local, "--port", port)]
    processes += [
        spawn(*dask, "worker", address, *local, "--no-nanny", "--nthreads", 1) for _ in range(2)
    ]
    with distributed.Client(address, timeout=60) as client:
        client.wait_for_workers(2, timeout=60)
    processes.append(
        spawn(*SAVING_OFTEN, *LONG.split(), "-o", "r.json", "--json", "--scheduler", address)
    )
    wait_until(lambda: draws_saved() > 20)
    processes[1].kill()
    assert not diruwb.Results.load("r.json").complete
    assert finish(processes[-1], 120).json == long_run


def samples_of(batch, channel, ebn0_db):
    """A row a block, which begins half a filter before its first window."""
    response = load_channel(channel).draw(REFERENCE).response(REFERENCE)
    rows = batch.x @ Volterra(diruwb.FrontEnd(), response).waveforms
    rows = np.pad(rows, ((0, 0), (0, -rows.shape[1] % REFERENCE.symbol_samples)))
    add_noise(rows, REFERENCE.noise_variance(ebn0_db), batch.noise_key, batch.position)
    return rows


@pytest.mark.parametrize("options", [{}, {"metric": "pulse", "rounding": "refined"}], ids=str)
def test_runner_and_flowgraph_decide_the_same_bits(monkeypatch, options):
    batches, decided = [], []
    inputs, decide = block_trial.FromCorrelations.inputs, block_trial.SoftEqualizer.decide
    with monkeypatch.context() as patch:
        patch.setattr(
            block_trial.FromCorrelations,
            "inputs",
            lambda s, batch, levels: batches.append(batch) or inputs(s, batch, levels),
        )
        patch.setattr(
            block_trial.SoftEqualizer,
            "decide",
            lambda s, y: decided.append(decide(s, y)) or decided[-1],
        )
        results = diruwb.error_rates("severe", 14, draws=1, bits=3000, workers=1, **options)
    assert results.points[0]["errors"] > 30

    rows = np.concatenate([samples_of(batch, "severe", 14) for batch in batches])
    slots = np.pad(rows, ((0, 0), (152, REFERENCE.slot_samples - 152 - rows.shape[1])))
    graph, (matched, correlator), end = gr.top_block(), front_end(REFERENCE), sink(np.uint8)
    graph.connect(source(slots.ravel()), matched, correlator, blocks.null_sink(4))
    block = diruwb.equalizer(channel="severe", ebn0_db=14, **options)
    graph.connect((correlator, int("metric" in options)), block, end)
    diruwb.run(graph)
    soft = np.concatenate(decided).ravel()
    differing = soft[np.array(end.data()) != (soft >= 0)]
    # The runner filters signal and noise apart, and that rounding can tip a tie.
    assert len(differing) <= 3 and (np.abs(differing) < 0.05).all()


def test_nothing_is_kept_for_each_bit():
    def peak(bits):
        tracemalloc.start()
        diruwb.error_rates("flat", 10, "slicer", bits=bits, draws=1, workers=1)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(400_000) < 1.02 * peak(10_000)


@pytest.mark.parametrize("ebn0_db", [16, 24, 42])
def test_interval_covers_the_rate_where_a_binomial_one_does_not(monkeypatch, ebn0_db):
    population, cluster = [], Tally.as_one_cluster
    monkeypatch.setattr(
        Tally, "as_one_cluster", lambda t: population.append(cluster(t)) or cluster(t)
    )
    rate = diruwb.error_rates("mild", ebn0_db, draws=1500, workers=1).points[0]["ber"]
    random = np.random.default_rng(0)
    for draws, most in ((4, 1), (20, 1), (200, 0.995 if ebn0_db < 42 else 1)):
        runs = [sum(run, Tally()) for run in random.choice(population, (500, draws))]
        assert (
            0.93 < np.mean([low <= rate <= high for low, high in map(Tally.interval, runs)]) <= most
        )
    binomial = [abs(run.errors / run.bits - rate) < 1.96 * np.sqrt(rate / run.bits) for run in runs]
    assert np.mean(binomial) < 0.7


@pytest.mark.parametrize(
    ("flags", "marked"),
    [
        ("--ebn0 14 --draws 4", True),
        ("--ebn0 14 --draws 100", False),
        ("--ebn0 42 --draws 300 --rounding refined", True),
        ("--ebn0 14 --draws 4 --channel flat", False),
    ],
)
def test_point_on_few_draws_is_marked_in_table_file_and_plot(flags, marked):
    table = cli(f"ber {flags} -o r.json --csv r.csv").out
    (point,) = json.loads(Path("r.json").read_text())["points"]
    (row,) = csv.DictReader(Path("r.csv").read_text().splitlines())
    (axes,) = diruwb.plot("r.json").axes
    assert point["errors"] > 0
    assert table.splitlines()[2].endswith("few draws") == ("raise --draws" in table) == marked
    assert (point["few_draws"], row["few_draws"]) == (marked, str(marked))
    hollow = [line.get_xydata().tolist() for line in axes.lines if line.get_mfc() == "white"]
    assert hollow == ([[[point["ebn0_db"], point["ber"]]], []] if marked else [])


def test_no_errors_give_the_poisson_bound():
    (point,) = diruwb.error_rates("flat", 40, bits=10_000).points
    assert (point["ber"], point["ber_low"]) == (0, 0)
    assert point["ber_high"] == pytest.approx(-np.log(0.025) / 10_000)


def test_csv_holds_the_points_and_no_formula():
    Path("=1+1.csv").write_text("delay_ns,amplitude\n0,1\n")
    points = cli(SHORT, "--json", "--csv", "r.csv", "--channel", "=1+1.csv").json["points"]
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    run = {"link": "reference", "interferers": "", "framing": "", "seed": "0"}
    run |= {"channel": "'=1+1", "channel_settings": ANY, "run_sha256": ANY}
    assert rows == [run | {k: "" if v is None else str(v) for k, v in p.items()} for p in points]


@pytest.mark.parametrize(
    ("name", "mark"), [("a.png", b"PNG"), ("a.svg", b"xml"), ("a.pdf", b"PDF")]
)
def test_plot_formats(name, mark):
    cli(SHORT, "-o", "one.json")
    cli(SHORT, "-o", "two.json", "--channel", "flat")
    cli("plot one.json two.json --title $x^ -o", name)
    assert mark in Path(name).read_bytes()[:8]


def test_point_without_errors_is_drawn_as_a_bound():
    results = diruwb.error_rates("flat", [10, 40], bits=10_000)
    (axes,) = diruwb.plot(results).axes
    assert axes.lines[0].get_xydata().tolist() == [[10, results.points[0]["ber"]]]
    (bound,) = axes.containers
    assert bound.lines[0].get_xydata().tolist() == [[40, results.points[1]["ber_high"]]]


def test_coherent_bound_is_that_of_the_two_waveforms():
    # Two of the four pulses turn over with the bit: the distance is sqrt(8), and N0 / 2 = 2 / 10.
    assert coherent_bound(np.array(10.0), 4) == pytest.approx(norm.sf(8**0.5 / 2 / 0.2**0.5))
