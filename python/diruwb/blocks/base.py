# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Python block needs to live safely in a flowgraph, and how failures reach the caller."""

import atexit
import logging
import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr
from threadpoolctl import threadpool_limits

from .. import _blocks
from ..errors import InputError, RunError, describe
from ..model.arrays import Array
from .shutdown import Shutdown, announce_stops_to, guard, members

SYSTEM_PORT = pmt.intern("system")  # where GNU Radio tells a block that its senders have finished

log = logging.getLogger("diruwb")

_alive: dict[int, "Block"] = {}  # GNU Radio holds no reference to the Python half of a block
_watched: list[gr.top_block] = []  # those that `run` will report on
_told: dict[str, Exception] = {}  # printed since the last start: one fault may hit several blocks

announce_stops_to(_alive)


class Outcome(NamedTuple):
    """What one call of `work` did."""

    taken: int = 0  # from each input
    made: int = 0  # on each output
    busy: bool = False  # it wants another call, with or without input
    finished: bool = False  # it wants none


def _signature(ports: Any) -> gr.py_io_signature:
    if isinstance(ports, gr.py_io_signature):
        return ports
    return gr.py_io_signature(len(ports or ()), len(ports or ()), ports or ())


class Block(gr.basic_block):
    """A block that stays alive while it is connected, and keeps its exception in `error`.

    Its other half, `gateway`, is the GNU Radio block, whose methods it passes on. A run is `begin`,
    calls of `work`, and `end`. lock() interrupts it with `pause`, and unlock() goes on with it.
    """

    flushes = False  # whether this is a sink that, after stop(), wants what is on its way to it
    live_rate = 0.0  # for a source that may be live: the items a second that must be taken from it

    def __init__(self, name: str, in_sig: Any = None, out_sig: Any = None) -> None:
        # In place of the base class's constructor, which would make GNU Radio's own gateway.
        self._signatures = _signature(in_sig), _signature(out_sig)
        self.gateway = _blocks.Gateway(self, name, *(s.gr_io_signature() for s in self._signatures))
        self.error: Exception | None = None
        self.input_files: Sequence[Path] = ()
        self.reader_ids: set[int] = set()  # of the blocks whose input is this one's messages
        self.running = False
        self.shutdown: Shutdown | None = None
        self._begun = self._closed = False
        self._idle_owners = self.gateway.owners()
        for key, block in list(_alive.items()):
            if block.gateway.owners() <= block._idle_owners:
                _alive.pop(key, None)

    def to_basic_block(self) -> Any:
        _alive[self.unique_id()] = self  # connect() calls this
        return super().to_basic_block()

    def in_sig(self) -> gr.py_io_signature:
        return self._signatures[0]

    def out_sig(self) -> gr.py_io_signature:
        return self._signatures[1]

    def begin(self) -> None:
        """Called for each new run: forgets any earlier one."""

    def work(self, inputs: list[Array], outputs: list[Array], ended: bool, paused: bool) -> Outcome:
        """Inputs are of one length, and `ended` says that they are the last.

        `paused` says that they are empty, and have been for a while.
        """
        raise NotImplementedError

    def pause(self) -> None:
        """Called when lock() or stop() interrupts the run. After lock(), `end` may never come."""

    def resume(self) -> None:
        """Called after unlock()."""

    def end(self) -> None:
        """Called once, when the flowgraph ends or is stopped."""

    def _enter(self, new_run: bool) -> None:
        with guard:
            self.running, self.shutdown = True, None
        if new_run:
            if self._begun:  # a sender that outlasted this block would end the new run too
                discard_messages(self.gateway, SYSTEM_PORT)
            self.error, self._begun, self._closed = None, True, False
            _told.clear()
        if not self._closed:
            with self.guarded():
                self.begin() if new_run else self.resume()
        elif not any(signature.port_types(1) for signature in self._signatures):
            self.finish()  # unlock() forgets that it had

    def _work(self, inputs: list[Any], outputs: list[Any], ended: bool, paused: bool) -> Outcome:
        if not self.error:
            with self.guarded():
                inputs, outputs = (
                    list(map(np.frombuffer, buffers, signature.port_types(len(buffers))))
                    for buffers, signature in zip((inputs, outputs), self._signatures, strict=True)
                )
                return self.work(inputs, outputs, ended, paused)
        return Outcome(finished=True)

    def _leave(self) -> None:
        if self.gateway.done() and not self.shutdown:
            self.close()
        elif not self._closed:
            with self.guarded():
                self.pause()
        with guard:
            self.running = False
        if self.shutdown:
            self.shutdown.conclude_if_last()

    def close(self) -> None:
        """Ends the run, unless it has ended."""
        if self._begun and not self._closed:
            self._closed = True
            with self.guarded():
                self.end()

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
        ids = {buffer.writer_id for buffer in self.gateway.upstream_buffers()}
        failed = (block for block in list(_alive.values()) if block.error)
        return any(block.unique_id() in ids or block.reader_ids & ids for block in failed)

    def files_read(self) -> list[Path]:
        """The files that connected blocks have yet to read. None of them may be written."""
        return [path for b in list(_alive.values()) if not b._closed for path in b.input_files]

    def listen(self, port: str, take: Callable[[Any], None]) -> None:
        """Adds a message input. A message that `take` refuses is dropped, and counted."""
        self._port, self._take, self.dropped = pmt.intern(port), take, 0
        self.gateway.listen(self._port)

    def _on_message(self, message: Any) -> None:
        with self.guarded():
            try:
                self._take(message)
            except ValueError as error:
                self.dropped += 1
                log.warning("%s dropped a message: %s", self.name(), describe(error))

    def take_waiting_messages(self) -> None:
        """The scheduler can see that a sender has finished before it sees its last messages."""
        while (message := self.delete_head_nowait(self._port)) is not None:
            self._on_message(message)

    def subscribers(self) -> list[Any]:
        """Those who get this block's messages, also by way of blocks that only relay them."""
        return _blocks.subscribers(self.gateway)

    def finish(self, finished: bool = True) -> None:
        """Ends a block that has no streams. Its subscribers then end too."""
        self.insert_tail(SYSTEM_PORT, pmt.cons(pmt.intern("done"), pmt.from_long(int(finished))))

    def messages_held(self) -> int:
        """The messages that the block has taken, and still has to work on."""
        return 0


def expose_port(outer: gr.hier_block2, inner: Block, port: str, inward: bool = False) -> None:
    """Makes a message port of a block inside a hierarchical one a port of that too."""
    _blocks.expose_port(outer.to_basic_block(), inner.to_basic_block(), port, inward)


def block_with(unique_id: int) -> Block | None:
    """None if it is not one of our Python blocks."""
    return _alive.get(unique_id)


def messages_waiting(block: Any, port: Any) -> int:
    """The messages that any block, ours or not, has yet to work on."""
    ours = block_with(block.unique_id())
    return int(block.nmsgs(port)) + (ours.messages_held() if ours else 0)


def discard_messages(block: Any, port: Any) -> None:
    while block.delete_head_nowait(port) is not None:
        pass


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
    blocks: list[Block] = []
    with threadpool_limits(1, "blas"):  # its idle threads would spin on the blocks' cores
        try:
            top_block.start()
            blocks = members(top_block, list(_alive.values()))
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
            _watched.remove(top_block)
    for block in blocks:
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
