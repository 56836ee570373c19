# SPDX-License-Identifier: GPL-3.0-or-later
"""Every use that our Python makes of GNU Radio's private parts, each with its reason.

GNU Radio may change these in any release, so the build refuses a series that we have not tested.
lib/internals.h does the same for the C++.
"""

import re
import weakref
from collections.abc import Callable, Iterable, Iterator
from types import FrameType
from typing import Any, TypeVar

import numpy as np
import pmt
from gnuradio import gr

from ... import _blocks
from ...model.arrays import Array

_SYSTEM_PORT = pmt.intern("system")  # where blocks tell each other that they have finished
_START, _STOP, _UNLOCK = "top_block.start", "top_block.stop", "top_block.unlock"
_WAIT = "_top_block_waiter.run"  # wait() leaves its work to this thread

AnyBlock = TypeVar("AnyBlock", bound="GatewayBlock")


def _signature(ports: Any) -> gr.py_io_signature:
    if isinstance(ports, gr.py_io_signature):
        return ports
    return gr.py_io_signature(len(ports or ()), len(ports or ()), ports or ())


class GatewayBlock(gr.basic_block):
    """A Python block whose C++ half, `gateway`, is ours and not GNU Radio's.

    GNU Radio's tells a block of neither a pause nor the end of its input, and loses items at
    unlock(). So the base class's constructor, which makes it, is not called. We rely on the base
    class to pass every call that it does not know on to the attribute `gateway`.
    """

    def __init__(self, name: str, in_sig: Any, out_sig: Any) -> None:
        self._signatures = _signature(in_sig), _signature(out_sig)
        self.gateway = _blocks.Gateway(self, name, *(s.gr_io_signature() for s in self._signatures))
        self._idle_owners = self.gateway.owners()
        self._starting_call: FrameType | None = None  # the gateway sets it
        self.flowgraph: weakref.ref[Any] | None = None  # the C++ half of the last to start it

    def in_sig(self) -> gr.py_io_signature:
        return self._signatures[0]

    def out_sig(self) -> gr.py_io_signature:
        return self._signatures[1]

    def has_streams(self) -> bool:
        return any(signature.port_types(1) for signature in self._signatures)

    def as_arrays(self, inputs: list[Any], outputs: list[Any]) -> Iterator[list[Array]]:
        """The gateway's two lists of raw buffers, each with the types of its ports."""
        for buffers, signature in zip((inputs, outputs), self._signatures, strict=True):
            yield list(map(np.frombuffer, buffers, signature.port_types(len(buffers))))

    def is_connected(self) -> bool:
        """A block is not told when its flowgraph lets go of it, but its owners can be counted."""
        return bool(self.gateway.owners() > self._idle_owners)

    def take_flowgraph(self) -> gr.top_block | None:
        """The one whose start() or unlock() has just reached the block, which is not told it."""
        call, self._starting_call = self._starting_call, None
        if not call or call.f_code.co_qualname not in (_START, _UNLOCK):
            return None
        top_block = call.f_locals["self"]
        self.flowgraph = weakref.ref(top_block._impl)
        return top_block

    def is_stopped(self) -> bool:
        """stop() ends a block's thread just as lock() does, but the flowgraph forgets its edges."""
        native = self.flowgraph() if self.flowgraph else None
        is_started_anew = self._is_in(_START, [self._starting_call])
        if native is None or is_started_anew or self._is_in(_STOP, _blocks.current_calls()):
            return True
        lists = native.edge_list, native.msg_edge_list  # stop() frees what they read, with no lock
        return all(_blocks.call_unless_running(_STOP, edges) == "" for edges in lists)

    def is_awaited(self) -> bool:
        """Whether unlock() or a start() waits for the block's thread to end. It is not told."""
        return bool(self._starting_call) or self._is_in(_UNLOCK, _blocks.current_calls())

    def has_waiter(self) -> bool:
        return self._is_in(_WAIT, _blocks.current_calls(), native="tb")

    def _is_in(self, method: str, calls: Iterable[FrameType | None], native: str = "_impl") -> bool:
        owners = (c.f_locals["self"] for c in calls if c and c.f_code.co_qualname == method)
        return any(weakref.ref(getattr(owner, native)) is self.flowgraph for owner in owners)

    def finish(self, finished: bool = True) -> None:
        """Ends a block that has no streams, which no public call does. Its readers then end too."""
        self.insert_tail(_SYSTEM_PORT, pmt.cons(pmt.intern("done"), pmt.from_long(int(finished))))

    def is_finish_waiting(self) -> bool:
        """Whether the scheduler has yet to take what `finish` has said."""
        return bool(self.nmsgs(_SYSTEM_PORT))

    def forget_finishes(self) -> None:
        """The word of a sender that finished after this block would end the next run too."""
        discard_messages(self.gateway, _SYSTEM_PORT)


def queued_messages(block: Any, port: Any) -> int:
    """The length of any block's queue. Message ports have no flow control but a look at that."""
    return int(block.nmsgs(port))


def take_messages(block: Any, port: Any) -> Iterator[Any]:
    """Empties a queue. The scheduler may end a block with messages in it, and keeps them."""
    while (message := block.delete_head_nowait(port)) is not None:
        yield message


def discard_messages(block: Any, port: Any) -> None:
    for _ in take_messages(block, port):
        pass


def members(top_block: gr.top_block, blocks: Iterable[AnyBlock]) -> list[AnyBlock]:
    """Those of these blocks that are in a flowgraph, as long as it has not been stopped.

    A flowgraph does not list its blocks, so this reads the text in which it lists its edges.
    """
    native = top_block._impl  # in 3.10.11 only the constructor, which a twin skips, lends its calls
    edges = native.edge_list() + native.msg_edge_list()
    names = {end.rpartition(":")[0] for end in re.split("->|\n", edges)}
    return [block for block in blocks if block.alias() in names]


def ending_of(top_block: gr.top_block) -> Callable[[], None]:
    """A function that stops a flowgraph and waits for it. It outlives the Python half."""
    twin = gr.top_block.__new__(gr.top_block)
    twin._impl = top_block._impl

    def end() -> None:
        twin.stop()
        gr.top_block_wait_unlocked(twin._impl)  # wait() needs a new thread, and at exit gets none

    return end
