# SPDX-License-Identifier: GPL-3.0-or-later
"""The equalizer for streams: rows of y in, and a decision for each symbol out."""

import logging
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from ...detect.catalogue import Input
from ...detect.llrs import error_chances, fitted_llrs, signed
from ...detect.method import Method
from ...errors import InputError
from ...learn.deciding import SILENT
from ...learn.stretch import LOCK_SYMBOLS, MOST_FOR_LOCK, Hypothesis, Stretch
from ...learn.tracking import SEGMENT, STRIDE, Tracked, Tracker
from ...learn.unit import Unit
from ...model.arrays import Array, pushed_through, signs
from ...model.encoding import is_chained
from ...model.front_end import FrontEnd
from ..correlations.receiver import check_learnable
from ..in_step import RowsInStep
from ..tape import Tape
from .ahead import TrackerAhead
from .decided import Decided, Later
from .final import Stride, by_method, seeks_likeliest
from .locking import Search, mend
from .patterns import KnownBits, Pattern
from .quiet import Rest
from .slicing import Slicing
from .truth import Truth

log = logging.getLogger("diruwb")

# The symbols that are held. A segment is given out, with a model of the symbols to either side.
# Those up to _SCOUTED are decided for that, and a search for a signal looks to the end.
_BEGIN, _SCOUTED, _HELD = 768, 1792, 3072
_OWN = range(_BEGIN, _BEGIN + SEGMENT)
_DISTANCES = np.abs(np.arange(_HELD) - (_BEGIN + (SEGMENT - 1) / 2))  # from the segment's middle
_MANY_ROWS, _NEAR = 1536, 384  # many give the least noise, and the near ones keep up with a clock
_SEARCH_SYMBOLS = 1024  # from one search to the next
_LONGEST_WAIT = 1 << 20  # to which that grows while a lock stays doubtful, or noise the same
_DOUBTFUL = 0.01  # an expected error rate at which better decisions are looked for
_CERTAIN = 16  # an LLR from which a bit adds nothing to that rate
_EDGE = LOCK_SYMBOLS // 2  # symbols within which a signal's edge is known


