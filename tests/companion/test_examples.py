# SPDX-License-Identifier: GPL-3.0-or-later
"""Each example compiles to the Python that is committed, and runs. No device is ever started."""

import ast
import json
import os
import re
import select
import shlex
import shutil
import signal
import socket
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import soundfile
import yaml
from helpers import ROOT, cli, finish, random_bytes, spawn
from listening_room import Room

EXAMPLES = ROOT / "examples"
PAYLOAD = random_bytes(300)
SEVERE = "through the channel severe at an Eb/N0 of"
LOOKING = "Looking for frames in frames.sigmf-meta.\n"
CANVAS = (1368, 664)  # what Companion's panels leave of a screen of 1600 by 900 pixels

pytestmark = pytest.mark.usefixtures("platform")


def for_companion():
    """The tests share the home in which the fixture `platform` has cached Companion's blocks."""
    return os.environ | {"GRC_BLOCKS_PATH": str(ROOT / "grc"), "HOME": str(Path.cwd().parent)}


def grcc(*flowgraphs):
    line = (sys.executable, shutil.which("grcc", path=os.defpath) or "grcc", "-o", ".")
    outcome = finish(spawn(*line, *flowgraphs, env=for_companion()), 200)
    assert outcome.code == 0, outcome.out + outcome.err


def run(name, *flags, folder=EXAMPLES, code=0):
    assert not re.search(r"soapy|audio\.s", (folder / f"{name}.py").read_text())
    outcome = finish(spawn(sys.executable, folder / f"{name}.py", *flags))
    assert outcome.code == code, outcome.err
    return outcome


def counts(outcome):
    found = re.findall(r"(\w+): (\d+) errors in (\d+) bits", outcome.out)
    return {label: (int(errors), int(bits)) for label, errors, bits in found}


def arrived(frames, size):
    return (
        f"Frames received: {frames} good, 0 bad.\n"
        f"Its hash shows the file to be whole. Wrote {size} bytes to received.bin.\n"
    )


def outline(program):
    """What every grcc must write alike: flags, snippets, connections, and calls of our code."""

    def belongs(node):
        match node:
            case ast.FunctionDef(name=name):
                return name.startswith("snipfcn_")
            case ast.Call(func=ast.Attribute(attr=method)):
                return method in ("add_argument", "connect", "msg_connect")
        return isinstance(node, ast.Assign) and "diruwb." in ast.unparse(node)

    return sorted(map(ast.unparse, filter(belongs, ast.walk(ast.parse(program)))))


def test_committed_python_is_what_grcc_makes():
    grcc(*EXAMPLES.glob("*.grc"))
    names = sorted(path.name for path in Path().glob("*.py"))
    assert names == sorted(path.name for path in EXAMPLES.glob("*.py"))
    for name in names:
        made, committed = Path(name).read_text(), (EXAMPLES / name).read_text()
        assert outline(made) == outline(committed) != [], name
        if re.search("# GNU Radio version: .*\n", committed)[0] in made:
            # grcc orders the blocks differently from run to run.
            assert sorted(made.splitlines()) == sorted(committed.splitlines()), name


def test_flowgraphs_fit_the_canvas_without_overlaps():
    line = (sys.executable, ROOT / "tests/support/canvas.py", ".", *EXAMPLES.glob("*.grc"))
    outcome = finish(spawn(*line, env=for_companion()), 200)
    assert outcome.code == 0, outcome.err
    graphs = json.loads(outcome.out.splitlines()[-1])
    assert len(graphs) == len(list(EXAMPLES.glob("*.grc")))
    for graph, boxes in graphs.items():
        corners = {name: np.reshape(box, (2, 2)) for name, box in boxes.items()}
        for name, (first, last) in corners.items():
            assert (first >= 0).all() and (last <= CANVAS).all(), (graph, name)
        for (one, a), (other, b) in combinations(corners.items(), 2):
            assert (a[1] <= b[0]).any() or (b[1] <= a[0]).any(), (graph, one, other)


def f6_command(name):
    """What Companion starts. All examples without a window have the same Run Command."""
    graphs = (yaml.safe_load(path.read_text()) for path in EXAMPLES.glob("*.grc"))
    options = (graph["options"]["parameters"] for graph in graphs)
    (command,) = {one.get("run_command") for one in options if one["generate_options"] == "no_gui"}
    paths = {"python": sys.executable, "filename": str(EXAMPLES / f"{name}.py")}
    return shlex.split(command.format(**{key: shlex.quote(paths[key]) for key in paths}))


@pytest.fixture
def terminal():
    """The user's end of a terminal, and the program's."""
    ends = os.openpty()
    yield ends
    for end in ends:
        os.close(end)


def read_until(user, text):
    shown = ""
    while text not in shown:
        assert select.select([user], [], [], 60)[0], shown
        shown += os.read(user, 4096).decode()
    return shown


