# SPDX-License-Identifier: GPL-3.0-or-later
"""Losing no frame to the interference filter, which may take a peak of the channel for a tone.

Around all that the filter has changed, a second receiver reads the samples as they came. It follows
behind the first, and decodes only the frames that the first has lost, or that the filter weakened.
It rests while a strong interferer is on and whole frames follow each other, with no room for more.
"""

import math
from bisect import insort
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ...detect.method import Method
from ...model.frame import PILOT_SYMBOLS
from ...model.front_end import FrontEnd
from ...model.header import Header
from ..cleaning.filter import InterferenceFilter
from ..frame import Frame
from ..tape import Items, Tape
from .acquisition import PIECE_SYMBOLS, FrameFinder
from .estimation import Estimate
from .receiver import FrameDecoder, Preamble, Synchroniser

SAME_FRAME_SYMBOLS = PILOT_SYMBOLS // 2  # two starts that lie closer are those of one frame
_STRONGER_DB = 1  # a frame that shows so much more Eb/N0 without the filter was harmed by it
_TRIAL_FRAMES = 4  # a peak of the channel that held half of their power would show in so many


@dataclass
class _Run:
    """Whole frames in a row, from each of which the filter took most of the power."""

    begin: float = math.inf
    end: float = -math.inf
    frames: int = 0
    trial_end: float = math.inf  # the second receiver has to read up to this sample
    is_harmed: bool = False  # it has found one of them stronger without the filter
    is_proven: bool = False  # it has not, and has passed the trial's end

    def add(self, frame: Frame) -> None:
        self.begin = min(self.begin, frame.start_sample)
        self.end, self.frames = frame.start_sample + frame.sample_count, self.frames + 1
        if self.frames == _TRIAL_FRAMES:
            self.trial_end = self.end


class _SecondReceiver:
    """The stages for the stream from the sample `begin` on. Their own positions count from it."""

    def __init__(self, front_end: FrontEnd, method: Method, begin: int) -> None:
        link = front_end.link
        self.begin = self.end = begin
        self._finder, self._synchroniser = FrameFinder(link), Synchroniser(link, warns=False)
        self.decoder = FrameDecoder(front_end, method, relearns=False)

    def synchronise(self, samples: Tape, ended: bool, paused: bool) -> tuple[Items, list[Preamble]]:
        self.end += len(samples)
        found = self._finder.push(samples, ended, due=True, paused=paused)
        return self._synchroniser.push(*found, ended, paused)

    @property
    def earliest(self) -> int:
        return self.begin + self.decoder.earliest


