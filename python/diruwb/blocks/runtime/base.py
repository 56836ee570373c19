# SPDX-License-Identifier: GPL-3.0-or-later
"""What a Python block needs to live safely in a flowgraph."""

import logging
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import pmt
from gnuradio import gr

from ... import _blocks
from ...errors import describe
from ...model.arrays import Array
from ...model.link import Link
from .internals import GatewayBlock, queued_messages, take_messages
from .shutdown import Shutdown, guard, wind_up_when_dropped

log = logging.getLogger("diruwb")
_LOOK_SECONDS = 0.002  # between looks at a flowgraph that is locked

watched: list[gr.top_block] = []  # the flowgraphs whose errors `run` will raise
_alive: dict[int, "Block"] = {}  # GNU Radio holds no reference to the Python half of a block
_told: dict[str, BaseException] = {}  # printed since the last start: a fault may hit several blocks


class Outcome(NamedTuple):
    """What one call of `work` did."""

    taken: int = 0  # from each input
    made: int = 0  # on each output
    busy: bool = False  # it wants another call, with or without input
    finished: bool = False  # it wants none


class Block(GatewayBlock):
    """A block that stays alive while it is connected, and keeps its exception in `error`.

    A run is `begin`, calls of `work`, and `end`. lock() interrupts it with `pause`, and unlock()
    goes on with it.
    """

    flushes = False  # whether this is a sink that, after stop(), wants what is on its way to it
    live_rate = 0.0  # for a source that may be live: the items a second that must be taken from it
    sent_link: Link | None = None  # for a source of signals: the link that made them, if known

    def __init__(self, name: str, in_sig: Any = None, out_sig: Any = None) -> None:
        super().__init__(name, in_sig, out_sig)
        self.error: BaseException | None = None
        self.failed_at = 0.0
        self.input_files: Sequence[Path] = ()
        self.reader_ids: set[int] = set()  # of the blocks whose input is this one's messages
        self.running = False
        self.shutdown: Shutdown | None = None
        self._begun = self._closed = False
        for key, block in list(_alive.items()):
            if not block.is_connected():
                _alive.pop(key, None)

    def to_basic_block(self) -> Any:
        _alive[self.unique_id()] = self  # connect() calls this
        return super().to_basic_block()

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
            if top_block := self.take_flowgraph():
                wind_up_when_dropped(top_block, self)
        if new_run:
            if self._begun:
                self.forget_finishes()
            self.error, self._begun, self._closed = None, True, False
            _told.clear()
        if not self._closed:
            with self.guarded():
                self.begin() if new_run else self.resume()
        elif not self.has_streams():
            self.finish()  # unlock() forgets that it had

    def _work(self, inputs: list[Any], outputs: list[Any], ended: bool, paused: bool) -> Outcome:
        if not self.error:
            with self.guarded():
                inputs, outputs = self.as_arrays(inputs, outputs)
                return self.work(inputs, outputs, ended, paused)
        return Outcome(finished=True)

    def _leave(self) -> None:
        if self.gateway.done() and not self.shutdown:
            self.close()
        elif not self._closed:
            self._notice_stop()
            with self.guarded():
                self.pause()
            self._stay_while_locked()
        with guard:
            self.running = False
        if self.shutdown:
            self.shutdown.conclude_if_last()

    def _notice_stop(self) -> bool:
        """The first block to find its flowgraph stopped tells the others."""
        with guard:
            if not self.shutdown and self.flowgraph and self.is_stopped():
                Shutdown(b for b in living_blocks() if b.running and b.flowgraph is self.flowgraph)
            return bool(self.shutdown)

    def _stay_while_locked(self) -> None:
        """Keeps the thread, since stop() may yet come, and wait() must then cover the flush.

        But it lets a waiting thread go, as unlock() would free the scheduler under that one.
        """
        looks = 0  # in a row: an unlock() within another lock() returns at once, and does not count
        while self.flowgraph and looks < 3:
            must_go = self.has_waiter()  # first: a wait() that follows a stop() must not count
            if self._notice_stop() or must_go:
                return
            looks = looks + 1 if self.is_awaited() else 0
            time.sleep(_LOOK_SECONDS)

    def close(self) -> None:
        """Ends the run, unless it has ended."""
        if self._begun and not self._closed:
            self._closed = True
            with self.guarded():
                self.end()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        """Keeps an exception from the scheduler, which would hang on it; also a sys.exit()."""
        try:
            yield
        except BaseException as error:
            self.fail(error)

    def fail(self, error: BaseException) -> None:
        """Ends the block's stream, and keeps the first cause."""
        if self.error is None:
            self.failed_at, self.error = time.monotonic(), error
            if not watched and _told.setdefault(repr(error), error) is error:
                with suppress(OSError):
                    print(f"{self.name()}: {describe(error)}", file=sys.stderr)

    def upstream(self) -> list["Block"]:
        """Our Python blocks that its stream has come through, and those who send them messages."""
        ids = {buffer.writer_id for buffer in self.gateway.upstream_buffers()}
        return [b for b in living_blocks() if b.unique_id() in ids or b.reader_ids & ids]

    def upstream_failed(self) -> bool:
        """Whether the input ended because one of our blocks before this one failed."""
        return any(block.error for block in self.upstream())

    def files_read(self) -> list[Path]:
        """The files that connected blocks have yet to read. None of them may be written."""
        return [path for b in living_blocks() if not b._closed for path in b.input_files]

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
        for message in take_messages(self.gateway, self._port):
            self._on_message(message)

    def subscribers(self) -> list[Any]:
        """Those who get this block's messages, also by way of blocks that only relay them."""
        return _blocks.subscribers(self.gateway)

    def messages_held(self) -> int:
        """The messages that the block has taken, and still has to work on."""
        return 0


def expose_port(outer: gr.hier_block2, inner: Block, port: str, inward: bool = False) -> None:
    """Makes a message port of a block inside a hierarchical one a port of that too."""
    _blocks.expose_port(outer.to_basic_block(), inner.to_basic_block(), port, inward)


def living_blocks() -> list[Block]:
    """Our Python blocks that are connected, in any flowgraph."""
    return list(_alive.values())


def block_with(unique_id: int) -> Block | None:
    """None if it is not one of our Python blocks."""
    return _alive.get(unique_id)


def messages_waiting(block: Any, port: Any) -> int:
    """The messages that any block, ours or not, has yet to work on."""
    ours = block_with(block.unique_id())
    return queued_messages(block, port) + (ours.messages_held() if ours else 0)