@pytest.mark.parametrize(
    ("name", "result", "code"),
    [("record_link", "Wrote 1184000 samples", 0), ("decode_recording", "cannot read blocks", 2)],
)
def test_f6_keeps_its_terminal_open_until_enter(terminal, name, result, code):
    user, own = terminal
    process = spawn(*f6_command(name), stdin=own, stdout=own, stderr=own)
    shown = read_until(user, "Press Enter")
    assert result in shown and f"Exit code {code}." in shown
    with pytest.raises(subprocess.TimeoutExpired):
        process.wait(0.2)
    os.write(user, b"\n")
    assert process.wait(60) == code


def test_f6_keeps_its_terminal_open_after_ctrl_c(terminal):
    user, own = terminal
    process = spawn(
        *f6_command("simulated_link"), "--bits", 10**10, stdin=own, stdout=own, stderr=own
    )
    read_until(user, "Sending")
    os.killpg(process.pid, signal.SIGINT)
    read_until(user, "Press Enter")


def test_f6_into_the_console_and_a_start_from_a_shell_wait_for_no_key(terminal):
    _, own = terminal
    console = finish(spawn(*f6_command("recording_to_file"), stdin=own))
    assert (console.code, console.out) == (2, "") and "frames.sigmf-meta" in console.err
    plain = spawn(sys.executable, EXAMPLES / "recording_to_file.py", stdin=own, stdout=own)
    assert plain.wait(60) == 2


@pytest.mark.parametrize(("link", "ebn0"), [("reference", 22), ("baseband", 18)])
def test_simulated_link(link, ebn0):
    flags = ("--link-name", link, "--redraw", 50, *["--ebn0", ebn0] * (ebn0 != 22))
    outcome = run("simulated_link", "--bits", 20_000, *flags)
    assert f"Sending 20000 random bits {SEVERE} {ebn0} dB.\n" in outcome.err
    found = counts(outcome)
    assert found["sdp"][1] == found["slicer"][1] == 20_000
    assert 0 < found["sdp"][0] < found["slicer"][0] / 2


def test_simulated_link_on_a_measured_channel(channels):
    office = sorted((channels / "office").glob("*.csv"))[0]
    found = counts(run("simulated_link", "--bits", 20_000, "--channel", office, "--ebn0", 26))
    assert found["sdp"][0] < found["slicer"][0] / 2


def test_stream_link():
    found = counts(run("stream_link", "--bits", "3000"))
    assert found["sdp"][0] == 0 and found["slicer"][0] > 20 and found["sdp"][1] > 1800


def test_coded_link():
    outcome = run("coded_link", "--words", 20)
    assert f"Sending 20 codewords {SEVERE} 18 dB.\n" in outcome.err
    found = counts(outcome)
    assert (found["symbols"][1], found["decoded"][1]) == (40_000, 19_880)
    assert found["symbols"][0] > 2000 and found["decoded"][0] < 40


def test_multiple_access():
    few, many = (run("multiple_access", "--others", count, "--bits", 5000) for count in (1, 9))
    assert f"5000 random bits {SEVERE} 24 dB.\nOther users: 9, each at -6 dB.\n" in many.err
    assert counts(few)["sdp"][0] < counts(many)["sdp"][0]
    assert counts(few)["joint"][0] < counts(few)["sdp"][0] / 4


def wrote(name):
    return f"Wrote {Path(f'{name}.sigmf-data').stat().st_size // 4} samples to {name}.sigmf-meta.\n"


def test_recorded_link_decodes_as_the_simulated_one():
    flags = ("--ebn0", 16, "--seed", 5)
    told = run("record_link", *flags).told
    assert told == f"Sending 2000 random bits {SEVERE} 16 dB.\n" + wrote("blocks")
    outcome = run("decode_recording", *flags)
    assert outcome.err == "Decoding blocks.sigmf-meta for the channel severe with the seed 5.\n"
    recorded = counts(outcome)["sdp"]
    assert recorded == counts(run("simulated_link", *flags, "--bits", 2000))["sdp"]
    assert 0 < recorded[0] < 400


def test_file_to_recording_and_back():
    Path("sent").write_bytes(PAYLOAD)
    told = run("file_to_recording", "--payload", "sent").told
    assert told == "Sending the 300 bytes of sent in 3 frames.\n" + wrote("frames")
    assert run("recording_to_file").told == LOOKING + arrived(3, 300)
    assert Path("received.bin").read_bytes() == PAYLOAD


def test_recording_that_was_not_written_is_not_reported():
    told = run("record_link", "--recording", "/dev/full", code=1).told
    assert "No space left" in told and "Wrote" not in told


