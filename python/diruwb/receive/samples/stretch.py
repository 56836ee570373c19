# SPDX-License-Identifier: GPL-3.0-or-later
"""Deciding a stretch of a frame from its samples, while gain and phase move.

The samples of a stretch are rows of one symbol period. Row n is

    gains[n] (fixed[n] + ripple + the sum over k of s[n - k] waveform[k]) + noise,

where `fixed` comes from the pulses that carry no data, and s is x with the signs that the code
gives each symbol. `Levels` holds the gains and the ripple.
"""

from functools import lru_cache

import numpy as np

from ...detect.coherent import CoherentFeedback
from ...model.arrays import Array, History, excerpt, flat, signs
from ...model.encoding import data_from_x, is_chained, polarities, pulse_owners
from ...model.frame import PILOT_SYMBOLS, pilots
from ...model.link import Link
from ...model.synthesis import PulseTrain
from .estimation import Estimate
from .gains import fitted_gains, row_energies, smoothed
from .levels import Levels

_SETTLING_SYMBOLS = 12  # decided on either side of a stretch, besides those that its echoes need
_ROUNDS = 4  # of decisions and gains, each from the other


@lru_cache(maxsize=4)
def _layout(link: Link, symbols: int) -> tuple[Array, Array]:
    """For each pulse of a frame, its sign if all of x is 1, and the entry of x that it has."""
    q = np.concatenate([pilots(link), polarities(link, np.ones(symbols, np.int8))])
    return q, np.pad(pulse_owners(link, symbols), ((PILOT_SYMBOLS, 0), (0, 0)))


def _diagonal_sums(matrix: Array) -> Array:
    """For each n, the sum over k of matrix[n + k, k], as far as the matrix goes."""
    rows, columns = matrix.shape
    skewed = np.pad(matrix.T, ((0, 1), (0, columns))).ravel()[: columns * (rows + columns + 1)]
    return skewed.reshape(columns, -1)[:, :rows].sum(axis=0)


class Stretch:
    """The symbols from `begin` to `end` of the `total` after the pilots, decided coherently.

    Some more are decided on either side, so a stretch needs no decision of another.
    """

    def __init__(
        self, link: Link, stream: History, estimate: Estimate, begin: int, end: int, total: int
    ) -> None:
        self._link, self.estimate, self.begin, self.end = link, estimate, begin, end
        self._train = train = PulseTrain(link, estimate.response.samples)
        spare = train.span + _SETTLING_SYMBOLS
        self._unknown = range(max(0, begin - spare), min(end + spare, total))
        first, last = begin - spare, min(end + spare, total + train.span)
        self._first = first = max(first, -_SETTLING_SYMBOLS)
        pulses = (PILOT_SYMBOLS + first - train.span + 1, PILOT_SYMBOLS + last)
        self._q, self._owners = (excerpt(part, *pulses) for part in _layout(link, total))
        self._received = estimate.alignment.read_rows(
            stream, link.symbol_samples, PILOT_SYMBOLS + first, PILOT_SYMBOLS + last
        )
        self._fixed = self._rows_of(self._q * (self._owners == 0))
        self._code_signs = self._q[train.span - 1 :, 0].astype(np.float32)  # of each row
        one = _layout(link, train.span)
        self._waveform = train.push((one[0] * (one[1] == 1))[PILOT_SYMBOLS:]).reshape(
            train.span + 1, -1
        )
        self._decide()

    @property
    def soft(self) -> Array:
        """Values near d, after decision feedback."""
        return self._own(self._soft)

    @property
    def matched(self) -> Array:
        """The same from the matched filter alone."""
        return self._own(self._matched)

    @property
    def is_reliable(self) -> bool:
        """Whether the decisions are good enough to learn from."""
        return bool(np.median(np.abs(np.abs(self.soft) - 1)) < 0.35)

    def decided_rows(self, most: int) -> tuple[int, Array, Array, Array]:
        """Of its last rows: the first's number, the polarities that reach them, the samples without
        gains and ripple, and what the decisions predict for those."""
        end = self.end - self._first
        begin = max(self.begin - self._first, end - most)
        a = self._polarities[begin : end + self._train.span - 1]
        first_row = PILOT_SYMBOLS + self._first + begin
        return first_row, a, self._level_rows[begin:end], self._expected[begin:end]

    def _own(self, s: Array) -> Array:
        x = s * self._code_signs[self._unknown.start - self._first :][: len(s)]
        d = data_from_x(self._link, x)
        return d[self.begin - self._unknown.start : self.end - self._unknown.start]

    def _rows_of(self, a: Array) -> Array:
        return self._train.steady(a).reshape(-1, self._link.symbol_samples)

    def _filter(self, rows: Array) -> Array:
        """The matched filter's output for the symbol that begins in each row."""
        return _diagonal_sums(rows @ self._waveform.conj().T)

    def _decide(self) -> None:
        count, skipped = len(self._unknown), self._unknown.start - self._first
        overlaps = _diagonal_sums(flat(self._waveform) @ flat(self._waveform).T)[:count]
        diagonals = [np.full(count - k, overlap) for k, overlap in enumerate(overlaps)]
        detector = CoherentFeedback(diagonals, self.estimate.noise_variance)
        self.levels = Levels(PILOT_SYMBOLS + self._first, self._blind_gains(), self._code_signs)
        own = slice(self.begin - self._first, self.end - self._first)
        decided = np.zeros(count, np.int8)
        for _ in range(_ROUNDS):
            self._level_rows: Array = self.levels.removed_from(self._received)
            matched = self._filter(self._level_rows - self._fixed).real[skipped:][:count]
            self._soft = detector.decide(matched[None])[0].astype(np.float32)
            self._matched = matched / (overlaps[0] + np.float32(1e-30))
            if np.array_equal(decided, decided := signs(self._soft)):
                break
            self._predict(decided * self._code_signs[skipped:][:count])
            self.levels = self.levels.refitted(self._received, self._expected, own)

    def _blind_gains(self) -> Array:
        """Gains without any decision. With an even Np, the fixed pulses show them."""
        if not is_chained(self._link):
            return fitted_gains(self._received, self._fixed)
        # Otherwise squaring removes the data, and leaves the sign open.
        energies = row_energies(self._waveform)
        late = round(np.average(np.arange(len(energies)), weights=energies + 1e-30))
        matched = excerpt(self._filter(self._received), -late, len(self._received) - late)
        squares = smoothed(matched**2, np.full(len(matched), energies.sum() ** 2))
        gains = np.sqrt(np.abs(squares))
        if self._link.complex_samples:
            gains = gains * np.exp(0.5j * np.unwrap(np.angle(squares))).astype(np.complex64)
        return gains * signs(np.vdot(self._fixed * gains[:, None], self._received).real)

    def _predict(self, x: Array) -> None:
        """The polarities and the rows that those decisions give."""
        entries = np.zeros(self._owners.max() + 2, np.int8)
        entries[0], entries[self._unknown.start + 1 :][: len(x)] = 1, x
        self._polarities = self._q * entries[self._owners]
        self._expected = self._rows_of(self._polarities)
