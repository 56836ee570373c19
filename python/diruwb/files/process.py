# SPDX-License-Identifier: GPL-3.0-or-later
"""What a program is handed: standard streams that may be closed, and signals that end it."""

import io
import os
import signal
import socket
import sys
from pathlib import Path
from typing import IO

from ..errors import InputError

STANDARD_INPUT, STANDARD_OUTPUT = Path("/dev/stdin"), Path("/dev/stdout")
_ENDINGS = ("TERM", "HUP", "QUIT", "USR1", "USR2", "ALRM", "XCPU")


def ending_signals() -> list[signal.Signals]:
    """Those that would end the process on the spot: nobody handles them, or ignores them."""
    endings = (signal.Signals[f"SIG{name}"] for name in _ENDINGS)
    return [each for each in endings if signal.getsignal(each) == signal.SIG_DFL]


def reserve_closed_streams() -> None:
    """Keeps files from the number of a closed standard stream, and so from what is sent there."""
    while (unusable := socket.socket(socket.AF_UNIX).detach()) <= 2:
        pass
    os.close(unusable)
    sys.stderr = sys.stderr or Path(os.devnull).open("w")  # noqa: SIM115 (or print takes stdout)


def input_path(name: str | Path) -> Path:
    """The file of that name, where "-" is standard input."""
    return STANDARD_INPUT if name == "-" else Path(name)


def open_standard_input() -> io.FileIO:
    if sys.stdin is None:
        raise InputError("cannot read standard input: it is closed")
    os.set_blocking(sys.stdin.fileno(), True)  # or a pause would pass for the end
    return io.FileIO(os.dup(sys.stdin.fileno()))


def open_standard_output() -> IO[bytes]:
    if sys.__stdout__ is None:
        raise InputError("cannot write standard output: it is closed")
    os.set_blocking(1, True)
    return os.fdopen(os.dup(1), "wb")