def test_file_that_lacks_frames_is_not_called_whole():
    Path("sent").write_bytes(PAYLOAD)
    cli("tx sent -o all.f32")
    np.fromfile("all.f32", np.float32)[:-200_000].tofile("cut.f32")
    told = run("recording_to_file", "--recording", "cut.f32", "--rate", "20G", code=1).told
    assert told.endswith("Frames received: 1 good, 1 bad.\nThe file has not arrived whole.\n")


@pytest.mark.parametrize(("link", "dumps"), [("reference", 4), ("baseband", 2)])
def test_correlation_receiver(link, dumps):
    Path("sent").write_bytes(PAYLOAD)
    cli(f"tx sent -o clean --link {link}")
    cli("channel clean -o frames --ebn0 26 --seed 3 --clock-ppm 20 --delay-samples 777.7")
    told = run("correlation_receiver", "--link-name", link, "--dumps", dumps).told
    assert told == LOOKING + arrived(3, 300)
    assert Path("received.bin").read_bytes() == PAYLOAD


def test_loopback():
    Path("sent").write_bytes(PAYLOAD)
    outcome = run("loopback", "--payload", "sent")
    assert outcome.err == f"Sending the 300 bytes of sent in 3 frames {SEVERE} 28 dB.\n"
    assert outcome.out == arrived(3, 300)
    assert Path("received.bin").read_bytes() == PAYLOAD


def test_loopback_between_pipes_puts_out_only_the_file():
    Path("sent").write_text("hello")
    with Path("sent").open() as sent:
        line = (sys.executable, EXAMPLES / "loopback.py", "--payload", "-", "--output", "-")
        outcome = finish(spawn(*line, stdin=sent, env=os.environ | {"HOME": str(Path.cwd())}))
    assert (outcome.code, outcome.out) == (0, "hello") and "Wrote 5 bytes" in outcome.err


def test_udp_packets_cross_the_link_in_order_and_ctrl_c_ends_it():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        entry = probe.getsockname()
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        own.settimeout(60)
        ports = ("--in-port", entry[1], "--out-port", own.getsockname()[1])
        reader, writer = os.pipe()
        process = spawn(sys.executable, EXAMPLES / "udp_link.py", *ports, stderr=writer)
        os.close(writer)
        read_until(reader, "Ctrl-C ends it")
        for packets in ([b"hello"], [b"hello", b"hello", random_bytes(4096), b"x"]):
            own.sendto(bytes(4097), entry)
            read_until(reader, "dropped a message")
            for packet in packets:
                own.sendto(packet, entry)
            assert [own.recv(5000) for _ in packets] == packets
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0
    os.close(reader)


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
    told = run("audio_transmit", "--payload", "sent", folder=Path()).told
    samples = soundfile.info("played.wav").frames - 48_000  # a second of silence follows
    assert told == (
        "Sending the 70 bytes of sent in 2 frames.\n"
        f"Sent {samples} samples, which last {samples / 48_000:.3g} s.\n"
    )
    soundfile.write("heard.wav", Room().record(*soundfile.read("played.wav")), 44_100)
    told = run("audio_receive", folder=Path()).told
    assert told.endswith("Listening for 60 s.\n" + arrived(2, 70))
    assert Path("received.bin").read_bytes() == PAYLOAD[:70]


@pytest.fixture(scope="module")
def window(tmp_path_factory):
    """What live_window.py saw while it worked the controls."""
    home = tmp_path_factory.mktemp("home")
    own = {"QT_QPA_PLATFORM": "offscreen", "PYTHONPATH": str(EXAMPLES), "HOME": str(home)}
    outcome = finish(
        spawn(sys.executable, ROOT / "tests/support/live_window.py", env=os.environ | own), 200
    )
    assert outcome.code == 0, outcome.err
    return json.loads(outcome.out.splitlines()[-1]) | {"counts": counts(outcome)}


def test_live_link_has_one_chain():
    kinds = [b["id"] for b in yaml.safe_load((EXAMPLES / "live_link.grc").read_text())["blocks"]]
    ours = [kind for kind in kinds if kind.startswith("diruwb_") and "counter" not in kind]
    assert len(ours) == len(set(ours))


def test_each_control_of_the_live_window_brings_the_receiver_that_it_names(window):
    for chosen, differences in window["differences"].items():
        others = [share for name, share in differences.items() if name != chosen]
        assert differences[chosen] < min(others) / 4, (chosen, differences)


def test_error_rate_of_the_live_window_follows_its_controls(window):
    rate = window["rates"]
    assert rate["symbol 1 sign"] > rate["pulse 1 sign"] > 3 * rate["pulse 4 sign"]
    assert rate["30 dB"] < 0.02 and rate["10 dB"] > 0.1


def test_live_window_fits_the_screen_and_prints_its_counts(window):
    assert np.less_equal(window["needed"], window["size"]).all()
    assert np.less_equal(window["size"], (1600, 840)).all()
    assert 0 < window["counts"]["equalizer"][0] < window["counts"]["slicer"][0]
