# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages that follow acquisition: learn the kernels and read the header, and equalize."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...detect.continuous import check_continuous
from ...detect.method import Method
from ...errors import InputError
from ...model.arrays import Array, History
from ...model.frame import HEADER_SYMBOLS, PILOT_SYMBOLS, frame_bits, unpack_payload
from ...model.link import Link
from ..frame import FRAME_METHOD, Frame, contents, is_readable
from ..stages import Decoder, Locker
from .lesson import SLACK_ROWS, Lesson, Study, study
from .rounds import DRIFTING, STEADY, Rounds

MAX_PULSES, MAX_COLUMNS = 32, 128
_OPENING_SYMBOLS = 1200  # the model of a frame's start is a good enough first guess for so many
_OPENING_ROUNDS, _LATER_ROUNDS = 8, 2
_SETTLED = 0.005  # of the bits change in a round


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
        super().__init__(History(np.float32, (columns,)), 1, SLACK_ROWS)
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
                    self._busy_until = position + lesson.header.frame_symbols - SLACK_ROWS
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
        super().__init__(History(np.float32, (columns,)), 1, SLACK_ROWS, threads)

    def _start(self, lock: Lesson) -> int:
        return max(0, lock.position)

    def _read(self, stream: History, lock: Lesson) -> Frame:
        header, model = lock.header, lock.model
        if not (header and is_readable(header)):
            return Frame(**contents(header, None), fit_db=model.fit_db, rounds=0)
        total, data = header.data_symbols, lock.position + PILOT_SYMBOLS
        y = lock.unit.read(stream, data, total + total // 10_000 + SLACK_ROWS)
        known = frame_bits(header, bytes(header.length))[:HEADER_SYMBOLS]
        rounds = Rounds(self._link, y, known, model, self._method)
        bits = self._decide(rounds, total, hopeless=self._is_cut(stream, lock))
        energy = rounds.model.kernels.energy_by_lag()
        return Frame(
            **contents(header, bits),
            detector=str(self._method.detector),
            scs_fallbacks=rounds.fallbacks,
            response=energy / (energy.sum() or 1),
            z=rounds.unequalized(total)[HEADER_SYMBOLS:-1],
            bits=bits[HEADER_SYMBOLS:-1],
            fit_db=rounds.model.fit_db,
            rounds=rounds.passes,
        )

    def _decide(self, rounds: Rounds, total: int, hopeless: bool) -> Array:
        """The first bits whose CRC holds; failing that, those that a steady clock would give."""
        if self._method.detector == "slicer":
            rounds.slice(total)
            return rounds.bits
        for bits in _with_steady_clock(rounds, total):
            if hopeless or unpack_payload(bits)[1]:
                return bits
        return next((b for b in _with_drifting_clock(rounds, total) if unpack_payload(b)[1]), bits)


def _with_steady_clock(rounds: Rounds, total: int) -> Iterator[Array]:
    """Yields the bits of each round. A long frame is followed from an opening that has settled."""
    short = total < 1.25 * _OPENING_SYMBOLS
    rounds.open(total if short else _OPENING_SYMBOLS)
    if short:
        yield rounds.bits
        for turn in range(_OPENING_ROUNDS):
            # The frame may be a bit from whole, which the other stretches of a turn can yet mend.
            if not rounds.revise(turn) and turn > 1:
                break
            yield rounds.bits
        return
    for turn in range(_OPENING_ROUNDS):
        if rounds.revise(turn) < _SETTLED * _OPENING_SYMBOLS:
            break
    yield from _followed(rounds, _OPENING_SYMBOLS, total, STEADY)


def _with_drifting_clock(rounds: Rounds, total: int) -> Iterator[Array]:
    """Models of fewer symbols are noisier, but keep up with a clock that is far off."""
    if total > 6 * DRIFTING:
        yield from _followed(rounds, 3 * DRIFTING, total, DRIFTING)


def _followed(rounds: Rounds, begin: int, total: int, stretch: int) -> Iterator[Array]:
    rounds.advance(begin, total, stretch)
    yield rounds.bits
    for turn in range(_LATER_ROUNDS):
        rounds.revise(turn, stretch)
        yield rounds.bits
