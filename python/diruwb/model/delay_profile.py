# SPDX-License-Identifier: GPL-3.0-or-later
"""A fixed channel over its delay, in its own values: before any link's pulse or rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from .arrays import Array
from .channels import FIRST_PATH_THRESHOLD, Channel, Measured, Paths
from .response import delay_moments
from .sweep import Sweep

STRONG_DB = 20  # below the peak: a usual threshold against a sounder's noise
_MOST_PEAKS = 8


@dataclass(frozen=True, eq=False)
class DelayProfile:
    kind: str  # "paths", "samples" or "sweep"
    delays_ns: Array
    gains: Array
    facts: dict[str, Any]  # what only this kind has

    @classmethod
    def of(cls, channel: Channel) -> "DelayProfile":
        if isinstance(channel, Paths):
            gains = np.array(channel.gains)
            return cls("paths", np.array(channel.delays_ns), gains, {"paths": len(gains)})
        if isinstance(channel, Measured):
            count, rate = len(channel.samples), channel.sample_rate
            delays_ns = channel.start_ns + np.arange(count) / rate * 1e9
            facts: dict[str, Any] = {"samples": count, "sample_rate": rate}
            return cls("samples", delays_ns, channel.samples, facts)
        if not isinstance(channel, Sweep):
            raise InputError(f"the channel {channel.name} has no fixed response")
        seconds, envelope = channel.impulse_response()
        facts = {
            "points": len(channel.gains),
            "band_hz": [channel.start_hz, channel.stop_hz],
            "window": channel.window,
            "peaks": _peaks(seconds * 1e9, np.abs(envelope)),
        }
        return cls("sweep", seconds * 1e9, envelope, facts)

    @property
    def sizes(self) -> Array:
        """The magnitudes, against the largest."""
        return np.abs(self.gains) / np.abs(self.gains).max()

    def summary(self) -> dict[str, Any]:
        power = self.sizes**2
        mean_ns, rms_ns = delay_moments(self.delays_ns, power)
        strong = power * (power >= 10 ** (-STRONG_DB / 10))
        return {
            "kind": self.kind,
            "complex": bool(np.iscomplexobj(self.gains)),
            **self.facts,
            "mean_delay_ns": mean_ns,
            "rms_delay_ns": rms_ns,
            "strong_rms_delay_ns": delay_moments(self.delays_ns, strong)[1],
        }


def delay_unit(profiles: Sequence[DelayProfile]) -> tuple[str, float]:
    """The unit in which their delays are shown, and its ns. Those of sound are too long for ns."""
    return ("ms", 1e6) if max(p.delays_ns.max() for p in profiles) > 1e6 else ("ns", 1.0)


def _peaks(delays_ns: Array, sizes: Array) -> list[dict[str, float]]:
    """The strongest paths that stand out of the window's side lobes, the earliest first."""
    sizes = sizes / sizes.max()
    rise, fall = sizes - np.roll(sizes, 1), sizes - np.roll(sizes, -1)
    tops = np.flatnonzero((rise > 0) & (fall >= 0) & (sizes > FIRST_PATH_THRESHOLD))
    tops = np.sort(tops[np.argsort(-sizes[tops])[:_MOST_PEAKS]])
    shifts = (rise - fall)[tops] / (rise + fall)[tops] / 2  # to the top of a parabola
    places_ns = delays_ns[tops] + shifts * (delays_ns[1] - delays_ns[0])
    return [
        {"delay_ns": round(float(place), 3), "amplitude": round(float(size), 2)}
        for place, size in zip(places_ns, sizes[tops], strict=True)
    ]
