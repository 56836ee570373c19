# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer for block mode."""

import math
from collections import deque
from dataclasses import replace

import numpy as np
from gnuradio import gr

from ..detect.block import BlockEqualizer
from ..detect.method import Method
from ..errors import InputError
from ..files.channel_file import load_channel
from ..model.arrays import Array, History
from ..model.channels import ChannelLike
from ..model.emulator import ChannelState
from ..model.encoding import to_bits
from ..model.link import Link
from ..model.volterra import Volterra, check_guard, check_model_size
from .stream import Chunks, StreamBlock
from .tags import BLOCK_START, CHANNEL, unpack_channel


class equalizer(StreamBlock):
    """The autocorrelator's z in, or its y for the pulse metric; bits out, one a byte.

    Output 1 is optional and gives the decision variables after equalization. The channel comes
    from the channel block's tags. Until the first, or without any, it is the first draw of
    `channel` under `channel_seed`, at `ebn0_db`. At the end of the stream, a block is decided if
    all of its symbols came. `fallbacks` counts the blocks that the native solver handed to SCS.
    """

    _BATCH_SYMBOLS = 1024  # the native solver is fastest on many blocks a call

    def __init__(
        self,
        link: Link | str = "reference",
        detector: str = "sdp",
        metric: str = "symbol",
        solver: str = "native",
        rounding: str = "sign",
        seed: int = 0,
        channel: ChannelLike | None = None,
        channel_seed: int = 0,
        ebn0_db: float = math.inf,
    ) -> None:
        self._link = link = Link.load(link)
        self._method = Method(detector, metric, solver, rounding, seed)
        self._method.check_block(link.block_symbols)
        check_model_size(link)
        self._given = None
        if channel is not None and (not isinstance(channel, str) or channel):  # "" gives none
            response = load_channel(channel).draw(link, channel_seed).response(link)
            check_guard(link, response)
            self._given = ChannelState(response, link.noise_variance(ebn0_db))
        self._item_shape = (link.pulses,) if self._method.metric == "pulse" else ()
        outputs = gr.py_io_signature(1, 2, [np.uint8, np.float32])
        super().__init__("equalizer", [np.dtype((np.float32, self._item_shape))], outputs)
        self.fallbacks = 0

    def set_detector(self, detector: str) -> None:
        """Changes the detector from the next blocks on."""
        method = replace(self._method, detector=detector)
        method.check_block(self._link.block_symbols)
        self._method = method

    def reset(self) -> None:
        self._stream = History(np.float32, self._item_shape)
        self._state = self._given
        self._changes: deque[tuple[int, ChannelState]] = deque()  # with their first slot
        self._built: tuple[ChannelState | None, Method, BlockEqualizer] | None = None
        self._slot = self.fallbacks = 0

    def process(self, items: Array, ended: bool) -> Chunks:
        link, period = self._link, self._link.slot_symbols
        self._stream.append(np.nan_to_num(items, posinf=0, neginf=0))
        for offset, value in self.tags(len(items), CHANNEL):
            self._changes.append(
                (-(-(offset - link.lead_symbols) // period), unpack_channel(value))
            )
        self.move_tags(len(items), self._place, without=[BLOCK_START, CHANNEL])
        # A block waits for the tags in its guard, as long as there is hope of them.
        awaited = link.lead_symbols + link.block_symbols if ended or self.paused else period
        arrived = (self._stream.end - awaited) // period + 1
        while self._slot < arrived:
            while self._changes and self._changes[0][0] <= self._slot:
                self._state = self._changes.popleft()[1]
            # SCS is slow enough to keep a stop waiting, so it gets a block at a time.
            slow = (self._method.detector, self._method.solver) == ("sdp", "scs")
            end = self._slot + (1 if slow else -(-self._BATCH_SYMBOLS // link.block_symbols))
            if self._changes:
                end = min(end, self._changes[0][0])
            if end > arrived and not (ended or self.due):
                return
            soft = self._decide(min(end, arrived))
            yield to_bits(soft), soft
            yield None

    def _place(self, symbol: int, key: str) -> int:
        """A symbol's bit. The lead counts to a block's first bit, and the guard to its last."""
        link = self._link
        slot, within = divmod(symbol, link.slot_symbols)
        bit = min(max(within - link.lead_symbols, 0), link.block_symbols - 1)
        return slot * link.block_symbols + bit

    def _decide(self, end: int) -> Array:
        link, period = self._link, self._link.slot_symbols
        slots = self._stream.view(self._slot * period, end * period)
        slots = slots.reshape(-1, period, *self._item_shape)
        current = self._equalizer()
        before = current.fallbacks
        soft = current.decide(slots[:, link.lead_symbols :][:, : link.block_symbols])
        self.fallbacks += current.fallbacks - before
        self._slot = end
        self._stream.forget_before(end * period)
        return soft.ravel()

    def _equalizer(self) -> BlockEqualizer:
        state, method = self._state, self._method
        if self._built is None or self._built[:2] != (state, method):
            if state is None:
                if method.detector != "slicer":
                    raise InputError(
                        "the equalizer does not know the channel: put the channel block before "
                        "it, or give it a channel"
                    )
                state = ChannelState(load_channel("flat").draw(self._link).response(self._link), 0)
            check_guard(self._link, state.response)
            model = Volterra(self._link, state.response)
            self._built = (self._state, method, BlockEqualizer(model, state.noise_variance, method))
        return self._built[2]
