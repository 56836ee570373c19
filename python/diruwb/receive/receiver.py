# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages of the frame receiver that follow acquisition: estimate, and decode.

Each stage takes samples with the marks of the stage before it. The blocks wrap one stage each and
carry the marks as tags; error-rate runs chain them directly.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

from ..detect.continuous import check_continuous
from ..detect.method import Method
from ..errors import whole_number
from ..model.arrays import Array, History
from ..model.channels import REACH
from ..model.frame import (
    FRAME_VERSION,
    HEADER_SYMBOLS,
    PILOT_SYMBOLS,
    TAIL_SYMBOLS,
    Header,
    unpack_payload,
)
from ..model.front_end import samples_needed
from ..model.link import Link
from .estimation import Estimate, PilotEstimator, response_span
from .header import read_header
from .payload import decide_payload

FRAME_METHOD = Method(metric="pulse", rounding="refined")
BAD_HEADER, CUT_SHORT = "bad header", "cut short"  # two of the statuses of a frame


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


@dataclass(frozen=True, eq=False)
class Frame:
    """A frame as received. Unless `crc_ok`, `status` says what is wrong with it."""

    status: str
    start_sample: int
    sample_count: int
    sequence: int | None
    total: int | None
    length: int | None
    ebn0_db: float
    clock_ppm: float
    carrier_offset_hz: float
    delay_spread_ns: float
    scs_fallbacks: int
    payload: bytes = field(repr=False)
    response: Array = field(repr=False)
    z: Array | None = field(repr=False)  # from the payload on, before equalization
    bits: Array | None = field(repr=False)  # decided for those symbols, still scrambled
    rx_time: tuple[int, float] | None = None  # of `start_sample`: seconds, and their fraction

    @property
    def crc_ok(self) -> bool:
        return self.status == "ok"

    def metadata(self) -> dict[str, Any]:
        """The plain numbers and words."""
        others = ("payload", "response", "z", "bits", "rx_time")
        plain = {key: value for key, value in vars(self).items() if key not in others}
        return {"crc_ok": self.crc_ok} | plain | ({"rx_time": self.rx_time} if self.rx_time else {})


def _slack(link: Link) -> int:
    """How far the samples that a frame needs may reach beyond its nominal ends."""
    return samples_needed(link, 2 * response_span(link)[1] + 2) + 4 * REACH


def _memory(link: Link) -> int:
    """The past samples that a stage keeps: after a pause, a frame's mark follows its header."""
    return (PILOT_SYMBOLS + HEADER_SYMBOLS + 32) * link.symbol_samples + 2 * _slack(link)


class Synchroniser:
    """Turns the finder's positions into locks, and drops the false ones."""

    def __init__(self, link: Link) -> None:
        self._link = link
        self._estimator = PilotEstimator(link)
        self._stream = History(link.dtype)
        self._waiting: deque[int] = deque()
        self._released = 0

    def push(
        self, samples: Array, positions: Iterable[int], ended: bool = False, paused: bool = False
    ) -> tuple[Array, list[Lock]]:
        """The samples that are settled by now, and the locks among them.

        If `paused`, it gives all samples, and the locks that more samples would not improve.
        """
        link, stream, waiting = self._link, self._stream, self._waiting
        waiting.extend(positions)
        if not waiting:
            stream.append_last(samples, _memory(link))
            self._released = stream.end
            return samples, []
        stream.forget_before(min(self._released - _memory(link), waiting[0] - _slack(link)))
        stream.append(samples)
        locks = list(self._locks(ended, paused))
        begin = self._released
        settled = waiting[0] if waiting and not paused else stream.end
        self._released = max(begin, min(settled, stream.end))
        return stream.view(begin, self._released), locks

    def _locks(self, ended: bool, paused: bool) -> Iterator[Lock]:
        link, stream, waiting = self._link, self._stream, self._waiting
        while waiting:
            header_end = waiting[0] + (PILOT_SYMBOLS + HEADER_SYMBOLS) * link.symbol_samples
            final = ended or header_end + link.symbol_samples + _slack(link) <= stream.end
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


def _frame_samples(link: Link, lock: Lock) -> int:
    """The length of a frame as received, or of as much of it as is known."""
    symbols = lock.header.frame_symbols if lock.header else PILOT_SYMBOLS + HEADER_SYMBOLS
    return round(symbols * link.symbol_samples * lock.estimate.alignment.step)


