# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that follow acquisition: estimate the channel from the samples, and decode."""

import math
import time
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ...detect.method import Method
from ...model.channels import REACH
from ...model.correlation import InStep, papers_front_end, samples_needed
from ...model.frame import PILOT_SYMBOLS
from ...model.front_end import FrontEnd
from ...model.header import HEADER_SYMBOLS, STAMP_SYMBOLS, Header
from ...model.link import Link
from ..frame import BAD_CRC, FRAME_METHOD, Frame, unread_status
from ..stages import Decoder, PreambleReader, Steps
from ..tape import Tape
from .estimation import Alignment, Estimate, deepest_notch, estimate_from_pilots
from .header import find_header
from .payload import PayloadReader
from .prospects import Prospects
from .relearning import Relearning, front_end_for
from .spans import Spans, check_receivable
from .steadiness import PilotCopies
from .tracking import Track, follow

_LEAST_FOR_Y_DB = 9  # below this Eb/N0, no frame comes whole from y
MOST_LOST = 8  # frames whose pilots are kept
_SETTLING_SYMBOLS = 16  # room for those that are decided beyond either end of a segment


@dataclass(frozen=True, eq=False)
class Preamble:
    """A frame whose pilots were found near `position`. `header` is None if it is damaged.

    Without an `estimate`, the pilots did not add up: their channel moves, or they are none.
    """

    position: int
    estimate: Estimate | None
    header: Header | None
    relearning: Relearning | None = None  # if the header was read from correlations
    track: Track | None = None  # if the frame was followed ahead of its turn

    def is_ample(self, link: Link) -> bool:
        return bool(self.estimate and self.estimate.is_ample(link, self.header))

    def moved(self, samples: int) -> "Preamble":
        """The same preamble, in a stream whose positions are larger by so many samples."""
        assert self.estimate
        alignment = self.estimate.alignment
        later = replace(alignment, start=alignment.start + samples)
        estimate = replace(self.estimate, alignment=later)
        return Preamble(self.position + samples, estimate, self.header)


def slack(link: Link) -> int:
    """How far the samples that a frame needs may reach beyond its nominal ends."""
    symbols = 2 * Spans.of(link).reach + _SETTLING_SYMBOLS
    return samples_needed(papers_front_end(link), symbols) + 4 * REACH


class Synchroniser(PreambleReader[Preamble]):
    """Estimates the channel at each of the finder's positions, and reads the header."""

    def __init__(self, link: Link, warns: bool = True) -> None:
        check_receivable(link, warns)
        self._link = link
        super().__init__(Tape(link.dtype), link.symbol_samples, slack(link))
        self._reach = (PILOT_SYMBOLS + HEADER_SYMBOLS + 1) * self._period + self._slack
        self._estimated: dict[int, Estimate | None] = {}  # by position

    def estimate_ahead(self, samples: Tape, positions: Iterable[int]) -> None:
        """Estimates the preambles that lie within those samples. Any thread may call this."""
        for position in positions:
            if samples.begin <= position - self._slack and position + self._reach <= samples.end:
                self._estimated[position] = estimate_from_pilots(self._link, samples, position)

    def _preambles(self, ended: bool, paused: bool) -> Iterator[Preamble]:
        link, stream, waiting = self._link, self._stream, self._waiting
        while waiting:
            held = stream.end - (position := waiting[0])
            has_all = ended or held >= self._reach
            is_worth_a_try = paused and held >= (PILOT_SYMBOLS + STAMP_SYMBOLS) * self._period
            if not (has_all or is_worth_a_try):
                return
            stream.overrun = False
            if position in self._estimated:
                estimate = self._estimated.pop(position)
            else:
                estimate = estimate_from_pilots(link, stream, position)
            header = find_header(link, stream, estimate) if estimate else None
            lacked_samples = stream.overrun and not has_all
            if lacked_samples and not (header and header.is_whole):
                return  # it is tried again when more have come
            yield Preamble(waiting.popleft(), estimate, header)


