# SPDX-License-Identifier: GPL-3.0-or-later
"""Every command and example stops when told, and fails aloud."""

import os
import re
import resource
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest
from helpers import DIRUWB, ROOT, cli, finish, spawn, wait_until

BREAK_SCS = """
import scs
def fail(self, *arguments, **options):
    return {"x": None, "y": None, "s": None, "info": {"status_val": -4, "status": "failure",
            "solve_time": 0, "setup_time": 0, "iter": 0}}
scs.SCS.solve = fail
"""


def start(line, **options):
    """A command, or an example if the first word ends in .py."""
    first, *rest = line.split()
    program = [sys.executable, ROOT / "examples" / first] if ".py" in first else [*DIRUWB, first]
    return spawn(*program, *rest, **options)


def assert_one_line(outcome, cause):
    assert outcome.code in (1, 2), outcome
    error = re.sub(r"^(Sending|Looking for) .*\n", "", outcome.err)  # as an example begins
    assert cause in error and error.count("\n") == 1, outcome.err


def new_files():
    return {path.name for path in Path().iterdir()} - {"sent", "a.sigmf-meta", "a.sigmf-data"}


@pytest.fixture(autouse=True)
def _recording(_own_folder):
    Path("sent").write_bytes(bytes(300))
    cli("tx sent -o a")


@pytest.mark.parametrize(
    ("line", "code"),
    [
        ("tx - -o b", 0),
        ("channel - -o b --sample-rate 20e9", 0),
        ("rx - --sample-rate 20e9", 1),
        ("info -", 0),
        ("plot /dev/null -o b.png", 2),
        ("ber --ebn0 9 --channel /dev/null", 2),
        ("simulated_link.py --bits 0", 0),
        ("multiple_access.py --bits 0", 0),
        ("record_link.py --bits 0", 0),
        ("decode_recording.py --recording empty", 0),
        ("file_to_recording.py --payload /dev/null", 0),
        ("recording_to_file.py --recording empty", 1),
        ("loopback.py --payload /dev/null", 0),
    ],
)
def test_empty_input_ends(line, code):
    cli("channel /dev/null -o empty --sample-rate 20e9")
    outcome = finish(start(line))
    assert outcome.code == code and "Traceback" not in outcome.err, outcome.err


WRITERS = [
    "tx sent -o {}",
    "channel a -o {}",
    "rx a -o {}",
    "rx a --annotate {}",
    "rx a --report {}.png",
    "ber --ebn0 9 --bits 100 --workers 1 -o {}",
    "demo -o {}.png",
    "record_link.py --recording {}",
    "file_to_recording.py --payload sent --recording {}",
    "recording_to_file.py --recording a --output {}",
    "loopback.py --payload sent --output {}",
]


@pytest.mark.parametrize("line", WRITERS)
def test_folder_that_cannot_be_written(line):
    assert_one_line(finish(start(line.format("sent/b"))), "cannot write sent/b")


@pytest.mark.parametrize("line", WRITERS)
def test_full_disk_leaves_no_half_file(line):
    process = start(line.format("b"))
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (200, 200))
    assert_one_line(finish(process), "cannot write b")
    assert not new_files()


@pytest.mark.parametrize(
    "line",
    [
        "tx sent -o -",
        "channel a -o -",
        "rx a",
        "info a",
        "ber --ebn0 9 --bits 100",
        "demo",
        "doctor",
        "simulated_link.py --bits 100",
    ],
)
def test_closed_pipe(line):
    reader, writer = os.pipe()
    os.close(reader)
    assert_one_line(finish(start(line, stdout=writer)), "Broken pipe")
    os.close(writer)


@pytest.mark.parametrize(
    "line",
    [
        "rx a --detector sdp --solver scs",
        "ber --ebn0 9 --solver scs",
        "ber --ebn0 9 --solver scs --framed",
    ],
)
def test_solver_failure(line):
    Path("sitecustomize.py").write_text(BREAK_SCS)
    outcome = finish(start(line, env=os.environ | {"PYTHONPATH": str(Path.cwd())}))
    assert_one_line(outcome, "SCS failed")


def busy(process):
    """Whether `ber` has workers, `rx` has its stages, or GNU Radio has named a thread.

    Another program's child says nothing: NumPy runs one while SciPy is imported.
    """
    tasks = list(Path(f"/proc/{process.pid}/task").iterdir())
    with suppress(OSError):  # a thread may end meanwhile
        names = {(task / "comm").read_text() for task in tasks}
        workers = "ber" in process.args and any((task / "children").read_text() for task in tasks)
        caught = re.search(r"SigCgt:\s*(\w+)", (tasks[0] / "status").read_text())[1]
        is_loaded = int(caught, 16) >> signal.SIGTERM - 1 & 1
        stages = "rx" in process.args and len(tasks) > 4
        return len(names) > 1 or (is_loaded and (workers or stages))


@pytest.mark.parametrize(
    "line",
    [
        "ber --ebn0 9 --bits 1e9 --workers 2",
        "ber --ebn0 9 --solver scs --workers 2",
        "tx large -o /dev/null",
        "channel /dev/zero --sample-rate 20e9 -o b --datatype int8",
        "rx /dev/zero --sample-rate 20e9 -o b",
        "rx - --sample-rate 20e9 -o b",
        "rx a --detector sdp --solver scs -o b",
        "simulated_link.py --bits 2000000000",
        "multiple_access.py --bits 2000000000",
        "record_link.py --bits 2000000000 --recording b",
        "decode_recording.py --recording -",
        "file_to_recording.py --payload large --recording b",
        "recording_to_file.py --recording /dev/zero --rate 20G",
        "loopback.py --payload large",
    ],
)
def test_ctrl_c(line):
    Path("large").write_bytes(bytes(200_000))
    process = start(line, stdin=subprocess.PIPE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (1 << 29,) * 2)  # should it not stop
    if "-" in line.split():  # enough for the reader to begin, and then nothing more
        process.stdin.write(b"Sample rate,20e9\nvolts\n" + b"0.0\n" * 400_000)
    wait_until(lambda: busy(process))
    os.killpg(process.pid, signal.SIGINT)
    process.wait(20)  # with its input still open
    outcome = finish(process)
    assert "Traceback" not in outcome.err and outcome.code in (0, 1, 130), outcome
    assert not any(name.endswith(".partial") for name in new_files())
    if Path("b.sigmf-meta").exists():
        cli("info b")  # which checks the checksum
