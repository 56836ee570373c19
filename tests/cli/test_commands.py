# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands, when all goes well and when data is lost."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import sigmf
from helpers import DIRUWB, cli, finish, noise, random_bytes, spawn

PAYLOAD = random_bytes(500)
FRAME_SAMPLES = (1024 + 700 + 32) * 160


@pytest.fixture(autouse=True)
def _payload(_own_folder):
    Path("sent").write_bytes(PAYLOAD)


@pytest.mark.parametrize(
    ("link", "datatype", "channel"),
    [
        ("reference", "rf32_le", "severe --adc-bits 8"),
        ("reference", "int8", "3a-cm2 --interferer power_db=-25,channel=flat,delay_ns=3"),
        ("baseband", "ci16_le", "4a-cm3 --phase-deg 70"),
        ("baseband@2e6", "cf32_le", "flat --carrier-offset-hz 5e3"),
    ],
)
def test_file_comes_back(link, datatype, channel):
    cli(f"tx sent -o a.sigmf-meta --link {link}")
    faults = "--ebn0 29 --clock-ppm 20 --delay-samples 333.3"
    cli(f"channel a.sigmf-meta -o b.sigmf-meta --datatype {datatype} {faults} --channel {channel}")
    lines = cli("rx b.sigmf-meta -o got").out.splitlines()
    assert Path("got").read_bytes() == PAYLOAD
    assert [line.split()[-1] for line in lines] == ["ok"] * 4
    for name in "ab":
        sigmf.fromfile(f"{name}.sigmf-meta").validate()  # loading has checked the checksum


def test_100_kb_come_back_over_an_office_channel(channels):
    Path("sent").write_bytes(random_bytes(100_000))
    cli("tx sent -o a --frame-bytes 4096 --datatype int16")
    office = sorted((channels / "office").glob("*.csv"))[0]
    cli("channel a -o b --datatype int8 --ebn0 32 --clock-ppm 40 --adc-bits 8 --channel", office)
    assert cli("rx b -o got --threads 2 --json").json["frames_ok"] == 25
    assert Path("got").read_bytes() == random_bytes(100_000)


def test_link_travels_in_the_recording():
    Path("odd.toml").write_text("delays_ns = [2.3, 2.7, 3.0]\ncode = [1, -1, 1]\n")
    cli("tx sent -o a --link odd.toml")
    assert json.loads(Path("a.sigmf-meta").read_text())["global"]["core:datatype"] == "rf32_le"
    cli("rx a -o got")
    assert Path("got").read_bytes() == PAYLOAD
    assert "delays [34, 38, 42, 46]" in cli("rx a --link reference", code=1).err


@pytest.mark.parametrize("link", ["reference", "baseband"])
def test_files_for_a_waveform_generator(link):
    Path("sent").write_bytes(b"AWG")
    cli(f"tx sent -o a.csv --link {link}")
    cli(f"tx sent -o a.bin --link {link} --datatype int16")
    floats = np.loadtxt("a.csv", delimiter=",", skiprows=1)[:, 1:].ravel()
    integers = np.fromfile("a.bin", "<i2")
    assert np.corrcoef(floats, integers)[0, 1] > 0.999_999 and 16_000 < integers.max() < 32_767
    cli(f"rx a.csv -o got --link {link}")
    assert Path("got").read_bytes() == b"AWG"


def test_pipes():
    rate = ("--sample-rate", 20e9)
    with Path("sent").open() as sent:
        tx = spawn(*DIRUWB, "tx", "-", "-o", "-", stdin=sent)
    air = spawn(*DIRUWB, "channel", "-", "-o", "-", "--ebn0", 30, *rate, stdin=tx.stdout)
    rx = spawn(*DIRUWB, "rx", "-", "-o", "-", *rate, stdin=air.stdout)
    assert rx.communicate(timeout=60)[0] == PAYLOAD
    assert [process.wait() for process in (tx, air, rx)] == [0, 0, 0]


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("-5:5:5", [-5, 0, 5]),
        ("-5,0", [-5, 0]),
        ("-.5", [-0.5]),
        ("-5e-1,-3.", [-0.5, -3]),
        ("-1:-5:-2", [-1, -3, -5]),
        ("-2:-1", [-2, -1]),
    ],
)
def test_negative_levels(text, levels):
    outcome = cli(f"ber --workers 1 --bits 10 --detector slicer --ebn0 {text} --json")
    assert [point["ebn0_db"] for point in outcome.json["points"]] == levels


