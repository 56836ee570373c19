# SPDX-License-Identifier: GPL-3.0-or-later
"""One file out of several captures."""

from pathlib import Path

import numpy as np
import pytest
from helpers import DIRUWB, cli, finish, noise, random_bytes, spawn

RAW = "--link baseband --sample-rate 998.4e6"
PAYLOAD, OTHER = random_bytes(24), random_bytes(24, 5)


def capture(name, frames, payload=PAYLOAD, flags=""):
    """Of three frames, "+" is whole, "-" is absent, "!" has a bad payload and "?" a bad header."""
    Path("sent").write_bytes(payload)
    cli(f"tx sent -o sent.cf32 --link baseband --frame-bytes 8 {flags}")
    rows = np.fromfile("sent.cf32", np.complex64).reshape(3, -1)
    harmed = {"+": slice(0), "-": slice(None), "!": slice(-2500, None), "?": slice(8700, 14_500)}
    for row, state in zip(rows, frames, strict=True):
        row[harmed[state]] = 0
    samples = np.pad(rows.ravel(), 3000)
    (samples + 0.12 * noise(len(samples), np.complex64, 1)).astype(np.complex64).tofile(name)
    return name


def rx(*names, flags="", code=0):
    return cli(f"rx {' '.join(names)} {RAW} -o got --detector coherent {flags}", code=code)


@pytest.mark.parametrize(
    "captures",
    [("+!-", "-++"), ("--+", "?+!", "+--"), ("+++", "+++"), ("???", "+++"), ("++?", "?++")],
)
def test_file_is_completed(captures):
    names = [capture(f"{k}.cf32", frames) for k, frames in enumerate(captures)]
    told = rx(*names, flags="--json").json
    assert Path("got").read_bytes() == PAYLOAD and told["files"][0]["verified"]
    found = [name for name, frames in zip(names, captures, strict=True) for f in frames if f != "-"]
    assert [frame["capture"] for frame in told["frames"]] == found


def test_one_capture_is_not_named():
    assert "capture" not in rx(capture("a.cf32", "+++"), flags="--json").json["frames"][0]
    assert rx("a.cf32").out.startswith("frame    0")


def test_what_all_lack_is_a_loss():
    outcome = rx(capture("a.cf32", "+!-"), capture("b.cf32", "-?+"), code=1)
    assert "lacks bytes 8-15" in outcome.err and " of b.cf32" in outcome.err
    assert [line for line in outcome.out.splitlines() if ":" in line] == ["a.cf32:", "b.cf32:"]
    assert Path("got").read_bytes() == PAYLOAD[:8] + PAYLOAD[16:]


def test_capture_without_frames_is_warned_of():
    assert "no frame in a.cf32" in rx(capture("a.cf32", "---"), capture("b.cf32", "+++")).err
    assert rx("a.cf32", "a.cf32", code=1).err.count("no frame in a.cf32") == 2


def test_different_files_are_never_mixed():
    told = rx(capture("a.cf32", "++-"), capture("b.cf32", "--+", OTHER), flags="--json", code=1)
    assert [file["missing"] for file in told.json["files"]] == [[[2, 2]], [[0, 1]]]


def test_frames_of_different_sizes_are_named_as_the_cause():
    capture("a.cf32", "+--")
    cli("tx sent -o b.cf32 --link baseband --frame-bytes 12")
    np.array_split(np.fromfile("b.cf32", np.complex64), 2)[1].tofile("b.cf32")
    assert "different sizes, which are not joined" in rx("a.cf32", "b.cf32", code=1).err


def test_captures_may_stand_among_the_flags():
    rx(capture("a.cf32", "++-"), flags=capture("b.cf32", "--+"))
    assert Path("got").read_bytes() == PAYLOAD


def test_frames_without_an_identity_cannot_vouch_for_the_whole():
    old = "--frame-version 1"
    names = capture("a.cf32", "++-", flags=old), capture("b.cf32", "--+", OTHER, old)
    assert "state no identity" in rx(*names, code=1).err
    rx(capture("c.cf32", "+++", flags=old), "a.cf32")


def test_standard_input_and_a_table_are_captures_too():
    cli(f"correlate {capture('b.cf32', '--+')} {RAW} -o y.sigmf-meta")
    with Path(capture("a.cf32", "++-")).open("rb") as piped:
        line = ["rx", "-", "y.sigmf-meta", "-o", "got", *RAW.split()]
        assert finish(spawn(*DIRUWB, *line, stdin=piped)).code == 0
    assert Path("got").read_bytes() == PAYLOAD


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("- -", "only one of the captures"),
        ("a.cf32 a.cf32 --report r.png", "--report shows one capture"),
        ("a.cf32 a.cf32 --annotate n.sigmf-meta", "--annotate shows one capture"),
        ("a.cf32 absent.cf32 -o got", "absent.cf32"),
        ("a.cf32 sent.cf32 -o sent.cf32", "sent.cf32"),
    ],
)
def test_refusals_come_before_any_reading(line, words):
    capture("a.cf32", "+++")
    outcome = cli(f"rx {line} {RAW}", code=2)
    assert words in outcome.err and not outcome.out and not Path("got").exists()
