# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receivers share: holding a stream until a frame's header, and then its end, has come.

Each stage takes a stream with the marks of the stage before it. A block that wraps one stage
carries the marks as tags. Positions count the stream's items, which are samples or rows of y.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from typing import Generic, Protocol, TypeVar

from ..errors import whole_number
from ..model.frame import PILOT_SYMBOLS, TAIL_SYMBOLS, frame_symbols
from ..model.header import HEADER_SYMBOLS, STAMP_SYMBOLS, Header
from .frame import CUT_SHORT, Frame
from .tape import Items, Tape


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


LockT = TypeVar("LockT", bound=Found)


class _Stage:
    """A symbol lasts `period` items. What a frame needs may reach `slack` items beyond its ends."""

    def __init__(self, stream: Tape, period: int, slack: int) -> None:
        self._stream, self._period, self._slack = stream, period, slack
        # The past that is kept: after a pause, a frame's mark follows its header.
        self._memory = (PILOT_SYMBOLS + HEADER_SYMBOLS + 32) * period + 2 * slack


class Locker(_Stage, ABC, Generic[LockT]):
    """Turns the finder's positions into locks, and drops the false ones."""

    def __init__(self, stream: Tape, period: int, slack: int) -> None:
        super().__init__(stream, period, slack)
        self._waiting: deque[int] = deque()
        self._released = 0

    @abstractmethod
    def _locks(self, ended: bool, paused: bool) -> Iterator[LockT]:
        """Takes from `_waiting` the positions that can be settled, and yields their locks."""

    def push(
        self, items: Items, positions: Iterable[int], ended: bool = False, paused: bool = False
    ) -> tuple[Items, list[LockT]]:
        """The items that are settled by now, and the locks among them.

        If `paused`, it gives all items, and the locks that more items would not improve.
        """
        stream, waiting = self._stream, self._waiting
        waiting.extend(positions)
        if not waiting:
            stream.append_last(items, self._memory)
            self._released = stream.end
            return items, []
        stream.forget_before(min(self._released - self._memory, waiting[0] - self._slack))
        stream.append(items)
        locks = list(self._locks(ended, paused))
        begin = self._released
        settled = waiting[0] if waiting and not paused else stream.end
        self._released = max(begin, min(settled, stream.end))
        return stream.part(begin, self._released), locks


class Decoder(_Stage, ABC, Generic[LockT]):
    """Waits for the end of each locked frame, and decodes up to `threads` frames at a time."""

    details = True  # whether frames get z, bits, soft and llrs, which take time to work out

    def __init__(self, stream: Tape, period: int, slack: int, threads: int) -> None:
        super().__init__(stream, period, slack)
        self._threads = whole_number("the number of threads", threads, 1, 1024)
        self._pool = ThreadPoolExecutor(self._threads)
        self._waiting: deque[LockT] = deque()
        self._running: deque[tuple[int, Future[Frame]]] = deque()  # with their first items

    @abstractmethod
    def _start(self, lock: LockT) -> int:
        """Where a frame starts, which may be before the stream does."""

    def _symbol_length(self, lock: LockT) -> float:
        """The items in one of its symbols, as received."""
        return self._period

    @abstractmethod
    def _read(self, stream: Tape, lock: LockT) -> Frame:
        """The frame that a lock begins, but for its place in the stream."""

    @property
    def earliest(self) -> int:
        """No frame that is still to come starts before this item."""
        return self._running[0][0] if self._running else self._stream.begin

    def push(
        self, items: Items, locks: Iterable[LockT], ended: bool = False, paused: bool = False
    ) -> Iterator[Frame]:
        """Yields the frames that are complete, in order. If `paused`, it keeps none of them."""
        stream, waiting, running, slack = self._stream, self._waiting, self._running, self._slack
        waiting.extend(locks)
        if waiting:
            stream.forget_before(min(waiting[0].position - slack, stream.end - self._memory))
            stream.append(items)
        else:
            stream.append_last(items, self._memory)
        while waiting:
            begin, length = waiting[0].position, self._length(waiting[0])
            end = begin + length + length // 10_000 + slack  # the clock is not yet known well
            if end > stream.end and not ended:
                break
            if self._threads == 1:
                yield self._decode(stream, waiting.popleft())
                continue
            if len(running) == self._threads:
                yield running.popleft()[1].result()
            own = stream.part(begin - slack, end)
            running.append((own.begin, self._pool.submit(self._decode, own, waiting.popleft())))
        while running and (ended or paused or running[0][1].done()):
            yield running.popleft()[1].result()
        while paused and waiting and (frame := self._decode_early(waiting[0])):
            waiting.popleft()
            yield frame

    def _length(self, lock: LockT) -> int:
        """The length of a frame as received, or of as much of it as is known."""
        symbols = frame_symbols(lock.header) if lock.header else PILOT_SYMBOLS + STAMP_SYMBOLS
        return round(symbols * self._symbol_length(lock))

    def _is_cut(self, stream: Tape, lock: LockT) -> bool:
        """Whether more of the frame is missing than its tail, which carries no data."""
        tail = TAIL_SYMBOLS * self._period if lock.header else 0
        return self._start(lock) + self._length(lock) - tail > stream.end

    def _decode(self, stream: Tape, lock: LockT) -> Frame:
        frame, begin = self._read(stream, lock), self._start(lock)
        start, end = max(0, begin), begin + self._length(lock)
        return replace(
            frame,
            status=CUT_SHORT if not frame.crc_ok and self._is_cut(stream, lock) else frame.status,
            start_sample=start,
            sample_count=max(0, min(end, stream.end) - start),
        )

    def _decode_early(self, lock: LockT) -> Frame | None:
        """A frame without the slack after it, unless more items might still mend it."""
        if self._is_cut(self._stream, lock):
            return None
        self._stream.overrun = False
        frame = self._decode(self._stream, lock)
        if self._stream.overrun and not frame.crc_ok:
            return None
        return replace(frame, sample_count=self._length(lock) + min(0, self._start(lock)))
