# SPDX-License-Identifier: GPL-3.0-or-later
"""An analog front end: the receive filter, delay lines, multipliers, integrators and a converter.

Without faults it gives what the Receive Filter and the Autocorrelator give.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..errors import InputError, number, whole_number
from ..model.arrays import Array, History, flat
from ..model.channels import REACH
from ..model.front_end import (
    columns_of,
    combine,
    convolve_valid,
    interpolate,
    margin,
    observe,
    parts,
    samples_needed,
)
from ..model.link import Link

PerBranch = float | Sequence[float]  # one value for all branches, or one for each
_BATCH_SAMPLES = 1 << 18


@dataclass(frozen=True)
class FrontEndFaults:
    """In the order in which they act. A branch is one pulse's delay line and integrator."""

    delay_error_ns: PerBranch = 0.0  # positive: the line is too long
    branch_gain: PerBranch = 1.0
    branch_offset: PerBranch = 0.0  # on each dump, in the unit of y
    adc_bits: int = 0  # 0: no quantisation; 1: a comparator

    def __post_init__(self) -> None:
        for name in ("delay_error_ns", "branch_gain", "branch_offset"):
            given = getattr(self, name)
            listed = given if isinstance(given, list | tuple | np.ndarray) else [given]
            object.__setattr__(self, name, tuple(number(name, v, -1e12, 1e12) for v in listed))
        whole_number("adc_bits", self.adc_bits, 0, 24)

    def of_branches(self, name: str, link: Link) -> Array:
        """One of the settings, with a value for each branch."""
        values = getattr(self, name)
        if len(values) not in (1, link.pulses):
            raise InputError(
                f"{name} has {len(values)} values: give one, or one for each of the link's "
                f"{link.pulses} delay lines"
            )
        return np.broadcast_to(values, link.pulses)


def quantise(y: Array, bits: int, full_scale: float) -> Array:
    """The nearest of 2^bits levels within +-full_scale. None is at 0, so one bit is the sign."""
    if not bits:
        return y
    half = 2 ** (bits - 1)
    steps = np.clip(np.floor(y.astype(float) * (half / full_scale)), -half, half - 1)
    return ((steps + 0.5) * (full_scale / half)).astype(np.float32)


def peak(y: Array) -> float:
    """The range of a converter that clips none of these values."""
    return float(np.abs(y[np.isfinite(y)]).max(initial=1e-30))


class FrontEnd:
    """Turns a stream of samples into rows of y, or of z for the metric "symbol".

    The windows run freely from the first sample on. `full_scale` is the converter's range; while
    it is None, the converter is left out.
    """

    def __init__(
        self,
        link: Link,
        dumps: int = 1,
        metric: str = "pulse",
        faults: FrontEndFaults | None = None,
        full_scale: float | None = None,
    ) -> None:
        self.columns = columns_of(link, metric, dumps)
        self._link, self._dumps = link, self.columns // link.pulses or 1
        self._faults = faults = faults or FrontEndFaults()
        self.full_scale = None if full_scale is None else number("full_scale", full_scale, 1e-30)
        self._gain, self._offset = (
            np.repeat(faults.of_branches(name, link), self._dumps).astype(np.float32)
            for name in ("branch_gain", "branch_offset")
        )
        self._errors = faults.of_branches("delay_error_ns", link) * link.sample_rate / 1e9
        if (np.abs(self._errors) >= link.delays_samples).any():
            shortest = min(link.delays_samples) / link.sample_rate * 1e9
            raise InputError(
                f"delay_error_ns must be less than the delay itself, which is from {shortest:g} ns"
            )
        # A delay off the sample grid needs so many more samples on either side.
        self._extra = REACH + math.ceil(np.abs(self._errors).max()) if self._errors.any() else 0
        self._samples, self._rows = History(link.dtype), 0

    def push(self, samples: Array, ended: bool = False) -> Array:
        """The rows that these samples complete; at the end, those of all symbols that began."""
        link, stream, period = self._link, self._samples, self._link.symbol_samples
        stream.append(samples)
        ahead = link.integration_samples + margin(link) + self._extra
        end = link.symbols_in(stream.end) if ended else (stream.end - ahead) // period
        rows: list[Array] = [np.zeros((0, self.columns), np.float32)]
        while (count := min(end - self._rows, max(1, _BATCH_SAMPLES // period))) > 0:
            begin = self._rows * period - margin(link) - self._extra
            stream.forget_before(begin)
            batch = stream.view(begin, begin + samples_needed(link, count) + 2 * self._extra)
            with np.errstate(all="ignore"):
                rows.append(self._convert(self._correlate(batch, count)))
            self._rows += count
        return np.concatenate(rows)

    def _correlate(self, samples: Array, count: int) -> Array:
        link = self._link
        if not self._extra:
            return observe(link, samples, self._dumps)
        filtered = convolve_valid(samples, link.filter_taps)
        delayed = {error: self._shifted(filtered, error) for error in set(map(float, self._errors))}

        def windows(values: Array, first: int, length: int) -> Array:
            floats = sliding_window_view(flat(values[first:]), length * link.width)
            return floats[:: link.symbol_samples * link.width][:count]

        y = np.empty((count, link.pulses * self._dumps), np.float32)
        for k, (first, length, delay) in enumerate(parts(link, self._dumps)):
            early = windows(filtered, self._extra + first, length)
            late = windows(delayed[self._errors[k // self._dumps]], first + delay, length)
            y[:, k] = np.einsum("nt,nt->n", early, late)
        return y

    def _shifted(self, filtered: Array, error: float) -> Array:
        """The signal so many samples later. A delay line holds the carrier too, and turns it."""
        link = self._link
        later = interpolate(filtered, self._extra + error, 1.0, len(filtered) - 2 * self._extra)
        if link.complex_samples:
            later *= np.exp(2j * np.pi * link.carrier_hz * error / link.sample_rate)
        return later

    def _convert(self, y: Array) -> Array:
        y = y * self._gain + self._offset
        if self.columns < y.shape[1]:
            y = combine(self._link, y)[:, None]
        return quantise(y, self._faults.adc_bits, self.full_scale) if self.full_scale else y
