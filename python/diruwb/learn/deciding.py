# SPDX-License-Identifier: GPL-3.0-or-later
"""The sliding equalizer on learned kernels."""

import numpy as np

from ..detect.method import Method
from ..detect.window import WINDOW_SYMBOLS, stream_window
from ..model.arrays import Array, excerpt
from ..model.stream_kernels import WhiteModel
from .kernels import SPAN

SILENT = SPAN + 2  # places before the first symbol in x


def decide_run(
    method: Method,
    white: WhiteModel,
    chained: bool,
    y: Array,
    symbols: range,
    limit: int,
    x: Array,
    sizes: Array,
) -> int:
    """Decides those symbols, with windows that stay before `limit`. Returns the SCS fallbacks.

    It writes their signs to x, and the sizes of the detector's soft values to `sizes`.
    """
    equalizer = method.for_stream(stream_window(white.kernels), chained)
    step, last = equalizer.step, limit - WINDOW_SYMBOLS
    starts = np.arange(min(symbols.start, last), min(symbols.stop, last + step), step)
    starts[-1] = min(starts[-1], last)
    first, stop = (int(starts[k]) + white.kernels.first_lag for k in (0, -1))
    rows = excerpt(y, first - white.memory - equalizer.lead_in, stop + WINDOW_SYMBOLS)
    equalizer.decide(white.whitened(rows), starts + SILENT, x, sizes)
    return equalizer.fallbacks
