# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Python block needs to live safely in a flowgraph, and how failures reach the caller."""

import atexit
import os
import re
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import repeat
from pathlib import Path
from typing import Any

import pmt
from gnuradio import gr
from threadpoolctl import threadpool_limits

from .. import _blocks
from ..errors import InputError, RunError, describe

WORK_DONE = -1

_alive: dict[int, "Block"] = {}  # GNU Radio holds no reference to the Python half of a block
_watched: list[gr.top_block] = []  # those that `run` will report on
_told: dict[str, Exception] = {}  # printed since the last start: one fault may hit several blocks


class Block(gr.basic_block):
    """A block that stays alive while it is connected, and keeps its exception in `error`."""

    def __init__(self, name: str, in_sig: Any = None, out_sig: Any = None) -> None:
        super().__init__(name, in_sig, out_sig)
        self.error: Exception | None = None
        self.input_files: Sequence[Path] = ()
        self._stopped = False
        self._idle_owners = _blocks.owners(self.gateway)
        for key, block in list(_alive.items()):
            if _blocks.owners(block.gateway) <= block._idle_owners:
                _alive.pop(key, None)

    def to_basic_block(self) -> Any:
        _alive[self.unique_id()] = self  # connect() calls this
        return super().to_basic_block()

    def handle_general_work(
        self, room: int, counts: list[int], inputs: list[Any], outputs: list[Any]
    ) -> int:
        """In place of GNU Radio's, which defines a new class for each buffer in each call."""
        if not self.error:
            with self.guarded():
                kinds = self.in_sig().port_types(len(inputs))
                inputs = list(map(_blocks.as_array, inputs, kinds, counts))
                kinds = self.out_sig().port_types(len(outputs))
                outputs = list(map(_blocks.as_array, outputs, kinds, repeat(room)))
                return self.general_work(inputs, outputs)
        return WORK_DONE

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Keeps an exception from the scheduler, which would hang on it."""
        try:
            yield
        except Exception as error:
            if self.error is None:
                self.error = error
                if not _watched and _told.setdefault(repr(error), error) is error:
                    print(f"{self.name()}: {describe(error)}", file=sys.stderr)

    def upstream_failed(self) -> bool:
        """Whether the input ended because one of our blocks before this one failed."""
        ids = _blocks.upstream_ids(self.gateway)
        return any(block.error for key, block in list(_alive.items()) if key in ids)

    def begin(self) -> None:
        """Called for each new stream: forgets any earlier one."""

    def end(self) -> None:
        """Called when the flowgraph ends or is stopped."""

    def start(self) -> bool:
        _blocks.keep_thread_state(True)
        self._stopped, ports = False, self.detail()
        position = (
            ports.nitems_read(0)
            if ports.ninputs()
            else ports.noutputs() and ports.nitems_written(0)
        )
        if not position:  # a new stream, rather than one that lock() had paused
            self.error = None
            _told.clear()
            with self.guarded():
                self.begin()
        return True

    def stop(self) -> bool:
        with self.guarded():
            self.end()
        self._stopped = True
        _blocks.keep_thread_state(False)
        return True

    def files_read(self) -> list[Path]:
        """The files that connected blocks have yet to read. None of them may be written."""
        return [path for b in list(_alive.values()) if not b._stopped for path in b.input_files]

    def listen(self, port: str, take: Callable[[Any], None]) -> None:
        """Adds a message input."""
        self._port, self._take = pmt.intern(port), take
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._on_message)

    def _on_message(self, message: Any) -> None:
        with self.guarded():
            self._take(message)

    def take_waiting_messages(self) -> None:
        """The scheduler can see that a sender has finished before it sees its last messages."""
        while (message := self.delete_head_nowait(self._port)) is not None:
            self._on_message(message)


def _members(top_block: gr.top_block) -> list[Block]:
    """Our blocks in a flowgraph. GNU Radio lists its edges only until it is stopped."""
    edges = top_block.edge_list() + top_block.msg_edge_list()
    names = {end.rpartition(":")[0] for end in re.split("->|\n", edges)}
    return [block for block in list(_alive.values()) if block.alias() in names]


def run(top_block: gr.top_block) -> None:
    """Runs a flowgraph to its end, and raises the error of a block that failed in it.

    On Ctrl-C it stops the flowgraph and raises KeyboardInterrupt.
    """
    # Events, since Ctrl-C in Thread.start or Thread.join leaves a thread's state in doubt.
    begun, ended = threading.Event(), threading.Event()

    def wait() -> None:
        begun.wait()
        top_block.wait()
        ended.set()

    threading.Thread(target=wait, daemon=True).start()
    _watched.append(top_block)
    with threadpool_limits(1, "blas"):  # its idle threads would spin on the blocks' cores
        try:
            top_block.start()
            members = _members(top_block)
            begun.set()
            while not ended.wait(0.05) and not any(block.error for block in members):
                pass
        finally:
            top_block.stop()
            begun.set()  # or the destructor would wait, holding the GIL
            ended.wait(1.2)  # not for ever: a block may be waiting on a pipe
            _watched.remove(top_block)
    for block in members:
        if block.error:
            raise block.error


def standalone() -> None:
    """Sets up a flowgraph that is a program of its own. Companion's Link block calls it.

    A bad setting or a failed block then gives one line and a non-zero exit code.
    """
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
        for block in _alive.values():
            if block.error:
                leave(block.error)

    sys.excepthook = hook
    atexit.register(check_blocks)
