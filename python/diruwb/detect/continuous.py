# SPDX-License-Identifier: GPL-3.0-or-later
"""Equalization without guards: a sliding window with decision feedback."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _loops
from ..model.arrays import Array, signs
from .feedback import DecisionFeedback
from .forms import Forms
from .options import Options
from .problem import Builder, Problem
from .relaxation import ATTEMPTS, GAP_PER_SYMBOL, Relaxation, fallbacks_of, hyperplanes
from .window import LEAST_LOOKAHEAD, WINDOW_SYMBOLS, Window

# More observations make for solutions of a higher rank, and the first attempt would be wasted.
_MOST_OBSERVATIONS_AT_RANK_4 = 96
_QUICK_ATTEMPTS = 2  # a window that needs more is solved on its own
_LEAST_SIZE = 1e-37  # of a soft value, so that it can carry a sign

DecideOne = Callable[[int], Array]  # the soft values of a window, by its number


def fold(kernels: Array, decided: Array) -> Array:
    """The kernels of the unknown symbols alone. Those that are `decided` are treated as known."""
    known = 1 + len(decided)
    mapping = np.zeros((kernels.shape[1], kernels.shape[1] - len(decided)), kernels.dtype)
    mapping[:known, 0] = np.append(1, decided)
    mapping[known:, 1:] = np.eye(kernels.shape[1] - known)
    return mapping.T @ kernels @ mapping


class SlidingEqualizer:
    """Decides a run of x, WINDOW_SYMBOLS at a time, each window with a detector of blocks.

    A `chained` x is a running product of bits. `lead` is that of each window's problem.
    """

    lead_in = 0

    def __init__(
        self, window: Window, options: Options, chained: bool, build: Builder, lead: int = 0
    ) -> None:
        self._window, self._options, self._chained = window, options, chained
        self._build, self._lead = build, lead
        self.step = min(window.step, WINDOW_SYMBOLS - lead)
        self.fallbacks = 0

    def decide(self, observed: Array, starts: Array, x: Array, sizes: Array) -> None:
        """Runs the windows that begin at the symbols `starts`, and writes their decisions to x.

        `observed` has a row a symbol, from the first window's first on. x is float32, with a place
        for each symbol and the decisions that the first window needs. What it holds from there on
        is a guess: the better it is, the sooner the same decisions are reached.
        The same places of `sizes` get the sizes of the detector's soft values.
        """
        o = _loops.window_observations(observed, starts, WINDOW_SYMBOLS, self._window.weights)

        def decide_one(window: int) -> Array:
            start = starts[window]
            return self._soft_values(o[window], x[start - self._window.past : start])

        self._slide(o, starts, x, sizes, decide_one)
        written = sizes[starts[0] : starts[-1] + WINDOW_SYMBOLS]
        np.maximum(written, _LEAST_SIZE, out=written)

    def _slide(self, o: Array, starts: Array, x: Array, sizes: Array, one: DecideOne) -> None:
        for window, start in enumerate(starts):
            soft, unknown = one(window), slice(start, start + WINDOW_SYMBOLS)
            x[unknown], sizes[unknown] = signs(soft), np.abs(soft)

    def _soft_values(self, o: Array, decided: Array) -> Array:
        kernels, white = fold(self._window.kernels, decided), self._window.white
        variance = self._window.variance
        problem = Problem(kernels, self._chained, white, lead=self._lead, variance=variance)
        detector = self._build(problem, self._options)
        soft = detector.decide(o[None])[0]
        self.fallbacks += fallbacks_of(detector)
        return soft


class SlidingRelaxation(SlidingEqualizer):
    """The native solver takes many windows at once, and hands back those that need more effort."""

    def __init__(self, window: Window, options: Options, chained: bool) -> None:
        super().__init__(window, options, chained, Relaxation.of)
        self._forms = Forms(window.kernels)
        self._native = self._native_solver() if options.solver == "native" else None

    def _native_solver(self) -> Any:
        """It makes only the attempts that cost little."""
        window, options = self._window, self._options
        first_attempt = int(len(window.kernels) > _MOST_OBSERVATIONS_AT_RANK_4)
        attempts = ATTEMPTS[first_attempt:_QUICK_ATTEMPTS]
        watched = WINDOW_SYMBOLS - LEAST_LOOKAHEAD  # the symbols whose decisions may be kept
        # `Forms` spreads its scale over all symbols, though only the window's are observed.
        gap = GAP_PER_SYMBOL * (window.past + WINDOW_SYMBOLS)
        planes = None if options.rounding == "sign" else hyperplanes(options.seed)
        return _loops.SlidingWindow(
            self._forms.a, self._chained, window.past, watched, attempts, gap, planes
        )

    def _slide(self, o: Array, starts: Array, x: Array, sizes: Array, one: DecideOne) -> None:
        if self._native:
            self._native.slide(self._forms.normalise(o), starts, x, sizes, one)
        else:
            super()._slide(o, starts, x, sizes, one)


class SlidingFeedback(SlidingEqualizer):
    """Decision feedback, which decides each symbol from the period that shows it best."""

    def __init__(self, window: Window, options: Options, chained: bool) -> None:
        lead = _lead(window, chained)
        super().__init__(window, options, chained, lambda p, _: DecisionFeedback(p), lead)


def _lead(window: Window, chained: bool) -> int:
    """The symbol period in which the first unknown bit stands out most from the later ones."""
    first = window.past + 1
    terms = window.kernels[:, first, first - 1 if chained else 0].reshape(WINDOW_SYMBOLS, -1)
    energy = np.sum(terms[: WINDOW_SYMBOLS // 2] ** 2, axis=1)
    return int(np.argmax(2 * energy - np.cumsum(energy)))
