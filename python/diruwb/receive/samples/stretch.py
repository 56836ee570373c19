# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding a stretch of a frame from its samples, while gain and phase move.

The samples of a stretch are rows of one symbol period. Row n is

    gains[n] (fixed[n] + ripple + the sum over k of s[n - k] waveform[k]) + noise,

where `fixed` comes from the pulses that carry no data, and s is x with the signs that the code
gives each symbol. `Levels` holds the gains and the ripple.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...detect.coherent import CoherentFeedback
from ...model.arrays import Array, History, excerpt, flat, signs
from ...model.encoding import data_from_x, is_chained, polarities, pulse_owners
from ...model.frame import PILOT_SYMBOLS, TAIL_SYMBOLS, pilots
from ...model.front_end import samples_needed
from ...model.link import Link
from ...model.synthesis import PulseTrain
from .estimation import Estimate
from .gains import fitted_gains, held, row_energies, smoothed
from .levels import Levels

_SETTLING_SYMBOLS = 12  # decided on either side of a stretch, besides those that its echoes need
_ROUNDS = 4  # of decisions and gains, each from the other
_CLEAR = 0.6  # if all soft values are this near to their decisions, better gains will change none


@lru_cache(maxsize=4)
def _layout(link: Link, symbols: int) -> tuple[Array, Array]:
    """For each pulse of a frame, its sign if all of x is 1, and the entry of x that it has."""
    q = np.concatenate([pilots(link), polarities(link, np.ones(symbols, np.int8))])
    return q, np.pad(pulse_owners(link, symbols), ((PILOT_SYMBOLS, 0), (0, 0)))


def _diagonal_sums(matrix: Array) -> Array:
    """For each n, the sum over k of matrix[n + k, k], as far as the matrix goes."""
    rows, columns = matrix.shape
    padded = np.zeros((columns + 1, rows + columns), matrix.dtype)
    padded[:columns, :rows] = matrix.T
    skewed = padded.ravel()[: columns * (rows + columns + 1)].reshape(columns, -1)
    return skewed[:, :rows].sum(axis=0)


class Probe(NamedTuple):
    """Rows of samples without gains and ripple, beside what the decisions predict for them."""

    first_row: int  # counted from the first pilot
    polarities: Array  # of all symbols that reach those rows
    rows: Array
    expected: Array


