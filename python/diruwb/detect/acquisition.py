# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames: the signs of the autocorrelator's outputs, correlated with the pilots'."""

import numpy as np

from .. import _kernels
from ..model.arrays import Array, History
from ..model.estimation import response_span
from ..model.frame import PILOT_SYMBOLS, pilots
from ..model.front_end import margin, observe, samples_needed
from ..model.link import Link

# In standard deviations. Noise passes it about once in 5e7 symbols, and then fails the estimator.
THRESHOLD = 5.5


class FrameFinder:
    """Marks the places where a frame may start.

    Only signs are correlated, so the score has unit variance in noise of any level, and neither
    a strong neighbour nor a burst of NaN can mask a frame. Products of two pulses do not depend
    on the signal's polarity or phase.
    """

    _DC_SYMBOLS = 16  # the samples lose their mean in pieces this long
    _BIAS_SYMBOLS = 16  # y loses its mean over this many on either side: a tone would bias it

    def __init__(self, link: Link) -> None:
        # The timing is not known yet, so the windows must leave no gaps.
        self._link = link.replace(integration_samples=link.symbol_samples)
        self._span = response_span(link)[1]
        a = pilots(link).ravel()
        self._template = np.append(a[:-1] * a[1:], 0).reshape(-1, link.pulses).T.astype(np.float32)
        self._unbias = np.full(
            2 * self._BIAS_SYMBOLS + 1, -1 / (2 * self._BIAS_SYMBOLS), np.float32
        )
        self._unbias[self._BIAS_SYMBOLS] = 1
        self._batch = int(np.clip((1 << 19) // link.symbol_samples, 64, 4096))

        self._samples = History(link.dtype)
        self._y = np.zeros((0, link.pulses), np.float32)
        self._next = -self._span  # the next symbol to score; a frame may start at sample 0
        self._quiet_until = self._next
        self._observed = self._next - self._BIAS_SYMBOLS
        self._released = 0
        self.best_score = 0.0

    def push(self, samples: Array, ended: bool = False) -> tuple[Array, list[int]]:
        """The samples that are searched by now, and the frames found, in them or just after."""
        period, stream = self._link.symbol_samples, self._samples
        stream.forget_before(
            min(self._released, (self._observed - 1) * period - margin(self._link))
        )
        stream.append(samples)
        piece = self._DC_SYMBOLS * period
        length = -(-samples_needed(self._link, self._batch) // piece) * piece
        found = []
        while self._next * period < stream.end:
            begin = self._observed * period - margin(self._link)
            if begin + length > stream.end and not ended:
                break
            found += self._search(
                self._score(stream.view(begin, begin + length).reshape(-1, piece))
            )
        begin, self._released = self._released, int(np.clip(self._next * period, 0, stream.end))
        return stream.view(begin, self._released), [p for p in found if p < stream.end]

    def _score(self, pieces: Array) -> Array:
        """Observes one more batch; returns the scores from symbol `_next` on, as far as known."""
        link = self._link
        with np.errstate(all="ignore"):
            if abs(link.filter_taps.sum()) > 0.01:  # the filter passes a DC offset
                weights = np.full(pieces.shape[1], 1 / pieces.shape[1], pieces.dtype)
                pieces = pieces - (pieces @ weights)[:, None]
            y = observe(link, pieces.ravel())[: self._batch]
            self._y = np.concatenate([self._y, y])
            self._observed += self._batch
            centred = _kernels.fir(self._y.ravel(), self._unbias, link.pulses)
            signs = ((centred > 0).astype(np.float32) - (centred < 0)).reshape(-1, link.pulses)
        columns = zip(signs.T, self._template, strict=True)
        matches = np.sum([_kernels.fir(column, taps, 1) for column, taps in columns], axis=0)
        # The energy of a pulse may fall into two neighbouring windows.
        return (matches[:-1] + matches[1:]) / np.sqrt(2 * PILOT_SYMBOLS * link.pulses)

    def _search(self, scores: Array) -> list[int]:
        settled = max(0, len(scores) - self._span)  # later ones may still be the foot of a peak
        self.best_score = max(self.best_score, float(scores.max(initial=0)))
        found = []
        for n in np.flatnonzero(scores[:settled] > THRESHOLD).tolist():
            if self._next + n >= self._quiet_until:
                peak = self._next + n + int(np.argmax(scores[n : n + self._span]))
                found.append(peak)
                self._quiet_until = peak + 2 * self._span
        self._next += settled
        self._y = self._y[settled:]
        return [(peak + 1) * self._link.symbol_samples for peak in found]