class DecoderWithSecondTry(FrameDecoder):
    """Decodes behind an interference filter. Before each `push`, give it the filter's input."""

    def __init__(
        self, front_end: FrontEnd, method: Method, cleaner: InterferenceFilter, threads: int = 1
    ) -> None:
        super().__init__(front_end, method, threads)
        self._settings, self._cleaner, link = (front_end, method), cleaner, front_end.link
        self._near = SAME_FRAME_SYMBOLS * link.symbol_samples
        self._unfiltered, self._filtered, self._run = Tape(link.dtype), Tape(link.dtype), _Run()
        self._changed_until = -math.inf
        self._second: _SecondReceiver | None = None
        self._settled = 0  # the first receiver has given all frames that start before this sample
        self._held: list[Frame] = []  # until the second receiver has passed them
        self._last_whole = -math.inf  # the start of the last whole frame that went out

    @property
    def earliest(self) -> int:
        return self._second.earliest - self._near if self._second else super().earliest

    def keep(self, unfiltered: Items, changed_until: float) -> None:
        """Takes more of the filter's input, and its `changed_until` after that input."""
        self._unfiltered.append(unfiltered)
        self._changed_until = changed_until

    def push(
        self, items: Items, preambles: Iterable[Preamble], ended: bool = False, paused: bool = False
    ) -> Iterator[Frame]:
        self._filtered.append(items)
        for frame in super().push(items, preambles, ended, paused):
            self._extend_run(frame)
            self._need_second_until(frame.start_sample)
            self._held.append(frame)
            if not self._second:
                yield from self._release(math.inf)
        settled = max(self._settled, super().earliest)
        until = self._stream.end if ended or paused else settled
        self._need_second_until(until)
        self._settled = settled
        if second := self._second:
            self._try_again(second, until, ended, paused)
            self._run.is_proven = second.earliest > self._run.trial_end and not self._run.is_harmed
            if self._run_covers(until) or not self._is_near_a_change(second.earliest):
                self._second = None
            may_add_more = self._second and not (ended or paused)
            yield from self._release(self.earliest if may_add_more else math.inf)
        for samples in (self._unfiltered, self._filtered):
            samples.forget_before(self._settled - 2 * self._memory)

    def _need_second_until(self, sample: int) -> None:
        """Starts the second receiver, unless it could add nothing up to that sample."""
        is_idle = not self._second and self._is_near_a_change(self._settled)
        if is_idle and not self._run_covers(sample):
            self._second = self._second_receiver()

    def _run_covers(self, sample: int) -> bool:
        return self._run.is_proven and self._follows_run(sample)

    def _follows_run(self, sample: int) -> bool:
        """Whether no frame fits between the run and that sample."""
        return sample < self._run.end + PILOT_SYMBOLS * self._period

    def _extend_run(self, frame: Frame) -> None:
        start = frame.start_sample
        belongs = frame.crc_ok and start < self._changed_until and self._is_swamped(start)
        if not (belongs and self._follows_run(start)):
            self._run = _Run()
        if belongs:
            self._run.add(frame)

    def _is_swamped(self, start: int) -> bool:
        """Whether the filter took most of the power from the pilots at that place."""
        end = start + PILOT_SYMBOLS * self._period
        came, left = self._unfiltered.view(start, end), self._filtered.view(start, end)
        return bool(np.vdot(came, came).real / 2 > np.vdot(left, left).real)

    def _is_near_a_change(self, start: int) -> bool:
        """Whether the filter may have made a difference to a frame from that sample on."""
        return start < self._changed_until + self._memory

    def _second_receiver(self) -> _SecondReceiver:
        """It begins early enough, and on the finder's grid, to find what one from sample 0 does."""
        piece = PIECE_SYMBOLS * self._period
        begin = max(0, self._settled - self._memory) // piece * piece
        return _SecondReceiver(*self._settings, begin)

    def _try_again(self, second: _SecondReceiver, end: int, ended: bool, paused: bool) -> None:
        link = self._link
        unfiltered = self._unfiltered.part(second.end, end)
        samples, preambles = second.synchronise(unfiltered, ended, paused)
        wanted = []
        for each in preambles:
            if not each.estimate:
                continue
            self._show_to_filter(each.estimate, each.header)
            start = second.begin + each.position
            if self._is_better(start, True, each.estimate.ebn0_db(link)):
                wanted.append(each)
                if (first := self._held_at(start)) and first.start_sample >= self._run.begin:
                    self._run.is_harmed = True
        second.decoder.details = self.details
        for frame in second.decoder.push(samples, wanted, ended, paused):
            start = second.begin + frame.start_sample
            if self._is_better(start, frame.crc_ok, frame.ebn0_db or 0):
                self._held = [held for held in self._held if held is not self._held_at(start)]
                insort(self._held, frame.moved(second.begin), key=lambda f: f.start_sample)

    def _held_at(self, start: int) -> Frame | None:
        return next((f for f in self._held if abs(f.start_sample - start) < self._near), None)

    def _is_better(self, start: int, is_whole: bool, ebn0_db: float) -> bool:
        """Whether a frame of the second receiver beats what the first has at that place."""
        if first := self._held_at(start):
            return (is_whole, ebn0_db - _STRONGER_DB) > (first.crc_ok, first.ebn0_db or 0)
        return is_whole and start >= self._last_whole + self._near

    def _show_to_filter(self, estimate: Estimate, header: Header | None) -> None:
        """Pilots that nothing has disturbed tell which peaks of the spectrum are the signal's."""
        alignment = estimate.alignment
        if header and alignment.whitening is None:
            response = estimate.response.samples * alignment.level
            self._cleaner.learn_signal(response, alignment.carrier_cycles)

    def _release(self, before: float) -> Iterator[Frame]:
        while self._held and self._held[0].start_sample < before:
            frame = self._held.pop(0)
            if frame.crc_ok:
                self._last_whole = frame.start_sample
            yield frame
