# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb grc"""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from ..errors import InputError, RunError
from .installation import environment, gnuradio_program

_FIND_SCREEN = """
import gi
gi.require_version("Gtk", "3.0")
from gi.repository import Gtk, Gdk
print(Gdk.Display.get_default())
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE.grc", help="flowgraphs")
    parser.add_argument(
        "--compile",
        action="store_true",
        help="open no window, and write each flowgraph as a Python program, as grcc does",
    )
    parser.add_argument(
        "-o", "--output", metavar="DIR", help="the folder for those programs (default: this one)"
    )


def _lacks_screen() -> bool:
    """GTK knows each system's kind of screen. If GTK itself is missing, Companion says so."""
    asked = subprocess.run([sys.executable, "-P", "-c", _FIND_SCREEN], capture_output=True)
    return asked.stdout.strip() == b"None"


def _command(options: argparse.Namespace) -> list[str]:
    for path in options.files:
        if not path.is_file():
            raise InputError(f"there is no file {path}; 'diruwb examples DIR' copies the examples")
    files = [str(path.absolute()) for path in options.files]
    if options.compile:
        if not files:
            raise InputError("--compile needs a flowgraph")
        return [*gnuradio_program("grcc"), f"--output={options.output or '.'}", *files]
    if options.output:
        raise InputError("--output goes with --compile")
    if _lacks_screen():
        raise RunError("Companion needs a screen, and GTK can open none; --compile needs none")
    return [*gnuradio_program("gnuradio-companion"), *files]


def run(options: argparse.Namespace) -> None:
    command = _command(options)
    os.execve(command[0], command, environment())
