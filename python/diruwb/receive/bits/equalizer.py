# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer for streams: rows of y in, and a decision for each symbol out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.ndimage import minimum_filter1d

from ...detect.catalogue import Input
from ...detect.llrs import fitted_llrs, signed
from ...detect.method import Method
from ...errors import InputError
from ...learn.deciding import SILENT
from ...learn.kernels import Learned
from ...learn.stretch import LOCK_SYMBOLS, MOST_FOR_LOCK, Hypothesis, Stretch
from ...learn.unit import Unit
from ...model.arrays import Array, pushed_through, signs
from ...model.encoding import is_chained
from ...model.front_end import FrontEnd
from ...model.stream_kernels import WhiteModel
from ..correlations.receiver import check_learnable
from ..in_step import RowsInStep
from ..tape import Tape
from .locking import find_lock, mend
from .patterns import KnownBits, Pattern
from .slicing import Slicing

# The symbols that are held. A segment is given out, with a model of the symbols to either side.
# Those up to _SCOUTED are decided for that, and a search for a signal looks to the end.
_BEGIN, _SEGMENT, _SCOUTED, _HELD = 768, 256, 1792, 3072
_OWN = range(_BEGIN, _BEGIN + _SEGMENT)
_DISTANCES = np.abs(np.arange(_HELD) - (_BEGIN + (_SEGMENT - 1) / 2))  # from the segment's middle
_MANY_ROWS, _NEAR = 1536, 384  # many give the least noise, and the near ones keep up with a clock
_SEARCH_SYMBOLS = 1024  # from one search to the next
_LONGEST_WAIT = 1 << 16  # to which that grows while a lock stays doubtful
_DOUBTFUL = 0.01  # an expected error rate at which better decisions are looked for
_EDGE = LOCK_SYMBOLS // 2  # symbols within which a signal's edge is known
_RUN = 16  # symbols between two looks for a run of wrong decisions


@dataclass(frozen=True, eq=False)
class Decided:
    """Consecutive symbols, with a value for each in every array."""

    llrs: Array  # ln P(1) / P(0); their signs are the decisions
    soft: Array  # the detector's own values
    z: Array  # the slicer's
    locked: Array
    truth: Array  # the symbols that a pattern has there, or 0
    taught: Array  # whether that truth was learned from
    inverted: bool  # whether the pattern came upside down
    model: Learned | None