def test_negative_values_of_other_flags():
    np.ones(1000, np.complex64).tofile("a.cf32")
    line = "channel a.cf32 --link baseband@2e6 --sample-rate 2e6 --channel flat"
    cli(line, "-o", "plain.cf32")
    cli(line + " -o turned.cf32 --carrier-offset-hz -5e3 --gain -.5")
    plain, turned = (np.fromfile(f"{name}.cf32", np.complex64) for name in ("plain", "turned"))
    wanted = -0.5 * plain * np.exp(-2j * np.pi * 5e3 / 2e6 * np.arange(1000))
    np.testing.assert_allclose(turned, wanted, atol=1e-4)


SHORT_RUN = ("ber", "--workers", 1, "--bits", 10, "--ebn0", "10,20")


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_csv_has_standard_output_to_itself(name):
    Path("log").write_text("earlier\n")
    with Path("log").open("a") as log:
        outcome = finish(spawn(*DIRUWB, *SHORT_RUN, "--csv", name, stdout=log))
    earlier, *lines = Path("log").read_text().splitlines()
    assert earlier == "earlier" and "95 % interval" in outcome.err
    assert [float(row["ebn0_db"]) for row in csv.DictReader(lines)] == [10, 20]


def test_results_go_to_standard_output_once():
    program = "from gnuradio.diruwb.experiment import runner; runner._SAVE_SECONDS = 0\n"
    program += "from gnuradio.diruwb.cli.main import main; main()"
    assert finish(spawn(sys.executable, "-c", program, *SHORT_RUN, "-o", "-")).json["complete"]


def test_payload_has_standard_output_to_itself():
    cli("tx sent -o a")
    out, err = spawn(*DIRUWB, "rx", "a", "-o", "/dev/stdout").communicate(timeout=60)
    assert out == PAYLOAD and err.count(b" ok\n") == 4


@pytest.mark.parametrize(
    ("lost", "words", "kept"),
    [
        (slice(3 * FRAME_SAMPLES, None), "missing: 3;", PAYLOAD[:384]),
        (slice(2 * FRAME_SAMPLES), "missing: 0-1;", PAYLOAD[256:]),
        (slice(400_000, 420_000), "missing: 1;", PAYLOAD[:128] + PAYLOAD[256:]),
    ],
    ids=["last", "first", "damaged"],
)
def test_lost_frames_are_named_and_good_ones_kept(lost, words, kept):
    cli("tx sent -o a.f32")
    samples = np.fromfile("a.f32", np.float32)
    samples[lost] = 0
    samples.tofile("a.f32")
    assert words in cli("rx a.f32 --sample-rate 20e9 -o got", code=1).err
    assert Path("got").read_bytes() == kept


def test_repeats_of_a_waveform_generator_give_the_file_once():
    cli("tx sent -o a.f32")
    np.roll(np.fromfile("a.f32", np.float32), -FRAME_SAMPLES).tofile("a.f32")
    Path("a.f32").write_bytes(Path("a.f32").read_bytes() * 2)
    assert cli("rx a.f32 --sample-rate 20e9 -o got --json").json["frames_ok"] == 8
    assert Path("got").read_bytes() == PAYLOAD


def test_without_a_frame_it_says_what_it_looked_for():
    noise(500_000).tofile("a.f32")
    outcome = cli("rx a.f32 --sample-rate 20e9 -o got --json --report seen.png", code=1)
    assert "code [-1, -1, 1, 1]" in outcome.err and outcome.json["frames"] == []
    assert not Path("got").exists() and Path("seen.png").exists()


