# SPDX-License-Identifier: GPL-3.0-or-later
"""What users stored with an earlier release still opens. The files in stored/ never change."""

import json
from pathlib import Path

import pytest
from gnuradio import diruwb
from gnuradio.diruwb.model import frame
from helpers import ROOT, cli, receive, transmit

VERSION_1 = ROOT / "tests/stored/version1"


def test_link_file():
    link = diruwb.Link.load(VERSION_1 / "link.toml")
    stored = json.loads((VERSION_1 / "frames.sigmf-meta").read_text())["global"]["diruwb:link"]
    assert link == diruwb.Link.from_dict(stored)
    assert all(link.to_dict()[key] == value for key, value in stored.items() if key != "version")


def test_recording_and_its_frames():
    cli("rx -o got", VERSION_1 / "frames.sigmf-meta")
    assert Path("got").read_bytes() == b"version 1"


def test_results():
    stored = json.loads((VERSION_1 / "results.json").read_text())
    results = diruwb.Results.load(VERSION_1 / "results.json")
    assert results.parameters == stored["parameters"]
    assert results.points == [pytest.approx(point) for point in stored["points"]]


def test_results_of_a_newer_release_are_refused():
    text = (VERSION_1 / "results.json").read_text()
    Path("r.json").write_text(text.replace('"version": 1', '"version": 99', 1))
    assert "needs a newer gr-diruwb" in cli("plot r.json -o r.png", code=2).err


def test_frame_of_a_newer_release_is_named(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(frame.Header.__init__, "__defaults__", (0, 0, 9))
        samples = transmit(b"later")
    assert [f.status for f in receive(samples)] == ["frame version 9 needs a newer gr-diruwb"]
