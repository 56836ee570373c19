# SPDX-License-Identifier: GPL-3.0-or-later
"""What the start of a frame teaches: the level of y, a first model, and the header."""

from collections.abc import Generator
from dataclasses import dataclass, replace

import numpy as np

from ...model.arrays import Array
from ...model.encoding import to_bits
from ...model.frame import PILOT_SYMBOLS, read_header, stated_version
from ...model.header import HEADER_SYMBOLS, STAMP_SYMBOLS, Header
from ...model.link import Link
from ..frame import FRAME_METHOD
from ..tape import Tape
from .learning import Learned, learn_from_pilots
from .rounds import Rounds

SLACK_ROWS = 8
_FIRST_SYMBOLS = STAMP_SYMBOLS + 16  # the shortest frame of each version is longer than these
_CODED_SYMBOLS = HEADER_SYMBOLS + 16
_UNCODED_SYMBOLS = HEADER_SYMBOLS // 2 + 12  # the first half of a coded header is the plain one
_NO_BITS = np.zeros(0, np.uint8)
# A header that fails is decided again with what more symbols teach: so many, in so many rounds.
# The frame's length is not known yet, and a try that overshoots it only fails.
_TRIES_OF_STAMP = ((119, 4), (168, 4), (240, 4))
_LONGER_TRIES = ((_CODED_SYMBOLS, 3), (480, 5), (960, 7))
# Shares of the best column that a model explains. Without pilots, a fit finds about 0.12.
# Below the second, only a header proves that there is a frame.
_LEAST_EXPLAINED, _SURELY_PILOTS, _WELL_EXPLAINED = 0.22, 0.33, 0.65
_EARLIER_ROWS = 3  # a model that explains little may have missed an early cluster of paths
_USUAL_SHARE = 0.98  # of a column's values lie within its size
_WILD = 3  # times that size


@dataclass(frozen=True, eq=False)
class Unit:
    """What brings each column of y to a middle of 0 and a size of about 1."""

    offset: Array
    scale: Array

    @classmethod
    def of(cls, y: Array) -> "Unit":
        columns = _finite(y.T.astype(float, order="C"))
        offset = _quantile(columns, 0.5)
        size = _quantile(np.abs(columns - offset[:, None]), _USUAL_SHARE)
        return cls(offset, np.where(size > 0, size, size.max() or 1))

    def read(self, stream: Tape, begin: int, count: int) -> Array:
        """Rows in this unit. What is missing or not finite is 0, and wild values are clipped."""
        columns = stream.view(begin, begin + count).T.astype(float, order="C")
        with np.errstate(all="ignore"):
            columns = _finite((columns - self.offset[:, None]) / self.scale[:, None])
        columns[:, : max(0, stream.begin - begin)] = columns[:, max(0, stream.end - begin) :] = 0
        return _tamed(columns).T.astype(np.float32, order="C")


def _tamed(columns: Array) -> Array:
    sizes = np.abs(columns)
    if sizes.max() <= _WILD:
        return columns
    # A column that is quiet in the pilots grows loud when the clock moves a path into it.
    bound = _WILD * _quantile(sizes, _USUAL_SHARE).clip(1, 1e6)[:, None]
    return columns.clip(-bound, bound)


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0)


def _quantile(columns: Array, share: float) -> Array:
    """np.quantile along the last axis, in a fraction of its time."""
    below, between = divmod(share * (columns.shape[1] - 1), 1)
    ranks = [int(below), min(int(below) + 1, columns.shape[1] - 1)]
    low, high = np.partition(columns, ranks)[:, ranks].T
    return low + between * (high - low)


@dataclass(frozen=True, eq=False)
class Lesson:
    """A frame whose strongest paths begin at row `position`. `header` is None if it is damaged."""

    position: int
    unit: Unit
    model: Learned
    header: Header | None

    def moved(self, rows: int) -> "Lesson":
        """The same lesson, for a reader who counts that many rows more."""
        return replace(self, position=self.position + rows)


Study = Generator[int, None, Lesson | None]


def study(link: Link, stream: Tape, position: int) -> Study:
    """Returns the lesson of the frame at that row, or None if there is no frame.

    Before each step it yields the row that the stream must have reached, unless that has ended.
    """
    data = position + PILOT_SYMBOLS
    yield data + _FIRST_SYMBOLS + SLACK_ROWS
    unit = Unit.of(stream.view(max(position, stream.begin), min(data, stream.end)))
    model = _from_pilots(link, stream, position, unit)
    if model.explained.max() < _LEAST_EXPLAINED:
        return None

    def opened(symbols: int, decided: int | None = None, known: Array = _NO_BITS) -> Rounds:
        y = unit.read(stream, data, symbols + SLACK_ROWS)
        rounds = Rounds(link, y, known, model.centred(y), FRAME_METHOD)
        rounds.open(decided or symbols)
        return rounds

    rounds = opened(_FIRST_SYMBOLS)
    first_model, stamp = rounds.model, read_header(rounds.d)
    if stamp and stamp.is_whole:
        return Lesson(position, unit, first_model, stamp)
    if stamp:  # where the stamp needed no code, the rest of the header seldom does
        yield data + _CODED_SYMBOLS + SLACK_ROWS
        plain = opened(_CODED_SYMBOLS, _UNCODED_SYMBOLS, to_bits(rounds.d[:STAMP_SYMBOLS]))
        if (header := read_header(plain.d)) and header.is_whole:
            return Lesson(position, unit, plain.model, header)
    for symbols, turns in _TRIES_OF_STAMP * (stated_version(rounds.d) != 2) + _LONGER_TRIES:
        yield data + symbols + SLACK_ROWS
        if data + symbols > stream.end:
            break
        rounds = opened(symbols)
        for turn in range(1 + turns):
            if turn:
                rounds.revise(turn - 1)
            header = read_header(rounds.d if symbols < HEADER_SYMBOLS else rounds.llrs_later()())
            if header and header.is_whole:
                return Lesson(position, unit, rounds.model, header)
            stamp = stamp or header
    is_frame = stamp or model.explained.max() >= _SURELY_PILOTS
    return Lesson(position, unit, first_model, stamp) if is_frame else None


def _from_pilots(link: Link, stream: Tape, position: int, unit: Unit) -> Learned:
    def learned(lag: int) -> Learned:
        return learn_from_pilots(link, unit.read(stream, position + lag, PILOT_SYMBOLS), lag)

    model = learned(0)
    if not _LEAST_EXPLAINED * 0.8 < model.explained.max() < _WELL_EXPLAINED:
        return model
    return max(model, learned(-_EARLIER_ROWS), key=lambda model: model.fit_db)
