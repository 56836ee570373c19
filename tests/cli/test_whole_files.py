# SPDX-License-Identifier: GPL-3.0-or-later
"""A file arrives whole, or is known not to: what `rx` makes of files in turn, cut and mixed."""

import os
import subprocess
import tracemalloc
from hashlib import sha256
from pathlib import Path

import numpy as np
import pytest
from gnuradio.diruwb.cli.frame_log import FrameLog
from gnuradio.diruwb.files.payloads.sink import PayloadWriter
from gnuradio.diruwb.model.frame import frame_polarities
from gnuradio.diruwb.model.header import Header
from gnuradio.diruwb.model.synthesis import PulseTrain
from gnuradio.diruwb.receive.frame import Frame
from helpers import BASEBAND, DIRUWB, cli, random_bytes, spawn, transmit

FILES = {"a": b"same start, end A", "b": b"same start, end B", "c": b"short"}  # 8 bytes a frame
RX = "rx air.cf32 --link baseband --sample-rate 998.4e6 -o got"


def name_of(data):
    return f"file {sha256(data).hexdigest()[:8]}"


def frame_of(data, sequence, fec="none", payload=None):
    payload = payload or data[8 * sequence :][:8]
    file_id = int.from_bytes(sha256(data).digest()[:4], "big")
    header = Header(len(payload), sequence, -(-len(data) // 8), 2, fec, file_id)
    rows = np.pad(frame_polarities(BASEBAND, header, payload), ((20, 20), (0, 0)))
    return PulseTrain(BASEBAND, BASEBAND.pulse).push(rows).astype(np.complex64)


def capture(words):
    """A word a frame: its file and its number."""
    frames = [frame_of(FILES[word[0]], int(word[1])) for word in words.split()]
    np.concatenate(frames).tofile("air.cf32")


@pytest.mark.parametrize(
    ("words", "files"),
    [
        ("a0 a1 a2 b0 b1 b2", "ab"),
        ("a0 b0 b1 a1 c0 a2 b2", "abc"),
        ("a1 a2 a0 a1 a2 a0", "a"),
        ("b2 c0 a0 a1 a2 b0 b1 b2 c0 a0", "bca"),
    ],
    ids=["in turn", "mixed", "a loop", "a loop of three"],
)
def test_each_file_is_kept_once(words, files):
    capture(words)
    summary = cli(RX, "--json").json
    assert Path("got").read_bytes() == b"".join(FILES[name] for name in files)
    assert [(f["bytes"], f["verified"]) for f in summary["files"]] == [
        (len(FILES[name]), True) for name in files
    ]


def test_files_in_turn_are_listed_with_their_places():
    capture("c0 a0 a1 a2")
    assert cli(RX).out.splitlines()[-2:] == [
        f"{name_of(FILES['c'])}: 5 bytes from byte 0 on, complete",
        f"{name_of(FILES['a'])}: 17 bytes from byte 5 on, complete",
    ]


def test_end_of_one_file_and_start_of_another_are_not_one_file():
    capture("a2 b0 b1")
    said = cli(RX, code=1).err
    assert f"{name_of(FILES['b'])} lacks bytes 16 to its end" in said
    assert f"{name_of(FILES['a'])} lacks frames 0-1" in said
    assert Path("got").read_bytes() == b"A" + FILES["b"][:16]


def test_damaged_file_names_its_gap_and_keeps_the_rest():
    frames = [frame_of(FILES["a"], n) for n in range(3)]
    frames[1][700 * 22 : 760 * 22] = 0
    np.concatenate(frames).tofile("air.cf32")
    assert f"{name_of(FILES['a'])} lacks bytes 8-15" in cli(RX, code=1).err
    assert Path("got").read_bytes() == b"same staA"


def test_identity_checks_the_whole_file():
    frames = [frame_of(FILES["a"], n, payload=b"12345678" * (n == 1)) for n in range(3)]
    np.concatenate(frames).tofile("air.cf32")
    assert "its bytes do not match that identity" in cli(RX, code=1).err


def test_copies_at_other_rates_fill_each_others_gaps():
    rates = ("3/4", "none", "1/2")
    np.concatenate([frame_of(FILES["a"], n, rates[n]) for n in (2, 0, 1)]).tofile("air.cf32")
    assert [frame["fec"] for frame in cli(RX, "--json").json["frames"]] == ["1/2", "3/4", "none"]
    assert Path("got").read_bytes() == FILES["a"]


def test_payloads_come_out_while_the_capture_goes_on():
    payload = random_bytes(300)
    samples = np.pad(transmit(payload, BASEBAND, 100), (0, 2200))
    line = ["rx", "-", "--link", "baseband", "--sample-rate", 998.4e6, "-o", "-"]
    process, half = spawn(*DIRUWB, *line, stdin=subprocess.PIPE), len(samples) // 2
    process.stdin.write(samples[:half].tobytes())
    process.stdin.flush()
    assert os.read(process.stdout.fileno(), 999) == payload[:100]
    process.stdin.write(samples[half:].tobytes())
    assert process.communicate(timeout=60)[0] == payload[100:] and process.returncode == 0


@pytest.mark.parametrize("first", [0, 1], ids=["whole", "behind a gap"])
def test_nothing_is_kept_in_memory_for_each_frame(first):
    writer = PayloadWriter("got")
    log, kept = FrameLog("sample", None, writer), []
    for sequence in range(first, 4000):
        log.add(Frame("ok", 0, 0, sequence, 4000, 200, payload=random_bytes(200, sequence)))
        if sequence == 3000:
            tracemalloc.start()
        if sequence in (3499, 3999):
            kept.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    writer.save()
    assert kept[1] - kept[0] < 20 * 500
    assert Path("got").read_bytes() == b"".join(random_bytes(200, n) for n in range(first, 4000))
