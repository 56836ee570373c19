# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding frames: the signs of the autocorrelator's outputs, correlated with the pilots'."""

import numpy as np

from .. import _kernels
from ..model.arrays import Array, History
from ..model.frame import PILOT_SYMBOLS, pilots
from ..model.front_end import margin, observe, samples_needed
from ..model.link import Link
from .estimation import response_span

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
        # Symbols are observed in whole pieces, so that no score depends on the batches.
        self._piece = self._DC_SYMBOLS * link.symbol_samples
        self._batch_pieces = int(np.clip((1 << 19) // self._piece, 4, 256))
        self._extra_pieces = -(-samples_needed(self._link, 0) // self._piece)

        self._samples = History(link.dtype)
        self._y = np.zeros((0, link.pulses), np.float32)
        self._next = -self._span  # the next symbol to score; a frame may start at sample 0
        self._quiet_until = self._next
        self._observed = self._next - self._BIAS_SYMBOLS
        self._released = 0
        self.best_score = 0.0

    def push(
        self, samples: Array, ended: bool = False, due: bool = False, paused: bool = False
    ) -> tuple[Array, list[int]]:
        """The samples that are searched by now, and the frames found, in them or just after.

        If `due`, it does not wait for a full batch. If `paused`, it also gives the samples that
        cannot be searched yet, so a frame may later be found in samples that are out already.
        """
        period, stream = self._link.symbol_samples, self._samples
        stream.forget_before(
            min(self._released, (self._observed - 1) * period - margin(self._link))
        )
        stream.append(samples)
        found = []
        while self._next * period < stream.end:
            begin, pieces = self._observed * period - margin(self._link), self._batch_pieces
            if not ended:
                pieces = min(pieces, (stream.end - begin) // self._piece - self._extra_pieces)
            if pieces < (1 if due else self._batch_pieces):
                break
            batch = stream.view(begin, begin + (pieces + self._extra_pieces) * self._piece)
            self._observe(batch.reshape(-1, self._piece), pieces * self._DC_SYMBOLS)
            if len(self._y) > PILOT_SYMBOLS + 2 * self._BIAS_SYMBOLS:
                found += self._search(self._scores())
        begin, searched = self._released, stream.end if paused else self._next * period
        self._released = int(np.clip(searched, begin, stream.end))
        return stream.view(begin, self._released), [p for p in found if p < stream.end]

    def _observe(self, pieces: Array, symbols: int) -> None:
        with np.errstate(all="ignore"):
            if abs(self._link.filter_taps.sum()) > 0.01:  # the filter passes a DC offset
                pieces = pieces - pieces.mean(axis=1, keepdims=True)
            self._y = np.concatenate([self._y, observe(self._link, pieces.ravel())[:symbols]])
        self._observed += symbols

    def _scores(self) -> Array:
        """The scores from symbol `_next` on, as far as they are known."""
        link = self._link
        with np.errstate(all="ignore"):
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
