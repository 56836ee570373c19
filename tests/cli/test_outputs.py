# SPDX-License-Identifier: GPL-3.0-or-later
"""An output spares the inputs, keeps a file's mode, and leaves nothing hidden."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.files.writer import RecordingWriter
from helpers import BASEBAND, DIRUWB, cli, finish, run_chain, spawn, wait_until

RAW = "--link baseband --sample-rate 998.4e6"
BER = "ber --ebn0 9 --bits 10 --workers 1"


@pytest.fixture(autouse=True)
def _inputs(_own_folder):
    Path("sent").write_bytes(b"two frames")
    Path("h.csv").write_text("delay_ns,amplitude\n0,1\n")
    cli("tx sent -o a --link baseband --frame-bytes 5")


def contents():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


@contextmanager
def redirected(number, name):
    """As a shell's < for the stream 0, and its >> for 1."""
    saved, stdin = os.dup(number), sys.stdin
    with Path(name).open("ab" if number else "rb") as file:
        os.dup2(file.fileno(), number)
        sys.stdin = stdin if number else file
        try:
            yield
        finally:
            sys.stdin = stdin
            os.dup2(saved, number)
            os.close(saved)


@pytest.mark.parametrize(
    ("line", "number", "name"),
    [
        ("tx - -o h.csv", 0, "h.csv"),
        (f"channel - {RAW} -o a", 0, "a.sigmf-data"),
        (f"correlate - {RAW} -o a", 0, "a.sigmf-data"),
        (f"rx - {RAW} -o a.sigmf-data", 0, "a.sigmf-data"),
        (f"rx - {RAW} --report link.png", 0, "a.sigmf-data"),
        (f"spectrum - {RAW} -o link.png", 0, "a.sigmf-data"),
        ("tx sent -o -", 1, "sent"),
        ("rx a --json", 1, "a.sigmf-meta"),
        ("info a", 1, "a.sigmf-data"),
        (f"{BER} --channel h.csv", 1, "h.csv"),
    ],
)
def test_redirected_input_is_not_overwritten(line, number, name):
    Path("link.png").hardlink_to("a.sigmf-data")
    before = contents()
    with redirected(number, name):
        assert "would overwrite" in cli(line, code=2).err
    assert contents() == before


def test_sink_spares_the_file_on_standard_input():
    before = contents()
    with redirected(0, "a.sigmf-data"), pytest.raises(diruwb.InputError, match="standard input"):
        start = diruwb.recording_source("-", BASEBAND, 998.4e6)
        run_chain(start, diruwb.recording_sink("a", BASEBAND))
    assert contents() == before


WRITERS = {
    "tx sent -o b --link baseband": ["b.sigmf-meta", "b.sigmf-data"],
    "correlate a -o b.npy": ["b.npy"],
    "rx a -o b": ["b"],
    f"{BER} --csv b.csv": ["b.csv"],
    "info --channel h.csv -o b.svg": ["b.svg"],
}


@pytest.mark.parametrize("line", WRITERS)
def test_replaced_file_keeps_its_mode_unless_that_forbids_it(line):
    files, modes = list(map(Path, WRITERS[line])), [0o600, 0o666]
    for file, mode in zip(files, modes, strict=False):
        file.write_text("old")
        file.chmod(mode)
    cli(line)
    assert [file.stat().st_mode & 0o777 for file in files] == modes[: len(files)]
    files[-1].chmod(0o444)
    before = contents()
    assert "write-protected" in cli(line, code=2).err
    assert contents() == before and b"old" not in before.values()


def test_recording_is_private_while_it_is_written_and_after_a_lock():
    for name in ("a.sigmf-meta", "a.sigmf-data"):
        Path(name).chmod(0o600)
    writer = RecordingWriter("a", BASEBAND)
    assert [path.stat().st_mode & 0o777 for path in Path().glob(".a.*")] == [0o600] * 2
    writer.commit()
    writer.reopen()
    writer.write(np.ones(3, np.complex64))
    writer.commit()
    assert [path.stat().st_mode & 0o777 for path in Path().glob("*a.*")] == [0o600] * 2
    assert cli("info a --json").json["samples"] == 3


@pytest.mark.parametrize("name", ["", ".", "new/", "loop.csv", "x" * 300, "sent/b.csv"])
@pytest.mark.parametrize("line", ["tx sent -o", "rx a -o", f"{BER} --csv"])
def test_name_that_no_file_can_have(line, name):
    Path("loop.csv").symlink_to("loop.csv")
    before = set(Path().iterdir())
    assert cli(line, name, code=2).err.count("\n") == 1
    assert set(Path().iterdir()) == before


def test_odd_names_are_read_written_and_drawn():
    name, longest = os.fsdecode(b"K\xfcche $\\x$.cf32"), "\u00fc" * 127
    Path("a.sigmf-data").rename(name)
    cli(f"rx {RAW} --report seen.svg -o {longest}", name)
    assert Path(longest).read_bytes() == b"two frames"
    assert "<!-- K?che " in Path("seen.svg").read_text()


@pytest.mark.parametrize(
    ("line", "code", "delivered"),
    [
        ("rx a -o got <&- >&- 2>&-", 0, True),
        ("rx a -o - >got 2>/dev/full", 0, True),
        ("rx a -o got >/dev/full", 1, True),
        ("rx a -o /dev/stdout >&-", 2, False),
        ("info a >&-", 1, False),
        ("tx - -o got <&-", 2, False),
    ],
)
def test_closed_or_full_standard_stream(line, code, delivered):
    outcome = finish(spawn("sh", "-c", f'"$@" {line}', "sh", *DIRUWB))
    assert (outcome.code, outcome.err.count("\n")) == (code, int(code > 0)), outcome.err
    assert contents().get("got") == (b"two frames" if delivered else None)


def test_pause_in_a_pipe_that_does_not_block_is_not_its_end(monkeypatch):
    reader, writer = os.pipe2(os.O_NONBLOCK)
    spawn("sh", "-c", "printf two; sleep 0.2; printf ' frames'", stdout=writer)
    os.close(writer)
    with os.fdopen(reader) as pipe:
        monkeypatch.setattr("sys.stdin", pipe)
        assert "the 10 bytes of standard input" in diruwb.payload_source("-").summary()


WAITING = """
from gnuradio import blocks, diruwb, gr
graph = gr.top_block()
graph.connect(blocks.null_source(4), blocks.throttle(4, 1e5), diruwb.recording_sink("b"))
"""


@pytest.mark.parametrize(
    ("program", "number", "code"),
    [
        ([*DIRUWB, "correlate", "-", "-o", "b", *RAW.split()], signal.SIGHUP, 130),
        ([*DIRUWB, "channel", "-", "-o", "b", *RAW.split()], signal.SIGQUIT, 130),
        ([sys.executable, "-c", WAITING + "diruwb.run(graph)"], signal.SIGTERM, -15),
        ([sys.executable, "-c", WAITING + "diruwb.standalone(); graph.run()"], signal.SIGHUP, -1),
    ],
    ids=["correlate", "channel", "run", "standalone"],
)
def test_signal_leaves_no_hidden_file(program, number, code):
    process = spawn(
        *program, stdin=subprocess.PIPE, preexec_fn=lambda: signal.signal(number, signal.SIG_DFL)
    )
    process.stdin.write(bytes(1 << 16))
    process.stdin.flush()
    wait_until(lambda: len(list(Path().glob(".b.*"))) == 2)
    process.send_signal(number)
    assert process.wait(20) == code
    assert not list(Path().glob(".*")) and "Traceback" not in finish(process).err
