# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that follow acquisition: learn the kernels and read the header, and equalize."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...detect.method import Method
from ...detect.window import check_stream
from ...errors import InputError
from ...learn.rounds import DRIFTING, STEADY, TURNS, Rounds
from ...model.arrays import excerpt
from ...model.correlation import rows_late
from ...model.encoding import to_bits
from ...model.frame import MAX_FRAME_PULSES, PILOT_SYMBOLS, data_symbols, frame_symbols, header_bits
from ...model.front_end import FrontEnd
from ...model.header import HEADER_SYMBOLS, Header
from ..decisions import Decisions
from ..frame import FRAME_METHOD, Frame, unread_status
from ..in_step import RowsInStep
from ..stages import Decoder, PreambleReader, Steps, at_longest
from ..tape import Tape
from .ending import end_of_signal
from .preamble import SLACK_ROWS, RowPreamble, read_preamble

MAX_COLUMNS = 128
_OPENING_SYMBOLS = 1200  # the model of a frame's start is a good enough first guess for so many
_LONG_FRAME_SYMBOLS = 1500  # a shorter frame is decided as if it were all opening
_OPENING_ROUNDS, _LATER_ROUNDS = 8, 2  # at most, for the opening and then for the whole frame
_SETTLED = 0.005  # an opening has settled when a round changes less than this share of its bits
_LEAST_SEGMENTS = 5  # after the header, for a clock that drifts to be followed
_MOST_CORRECTED = 0.1  # of the symbols; a decoder that has changed more has lost its way
_MOST_BY_LUCK = 8  # wrong bits that are expected; all are then right once in 3,000 frames
_DOUBTFUL = 4  # bits whose flips `auto` tries; wrong bits pass that once in 300 million rounds
_LEAST_FOR_CODE = 0.75  # of a frame's symbols; with fewer, further rounds would not mend it
_LEAST_DECIDED = 64  # symbols after the header, however early a frame is cut


def check_learnable(front_end: FrontEnd) -> None:
    """Refuses a front end from whose rows frames cannot be found and learned."""
    link, columns = front_end.link, front_end.columns
    if link.pulses > MAX_FRAME_PULSES or columns > MAX_COLUMNS:
        raise InputError(
            f"frames carry too few pilots for {link.pulses} pulses and {columns} values a symbol: "
            f"use at most {MAX_FRAME_PULSES} pulses, and lines and dumps that give at most "
            f"{MAX_COLUMNS} values"
        )
    if not any(line.apart for line in front_end.lines):
        raise InputError(
            "no frame can be found with these lags, since none is the distance between two pulses "
            f"with data: add one of the link's delays, {list(link.delays_samples)}"
        )
    check_stream(front_end)


def _stream_of(front_end: FrontEnd) -> tuple[Tape, int, int]:
    """A stage's stream, the items in a symbol, and its slack."""
    check_learnable(front_end)
    return Tape(np.float32, (front_end.columns,)), 1, SLACK_ROWS + max(rows_late(front_end))


class KernelLearner(PreambleReader[RowPreamble]):
    """Learns the kernels at each of the finder's positions, and reads the header."""

    def __init__(self, front_end: FrontEnd) -> None:
        super().__init__(*_stream_of(front_end))
        self._link, self._rows = front_end.link, RowsInStep(front_end, self._stream)
        self._reading: Steps[RowPreamble | None] | None = None  # of the first position that waits
        self._busy_until = -math.inf  # the end of the last frame whose header was read

    def _preambles(self, ended: bool, paused: bool) -> Iterator[RowPreamble]:
        while self._waiting:
            if not self._reading:
                position = self._waiting[0]
                within = position < self._busy_until
                steps = read_preamble(self._link, self._rows, position, within_frame=within)
                self._reading = Steps(steps)
            if not self._reading.finish(self._stream, ended):
                return
            self._waiting.popleft()
            preamble, self._reading = self._reading.result, None
            if preamble and self._accept(preamble):
                yield preamble

    def _accept(self, preamble: RowPreamble) -> bool:
        """Drops a preamble without a header that lies within a frame: data may pass for pilots."""
        if not preamble.header:
            return preamble.position >= self._busy_until
        self._busy_until = preamble.position + frame_symbols(preamble.header) - SLACK_ROWS
        return True


