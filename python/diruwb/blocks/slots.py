# SPDX-License-Identifier: GPL-3.0-or-later
"""The Equalizer block's input, in slots: each has a block, with its channel and its level."""

import math
from collections import deque
from itertools import pairwise

import numpy as np

from ..detect.level import Fitter, Level
from ..detect.method import Method
from ..emulate.emulator import ChannelState
from ..model.arrays import Array, History
from ..model.front_end import FrontEnd
from .known_channel import KnownChannel
from .runtime.base import log

_BATCH_SYMBOLS = 1024  # the native solver is fastest on many blocks a call
# Another gain must fit so many times better than the present one. Tags are seldom wrong, and
# interference would pass for a gain.
_TRUST_IN_GAIN, _TRUST_IN_TAGS = 1.1, 3


def item_shape(front_end: FrontEnd) -> tuple[int, ...]:
    """That of a symbol period's y, or of its z."""
    return (front_end.columns,) if front_end.metric == "pulse" else ()


class Slots:
    """Holds the slots until they are decided. `state` and `level` are those of the `next` one.

    The `given` channel holds until the first tag.
    """

    def __init__(self, front_end: FrontEnd, given: ChannelState | None, joint: str) -> None:
        self._front_end, self._link, self._joint = front_end, front_end.link, joint
        self._stream = History(np.float32, item_shape(front_end))
        self.batch = -(-_BATCH_SYMBOLS // self._link.block_symbols)
        self.next = 0
        self.state = self._given = given
        self._changes: deque[tuple[int, ChannelState]] = deque()  # with their first slot
        self._known: KnownChannel | None = None
        self.level = Level()
        self._level_until: float = 0  # the first slot that it was not found for

    def append(self, rows: Array) -> None:
        self._stream.append(np.nan_to_num(rows, posinf=0, neginf=0))

    def announce(self, row: int, state: ChannelState) -> None:
        """Takes a tag, which holds for the blocks that begin at that row or later."""
        link = self._link
        self._changes.append((-(-(row - link.lead_symbols) // link.slot_symbols), state))

    def arrived(self, with_guard: bool) -> int:
        """The number of slots whose block has come, or which have come whole."""
        period = self._link.slot_symbols
        awaited = period if with_guard else self._link.lead_symbols + self._front_end.block_rows
        return (self._stream.end - awaited) // period + 1

    def follow_changes(self) -> None:
        while self._changes and self._changes[0][0] <= self.next:
            if self.state is self._given:  # the first tag
                self.level, self._level_until = Level(), 0
            self.state = self._changes.popleft()[1]

    @property
    def lacks_level(self) -> bool:
        return self.state is not None and self.next >= self._level_until

    def find_level(self, end: int, method: Method) -> None:
        """A given channel says nothing of the level, so that is followed. Tags are checked once."""
        assert self.state
        changes = [change for change in self._changes if change[0] < end]
        if self.state is self._given:
            end = changes[0][0] if changes else end
            recent = self._fitters(self.state, method, max(0, end - self.batch), end)
            self.level.update(recent, _TRUST_IN_GAIN)
            self._level_until = end
            return
        states = dict([(self.next, self.state), *changes])
        spans = zip(states.values(), pairwise([*states, end]), strict=True)
        runs = [run for state, span in spans for run in self._fitters(state, method, *span)]
        self.level.update(runs, _TRUST_IN_TAGS, knows_noise=not self.state.users)
        self._level_until = math.inf
        if self.level.gain != 1:
            log.warning(
                "the equalizer corrects its input, which is %.3g times what the channel's tags say",
                self.level.gain,
            )

    def end_of_run(self, most: int) -> int:
        """The slot after the next ones, at `most` so many, that share their channel and level."""
        end = self.next + most
        if self._changes:
            end = min(end, self._changes[0][0])
        return int(self._level_until) if self.next < self._level_until < end else end

    def take(self, end: int) -> tuple[KnownChannel, Array, Array]:
        """For the slots up to `end`: their channel, their blocks in its unit, and their starts."""
        observed, starts = self._blocks(self.next, end)
        self.next, gain = end, self.level.gain
        self._stream.forget_before((end - self.batch) * self._link.slot_symbols)
        observed = observed if gain == 1 else observed.astype(float) / gain
        return self._channel(self.state), observed, starts

    def _blocks(self, first: int, end: int) -> tuple[Array, Array]:
        """The observations in those slots, and the samples at which their first windows open."""
        link, period = self._link, self._link.slot_symbols
        rows = self._stream.view(first * period, end * period)
        slots = rows.reshape(-1, period, *rows.shape[1:])
        starts = (np.arange(first, end) * period + link.lead_symbols) * link.symbol_samples
        return slots[:, link.lead_symbols :][:, : self._front_end.block_rows], starts

    def _fitters(
        self, state: ChannelState, method: Method, first: int, end: int
    ) -> list[tuple[Fitter, Array]]:
        return self._channel(state).fitters(self._front_end, method, *self._blocks(first, end))

    def _channel(self, state: ChannelState | None) -> KnownChannel:
        if self._known is None or self._known.state is not state:
            self._known = KnownChannel(self._link, state, self._joint)
        return self._known
