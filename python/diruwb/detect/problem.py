# SPDX-License-Identifier: GPL-3.0-or-later
"""What a detector is given, and what it gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from ..model.arrays import Array
from ..model.volterra import Volterra
from .options import Options


@dataclass(frozen=True, eq=False)
class Problem:
    """Blocks that share their kernels. Their observations come in the order of time."""

    kernels: Array  # (M, Nb + 1, Nb + 1)
    chained: bool  # whether x is the running product of the bits
    white: bool = False  # whether the noise is white, with variance 1
    tail: int = 0  # the observations cover Nb + tail symbol periods
    lead: int = 0  # the first symbol shows most in the period with this number
    source: tuple[Volterra, float] | None = None  # a known channel's model, and the noise variance
    variance: float | None = None  # of an observation's noise, if neither of those tells it
    partners: Array | None = None  # if x holds several users: bit n is x[n] x[partners[n]]

    @property
    def symbols(self) -> int:
        return self.kernels.shape[1] - 1

    def mean_variance(self) -> float | None:
        """That of the noise in an observation, averaged over the observations and the data."""
        if self.white:
            return 1.0
        if not self.source:
            return self.variance
        model, of_samples = self.source
        return float(model.covariance_of(model.front_end.metric, of_samples).diagonal().mean())


class Detector(Protocol):
    def decide(self, observations: Array) -> Array:
        """Soft values (blocks, Nb) whose signs are x[1:], from observations (blocks, M)."""


@runtime_checkable
class WithLlrs(Protocol):
    """A detector that can say itself how sure it is."""

    def llrs(self, observations: Array) -> Array:
        """ln P(1) / P(0) of the bits (blocks, Nb), from observations (blocks, M)."""


class StreamDetector(Protocol):
    """Decides a run of x, as `SlidingEqualizer` describes."""

    step: int
    lead_in: int  # the rows that it must observe before those of the first window
    fallbacks: int

    def decide(self, observed: Array, starts: Array, x: Array, sizes: Array) -> None: ...


Builder = Callable[[Problem, Options], Detector]
