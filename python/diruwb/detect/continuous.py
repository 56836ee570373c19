# SPDX-License-Identifier: GPL-3.0-or-later
"""Equalization without guards: a sliding window with decision feedback."""

from typing import Any

import numpy as np

from .. import _loops
from ..errors import InputError
from ..model.arrays import Array, signs
from ..model.front_end import check_dumps
from ..model.link import Link
from .block import make_detector
from .forms import Forms
from .method import Method
from .relaxation import ATTEMPTS, GAP_PER_SYMBOL, Relaxation, hyperplanes
from .window import LEAST_LOOKAHEAD, WINDOW_SYMBOLS, Window

# More observations make for solutions of a higher rank, and the first attempt would be wasted.
_MOST_OBSERVATIONS_AT_RANK_4 = 96
_QUICK_ATTEMPTS = 2  # a window that needs more is solved on its own
_LEAST_SIZE = 1e-37  # of a soft value, so that it can carry a sign


def check_continuous(link: Link, method: Method) -> None:
    """Refuses a method that has no sliding form."""
    check_dumps(link, method.dumps)
    if method.detector == "ml":
        raise InputError("the ml detector works on blocks only: for frames use sdp or exhaustive")


def fold(kernels: Array, decided: Array) -> Array:
    """The kernels of the unknown symbols alone. Those that are `decided` are treated as known."""
    known = 1 + len(decided)
    mapping = np.zeros((kernels.shape[1], kernels.shape[1] - len(decided)), kernels.dtype)
    mapping[:known, 0] = np.append(1, decided)
    mapping[known:, 1:] = np.eye(kernels.shape[1] - known)
    return mapping.T @ kernels @ mapping


class SlidingEqualizer:
    """Decides a run of x, WINDOW_SYMBOLS at a time. A `chained` x is a running product of bits."""

    def __init__(self, window: Window, method: Method, chained: bool) -> None:
        self._window, self._method, self._chained = window, method, chained
        self._lead = _lead(window, chained) if method.detector == "dfe" else 0
        self.step = min(window.step, WINDOW_SYMBOLS - self._lead)
        self.fallbacks = 0
        self._native = None
        if (method.detector, method.solver) == ("sdp", "native"):
            self._forms = Forms(window.kernels)
            self._native = self._native_solver()

    def _native_solver(self) -> Any:
        """The C++ that solves many windows at once, with the attempts that cost little."""
        window, method = self._window, self._method
        first_attempt = int(len(window.kernels) > _MOST_OBSERVATIONS_AT_RANK_4)
        attempts = ATTEMPTS[first_attempt:_QUICK_ATTEMPTS]
        watched = WINDOW_SYMBOLS - LEAST_LOOKAHEAD  # the symbols whose decisions may be kept
        # `Forms` spreads its scale over all symbols, though only the window's are observed.
        gap = GAP_PER_SYMBOL * (window.past + WINDOW_SYMBOLS)
        planes = None if method.rounding == "sign" else hyperplanes(method.seed)
        return _loops.SlidingWindow(
            self._forms.a, self._chained, window.past, watched, attempts, gap, planes
        )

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

        if self._native:  # it hands back the windows that need more effort
            self._native.slide(self._forms.normalise(o), starts, x, sizes, decide_one)
        else:
            for window, start in enumerate(starts):
                soft, unknown = decide_one(window), slice(start, start + WINDOW_SYMBOLS)
                x[unknown], sizes[unknown] = signs(soft), np.abs(soft)
        written = sizes[starts[0] : starts[-1] + WINDOW_SYMBOLS]
        np.maximum(written, _LEAST_SIZE, out=written)

    def _soft_values(self, o: Array, decided: Array) -> Array:
        kernels = fold(self._window.kernels, decided)
        detector = make_detector(kernels, self._method, self._chained, self._lead)
        soft = detector.decide(o[None])[0]
        if isinstance(detector, Relaxation):
            self.fallbacks += detector.fallbacks
        return soft


def _lead(window: Window, chained: bool) -> int:
    """The symbol period in which the first unknown bit stands out most from the later ones."""
    first = window.past + 1
    terms = window.kernels[:, first, first - 1 if chained else 0].reshape(WINDOW_SYMBOLS, -1)
    energy = np.sum(terms[: WINDOW_SYMBOLS // 2] ** 2, axis=1)
    return int(np.argmax(2 * energy - np.cumsum(energy)))
