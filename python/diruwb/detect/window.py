# SPDX-License-Identifier: GPL-3.0-or-later
"""What one window of the sliding equalizer sees, for a channel or for learned kernels."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.arrays import Array
from ..model.front_end import margin
from ..model.link import Link
from ..model.noise import whitener
from ..model.response import Response
from ..model.stream_kernels import StreamKernels, WhiteModel
from ..model.volterra import Volterra
from .block import transform, usable_variance
from .method import Method

WINDOW_SYMBOLS = 12  # unknown in each window
LEAST_LOOKAHEAD = 4  # of them, at least these are decided again by the next window
MOST_PAST = 80  # decided symbols that a window takes in; every header has as many


@dataclass(frozen=True, eq=False)
class Window:
    """The observations of WINDOW_SYMBOLS symbol periods, which bring in one unknown symbol each."""

    kernels: Array  # (M, size, size), over [1, the decided symbols, the unknown ones]
    weights: Array | None  # (M, M): the kernels are those of weights @ observations
    lookahead: int  # the symbol periods that it takes to see most of a symbol

    @property
    def past(self) -> int:
        """The decided symbols that a window needs."""
        return self.kernels.shape[1] - 1 - WINDOW_SYMBOLS

    @property
    def step(self) -> int:
        """The decisions that it commits."""
        return WINDOW_SYMBOLS - min(max(self.lookahead, LEAST_LOOKAHEAD), WINDOW_SYMBOLS - 2)


class ChannelWindow:
    """The `window` for a known channel, whose response is observed from `origin`.

    Its observations begin one symbol period before the first unknown symbol.
    """

    def __init__(self, link: Link, response: Response, variance: float, method: Method) -> None:
        self.origin, lookahead = _place(link, response)
        origin, self._variance, self._metric = self.origin, variance, method.metric
        past = min(2 + link.symbols_in(len(response.samples) - origin + margin(link)), MOST_PAST)
        future = link.symbols_in(max(0, origin + margin(link) + link.integration_samples))
        observed = range(past - 1, past + WINDOW_SYMBOLS - 1)
        symbols = past + WINDOW_SYMBOLS + future
        self._model = Volterra(
            link, Response(response.samples, origin), symbols, observed, method.dumps
        )
        whole = self._model.kernels(method.metric, variance)
        # Symbols after the window are unknown: their mean joins the constant, the rest is noise.
        size = 1 + past + WINDOW_SYMBOLS
        self._kernels = whole[:, :size, :size].copy()
        self._kernels[:, 0, 0] += np.trace(whole[:, size:, size:], axis1=1, axis2=2)
        self._stray = 2 * np.tril(whole, -1)[:, size:].reshape(len(whole), -1)
        if method.metric == "symbol":
            self.window = Window(self._kernels, None, lookahead)
        else:
            self.window = Window(transform(self._weights, self._kernels), self._weights, lookahead)

    @cached_property
    def _weights(self) -> Array:
        noise = self._model.covariance_of(
            self._metric, usable_variance(self._model, self._variance)
        )
        return whitener(noise + self._stray @ self._stray.T).astype(np.float32)

    @cached_property
    def steady(self) -> WhiteModel:
        """The window's last symbol period, whitened, as the model of every one in a stream."""
        columns = len(self._kernels) // WINDOW_SYMBOLS
        last = self._weights[-columns:]
        kernels = StreamKernels(transform(last, self._kernels), -1).trimmed()
        return WhiteModel(kernels, np.stack(np.hsplit(last, WINDOW_SYMBOLS)[::-1]))


def _place(link: Link, response: Response) -> tuple[int, int]:
    """The origin to observe from, and the symbols that it takes to see most of a pulse.

    The windows stay where they are in the symbol period. But if real energy comes before the
    strongest path, a symbol shows in earlier windows, and its observations begin there.
    """
    period = link.symbol_samples
    share = np.cumsum(response.filtered(link).power())
    early, late = np.searchsorted(share, share[-1] * np.array([0.05, 0.9])) - margin(link)
    origin = response.origin - max(0, (response.origin - int(early)) // period) * period
    return origin, (int(late) - origin) // period + 3


def stream_window(white: StreamKernels) -> Window:
    """The window for kernels whose noise is white: the same kernels, once for each symbol."""
    columns, span = len(white.values), white.span
    kernels = np.zeros((WINDOW_SYMBOLS, columns, *[span + WINDOW_SYMBOLS] * 2), np.float32)
    for n, kernel in enumerate(kernels):
        seen = slice(n + 1, n + 1 + span)
        kernel[:, seen, seen] = white.values[:, 1:, 1:]
        kernel[:, 0, seen] = kernel[:, seen, 0] = white.values[:, 0, 1:]
        kernel[:, 0, 0] = white.values[:, 0, 0]
    lookahead = white.lag_of_share(0.9) - white.first_lag + 2
    return Window(kernels.reshape(-1, *kernels.shape[2:]), None, lookahead)
