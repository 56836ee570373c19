# SPDX-License-Identifier: GPL-3.0-or-later
"""The whole receiver: its stages in a row, which share the cores.

They give what their blocks give. But here no sample is copied from one stage to the next, which
takes half of a flowgraph's time on a link that has many samples a symbol.
"""

import math
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ...detect.method import Method
from ...model.arrays import Array, keep_freed_memory, pushed_through
from ...model.front_end import FrontEnd
from ..cleaning.filter import InterferenceFilter
from ..cleaning.survey import Survey
from ..frame import Frame
from ..pipeline import Pipeline, Stage, through
from ..stages import Finder
from ..tape import Items, Tape
from .acquisition import FrameFinder
from .receiver import FrameDecoder, Synchroniser
from .second_try import DecoderWithSecondTry
from .steadiness import PilotCopies

_BATCH_SAMPLES = 1 << 18
# Of a live stream's batches on their way to the decoder: with more than the first number, `push`
# helps them along, and with more than the second it waits for them.
_FEW_BATCHES, _MOST_BATCHES = 2, 20
_BATCHES_AHEAD = 6  # of a file; more would only crowd the cache


class Seen(NamedTuple):
    """What a link's receiver knows of a stream beside its frames."""

    finder: Finder
    survey: Survey | None = None
    lost: Sequence[PilotCopies] = ()  # of the first frames that failed


class _Batch(NamedTuple):
    """What one stage hands to the next. The flags are those of `PilotFinder.push`."""

    samples: Items
    marks: Sequence[Any]
    ended: bool
    due: bool
    paused: bool
    deadline: float  # as a `FrameDecoder` has it
    unfiltered: tuple[Items, float] | None = None  # as `DecoderWithSecondTry.keep` takes it


def _clean(cleaner: InterferenceFilter, batch: _Batch) -> _Batch:
    samples = cleaner.push(batch.samples, batch.ended, batch.due, batch.paused)
    return batch._replace(samples=samples, unfiltered=(batch.samples, cleaner.changed_until))


def _find(finder: FrameFinder, batch: _Batch) -> _Batch:
    samples, positions = finder.push(batch.samples, batch.ended, batch.due, batch.paused)
    return batch._replace(samples=samples, marks=positions)


def _estimate(synchroniser: Synchroniser, batch: _Batch) -> _Batch:
    """With short frames, a stage that also read the headers would have over half of all work."""
    if isinstance(batch.samples, Tape):
        synchroniser.estimate_ahead(batch.samples, batch.marks)
    return batch


def _synchronise(synchroniser: Synchroniser, batch: _Batch) -> _Batch:
    samples, preambles = synchroniser.push(batch.samples, batch.marks, batch.ended, batch.paused)
    return batch._replace(samples=samples, marks=preambles)


def _follow(decoder: FrameDecoder, batch: _Batch) -> _Batch:
    """Frames that fail keep the decoder's thread busy, so another may take this part."""
    if not isinstance(samples := batch.samples, Tape):
        return batch
    return batch._replace(marks=[decoder.follow_ahead(samples, each) for each in batch.marks])


class Chain:
    """Serves one stream. `cleans` puts the interference filter first."""

    deadline = math.inf  # of time.monotonic(), by which the samples that come next must be through

    def __init__(
        self, front_end: FrontEnd, method: Method, threads: int, cleans: bool, warns: bool = True
    ) -> None:
        keep_freed_memory()
        link = front_end.link
        self.filter = InterferenceFilter(link) if cleans else None
        self.finder, self._synchroniser = FrameFinder(link), Synchroniser(link, warns)
        self.decoder = (
            DecoderWithSecondTry(front_end, method, self.filter, threads)
            if self.filter
            else FrameDecoder(front_end, method, threads)
        )
        self._dtype, self._gathered = link.dtype, Tape(link.dtype)
        self._pipeline: Pipeline | None = None  # from the first push on

    @property
    def seen(self) -> list[Seen]:
        """For its one link."""
        survey = self.filter.survey if self.filter else None
        return [Seen(self.finder, survey, list(self.decoder.lost.values()))]

    def _stages(self) -> list[Stage]:
        first = [partial(_clean, self.filter)] if self.filter else []
        return [
            *first,
            partial(_find, self.finder),
            partial(_estimate, self._synchroniser),
            partial(_synchronise, self._synchroniser),
            partial(_follow, self.decoder),
        ]

    def _gather(
        self, samples: Items, ended: bool = False, due: bool = False, paused: bool = False
    ) -> Iterator[_Batch]:
        """Yields a batch, if these samples fill one or must not wait."""
        self._gathered.append(samples)
        if ended or due or paused or len(self._gathered) >= _BATCH_SAMPLES:
            full, self._gathered = self._gathered, Tape(self._dtype)
            yield _Batch(full, (), ended, due, paused, self.deadline)

    def _decode(self, batch: _Batch) -> Iterator[Frame]:
        self.decoder.deadline = batch.deadline
        if batch.unfiltered and isinstance(self.decoder, DecoderWithSecondTry):
            self.decoder.keep(*batch.unfiltered)
        return self.decoder.push(batch.samples, batch.marks, batch.ended, batch.paused)

    def push(
        self, samples: Array, ended: bool = False, due: bool = False, paused: bool = False
    ) -> Iterator[Frame]:
        """Yields the frames that are ready. If `ended` or `paused`, it waits for all stages."""
        pipeline = self._pipeline = self._pipeline or Pipeline(*self._stages())
        waiting = pipeline.count
        *full, last = np.array_split(samples, max(1, len(samples) // _BATCH_SAMPLES))
        for batch in chain(*map(self._gather, full), self._gather(last, ended, due, paused)):
            pipeline.put(batch)
        if pipeline.count > _FEW_BATCHES and not pipeline.is_ready:
            pipeline.help_out()  # early, so that the queue keeps room for a busy moment
        # It takes one more than it put in. Taking all would leave the other stages without input.
        while pipeline.is_ready and pipeline.count >= waiting:
            yield from self._decode(pipeline.take())
        while pipeline.count > (0 if ended or paused else _MOST_BATCHES):
            yield from self._decode(pipeline.take())

    def close(self) -> None:
        """Ends the threads that `push` has started."""
        if self._pipeline:
            self._pipeline.close()

    def frames(self, chunks: Iterator[Array]) -> Generator[Frame, None, None]:
        """Yields the frames in a whole stream. Its chunks are not copied, and must not change.

        If reading a chunk fails, the frames before it are yielded first, and then the error raised.
        """

        def gather(chunk: Array, ended: bool) -> Iterator[_Batch]:
            return self._gather(Tape.of(chunk), ended)

        batches = chain.from_iterable(pushed_through(gather, chunks, np.zeros(0, self._dtype)))
        with closing(through(self._stages(), batches, _BATCHES_AHEAD)) as synchronised:
            for batch in synchronised:
                yield from self._decode(batch)
