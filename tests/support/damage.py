# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs `info` on cut and changed copies of the files in a folder, with little memory to spare.

Usage: damage.py FOLDER CHANGES. It prints what happened, as JSON. It is a program of its own so
that the memory can be capped, and so that a library which crashes takes no other test along.
"""

import json
import logging
import resource
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout
from io import StringIO
from pathlib import Path

import numpy as np
from gnuradio.diruwb.cli.main import execute

SPARE_BYTES = 300 << 20
LENGTHS = [0, 1, 3, 0x7F, 0xFFFF, 0x10000000, 0x7FFFFFFF, 0x80000000, 0xFFFFFFF8, 0xFFFFFFFF]


def info(path):
    """The exit code, the number of samples, and the lines on standard error."""
    with redirect_stdout(StringIO()) as out, redirect_stderr(StringIO()) as err:
        logging.getLogger("diruwb").handlers = [logging.StreamHandler(err)]
        signal.alarm(60)  # a hang ends the program
        code = execute(["info", "--json", str(path)])
    samples = None if code else json.loads(out.getvalue())["samples"]
    return (
        code,
        samples,
        [line for line in err.getvalue().splitlines() if "--sample-rate" not in line],
    )


def damaged(data, changes, random):
    """Each copy with its description. Lengths are mostly small numbers, and early in a file."""
    for size in random.integers(1, [min(len(data), 900), len(data)] * (changes // 8)):
        yield f"cut at {size}", data[:size]
    small = [k for k in range(min(len(data) - 4, 3000)) if data[k] and 0 in data[k + 1 : k + 3]]
    for at in random.choice(small or [0], changes):
        order = random.choice(["little", "big"])
        value = int(random.choice(LENGTHS)).to_bytes(4, order)
        at = max(0, at - 3 * (order == "big"))
        yield f"{value.hex()} at {at}", data[:at] + value + data[at + 4 :]


def cap_memory():
    used = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + SPARE_BYTES,) * 2)


def main(folder, changes):
    whole = {path: info(path) for path in sorted(Path(folder).iterdir())}  # loads the libraries
    cap_memory()
    for path, (_, samples, _) in whole.items():
        data = path.read_bytes()
        for change, copy in damaged(data, int(changes), np.random.default_rng(len(data))):
            path.write_bytes(copy)
            print(json.dumps([path.name, change, samples, *info(path)]), flush=True)
        path.write_bytes(data)


if __name__ == "__main__":
    main(*sys.argv[1:])
