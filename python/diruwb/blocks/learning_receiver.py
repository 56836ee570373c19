# SPDX-License-Identifier: GPL-3.0-or-later
"""The autocorrelator's outputs to frames to PDUs. These blocks never see a sample."""

from collections.abc import Iterator

from ..detect.method import Method
from ..detect.options import DEFAULT_MEMORY
from ..detect.own import DetectorLike
from ..model.arrays import Array
from ..model.front_end import FrontEnd, Lags
from ..model.link import Link
from ..receive.correlations.acquisition import RowFinder
from ..receive.correlations.receiver import FrameEqualizer, KernelLearner
from ..receive.frame import Frame
from .runtime.stream import Chunks, row_type
from .senders import FREE_FOR_FRAMES, check_senders
from .stages import FirstStage, LastStage, OnFrame
from .tags import ROW_PREAMBLE, pack_row_preamble, unpack_row_preamble


class kernel_learner(FirstStage):
    """Finds frames in an autocorrelator's output, and learns from their pilots how to decide them.

    What it learns are the kernels, which say how the bits shape that output, and the noise. It also
    reads each header. It needs neither samples nor timing, and each value of an item may have its
    own unit, sign and offset. A `frame_equalizer` comes next.

    Input:
        A vector of floats for each symbol period: the correlations y or their sum z.

    Output:
        The same items, with a `diruwb_lesson` tag on each frame.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        dumps: How often the autocorrelator empties each integrator in a window.
        metric: "pulse" takes y, which has `dumps` values for each line. "symbol" takes z, which has
            one.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        dumps: int = 1,
        metric: str = "pulse",
        reach: int = 1,
        lags_samples: Lags = None,
    ) -> None:
        self._front_end = FrontEnd(link, dumps, metric, reach, lags_samples)
        self._link, row = self._front_end.link, row_type(self._front_end.columns)
        self.reset()
        super().__init__("kernel_learner", [row], [row])
        self.keep_tags()

    @property
    def best_score(self) -> float:
        """The best match with the pilots so far."""
        return self._finder.best_score

    @property
    def threshold(self) -> float:
        """The match from which on it tries to learn."""
        return self._finder.threshold

    def reset(self) -> None:
        self._learner = KernelLearner(self._front_end)
        self._finder = RowFinder(self._front_end)

    def process(self, items: Array, ended: bool) -> Chunks:
        rows, positions = self._finder.push(items, ended, self.due, self.paused)
        y, preambles = self._learner.push(rows, positions, ended, self.paused)
        marks = [(preamble.position, pack_row_preamble(preamble)) for preamble in preambles]
        yield from self._pass_on(y, ROW_PREAMBLE, marks)


class frame_equalizer(LastStage):
    """Decodes the frames that a `kernel_learner` has marked, without a look at any sample.

    It decides each payload, learns better kernels from those decisions, and decides again until the
    CRC holds.

    Input:
        The output of a `kernel_learner` that has the same link, metric, dumps and lines.

    Message outputs:
        pdus: Each good frame's payload, as a PDU of bytes.
        frames: The same for every frame, good or bad.
        llrs: A PDU of floats for each payload, with its log-likelihood ratios ln P(1) / P(0).

    The metadata is that of a `receiver`, but `fit_db` and `rounds` stand in place of the estimates
    from samples. Positions count the samples that the autocorrelator took, and are good to a few
    symbols.

    Args:
        link: The air interface: a `Link`, a preset's name such as "baseband", or a link file.
        detector: "sdp" is the paper's equalizer. "auto" is the same, but also tries flipping the
            four least sure bits of a frame without a code. The others are "slicer", "dfe",
            "viterbi", "exhaustive" and your own, as `equalizer` describes them.
        metric: What the input is: the correlations y for "pulse", or their sum z for "symbol".
        solver: What solves the relaxation for "sdp": "native", or the far slower "scs".
        rounding: How "sdp" turns its solution into bits: "refined", or the paper's "sign".
            "list" is "refined" with better soft values for a code, and "auto" uses it.
        seed: Fixes the random choices of the refined rounding.
        threads: How many frames are decoded at a time.
        on_frame: A function that is called with every frame, as for a `receiver`.
        dumps: How often the autocorrelator empties each integrator in a window.
        reach: The delay lines join each pulse to so many after it, as in a `FrontEnd`.
        lags_samples: Or the lag of each line, in samples.
        memory: The "viterbi" detector searches 2^memory states. It is 1 to 12.
    """

    def __init__(
        self,
        link: Link | str = "reference",
        detector: DetectorLike = "sdp",
        metric: str = "pulse",
        solver: str = "native",
        rounding: str = "refined",
        seed: int = 0,
        threads: int = 1,
        on_frame: OnFrame = None,
        dumps: int = 1,
        reach: int = 1,
        lags_samples: Lags = None,
        memory: int = DEFAULT_MEMORY,
    ) -> None:
        front_end = FrontEnd(link, dumps, metric, reach, lags_samples)
        method = Method(detector, solver=solver, rounding=rounding, seed=seed, memory=memory)
        self._link = link = front_end.link
        self._settings = (front_end, method, threads)
        super().__init__("frame_equalizer", row_type(front_end.columns), link.bit_rate, on_frame)

    def begin(self) -> None:
        super().begin()
        learners = (block for block in self.upstream() if isinstance(block, kernel_learner))
        if all(learner._link != self._link for learner in learners):  # or that has warned
            check_senders(self, "frame equalizer", self._link, FREE_FOR_FRAMES)

    def reset(self) -> None:
        super().reset()
        self._decoder = FrameEqualizer(*self._settings)

    def _frames(self, items: Array, ended: bool) -> Iterator[Frame]:
        preambles = self._preambles(len(items), ROW_PREAMBLE, unpack_row_preamble)
        return self._decoder.push(items, preambles, ended, self.paused)

    def _deliver(self, frame: Frame) -> None:
        period = self._link.symbol_samples
        super()._deliver(frame.moved(0, period))