class Stretch:
    """The symbols from `begin` to `end` of the `total` after the pilots, decided coherently.

    Some more are decided on either side, so a stretch needs no decision of another. Its first
    decisions rest on gains that were found blindly, and `settle` improves on them.
    """

    def __init__(
        self, link: Link, stream: History, estimate: Estimate, begin: int, end: int, total: int
    ) -> None:
        self._link = link
        self._train = train = PulseTrain(link, estimate.response.samples)
        after = train.span + link.symbols_in(samples_needed(link, 1))  # for echoes and windows
        first = max(begin - after - _SETTLING_SYMBOLS, -_SETTLING_SYMBOLS)
        last = min(end + _SETTLING_SYMBOLS, total) + after
        self.first_row, end_row = PILOT_SYMBOLS + first, PILOT_SYMBOLS + last
        self.own = slice(begin - first, end - first)  # of its rows
        self._unknown = slice(max(0, -first), min(last, total) - first)  # the rows with data
        # Nothing is learned from a frame's tail: the next frame may reach it, or a pause cut it.
        self._learned = min(last, total - TAIL_SYMBOLS - 2) - first
        self._explained = slice(self.own.start, min(self.own.stop, self._learned))
        self._first_entry = 1 + max(0, first)  # of x, among the unknown ones

        self.received = estimate.alignment.read_rows(
            stream, link.symbol_samples, self.first_row, end_row
        )
        reaching = (self.first_row - train.span + 1, end_row)
        self._q, self._owners = (excerpt(part, *reaching) for part in _layout(link, total))
        self._code_signs = self._q[train.span - 1 :, 0].astype(np.float32)  # of each row
        self._fixed = self._rows_of(self._q * (self._owners == 0))
        q, owners = (part[PILOT_SYMBOLS:] for part in _layout(link, train.span))
        self._waveform = train.push(q * (owners == 1)).reshape(train.span + 1, -1)

        count = self._unknown.stop - self._unknown.start
        overlaps = _diagonal_sums(flat(self._waveform) @ flat(self._waveform).T)[:count]
        diagonals = [np.full(count - k, overlap) for k, overlap in enumerate(overlaps)]
        self._detector = CoherentFeedback(diagonals, estimate.noise_variance)
        self._energy = overlaps[0] + np.float32(1e-30)
        self._use(Levels(self._blind_gains(), self._code_signs))
        self._decide()

    @property
    def soft(self) -> Array:
        """Values near d, after decision feedback."""
        return self._own_data(self._soft)

    @property
    def matched(self) -> Array:
        """The same from the matched filter alone."""
        return self._own_data(self._matched / self._energy)

    @property
    def noise(self) -> Array:
        """Once it has settled: in proportion to the variance of each of those values."""
        left = row_energies(self.level_rows[: self._learned] - self._expected)[self._explained]
        if not len(left):
            return np.ones(self.own.stop - self.own.start, np.float32)
        return held(smoothed(left, np.ones(len(left))), self.own.stop - self.own.start)

    @property
    def is_reliable(self) -> bool:
        """Whether the decisions are good enough to learn from."""
        return bool(np.mean(np.abs(np.abs(self._soft) - 1) < 0.35) > 0.5)

    def settle(self) -> None:
        """Finds gains and decisions, each from the other, until the decisions stay."""
        for _ in range(_ROUNDS):
            decided = signs(self._soft)
            self._predict(decided)
            self._use(self.levels.refitted(self.received, self._expected, self._explained))
            if np.abs(np.abs(self._soft[self._among_unknown]) - 1).max() < _CLEAR:
                return
            self._decide()
            if np.array_equal(decided, signs(self._soft)):
                return

    def probe(self, most: int) -> Probe:
        """Its last rows, once it has settled."""
        rows = slice(max(self._explained.start, self._explained.stop - most), self._explained.stop)
        a = self._polarities[rows.start : rows.stop + self._train.span - 1]
        return Probe(self.first_row + rows.start, a, self.level_rows[rows], self._expected[rows])

    @property
    def _among_unknown(self) -> slice:
        return slice(self.own.start - self._unknown.start, self.own.stop - self._unknown.start)

    def _own_data(self, s: Array) -> Array:
        return data_from_x(self._link, s * self._code_signs[self._unknown])[self._among_unknown]

    def _rows_of(self, a: Array) -> Array:
        return self._train.steady(a).reshape(-1, self._link.symbol_samples)

    def _filter(self, rows: Array) -> Array:
        """The matched filter's output for the symbol that begins in each row."""
        return _diagonal_sums(rows @ self._waveform.conj().T)

    def _use(self, levels: Levels) -> None:
        self.levels, self.level_rows = levels, levels.removed_from(self.received)

    def _decide(self) -> None:
        self._matched = self._filter(self.level_rows - self._fixed).real[self._unknown]
        self._soft = self._detector.decide(self._matched[None])[0].astype(np.float32)

    def _blind_gains(self) -> Array:
        """Gains without any decision. With an even Np, the fixed pulses show them."""
        if not is_chained(self._link):
            return fitted_gains(self.received, self._fixed[: self._learned])
        # Otherwise squaring removes the data, and leaves the sign open.
        energies = row_energies(self._waveform)
        late = round(np.average(np.arange(len(energies)), weights=energies + 1e-30))
        matched = excerpt(self._filter(self.received), -late, self._learned - late)
        squares = smoothed(matched**2, np.full(len(matched), energies.sum() ** 2))
        gains = np.sqrt(np.abs(squares))
        if self._link.complex_samples:
            gains = gains * np.exp(0.5j * np.unwrap(np.angle(squares))).astype(np.complex64)
        gains = held(gains, len(self.received))
        return gains * signs(np.vdot(self._fixed * gains[:, None], self.received).real)

    def _predict(self, s: Array) -> None:
        """The polarities and the rows that those decisions give."""
        x = np.zeros(self._owners.max() + 2, np.int8)
        x[0], x[self._first_entry :][: len(s)] = 1, s * self._code_signs[self._unknown]
        self._polarities = self._q * x[self._owners]
        self._expected = self._rows_of(self._polarities)[: self._learned]
