# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that follow acquisition: learn the kernels and read the header, and equalize."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...detect.continuous import check_continuous
from ...detect.method import Method
from ...errors import InputError
from ...model.encoding import to_bits
from ...model.frame import PILOT_SYMBOLS, data_symbols, frame_symbols, header_bits
from ...model.header import Header
from ...model.link import Link
from ..decisions import Decisions
from ..frame import FRAME_METHOD, Frame, unread_status
from ..stages import Decoder, Locker
from ..tape import Tape
from .lesson import SLACK_ROWS, Lesson, Study, study
from .rounds import DRIFTING, STEADY, Rounds

MAX_PULSES, MAX_COLUMNS = 32, 128
_OPENING_SYMBOLS = 1200  # the model of a frame's start is a good enough first guess for so many
_OPENING_ROUNDS, _LATER_ROUNDS = 8, 2
_SETTLED = 0.005  # of the bits change in a round
_MOST_CORRECTED = 0.1  # of the symbols; a decoder that has changed more has lost its way


def check_learnable(link: Link, columns: int) -> None:
    """Refuses rows of so many values if frames cannot be learned from them."""
    if link.pulses > MAX_PULSES or columns > MAX_COLUMNS:
        raise InputError(
            f"frames carry too few pilots for {link.pulses} pulses and {columns} values a symbol: "
            f"use at most {MAX_PULSES} pulses, and dumps that give at most {MAX_COLUMNS} values"
        )


class KernelLearner(Locker[Lesson]):
    """Learns the kernels at each of the finder's positions, and reads the header."""

    def __init__(self, link: Link, columns: int) -> None:
        self._link = link
        check_learnable(link, columns)
        super().__init__(Tape(np.float32, (columns,)), 1, SLACK_ROWS)
        self._study: Study | None = None
        self._needed, self._busy_until = 0, -math.inf

    def _locks(self, ended: bool, paused: bool) -> Iterator[Lesson]:
        while self._waiting and (ended or self._needed <= self._stream.end):
            self._study = self._study or study(self._link, self._stream, self._waiting[0])
            try:
                self._needed = next(self._study)
            except StopIteration as done:
                position, lesson, self._study = self._waiting.popleft(), done.value, None
                self._needed = 0
                if lesson and lesson.header:
                    self._busy_until = position + frame_symbols(lesson.header) - SLACK_ROWS
                # Within a frame, its own data may have passed for pilots.
                if lesson and (lesson.header or position >= self._busy_until):
                    yield lesson


class FrameEqualizer(Decoder[Lesson]):
    """Decides each frame's payload, and learns from those decisions until the CRC holds."""

    def __init__(
        self, link: Link, columns: int, method: Method = FRAME_METHOD, threads: int = 1
    ) -> None:
        check_continuous(link, method)
        method.check_sees_y()
        check_learnable(link, columns)
        detector = "sdp" if method.detector == "auto" else method.detector
        self._link = link
        self._method = replace(method, detector=detector, metric="pulse")  # z is whitened too
        super().__init__(Tape(np.float32, (columns,)), 1, SLACK_ROWS, threads)

    def _start(self, lock: Lesson) -> int:
        return max(0, lock.position)

    def _read(self, stream: Tape, lock: Lesson) -> Frame:
        header, model = lock.header, lock.model
        if not (header and header.is_readable):
            return Frame(unread_status(header), fit_db=model.fit_db, rounds=0)
        total, data = data_symbols(header), lock.position + PILOT_SYMBOLS
        y = lock.unit.read(stream, data, total + total // 10_000 + SLACK_ROWS)
        rounds = Rounds(self._link, y, header_bits(header), model, self._method)
        decided = self._decide(rounds, header, hopeless=self._is_cut(stream, lock))
        energy = rounds.model.kernels.energy_by_lag()
        return Frame(
            **decided.contents(self.details),
            scs_fallbacks=rounds.fallbacks,
            response=energy / (energy.sum() or 1),
            z=rounds.unequalized(total)[header.symbols : -1] if self.details else None,
            fit_db=rounds.model.fit_db,
            rounds=rounds.passes + (decided.detector == "slicer"),
        )

    def _decide(self, rounds: Rounds, header: Header, hopeless: bool) -> Decisions:
        """The first decisions whose CRC holds; failing that, those that a steady clock gives."""
        name, total = str(self._method.detector), data_symbols(header)
        if name == "slicer":
            return Decisions.of_values(header, name, rounds.unequalized(total))

        def checked(_: None) -> Decisions:
            decided = Decisions(header, name, rounds.d, rounds.llrs_later())
            if header.code.pattern and not decided.body.is_whole:
                corrected = decided.body.as_sent()
                if np.mean(corrected != to_bits(decided.llrs)) < _MOST_CORRECTED:
                    rounds.teach(corrected)
            return decided

        for steady in map(checked, _with_steady_clock(rounds, total)):
            if hopeless or steady.body.is_whole:
                return steady
        drifting = map(checked, _with_drifting_clock(rounds, total))
        return next((decided for decided in drifting if decided.body.is_whole), steady)


def _with_steady_clock(rounds: Rounds, total: int) -> Iterator[None]:
    """Yields after each round. A long frame is followed from an opening that has settled."""
    short = total < 1.25 * _OPENING_SYMBOLS
    rounds.open(total if short else _OPENING_SYMBOLS)
    if short:
        yield
        for turn in range(_OPENING_ROUNDS):
            # The frame may be a bit from whole, which the other stretches of a turn can yet mend.
            changed = rounds.revise(turn)
            yield
            if not changed and turn > 1:
                break
        return
    for turn in range(_OPENING_ROUNDS):
        if rounds.revise(turn) < _SETTLED * _OPENING_SYMBOLS:
            break
    yield from _followed(rounds, _OPENING_SYMBOLS, total, STEADY)


def _with_drifting_clock(rounds: Rounds, total: int) -> Iterator[None]:
    """Models of fewer symbols are noisier, but keep up with a clock that is far off."""
    if total > rounds.known + 5 * DRIFTING:
        yield from _followed(rounds, rounds.known + 2 * DRIFTING, total, DRIFTING)


def _followed(rounds: Rounds, begin: int, total: int, stretch: int) -> Iterator[None]:
    rounds.advance(begin, total, stretch)
    yield
    for turn in range(_LATER_ROUNDS):
        rounds.revise(turn, stretch)
        yield
