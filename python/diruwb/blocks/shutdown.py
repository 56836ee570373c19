# SPDX-License-Identifier: GPL-3.0-or-later
"""Working off what is under way after stop(), and then ending each block's run."""

import threading
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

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
