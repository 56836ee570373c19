# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph so that a block's failure reaches the caller, or the exit code."""

import atexit
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from gnuradio import gr
from threadpoolctl import threadpool_limits

from ..._blocks import log_to_standard_error
from ...errors import InputError, RunError, describe
from ...files.output import remove_unfinished
from ...files.process import ending_signals, reserve_closed_streams
from ...model.link import Link
from .base import Block, living_blocks, watched
from .internals import members
from .shutdown import Shutdown, give_up_on


def run(top_block: gr.top_block) -> None:
    """Runs a flowgraph to its end, and raises the error of a block that failed in it.

    On Ctrl-C it stops the flowgraph and raises KeyboardInterrupt. A signal that would end the
    program, such as SIGTERM, does so once the flowgraph has stopped.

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
    # The idle threads of BLAS would spin on the blocks' cores.
    with threadpool_limits(1, "blas"), _endings_held() as signals:
        try:
            top_block.start()
            blocks = members(top_block, living_blocks())
            begun.set()
            while not (ended.wait(0.05) or signals or _has_failed(blocks)):
                pass
        finally:
            Shutdown(blocks)  # so that it can be hurried, even if no block has seen the stop yet
            top_block.stop()
            begun.set()  # or the destructor would wait, holding the GIL
            if not ended.wait(1):  # the flush may be long, with a slow solver
                for block in blocks:
                    if block.shutdown:
                        block.shutdown.hurried = True
                if not ended.wait(0.7):  # not for ever: a block may be waiting on a pipe
                    give_up_on(top_block)
            watched.remove(top_block)
    if error := _first_error(blocks):
        raise error


def _has_failed(blocks: Sequence[Block]) -> bool:
    """Whether a block has failed, and those after it have worked off what it gave them before."""
    if not any(block.error for block in blocks):
        return False
    return not any(block.running and block.upstream_failed() for block in blocks)


def _first_error(blocks: Sequence[Block]) -> BaseException | None:
    """The later ones may only follow from it."""
    failed = [block for block in blocks if block.error]
    return min(failed, key=lambda block: block.failed_at).error if failed else None


@contextmanager
def _endings_held() -> Iterator[list[int]]:
    """Lists the signals that would have ended the program, and lets the first do so afterwards."""
    came: list[int] = []
    held = ending_signals() if threading.current_thread() is threading.main_thread() else []
    for ending in held:
        signal.signal(ending, lambda number, _: came.append(number))
    try:
        yield came
    finally:
        for ending in held:
            signal.signal(ending, signal.SIG_DFL)
        if came:
            _die_of(came[0])


def _die_of(number: int) -> None:
    remove_unfinished()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def _as_sigterm(number: int, frame: Any) -> None:
    """Companion's programs stop in order on SIGTERM, and know no other signal that ends them."""
    handler = signal.getsignal(signal.SIGTERM)
    if callable(handler) and handler is not _as_sigterm:
        signal.signal(number, lambda *_: None)  # a closed terminal sends its signal twice
        handler(number, frame)
    else:
        _die_of(number)


def standalone() -> None:
    """Sets up a flowgraph that is a program of its own. Companion's Link block calls it.

    A bad setting or a failed block then gives one line and a non-zero exit code. GNU Radio's
    log goes to standard error, and not among the results. A closed terminal ends the program as
    SIGTERM does.
    """
    reserve_closed_streams()
    if threading.current_thread() is threading.main_thread():
        for ending in ending_signals():
            signal.signal(ending, _as_sigterm)
    log_to_standard_error()
    threadpool_limits(1, "blas")
    usual_hook = sys.excepthook

    def leave(error: BaseException) -> None:
        remove_unfinished()
        with suppress(OSError):
            print(end="", flush=True)  # unlike sys.stdout.flush(), it needs no open stream
        if isinstance(error, SystemExit) and isinstance(code := error.code or 0, int):
            os._exit(code)
        os._exit(2 if isinstance(error, InputError) else 1)

    def hook(kind: type[BaseException], error: BaseException, traceback: Any) -> None:
        if not isinstance(error, InputError | RunError | OSError):
            return usual_hook(kind, error, traceback)
        print(f"error: {describe(error)}", file=sys.stderr)
        return leave(error)

    def check_blocks() -> None:
        if error := _first_error(living_blocks()):
            leave(error)

    sys.excepthook = hook
    atexit.register(check_blocks)


@cache
def default_link(preset: str = "reference") -> Link:
    """The link in a program of Companion that has no Link block. It calls `standalone` for that.

    Args:
        preset: The link's name, as `Link.load` takes it.
    """
    standalone()
    return Link.load(preset)
