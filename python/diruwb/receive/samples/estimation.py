# SPDX-License-Identifier: GPL-3.0-or-later
"""From a frame's pilots to its carrier offset, clock, response and noise level."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...errors import InputError
from ...model.arrays import Array, History, energy, flat
from ...model.frame import PILOT_SYMBOLS, pilots
from ...model.front_end import convolve, convolve_valid, margin
from ...model.link import Link
from ...model.response import Response, delay_moments
from ...model.synthesis import recent_polarities
from .timing import Alignment, without_outliers

MAX_UNKNOWNS = 160  # for each sample of the symbol period; the pilots give about 360 equations
MAX_SPAN = 72  # symbol periods: the header must hold all the echoes that reach the payload
MAX_CLOCK_PPM = 120
SIGNIFICANCE = 12  # the strongest symbol period of a response, against the error of its estimate


@dataclass(frozen=True, eq=False)
class Estimate:
    """What the pilots tell. Pilot 0 has `response.samples[0]` at frame time 0."""

    alignment: Alignment
    response: Response  # its origin puts the windows where they catch the most energy
    noise_variance: float
    pulse_energy: float

    def ebn0_db(self, link: Link) -> float:
        return 10 * math.log10(link.noise_variance(0) * self.pulse_energy / self.noise_variance)

    def delay_spread_ns(self, link: Link) -> float:
        """The RMS width of the received pulse, without that of the transmitted one."""
        pulse = Response(link.pulse, 0)
        received, sent = (
            delay_moments(np.arange(len(power)), power)[1]
            for power in (r.filtered(link).power() for r in (self.response, pulse))
        )
        return math.sqrt(max(0, received**2 - sent**2)) / link.sample_rate * 1e9

    def start_sample(self, link: Link) -> int:
        """Where the frame's first pulse begins on the first path above 30 % of the strongest."""
        power = self.response.filtered(link).power()
        rising = int(np.argmax(power > 0.3**2 * power.max()))
        peak = rising + int(np.argmax(power[rising:][: math.ceil(link.pulse_width_samples) + 1]))
        return max(
            0, round(self.alignment.position(peak - margin(link) - link.pulse_reach_samples))
        )


