# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator as a block."""

import math
from collections.abc import Sequence
from typing import Any

import pmt

from ..emulate.emulator import Emulator
from ..emulate.impairments import Impairments
from ..emulate.interference import AnyInterferer
from ..files.channel_file import load_channel, load_interferers
from ..model.arrays import Array
from ..model.channels import ChannelLike
from ..model.link import Link
from .stream import SAMPLE_BUFFER, Chunks, StreamBlock
from .tags import CHANNEL, TX_EOB, pack_channel


class multipath_channel(StreamBlock):
    """Multipath, other users, white noise and the faults of a receiver's front end.

    `channel` is a name, a file, a folder of files, `Paths`, `PoissonPaths`, or an array of taps
    at the link's sample rate. What a file does not say itself follows its name, as in
    "cir.npy,spacing_ns=0.05". There is a new draw every `redraw_blocks` blocks, unless that
    is 0. Eb/N0 holds for input pulses of energy 1. `interferers` is a number of random users,
    or a list of `Interferer` and `Narrowband`.
    The other keywords are the impairments: delay_samples, clock_ppm, carrier_offset_hz,
    phase_deg, linewidth_hz, tone_amplitude, tone_hz, gain, dc_offset, adc_bits and full_scale.

    A `diruwb_channel` tag gives the response and noise level from its sample on. The message
    port `response` gives each response as a PDU, for plots.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        channel: ChannelLike = "severe",
        ebn0_db: float = math.inf,
        seed: int = 0,
        redraw_blocks: int = 0,
        interferers: Sequence[AnyInterferer] | int = (),
        **impairments: Any,
    ) -> None:
        self._link = link = Link.load(link)
        self._faults = Impairments(**impairments)
        self._ebn0_db = ebn0_db
        self._settings = (load_channel(channel), seed, redraw_blocks, load_interferers(interferers))
        self.reset()  # so that a setting that cannot work is refused here
        super().__init__("multipath_channel", [link.dtype], [link.dtype], long_buffer=True)
        self.message_port_register_out(pmt.intern("response"))
        self._retimed = bool(self._faults.delay_samples or self._faults.clock_ppm)
        if not self._retimed:
            self.keep_tags()

    @property
    def full_scale(self) -> float:
        """The level that a converter after this channel should take as its range."""
        return self._emulator.full_scale

    def set_ebn0_db(self, ebn0_db: float) -> None:
        """Changes the noise level, from the start of one of the next blocks on."""
        self._emulator.noise_variance = self._link.noise_variance(ebn0_db)
        self._ebn0_db = ebn0_db

    def redraw(self, wanted: bool = True) -> None:
        """Takes the next channel draw, from the start of one of the next blocks on."""
        self._emulator.redraw_wanted |= bool(wanted)

    def reset(self) -> None:
        channel, seed, redraw_blocks, interferers = self._settings
        self._emulator = Emulator(
            self._link, channel, self._ebn0_db, seed, redraw_blocks, interferers, self._faults
        )

    def process(self, items: Array, ended: bool) -> Chunks:
        if self._retimed:
            self.move_tags(len(items), self._place)
        self._emulator.burst_ends.extend(
            tag.offset + 1 for tag in self.raw_tags(len(items), TX_EOB)
        )
        for samples in self._emulator.push(items, ended, self.due):
            while self._emulator.changes:
                position, state = self._emulator.changes.popleft()
                self.tag(self._place(position, CHANNEL), CHANNEL, pack_channel(state))
                self._publish(state.response.samples)
            yield samples
            if self.flushing() and self._emulator.delay_left > 16 * SAMPLE_BUFFER:
                return  # a stop does not wait for a signal that is still far off

    def _place(self, position: int, key: str) -> int:
        return round(self._faults.arrival(position))

    def _publish(self, response: Array) -> None:
        if self.gateway.has_readers("response"):
            self.gateway.publish("response", pmt.cons(pmt.make_dict(), pmt.to_pmt(response)))
