# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receivers share: holding a stream until a frame's header, and then its end, has come.

Each stage takes a stream with the marks of the stage before it. A block that wraps one stage
carries the marks as tags. Positions count the stream's items, which are samples or rows of y.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, Protocol, TypeVar

from ..errors import whole_number
from ..model.frame import PILOT_SYMBOLS, TAIL_SYMBOLS, frame_symbols
from ..model.header import HEADER_SYMBOLS, STAMP_SYMBOLS, Header
from .frame import BAD_HEADER, CUT_SHORT, Frame
from .tape import Items, Tape

_CLOCK_DOUBT = 10_000  # a frame may be longer by one part in so many: its clock is not known well
_SPARE_SYMBOLS = 32  # of the past that a stage keeps, beyond a frame's pilots and header
_SPARE_PILOTS = PILOT_SYMBOLS // 4  # may lie before the stream, and be no cause of a bad header


class Finder(Protocol):
    """A frame is looked for where the match with the pilots passes `threshold`."""

    @property
    def best_score(self) -> float: ...

    @property
    def threshold(self) -> float: ...


class Found(Protocol):
    """A frame whose pilots were found near `position`. `header` is None if it is damaged."""

    @property
    def position(self) -> int: ...

    @property
    def header(self) -> Header | None: ...


PreambleT = TypeVar("PreambleT", bound=Found)
_Result = TypeVar("_Result")


def at_longest(length: int) -> int:
    """The items that a frame of this nominal length may take with a clock that is off."""
    return length + length // _CLOCK_DOUBT


class Steps(Generic[_Result]):
    """Runs a generator that yields, before each step, the item that the stream must reach."""

    result: _Result  # what it has returned

    def __init__(self, steps: Generator[int, None, _Result]) -> None:
        self._steps, self._needed = steps, 0

    def finish(self, stream: Tape, ended: bool) -> bool:
        """Takes the steps that the stream allows. False if the next has to wait for more items."""
        try:
            while ended or self._needed <= stream.end:
                self._needed = next(self._steps)
        except StopIteration as done:
            self.result = done.value
            return True
        return False


class _Stage:
    """A symbol lasts `period` items. What a frame needs may reach `slack` items beyond its ends."""

    def __init__(self, stream: Tape, period: int, slack: int) -> None:
        self._stream, self._period, self._slack = stream, period, slack
        # The past that is kept: after a pause, a frame's mark follows its header.
        self._memory = (PILOT_SYMBOLS + HEADER_SYMBOLS + _SPARE_SYMBOLS) * period + 2 * slack


class PreambleReader(_Stage, ABC, Generic[PreambleT]):
    """Turns the finder's positions into preambles, and drops the false ones.

    A preamble is what the start of a frame tells: its position, the channel and the header.
    """

    def __init__(self, stream: Tape, period: int, slack: int) -> None:
        super().__init__(stream, period, slack)
        self._waiting: deque[int] = deque()
        self._released = 0  # the items before this one have been handed on

    @abstractmethod
    def _preambles(self, ended: bool, paused: bool) -> Iterator[PreambleT]:
        """Takes from `_waiting` the positions that can be settled, and yields their preambles."""

    def push(
        self, items: Items, positions: Iterable[int], ended: bool = False, paused: bool = False
    ) -> tuple[Items, list[PreambleT]]:
        """The items that are settled by now, and the preambles among them.

        If `paused`, it gives all items, and the preambles that more items would not improve.
        """
        stream, waiting = self._stream, self._waiting
        waiting.extend(positions)
        if not waiting:
            stream.append_and_keep(items, self._memory)
            self._released = stream.end
            return items, []
        stream.forget_before(min(self._released - self._memory, waiting[0] - self._slack))
        stream.append(items)
        preambles = list(self._preambles(ended, paused))
        begin = self._released
        settled = waiting[0] if waiting and not paused else stream.end
        self._released = max(begin, min(settled, stream.end))
        return stream.part(begin, self._released), preambles


