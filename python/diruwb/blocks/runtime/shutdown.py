# SPDX-License-Identifier: GPL-3.0-or-later
"""Working off what is under way after stop(), and then ending each block's run."""

import atexit
import threading
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any
from weakref import WeakKeyDictionary, WeakSet, finalize

from .internals import ending_of

if TYPE_CHECKING:
    from .base import Block

guard = threading.RLock()  # of every block's `running` and `shutdown`
# For each flowgraph that has started, its finaliser and our blocks in it.
_wind_ups: WeakKeyDictionary[Any, tuple[Any, WeakSet["Block"]]] = WeakKeyDictionary()


class Shutdown:
    """One stop() of a flowgraph. The last of our blocks to lose its thread concludes it."""

    def __init__(self, blocks: Iterable["Block"]) -> None:
        self._concluded = False
        self.hurried = False  # set it to cut the flush short
        with guard:
            self._blocks = [block for block in blocks if block.shutdown is None]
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


def wind_up_when_dropped(top_block: Any, block: "Block") -> None:
    """Has a block's flowgraph stopped and waited for when it is dropped, or the program ends.

    Its destructor would wait with the GIL, which our blocks need, and at exit they would run on
    in an interpreter that is being taken apart.
    """
    if top_block not in _wind_ups:
        blocks: WeakSet[Block] = WeakSet()
        _wind_ups[top_block] = finalize(top_block, _wind_up, ending_of(top_block), blocks), blocks
        # Registered last, it comes first: before the finalisers that close the blocks' files.
        atexit.unregister(_wind_up_all)
        atexit.register(_wind_up_all)
    _wind_ups[top_block][1].add(block)


def give_up_on(top_block: Any) -> None:
    """The program's end will not wait for this flowgraph."""
    if top_block in _wind_ups:
        finaliser, _ = _wind_ups.pop(top_block)
        finaliser.detach()


def _wind_up(end: Callable[[], None], blocks: Iterable["Block"]) -> None:
    is_main = threading.current_thread() is threading.main_thread()
    if is_main or not any(block.running for block in blocks):
        end()
    else:  # the collector may have run in the thread of one of these very blocks
        threading.Thread(target=end, daemon=False).start()


def _wind_up_all() -> None:
    for finaliser, _ in list(_wind_ups.values()):
        finaliser()
