# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks for a signal that has no frames of ours."""

import numpy as np
from gnuradio import gr

from ..detect.method import Method
from ..detect.options import DEFAULT_MEMORY
from ..detect.own import DetectorLike
from ..files.bits import Training, load_pattern
from ..model.arrays import Array
from ..model.encoding import to_bits
from ..model.front_end import FrontEnd, Lags
from ..model.link import Link
from ..receive.bits.equalizer import StreamEqualizer
from ..receive.bits.synchronizer import StreamSynchronizer
from ..receive.bits.tally import StreamTally
from .runtime.base import log
from .runtime.stream import Chunks, StreamBlock, row_type

LOCK = "diruwb_in_lock"
_LONG_INPUT_FLOATS = 1 << 22  # a radio must not wait while the equalizer searches for a lock


class stream_synchronizer(StreamBlock):
    """Gives a signal the link's own symbol rate and carrier, and a steady level.

    It knows none of the bits, and needs none of a burst's symbols to settle. It follows a symbol
    rate that is up to 0.7 % off, and on a complex link a carrier within 0.24 of the symbol rate.
    Put it before the Receive Filter where the sender's clock may be over 50 ppm off.

    Input:
        The link's samples.

    Output:
        The same signal, sampled anew.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
    """

    def __init__(self, link: Link | str = "reference") -> None:
        self._link = link = Link.load(link)
        self.reset()
        super().__init__("stream_synchronizer", [link.dtype], [link.dtype], long_buffer=True)

    def reset(self) -> None:
        self._synchronizer = StreamSynchronizer(self._link)

    def process(self, items: Array, ended: bool) -> Chunks:
        self.move_tags(len(items), lambda sample, _: self._synchronizer.place(sample))
        yield self._synchronizer.push(items, ended)


class stream_equalizer(StreamBlock):
    """Decides the bits of any differential signal, without frames or a known channel.

    It learns the kernels from the `training` or blindly, and goes on learning from its decisions.
    It follows the clock by whole symbols, and finds the signal again after a pause or a change of
    channel. A bit comes out up to 2,304 symbols after its row, or when the stream ends.

    Input:
        A vector of floats for each symbol period: the correlations y or their sum z.

    Outputs:
        0: A bit for each symbol, one a byte. The tag `diruwb_in_lock` is True where a lock begins
           and False where it ends. Outside a lock, the bits are only guesses.
        1: Optional. Each bit's log-likelihood ratio, ln P(1) / P(0), for a decoder.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        training: "prbs7", "prbs9", "prbs15", "prbs23" or "prbs31", of any phase and polarity. Or
            32 or more bits that occur somewhere: a list of 0 and 1, or a file with a byte for each.
            With "blind" or None it is told nothing.
        detector: "sdp" is the paper's equalizer. The others are "slicer", "dfe", "viterbi",
            "exhaustive" and your own, as `equalizer` describes them.
        metric: What the input is: the correlations y for "pulse", or their sum z for "symbol".
        dumps: How often the autocorrelator empties each integrator in a window.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        solver: What solves the relaxation for "sdp": "native", or the far slower "scs".
        rounding: How "sdp" turns its solution into bits: "refined", "list" or the paper's "sign".
        memory: The "viterbi" detector searches 2^memory states. It is 1 to 12.
        seed: Fixes the random choices of the refined rounding.
        report: Whether to print the counts at the end of the run.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        training: Training = "blind",
        detector: DetectorLike = "sdp",
        metric: str = "pulse",
        dumps: int = 1,
        reach: int = 1,
        lags_samples: Lags = None,
        solver: str = "native",
        rounding: str = "refined",
        memory: int = DEFAULT_MEMORY,
        seed: int = 0,
        report: bool = False,
    ) -> None:
        self._front_end = FrontEnd(link, dumps, metric, reach, lags_samples)
        self._method = Method(detector, solver=solver, rounding=rounding, seed=seed, memory=memory)
        self._pattern, self._report = load_pattern(training), report
        self.reset()
        outputs = gr.py_io_signature(1, 2, [np.uint8, np.float32])
        super().__init__("stream_equalizer", [row_type(self._front_end.columns)], outputs)
        self.prefer_long_input(_LONG_INPUT_FLOATS // self._front_end.columns)

    @property
    def counts(self) -> dict[str, int | float | None]:
        """The counts so far, as `StreamResult` describes them."""
        return self._tally.counts()

    def reset(self) -> None:
        self._equalizer = StreamEqualizer(self._front_end, self._method, self._pattern)
        self._tally = StreamTally(self._pattern)

    def process(self, items: Array, ended: bool) -> Chunks:
        self.move_tags(len(items), lambda row, _: self._equalizer.place(row))
        for decided in self._equalizer.push(items, ended):
            for symbol, begins in self._tally.add(decided):
                self.tag(symbol, LOCK, begins)
            yield to_bits(decided.llrs), decided.llrs

    def end(self) -> None:
        if self.upstream_failed():
            return
        if self._report:
            print("\n".join(self._tally.lines(self._equalizer.detector)), flush=True)
        if self._tally.symbols and not self._tally.locks:
            log.warning("the stream equalizer found no signal to lock on: its bits are guesses")
