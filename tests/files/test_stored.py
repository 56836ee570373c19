# SPDX-License-Identifier: GPL-3.0-or-later
"""What users stored with an earlier release still opens. The files in stored/ never change."""

import json
from pathlib import Path

import pytest
from gnuradio import diruwb
from helpers import ROOT, cli, newer_release, receive, transmit

FOLDERS = [ROOT / f"tests/data/stored/version{n}" for n in range(1, 8)]
VERSION_1, VERSION_2, _, VERSION_4, *_ = FOLDERS


def test_link_file():
    link = diruwb.Link.load(VERSION_1 / "link.toml")
    stored = json.loads((VERSION_1 / "frames.sigmf-meta").read_text())["global"]["diruwb:link"]
    assert link == diruwb.Link.from_dict(stored)
    assert all(link.to_dict()[key] == value for key, value in stored.items() if key != "version")


@pytest.mark.parametrize("flags", ["", "--detector sdp", "--learn-from correlations"])
def test_recording_and_its_frames(flags):
    cli(f"rx -o got {flags}", VERSION_1 / "frames.sigmf-meta")
    assert Path("got").read_bytes() == b"version 1"


def test_frames_of_version_2_at_each_rate_and_their_annotations():
    stored = json.loads((VERSION_4 / "frames.sigmf-meta").read_text())["annotations"]
    frames = cli("rx -o got --json", VERSION_4 / "frames.sigmf-meta").json["frames"]
    assert Path("got").read_bytes() == b"none 1/2 3/4 "
    for frame, marked in zip(frames, stored, strict=True):
        assert all(frame[k] == marked[f"diruwb:{k}"] for k in ("frame_version", "fec", "file_id"))


def test_link_with_an_own_pulse_and_its_correlations():
    stored = json.loads((VERSION_2 / "y.sigmf-meta").read_text())["global"]["diruwb:link"]
    link = diruwb.Link.load(VERSION_2 / "link.toml")
    assert link == diruwb.Link.from_dict(stored) and link.pulse_shape == (-1, -2, 6, -2, -1)
    cli("rx -o got", VERSION_2 / "y.sigmf-meta")
    assert Path("got").read_bytes() == b"version 2"


def test_correlations_that_state_their_lines():
    table = ROOT / "tests/data/stored/version6/y.sigmf-meta"
    lines = cli("info --json", table).json["lines"]
    assert [(x["lag_samples"], x["start_samples"]) for x in lines] == [(38, 34), (0, 0), (34, 0)]
    cli("rx -o got", table)
    assert Path("got").read_bytes() == b"version 6"


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_results(folder):
    stored = json.loads((folder / "results.json").read_text())
    results = diruwb.Results.load(folder / "results.json")
    assert results.parameters == stored["parameters"]
    for point, wanted in zip(results.points, stored["points"], strict=True):
        wanted.pop("outdated", None)
        assert {key: point[key] for key in wanted} == pytest.approx(wanted)
    assert results.draw_errors == stored.get("draw_errors", [])


def test_outdated_counts_are_named_wherever_they_show():
    diruwb.Results.load(VERSION_1 / "results.json").save("saved-again.json")
    results = diruwb.Results.load("saved-again.json")
    assert [row.endswith("outdated") for row in str(results).splitlines()[2:4]] == [False, True]
    (axes,) = diruwb.plot(results, VERSION_2 / "results.json").axes
    names = [text.get_text().removeprefix("severe: ") for text in axes.get_legend().get_texts()]
    assert names[:4] == ["slicer", "sdp (outdated)", "slicer", "sdp"]


@pytest.mark.parametrize("version", [2, 3, 4])
def test_frames_of_earlier_receivers_are_outdated(version):
    stored = cli("ber --framed --ebn0 30 --draws 1 --frame-bytes 1 --bits 8 --json").json
    Path("r.json").write_text(json.dumps(stored | {"version": version}))
    assert diruwb.Results.load("r.json").points[0]["outdated"] == (version < 4)


def test_outdated_counts_are_not_continued():
    Path("r.json").write_bytes(before := (VERSION_1 / "results.json").read_bytes())
    line = "ber --ebn0 12 --detector slicer,sdp --bits 1e4 -o r.json"
    assert "outdated counts" in cli(line, code=2).err
    assert Path("r.json").read_bytes() == before


def test_counts_that_still_hold_are_continued():
    stored = json.loads((VERSION_1 / "results.json").read_text())
    del stored["points"][1], stored["parameters"]["methods"][1]
    stored["parameters"] |= {"blocks": 2000, "draws": 80}  # as if it had stopped half-way
    Path("r.json").write_text(json.dumps(stored | {"complete": False}))
    line = "ber --ebn0 12 --detector slicer --bits 2e4 --json"
    (continued,), (fresh,) = (cli(line, *more).json["points"] for more in (["-o", "r.json"], []))
    assert (continued["draws"], continued["outdated"]) == (80, False)
    assert continued["errors"] == pytest.approx(fresh["errors"], abs=2)  # CPUs round ties apart


def test_results_of_a_newer_release_are_refused():
    text = (VERSION_1 / "results.json").read_text()
    Path("r.json").write_text(text.replace('"version": 1', '"version": 99', 1))
    assert "needs a newer gr-diruwb" in cli("plot r.json -o r.png", code=2).err


def test_frame_of_a_newer_release_is_named(monkeypatch):
    with newer_release(monkeypatch):
        samples = transmit(b"later")
    assert [f.status for f in receive(samples)] == ["frame version 9 needs a newer gr-diruwb"]


FROM_Y = "--framed --frame-bytes 1 --learn-from correlations --dumps 4 --channel flat"
NARROW = "--framed --draws 1 --bits 8 --frame-bytes 1 --narrowband centre_hz=2e9,power_db=9"


@pytest.mark.parametrize(
    ("flags", "outdated"),
    [
        ("--detector slicer,sdp,ml,coherent", [0, 0, 0, 0]),
        ("--detector slicer,sdp,ml,coherent --fec 1/2", [1, 1, 0, 0]),
        ("--detector slicer,dfe,auto,rake --fec 1/2 --framed --frame-bytes 1", [0, 1, 0, 0]),
        ("--interferers 1", [1]),
        ("--narrowband centre_hz=2e9", [0]),
        ("--link baseband", [1]),
        ("--link baseband --channel 3a-cm1", [1]),
        ("--link baseband --channel flat", [0]),
        ("--link baseband --channel 4a-cm1", [0]),
        ("--channel 3a-cm4", [0]),
        ("--link short.toml", [1]),
        (f"{NARROW} --detector coherent --ebn0 0,30", [1, 0]),
        (f"{FROM_Y} --detector sdp,auto --ebn0 0", [0, 1]),
        (f"{FROM_Y} --clock-ppm 100 --ebn0 0,30", [1, 0]),
    ],
)
def test_counts_of_version_4_that_corrections_outdate(flags, outdated):
    Path("short.toml").write_text("guard_ns = 0")
    stored = cli(f"ber --ebn0 20 --bits 10 --workers 1 --json {flags}").json
    assert not any(point["outdated"] for point in stored["points"])
    Path("r.json").write_text(json.dumps(stored | {"version": 4}))
    assert [point["outdated"] for point in diruwb.Results.load("r.json").points] == outdated
