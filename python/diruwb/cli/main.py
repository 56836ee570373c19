# SPDX-License-Identifier: GPL-3.0-or-later
"""Picks the subcommand, and turns its outcome into an exit code."""

import argparse
import errno
import io
import logging
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any, NoReturn

from .. import __version__
from ..errors import InputError, RunError, describe
from ..files.output import remove_unfinished
from ..files.process import ending_signals, reserve_closed_streams

COMMANDS = {
    "ber": "measure bit error rates",
    "plot": "draw error-rate curves from result files",
    "design": "search for a link that makes few errors on your channels",
    "tx": "turn a file into a recording of frames, or send a stream of bits",
    "channel": "pass a recording through a channel",
    "correlate": "write what an autocorrelator makes of a recording",
    "rx": "get the file back out of a recording, or out of its correlations",
    "bits": "get the bits out of a signal that has no frames of ours",
    "info": "say what a recording holds",
    "spectrum": "find the most power that fits the FCC's indoor mask, and the range with it",
    "demo": "run the link and a short message, and draw a picture",
    "examples": "copy the example flowgraphs into a folder",
    "grc": "open GNU Radio Companion with our blocks",
    "doctor": "check the installation",
}
INTERRUPTED = 130
_OF_NAMES = (errno.ENAMETOOLONG, errno.EACCES, errno.ENOENT, errno.ENOTDIR, errno.ELOOP)
# argparse takes only plain numbers such as -5 for values, and -5e3 or -5:5:5 for unknown flags.
_NEGATIVE_VALUE = re.compile(r"-(\.?\d|inf|nan)", re.IGNORECASE)


def _parser(command: str | None) -> argparse.ArgumentParser:
    """Only the chosen command is imported, as some need GNU Radio and others must not."""
    parser = argparse.ArgumentParser("diruwb", description="Differential impulse-radio UWB.")
    parser.add_argument("--version", action="version", version=f"gr-diruwb {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        subparser._negative_number_matcher = _NEGATIVE_VALUE
        if name == command:
            module = import_module(f".{name}", __package__)
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def _options(arguments: Sequence[str]) -> argparse.Namespace:
    """Further captures may also follow the flags, where argparse would not take them."""
    parser = _parser(arguments[0] if arguments else None)
    options, left = parser.parse_known_args(arguments)
    if "others" not in options or any(word.startswith("-") and word != "-" for word in left):
        return parser.parse_args(arguments)
    options.others += left
    return options


def execute(arguments: Sequence[str], loaded: Callable[[], None] = lambda: None) -> int:
    """Runs a command line: 0 is success, 1 a run that failed or lost data, 2 bad input."""
    try:
        options = _options(arguments)
        loaded()
        options.run(options)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("diruwb: interrupted", file=sys.stderr)
        return INTERRUPTED
    except ImportError as error:
        print(f"diruwb: {describe(error)}; 'diruwb doctor' finds the cause", file=sys.stderr)
        return 1
    except Exception as error:
        if sys.flags.dev_mode and not isinstance(error, InputError | RunError | OSError):
            raise  # PYTHONDEVMODE=1 shows where a fault of ours lies
        print(f"diruwb: {describe(error)}", file=sys.stderr)
        is_bad_name = isinstance(error, OSError) and error.errno in _OF_NAMES
        return 2 if isinstance(error, InputError) or is_bad_name else 1
    return 0


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a KeyboardInterrupt that comes in a finaliser or during a fork."""
    if lost.exc_type is KeyboardInterrupt:
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
    else:
        sys.__unraisablehook__(lost)


def _interrupt_once(number: int, frame: object) -> NoReturn:
    """A closed terminal and `timeout` send their signal twice, which must not cut the saving."""
    signal.signal(number, lambda *_: None)
    raise KeyboardInterrupt


def _stop_in_order() -> None:
    sys.unraisablehook = _repeat_lost_interrupt
    signal.signal(signal.SIGINT, signal.default_int_handler)
    for ending in ending_signals():
        signal.signal(ending, _interrupt_once)


class _Remarks(io.FileIO):
    """Standard error. No run fails because nobody takes what it says there."""

    def write(self, data: Any) -> int:
        with suppress(OSError):
            super().write(data)
        return len(data)


def _prepare_streams() -> None:
    """Any name can be printed, and a result that goes to a closed stream is an error."""
    reserve_closed_streams()
    remarks = _Remarks(2, "w", closefd=False)
    sys.stderr = io.TextIOWrapper(remarks, errors="backslashreplace", line_buffering=True)
    sys.stdout = sys.stdout or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def main() -> NoReturn:
    _prepare_streams()
    logging.basicConfig(format="diruwb: warning: %(message)s")
    warnings.showwarning = lambda message, *_: logging.warning("%s", message)  # without our source
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # our own threads and workers fill the cores
    os.environ["GR_CONF_LOG_LOG_FILE"] = "stderr"  # or GNU Radio logs among the results
    # GNU Radio swallows a KeyboardInterrupt while it loads, and there is nothing to save yet.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    code = INTERRUPTED
    with suppress(KeyboardInterrupt, OSError):  # a second Ctrl-C, or a stream that has failed
        try:
            code = execute(sys.argv[1:], loaded=_stop_in_order)
        except SystemExit as leave:  # argparse's, after the help or a bad flag
            code = int(leave.code or 0)
        sys.stdout.flush()
    remove_unfinished()
    os._exit(code)  # without waiting for a block that is stuck on a pipe