def _is_cut(link: Link, stream: History, lock: Lock) -> bool:
    """Whether more of the frame is missing than its tail, which carries no data."""
    tail = TAIL_SYMBOLS * link.symbol_samples if lock.header else 0
    return lock.estimate.start_sample(link) + _frame_samples(link, lock) - tail > stream.end


def decode(link: Link, stream: History, lock: Lock, method: Method) -> Frame:
    """The frame that a lock begins."""
    estimate, header = lock.estimate, lock.header
    start, count, alignment = (
        estimate.start_sample(link),
        _frame_samples(link, lock),
        estimate.alignment,
    )
    status, payload, decisions = BAD_HEADER, b"", None
    if header and header.version != FRAME_VERSION:
        status, header = f"frame version {header.version} needs a newer gr-diruwb", None
    elif header:
        decisions = decide_payload(link, stream, estimate, header, method)
        payload, whole = unpack_payload(decisions.bits)
        status, alignment = "ok" if whole else "bad CRC", decisions.alignment
    return Frame(
        status=CUT_SHORT if status != "ok" and _is_cut(link, stream, lock) else status,
        start_sample=start,
        sample_count=max(0, min(count, stream.end - start)),
        sequence=header.sequence if header else None,
        total=header.total if header else None,
        length=header.length if header else None,
        ebn0_db=estimate.ebn0_db(link),
        clock_ppm=float(alignment.step - 1) * 1e6,
        carrier_offset_hz=alignment.carrier_cycles * link.sample_rate,
        delay_spread_ns=estimate.delay_spread_ns(link),
        scs_fallbacks=decisions.fallbacks if decisions else 0,
        payload=payload,
        response=estimate.response.samples * alignment.level,
        z=decisions.z[HEADER_SYMBOLS:-1] if decisions else None,
        bits=decisions.bits[HEADER_SYMBOLS:-1] if decisions else None,
    )


class FrameDecoder:
    """Waits for the end of each locked frame, and decodes up to `threads` frames at a time."""

    def __init__(self, link: Link, method: Method = FRAME_METHOD, threads: int = 1) -> None:
        check_continuous(link, method)
        self._link, self._method = link, method
        self._threads = whole_number("the number of threads", threads, 1, 1024)
        self._pool = ThreadPoolExecutor(self._threads)
        self._stream = History(link.dtype)
        self._waiting: deque[Lock] = deque()
        self._running: deque[tuple[int, Future[Frame]]] = deque()  # with their first samples

    @property
    def earliest(self) -> int:
        """No frame that is still to come starts before this sample."""
        return self._running[0][0] if self._running else self._stream.begin

    def push(
        self, samples: Array, locks: Iterable[Lock], ended: bool = False, paused: bool = False
    ) -> Iterator[Frame]:
        """Yields the frames that are complete, in order. If `paused`, it keeps none of them."""
        link, stream, waiting, running = self._link, self._stream, self._waiting, self._running
        slack = _slack(link)
        waiting.extend(locks)
        if waiting:
            stream.forget_before(min(waiting[0].position - slack, stream.end - _memory(link)))
            stream.append(samples)
        else:
            stream.append_last(samples, _memory(link))
        while waiting:
            begin, length = waiting[0].position, _frame_samples(link, waiting[0])
            end = begin + length + length // 10_000 + slack  # the clock is not yet known well
            if end > stream.end and not ended:
                break
            if self._threads == 1:
                yield decode(link, stream, waiting.popleft(), self._method)
                continue
            if len(running) == self._threads:
                yield running.popleft()[1].result()
            own = stream.copy(begin - slack, end)
            task = self._pool.submit(decode, link, own, waiting.popleft(), self._method)
            running.append((own.begin, task))
        while running and (ended or paused or running[0][1].done()):
            yield running.popleft()[1].result()
        while paused and waiting and (frame := self._decode_early(waiting[0])):
            waiting.popleft()
            yield frame

    def _decode_early(self, lock: Lock) -> Frame | None:
        """A frame without the slack after it, unless more samples might still mend it."""
        link, stream = self._link, self._stream
        if _is_cut(link, stream, lock):
            return None
        stream.overrun = False
        frame = decode(link, stream, lock, self._method)
        if stream.overrun and not frame.crc_ok:
            return None
        return replace(frame, sample_count=_frame_samples(link, lock))