def response_span(link: Link) -> tuple[int, int]:
    """The symbol periods that an estimate covers before the strongest one, and in all."""
    after = max(3, link.symbols_in(link.guard_samples))
    span = min(after + max(3, after // 3), MAX_UNKNOWNS // link.pulses - 1, MAX_SPAN)
    if span < 4:
        raise InputError(
            f"frames carry too few pilots for {link.pulses} pulses a symbol: "
            f"use at most {MAX_UNKNOWNS // 5}"
        )
    return max(2, min(span // 4 + 1, span - 3)), span


def best_origin(link: Link, g: Array) -> int:
    """The latest window that catches 99 % of the most that any window can."""
    power = Response(g, 0).filtered(link).power()
    total = np.cumsum(np.pad(power, (1, link.integration_samples)))
    caught = total[link.integration_samples :] - total[: -link.integration_samples]
    best = int(np.argmax(caught))
    return best + int(np.argmax(caught[best:] < 0.99 * caught[best])) - 1 - margin(link)


class PilotEstimator:
    """Estimates everything about a frame whose strongest echoes arrive near a given sample."""

    _GROUPS = 8  # of pilots, whose delays are compared to find the clock

    def __init__(self, link: Link) -> None:
        self._link = link
        self._before, self._span = response_span(link)
        if link.integration_samples > MAX_SPAN * link.symbol_samples:
            raise InputError(
                f"a window of {link.integration_samples} samples is too long for frames, whose "
                f"limit is {MAX_SPAN} symbols: give the link integration_samples = "
                f"{link.symbol_samples}"
            )
        # Least squares with a response of its own for each pulse of the symbol splits into one
        # small problem for each sample of the period, all with the same matrix.
        self._design = recent_polarities(pilots(link), self._span + 1)
        self._solver = np.linalg.pinv(self._design.astype(float)).astype(np.float32)
        per_pulse = self._solver.reshape(link.pulses, self._span + 1, -1).mean(axis=0)
        self._error_gain = energy(per_pulse) / len(per_pulse)

    def estimate(self, stream: History, position: int) -> Estimate | None:
        """None if no frame of this link is there."""
        link, period = self._link, self._link.symbol_samples
        alignment = self._align(stream, position - self._before * period)
        rows = alignment.read(stream, self._span * period, len(self._design) * period)
        rows = flat(rows).reshape(len(self._design), -1)
        fitted = self._solver @ rows
        residual = (rows - self._design @ fitted).ravel().view(link.dtype)
        spare = (len(rows) - len(fitted)) * rows.shape[1]
        # Measured behind the receive filter, where noise counts even if it is not white.
        variance = max(energy(convolve_valid(residual, link.filter_taps)) / spare, 1e-12)

        copies = fitted.reshape(link.pulses, -1).view(link.dtype)
        length = self._span * period
        g = np.mean(
            [c[edge:][:length] for c, edge in zip(copies, link.edges, strict=False)], axis=0
        )
        error = variance * self._error_gain * link.width  # in each sample of g
        power = np.abs(convolve(g, link.filter_taps)[margin(link) :][:length]) ** 2
        if not power.reshape(-1, period).mean(axis=1).max() > SIGNIFICANCE * error:
            return None

        gate = self._gate(power, error)
        first, last = np.flatnonzero(gate)[[0, -1]]
        pulse_energy = max(energy(g[gate > 0]) - error * np.count_nonzero(gate), error)
        g = (g * gate)[first : last + 1]
        # Frame time begins with the part that is kept, and the carrier's phase moves with it.
        if alignment.carrier_cycles:
            g = g * np.complex64(np.exp(2j * np.pi * alignment.carrier_cycles * first))
        alignment = replace(alignment, start=alignment.position(first))
        return Estimate(alignment, Response(g, best_origin(link, g)), variance, pulse_energy)

    def _gate(self, power: Array, error: float) -> Array:
        """Wiener weights that keep the paths and drop the estimate's noise between them."""
        window = np.hanning(2 * math.ceil(4 * self._link.pulse_width_samples) + 3)
        local = convolve(power, window / window.sum())[len(window) // 2 :][: len(power)]
        error = max(error, 1e-7 * local.max())
        gate = 1 - error / np.maximum(local, error)
        # Ripples of noise far from any path would only lengthen the response.
        strong = np.flatnonzero(local > min(4 * error, local.max() / 2))
        gate[: max(0, strong[0] - len(window))] = gate[strong[-1] + len(window) :] = 0
        return gate.astype(np.float32)

    def _align(self, stream: History, start: int) -> Alignment:
        link, period = self._link, self._link.symbol_samples
        near = start + (self._before - 1) * period  # three periods from here hold the most energy
        raw = stream.view(near, near + (PILOT_SYMBOLS + 3) * period)
        # Medians of the symbol periods: a burst or a neighbouring frame does not set them.
        with np.errstate(all="ignore"):
            periods = np.nan_to_num(raw.reshape(-1, period)[::4], posinf=0, neginf=0)
            level = float(np.median(np.abs(periods).max(axis=1))) or float(np.abs(periods).max())
        level = max(level, 1e-30)
        samples = without_outliers(raw, 0, level)
        dc_offset = complex(np.mean(samples[self._span * period :]))
        samples -= samples.dtype.type(dc_offset if link.complex_samples else dc_offset.real)

        windows = sliding_window_view(samples, 3 * period)
        despread = np.zeros((PILOT_SYMBOLS, 3 * period), link.dtype)  # each row is about Np g
        for a, edge in zip(pilots(link).T.astype(np.float32), link.edges, strict=False):
            despread += a[:, None] * windows[edge::period][:PILOT_SYMBOLS]
        cycles = 0.0
        if link.complex_samples:
            cycles = _turn_per_row(despread)
            turns = np.exp(-2j * np.pi * cycles * np.arange(PILOT_SYMBOLS))
            despread *= turns.astype(np.complex64)[:, None]
        step = self._clock_step(despread)
        return Alignment(start, step, cycles / period, dc_offset * level, level)

    def _clock_step(self, despread: Array) -> float:
        """The clock at which the groups of pilots add up most coherently."""
        link, length = self._link, despread.shape[1]
        groups = despread.reshape(self._GROUPS, -1, length).sum(axis=1)
        pulse = np.bincount(np.arange(len(link.pulse)) % length, link.pulse)  # wrapped if longer
        spectra = np.fft.fft(groups) * np.abs(np.fft.fft(pulse, length))
        # Summed over pairs of groups, that energy needs only their cross-spectrum at each distance.
        apart = np.arange(1, self._GROUPS)
        cross = np.array([np.sum(spectra[k:] * spectra[:-k].conj(), axis=0) for k in apart])
        group_samples = PILOT_SYMBOLS // self._GROUPS * link.symbol_samples
        # Steps of the search move the last group by a third of a sample.
        grid = min(1 / 3 / (group_samples * apart[-1]), MAX_CLOCK_PPM * 1e-6 / 2)
        steps = math.ceil(MAX_CLOCK_PPM * 1e-6 / grid)
        # A step turns bin f of groups k apart by k f / size cycles: one transform tries them all.
        size = round(length / (group_samples * grid))
        bins = np.rint(np.fft.fftfreq(length) * length).astype(int)
        turning = np.zeros(size, complex)
        np.add.at(turning, np.outer(apart, bins), cross)
        scores = np.fft.ifft(turning).real[np.arange(-steps, steps + 1)]
        return 1 + (_peak(scores) - steps) * length / (group_samples * size)


def _peak(values: Array) -> float:
    """The place of the maximum, between the samples."""
    at = int(np.clip(np.argmax(values), 1, len(values) - 2))
    left, middle, right = values[at - 1 : at + 2]
    bend = 2 * middle - left - right
    return at + (float(np.clip((right - left) / (2 * bend), -1, 1)) if bend > 0 else 0.0)


def _turn_per_row(rows: Array) -> float:
    """The rotation from one row to the next, in cycles from -0.5 to 0.5."""
    size, most_columns = 1024, 4096
    if rows.shape[1] > most_columns:  # long symbols are mostly noise, which only costs time
        strongest = np.argsort(np.linalg.norm(rows, axis=0))[-most_columns:]
        rows = rows[:, strongest]
    spectrum = np.sum(np.abs(np.fft.fft(rows, size, axis=0)) ** 2, axis=1)
    # The spectrum is that of a short autocorrelation, so zero-padding that interpolates it exactly.
    correlation = np.fft.ifft(spectrum)[: len(rows)]
    fine = np.fft.fftshift(np.fft.fft(correlation, 8 * size).real)
    return _peak(fine) / len(fine) - 0.5
