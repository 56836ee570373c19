# SPDX-License-Identifier: GPL-3.0-or-later
"""What every test gets: a folder of its own, and the outside data if it is there."""

import os
import signal
from pathlib import Path

import pytest
from helpers import ROOT, spawned
from threadpoolctl import threadpool_limits

SHARED = Path(ROOT, os.environ.get("DIRUWB_TEST_DATA", "../shared")).resolve()

threadpool_limits(1, "blas")
# A job in a shell's background ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    while spawned:
        with spawned.pop() as process:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


@pytest.fixture(scope="session")
def shared():
    if not (SHARED / "data").is_dir():
        pytest.skip(f"no outside data in {SHARED}: set DIRUWB_TEST_DATA")
    return SHARED


@pytest.fixture
def channels(shared):
    return shared / "data/channels"


@pytest.fixture(scope="session")
def platform(tmp_path_factory):
    """Companion's library of blocks, which takes seconds to load."""
    from companion import load_platform  # the blocks' own tests run without Companion

    return load_platform(str(tmp_path_factory.mktemp("grc") / "cache.json"))