class FrameDecoder(Decoder[Preamble]):
    """Follows each synchronised frame, and decides its payload.

    If it `relearns`, a method that has several members ends with learning from correlations.
    """

    def __init__(
        self,
        front_end: FrontEnd,
        method: Method = FRAME_METHOD,
        threads: int = 1,
        relearns: bool = True,
    ) -> None:
        method.check_frames(front_end)
        self._link = link = front_end.link
        self._front_end, self._methods = InStep.of(front_end), method.tried_in_turn()
        # What is tried on a frame that is very weak or cut: auto leaves out those that need y.
        self._cheap_methods = [each for each in self._methods if each.from_samples] or self._methods
        self._all_of_y = InStep.of(replace(front_end, metric="pulse"))
        self._relearns = relearns and len(self._methods) > 1
        self._reading: Steps[Preamble] | None = None  # of the first that waits
        self._ready: Preamble | None = None  # the last one that needed no more reading
        self._covered = -math.inf  # up to this sample lies a frame whose header was read
        self.deadline = math.inf  # of time.monotonic(), after which a live stream has to go on
        self.lost: dict[int, PilotCopies] = {}  # the first frames that failed, by position
        super().__init__(Tape(link.dtype), link.symbol_samples, slack(link), threads)

    @property
    def _has_time(self) -> bool:
        return time.monotonic() < self.deadline

    def _start(self, preamble: Preamble) -> int:
        estimate = preamble.estimate
        return round(estimate.arrival(self._link)[0]) if estimate else preamble.position

    def _symbol_length(self, preamble: Preamble) -> float:
        return self._period * (preamble.estimate.alignment.step if preamble.estimate else 1)

    def follow_ahead(self, samples: Tape, preamble: Preamble) -> Preamble:
        """Adds its track, if the frame lies in those samples and much is left to do after that.

        Any thread may call this.
        """
        estimate, header = preamble.estimate, preamble.header
        if not (estimate and header and header.is_readable):
            return preamble
        if not (self.details or estimate.is_weak):
            return preamble
        begin, end = preamble.position - self._slack, self._end_of_reach(preamble)
        if begin < samples.begin or end > samples.end:
            return preamble
        track = follow(self._link, samples, estimate, header)
        return Preamble(preamble.position, estimate, header, track=track)

    def _has_next(self, ended: bool) -> bool:
        waiting = self._waiting
        while waiting and waiting[0] is not self._ready:
            self._reading = self._reading or Steps(self._with_header(waiting[0]))
            if not self._reading.finish(self._stream, ended):
                return False
            waiting[0] = self._ready = preamble = self._reading.result
            self._reading = None
            if preamble.header:
                self._covered = preamble.position + self._length(preamble) - self._slack
            elif not preamble.estimate:
                waiting.popleft()
        return bool(waiting)

    def _with_header(self, preamble: Preamble) -> Generator[int, None, Preamble]:
        """Reads a lost header from correlations, and yields the samples that each step needs."""
        is_chance = not preamble.estimate and preamble.position < self._covered
        if is_chance or (preamble.header and preamble.header.is_whole):
            return preamble
        yield preamble.position + (PILOT_SYMBOLS + STAMP_SYMBOLS) * self._period
        if not (relearning := self._relearning(preamble, self._prospects(self._stream, preamble))):
            return preamble
        for needed in relearning.read_header(self._stream):
            yield needed
            if not self._has_time:
                return preamble
        if relearning.header and relearning.header.is_whole:
            return replace(preamble, header=relearning.header, relearning=relearning)
        return preamble

    def _prospects(self, stream: Tape, preamble: Preamble) -> Prospects:
        return Prospects(self._link, stream, preamble.position, preamble.estimate, preamble.header)

    def _relearning(self, preamble: Preamble, prospects: Prospects) -> Relearning | None:
        """Looks at the pilots of a frame that failed. None if noise is why: y would do worse."""
        link, estimate = self._link, preamble.estimate
        may_relearn, has_room = self._relearns and self._has_time, len(self.lost) < MOST_LOST
        if not (may_relearn or has_room):
            return None
        is_ample = preamble.is_ample(link)
        is_promising = is_ample or prospects.elude_estimate
        if has_room and (estimate or is_promising):
            self.lost[preamble.position] = prospects.copies
        if not (may_relearn and is_promising):
            return None
        if not is_ample and prospects.are_nil(InStep.of(front_end_for(link))):
            return None
        at = replace(prospects.at, step=1.0)  # movement passes for a clock error
        return Relearning(link, prospects.stream, at)

    def _read(self, stream: Tape, preamble: Preamble) -> Frame:
        if preamble.relearning:
            frame = preamble.relearning.read_payload(stream, self.details, self.deadline)
        else:
            prospects = self._prospects(stream, preamble)
            frame = self._read_coherently(preamble, prospects)
            if frame.status == BAD_CRC and not self._is_cut(stream, preamble):
                frame = next((f for f in self._tries(preamble, prospects) if f.crc_ok), frame)
        if frame.crc_ok:
            self.lost.pop(preamble.position, None)
        return frame

    def _tries(self, preamble: Preamble, prospects: Prospects) -> Iterator[Frame]:
        """Further readings of a payload whose CRC has failed."""
        stream = prospects.stream
        if preamble.is_ample(self._link) and self._methods[0].from_samples and self._has_time:
            yield self._read_coherently(preamble, prospects, wanders=True)
        if relearning := self._relearning(preamble, prospects):
            list(relearning.read_header(stream, preamble.header))  # nothing has to be waited for
            if relearning.header:
                yield relearning.read_payload(stream, self.details, self.deadline)

    def _hopeful_methods(self, preamble: Preamble, prospects: Prospects) -> Iterator[Method]:
        """The cheap methods, and after them the others unless those have no chance."""
        yield from self._cheap_methods
        others, estimate = self._methods[len(self._cheap_methods) :], preamble.estimate
        assert estimate
        is_strong = estimate.ebn0_db(self._link) > _LEAST_FOR_Y_DB
        if not (others and is_strong) or self._is_cut(prospects.stream, preamble):
            return
        z_is_from_y = any(self._front_end.weights)  # or else the slicer has lines of its own
        if not (z_is_from_y and prospects.are_nil(self._all_of_y)):
            yield from others

    def _read_coherently(
        self, preamble: Preamble, prospects: Prospects, wanders: bool = False
    ) -> Frame:
        link, estimate, header = self._link, preamble.estimate, preamble.header
        assert estimate
        arrival, deviation = estimate.arrival(link)
        measured: dict[str, Any] = {
            "arrival_sample": arrival,
            "arrival_deviation_samples": deviation,
            "ebn0_db": estimate.ebn0_db(link),
            "delay_spread_ns": estimate.delay_spread_ns(link),
            "response": estimate.response.samples * estimate.alignment.level,
        }
        if not (header and header.is_readable):
            return Frame(unread_status(header), **measured, **_offsets(link, estimate.alignment))
        ahead = None if wanders else preamble.track
        track = prospects.track = ahead or follow(link, prospects.stream, estimate, header, wanders)
        methods = self._cheap_methods if wanders else self._hopeful_methods(preamble, prospects)
        reader, payload = PayloadReader(self._front_end, track, header), slice(header.symbols, -1)
        return Frame(
            **reader.decide(methods).contents(self.details),
            **measured,
            **_offsets(link, track.alignment),
            scs_fallbacks=reader.fallbacks,
            z=reader.z[payload] if self.details else None,
            gains=track.gains[payload],
        )


def _offsets(link: Link, alignment: Alignment) -> dict[str, Any]:
    """The fields of a Frame that its alignment gives."""
    taps, cycles = alignment.whitening, alignment.carrier_cycles
    return {
        "notch_hz": None if taps is None else (deepest_notch(taps) + cycles) * link.sample_rate,
        "clock_ppm": float(alignment.step - 1) * 1e6,
        "carrier_offset_hz": cycles * link.sample_rate,
    }
