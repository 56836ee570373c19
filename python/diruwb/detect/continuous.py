# SPDX-License-Identifier: GPL-3.0-or-later
"""Equalization without guards: a sliding window with decision feedback."""

import numpy as np

from .. import _kernels
from ..errors import InputError
from ..model.arrays import Array, signs
from ..model.encoding import is_chained
from ..model.front_end import check_dumps, combine, margin
from ..model.link import Link
from ..model.noise import whitener
from ..model.response import Response
from ..model.volterra import Volterra
from .block import make_detector, transform, usable_variance
from .forms import Forms
from .method import Method
from .relaxation import ATTEMPTS, GAP_PER_SYMBOL, Relaxation, hyperplanes

WINDOW_SYMBOLS = 12  # unknown in each window
LEAST_LOOKAHEAD = 4  # of them, at least these are decided again by the next window


def check_continuous(link: Link, method: Method) -> None:
    """Refuses a method that has no sliding form."""
    check_dumps(link, method.dumps)
    if method.detector == "ml":
        raise InputError("the ml detector works on blocks only: for frames use sdp or exhaustive")


def fold(kernels: Array, decided: Array) -> Array:
    """The kernels of the unknown symbols alone, with the decided ones in the constant entry."""
    known = 1 + len(decided)
    mapping = np.zeros((kernels.shape[1], kernels.shape[1] - len(decided)), kernels.dtype)
    mapping[:known, 0] = np.append(1, decided)
    mapping[known:, 1:] = np.eye(kernels.shape[1] - known)
    return mapping.T @ kernels @ mapping


class SlidingEqualizer:
    """Decides a run of x through one channel, WINDOW_SYMBOLS at a time.

    A window whose first unknown is symbol n needs the `past` decisions before n, and the
    observations of the symbols n - 1 to n + WINDOW_SYMBOLS - 2. It commits `step` decisions.
    """

    def __init__(
        self, link: Link, response: Response, variance: float, method: Method, most_past: int
    ) -> None:
        check_continuous(link, method)
        self._link, self._method = link, method
        self.origin, lookahead = self._place(response)
        self.step = WINDOW_SYMBOLS - int(np.clip(lookahead, LEAST_LOOKAHEAD, WINDOW_SYMBOLS - 2))
        reach = 2 + link.symbols_in(len(response.samples) - self.origin + margin(link))
        self.past = min(reach, most_past)
        self.fallbacks = 0

        future = link.symbols_in(max(0, self.origin + margin(link) + link.integration_samples))
        observed = range(self.past - 1, self.past + WINDOW_SYMBOLS - 1)
        symbols = self.past + WINDOW_SYMBOLS + future
        model = Volterra(
            link, Response(response.samples, self.origin), symbols, observed, method.dumps
        )
        kernels = model.kernels(method.metric, variance)
        # Symbols after the window are unknown: their mean joins the constant, the rest is noise.
        size = 1 + self.past + WINDOW_SYMBOLS
        self._kernels = kernels[:, :size, :size].copy()
        self._kernels[:, 0, 0] += np.trace(kernels[:, size:, size:], axis1=1, axis2=2)
        self._weights = None
        if method.metric == "pulse":
            stray = 2 * np.tril(kernels, -1)[:, size:].reshape(len(kernels), -1)
            covariance = model.covariance.averaged(usable_variance(model, variance))
            self._weights = whitener(covariance + stray @ stray.T).astype(np.float32)
            self._kernels = transform(self._weights, self._kernels)

        self._native = None
        if (method.detector, method.solver) == ("sdp", "native"):
            self._forms = Forms(self._kernels)
            # `Forms` spreads its scale over all symbols, though only the window's are observed.
            gap = GAP_PER_SYMBOL * (size - 1)
            planes = hyperplanes(method.seed) if method.rounding == "refined" else None
            self._native = _kernels.SlidingWindow(
                self._forms.a,
                is_chained(link),
                self.past,
                WINDOW_SYMBOLS - LEAST_LOOKAHEAD,
                ATTEMPTS[0][1],
                gap,
                planes,
            )

    def _place(self, response: Response) -> tuple[int, int]:
        """The origin to observe from, and the symbols that it takes to see most of a pulse.

        The windows stay where they are in the symbol period. But if real energy comes before the
        strongest path, a symbol shows in earlier windows, and its observations begin there.
        """
        period = self._link.symbol_samples
        share = np.cumsum(response.filtered(self._link).power())
        early, late = np.searchsorted(share, share[-1] * np.array([0.05, 0.9])) - margin(self._link)
        origin = response.origin - max(0, (response.origin - int(early)) // period) * period
        return origin, (int(late) - origin) // period + 3

    def decide(self, y: Array, starts: Array, x: Array) -> None:
        """Runs the windows that begin at the symbols `starts`, and writes their decisions to x.

        y (symbols, Np) begins at symbol starts[0] - 1. x is float32, with a place for each symbol.
        """
        observed = y if self._method.metric == "pulse" else combine(self._link, y)
        rows = (starts - starts[0])[:, None] + np.arange(WINDOW_SYMBOLS)
        o = observed[rows].reshape(len(starts), -1)
        if self._weights is not None:
            o = o @ self._weights.T
        done = 0
        while done < len(starts):
            if self._native:
                firsts = (starts[done:] - self.past).tolist()
                done += self._native.slide(self._forms.normalise(o[done:]), firsts, x)
            if done < len(starts):  # another detector, or a window that needs more effort
                self._decide_one(o[done], starts[done], x)
                done += 1

    def _decide_one(self, o: Array, start: int, x: Array) -> None:
        kernels = fold(self._kernels, x[start - self.past : start])
        detector = make_detector(kernels, self._method, is_chained(self._link))
        x[start : start + WINDOW_SYMBOLS] = signs(detector.decide(o[None])[0])
        if isinstance(detector, Relaxation):
            self.fallbacks += detector.fallbacks
