# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph so that a block's failure reaches the caller, or the exit code."""

import atexit
import os
import sys
import threading
from contextlib import suppress
from typing import Any

from gnuradio import gr
from threadpoolctl import threadpool_limits

from .._blocks import log_to_standard_error
from ..errors import InputError, RunError, describe
from .base import Block, living_blocks, watched
from .internals import members


def run(top_block: gr.top_block) -> None:
    """Runs a flowgraph to its end, and raises the error of a block that failed in it.

    On Ctrl-C it stops the flowgraph and raises KeyboardInterrupt.

    Args:
        top_block: The flowgraph, connected and not yet started.
    """
    # Events, since Ctrl-C in Thread.start or Thread.join leaves a thread's state in doubt.
    begun, ended = threading.Event(), threading.Event()

    def wait() -> None:
        begun.wait()
        top_block.wait()
        ended.set()

    threading.Thread(target=wait, daemon=True).start()
    watched.append(top_block)
    blocks: list[Block] = []
    with threadpool_limits(1, "blas"):  # its idle threads would spin on the blocks' cores
        try:
            top_block.start()
            blocks = members(top_block, living_blocks())
            begun.set()
            while not ended.wait(0.05) and not any(block.error for block in blocks):
                pass
        finally:
            top_block.stop()
            begun.set()  # or the destructor would wait, holding the GIL
            if not ended.wait(1):  # the flush may be long, with a slow solver
                for block in blocks:
                    if block.shutdown:
                        block.shutdown.hurried = True
                ended.wait(0.7)  # not for ever: a block may be waiting on a pipe
            watched.remove(top_block)
    for block in blocks:
        if block.error:
            raise block.error


def standalone() -> None:
    """Sets up a flowgraph that is a program of its own. Companion's Link block calls it.

    A bad setting or a failed block then gives one line and a non-zero exit code. GNU Radio's
    log goes to standard error, and not among the results.
    """
    log_to_standard_error()
    threadpool_limits(1, "blas")
    usual_hook = sys.excepthook

    def leave(error: BaseException) -> None:
        with suppress(OSError):
            sys.stdout.flush()
        os._exit(2 if isinstance(error, InputError) else 1)

    def hook(kind: type[BaseException], error: BaseException, traceback: Any) -> None:
        if not isinstance(error, InputError | RunError | OSError):
            return usual_hook(kind, error, traceback)
        print(f"error: {describe(error)}", file=sys.stderr)
        return leave(error)

    def check_blocks() -> None:
        for block in living_blocks():
            if block.error:
                leave(block.error)

    sys.excepthook = hook
    atexit.register(check_blocks)
