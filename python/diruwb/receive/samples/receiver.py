# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that follow acquisition: estimate the channel from the samples, and decode."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from ...detect.method import Method
from ...model.channels import REACH
from ...model.correlation import InStep, papers_front_end, samples_needed
from ...model.frame import PILOT_SYMBOLS
from ...model.front_end import FrontEnd
from ...model.header import HEADER_SYMBOLS, STAMP_SYMBOLS, Header
from ...model.link import Link
from ..frame import FRAME_METHOD, Frame, unread_status
from ..stages import Decoder, PreambleReader
from ..tape import Tape
from .estimation import Alignment, Estimate, deepest_notch, estimate_from_pilots
from .header import find_header
from .payload import PayloadReader
from .spans import Spans, check_receivable
from .tracking import follow

_LEAST_FOR_Y_DB = 9  # below this Eb/N0, no frame comes whole from y
_SETTLING_SYMBOLS = 16  # room for those that are decided beyond either end of a segment


@dataclass(frozen=True, eq=False)
class Preamble:
    """A frame whose pilots were found near `position`. `header` is None if it is damaged."""

    position: int
    estimate: Estimate
    header: Header | None

    def moved(self, samples: int) -> "Preamble":
        """The same preamble, in a stream whose positions are larger by so many samples."""
        alignment = self.estimate.alignment
        alignment = replace(alignment, start=alignment.start + samples)
        return Preamble(
            self.position + samples, replace(self.estimate, alignment=alignment), self.header
        )


def _slack(link: Link) -> int:
    """How far the samples that a frame needs may reach beyond its nominal ends."""
    symbols = 2 * Spans.of(link).reach + _SETTLING_SYMBOLS
    return samples_needed(papers_front_end(link), symbols) + 4 * REACH


class Synchroniser(PreambleReader[Preamble]):
    """Estimates the channel at each of the finder's positions, and reads the header."""

    def __init__(self, link: Link, warns: bool = True) -> None:
        check_receivable(link, warns)
        self._link = link
        super().__init__(Tape(link.dtype), link.symbol_samples, _slack(link))

    def _preambles(self, ended: bool, paused: bool) -> Iterator[Preamble]:
        link, stream, waiting = self._link, self._stream, self._waiting
        while waiting:
            after_pilots = (stream.end - waiting[0]) / self._period - PILOT_SYMBOLS  # symbols
            has_all = ended or after_pilots >= HEADER_SYMBOLS + 1 + self._slack / self._period
            is_worth_a_try = paused and after_pilots >= STAMP_SYMBOLS
            if not (has_all or is_worth_a_try):
                return
            stream.overrun = False
            estimate = estimate_from_pilots(link, stream, waiting[0])
            header = find_header(link, stream, estimate) if estimate else None
            lacked_samples = stream.overrun and not has_all
            if lacked_samples and not (header and header.is_whole):
                return  # it is tried again when more have come
            position = waiting.popleft()
            if estimate:
                yield Preamble(position, estimate, header)


class FrameDecoder(Decoder[Preamble]):
    """Follows each synchronised frame, and decides its payload."""

    def __init__(
        self, front_end: FrontEnd, method: Method = FRAME_METHOD, threads: int = 1
    ) -> None:
        method.check_frames(front_end)
        self._link = link = front_end.link
        self._front_end, self._methods = InStep.of(front_end), method.tried_in_turn()
        # What is tried on a frame that is very weak or cut: auto leaves out those that need y.
        self._cheap_methods = [each for each in self._methods if each.from_samples] or self._methods
        super().__init__(Tape(link.dtype), link.symbol_samples, _slack(link), threads)

    def _start(self, preamble: Preamble) -> int:
        return preamble.estimate.start_sample(self._link)

    def _symbol_length(self, preamble: Preamble) -> float:
        return self._period * preamble.estimate.alignment.step

    def _read(self, stream: Tape, preamble: Preamble) -> Frame:
        link, estimate, header = self._link, preamble.estimate, preamble.header
        measured: dict[str, Any] = {
            "ebn0_db": estimate.ebn0_db(link),
            "delay_spread_ns": estimate.delay_spread_ns(link),
            "response": estimate.response.samples * estimate.alignment.level,
        }
        if not (header and header.is_readable):
            return Frame(unread_status(header), **measured, **_offsets(link, estimate.alignment))
        track = follow(link, stream, estimate, header)
        hopeful = measured["ebn0_db"] > _LEAST_FOR_Y_DB and not self._is_cut(stream, preamble)
        methods = self._methods if hopeful else self._cheap_methods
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
