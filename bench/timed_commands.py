# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs and times the `diruwb` command lines on standard input, in any release's Python.

Each line in and out is JSON. One process serves all, so that only the first pays for start-up.
"""

import io
import json
import os
import sys
import time
from contextlib import redirect_stderr, redirect_stdout


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command itself does
    from gnuradio.diruwb.cli.main import execute

    for line in sys.stdin:
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as errors:
            began = time.perf_counter()
            status = execute(json.loads(line))
            seconds = time.perf_counter() - began
        print(json.dumps([seconds, status, printed.getvalue(), errors.getvalue()]), flush=True)


if __name__ == "__main__":
    main()
