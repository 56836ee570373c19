# SPDX-License-Identifier: GPL-3.0-or-later
"""Handing a frame to the receiver that learns from correlations, where its coherent estimate fails.

That estimate needs the channel to last for a frame, and y needs it to last only for a lag.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ...detect.method import Method
from ...model.arrays import Array
from ...model.channels import REACH
from ...model.correlation import observe, samples_needed
from ...model.filtering import margin
from ...model.frame import PILOT_SYMBOLS, frame_symbols
from ...model.front_end import FrontEnd
from ...model.header import Header
from ...model.link import Link
from ..correlations.preamble import SLACK_ROWS, RowPreamble, read_preamble
from ..correlations.receiver import FrameEqualizer
from ..frame import Frame
from ..in_step import RowsInStep
from ..stages import at_longest
from ..tape import Tape
from .estimation import Alignment
from .native import native

_METHOD = Method("viterbi", memory=6)  # it gets as many such frames as sdp, in a fifth of the time
_LINES, _COLUMNS = 6, 16  # about so many; more leave too few pilots for each kernel
_LEAD_ROWS = 12  # of y, before the pilots
_FILTER_SHARE = 1 / 4  # of a symbol period, over which the flattening filter spreads a pulse
_MOST_LIFT = 1e3  # in power, of the weakest frequencies against the strongest


@lru_cache(maxsize=8)
def front_end_for(link: Link) -> FrontEnd:
    """With few pulses it has longer lines too, each of which shows the bits through other noise."""
    plain = link.replace(receive_filter="matched", integration_samples=link.symbol_samples)
    reach = max(1, _LINES // link.pulses)
    dumps = max(1, _COLUMNS // len(FrontEnd(plain, reach=reach).lines))
    return FrontEnd(plain, min(dumps, link.symbol_samples), "pulse", reach)


def _flattening_taps(link: Link, samples: Array) -> Array:
    """Taps without delay that even out the spectrum of those samples.

    A window's product averages over as many values as the signal has bandwidth. Behind a resonance,
    as of a small loudspeaker, those are few, and products of unrelated echoes swamp the bits.
    """
    size = 2 * max(1, round(_FILTER_SHARE * link.symbol_samples / 2))
    window = np.hanning(size + 1)[:-1]
    pieces = samples[: len(samples) // size * size].reshape(-1, size)
    power = np.mean(np.abs(np.fft.fft(pieces * window)) ** 2, axis=0)
    gains = (power / (power.max() or 1) + 1 / _MOST_LIFT) ** -0.5
    taps = (np.fft.fftshift(np.fft.ifft(gains)) * window)[1:]
    return (taps if link.complex_samples else taps.real).astype(link.dtype)


class Relearning:
    """One frame's y, whose rows are worked out as they are needed.

    `at` puts frame time 0 where the strongest echoes of the first pilot arrive.
    """

    def __init__(self, link: Link, stream: Tape, at: Alignment) -> None:
        self._link, self._front_end = link, front_end_for(link)
        pilots = native(link).read(stream, at, 0, PILOT_SYMBOLS * link.symbol_samples)
        taps = _flattening_taps(link, pilots)
        self._at = replace(at, whitening=taps)
        self._overhang = samples_needed(self._front_end, 0) + len(taps) + 2 * REACH  # of a last row
        self._y = Tape(np.float32, (self._front_end.columns,))
        self._preamble: RowPreamble | None = None

    @property
    def header(self) -> Header | None:
        return self._preamble.header if self._preamble else None

    def read_header(self, stream: Tape, known: Header | None = None) -> Iterator[int]:
        """Before each step it yields the sample that the stream must have reached."""
        rows = RowsInStep(self._front_end, self._y)
        reading = read_preamble(self._link, rows, _LEAD_ROWS, _METHOD, known)
        try:
            while True:
                with np.errstate(over="ignore"):  # as the kernels of a header that is silence do
                    needed = next(reading)
                yield round(self._at.position(self._time(needed) + self._overhang))
                self._observe(stream, needed)
        except StopIteration as done:
            self._preamble = done.value

    def read_payload(self, stream: Tape, details: bool, deadline: float) -> Frame:
        """Once there is a `header`. The last two arguments are those of a `FrameEqualizer`."""
        assert self._preamble and self._preamble.header
        symbols = at_longest(frame_symbols(self._preamble.header))
        self._observe(stream, _LEAD_ROWS + symbols + SLACK_ROWS)
        equalizer = FrameEqualizer(self._front_end, _METHOD)
        equalizer.details, equalizer.deadline = details, deadline
        return equalizer.decode(self._y, self._preamble)

    def _time(self, row: int) -> int:
        return (row - _LEAD_ROWS) * self._link.symbol_samples

    def _observe(self, stream: Tape, rows: int) -> None:
        """Extends y to so many rows, as far as they begin within the stream."""
        present = _LEAD_ROWS + self._link.symbols_in((stream.end - self._at.start) / self._at.step)
        if (count := min(rows, present) - self._y.end) > 0:
            front_end = self._front_end
            time = self._time(self._y.end) - margin(front_end.link)
            read = native(self._link).read(stream, self._at, time, samples_needed(front_end, count))
            self._y.append(observe(front_end, read))
