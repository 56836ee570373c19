# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames in samples."""

import math

import numpy as np

from ... import _kernels
from ...model.arrays import Array, flat
from ...model.frame import PILOT_SYMBOLS
from ...model.front_end import margin
from ...model.link import Link
from ..search import PilotSearch, pilot_products
from ..tape import Items, Tape
from .native import native
from .spans import Spans, carrier_range

# In standard deviations. Noise passes it about once in 2e6 symbols, or ten times as often on a
# complex link, and then fails the estimator.
THRESHOLD = 4.9
# A lower score gets a second look from here on, as noise does once in about 5,000 symbols.
_DOUBTFUL_REAL, _DOUBTFUL_COMPLEX = 3.5, 4.2
# The score that noise passes once in 1e4 second looks.
_CONFIRMED_REAL, _CONFIRMED_COMPLEX = 3.3, 2.5
# The weights of the symbol periods around a response's strongest, with sum of squares 1.
_PROFILE = np.array([2, 3, 2, 1], np.float32) / np.float32(np.sqrt(18))
_MOST_MISSED = 328  # pilots before the stream begins, for which a frame is still looked for


def _carrier_turns(link: Link) -> Array:
    """(offsets, Np): the factors by which each carrier offset that is tried turns y."""
    most, steps_a_turn = carrier_range(link), 8
    count = math.ceil(most * steps_a_turn * max(link.delays_samples))
    cycles = np.linspace(-most, most, 2 * count + 1)
    return np.exp(-2j * np.pi * np.outer(cycles, link.delays_samples)).astype(np.complex64)


class _Search(PilotSearch):
    """Our own autocorrelator's branches are alike, so their matches add up.

    A complex y has a column for each real and imaginary part, and a score for each carrier offset.
    """

    def __init__(self, link: Link) -> None:
        spans = Spans.of(link)
        gathered = [np.convolve(signs, _PROFILE) for signs in pilot_products(link).T]
        template = np.transpose(gathered).repeat(link.width, axis=1)
        doubtful = _DOUBTFUL_COMPLEX if link.complex_samples else _DOUBTFUL_REAL
        super().__init__(template, doubtful, spans.reach + spans.before, _MOST_MISSED)
        turns = _carrier_turns(link)
        weights = flat(turns) if link.complex_samples else turns.real
        self._weights = weights / np.float32(np.sqrt(PILOT_SYMBOLS * link.pulses))

    def _score(self, matches: Array) -> Array:
        return (self._weights @ matches).max(axis=0)


class FrameFinder:
    """Marks the places where a frame may start."""

    threshold = THRESHOLD
    _DC_SYMBOLS = 16  # the samples lose their mean in pieces this long

    def __init__(self, link: Link) -> None:
        self._link, self._native = link, native(link)
        self._confirmed = _CONFIRMED_COMPLEX if link.complex_samples else _CONFIRMED_REAL
        self._search = _Search(link)
        # Symbols are observed in whole pieces, so that no score depends on the batches.
        self._piece = self._DC_SYMBOLS * link.symbol_samples
        self._batch_pieces = int(np.clip((1 << 20) // self._piece, 4, 512))
        self._extra_pieces = math.ceil((link.symbol_samples + 2 * margin(link)) / self._piece)
        self._samples = Tape(link.dtype)
        self._released = 0

    @property
    def best_score(self) -> float:
        return self._search.best_score

    def push(
        self, samples: Items, ended: bool = False, due: bool = False, paused: bool = False
    ) -> tuple[Tape, list[int]]:
        """The samples that are searched by now, and the frames found, in them or just after.

        If `due`, it does not wait for a full batch. If `paused`, it also gives the samples that
        cannot be searched yet, so a frame may later be found in samples that are out already.
        """
        period, stream, search = self._link.symbol_samples, self._samples, self._search
        needed = (search.next - _kernels.SECOND_LOOK_LEAD) * period - margin(self._link)
        stream.forget_before(min(self._released, needed))
        stream.append(samples)
        found = []
        while search.next * period < stream.end:
            begin, pieces = search.wanted * period - margin(self._link), self._batch_pieces
            if not ended:
                pieces = min(pieces, (stream.end - begin) // self._piece - self._extra_pieces)
            if pieces < (1 if due else self._batch_pieces):
                break
            y = self._native.observe(stream, begin, self._DC_SYMBOLS, pieces)
            for peak, score in search.push(y).items():
                position = (peak + 1) * period
                if (
                    score > THRESHOLD
                    or self._native.second_look(stream, position) > self._confirmed
                ):
                    found.append(position)
        begin, searched = self._released, stream.end if paused else search.next * period
        self._released = int(np.clip(searched, begin, stream.end))
        return stream.part(begin, self._released), [p for p in found if p < stream.end]
