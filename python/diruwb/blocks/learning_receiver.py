# SPDX-License-Identifier: GPL-3.0-or-later
"""The autocorrelator's outputs to frames to PDUs. These blocks never see a sample."""

from collections.abc import Iterator
from dataclasses import replace

from ..detect.method import Method
from ..detect.own import DetectorLike
from ..model.arrays import Array
from ..model.front_end import columns_of
from ..model.link import Link
from ..receive.correlations.acquisition import RowFinder
from ..receive.correlations.receiver import FrameEqualizer, KernelLearner
from ..receive.frame import Frame
from .stages import FirstStage, LastStage, OnFrame
from .stream import Chunks, row_type
from .tags import LESSON, pack_lesson, unpack_lesson


class kernel_learner(FirstStage):
    """Finds frames in y, learns their kernels and noise from the pilots, and reads the headers.

    It passes y on, with a `diruwb_lesson` tag on each frame. An item is Np dumps floats, or the
    one of z for the metric "symbol". Each may have its own unit, sign and offset.
    """

    def __init__(
        self, link: Link | str = "reference", dumps: int = 1, metric: str = "pulse"
    ) -> None:
        self._link = Link.load(link)
        self._columns = columns_of(self._link, metric, dumps)
        self.reset()
        super().__init__("kernel_learner", [row_type(self._columns)], [row_type(self._columns)])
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
        self._learner = KernelLearner(self._link, self._columns)
        self._finder = RowFinder(self._link, self._columns)

    def process(self, items: Array, ended: bool) -> Chunks:
        rows, positions = self._finder.push(items, ended, self.due, self.paused)
        y, lessons = self._learner.push(rows, positions, ended, self.paused)
        yield from self._pass_on(y, LESSON, [(one.position, pack_lesson(one)) for one in lessons])


class frame_equalizer(LastStage):
    """The SDP equalizer for the frames that a `kernel_learner` has marked.

    It decides each payload, learns better kernels from those decisions, and decides again until
    the CRC holds. Good frames go to the port `pdus`, and all to `frames` and to `on_frame`. The
    port `llrs` has the log-likelihood ratios of each payload.

    The metadata holds crc_ok, status, start_sample, sample_count, sequence, total, length,
    frame_version, fec, file_id, fit_db, rounds, scs_fallbacks and, if the stream has that tag,
    rx_time. Positions count the samples that the autocorrelator took, and are good to a few
    symbols.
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
    ) -> None:
        self._link = link = Link.load(link)
        columns = columns_of(link, metric, dumps)
        method = Method(detector, metric, solver, rounding, seed, dumps)
        self._settings = (link, columns, method, threads)
        super().__init__("frame_equalizer", row_type(columns), link.bit_rate, on_frame)

    def reset(self) -> None:
        super().reset()
        self._decoder = FrameEqualizer(*self._settings)

    def _frames(self, items: Array, ended: bool) -> Iterator[Frame]:
        lessons = self._locks(len(items), LESSON, unpack_lesson)
        return self._decoder.push(items, lessons, ended, self.paused)

    def _deliver(self, frame: Frame) -> None:
        period = self._link.symbol_samples
        start, count = frame.start_sample * period, frame.sample_count * period
        super()._deliver(replace(frame, start_sample=start, sample_count=count))
