# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer for block mode."""

import math
from dataclasses import replace

import numpy as np
import pmt
from gnuradio import gr

from ..detect.joint import JOINT
from ..detect.method import Method
from ..detect.options import DEFAULT_MEMORY, usual_rounding
from ..detect.own import DetectorLike
from ..emulate.emulator import ChannelState
from ..errors import InputError, one_of, whole_number
from ..files.channel_file import load_channel
from ..model.arrays import Array
from ..model.channels import ChannelLike
from ..model.correlation import combine, merge_dumps
from ..model.encoding import is_chained, to_bits
from ..model.front_end import FrontEnd, Lags
from ..model.link import Link
from ..model.volterra import check_block, check_guard
from .runtime.base import log
from .runtime.stream import Chunks, StreamBlock
from .senders import check_senders
from .slots import Slots, item_shape
from .tags import BLOCK_START, CHANNEL, unpack_channel


class equalizer(StreamBlock):
    """Decides the bits of block mode, undoing the interference that echoes cause between symbols.

    It must know the channel, and reads it from the tags of a `multipath_channel`. The input may be
    in any unit, since the block finds its level. At the end of the stream, a block of symbols is
    decided if all of them came, and its tail. It warns if its link is not the sender's.

    Input:
        For each symbol period, one of the autocorrelator's outputs, as `metric` and `input_dumps`
        say.

    Outputs:
        0: Bits, one a byte.
        1: Optional. A float for each bit, whose sign is the decision.
        2: Optional. Each bit's log-likelihood ratio, ln P(1) / P(0). It is output 1 with a factor
           for each block, except with "ml", the rounding "list", and your own `llrs`.

    Message output:
        others: With joint="all", a PDU for each block and other user. It has the bits that the user
            sent within the block, its number `user` from 2 on, and the `start_sample` at which the
            first bit's window opens.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        detector: "sdp" is the paper's equalizer, a semidefinite relaxation. "slicer" takes the sign
            of z, without equalizing. "dfe" feeds decisions back, and "viterbi" searches a trellis.
            "exhaustive" tries every sequence of bits, for blocks of up to 20 symbols. "ml" also
            weighs each by its own noise, for up to 12. Or your own function or class, as `equalize`
            takes it.
        metric: What the input is. "symbol" takes z, one float, as the paper does. "pulse" takes y,
            `dumps` correlations for each delay line, and makes fewer errors. By default it is
            "symbol" with the paper's front end, and otherwise "pulse".
        solver: What solves the relaxation for "sdp": "native", or the far slower "scs".
        rounding: How "sdp" turns its solution into bits. "sign" takes signs, as the paper does.
            "refined" also tries random roundings and flips single bits. By default it is "sign", or
            "refined" if a symbol has an odd number of pulses. "list" is "refined" with better
            ratios at output 2, from the candidates around each decision.
        seed: Fixes the random choices of the refined rounding.
        channel: The channel to assume until the first tag, or if there are none. It is anything
            that `multipath_channel` takes. The slicer needs none, unless output 2 is connected.
        channel_seed: The seed whose first draw of that channel is assumed.
        ebn0_db: The Eb/N0 that is assumed with that channel, in dB. Infinity means no noise.
        dumps: How often the autocorrelator empties each integrator in a window.
        input_dumps: Unless it is 0, the input is y with so many dumps, and the block adds that up
            to what `metric` and `dumps` ask for. `set_metric` can then choose among them.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        tail: For how many symbol periods after each block it goes on observing.
        memory: The "viterbi" detector searches 2^memory states. It is 1 to 12.
        joint: "none" takes other users as noise. "own" decides their symbols too, from what the
            tags say of them. "all" also puts out their bits, and needs `lags_samples` that include
            every user's delays. Both take "sdp", "exhaustive" or your own detector, and by default
            the pulse metric and refined rounding.

    Attributes:
        fallbacks: How many blocks the native solver has handed to SCS.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        detector: DetectorLike = "sdp",
        metric: str | None = None,
        solver: str = "native",
        rounding: str | None = None,
        seed: int = 0,
        channel: ChannelLike | None = None,
        channel_seed: int = 0,
        ebn0_db: float = math.inf,
        dumps: int = 1,
        input_dumps: int = 0,
        reach: int = 1,
        lags_samples: Lags = None,
        tail: int = 0,
        memory: int = DEFAULT_MEMORY,
        joint: str = "none",
    ) -> None:
        self._link = link = Link.load(link)
        self._joint = one_of("joint", joint, JOINT)
        alone = self._joint == "none"
        self._usual_metric = None if alone else "pulse"
        self._usual_rounding = usual_rounding(is_chained(link)) if alone else "refined"
        metric, rounding = metric or self._usual_metric, rounding or self._usual_rounding
        self._method = Method(detector, solver=solver, rounding=rounding, seed=seed, memory=memory)
        if whole_number("input_dumps", input_dumps):
            self._input = FrontEnd(link, input_dumps, "pulse", reach, lags_samples, tail)
        else:
            self._input = FrontEnd(link, dumps, metric, reach, lags_samples, tail)
        self.set_metric(metric, dumps)
        check_block(self._input)
        self._given = None
        if channel is not None and (not isinstance(channel, str) or channel):  # "" gives none
            response = load_channel(channel).draw(link, channel_seed).response(link)
            check_guard(link, response)
            self._given = ChannelState(response, link.noise_variance(ebn0_db))
        outputs = gr.py_io_signature(1, 3, [np.uint8, np.float32, np.float32])
        super().__init__("equalizer", [np.dtype((np.float32, item_shape(self._input)))], outputs)
        self.message_port_register_out(pmt.intern("others"))
        self.reset()

    @property
    def gain(self) -> float:
        """The factor by which the input is larger than the channel's model predicts."""
        return self._slots.level.gain

    def set_detector(self, detector: DetectorLike) -> None:
        """Changes the detector while the flowgraph runs, from the next blocks on.

        Args:
            detector: A name such as "sdp" or "slicer", or your own, as the constructor takes it.
        """
        self._use(self._front_end, replace(self._method, detector=detector))

    def set_rounding(self, rounding: str | None) -> None:
        """Changes the rounding while the flowgraph runs, from the next blocks on.

        Args:
            rounding: "sign", "refined", "list", or None for the constructor's default.
        """
        self._use(self._front_end, replace(self._method, rounding=rounding or self._usual_rounding))

    def set_metric(self, metric: str | None, dumps: int = 1) -> None:
        """Changes what the detector observes while the flowgraph runs, from the next blocks on.

        The input stays what it is, and is added up to that.

        Args:
            metric: "symbol" for z, "pulse" for y, or None for the constructor's default.
            dumps: The dumps of y. Their number must divide that of the input.
        """
        given, metric = self._input, metric or self._usual_metric
        chosen = FrontEnd(self._link, dumps, metric)  # which refuses dumps that z would not show
        if metric and chosen.metric == "symbol":
            front_end = given.summed
        else:
            lines = given.reach, given.lags_samples
            front_end = FrontEnd(self._link, dumps, metric, *lines, given.tail)
        if (front_end.metric, given.metric) == ("pulse", "symbol"):
            raise InputError("the pulse metric needs y, and the input is z: give input_dumps")
        if given.dumps % front_end.dumps:
            raise InputError(
                f"{dumps} dumps cannot be added up from the input's {given.dumps}: "
                "take a number that divides those"
            )
        self._use(front_end, self._method)

    def _use(self, front_end: FrontEnd, method: Method) -> None:
        method.check_sees_y()
        method.check_blocks(front_end)
        if self._joint != "none" and not method.from_z:
            method.check_joint(front_end, joint=self._joint)
        self._front_end, self._method = self._setup = front_end, method

    def begin(self) -> None:
        super().begin()
        check_senders(self, "equalizer", self._link)

    def reset(self) -> None:
        self._slots = Slots(self._input, self._given, self._joint)
        self._warned_of_no_tags = False
        self.fallbacks = 0

    def process(self, items: Array, ended: bool) -> Chunks:
        slots, may_wait = self._slots, not (ended or self.paused)
        slots.append(items)
        for offset, value in self.tags(len(items), CHANNEL):
            slots.announce(offset, unpack_channel(value, offset * self._link.symbol_samples))
        self.move_tags(len(items), self._place, without=[BLOCK_START, CHANNEL])
        # A block waits for the tags in its guard, as long as there is hope of them.
        arrived = slots.arrived(with_guard=may_wait)
        while slots.next < arrived:
            slots.follow_changes()
            if self._uses_model and slots.lacks_level:
                if may_wait and slots.next + slots.batch > arrived:
                    return
                slots.find_level(min(slots.next + slots.batch, arrived), self._method)
            # SCS is slow enough to keep a stop waiting, so it gets a block at a time.
            end = slots.end_of_run(1 if self._method.option("solver") == "scs" else slots.batch)
            if end > arrived and not (ended or self.due):
                return
            yield self._decide(min(end, arrived))
            yield None

    def _place(self, symbol: int, key: str) -> int:
        """A symbol's bit. The lead counts to a block's first bit, and the guard to its last."""
        link = self._link
        slot, within = divmod(symbol, link.slot_symbols)
        bit = min(max(within - link.lead_symbols, 0), link.block_symbols - 1)
        return slot * link.block_symbols + bit

    @property
    def _gives_llrs(self) -> bool:
        return self.outputs_connected > 2

    @property
    def _uses_model(self) -> bool:
        return not self._method.from_z or self._gives_llrs

    def _decide(self, end: int) -> tuple[Array, ...]:
        """The items for each output."""
        front_end, method = self._setup  # a setter may come at any time
        known, observed, starts = self._slots.take(end)
        self._check_channel(known.state)
        if front_end.metric != self._input.metric:
            observed = combine(self._input, observed)
        elif front_end.dumps < self._input.dumps:
            observed = merge_dumps(front_end, observed)
        decided = known.decide(front_end, method, observed, starts, self._gives_llrs)
        self.fallbacks += decided.fallbacks
        soft, *of_others = decided.soft
        if known.state and of_others and self.gateway.has_readers("others"):
            self._publish(known.state, starts, of_others)
        llrs = [] if decided.llrs is None else [decided.llrs.ravel()]
        return to_bits(soft.ravel()), soft.ravel(), *llrs

    def _check_channel(self, state: ChannelState | None) -> None:
        if state is None and self._uses_model:
            raise InputError(
                "the equalizer does not know the channel: put the channel block before it, or give "
                "it a channel"
            )
        if self._joint != "none" and state is self._given and not self._warned_of_no_tags:
            log.warning("the equalizer takes other users as noise: only a channel's tags name them")
            self._warned_of_no_tags = True

    def _publish(self, state: ChannelState, starts: Array, soft: list[Array]) -> None:
        for block, start in enumerate(map(int, starts)):
            for k, user in enumerate(state.users):
                about = {"user": k + 2, "start_sample": start + user.seen_from(start).start}
                pdu = pmt.cons(pmt.to_pmt(about), pmt.to_pmt(to_bits(soft[k][block])))
                self.gateway.publish("others", pdu)
