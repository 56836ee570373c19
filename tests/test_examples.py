# SPDX-License-Identifier: GPL-3.0-or-later
"""Each example compiles to the Python that is committed, and runs. No device is ever started."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
import soundfile
import yaml
from helpers import ROOT, cli, finish, random_bytes, spawn
from listening_room import Room

EXAMPLES = ROOT / "examples"
PAYLOAD = random_bytes(300)


def grcc(*flowgraphs):
    own = {"GRC_BLOCKS_PATH": str(ROOT / "grc"), "HOME": str(Path.cwd())}
    line = (sys.executable, shutil.which("grcc", path=os.defpath) or "grcc", "-o", ".")
    outcome = finish(spawn(*line, *flowgraphs, env=os.environ | own), 200)
    assert outcome.code == 0, outcome.out + outcome.err


def run(name, *flags, folder=EXAMPLES):
    assert not re.search(r"soapy|audio\.s", (folder / f"{name}.py").read_text())
    outcome = finish(spawn(sys.executable, folder / f"{name}.py", *flags))
    assert outcome.code == 0, outcome.err
    return outcome.out


def counts(printed):
    found = re.findall(r"(\w+): (\d+) errors in (\d+) bits", printed)
    return {label: (int(errors), int(bits)) for label, errors, bits in found}


def test_committed_python_is_what_grcc_makes():
    def code(path):  # grcc orders blocks differently from run to run, and names its version
        return sorted(line for line in path.read_text().splitlines() if not line.startswith("#"))

    grcc(*EXAMPLES.glob("*.grc"))
    made = sorted(path.name for path in Path().glob("*.py"))
    assert made == sorted(path.name for path in EXAMPLES.glob("*.py"))
    assert [name for name in made if code(Path(name)) != code(EXAMPLES / name)] == []


@pytest.mark.parametrize("link", ["reference", "baseband"])
def test_simulated_link(link):
    found = counts(run("simulated_link", "--bits", 20_000, "--link-name", link, "--redraw", 50))
    assert found["sdp"][1] == found["slicer"][1] == 20_000
    assert 0 < found["sdp"][0] < found["slicer"][0] / 2


def test_simulated_link_on_a_measured_channel(channels):
    office = sorted((channels / "office").glob("*.csv"))[0]
    found = counts(run("simulated_link", "--bits", 20_000, "--channel", office, "--ebn0", 26))
    assert found["sdp"][0] < found["slicer"][0] / 2


def test_coded_link():
    found = counts(run("coded_link", "--words", 20))
    assert (found["symbols"][1], found["decoded"][1]) == (40_000, 19_880)
    assert found["symbols"][0] > 2000 and found["decoded"][0] < 40


def test_multiple_access():
    few, many = (
        counts(run("multiple_access", "--others", count, "--bits", 5000))["sdp"][0]
        for count in (1, 9)
    )
    assert few < many


def test_recorded_link_decodes_as_the_simulated_one():
    flags = ("--ebn0", 16, "--seed", 5)
    run("record_link", *flags)
    recorded = counts(run("decode_recording", *flags))["sdp"]
    assert recorded == counts(run("simulated_link", *flags, "--bits", 2000))["sdp"]
    assert 0 < recorded[0] < 400


def test_file_to_recording_and_back():
    Path("sent").write_bytes(PAYLOAD)
    run("file_to_recording", "--payload", "sent")
    run("recording_to_file")
    assert Path("received.bin").read_bytes() == PAYLOAD


@pytest.mark.parametrize(("link", "dumps"), [("reference", 4), ("baseband", 2)])
def test_correlation_receiver(link, dumps):
    Path("sent").write_bytes(PAYLOAD)
    cli(f"tx sent -o clean --link {link}")
    cli("channel clean -o frames --ebn0 26 --seed 3 --clock-ppm 20 --delay-samples 777.7")
    run("correlation_receiver", "--link-name", link, "--dumps", dumps)
    assert Path("received.bin").read_bytes() == PAYLOAD


def test_loopback():
    Path("sent").write_bytes(PAYLOAD)
    run("loopback", "--payload", "sent")
    assert Path("received.bin").read_bytes() == PAYLOAD


def compile_with_stand_ins(device, *names):
    for name in names:
        graph = yaml.safe_load((EXAMPLES / f"{name}.grc").read_text())
        states = {block["name"]: block["states"] for block in graph["blocks"]}
        states[device]["state"], states["stand_in"]["state"] = "disabled", "enabled"
        Path(f"{name}.grc").write_text(yaml.safe_dump(graph))
    grcc(*(f"{name}.grc" for name in names))


def test_radio_flowgraphs_with_a_file_in_the_radios_place():
    compile_with_stand_ins("radio", "radio_transmit", "radio_receive")
    Path("sent").write_bytes(PAYLOAD)
    run("radio_transmit", "--payload", "sent", folder=Path())
    Path("radio.sigmf-meta").rename("sent.sigmf-meta")
    Path("radio.sigmf-data").rename("sent.sigmf-data")
    cli("channel sent.sigmf-meta -o radio --channel flat --ebn0 30 --carrier-offset-hz 9e3")
    run("radio_receive", folder=Path())
    assert Path("received.bin").read_bytes() == PAYLOAD


def test_audio_flowgraphs_through_a_simulated_room():
    compile_with_stand_ins("sound", "audio_transmit", "audio_receive")
    Path("sent").write_bytes(PAYLOAD[:70])
    run("audio_transmit", "--payload", "sent", folder=Path())
    soundfile.write("heard.wav", Room().record(*soundfile.read("played.wav")), 44_100)
    run("audio_receive", folder=Path())
    assert Path("received.bin").read_bytes() == PAYLOAD[:70]


MOVE_THE_SLIDER = """
from PyQt5 import Qt
from live_link import live_link

application = Qt.QApplication([])
graph = live_link()
graph.start()

def errors_in(bits):
    begin, before = graph.errors.bits, graph.errors.errors
    while graph.errors.bits < begin + bits:
        application.processEvents()
        Qt.QThread.msleep(10)
    return (graph.errors.errors - before) / (graph.errors.bits - begin)

for level in (30, 10):
    graph._ebn0_win.d_widget.counter.setValue(level)
    errors_in(10_000)
    print(errors_in(5000))
graph.stop()
graph.wait()
"""


def test_error_rate_of_the_live_window_follows_its_slider():
    own = {"QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": str(EXAMPLES), "HOME": str(Path.cwd())}
    outcome = finish(spawn(sys.executable, "-c", MOVE_THE_SLIDER, env=os.environ | own))
    assert outcome.code == 0, outcome.err
    quiet, noisy = map(float, outcome.out.split()[-2:])
    assert quiet < 0.02 and noisy > 0.1