class FrameEqualizer(Decoder[RowPreamble]):
    """Decides each frame's payload, and learns from those decisions until the CRC holds."""

    deadline = math.inf  # of time.monotonic(), after which it begins no further round

    def __init__(
        self, front_end: FrontEnd, method: Method = FRAME_METHOD, threads: int = 1
    ) -> None:
        method.check_frames(front_end)
        method.check_sees_y()
        self._front_end, self._link = front_end, front_end.link
        self._method = method.tried_in_turn()[-1]  # of several, the last is the strongest on y
        self._mends = bool(method.entry.members)
        super().__init__(*_stream_of(front_end), threads)

    def _start(self, preamble: RowPreamble) -> int:
        return max(0, preamble.position)

    def _read(self, stream: Tape, preamble: RowPreamble) -> Frame:
        header, model = preamble.header, preamble.model
        if not (header and header.is_readable):
            return Frame(unread_status(header), fit_db=model.fit_db, rounds=0)
        total, data = data_symbols(header), preamble.position + PILOT_SYMBOLS
        rows = RowsInStep(self._front_end, stream)
        y = preamble.unit.read(rows, data, at_longest(total) + SLACK_ROWS)
        rounds = Rounds(self._link, y, header_bits(header), model, self._method)
        is_cut = self._is_cut(stream, preamble)
        heard = end_of_signal(self._link, y[: max(0, stream.end - data)] if is_cut else y, model)
        end = min(max(heard, header.symbols + _LEAST_DECIDED), total)
        needed = _LEAST_FOR_CODE * total if header.code.pattern else total
        decided = self._decide(rounds, header, end, hopeless=is_cut or end < needed)
        energy = rounds.model.kernels.energy_by_lag()
        return Frame(
            **decided.contents(self.details),
            scs_fallbacks=rounds.fallbacks,
            response=energy / (energy.sum() or 1),
            z=rounds.unequalized(total)[header.symbols : -1] if self.details else None,
            fit_db=rounds.model.fit_db,
            rounds=rounds.passes + self._method.from_z,
        )

    def _decide(self, rounds: Rounds, header: Header, end: int, hopeless: bool) -> Decisions:
        """The first decisions whose CRC holds; failing that, those that a steady clock gives.

        The symbols from `end` on have not come, and stay undecided.
        """
        if self._method.from_z:
            values = rounds.unequalized(data_symbols(header))
            return Decisions.of_values(header, str(self._method.detector), values)
        bearable = _MOST_CORRECTED * end if header.code.pattern else _MOST_BY_LUCK
        for _ in _with_steady_clock(rounds, end):
            steady = self._take_stock(rounds, header)
            is_late = time.monotonic() > self.deadline
            if hopeless or steady.body.is_whole or is_late or rounds.is_stuck(bearable):
                return steady
        for _ in _with_drifting_clock(rounds, end):
            if (drifting := self._take_stock(rounds, header)).body.is_whole:
                return drifting
            if time.monotonic() > self.deadline:
                break
        return steady

    def _take_stock(self, rounds: Rounds, header: Header) -> Decisions:
        """The decisions after a round. What a code has corrected in them teaches the next round."""
        d, llrs, total = rounds.soft, rounds.llrs_later(), data_symbols(header)
        decided = Decisions.of_equalizer(
            header, self._method, excerpt(d, 0, total), lambda: excerpt(llrs(), 0, total)
        )
        if decided.body.is_whole:
            return decided
        if not header.code.pattern:
            return _mended(decided) if self._mends and len(d) == total else decided
        corrected = decided.body.as_sent()
        if np.mean((corrected != to_bits(decided.decoder_input))[: len(d)]) < _MOST_CORRECTED:
            rounds.teach(corrected)
        return decided


def _mended(decided: Decisions) -> Decisions:
    """Uncoded decisions, with some of their least sure bits flipped if the CRC then holds."""
    first = decided.header.symbols
    sureness = np.abs(decided.llrs[first:][: len(decided.body.bits)])
    turn = np.ones(len(decided.d), np.float32)
    turn[[first + place for place in decided.body.mending(sureness.argsort()[:_DOUBTFUL])]] = -1
    return replace(decided, d=turn * decided.d, find_llrs=lambda: turn * decided.llrs)


# Each of these is a plan: it runs rounds, and yields whenever the whole frame has been decided.


def _with_steady_clock(rounds: Rounds, total: int) -> Iterator[None]:
    if total < _LONG_FRAME_SYMBOLS:
        return _all_at_once(rounds, total)
    return _from_settled_opening(rounds, total)


def _all_at_once(rounds: Rounds, total: int) -> Iterator[None]:
    rounds.open(total)
    yield
    for turn in range(_OPENING_ROUNDS):
        changed = rounds.revise(turn)
        yield
        # The frame may be one bit from whole, which another way of cutting it can yet mend.
        if not changed and turn + 1 >= TURNS:
            return


def _from_settled_opening(rounds: Rounds, total: int) -> Iterator[None]:
    rounds.open(_OPENING_SYMBOLS)
    for turn in range(_OPENING_ROUNDS):
        if rounds.revise(turn) < _SETTLED * _OPENING_SYMBOLS:
            break
    yield from _followed(rounds, _OPENING_SYMBOLS, total, STEADY)


def _with_drifting_clock(rounds: Rounds, total: int) -> Iterator[None]:
    """Models of fewer symbols are noisier, but keep up with a clock that is far off.

    The first is learned from the header, whose bits are known, however the earlier rounds went.
    """
    if total > rounds.known + _LEAST_SEGMENTS * DRIFTING:
        yield from _followed(rounds, HEADER_SYMBOLS, total, DRIFTING)


def _followed(rounds: Rounds, begin: int, total: int, segment: int) -> Iterator[None]:
    """Follows the frame from the symbol `begin` to its end, and then revises all of it."""
    rounds.advance(begin, total, segment)
    yield
    for turn in range(_LATER_ROUNDS):
        rounds.revise(turn, segment)
        yield
