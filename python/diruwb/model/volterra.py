# SPDX-License-Identifier: GPL-3.0-or-later
"""The second-order Volterra model: every observation is a quadratic form x' K x."""

from functools import cached_property, lru_cache

import numpy as np

from .. import _loops
from ..errors import InputError
from .arrays import Array, flat
from .correlation import combine, covariance_of_z, samples_needed, windows
from .encoding import polarities, pulse_owners
from .filtering import convolve_valid, margin
from .front_end import FrontEnd
from .link import Link
from .noise import Covariance, noise_mean
from .response import Response

MAX_MODEL_FLOATS = 500_000_000
MOST_BEYOND_GUARD = 0.01  # of a pulse's energy


def check_block(front_end: FrontEnd) -> None:
    """Refuses windows that would reach the next block, and a model that would not fit in memory."""
    link, period = front_end.link, front_end.link.symbol_samples
    end = (front_end.block_rows - 1) * period + front_end.span_samples
    if end > link.slot_samples - link.lead_symbols * period:
        needed = end - link.block_symbols * period
        raise InputError(
            f"the windows go on for {needed} samples after a block, and so into the next one: use "
            f"a shorter tail or shorter lags, or give the link guard_samples = {needed}"
        )
    if (floats := model_floats(front_end, link.block_symbols + 1)) > MAX_MODEL_FLOATS:
        raise InputError(
            f"the model of this link holds {floats:.2g} numbers and the limit is "
            f"{MAX_MODEL_FLOATS:.0g}: use shorter blocks, fewer lines or dumps, or shorter symbols"
        )


def model_floats(front_end: FrontEnd, size: int) -> int:
    """The length of the largest array in the model of a block, if x has that size."""
    link, rows, columns = front_end.link, front_end.block_rows + 1, front_end.y_columns
    return max(
        rows * columns * size**2,
        (rows * columns) ** 2,
        size * rows * link.symbol_samples * link.width,
        size * columns * samples_needed(front_end, 1) * link.width,
    )


def share_beyond_guard(link: Link, response: Response) -> float:
    """The part of a block's last pulse that the channel carries into the next block."""
    power = response.power()
    room = link.slot_samples - link.block_symbols * link.symbol_samples
    return float(power[max(0, response.origin + room + 1) :].sum() / power.sum())


def check_guard(link: Link, response: Response) -> None:
    """Refuses a channel that carries more than 1 % of a pulse's energy into the next block."""
    if share_beyond_guard(link, response) > MOST_BEYOND_GUARD:
        energy, nanoseconds = np.cumsum(response.power()), 1e9 / link.sample_rate
        length = np.searchsorted(energy, (1 - MOST_BEYOND_GUARD) * energy[-1]) - response.origin
        raise InputError(
            f"the channel lasts {length * nanoseconds:.0f} ns, longer than the guard between "
            f"blocks: give the link guard_ns = {len(energy) * nanoseconds:.0f}"
        )


@lru_cache(maxsize=16)
def _pulse_places(link: Link, symbols: int) -> Array:
    """A row for each pulse: the entry of x that multiplies it, its first float, and its sign."""
    q = polarities(link, np.ones(symbols, np.int8))
    n, i = np.nonzero(q)
    starts = (n * link.symbol_samples + np.array(link.edges)[i]) * link.width
    return np.column_stack([pulse_owners(link, symbols)[n, i], starts, q[n, i]]).astype(np.int32)


def symbol_waveforms(link: Link, g: Array, symbols: int, first: int, length: int) -> Array:
    """(1 + symbols, length): what each entry of x multiplies, if the first g begins at `first`."""
    rows = np.zeros((symbols + 1, length), link.dtype)
    places = _pulse_places(link, symbols).copy()
    places[:, 1] += first * link.width
    _loops.add_pulses(flat(np.asarray(g, link.dtype)), places, flat(rows))
    return rows


@lru_cache(maxsize=16)
def _noise_means(front_end: FrontEnd, metric: str) -> Array:
    means = noise_mean(front_end)
    return means if metric == "pulse" else combine(front_end, means)


class Volterra:
    """The model of `symbols` data symbols through one channel, by default those of a block.

    It covers the symbol periods in `observed`: by default those of all symbols, and the tail.
    """

    # Among several users: for each entry of x, the one whose product with it is a bit
    partners: Array | None = None

    def __init__(
        self,
        front_end: FrontEnd,
        response: Response,
        symbols: int | None = None,
        observed: range | None = None,
    ) -> None:
        self.front_end, self.link = front_end, front_end.link
        self.response = response
        self.symbols = symbols or self.link.block_symbols
        self.observed = observed or range(self.symbols + front_end.tail)

    @cached_property
    def waveforms(self) -> Array:
        """Row a is what x[a] multiplies in the input of `observe`; x @ waveforms is that input."""
        link, g = self.link, self.response
        length = samples_needed(self.front_end, len(self.observed))
        first = margin(link) - g.origin - self.observed.start * link.symbol_samples
        return symbol_waveforms(link, g.samples, self.symbols, first, length)

    @cached_property
    def filtered(self) -> Array:
        """The waveforms after the receive filter, as floats; the first window opens at 0."""
        return flat(convolve_valid(self.waveforms, self.link.filter_taps))

    @cached_property
    def pulse_kernels(self) -> Array:
        """(observed, columns, size, size): without noise, y_i[n] = x' K[n, i] x."""
        return _loops.quadratic_forms(self.filtered, windows(self.front_end))

    @cached_property
    def symbol_kernels(self) -> Array:
        """(observed, size, size): without noise, z[n] = x' K[n] x."""
        return combine(self.front_end, self.pulse_kernels, axis=1)

    def kernels(self, metric: str, noise_variance: float = 0.0) -> Array:
        """(M, size, size) for the observations of a metric, with the mean of the noise in them."""
        kernels = self._of_x(self.pulse_kernels if metric == "pulse" else self.symbol_kernels)
        if self.has_noise_mean:
            kernels[..., 0, 0] += noise_variance * _noise_means(self.front_end, metric)
        return kernels.reshape(-1, *kernels.shape[-2:])

    def _of_x(self, kernels: Array) -> Array:
        """A copy of the kernels of all waveforms, for those entries that x has."""
        return kernels.copy()

    @cached_property
    def has_noise_mean(self) -> bool:
        """Whether the kernels depend on the noise, as they do if the filter outlasts a lag."""
        return min(line.lag for line in self.front_end.lines) < len(self.link.filter_taps)

    @cached_property
    def covariance(self) -> Covariance:
        """The noise in the observations."""
        return Covariance(self.front_end, self.filtered, len(self.observed))

    def covariance_of(self, metric: str, noise_variance: float) -> Array:
        """(M, M) for the observations of a metric, averaged over the data."""
        of_y = self.covariance.averaged(noise_variance)
        return of_y if metric == "pulse" else covariance_of_z(self.front_end, of_y)
