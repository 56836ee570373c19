# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that follow acquisition: estimate the channel from the samples, and decode."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from ...detect.continuous import check_continuous
from ...detect.method import Method
from ...model.arrays import History
from ...model.channels import REACH
from ...model.frame import HEADER_SYMBOLS, PILOT_SYMBOLS, Header
from ...model.front_end import samples_needed
from ...model.link import Link
from ..frame import FRAME_METHOD, Frame, contents, is_readable
from ..stages import Decoder, Locker
from .estimation import Estimate, PilotEstimator, response_span
from .header import read_header
from .payload import decide_payload


@dataclass(frozen=True, eq=False)
class Lock:
    """A frame whose pilots were found near `position`. `header` is None if it is damaged."""

    position: int
    estimate: Estimate
    header: Header | None

    def moved(self, samples: int) -> "Lock":
        """The same lock, for a reader who counts that many samples more."""
        alignment = self.estimate.alignment
        alignment = replace(alignment, start=alignment.start + samples)
        return Lock(
            self.position + samples, replace(self.estimate, alignment=alignment), self.header
        )


def _slack(link: Link) -> int:
    """How far the samples that a frame needs may reach beyond its nominal ends."""
    return samples_needed(link, 2 * response_span(link)[1] + 2) + 4 * REACH


class Synchroniser(Locker[Lock]):
    """Estimates the channel at each of the finder's positions, and reads the header."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._estimator = PilotEstimator(link)
        super().__init__(History(link.dtype), link.symbol_samples, _slack(link))

    def _locks(self, ended: bool, paused: bool) -> Iterator[Lock]:
        link, stream, waiting = self._link, self._stream, self._waiting
        while waiting:
            header_end = waiting[0] + (PILOT_SYMBOLS + HEADER_SYMBOLS) * link.symbol_samples
            final = ended or header_end + link.symbol_samples + self._slack <= stream.end
            if not (final or (paused and header_end <= stream.end)):
                return
            stream.overrun = False
            estimate = self._estimator.estimate(stream, waiting[0])
            header = read_header(link, stream, estimate) if estimate else None
            if not (final or header) and stream.overrun:
                return
            position = waiting.popleft()
            if estimate:
                yield Lock(position, estimate, header)


class FrameDecoder(Decoder[Lock]):
    """Equalizes each locked frame with the kernels of its estimated channel."""

    def __init__(self, link: Link, method: Method = FRAME_METHOD, threads: int = 1) -> None:
        check_continuous(link, method)
        self._link, self._method = link, method
        super().__init__(History(link.dtype), link.symbol_samples, _slack(link), threads)

    def _start(self, lock: Lock) -> int:
        return lock.estimate.start_sample(self._link)

    def _symbol_length(self, lock: Lock) -> float:
        return self._period * lock.estimate.alignment.step

    def _read(self, stream: History, lock: Lock) -> Frame:
        link, estimate, header = self._link, lock.estimate, lock.header
        alignment, decisions = estimate.alignment, None
        if header and is_readable(header):
            decisions = decide_payload(link, stream, estimate, header, self._method)
            alignment = decisions.alignment
        return Frame(
            **contents(header, decisions.bits if decisions else None),
            ebn0_db=estimate.ebn0_db(link),
            clock_ppm=float(alignment.step - 1) * 1e6,
            carrier_offset_hz=alignment.carrier_cycles * link.sample_rate,
            delay_spread_ns=estimate.delay_spread_ns(link),
            scs_fallbacks=decisions.fallbacks if decisions else 0,
            response=estimate.response.samples * alignment.level,
            z=decisions.z[HEADER_SYMBOLS:-1] if decisions else None,
            bits=decisions.bits[HEADER_SYMBOLS:-1] if decisions else None,
        )