class StreamEqualizer:
    """Learns the kernels of a stream, follows them, and looks for new ones when they stop fitting.

    It learns from a Viterbi search of its own, so every `method` decides with the same kernels.
    """

    def __init__(self, front_end: FrontEnd, method: Method, pattern: Pattern | None = None) -> None:
        self._method = method.tried_in_turn()[-1]  # of several, the last is the strongest on y
        self._method.check_sees_y()
        if self._method.entry.input is Input.MODEL:
            raise InputError(
                f"the {method.detector} detector must be told the channel: for a stream, "
                "exhaustive and viterbi come closest"
            )
        check_learnable(front_end)
        _ = front_end.summed  # which refuses lines that give no z to begin from
        self._front_end, self._pattern = front_end, pattern
        self._tape = Tape(np.float32, (front_end.columns,))
        self._rows = RowsInStep(front_end, self._tape)
        self._first_row = -_BEGIN  # of those that are held
        self._stretch = Stretch(np.zeros(0), np.ones(_HELD), is_chained(front_end.link))
        self._hypothesis: Hypothesis | None = None
        self._unit = Unit(np.zeros(front_end.columns), np.ones(front_end.columns))
        self._latest: Array = np.ones(SILENT)  # the method's own decisions before the segment
        self._inverted, self._doubt = False, 0.0
        self._next_search, self._wait = 0, _SEARCH_SYMBOLS
        self.detector = self._method.entry.name
        self.symbols = 0  # that have been given out

    def place(self, row: int) -> int:
        """The symbol that begins to show in a row which has just come in."""
        return max(self.symbols, row + self.symbols - self._first_row - _BEGIN)

    def push(self, y: Array, ended: bool = False) -> Iterator[Decided]:
        """The decisions that these rows complete. They do not depend on how the rows are cut."""
        self._tape.append(y)
        while self._first_row + (_BEGIN if ended else _HELD) < self._tape.end:
            decided = self._next_segment()
            yield decided
            self._advance(len(decided.llrs))

    def through(self, chunks: Iterable[Array]) -> Iterator[Decided]:
        """The decisions of a whole stream."""
        nothing = np.zeros((0, self._front_end.columns), np.float32)
        return chain.from_iterable(pushed_through(self.push, chunks, nothing))

    def _next_segment(self) -> Decided:
        raw = self._rows.view(self._first_row, self._first_row + _HELD)
        slicing = Slicing(self._front_end, raw)
        self._stretch.y = self._unit.read(self._rows, self._first_row, _HELD)
        self._follow()
        is_sure = self._stretch.locked[_BEGIN:][:_EDGE].any() and self._doubt < _DOUBTFUL
        if not is_sure and self.symbols >= self._next_search:
            self._search(raw, slicing)
        return self._decide(slicing, range(_BEGIN, self._segment_end()))

    def _follow(self) -> None:
        """Renews the model from the decisions around the segment, and decides ahead with it."""
        if not self._hypothesis:
            return
        stretch, last = self._stretch, self._hypothesis
        locked, varied, near = stretch.locked, stretch.varied, None
        # The rows at a lock's edge may be noise, and a model that suits them would lock on noise.
        if locked[_OWN].sum() > _EDGE:
            # A model that has seen the segment's decisions would repeat the wrong ones.
            others = varied & (_DISTANCES > _SEGMENT / 2)
            steady = stretch.learn(_nearest(others & locked, _MANY_ROWS), last.onset)
            near = stretch.learn(others & (_DISTANCES < _NEAR), last.onset)
            self._hypothesis = max(filter(None, (last, steady, near)), key=self._merit)
        self._scout(self._hypothesis, _SCOUTED)
        is_failing = locked[_BEGIN - _EDGE : _BEGIN].any() and not stretch.locked[_OWN].all()
        is_changing = is_failing or self._hypothesis is near
        if is_changing and (mended := mend(stretch, _DISTANCES < _SEGMENT, last.onset)):
            self._hypothesis = mended
            self._scout(mended, _SCOUTED)

    def _merit(self, hypothesis: Hypothesis) -> float:
        """Its evidence in the segment. The few rows past a signal's end must not decide."""
        evidence = self._stretch.weigh(hypothesis, _OWN)[self._stretch.locked[_OWN]]
        return float(np.maximum(evidence, -MOST_FOR_LOCK).sum())

    def _scout(self, hypothesis: Hypothesis, end: int) -> None:
        stretch, ahead = self._stretch, range(_BEGIN, end)
        stretch.decide(hypothesis.model.whitened(), ahead)
        stretch.evidence[_BEGIN:end] = stretch.weigh(hypothesis, ahead)
        if self._pattern:
            self._find_pattern(self._pattern, end)

    def _find_pattern(self, pattern: Pattern, end: int) -> None:
        stretch, around = self._stretch, slice(_BEGIN - _SEGMENT, _BEGIN + 2 * _SEGMENT)
        stretch.truth[:] = 0
        if match := pattern.find(stretch.d[:end], around):
            stretch.truth[:end], self._inverted = match
            if isinstance(pattern, KnownBits):  # no errors are counted on them
                stretch.taught = (stretch.truth != 0) & stretch.matched

    def _search(self, raw: Array, slicing: Slicing) -> None:
        numbers, present = np.arange(_HELD), self._stretch
        rows = (numbers >= _BEGIN) & (numbers < self._tape.end - self._first_row)
        was_locked = present.locked[_BEGIN:][:_EDGE].any()
        self._wait = min(2 * self._wait, _LONGEST_WAIT) if was_locked else _SEARCH_SYMBOLS
        self._next_search = self.symbols + self._wait
        if self._hypothesis:
            self._scout(self._hypothesis, _HELD)
        unit, y = Unit.of(raw[rows]), present.y
        present.y = unit.read(self._rows, self._first_row, _HELD)
        if lock := find_lock(present, slicing, rows, self._pattern):
            self._unit, (self._stretch, self._hypothesis) = unit, lock
            self._latest = lock.stretch.d[_BEGIN - SILENT : _BEGIN].copy()
            if self._pattern:  # which may lie far ahead, and tell which way up the bits are
                self._find_pattern(self._pattern, _HELD)
            self._follow()
        else:
            present.y = y

    def _segment_end(self) -> int:
        """A segment ends where its signal does, so that a search can take up the next one."""
        stretch, end = self._stretch, _BEGIN + _SEGMENT
        locked = stretch.locked[_BEGIN : end + 1]
        if len(losses := np.flatnonzero(locked[:-1] & ~locked[1:])):
            first = _BEGIN + losses[0]
            surplus = np.cumsum(stretch.surplus[first:][:_EDGE])
            end = first + int(np.argmax(surplus)) + 1
            self._next_search = self.symbols
        return min(end, self._tape.end - self._first_row)

    def _decide(self, slicing: Slicing, own: range) -> Decided:
        stretch, hypothesis, method = self._stretch, self._hypothesis, self._method
        locked = stretch.locked
        near = slice(own.start - _EDGE, own.stop + _EDGE)
        z = slicing.best_z(stretch.d, near)[own] if locked[near].any() else slicing.z()[own]
        soft, llrs = z, signed(np.zeros(len(z)), z)
        if hypothesis:
            white = hypothesis.model.whitened()
            soft = llrs = stretch.llrs(white, own)
            doubts = 1 / (1 + np.exp(np.abs(llrs[locked[own]]), dtype=float))
            self._doubt = doubts.mean() if len(doubts) else 0
            if method.from_z:
                soft, llrs = z, fitted_llrs(z)
            elif locked[near].any():
                final, soft = self._by_method(white, own)
                llrs = signed(np.abs(soft if method.own_llrs else final.llrs(white, own)), soft)
        self._latest = np.append(self._latest, signs(llrs))[-SILENT:]
        # Known bits say which way up the stream is. A PRBS is sent either way.
        are_known = isinstance(self._pattern, KnownBits)
        sign = -1 if self._inverted and are_known else 1
        truth = np.where(are_known or _within(stretch.matched), stretch.truth, 0)[own]
        return Decided(
            sign * llrs,
            sign * soft,
            sign * z,
            locked[own],
            sign * truth,
            stretch.taught[own],
            self._inverted,
            hypothesis.model if hypothesis else None,
        )

    def _by_method(self, white: WhiteModel, own: range) -> tuple[Stretch, Array]:
        """The method's decisions and soft values. Its own feedback can hold it in a run of wrong
        ones, so there it begins again from the search's past."""
        scouted, locked = self._stretch.d, self._stretch.locked
        final = self._stretch.with_symbols(scouted)
        final.d[own.start - SILENT : own.start] = self._latest
        sizes = final.decide(white, own, self._method)
        for begin in own[::_RUN]:
            run, rest = slice(begin, begin + 2 * _RUN), range(begin, own.stop)
            if locked[begin] and final.d[run] @ scouted[run] < 0:
                again = self._stretch.with_symbols(scouted)
                sizes[begin - own.start :] = again.decide(white, rest, self._method)
                final.d[rest] = again.d[rest]
        return final, sizes * final.d[own]

    def _advance(self, count: int) -> None:
        """Moves on by so many symbols, and by a row more or less if the clock has moved them."""
        slip = 0
        if self._hypothesis:
            slip = int(np.clip(self._hypothesis.onset, -1, 1))
            self._hypothesis = self._hypothesis.earlier(slip)
        self._stretch.advance(count)
        self.symbols += count
        self._first_row += count + slip
        self._tape.forget_before(self._first_row - self._rows.most_late - _SEGMENT)


def _nearest(rows: Array, count: int) -> Array:
    """So many of those rows as lie nearest to the segment."""
    furthest = np.sort(_DISTANCES[rows])[:count].max(initial=0)
    return rows & (furthest >= _DISTANCES)


def _within(matched: Array) -> Array:
    """From a little after a pattern begins to a little before it ends, with any burst of errors."""
    between = np.maximum.accumulate(matched) & np.maximum.accumulate(matched[::-1])[::-1]
    return minimum_filter1d(between, _EDGE)
