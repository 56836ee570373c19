# SPDX-License-Identifier: GPL-3.0-or-later
"""The autocorrelator on arrays, through the loops that the blocks use."""

from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from .. import _loops
from .arrays import Array, flat
from .filtering import convolve_valid, margin
from .front_end import FrontEnd, Line
from .link import Link


@lru_cache(maxsize=16)
def papers_front_end(link: Link) -> FrontEnd:
    return FrontEnd(link)


def samples_needed(front_end: FrontEnd, symbols: int) -> int:
    """The length of the input from which `observe` gives so many symbols."""
    link = front_end.link
    return (symbols - 1) * link.symbol_samples + front_end.span_samples + 2 * margin(link)


def parts(front_end: FrontEnd) -> list[tuple[int, int, int]]:
    """For each value of a symbol's y: the sample where it opens, its length, and its lag."""
    dumps = front_end.dumps
    cuts = [k * front_end.link.integration_samples // dumps for k in range(dumps + 1)]
    return [
        (line.start + begin, end - begin, line.lag)
        for line in front_end.lines
        for begin, end in pairwise(cuts)
    ]


@lru_cache(maxsize=32)
def windows(front_end: FrontEnd) -> Any:
    """Those parts, as the loops take them."""
    link = front_end.link
    return _loops.Windows(
        front_end.lines, link.symbol_samples, link.integration_samples, front_end.dumps, link.width
    )


def observe(front_end: FrontEnd, samples: Array) -> Array:
    """y (symbols, columns) of unfiltered samples. The first period opens at `margin(link)`."""
    filtered = convolve_valid(samples, front_end.link.filter_taps)
    return _loops.correlate(flat(filtered), windows(front_end))


def combine(front_end: FrontEnd, y: Array, axis: int = -1) -> Array:
    """z: the sum of b_i y_i, over the axis that counts the lines and their dumps."""
    before: tuple[Any, ...] = (slice(None),) * (axis % y.ndim)
    weights, dumps = front_end.weights, y.shape[axis] // len(front_end.lines)
    z = np.asarray(weights[0] * y[*before, 0])
    for k in range(1, y.shape[axis]):  # in the autocorrelator block's order, to round alike
        if weight := weights[k // dumps]:
            (np.add if weight > 0 else np.subtract)(z, y[*before, k], out=z)
    return z


def observe_z(front_end: FrontEnd, samples: Array) -> Array:
    """z (symbols,) of unfiltered samples."""
    return combine(front_end, observe(front_end, samples))


def merge_dumps(front_end: FrontEnd, y: Array) -> Array:
    """Its y, from that of a multiple of its dumps. The cuts of the two coincide."""
    return np.asarray(y.reshape(*y.shape[:-1], front_end.y_columns, -1).sum(-1))


def matrix_to_z(front_end: FrontEnd, size: int) -> Array:
    """(size, symbols): so many values of y, those of several symbols, times this are their z."""
    return combine(front_end, np.eye(size).reshape(size, -1, front_end.y_columns))


def covariance_of_z(front_end: FrontEnd, of_y: Array) -> Array:
    """From that of the y of several symbols, in the last two axes."""
    to_z = matrix_to_z(front_end, of_y.shape[-1])
    return np.asarray(to_z.T @ of_y @ to_z)


def rows_late(front_end: FrontEnd) -> list[int]:
    """By how many rows to delay each line, so that none looks further ahead than the paper's do.

    A row then shows the same newest symbol whatever the lags are, and a stream is decided alike.
    """
    period = front_end.link.symbol_samples
    return [max(0, line.start + line.lag - 1) // period for line in front_end.lines]


class InStep(FrontEnd):
    """Gives y with each line so many `rows_late`, from samples that begin `lead_symbols` early."""

    @classmethod
    def of(cls, front_end: FrontEnd) -> "InStep":
        return cls(front_end.link, **front_end.describe())

    @cached_property
    def _plain(self) -> FrontEnd:
        return FrontEnd(self.link, **self.describe())

    @property
    def lead_symbols(self) -> int:
        return max(rows_late(self._plain))

    @cached_property
    def lines(self) -> tuple[Line, ...]:
        period, lead = self.link.symbol_samples, self.lead_symbols
        return tuple(
            line._replace(start=line.start + (lead - late) * period)
            for line, late in zip(self._plain.lines, rows_late(self._plain), strict=True)
        )
