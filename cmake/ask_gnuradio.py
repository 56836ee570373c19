# SPDX-License-Identifier: GPL-3.0-or-later
"""Asks the installed GNU Radio about itself, also from inside one of pip's isolated builds.

As a program it prints a CMake list: GNU Radio's prefix, and the key under which its bindings
register their types with pybind11. It prints nothing where GNU Radio does not load.
"""

import os
import re
import subprocess
import sys
from pathlib import Path


def _printed(*command: str | Path) -> str:
    """Empty if the command fails. pip's PYTHONPATH would hide the system's packages from it."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    for attempt in (environment, os.environ):  # but GNU Radio may be found only through the user's
        done = subprocess.run(command, capture_output=True, text=True, env=attempt)
        if done.returncode == 0:
            return done.stdout.strip()
    return ""


def ask(code: str) -> str:
    """What the code prints under an interpreter that imports GNU Radio as `gr`, or nothing."""
    arguments = ("-P", "-c", f"from gnuradio import gr; {code}")
    answer = _printed(sys.executable, *arguments)
    if not answer and (python := _printed("sh", Path(__file__).with_name("gnuradio-python"))):
        answer = _printed(python, *arguments)
    return answer


def main() -> None:
    if answer := ask("print(gr.prefix()); print(gr.gr_python.__file__)"):
        prefix, bindings = answer.splitlines()[-2:]
        key = re.search(rb"__pybind11_internals_\w+?__", Path(bindings).read_bytes())
        print(prefix, key[0].decode() if key else "", sep=";")


if __name__ == "__main__":
    main()
