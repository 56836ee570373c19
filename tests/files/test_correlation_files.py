# SPDX-License-Identifier: GPL-3.0-or-later
"""`diruwb correlate`, and `diruwb rx` on tables of y from anywhere."""

import json
import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import paper
import pytest
import sigmf
from gnuradio import diruwb
from helpers import (
    DIRUWB,
    OVERHEAD,
    REFERENCE,
    Tap,
    cli,
    correlations,
    finish,
    noise,
    random_bytes,
    run_chain,
    running,
    sink,
    source,
    spawn,
    wait_until,
)

PAYLOAD = random_bytes(40)


@cache
def table(dumps=2):
    return correlations(PAYLOAD, dumps=dumps, ebn0_db=30, channel="mild", delay_samples=8000)


def codes(y):
    return np.round(y / np.abs(y).max() * 127)


def received(line, *more):
    outcome = cli(f"rx {line} -o got", *more)
    assert Path("got").read_bytes() == PAYLOAD
    return outcome


def record(*flags, link="reference"):
    Path("sent").write_bytes(PAYLOAD)
    cli("tx sent -o clean --link", link)
    cli("channel clean -o air --ebn0 26 --seed 3 --delay-samples 1600", *flags)


def test_file_returns_from_a_csv_through_each_office_channel(channels):
    Path("sent").write_bytes(payload := random_bytes(300))
    cli("tx sent -o clean")
    offices = sorted((channels / "office").glob("*.csv"))
    assert len(offices) == 7
    for office in offices:
        cli("channel clean -o air --ebn0 22 --clock-ppm 20 --delay-samples 77.7 --channel", office)
        cli("correlate air -o y.csv --dumps 4 --adc-bits 8")
        cli("rx y.csv --correlations -o got")
        assert Path("got").read_bytes() == payload, office.name


def test_correlate_writes_the_papers_sums_in_each_format():
    (samples := noise(5000)).tofile("air.raw")
    filtered = np.convolve(samples, REFERENCE.filter_taps)[8:]
    wanted = paper.dumped(filtered, REFERENCE.delays_samples, 160, 32, 3)
    for name in ("y.csv", "y.npy", "y.sigmf-meta"):
        line = "correlate air.raw --sample-rate 20e9 --dumps 3 -o"
        assert cli(line, name).err == "32 rows of 12 at 1.25e+08 rows a second\n"
    recording = sigmf.sigmffile.fromfile("y.sigmf-meta")
    recording.validate()
    for y in (
        np.loadtxt("y.csv", delimiter=",", skiprows=1),
        np.load("y.npy"),
        recording.read_samples(),
    ):
        np.testing.assert_allclose(y, wanted, atol=1e-3)
    assert Path("y.csv").read_text().startswith("y0_0,y0_1,y0_2,y1_0,")
    fields = json.loads(Path("y.sigmf-meta").read_text())["global"]
    assert fields["diruwb:correlations"] == {"metric": "pulse", "dumps": 3}
    assert (fields["core:sample_rate"], fields["core:extensions"][0]["version"]) == (125e6, "1.1.0")


def test_converter_of_correlate_spans_the_peak():
    record()
    cli("correlate air -o exact.npy --branch-gain 1,2,3,4")
    cli("correlate air -o y.npy --branch-gain 1,2,3,4 --adc-bits 4")
    exact, y = np.load("exact.npy"), np.load("y.npy")
    assert np.abs(y - exact).max() == pytest.approx(np.abs(exact).max() / 16, rel=1e-3)


def test_sigmf_of_y_brings_its_link_and_is_no_recording_of_samples():
    record("--channel", "3a-cm1", link="baseband@2e6")
    cli("correlate air -o y --dumps 2")
    (entry,) = received("y --json").json["frames"]
    assert entry["start_sample"] == pytest.approx(1600 / 22, abs=3) and entry["rounds"] >= 1
    for line in ("channel y -o z", "correlate y -o z.csv"):
        assert "holds an autocorrelator's outputs" in cli(line, code=2).err
    assert "holds samples" in cli("rx air --correlations", code=2).err


