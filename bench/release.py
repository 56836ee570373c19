# SPDX-License-Identifier: GPL-3.0-or-later
"""The `diruwb` command of this tree, and that of the last release, built from git."""

import json
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from measuring import ROOT

RELEASE = "3e5f7b0"


class Run(NamedTuple):
    seconds: float
    status: int
    printed: str
    errors: str


class Command(Protocol):
    def __call__(self, *arguments: Any) -> Run: ...


def release_python() -> Path:
    """Builds the release in build/, with its own `./run`, unless it is there."""
    folder = ROOT / "build" / RELEASE
    if not (folder / "run").exists():
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
        if archive.returncode:
            raise SystemExit(f"release {RELEASE} is built from git: this needs a full clone")
        folder.mkdir(parents=True, exist_ok=True)
        subprocess.run(["tar", "-x"], cwd=folder, input=archive.stdout, check=True)
    subprocess.run([folder / "run", "setup"], check=True)
    return folder / ".venv/bin/python"


@contextmanager
def command_of(python: str | Path = sys.executable) -> Iterator[Command]:
    """Runs command lines in one process of that Python, and times them there."""
    line = [python, "-P", ROOT / "bench/timed_commands.py"]
    with subprocess.Popen(line, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as child:

        def command(*arguments: Any) -> Run:
            assert child.stdout
            print(json.dumps([str(word) for word in arguments]), file=child.stdin, flush=True)
            run = Run(*json.loads(child.stdout.readline()))
            if run.status == 2:
                raise SystemExit(run.errors)
            return run

        yield command
