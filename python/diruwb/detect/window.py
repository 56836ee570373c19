# SPDX-License-Identifier: GPL-3.0-or-later
"""What one window of the sliding equalizer sees, for a channel or for learned kernels."""

from dataclasses import dataclass

import numpy as np

from .. import _loops
from ..errors import InputError
from ..model.arrays import Array
from ..model.front_end import FrontEnd
from ..model.stream_kernels import StreamKernels, WhiteModel

WINDOW_SYMBOLS = 12  # unknown in each window
LEAST_LOOKAHEAD = 4  # of them, at least these are decided again by the next window
MOST_LAG_SYMBOLS = 8


@dataclass(frozen=True, eq=False)
class Window:
    """The observations of WINDOW_SYMBOLS symbol periods, which bring in one unknown symbol each."""

    kernels: Array  # (M, size, size), over [1, the decided symbols, the unknown ones]
    weights: Array | None  # (M, M): the kernels are those of weights @ observations
    lookahead: int  # the symbol periods that it takes to see most of a symbol
    white: bool = True  # whether the noise of those is white, with variance 1
    variance: float = 1.0  # or else its mean variance

    @property
    def past(self) -> int:
        """The decided symbols that a window needs."""
        return self.kernels.shape[1] - 1 - WINDOW_SYMBOLS

    @property
    def step(self) -> int:
        """The decisions that it commits."""
        return WINDOW_SYMBOLS - min(max(self.lookahead, LEAST_LOOKAHEAD), WINDOW_SYMBOLS - 2)

    def steady(self, ahead: int = 0) -> WhiteModel:
        """The model of every symbol period in a stream: that which so many more follow here."""
        columns, periods = len(self.kernels) // WINDOW_SYMBOLS, WINDOW_SYMBOLS - ahead
        rows = slice((periods - 1) * columns, periods * columns)
        taps = np.eye(columns, dtype=np.float32)[None]
        if self.weights is not None:
            taps = np.stack(np.hsplit(self.weights[rows, : rows.stop], periods)[::-1])
        return WhiteModel(StreamKernels(self.kernels[rows], -1 - ahead).trimmed(), taps)


def check_stream(front_end: FrontEnd) -> None:
    """Refuses lags that join symbols which are too far apart for a window."""
    longest = max(line.lag for line in front_end.lines)
    if longest > (most := MOST_LAG_SYMBOLS * front_end.link.symbol_samples):
        raise InputError(
            f"a lag of {longest} samples is too long for frames, which take lags of up to "
            f"{MOST_LAG_SYMBOLS} symbols, or {most} samples"
        )


def stream_window(white: StreamKernels) -> Window:
    """The window for kernels whose noise is white: the same kernels, once for each symbol."""
    symbols = white.span - 1 + WINDOW_SYMBOLS
    kernels = _loops.window_kernels(white.values, WINDOW_SYMBOLS, symbols, white.span)
    return Window(kernels, None, white.lag_of_share(0.9) - white.first_lag + 2)