def test_annotations_and_report():
    cli("tx sent -o a")
    cli("rx a --annotate b.sigmf-meta --report seen.png")
    copy = sigmf.fromfile("b.sigmf-meta")
    copy.validate()
    marks = [(a["core:sample_start"], a["diruwb:sequence"]) for a in copy.get_annotations()]
    assert marks == [(n * FRAME_SAMPLES, n) for n in range(4)]
    assert Path("b.sigmf-data").read_bytes() == Path("a.sigmf-data").read_bytes()
    assert Path("seen.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "line",
    [
        "tx sent -o link.toml --link link.toml",
        "tx a.sigmf-data -o a",
        "channel a -o a.sigmf-data",
        "channel a -o h.csv --channel h.csv",
        "rx a -o alias",
        "rx a --annotate a.sigmf-meta",
        "rx a -o x.png --report x.png",
        "ber --ebn0 9 --channel h.csv --csv h.csv",
    ],
)
def test_no_command_overwrites_its_input(line):
    cli("tx sent -o a")
    Path("alias").symlink_to("a.sigmf-data")
    Path("link.toml").write_text("block_symbols = 5")
    Path("h.csv").write_text("delay_ns,amplitude\n0,1\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "would overwrite" in cli(line, code=2).err
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ber --ebn0 loud", "no list"),
        ("ber --ebn0 1:9:2:4", "no list"),
        ("ber --ebn0 -inf", "must be a finite number"),
        ("ber --ebn0 9 --bits -1e3", "at least 1"),
        ("ber --ebn0 9 --csv - --json", "--csv - and --json cannot share"),
        ("ber --ebn0 9 --csv /dev/stdout -o -", "cannot share standard output"),
        ("rx sent --input-datatype ru8 -o /dev/stdout --json", "cannot share standard output"),
        ("ber --ebn0 9 --detector sdb", "did you mean 'sdp'"),
        ("ber --ebn0 9 --bits 0", "at least 1"),
        ("ber --ebn0 9 --channel gone.csv", "cannot read gone.csv"),
        ("ber --ebn0 9 --channel=", "--channel is empty"),
        (f"ber --ebn0 9 --link {'x' * 300}", "too long"),
        ("ber --ebn0 9 --link gone", "no file and no preset"),
        ("ber --ebn0 9 --clock-ppm 5", "only for a framed run"),
        ("ber --ebn0 9 --framed --detector ml", "blocks only"),
        ("ber --ebn0 9 --interferer powr_db=1", "did you mean 'power_db'"),
        ("tx sent -o a --frame-bytes 5000", "1 to 4096"),
        ("tx sent -o a --datatype ci16", "use ri16_le"),
        ("info gone", "cannot read gone"),
        ("plot sent -o a.png", "no result file"),
    ],
)
def test_bad_input_is_one_line_and_exit_2(line, cause):
    outcome = cli(line, code=2)
    assert cause in outcome.err and outcome.err.count("\n") == 1 and not outcome.out


def test_demo():
    printed = cli("demo -o demo.png").out
    slicer, sdp, exhaustive = map(float, printed.partition("error rate")[2].split()[:3])
    assert slicer > 10 * sdp and sdp >= exhaustive
    assert "Hello through" in printed and Path("demo.png").stat().st_size > 10_000
    assert "one draw is far better than the average" in printed
    command = printed.partition("  diruwb ")[2].splitlines()[0]
    average = cli(command, "--bits", 50_000, "--workers", 1, "--json").json["points"]
    assert [point["detector"] for point in average] == ["slicer", "sdp", "exhaustive"]
    assert average[0]["ber"] > slicer and average[1]["ber"] > 5 * sdp


def test_import_errors_point_to_the_doctor():
    Path("pmt.py").write_text("raise ImportError('initialization failed')")
    broken = os.environ | {"PYTHONPATH": str(Path.cwd())}
    for line in (["-c", "from gnuradio.diruwb import equalizer"], [*DIRUWB[1:], "rx", "a"]):
        done = subprocess.run([sys.executable, *line], env=broken, capture_output=True, text=True)
        assert done.returncode == 1 and "diruwb doctor" in done.stderr
