# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator as a block."""

import math
from collections.abc import Sequence
from typing import Any

import pmt

from ..emulate.emulator import Emulator
from ..emulate.impairments import Impairments
from ..emulate.interference import AnyInterferer
from ..errors import InputError
from ..files.channel_file import channel_files, load_channel, load_interferers
from ..model.arrays import Array
from ..model.channels import ChannelLike
from ..model.link import Link
from .runtime.stream import SAMPLE_BUFFER, Chunks, StreamBlock
from .senders import FREE_FOR_FRAMES, check_senders
from .tags import BLOCK_START, CHANNEL, TX_EOB, pack_channel


class multipath_channel(StreamBlock):
    """Emulates echoes, other transmitters, white noise and the faults of a receiver's front end.

    A draw is one impulse response of the channel. Each is scaled so that a pulse keeps its energy,
    and its first path has no delay. The faults act in the order in which they are listed below, and
    the noise comes before the tone. None is there by default.

    Input:
        The link's samples.

    Output:
        The received samples, which end with the input. A `diruwb_channel` tag gives the response,
        the noise level and the other users from its sample on.

    Message output:
        response: Each draw's response to a pulse, as a PDU for plots.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        channel: A name: "severe" or "mild", the paper's, with echoes up to 200 or 30 ns; "flat",
            without echoes; "3a-cm1" to "3a-cm4"; or "4a-cm1" to "4a-cm4". Settings may follow it,
            as in "severe,spread_ns=50". Or a `Channel`, such as `Paths` or `PoissonPaths`. Or a
            channel file or a folder of them, with any settings after the name, as in
            "cir.npy,spacing_ns=0.05". Or taps of shape (taps,) at the link's sample rate, whose
            first that is not zero is the first path. Their scale does not matter, and complex ones
            need a complex link.
        ebn0_db: The energy of a bit over the density of the noise, in dB. Infinity means no noise.
            It holds for input pulses of energy 1, as our transmitters make them.
        seed: Fixes the draws, the interferers and the noise.
        redraw_blocks: There is a new draw after every so many blocks of block mode, each of which
            lasts `link.slot_samples`. With 0 the first draw stays.
        interferers: A number of random other users, or a list of `Interferer` and `Narrowband`.
        delay_samples: The time before the signal starts, in samples. It may be fractional.
        clock_ppm: By how much the receiver samples too fast, in parts per million, within +-500. On
            a complex link, the receiver's carrier is too high by as much.
        carrier_offset_hz: On a complex link, the shift of the signal's frequency, in Hz. It
            replaces the shift that follows from `clock_ppm`.
        phase_deg: On a complex link, the carrier's phase at the first sample, in degrees.
        linewidth_hz: On a complex link, the carrier's linewidth in Hz. Its phase then walks at
            random, with a variance that grows by 2 pi times this a second.
        tone_amplitude: The amplitude of a tone that is added, in the unit of the samples.
        tone_hz: That tone's frequency, in Hz. On a complex link it counts from the carrier.
        gain: A factor on signal, noise and tone. A negative one inverts them.
        dc_offset: What is then added to each sample.
        adc_bits: The bits of the converter, 2 to 24. With 0 the samples are not quantised.
        full_scale: The converter's range is from minus this to plus this, in the unit of the
            output. By default it lies just above signal and noise.
        speed_m_per_s: How fast the transmitter moves away along the first path, in m/s; negative is
            closer. Each echo's delay changes by that times the cosine of a random direction, before
            any fault acts. There is then no `diruwb_channel` tag, and block mode is refused.
        wave_speed_m_per_s: The speed of the wave, in m/s. By default it is that of sound on a real
            link below 1 MS/s, and otherwise that of light.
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
        self.input_files = channel_files(channel)
        self.message_port_register_out(pmt.intern("response"))
        faults = self._faults
        self._retimed = bool(faults.delay_samples or faults.clock_ppm or faults.speed_m_per_s)
        if not self._retimed:
            self.keep_tags()

    @property
    def full_scale(self) -> float:
        """The level that a converter after this channel should take as its range."""
        return self._emulator.full_scale

    def set_ebn0_db(self, ebn0_db: float) -> None:
        """Changes the noise level while the flowgraph runs, from one of the next blocks on.

        Args:
            ebn0_db: The new Eb/N0, in dB. Infinity means no noise.
        """
        self._emulator.noise_variance = self._link.noise_variance(ebn0_db)
        self._ebn0_db = ebn0_db

    def redraw(self, wanted: bool = True) -> None:
        """Takes the next channel draw while the flowgraph runs, from one of the next blocks on.

        Args:
            wanted: With False nothing happens, so that a button's state can be passed as it is.
        """
        self._emulator.redraw_wanted |= bool(wanted)

    def begin(self) -> None:
        super().begin()
        check_senders(self, "channel", self._link, FREE_FOR_FRAMES)

    def reset(self) -> None:
        channel, seed, redraw_blocks, interferers = self._settings
        self._emulator = Emulator(
            self._link, channel, self._ebn0_db, seed, redraw_blocks, interferers, self._faults
        )

    def process(self, items: Array, ended: bool) -> Chunks:
        moves = bool(self._faults.speed_m_per_s)
        if moves and self.raw_tags(len(items), BLOCK_START):
            raise InputError(
                "block mode needs a channel that stands still: set speed_m_per_s to 0, or send "
                "frames or a stream"
            )
        if self._retimed:
            self.move_tags(len(items), self._place)
        self._emulator.burst_ends.extend(
            tag.offset + 1 for tag in self.raw_tags(len(items), TX_EOB)
        )
        for samples in self._emulator.push(items, ended, self.due):
            while self._emulator.changes:
                position, state = self._emulator.changes.popleft()
                if not moves:  # or an equalizer would trust a response that no longer holds
                    self.tag(self._place(position, CHANNEL), CHANNEL, pack_channel(state))
                self._publish(state.response.samples)
            yield samples
            if self.flushing() and self._emulator.delay_left > 16 * SAMPLE_BUFFER:
                return  # a stop does not wait for a signal that is still far off

    def _place(self, position: int, key: str) -> int:
        return round(self._emulator.arrival(position))

    def _publish(self, response: Array) -> None:
        if self.gateway.has_readers("response"):
            self.gateway.publish("response", pmt.cons(pmt.make_dict(), pmt.to_pmt(response)))
