# SPDX-License-Identifier: GPL-3.0-or-later
"""Several links in some samples: each good frame is subtracted, and the search is repeated."""

import math
from collections.abc import Iterable, Sequence
from contextlib import closing

from ...detect.method import Method
from ...model.arrays import Array
from ...model.frame import PILOT_SYMBOLS, frame_symbols
from ...model.front_end import FrontEnd
from ...model.header import HEADER_SYMBOLS
from ..frame import Frame
from ..stages import at_longest
from .acquisition import THRESHOLD
from .chain import Chain
from .rebuilding import subtract
from .receiver import MOST_LOST, slack
from .second_try import SAME_FRAME_SYMBOLS
from .spans import check_receivable
from .steadiness import PilotCopies

_TURNS = 2  # in which each link is searched without the bad frames of the others


class Listener:
    """Searches for one link's frames. It is a `Finder` for what the subtractions have left."""

    threshold, best_score = THRESHOLD, 0.0

    def __init__(self, number: int, front_end: FrontEnd, threads: int, cleans: bool) -> None:
        self.number, self.link = number, front_end.link
        self._front_end, self._threads, self.cleans = front_end, threads, cleans
        check_receivable(self.link)
        self.near = SAME_FRAME_SYMBOLS * self.link.symbol_samples
        self.lost: list[PilotCopies] = []  # of the first frames that were given up
        self._last: tuple[float, dict[int, PilotCopies]] = (0.0, {})  # search's score and `lost`

    def search(self, samples: Array, method: Method, details: bool, deadline: float) -> list[Frame]:
        chain = Chain(self._front_end, method, self._threads, self.cleans, warns=False)
        chain.decoder.details, chain.deadline = details, deadline
        with closing(chain):
            frames = list(chain.push(samples, ended=True))
        self._last = chain.finder.best_score, chain.decoder.lost
        return [frame.changed(link_number=self.number) for frame in frames]

    def settle(self, positions: range) -> None:
        """Its last search is final, for the frames at those positions in the samples."""
        score, lost = self._last
        self.best_score = max(self.best_score, score)
        self.lost += [pilots for position, pilots in lost.items() if position in positions]
        del self.lost[MOST_LOST:]

    def end_of(self, frame: Frame) -> int:
        """Neither reading nor subtracting the frame needs a sample from this one on."""
        symbols = frame_symbols(frame.header) if frame.header else PILOT_SYMBOLS + HEADER_SYMBOLS
        length = symbols * self.link.symbol_samples * (1 + (frame.clock_ppm or 0) * 1e-6)
        return frame.start_sample + at_longest(round(length)) + slack(self.link)

    def is_new(self, frame: Frame, known: Iterable[Frame]) -> bool:
        """False for a known frame that is found again, or for what its subtraction has left."""
        for other in (other for other in known if other.link_number == self.number):
            later = frame.start_sample - other.start_sample
            if frame.crc_ok:
                if other.crc_ok and abs(later) < self.near and other.payload == frame.payload:
                    return False
            elif -self.near < later < max(self.near, other.crc_ok * other.sample_count - self.near):
                return False
        return True


class Window:
    """Samples from `begin` on, which lose their good frames in place. `known` frames are not new.

    Unless the stream has `ended` with them, a frame that reaches beyond them is left alone.
    """

    details, deadline = True, math.inf  # as a `FrameDecoder` has them

    def __init__(self, samples: Array, begin: int, ended: bool, known: Sequence[Frame]) -> None:
        self._samples, self._begin, self._known = samples, begin, known
        self._end = math.inf if ended else begin + len(samples)
        self.good: list[Frame] = []  # that are subtracted
        self.unread: dict[Listener, list[Frame]] = {}  # the others of each link's last search
        self._done: set[tuple[Listener, Method]] = set()  # since the last subtraction
        self._refitted = 0  # so many of the good frames have been subtracted again

    def clear(self, listeners: Sequence[Listener], method: Method) -> None:
        """The slower members of a method wait until nothing more is found without them."""
        quick = method.tried_in_turn()[0]
        while (
            any(self._search(each, quick) for each in listeners)
            or self._subtract_again(listeners)
            or self._search_behind_bad(listeners, quick)
            or any(self._search(each, method) for each in listeners)
        ):
            pass

    def _search(self, listener: Listener, method: Method) -> bool:
        """Whether it has found a good frame."""
        if (listener, method) in self._done:
            return False
        has_found, self.unread[listener] = self._take(listener, method, self._samples)
        self._done.add((listener, method))
        return has_found

    def _subtract_again(self, listeners: Sequence[Listener]) -> bool:
        """A frame's fit took in a little of the next strongest, which may spoil a third link."""
        if len(listeners) < 3 or self._refitted == len(self.good):
            return False
        for each in listeners:
            for frame in (*self._known, *self.good):
                if frame.crc_ok and frame.link_number == each.number:
                    subtract(each.link, frame.moved(-self._begin), self._samples, each.cleans)
        self._refitted = len(self.good)
        self._done.clear()
        return True

    def _search_behind_bad(self, listeners: Sequence[Listener], method: Method) -> bool:
        """Frames that spoil each other still have most bits right, and more with each turn."""
        guesses = self.unread.copy()
        for listener in [*listeners] * _TURNS:
            bad = [
                (other, frame)
                for other, frames in guesses.items()
                for frame in frames
                if other is not listener and frame.header and other.end_of(frame) <= self._end
            ]
            if not bad:
                continue
            trial = self._samples.copy()
            for other, frame in bad:
                subtract(other.link, frame.moved(-self._begin), trial, other.cleans)
            has_found, guesses[listener] = self._take(listener, method, trial)
            if has_found:
                return True
        return False

    def _take(self, listener: Listener, method: Method, samples: Array) -> tuple[bool, list[Frame]]:
        """Subtracts the good frames. Returns whether there were any, and the other frames."""
        before, others = len(self.good), []
        for found in listener.search(samples, method, self.details, self.deadline):
            if not listener.is_new(frame := found.moved(self._begin), [*self._known, *self.good]):
                continue
            if frame.crc_ok and listener.end_of(frame) <= self._end:
                subtract(listener.link, found, self._samples, listener.cleans)
                self.good.append(frame)
                self._done.clear()
            else:
                others.append(frame)
        return len(self.good) > before, others
