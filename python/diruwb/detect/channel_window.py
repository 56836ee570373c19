# SPDX-License-Identifier: GPL-3.0-or-later
"""The window of the sliding equalizer for a known channel.

In a stream every symbol period has the same kernels, so one is worked out and repeated.
"""

from functools import cached_property, lru_cache

import numpy as np

from .. import _loops
from ..model.arrays import Array, flat
from ..model.encoding import polarities
from ..model.front_end import combine, covariance_of_z
from ..model.link import Link
from ..model.noise import noise_by_noise, noise_mean
from ..model.response import Response
from ..model.stream_kernels import StreamKernels, WhiteModel
from .block import usable_variance
from .method import Method
from .window import WINDOW_SYMBOLS, Window

MOST_PAST = 80  # decided symbols that a window takes in; every header has as many
_EARLY_SHARE, _LATE_SHARE = 0.05, 0.9  # of a response's energy, between which it is observed


class _Stream:
    """What the windows of all channels have in common, on one link."""

    def __init__(self, link: Link, dumps: int) -> None:
        signs = polarities(link, np.ones(1, np.int8)).ravel()[: link.pulses + 1]
        integrators = link.delays_samples, link.integration_samples, dumps
        self.layout = _loops.StreamLayout(*integrators, link.width, signs, link.filter_taps)
        # Both are for noise of variance 1.
        self.noise_mean = noise_mean(link, dumps)
        self.noise_by_noise = noise_by_noise(link, WINDOW_SYMBOLS, dumps)


_stream_of = lru_cache(maxsize=8)(_Stream)


class ChannelWindow:
    """The `window` for a known channel, whose response is observed from `origin`.

    Its observations begin one symbol period before the first unknown symbol.
    """

    def __init__(self, link: Link, response: Response, variance: float, method: Method) -> None:
        stream, filtered = _stream_of(link, method.dumps), response.filtered(link)
        origin, lookahead = _place(link, filtered)
        self.origin = response.origin + origin - filtered.origin

        # One symbol period, over the symbols before and after its own that reach it.
        older = 1 + link.symbols_in(len(filtered.samples) - origin)
        newer = link.symbols_in(max(0, origin + link.integration_samples))
        period, signal_by_noise = stream.layout.model(
            flat(filtered.samples), origin, older, newer, WINDOW_SYMBOLS
        )
        period[:, 0, 0] += variance * stream.noise_mean
        usable = usable_variance(response, variance)
        noise = usable * signal_by_noise + usable**2 * stream.noise_by_noise
        if method.metric == "symbol":
            period, noise = _of_z(link, period, noise)

        # Symbols outside the window are unknown: their mean joins the constant, the rest is noise.
        past = min(1 + older, MOST_PAST)
        kernels, stray = _loops.window_kernels(
            period, WINDOW_SYMBOLS, past + WINDOW_SYMBOLS, past + newer
        )
        self._white, self._weights = _loops.whiten(kernels, noise + stray)
        if method.metric == "symbol":
            self.window = Window(kernels, None, lookahead)
        else:
            self.window = Window(self._white, self._weights, lookahead)

    @cached_property
    def steady(self) -> WhiteModel:
        """The window's last symbol period, whitened, as the model of every one in a stream."""
        columns = len(self._white) // WINDOW_SYMBOLS
        taps = np.stack(np.hsplit(self._weights[-columns:], WINDOW_SYMBOLS)[::-1])
        return WhiteModel(StreamKernels(self._white[-columns:], -1).trimmed(), taps)


def _of_z(link: Link, period: Array, covariance: Array) -> tuple[Array, Array]:
    """A period's kernels and a window's covariance for z, from those for y."""
    return combine(link, period, axis=0)[None], covariance_of_z(link, covariance, WINDOW_SYMBOLS)


def _place(link: Link, filtered: Response) -> tuple[int, int]:
    """The origin to observe from, and the symbols that it takes to see most of a pulse.

    The windows stay where they are in the symbol period. But if real energy comes before the
    strongest path, a symbol shows in earlier windows, and its observations begin there.
    """
    period = link.symbol_samples
    share = np.cumsum(filtered.power())
    limits = _EARLY_SHARE * share[-1], _LATE_SHARE * share[-1]
    early, late = map(int, np.searchsorted(share, limits))
    origin = filtered.origin - max(0, (filtered.origin - early) // period) * period
    return origin, (late - origin) // period + 3
