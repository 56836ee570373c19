# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling stop() from lock(), and working off what is under way after stop().

GNU Radio ends a block's thread in the same way for both, and offers no way to ask which it was.
So `top_block.stop` is wrapped, to tell our blocks first. It does nothing else differently.
"""

import re
import threading
from collections.abc import Iterable, Sequence
from functools import wraps
from typing import Any, Protocol

from gnuradio import gr

# Guards every block's `running` and `shutdown`. A signal handler may call stop() within stop().
guard = threading.RLock()


class Member(Protocol):
    """What a shutdown needs of a block."""

    gateway: Any
    running: bool  # it has a thread
    flushes: bool  # a sink that wants what is still on its way to it
    shutdown: "Shutdown | None"

    def close(self) -> None:
        """Ends the block's run, unless it has ended."""


class Shutdown:
    """One stop() of a flowgraph. The last of our blocks to lose its thread concludes it."""

    def __init__(self, blocks: Iterable[Member]) -> None:
        self._blocks = [block for block in blocks if block.shutdown is None]
        self._concluded = False
        self.hurried = False  # set it to cut the flush short
        for block in self._blocks:
            block.shutdown = self
            block.gateway.expect_stop()

    def conclude_if_last(self) -> None:
        with guard:
            if self._concluded or any(block.running for block in self._blocks):
                return
            self._concluded = True
        blocks, self._blocks = self._blocks, []
        self._flush([block.gateway for block in blocks if block.flushes])
        for block in blocks:
            block.close()

    def _flush(self, sinks: Sequence[Any]) -> None:
        for sink in sinks:
            sink.prepare_flush()
        while sinks and not self.hurried:
            progress = [sink.flush() for sink in sinks]  # in turns, as they may share a writer
            if not any(progress):
                return


def members(top_block: gr.top_block, blocks: Iterable[Any]) -> list[Any]:
    """Those blocks that are in a flowgraph. GNU Radio lists its edges only until it is stopped."""
    edges = top_block.edge_list() + top_block.msg_edge_list()
    names = {end.rpartition(":")[0] for end in re.split("->|\n", edges)}
    return [block for block in blocks if block.alias() in names]


def announce_stops_to(blocks: dict[int, Any]) -> None:
    """From now on, each stop() starts a shutdown of those blocks that are in its flowgraph."""
    stock_stop = gr.top_block.stop

    @wraps(stock_stop)
    def stop(top_block: gr.top_block) -> None:
        with guard:
            shutdown = Shutdown(members(top_block, list(blocks.values())))
        stock_stop(top_block)
        shutdown.conclude_if_last()  # for a flowgraph that is locked, and so has no threads

    gr.top_block.stop = stop
