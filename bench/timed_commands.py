# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs and times the `diruwb` command lines on standard input, in any release's Python.

Each line in and out is JSON. One process serves all, so that only the first pays for start-up.
The line `live RECORDING` streams that through the Receiver block, and prints its whole frames.
"""

import io
import json
import os
import sys
import time
from contextlib import redirect_stderr, redirect_stdout


def live(recording: str, *flags: str) -> int:
    """On `baseband`. With `--on-frame`, it has a function there, which gets all soft values."""
    from gnuradio import blocks, diruwb, gr

    graph, pdus = gr.top_block(), blocks.message_debug()
    on_frame = (lambda frame: None) if "--on-frame" in flags else None
    receiver = diruwb.receiver("baseband", on_frame=on_frame)
    graph.connect(blocks.file_source(8, f"{recording}.sigmf-data"), receiver)
    graph.msg_connect(receiver, "pdus", pdus, "store")
    diruwb.run(graph)
    print(pdus.num_messages())
    return 0


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command itself does
    from gnuradio.diruwb.cli.main import execute

    for line in sys.stdin:
        with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as errors:
            began = time.perf_counter()
            words = json.loads(line)
            status = live(*words[1:]) if words[0] == "live" else execute(words)
            seconds = time.perf_counter() - began
        print(json.dumps([seconds, status, printed.getvalue(), errors.getvalue()]), flush=True)


if __name__ == "__main__":
    main()