def test_both_steps_at_once_with_annotations_and_a_report():
    record()
    line = "air --learn-from correlations --dumps 4 --annotate marked.sigmf-meta --report r.svg"
    words = received(line).out.split()
    assert words[:3] + words[4:7] == ["frame", "0", "sample", "40", "bytes", "fit"]
    marked = json.loads(Path("marked.sigmf-meta").read_text())
    assert marked["annotations"][0]["core:sample_start"] == pytest.approx(1600, abs=3 * 160)
    assert marked["global"]["core:extensions"][0]["version"] == "1.2.0"
    assert "Learned kernels" in Path("r.svg").read_text()


def timed(y):
    return np.column_stack([np.arange(len(y)) * 8e-9 - 1e-6, y])


WRITERS = {
    "bare.csv": lambda name, y: np.savetxt(name, y, delimiter=","),
    "codes.txt": lambda name, y: np.savetxt(name, codes(y) + 128, "%d", header="ADC codes"),
    "timed.csv": lambda name, y: np.savetxt(name, timed(y), "%.3e", ";", header="t" + ";y" * 8),
    "indexed.tsv": lambda name, y: np.savetxt(name, np.insert(y, 0, range(len(y)), 1), "%g", "\t"),
    "titled.csv": lambda name, y: np.savetxt(
        name,
        y[:, [0, 2, 4, 6, 1, 3, 5, 7]],
        header="y0_0 y1_0 y2_0 y3_0 y0_1 y1_1 y2_1 y3_1",
        comments="",
    ),
    "tiny.csv": lambda name, y: np.savetxt(name, y * 1e-60, delimiter=","),
    "offset.csv": lambda name, y: np.savetxt(name, y * 1e-3 + 1e7, delimiter=","),
    "huge.npy": lambda name, y: np.save(name, y * np.logspace(-80, 80, 8)),
    "int64.npy": lambda name, y: np.save(name, codes(y).astype(np.int64) + 2**40),
    "half.npy": lambda name, y: np.save(name, y.astype(">f2")),
    "fortran.npy": lambda name, y: np.save(name, np.asfortranarray(y)),
    "transposed.npy": lambda name, y: np.save(name, np.ascontiguousarray(y.T)),
    "cube.npy": lambda name, y: np.save(name, y.reshape(-1, 4, 2)),
    "z.npy": lambda name, y: np.save(name, y @ np.repeat(REFERENCE.code, 2)),
    "z.csv": lambda name, y: np.savetxt(name, timed(y @ np.repeat(REFERENCE.code, 2))),
}


@pytest.mark.parametrize("name", WRITERS)
def test_table_from_another_source(name):
    WRITERS[name](name, table())
    outcome = received(f"{name} --correlations")
    assert outcome.err == "" and int(outcome.out.split("row")[1].split()[0]) in range(48, 53)


def test_raw_values_and_foreign_sigmf():
    codes(table()).astype(">i2").tofile("y.sigmf-data")
    fields = {"core:datatype": "ri16_be", "core:num_channels": 8, "core:version": "1.0.0"}
    Path("y.sigmf-meta").write_text(
        json.dumps({"global": fields, "captures": [], "annotations": []})
    )
    received("y --correlations")
    Path("y.sigmf-data").rename("y.bin")
    received("y.bin --correlations --dumps 2 --input-datatype ri16_be")
    assert (
        "a row of 4 is one symbol"
        in cli("rx y.bin --correlations --input-datatype ri16_be", code=1).err
    )


def test_pipe_from_correlate_to_rx():
    record()
    first = spawn(*DIRUWB, "correlate", "air", "--dumps", 2, "-o", "-")
    outcome = finish(spawn(*DIRUWB, "rx", "-", "--correlations", "-o", "got", stdin=first.stdout))
    assert (outcome.code, Path("got").read_bytes()) == (0, PAYLOAD)


def test_cut_npy_is_read_up_to_the_cut():
    np.save("y.npy", table())
    Path("y.npy").write_bytes(Path("y.npy").read_bytes()[:-100])
    assert "is cut at byte" in received("y.npy --correlations").err


