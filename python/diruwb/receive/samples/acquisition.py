# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames in samples."""

import math

import numpy as np

from ... import _loops
from ...model.arrays import Array, energy, flat
from ...model.filtering import margin
from ...model.frame import PILOT_SYMBOLS
from ...model.front_end import FrontEnd
from ...model.link import Link
from ..search import PilotFinder, PilotSearch, pilot_products
from ..tape import Tape
from .native import native
from .spans import Spans, carrier_range

# In standard deviations. Noise passes it about once in 2e6 symbols, or ten times as often on a
# complex link, and then fails the estimator.
THRESHOLD = 4.9
# A lower score gets a second look from here on, as noise does once in about 5,000 symbols.
_DOUBTFUL_REAL, _DOUBTFUL_COMPLEX = 3.5, 4.2
# The score that noise passes once in 1e4 second looks.
_CONFIRMED_REAL, _CONFIRMED_COMPLEX = 3.3, 2.5
# The weights of the symbol periods around a response's strongest.
_PROFILE = np.array([2, 3, 2, 1], np.float32)
_MOST_MISSED = 328  # pilots before the stream begins, for which a frame is still looked for
# The samples are observed in pieces of so many symbols, each of which loses its mean. The pieces
# lie at fixed places, so that no score depends on the batches.
PIECE_SYMBOLS = 16
_BATCH_SAMPLES = 1 << 20
_LEAST_PIECES, _MOST_PIECES = 4, 512  # in a batch
_STEPS_A_TURN = 8  # from one carrier offset that is tried to the next, for the longest delay
_RINGING_SYMBOLS, _FEW_PULSES = 40, 8


def _reach(link: Link) -> int:
    """Echoes that last for many symbols swamp the paper's few lines, so longer ones join them."""
    rings = Spans.of(link).after > _RINGING_SYMBOLS and not link.complex_samples
    return link.pulses + 1 if rings and link.pulses <= _FEW_PULSES else 1


def _carrier_turns(link: Link) -> Array:
    """(offsets, Np): the factors by which each carrier offset that is tried turns y."""
    most = carrier_range(link)
    count = math.ceil(most * _STEPS_A_TURN * max(link.delays_samples))
    cycles = np.linspace(-most, most, 2 * count + 1)
    return np.exp(-2j * np.pi * np.outer(cycles, link.delays_samples)).astype(np.complex64)


class _Search(PilotSearch):
    """Our own autocorrelator's branches are alike, so their matches add up.

    A complex y has a column for each real and imaginary part, and a score for each carrier offset.
    """

    def __init__(self, link: Link) -> None:
        spans = Spans.of(link)
        # A pulse's energy falls into several symbol periods, which the template gathers.
        products = pilot_products(FrontEnd(link, reach=_reach(link)))
        gathered = [np.convolve(signs, _PROFILE) for signs in products.T]
        template = np.transpose(gathered).repeat(link.width, axis=1)
        doubtful = _DOUBTFUL_COMPLEX if link.complex_samples else _DOUBTFUL_REAL
        super().__init__(template, doubtful, spans.reach + spans.before, _MOST_MISSED)
        lines = products.shape[1]
        alike = np.ones((1, lines), np.float32)
        weights = flat(_carrier_turns(link)) if link.complex_samples else alike
        self._weights = weights / np.float32(np.sqrt(PILOT_SYMBOLS * lines * energy(_PROFILE)))

    def _score(self, matches: Array) -> Array:
        return _loops.highest_sums(self._weights, matches)


class FrameFinder(PilotFinder):
    """Marks the samples at which a frame may start."""

    def __init__(self, link: Link) -> None:
        self._native, self._margin, self._reach = native(link), margin(link), _reach(link)
        super().__init__(_Search(link), Tape(link.dtype), link.symbol_samples, THRESHOLD)
        self._confirmed = _CONFIRMED_COMPLEX if link.complex_samples else _CONFIRMED_REAL
        self._piece = PIECE_SYMBOLS * link.symbol_samples
        self._batch_pieces = min(max(_BATCH_SAMPLES // self._piece, _LEAST_PIECES), _MOST_PIECES)
        # The last windows of a batch, and the receive filter, reach into so many more.
        ahead = link.symbol_samples * (1 if self._reach == 1 else 2)
        self._extra_pieces = math.ceil((ahead + 2 * self._margin) / self._piece)

    def _first_needed(self) -> int:
        return (self._search.next - _loops.SECOND_LOOK_LEAD) * self._period - self._margin

    def _search_batch(self, ended: bool, due: bool) -> list[int] | None:
        begin, pieces = self._search.wanted * self._period - self._margin, self._batch_pieces
        if not ended:
            pieces = min(pieces, (self._stream.end - begin) // self._piece - self._extra_pieces)
        if pieces < (1 if due else self._batch_pieces):
            return None
        y = self._native.observe(self._stream, begin, PIECE_SYMBOLS, pieces, self._reach)
        peaks = self._search.push(y)
        # The profile begins one symbol period before the strongest.
        scores = {(symbol + 1) * self._period: score for symbol, score in peaks.items()}
        return [
            position
            for position, score in scores.items()
            if score > THRESHOLD or self._passes_second_look(position)
        ]

    def _passes_second_look(self, position: int) -> bool:
        return self._native.second_look(self._stream, position) > self._confirmed
