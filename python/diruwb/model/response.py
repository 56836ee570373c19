# SPDX-License-Identifier: GPL-3.0-or-later
"""What one transmitted pulse looks like at the receiver."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .arrays import Array, energy
from .filtering import convolve, margin
from .link import Link


@dataclass(frozen=True, eq=False)
class Response:
    """The paper's g, before the receive filter. A pulse's window opens at `samples[origin]`."""

    samples: Array
    origin: int

    def filtered(self, link: Link) -> "Response":
        """The response after the receive filter."""
        return Response(convolve(self.samples, link.filter_taps), self.origin + margin(link))

    @cached_property
    def energy(self) -> float:
        """That of all samples."""
        return energy(self.samples)

    def power(self) -> Array:
        """The energy in each sample."""
        return np.abs(self.samples).astype(np.float64) ** 2


@dataclass(frozen=True, eq=False)
class Taps:
    """A channel as a filter on the transmitted samples. `values[first_path]` has no delay."""

    values: Array
    first_path: int

    @classmethod
    def normalised(cls, link: Link, values: Array, first_path: int) -> "Taps":
        """Those taps, scaled so that a received pulse has energy 1."""
        values = (values / np.abs(values).max()).astype(link.dtype)
        return cls(values / np.linalg.norm(convolve(values, link.pulse)), first_path)

    def response(self, link: Link) -> Response:
        """The link's pulse through this channel."""
        peak = self.first_path + link.pulse_reach_samples
        return Response(convolve(self.values, link.pulse), peak - link.window_lead_samples)


def delay_moments(delays: Array, power: Array) -> tuple[float, float]:
    """The mean delay and the RMS delay spread of a power profile."""
    mean = np.average(delays, weights=power)
    return float(mean), float(np.sqrt(np.average((delays - mean) ** 2, weights=power)))
