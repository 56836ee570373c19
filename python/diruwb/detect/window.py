# SPDX-License-Identifier: GPL-3.0-or-later
"""What one window of the sliding equalizer sees, for a channel or for learned kernels."""

from dataclasses import dataclass

from .. import _loops
from ..model.arrays import Array
from ..model.stream_kernels import StreamKernels

WINDOW_SYMBOLS = 12  # unknown in each window
LEAST_LOOKAHEAD = 4  # of them, at least these are decided again by the next window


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


def stream_window(white: StreamKernels) -> Window:
    """The window for kernels whose noise is white: the same kernels, once for each symbol."""
    symbols = white.span - 1 + WINDOW_SYMBOLS
    kernels, _ = _loops.window_kernels(white.values, WINDOW_SYMBOLS, symbols, white.span)
    return Window(kernels, None, white.lag_of_share(0.9) - white.first_lag + 2)
