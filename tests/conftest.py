# SPDX-License-Identifier: GPL-3.0-or-later
"""What every test gets: a folder of its own, and the outside data if it is there."""

import compileall
import os
import signal
import tempfile
from pathlib import Path

import pytest
from gnuradio import diruwb
from helpers import ROOT, spawned
from threadpoolctl import threadpool_limits

SHARED = Path(ROOT, os.environ.get("DIRUWB_TEST_DATA", "../shared")).resolve()
MEMORY = "/dev/shm"

threadpool_limits(1, "blas")
# A job in a shell's background ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_configure(config):
    if hasattr(config, "workerinput"):
        return
    # Or, where Python may not write its caches, each of some 300 programs would compile it anew.
    compileall.compile_dir(diruwb.__path__[0], quiet=2)
    # On a disk, the tests would wait a few milliseconds for each file that they replace or remove.
    if "TMPDIR" not in os.environ and os.access(MEMORY, os.W_OK):
        disk = os.statvfs(MEMORY)
        if disk.f_bavail * disk.f_frsize > 4 << 30 and not disk.f_flag & os.ST_NOEXEC:
            os.environ["TMPDIR"] = tempfile.tempdir = MEMORY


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
    """Companion's library of blocks, which is slow to load. Its programs can use the cache."""
    from companion import load_platform  # the blocks' own tests run without Companion

    return load_platform(str(tmp_path_factory.getbasetemp() / ".cache/grc_gnuradio/cache_v2.json"))
