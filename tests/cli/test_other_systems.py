# SPDX-License-Identifier: GPL-3.0-or-later
"""What only Linux has is taken away, and the work is still done."""

import os
import sys
import tarfile
from pathlib import Path

import pytest
from gnuradio.diruwb.experiment import workers
from gnuradio.diruwb.receive.cores import usable_cores
from helpers import cli, finish, spawn

# The command, where no path under /proc is there.
WITHOUT_LINUX = """
import os, sys
del os.sched_getaffinity
def hiding(call):
    def hidden(path, *more, **options):
        return call("gone" if str(path).startswith("/proc") else path, *more, **options)
    return hidden
os.stat, os.listdir, os.scandir = map(hiding, (os.stat, os.listdir, os.scandir))
def refuse(event, arguments):
    if event == "open" and str(arguments[0]).startswith("/proc"):
        raise FileNotFoundError(arguments[0])
sys.addaudithook(refuse)
from gnuradio.diruwb.cli.main import main
main()
"""


def test_cores_are_those_of_the_affinity_or_else_all(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 12)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 4, 5}, raising=False)
    assert usable_cores() == 3
    monkeypatch.delattr(os, "sched_getaffinity")
    assert usable_cores() == 12


def test_no_fork_where_threads_cannot_be_counted(monkeypatch):
    monkeypatch.setattr(workers, "_THIS_PROCESS", Path("gone"))
    assert isinstance(workers.safe_starter(), workers.Fresh)


def test_a_piped_archive_is_received_and_its_copy_removed():
    Path("sent").write_bytes(b"without /proc")
    Path("scratch").mkdir()
    cli("tx sent --link baseband -o air.sigmf-meta")
    with tarfile.open("air.sigmf", "w") as packed:
        for name in ("air.sigmf-meta", "air.sigmf-data"):
            packed.add(name, f"air/{name}")
    with Path("air.sigmf").open("rb") as archive:
        line = [sys.executable, "-c", WITHOUT_LINUX, "rx", "-", "-o", "got"]
        outcome = finish(spawn(*line, stdin=archive, env=os.environ | {"TMPDIR": "scratch"}))
    assert outcome.code == 0 and Path("got").read_bytes() == b"without /proc", outcome
    assert list(Path("scratch").iterdir()) == []


@pytest.mark.parametrize("gtk", ["Gdk.Display.get_default = lambda: 'Quartz'", "raise ImportError"])
def test_companion_starts_without_display_unless_gtk_finds_no_screen(gtk, monkeypatch):
    Path("gi").mkdir()
    Path("gi/__init__.py").write_text("require_version = lambda *_: None")
    Path("gi/repository.py").write_text(f"class Gdk:\n class Display: pass\nGtk = None\n{gtk}")
    started = []
    monkeypatch.setenv("PYTHONPATH", str(Path.cwd()))
    monkeypatch.setattr(os, "execve", lambda _, line, __: started.append(Path(line[1]).name))
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    cli("grc")
    assert started == ["gnuradio-companion"]