class Decoder(_Stage, ABC, Generic[PreambleT]):
    """Waits for the end of each frame, and decodes up to `threads` frames at a time."""

    details = True  # whether frames get z, bits, soft and llrs, which take time to work out

    def __init__(self, stream: Tape, period: int, slack: int, threads: int) -> None:
        super().__init__(stream, period, slack)
        self._threads = whole_number("the number of threads", threads, 1, 1024)
        self._pool = ThreadPoolExecutor(self._threads)
        self._waiting: deque[PreambleT] = deque()
        self._running: deque[tuple[int, Future[Frame]]] = deque()  # each with its first item

    @abstractmethod
    def _start(self, preamble: PreambleT) -> int:
        """Where a frame starts, which may be before the stream does."""

    def _symbol_length(self, preamble: PreambleT) -> float:
        """The items in one of its symbols, as received."""
        return self._period

    @abstractmethod
    def _read(self, stream: Tape, preamble: PreambleT) -> Frame:
        """Decodes the frame of a preamble. The caller fills in its place in the stream."""

    @property
    def earliest(self) -> int:
        """No frame that is still to come starts before this item."""
        return self._running[0][0] if self._running else self._stream.begin

    def push(
        self,
        items: Items,
        preambles: Iterable[PreambleT],
        ended: bool = False,
        paused: bool = False,
    ) -> Iterator[Frame]:
        """Yields the frames that are complete, in order. If `paused`, it keeps none of them."""
        waiting, running = self._waiting, self._running
        waiting.extend(preambles)
        self._hold(items)
        while self._has_next(ended) and (
            ended or self._end_of_reach(waiting[0]) <= self._stream.end
        ):
            if self._threads == 1:
                yield self.decode(self._stream, waiting.popleft())
                continue
            if len(running) == self._threads:
                yield self._oldest_result()
            self._decode_in_thread(waiting.popleft())
        while running and (ended or paused or running[0][1].done()):
            yield self._oldest_result()
        while paused and self._has_next(ended) and (frame := self._decode_early(waiting[0])):
            waiting.popleft()
            yield frame

    def _has_next(self, ended: bool) -> bool:
        """Whether a preamble waits, whose header is as well known as it will be."""
        return bool(self._waiting)

    def _hold(self, items: Items) -> None:
        """Adds the items to the stream, and forgets those that no frame can need."""
        stream = self._stream
        if not self._waiting:
            stream.append_and_keep(items, self._memory)
            return
        first_needed = self._waiting[0].position - self._slack
        stream.forget_before(min(first_needed, stream.end - self._memory))
        stream.append(items)

    def _end_of_reach(self, preamble: PreambleT) -> int:
        """Decoding the frame reads no item from this one on."""
        return preamble.position + at_longest(self._length(preamble)) + self._slack

    def _decode_in_thread(self, preamble: PreambleT) -> None:
        """The thread gets a tape of its own, since the stream moves on meanwhile."""
        own = self._stream.part(preamble.position - self._slack, self._end_of_reach(preamble))
        try:
            decoding = self._pool.submit(self.decode, own, preamble)
        except RuntimeError:  # pools take no work once the program's main thread has ended
            decoding = Future()
            decoding.set_result(self.decode(own, preamble))
        self._running.append((own.begin, decoding))

    def _oldest_result(self) -> Frame:
        _, decoding = self._running.popleft()
        return decoding.result()

    def _length(self, preamble: PreambleT) -> int:
        """The length of a frame as received, or of as much of it as is known."""
        header = preamble.header
        symbols = frame_symbols(header) if header else PILOT_SYMBOLS + STAMP_SYMBOLS
        return round(symbols * self._symbol_length(preamble))

    def _is_cut(self, stream: Tape, preamble: PreambleT) -> bool:
        """Whether more of the frame is missing than its tail, which carries no data."""
        tail = TAIL_SYMBOLS * self._period if preamble.header else 0
        return self._start(preamble) + self._length(preamble) - tail > stream.end

    def decode(self, stream: Tape, preamble: PreambleT) -> Frame:
        """One frame, from as much of it as that stream holds."""
        frame, begin = self._read(stream, preamble), self._start(preamble)
        start, end = max(0, begin), begin + self._length(preamble)
        lacks_pilots = frame.status == BAD_HEADER and -begin > _SPARE_PILOTS * self._period
        is_cut = lacks_pilots or (not frame.crc_ok and self._is_cut(stream, preamble))
        return frame.changed(
            status=CUT_SHORT if is_cut else frame.status,
            start_sample=start,
            sample_count=max(0, min(end, stream.end) - start),
        )

    def _decode_early(self, preamble: PreambleT) -> Frame | None:
        """Decodes a frame before the slack after it has come. None if more items might mend it."""
        if self._is_cut(self._stream, preamble):
            return None
        self._stream.overrun = False
        frame = self.decode(self._stream, preamble)
        if self._stream.overrun and not frame.crc_ok:
            return None
        return frame.changed(sample_count=self._length(preamble) + min(0, self._start(preamble)))
