# SPDX-License-Identifier: GPL-3.0-or-later
"""A process with busy threads is never forked, and its workers still run the user's code."""

import json
from pathlib import Path

import pytest
from helpers import python

MODULE = """
import os, pathlib, threading
SIGN = 1
def signed(kernels, z):
    pathlib.Path(f"worker{os.getpid()}").touch()
    return SIGN * z
lock = threading.Lock()  # which no pickle can hold
def locking(kernels, z):
    with lock:
        return signed(kernels, z)
"""

SCRIPT = """
import json, os, threading, warnings
warnings.filterwarnings("error", ".*fork")
from gnuradio import diruwb
import mine
forks = []
os.register_at_fork(before=lambda: forks.append(1))
{before}
mine.SIGN = -1  # a worker that imported the file anew would not see this
for _ in range({runs}):
    results = diruwb.error_rates("mild", 20, [mine.{name}, "slicer"], draws=60, workers=2)
own, slicer = results.points
print(json.dumps([own["errors"] + slicer["errors"] == own["bits"], len(forks), os.getpid()]))
"""
THREAD = "threading.Thread(target=threading.Event().wait, daemon=True).start()"
FLOWGRAPH = """
import atexit
from gnuradio import blocks, gr
graph = gr.top_block()
graph.connect(blocks.null_source(1), blocks.throttle(1, 1e5), blocks.null_sink(1))
graph.start()
atexit.register(lambda: (graph.stop(), graph.wait()))
"""


@pytest.mark.parametrize(
    ("before", "name", "runs", "forks", "in_workers"),
    [
        ("", "locking", 2, 4, True),
        (FLOWGRAPH, "signed", 1, 0, True),
        (THREAD, "locking", 1, 0, False),
    ],
    ids=["forked", "fresh", "cannot be sent"],
)
def test_users_code_runs_as_it_is(before, name, runs, forks, in_workers):
    Path("mine.py").write_text(MODULE)
    outcome = python(SCRIPT.format(before=before, name=name, runs=runs))
    is_opposite, forked, parent = json.loads(outcome.out)
    assert is_opposite and forked == forks
    assert any(path.name != f"worker{parent}" for path in Path().glob("worker*")) == in_workers
    assert outcome.err.count("uses one core") == (not in_workers)
