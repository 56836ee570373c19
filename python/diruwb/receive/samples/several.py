# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver for several links in one stream.

It searches in windows that end at fixed places, so no result depends on how the stream arrives.
A window begins before the earliest frame that a later subtraction may still uncover or mend.
"""

import math
from collections.abc import Generator, Iterator, Sequence
from itertools import combinations
from operator import attrgetter
from typing import Any

import numpy as np

from ...detect.method import Method
from ...errors import InputError, whole_number
from ...model.arrays import Array, History, pushed_through
from ...model.frame import PILOT_SYMBOLS
from ...model.front_end import FrontEnd
from ...model.header import HEADER_SYMBOLS
from ...model.link import Link
from ..cleaning.filter import InterferenceFilter
from ..frame import Frame
from .chain import Chain, Seen
from .receiver import slack
from .subtraction import Listener, Window

# A window ends so much later than the one before, whichever is less. Shorter hops would repeat more
# of the work, and longer ones keep a slow link's frames waiting.
_HOP_SYMBOLS, _HOP_SECONDS = 16384, 1.0
NEEDS_SAMPLES = (
    "several links need a receiver that learns from samples, as no frame can be subtracted from "
    "correlations: receive one link at a time"
)
_START = attrgetter("start_sample")


def check_together(links: Sequence[Link]) -> None:
    """Refuses links that cannot share a stream, or whose frames cannot be told apart."""
    for (first, one), (second, other) in combinations(enumerate(links, 1), 2):
        for name in ("complex_samples", "sample_rate", "carrier_hz"):
            if (mine := getattr(one, name)) != (theirs := getattr(other, name)):
                raise InputError(
                    f"link {first} has {name} = {mine} and link {second} has {theirs}: links that "
                    "are received together must agree in that"
                )
        if (one.delays_samples, one.code) == (other.delays_samples, other.code):
            raise InputError(
                f"links {first} and {second} have the same delays and code, so nothing tells their "
                "frames apart: give each transmitter delays or a code of its own"
            )


class SeveralLinks:
    """Serves one stream like a `Chain`. A frame's `link_number` counts the front ends from 1."""

    details, deadline = True, math.inf  # as a `FrameDecoder` has them

    def __init__(
        self, front_ends: Sequence[FrontEnd], method: Method, threads: int, cleans: bool
    ) -> None:
        links = [front_end.link for front_end in front_ends]
        check_together(links)
        threads = whole_number("the number of threads", threads, 1, 1024)
        for front_end in front_ends:
            method.check_frames(front_end)
        self._listeners = [Listener(*each, threads, cleans) for each in enumerate(front_ends, 1)]
        self._filter = InterferenceFilter(links[0]) if cleans else None  # only for its survey
        self._method, self._dtype = method, links[0].dtype
        preamble = PILOT_SYMBOLS + HEADER_SYMBOLS
        self._margin = max(preamble * link.symbol_samples + 2 * slack(link) for link in links)
        hops = (_HOP_SYMBOLS * link.symbol_samples for link in links)
        hop = min(*hops, round(_HOP_SECONDS * links[0].sample_rate))
        self._hop = self._window_end = max(hop, self._margin)
        self._left = History(self._dtype)  # the stream, less the frames that are subtracted
        self._subtracted: list[Frame] = []  # and not yet settled
        self._given: list[Frame] = []  # lately
        self.earliest = 0  # the frames that start before this sample are settled

    @property
    def decoder(self) -> Any:
        """It has the `details` and `earliest` of a chain's decoder itself."""
        return self

    @property
    def seen(self) -> list[Seen]:
        """For each link. The survey is of what is left once the good frames are subtracted."""
        survey = self._filter.survey if self._filter else None
        return [Seen(each, survey, each.lost) for each in self._listeners]

    def close(self) -> None:
        """No thread outlasts a search."""

    def frames(self, chunks: Iterator[Array]) -> Generator[Frame, None, None]:
        """Yields the frames in a whole stream, as `Chain.frames` does."""
        for frames in pushed_through(self.push, chunks, np.zeros(0, self._dtype)):
            yield from frames

    def push(
        self, samples: Array, ended: bool = False, due: bool = False, paused: bool = False
    ) -> Iterator[Frame]:
        """Yields the frames that are settled, in order, and if `paused` all other good ones."""
        left = self._left
        left.append(samples)
        while self._window_end <= left.end:
            yield from self._settle(self._window_end, ended=False)
        if ended:
            yield from self._settle(left.end, ended=True)
        elif paused:
            yield from self._give(self._subtracted + self._cleared(left.held.copy(), True).good)

    def _cleared(self, samples: Array, ended: bool) -> Window:
        settled = [frame for frame in self._given if frame.start_sample < self.earliest]
        window = Window(samples, self._left.begin, ended, settled + self._subtracted)
        window.details, window.deadline = self.details, self.deadline
        window.clear(self._listeners, self._method)
        return window

    def _settle(self, end: int, ended: bool) -> Iterator[Frame]:
        left, begin = self._left, self._left.begin
        window = self._cleared(left.view(begin, end), ended)
        unread = [(frame, each) for each, frames in window.unread.items() for frame in frames]
        spans = [(frame.start_sample, each.end_of(frame)) for frame, each in unread]
        settled = end + 1 if ended else self._settled_before(end, spans)
        self._window_end = max(end + self._hop, min((e for _, e in spans if e > end), default=0))
        # What starts far before `earliest` is the rest of a frame that an earlier window had whole.
        bad = [frame for frame, each in unread if frame.start_sample > self.earliest - each.near]
        found = self._subtracted + window.good
        self._subtracted = [frame for frame in found if frame.start_sample >= settled]
        for each in self._listeners:
            each.settle(range(self.earliest - begin, settled - begin))
        if self._filter:
            self._filter.push(left.view(self.earliest, min(settled, end)), ended)
        yield from self._give([frame for frame in found + bad if frame.start_sample < settled])
        self.earliest = settled
        left.forget_before(settled - self._margin)
        self._given = [f for f in self._given if f.start_sample + f.sample_count > left.begin]

    def _settled_before(self, end: int, unread: list[tuple[int, int]]) -> int:
        """A frame that the window cuts may hide or spoil others, and those a third link's."""
        settled = min([end, *(start for start, stop in unread if stop > end)]) - self._margin
        for _ in self._listeners[1:]:
            settled = min([settled, *(start for start, stop in unread if stop > settled)])
        return max(settled, self.earliest)

    def _give(self, frames: list[Frame]) -> Iterator[Frame]:
        """Yields those that a pause has not brought out before."""
        for frame in sorted(frames, key=_START):
            if self._listeners[(frame.link_number or 1) - 1].is_new(frame, self._given):
                self._given.append(frame)
                yield frame


def chain_for(
    front_ends: Sequence[FrontEnd], method: Method, threads: int, cleans: bool
) -> Chain | SeveralLinks:
    """One link alone has nothing to subtract, and is spared all that work."""
    if len(front_ends) == 1:
        return Chain(front_ends[0], method, threads, cleans)
    return SeveralLinks(front_ends, method, threads, cleans)
