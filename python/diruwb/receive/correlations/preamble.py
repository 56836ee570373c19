# SPDX-License-Identifier: GPL-3.0-or-later
"""What the start of a frame tells: the level of y, a first model, and the header."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ...detect.method import Method
from ...learn.kernels import KnownPulses, Learned
from ...learn.rounds import Rounds
from ...learn.unit import Unit
from ...model.arrays import Array
from ...model.frame import PILOT_SYMBOLS, pilots, read_header, stated_version
from ...model.header import HEADER_SYMBOLS, STAMP_SYMBOLS, Header
from ...model.link import Link
from ..frame import FRAME_METHOD
from ..in_step import RowsInStep

SLACK_ROWS = 8  # are read beyond the last symbol that is decided, for its echoes
# The symbols that are decided to read a stamp, a whole header, and a header's plain first half.
# Each has some more for the equalizer to look ahead. The shortest frame of a version is longer.
_FIRST_SYMBOLS = STAMP_SYMBOLS + 16
_CODED_SYMBOLS = HEADER_SYMBOLS + 16
_UNCODED_SYMBOLS = HEADER_SYMBOLS // 2 + 12
_NO_BITS = np.zeros(0, np.uint8)
# A header that fails is decided again with what more symbols teach: so many, in so many rounds.
# The frame's length is not known yet, and a try that overshoots it only fails.
_TRIES_OF_STAMP = ((119, 4), (168, 4), (240, 4))
_LONGER_TRIES = ((_CODED_SYMBOLS, 3), (480, 5), (960, 7))
_FOR_WEAK_HEADERS = Method("viterbi", memory=4)  # reads as many as sdp, in a quarter of the time
# A round that changes this share of the bits is not settling, and more symbols are needed.
_WANDERING_AT_FIRST, _WANDERING = 0.35, 0.18
_ENERGY_WITHOUT_CODE = 5  # of a symbol over the noise's variance, below which a frame needs one
# The share of its best column that a model explains tells whether it was fitted to pilots.
_LEAST_EXPLAINED = 0.22  # below this there is no frame; without pilots, a fit finds about 0.12
_SURELY_PILOTS = 0.33  # below this, only a header proves that there is a frame
_NEARLY_ENOUGH, _WELL_EXPLAINED = 0.8 * _LEAST_EXPLAINED, 0.65  # between them, it is fitted again
_EARLIER_ROWS = 3  # a model that explains little may have missed an early cluster of paths


@dataclass(frozen=True, eq=False)
class RowPreamble:
    """A frame whose strongest paths begin at row `position`. `header` is None if it is damaged."""

    position: int
    unit: Unit
    model: Learned
    header: Header | None

    def moved(self, rows: int) -> "RowPreamble":
        """The same preamble, in a stream whose positions are larger by so many rows."""
        return replace(self, position=self.position + rows)


Reading = Generator[int, None, RowPreamble | None]


def read_preamble(
    link: Link,
    stream: RowsInStep,
    position: int,
    method: Method = FRAME_METHOD,
    known: Header | None = None,
    within_frame: bool = False,
) -> Reading:
    """Returns the preamble of the frame at that row, or None if there is no frame.

    Before each step it yields the row that the stream must have reached, unless that has ended.
    A header that is `known` is not read again. `within_frame`, data may pass for weak pilots.
    """
    data = position + PILOT_SYMBOLS
    yield data + _FIRST_SYMBOLS + SLACK_ROWS
    unit = Unit.of(stream.view(max(position, stream.begin), min(data, stream.end)))
    model = _from_pilots(link, stream, position, unit)
    if model.explained.max() < (_SURELY_PILOTS if within_frame else _LEAST_EXPLAINED):
        return None
    if known:
        y = unit.read(stream, data, _FIRST_SYMBOLS + SLACK_ROWS)
        return RowPreamble(position, unit, model.centred(y), known)
    return (yield from _HeaderReading(link, stream, position, unit, model, method).run())


class _HeaderReading:
    """Reads the header with more and more effort. Its steps are each a `Reading`."""

    def __init__(
        self,
        link: Link,
        stream: RowsInStep,
        position: int,
        unit: Unit,
        model: Learned,
        method: Method,
    ) -> None:
        self._link, self._stream, self._unit, self._pilot_model = link, stream, unit, model
        self._position, self._data = position, position + PILOT_SYMBOLS
        self._method = method
        self._stamp: Header | None = None  # the first reading whose stamp held

    def run(self) -> Reading:
        # The plain half goes first if it has come. That changes the time, and never the result.
        has_come = self._data + _CODED_SYMBOLS + SLACK_ROWS <= self._stream.end
        if has_come and (preamble := self._read_plain_half()):
            return preamble
        first = self._opened(_FIRST_SYMBOLS, _FIRST_SYMBOLS, self._method)
        if preamble := self._if_whole(first, first.d):
            return preamble
        short_tries = _TRIES_OF_STAMP if self._may_be_version_1(first) else ()
        short = yield from self._read_with_rounds(short_tries)
        is_version_1 = short and short.header and short.header.version == 1  # and may end sooner
        if not (has_come or is_version_1):
            yield self._data + _CODED_SYMBOLS + SLACK_ROWS
            if preamble := self._read_plain_half():
                return preamble
        if preamble := short or (yield from self._read_with_rounds(_LONGER_TRIES)):
            return preamble
        if self._stamp or self._pilot_model.explained.max() >= _SURELY_PILOTS:
            return RowPreamble(self._position, self._unit, first.model, self._stamp)
        return None

    def _may_be_version_1(self, first: Rounds) -> bool:
        """Such a frame has no code, so it is lost if it is weak and begins with wrong bits."""
        energy = self._pilot_model.whitened().kernels.energy_by_lag().sum()
        version = stated_version(first.d)
        return version == 1 or (version != 2 and energy >= _ENERGY_WITHOUT_CODE)

    def _read_plain_half(self) -> RowPreamble | None:
        """That of a header of version 2, which seldom needs its code."""
        plain = self._opened(_CODED_SYMBOLS, _UNCODED_SYMBOLS, self._method)
        return self._if_whole(plain, plain.d) if stated_version(plain.d) == 2 else None

    def _read_with_rounds(self, tries: Sequence[tuple[int, int]]) -> Reading:
        """Learns from the decisions on more and more symbols, and decodes the header's code."""
        for symbols, turns in tries:
            yield self._data + symbols + SLACK_ROWS
            if self._data + symbols > self._stream.end:
                break
            rounds = self._opened(symbols, symbols, _FOR_WEAK_HEADERS)
            for turn in range(1 + turns):
                changed = 0
                if turn:
                    yield self._data + symbols + SLACK_ROWS  # where a caller in a hurry can stop
                    changed = rounds.revise(turn - 1)
                soft = rounds.d if symbols < HEADER_SYMBOLS else rounds.llrs_later()()
                if preamble := self._if_whole(rounds, soft):
                    return preamble
                if changed > symbols * (_WANDERING if turn > 1 else _WANDERING_AT_FIRST):
                    break
        return None

    def _opened(self, symbols: int, decided: int, method: Method) -> Rounds:
        """Reads so many symbols, and decides the first of them with the pilots' model."""
        y = self._unit.read(self._stream, self._data, symbols + SLACK_ROWS)
        rounds = Rounds(self._link, y, _NO_BITS, self._pilot_model.centred(y), method)
        rounds.open(decided)
        return rounds

    def _if_whole(self, rounds: Rounds, soft: Array) -> RowPreamble | None:
        """The preamble, if those values hold a whole header. A stamp alone is only remembered."""
        header = read_header(soft)
        if header and header.is_whole:
            return RowPreamble(self._position, self._unit, rounds.model, header)
        self._stamp = self._stamp or header
        return None


@lru_cache(maxsize=4)
def _pilots_of(link: Link, most_late: int) -> KnownPulses:
    return KnownPulses(link, pilots(link), further=most_late)


def _from_pilots(link: Link, stream: RowsInStep, position: int, unit: Unit) -> Learned:
    """The model of the pilots at that row, or of slightly earlier rows if those fit better."""

    def learned(lag: int) -> Learned:
        y = unit.read(stream, position + lag, PILOT_SYMBOLS)
        return _pilots_of(link, stream.most_late).learn(y, lag)

    model = learned(0)
    if not _NEARLY_ENOUGH < model.explained.max() < _WELL_EXPLAINED:
        return model
    return max(model, learned(-_EARLIER_ROWS), key=lambda model: model.fit_db)