class StreamEqualizer:
    """Learns the kernels of a stream, follows them, and looks for new ones when they stop fitting.

    It learns from a Viterbi search of its own, so no `method` spoils the kernels with its errors.
    It takes a careful segment at a time to find a lock and its edges, and strides in between.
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
        self._tracker: TrackerAhead | None = None  # while it is under way
        self._unit = Unit(np.zeros(front_end.columns), np.ones(front_end.columns))
        self._latest: Array = np.ones(SILENT)  # the method's own decisions before the segment
        self._truth, self._doubt = Truth(pattern), 0.0
        self._next_search, self._wait = 0, _SEARCH_SYMBOLS
        self._rest = Rest(2 * _SEARCH_SYMBOLS, _LONGEST_WAIT)
        self.detector = self._method.entry.name
        self.symbols = 0  # that have been given out

    def place(self, row: int) -> int:
        """The symbol that begins to show in a row which has just come in."""
        return max(self.symbols, row + self.symbols - self._first_row - _BEGIN)

    def push(self, y: Array, ended: bool = False) -> Iterator[Decided]:
        """The decisions that these rows complete. They do not depend on how the rows are cut."""
        self._tape.append(y)
        while self._first_row + (_BEGIN if ended else _HELD) < self._tape.end:
            decided = self._next_rest() or self._next_stride() or self._next_segment()
            yield decided
            self._advance(len(decided.llrs))

    def through(self, chunks: Iterable[Array]) -> Iterator[Decided]:
        """The decisions of a whole stream."""
        nothing = np.zeros((0, self._front_end.columns), np.float32)
        return chain.from_iterable(pushed_through(self.push, chunks, nothing))

    def _next_segment(self) -> Decided:
        raw, self._tracker = self._rows.view(self._first_row, self._first_row + _HELD), None
        slicing = Slicing(self._front_end, raw)
        self._stretch.y = self._unit.read(self._rows, self._first_row, _HELD)
        self._follow()
        if self._stretch.locked[_BEGIN:].any():
            self._rest.end()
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
            others = varied & (_DISTANCES > SEGMENT / 2)
            steady = stretch.learn(_nearest(others & locked, _MANY_ROWS), last.onset)
            near = stretch.learn(others & (_DISTANCES < _NEAR), last.onset)
            self._hypothesis = max(filter(None, (last, steady, near)), key=self._merit)
        self._scout(self._hypothesis, _SCOUTED)
        is_failing = locked[_BEGIN - _EDGE : _BEGIN].any() and not stretch.locked[_OWN].all()
        is_changing = is_failing or self._hypothesis is near
        if is_changing and (mended := mend(stretch, _DISTANCES < SEGMENT, last.onset)):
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
        self._truth.find(stretch, _BEGIN, end)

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
        search = Search(present, slicing, self._pattern)
        lock = search.first_lock(rows)
        if search.is_hopeless and not (lock or present.locked[rows].any()):
            self._rest.begin(raw[_BEGIN:], self.symbols)
        else:
            self._rest.end()
        if lock:
            if not self._hypothesis:
                _warn_of_comparators(raw[rows])
            self._unit, (self._stretch, self._hypothesis) = unit, lock
            self._latest = lock.stretch.d[_BEGIN - SILENT : _BEGIN].copy()
            # The pattern may lie far ahead, and tell which way up the bits are.
            self._truth.find(lock.stretch, _BEGIN, _HELD)
            self._follow()
        else:
            present.y = y

    def _segment_end(self) -> int:
        """A segment ends where its signal does, so that a search can take up the next one."""
        stretch, end = self._stretch, _BEGIN + SEGMENT
        locked = stretch.locked[_BEGIN : end + 1]
        if len(losses := np.flatnonzero(locked[:-1] & ~locked[1:])):
            first = _BEGIN + losses[0]
            surplus = np.cumsum(stretch.surplus[first:][:_EDGE])
            end = first + int(np.argmax(surplus)) + 1
            self._next_search = self.symbols
        return min(end, self._tape.end - self._first_row)

    def _decide(self, slicing: Slicing, own: range) -> Decided:
        stretch, locked = self._stretch, self._stretch.locked
        near = slice(own.start - _EDGE, own.stop + _EDGE)
        z = slicing.best_z(stretch.d, near)[own] if locked[near].any() else slicing.z()[own]
        soft, llrs = z, signed(np.zeros(len(z)), z)
        if model := self._hypothesis and self._hypothesis.model:
            white = model.whitened()
            soft = llrs = stretch.llrs(white, own)
            self._doubt = _expected_errors(llrs[locked[own]])
            if self._method.from_z:
                soft, llrs = z, fitted_llrs(z)
            elif locked[near].any():
                final, soft = by_method(self._method, white, stretch, own, self._latest)
                sizes = soft if self._method.own_llrs else final.llrs(white, own)
                llrs = signed(np.abs(sizes), soft)
        return self._decided(
            own, llrs, lambda: soft, lambda: z, locked[own], self._truth.counted(stretch, own)
        )

    def _next_stride(self) -> Decided | None:
        """Several segments, as far as the lock is sure."""
        if not (tracked := self._track()):
            return None
        stretch, own, method = self._stretch, tracked.symbols, self._method
        stretch.y, stretch.d, stretch.evidence = tracked.y, tracked.d, tracked.evidence
        truth = self._truth.of_stride(stretch, own) if own else None
        if truth is None or not tracked.goes_on:
            self._tracker = None
        if truth is None:
            return None
        self._hypothesis, self._doubt = tracked.last, _expected_errors(tracked.llrs)
        raw = self._rows.view(self._first_row + own.start, self._first_row + own.stop + _EDGE)

        def z() -> Array:
            first = slice(0, len(own))
            return Slicing(self._front_end, raw).best_z(tracked.d[own.start :], first)[first]

        locked = np.ones(len(own), bool)
        if method.from_z:
            llrs = np.concatenate([fitted_llrs(part) for part in z().reshape(-1, SEGMENT)])
            return self._decided(own, llrs, z, z, locked, truth)
        stride = Stride(method, tracked, stretch.chained, self._latest)
        return self._decided(own, stride.llrs(), stride.soft, z, locked, truth)

    def _track(self) -> Tracked | None:
        """Tries a stride, if the lock holds on both sides and no search for a better is due."""
        stretch, first_row = self._stretch, self._first_row
        if self._doubt >= _DOUBTFUL and self.symbols >= self._next_search:
            return None
        if self._tracker:
            first_new, waiting = first_row + _HELD - STRIDE, self._tape.end - first_row - _HELD
            return self._tracker.next(
                lambda k: self._unit.read(self._rows, first_new + k * STRIDE, STRIDE),
                max(0, waiting // STRIDE),
            )
        if not (self._hypothesis and stretch.locked[_EDGE : _SCOUTED - 2 * SEGMENT].all()):
            return None
        stretch.y = self._unit.read(self._rows, first_row, _HELD)
        tracker = Tracker(stretch, self._hypothesis, _BEGIN, not seeks_likeliest(self._method))
        self._tracker = TrackerAhead(tracker)
        return tracker.latest

    def _next_rest(self) -> Decided | None:
        """The slicer's guesses, while there is nothing to search for."""
        if not self._rest.is_on(self.symbols):
            return None
        raw = self._rows.view(self._first_row + _BEGIN, self._first_row + _HELD)
        if not self._rest.suits(raw) or self._shows_known_bits(raw):
            return None
        own = range(_BEGIN, min(_BEGIN + _SEARCH_SYMBOLS, self._tape.end - self._first_row))
        z, nothing = Slicing(self._front_end, raw[: len(own)]).z(), np.zeros(len(own))
        return self._decided(own, signed(nothing, z), lambda: z, lambda: z, nothing > 0, nothing)

    def _shows_known_bits(self, raw: Array) -> bool:
        """They may come only once, in a signal that is too weak to be found without them."""
        if not isinstance(pattern := self._pattern, KnownBits):
            return False
        y = Unit.of(raw).read(self._rows, self._first_row + _BEGIN, len(raw))
        guesses = Slicing(self._front_end, raw).guesses(y, np.ones(len(raw), bool))
        return any(pattern.find(guess, slice(None)) for guess in guesses)

    def _decided(
        self, own: range, llrs: Array, soft: Later, z: Later, locked: Array, truth: Array
    ) -> Decided:
        self._latest = np.concatenate([self._latest, signs(llrs[-SILENT:])])[-SILENT:]
        sign = self._truth.polarity
        return Decided(
            sign * llrs,
            lambda: sign * soft(),
            lambda: sign * z(),
            locked,
            sign * truth,
            self._stretch.taught[own.start : own.stop].copy(),
            self._truth.inverted,
            self._hypothesis.model if self._hypothesis else None,
        )

    def _advance(self, count: int) -> None:
        """Moves on by so many symbols, and by more or fewer rows if the clock has moved them."""
        slip = 0
        if self._hypothesis and not self._tracker:
            most = 1 if count <= SEGMENT else 2
            slip = int(np.clip(self._hypothesis.onset, -most, most))
            self._hypothesis = self._hypothesis.earlier(slip)
        self._stretch.advance(count)
        self.symbols += count
        self._first_row += count + slip
        self._tape.forget_before(self._first_row - self._rows.most_late - SEGMENT)


def _expected_errors(llrs: Array) -> float:
    """The share of those bits that will be wrong."""
    sizes = np.abs(llrs)
    return float(error_chances(sizes[sizes < _CERTAIN]).sum()) / max(len(llrs), 1)


def _warn_of_comparators(y: Array) -> None:
    """Columns without noise may have two levels too, but they then move together."""
    if len(np.unique(y)) == 2 and len(np.unique(y, axis=0)) > 4:
        log.warning("y has only two levels, so even a lock may have many wrong bits, or be noise")


def _nearest(rows: Array, count: int) -> Array:
    """So many of those rows as lie nearest to the segment."""
    furthest = np.sort(_DISTANCES[rows])[:count].max(initial=0)
    return rows & (furthest >= _DISTANCES)