def test_losses_are_named_in_rows():
    y = correlations(PAYLOAD * 2, dumps=2, frame_bytes=40)
    second = OVERHEAD + 8 * 40 + 32
    y[second + 392 : second + 660] = 0  # its header
    np.save("y.npy", y)
    error = cli("rx y.npy --correlations -o got", code=1).err
    assert "bad or missing: 1;" in error
    assert int(re.search(r"header at rows (\d+)", error)[1]) == pytest.approx(second, abs=3)
    assert Path("got").read_bytes() == PAYLOAD


@pytest.mark.parametrize(
    ("values", "flags", "cause"),
    [
        (
            np.ones((50, 5)),
            "",
            "5 columns. With 4 pulses a symbol, the widths that fit are 4, 8, 12",
        ),
        (timed(np.ones((50, 3))), "", "3 columns beside its times"),
        (np.ones((500, 132)), "", "..., 128 for y, and 1 for z"),
        (np.ones((50, 8)), "--dumps 4", "ask for 16 columns"),
        (np.ones((50, 8)), "--dumps 0", "dumps is 0"),
        (np.ones((50, 8)), "--metric symbol", "ask for one column of z"),
        (np.ones(50), "--metric pulse", "holds one column of z"),
        (np.ones((50, 4), complex), "", "complex values"),
        (np.ones((0, 4)), "", "a row a symbol"),
        (np.array(["a"]), "", "save numbers"),
        (np.ones((50, 4)), "--learn-from samples", "no samples to learn from"),
        (np.ones((50, 4)), "--signal 2", "--signal is for samples"),
        (np.ones((50, 4)), "--annotate a.sigmf-meta", "--annotate is for samples"),
        (np.ones((50, 4)), "-o y.npy", "would overwrite"),
    ],
)
def test_table_that_cannot_work_is_refused(values, flags, cause):
    np.save("y.npy", values)
    assert cause in cli(f"rx y.npy --correlations {flags}", code=2).err


def test_damaged_first_row_is_not_taken_for_a_header():
    Path("y.csv").write_text("y0,y1,y2,y3\nn/a,1,2,3\n" + "0.5,1,2,3\n" * 9)
    assert "line 2: 'n/a' is not a number" in cli("rx y.csv --correlations", code=2).err


def test_table_without_the_flag_gets_a_hint():
    np.save("y.npy", table())
    assert "--correlations if it holds" in cli("rx y.npy", code=2).err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-o y.wav", ".sigmf-meta, .csv or .npy"),
        ("-o air", "would overwrite"),
        ("-o y.csv --full-scale 2", "give --adc-bits too"),
        ("-o y.csv --branch-offset 1,2", "one for each"),
    ],
)
def test_correlate_refuses(flags, cause):
    record()
    assert cause in cli(f"correlate air {flags}", code=2).err
    assert not list(Path().glob("*y.*"))


def test_converter_on_a_pipe_needs_its_range():
    line = ("correlate", "-", "--sample-rate", 20e9, "--adc-bits", 8, "-o", "y.csv")
    outcome = finish(spawn(*DIRUWB, *line, stdin=subprocess.DEVNULL))
    assert outcome.code == 2 and "give --full-scale" in outcome.err


@pytest.mark.parametrize("name", ["y.csv", "y.npy", "y.sigmf-meta"])
def test_sink_and_source_keep_every_value(name):
    y = noise(12 * 5000).reshape(-1, 12)
    run_chain(source(y), diruwb.correlation_sink(name, dumps=3))
    end = run_chain(diruwb.correlation_source(name, dumps=3), sink(vlen=12))
    np.testing.assert_array_equal(np.reshape(end.data(), (-1, 12)), y)


def test_npy_is_whole_at_each_lock():
    tap = Tap(y := noise(4 * 300).reshape(-1, 4))
    with running(tap, end := diruwb.correlation_sink("y.npy")) as graph:
        for rows in (100, 300):
            tap.give(rows)
            wait_until(lambda rows=rows: end._writer and end._writer.count == rows)
            graph.lock()
            graph.unlock()
            np.testing.assert_array_equal(np.load("y.npy"), y[:rows])
