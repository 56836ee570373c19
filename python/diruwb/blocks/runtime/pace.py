# SPDX-License-Identifier: GPL-3.0-or-later
"""Noticing that a live flowgraph falls behind: the block that sets its pace is held up."""

import math
import re
import threading
import time
from typing import Any

from .base import Block, block_with, log

# The names of GNU Radio's blocks that go by a clock. Soapy's source is called just that.
_PACED = re.compile(
    r"throttle|(soapy_|usrp_|udp_|device_|fmcomms._|audio_\w+_)?source"
    r"|(rtl|hackrf|airspy|bladerf)\w*_source_c"
)
_LOOK_SECONDS, _LOOKS = 0.05, 40  # a verdict takes so many looks
_FULL = 0.9  # of a buffer


class PaceWatch:
    """Warns when a radio, a Throttle or a pipe before a block finds its buffer mostly full."""

    def __init__(self, block: Block) -> None:
        self.is_behind = False
        self._stopped = threading.Event()
        rates = [(buffer, _rate_to_keep(buffer)) for buffer in block.gateway.upstream_buffers()]
        self._least_rate = max((rate for _, rate in rates), default=0)
        self._began, self._taken = time.monotonic(), 0
        self._threads = [
            threading.Thread(target=self._watch, args=(buffer, rate), daemon=True)
            for buffer, rate in rates
            if rate
        ]
        for thread in self._threads:
            thread.start()

    def deadline(self, count: int, room: int) -> float:
        """Notes that the block takes so many items, and says until when it may be busy with them.

        By then, `room` items will have come since the first of them. Without a live source it is
        infinite.
        """
        if not self._least_rate:
            return math.inf
        now, self._taken = time.monotonic(), self._taken + count
        as_they_came = (self._taken + 1) / (now - self._began + _LOOK_SECONDS)
        rate = self._least_rate if self._least_rate < math.inf else as_they_came
        when_full = now if self.is_behind else now + (room - count) / rate
        return max(when_full, self._began + self._taken / self._least_rate)

    def stop(self) -> None:
        """Returns once no buffer is looked at any more, so that they may be changed."""
        self._stopped.set()
        while self._threads:
            self._threads.pop().join()

    def _watch(self, buffer: Any, least_rate: float) -> None:
        was_behind, start, first = False, time.monotonic(), buffer.written()
        while True:
            began, before, full = time.monotonic(), buffer.written(), 0
            for _ in range(_LOOKS):
                if self._stopped.wait(_LOOK_SECONDS):
                    return
                full += buffer.fill() > _FULL
            now, written = time.monotonic(), buffer.written()
            rate = (written - before) / (now - began)
            # A pipe that brings a file is held up too, but stays ahead of the clock.
            is_late = written - first < least_rate * (now - start)
            behind = self.is_behind = full > _LOOKS / 2 and is_late
            if behind and not was_behind:
                log.warning(
                    "the receiver cannot keep up: the flowgraph takes only %.3g million items a "
                    "second from %s, and a radio would drop the rest. Lower the rate, or send "
                    "fewer frames",
                    rate / 1e6,
                    buffer.writer_alias,
                )
            was_behind = behind


def _rate_to_keep(buffer: Any) -> float:
    """Of the buffer's writer: 0 if it may be held up, and infinite if it never may."""
    if ours := block_with(buffer.writer_id):
        return ours.live_rate
    return math.inf if _PACED.fullmatch(buffer.writer_name) else 0
