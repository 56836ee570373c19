# SPDX-License-Identifier: GPL-3.0-or-later
"""The window of the sliding equalizer for a known channel.

In a stream every symbol period has the same kernels, so one is worked out and repeated.
"""

from functools import cached_property, lru_cache

import numpy as np

from .. import _loops
from ..model.arrays import Array, flat
from ..model.correlation import InStep, combine, covariance_of_z, windows
from ..model.encoding import polarities
from ..model.link import Link
from ..model.noise import noise_by_noise, noise_mean
from ..model.response import Response
from ..model.stream_kernels import WhiteModel
from .block import usable_variance
from .window import WINDOW_SYMBOLS, Window

MOST_PAST = 80  # decided symbols that a window takes in; every header has as many
_EARLY_SHARE, _LATE_SHARE = 0.05, 0.9  # of a response's energy, between which it is observed


class _Stream:
    """What the windows of all channels have in common, with one front end."""

    def __init__(self, front_end: InStep) -> None:
        link = front_end.link
        signs = polarities(link, np.ones(1, np.int8)).ravel()[: link.pulses + 1]
        self.layout = _loops.StreamLayout(
            windows(front_end), link.width, link.delays_samples, signs, link.filter_taps
        )
        # Both are for noise of variance 1.
        self.noise_mean = noise_mean(front_end)
        self.noise_by_noise = noise_by_noise(front_end, WINDOW_SYMBOLS)


_stream_of = lru_cache(maxsize=8)(_Stream)


class ChannelWindow:
    """The `window` for a known channel, whose response is observed from `origin`.

    Its observations begin one symbol period before the first unknown symbol.
    """

    def __init__(self, front_end: InStep, response: Response, variance: float) -> None:
        link, stream = front_end.link, _stream_of(front_end)
        filtered = response.filtered(link)
        origin, lookahead = _place(link, filtered)
        newer = link.symbols_in(max(0, origin + link.integration_samples))
        origin -= front_end.lead_symbols * link.symbol_samples
        self.origin = response.origin + origin - filtered.origin

        # One symbol period, over the symbols before and after its own that reach it.
        older = 1 + link.symbols_in(len(filtered.samples) - origin)
        period, signal_by_noise = stream.layout.model(
            flat(filtered.samples), origin, older, newer, WINDOW_SYMBOLS
        )
        period[:, 0, 0] += variance * stream.noise_mean
        usable = usable_variance(response, variance)
        noise = usable * signal_by_noise + usable**2 * stream.noise_by_noise
        if front_end.metric == "symbol":
            period, noise = _of_z(front_end, period, noise)

        # Symbols outside the window are unknown: their mean joins the constant, the rest is noise.
        past = min(1 + older, MOST_PAST)
        place = WINDOW_SYMBOLS, past + WINDOW_SYMBOLS, past + newer
        kernels, stray = _loops.window_kernels(period, *place), _loops.window_stray(period, *place)
        self._white, self._weights = _loops.whiten(kernels, noise + stray)
        if front_end.metric == "symbol":
            mean = float(np.mean(np.diagonal(noise + stray)))
            self.window = Window(kernels, None, lookahead, white=False, variance=mean)
        else:
            self.window = Window(self._white, self._weights, lookahead)

    @cached_property
    def steady(self) -> WhiteModel:
        """The window's last symbol period, whitened, as the model of every one in a stream."""
        return Window(self._white, self._weights, self.window.lookahead).steady()


def _of_z(front_end: InStep, period: Array, covariance: Array) -> tuple[Array, Array]:
    """A period's kernels and a window's covariance for z, from those for y."""
    return combine(front_end, period, axis=0)[None], covariance_of_z(front_end, covariance)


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
