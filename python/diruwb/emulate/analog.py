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
from ..model.correlation import combine, observe, parts, samples_needed
from ..model.filtering import convolve_valid, interpolate, margin
from ..model.front_end import FrontEnd

PerBranch = float | Sequence[float]  # one value for all branches, or one for each
BRANCH_FAULTS = ("delay_error_ns", "branch_gain", "branch_offset")
_BATCH_SAMPLES = 1 << 18


@dataclass(frozen=True)
class FrontEndFaults:
    """In the order in which they act. A branch is one delay line with its integrator."""

    delay_error_ns: PerBranch = 0.0  # positive: the line is too long
    branch_gain: PerBranch = 1.0
    branch_offset: PerBranch = 0.0  # on each dump, in the unit of y
    adc_bits: int = 0  # 0: no quantisation; 1: a comparator

    def __post_init__(self) -> None:
        for name in BRANCH_FAULTS:
            given = getattr(self, name)
            listed = given if isinstance(given, list | tuple | np.ndarray) else [given]
            object.__setattr__(self, name, tuple(number(name, v, -1e12, 1e12) for v in listed))
        whole_number("adc_bits", self.adc_bits, 0, 24)

    def of_branches(self, name: str, branches: int) -> Array:
        """One of the settings, with a value for each branch."""
        values = getattr(self, name)
        if len(values) not in (1, branches):
            raise InputError(
                f"{name} has {len(values)} values: give one, or one for each of the "
                f"{branches} delay lines"
            )
        return np.broadcast_to(values, branches)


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


class AnalogFrontEnd:
    """Turns a stream of samples into rows of y, or of z for the metric "symbol".

    The windows run freely from the first sample on. `full_scale` is the converter's range; while
    it is None, the converter is left out.
    """

    def __init__(
        self,
        front_end: FrontEnd,
        faults: FrontEndFaults | None = None,
        full_scale: float | None = None,
    ) -> None:
        self._ideal, self._link = front_end, (link := front_end.link)
        lags = np.array([line.lag for line in front_end.lines])
        self._faults = faults = faults or FrontEndFaults()
        self.full_scale = None if full_scale is None else number("full_scale", full_scale, 1e-30)
        self._gain, self._offset = (
            np.repeat(faults.of_branches(name, len(lags)), front_end.dumps).astype(np.float32)
            for name in ("branch_gain", "branch_offset")
        )
        self._errors = faults.of_branches("delay_error_ns", len(lags)) * link.sample_rate / 1e9
        lengths = np.where(lags, lags, min(link.delays_samples))  # a lag of 0 can be off too
        if (np.abs(self._errors) >= lengths).any():
            shortest = lengths.min() / link.sample_rate * 1e9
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
        ahead = self._ideal.span_samples - period + margin(link) + self._extra
        end = link.symbols_in(stream.end) if ended else (stream.end - ahead) // period
        rows: list[Array] = [np.zeros((0, self._ideal.columns), np.float32)]
        while (count := min(end - self._rows, max(1, _BATCH_SAMPLES // period))) > 0:
            begin = self._rows * period - margin(link) - self._extra
            stream.forget_before(begin)
            length = samples_needed(self._ideal, count) + 2 * self._extra
            batch = stream.view(begin, begin + length)
            with np.errstate(all="ignore"):
                rows.append(self._convert(self._correlate(batch, count)))
            self._rows += count
        return np.concatenate(rows)

    def _correlate(self, samples: Array, count: int) -> Array:
        link = self._link
        if not self._extra:
            return observe(self._ideal, samples)
        filtered = convolve_valid(samples, link.filter_taps)
        delayed = {error: self._shifted(filtered, error) for error in set(map(float, self._errors))}

        def windows(values: Array, first: int, length: int) -> Array:
            floats = sliding_window_view(flat(values[first:]), length * link.width)
            return floats[:: link.symbol_samples * link.width][:count]

        y = np.empty((count, self._ideal.y_columns), np.float32)
        for k, (first, length, lag) in enumerate(parts(self._ideal)):
            early = windows(filtered, self._extra + first, length)
            late = windows(delayed[self._errors[k // self._ideal.dumps]], first + lag, length)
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
        if self._ideal.metric == "symbol":
            y = combine(self._ideal, y)[:, None]
        return quantise(y, self._faults.adc_bits, self.full_scale) if self.full_scale else y
