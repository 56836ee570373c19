# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether a frame's channel stood still during its pilots, and what changed if it did not.

Each pilot symbol gives a noisy copy of the response. Copies that follow closely are alike on any
channel, and those that lie far apart only on a steady one.
"""

from enum import IntEnum, auto
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _loops
from ...model.arrays import Array, energy, flat
from ...model.filtering import convolve_valid, margin
from ...model.frame import PILOT_SYMBOLS, pilots
from ...model.link import Link
from ..tape import Tape
from .estimation import Alignment, Estimate
from .native import native

_PERIODS, _MOST_SAMPLES = 3, 8192  # of a copy, around the strongest echoes
_NEAR_LAGS, _FAR_LAGS = range(1, 7), range(64, 129, 4)  # in symbols
_SURELY = 6.5  # standard deviations, which the finder's false alarms stay below
_CLEARLY = 12  # from so many on, noise does not pass for a drift
# Shares of the likeness of neighbours. One jump, as where samples were dropped, leaves over 2/3.
_STEADY, _ALIKE, _UNLIKE = 0.95, 0.85, 0.65
_FAST = 0.8  # of it is left after five more symbols, at 17 degrees RMS a symbol
_FADING = 1.5  # the kurtosis of a gain, which is 1 if only its phase moves and 2 in Rayleigh fading
_STEPS_A_SAMPLE = 16  # in which a delay is measured
_POWER_ITERATIONS = 20
_PEAK_SHARE = 0.1  # of the link's band, on either side of a frequency


class Change(IntEnum):
    """The later ones leave less of a response as it was."""

    NONE = auto()  # or only what the receiver follows
    CLOCK = auto()
    PHASE = auto()
    UNKNOWN = auto()
    MOVEMENT = auto()


class PilotCopies:
    """`at` puts frame time 0 where the strongest echoes of the first pilot arrive."""

    def __init__(self, link: Link, stream: Tape, at: Alignment) -> None:
        self._link, self._at, period = link, at, link.symbol_samples
        length = min(_PERIODS * period, _MOST_SAMPLES)
        count = PILOT_SYMBOLS * period + length + 2 * margin(link)
        samples = native(link).read(stream, at, -length // _PERIODS - margin(link), count)
        self._filtered = convolve_valid(samples, link.filter_taps)
        self._copies = native(link).despread(self._filtered, length)

        near = _likenesses(self._copies, _NEAR_LAGS)
        self._doubt = _error_of_mean(_products(self._copies[:-1], self._copies[1:]))  # at one lag
        self._mean_doubt = self._doubt / np.sqrt(len(near))
        self._nearest, self._near = near[0], near.mean()
        self._are_alike = max(near[0] / self._doubt, self._near / self._mean_doubt) > _SURELY
        self._change_fast = near[-1] < _FAST * near[0] - 2 * self._doubt

    @cached_property
    def _in_symbol(self) -> float:
        """The mean sum of the products of a symbol's own pulses, or 0 if chance explains it."""
        link, windows = self._link, sliding_window_view(self._filtered, self._copies.shape[1])
        earlier, sums = np.zeros_like(self._copies), np.zeros(PILOT_SYMBOLS)
        for edge, signs in zip(link.edges, pilots(link).T, strict=False):
            of_pulse = signs[:, None] * windows[edge :: link.symbol_samples][:PILOT_SYMBOLS]
            sums += _products(flat(earlier), flat(of_pulse))
            earlier += of_pulse
        return float(sums.mean()) if sums.mean() > _SURELY * _error_of_mean(sums) else 0.0

    def elude(self, estimate: Estimate | None) -> bool:
        """Whether they change too fast for that estimate, or much of their energy does not last."""
        if not estimate:
            return bool(self._are_alike or self._in_symbol)
        if not self._are_alike:
            return False
        link = self._link
        fitted = link.pulses**2 * energy(np.convolve(estimate.response.samples, link.filter_taps))
        lasting = min(fitted, _likenesses(self._copies, _FAR_LAGS).mean())
        return bool(self._change_fast or lasting < _ALIKE * self._near - 2 * self._mean_doubt)

    def peak_at(self, hertz: float) -> bool:
        """Whether most of the received pulse lies near that frequency, as behind a resonance."""
        link, (low_hz, high_hz) = self._link, self._link.band_hz
        power = np.abs(np.fft.fft(self._copies.sum(axis=0))) ** 2
        bins_hz = (np.fft.fftfreq(len(power)) + self._at.carrier_cycles) * link.sample_rate
        distances_hz = np.abs((bins_hz if link.complex_samples else np.abs(bins_hz)) - hertz)
        return bool(power[distances_hz < _PEAK_SHARE * (high_hz - low_hz)].sum() > power.sum() / 2)

    def change(self) -> tuple[Change, float]:
        """What changed, and the clock error in ppm that suits the copies best."""
        if not self._are_alike:
            # On a steady channel, neighbours have over twice the likeness within a symbol.
            is_lost_at_once = self._nearest + 2 * self._doubt < 2 * self._in_symbol
            is_phase = is_lost_at_once and self._link.complex_samples
            return Change.PHASE if is_phase else Change.NONE, 0.0
        in_line, drift_samples = _without_drift(self._copies)
        ppm = 1e6 * (self._at.step - 1 + drift_samples / self._link.symbol_samples)
        remaining = self._change_in(in_line)
        is_clear = _likenesses(in_line, _NEAR_LAGS).mean() > _CLEARLY * self._mean_doubt
        if remaining is Change.NONE and is_clear and abs(ppm) > 1e6 * _loops.MOST_CLOCK_OFFSET:
            return Change.CLOCK, ppm
        return min(remaining, self._change_in(self._copies)), ppm

    def _change_in(self, copies: Array) -> Change:
        near, far = (_likenesses(copies, lags).mean() for lags in (_NEAR_LAGS, _FAR_LAGS))

        def is_below(likeness: float, share: float) -> bool:
            return bool(likeness < share * (max(near, self._near) - 2 * self._mean_doubt))

        if not is_below(far, _STEADY):
            return Change.NONE
        gains = _gains_of_one_shape(copies)
        if is_below(_likenesses(gains[:, None], _NEAR_LAGS).mean(), _ALIKE):
            return Change.MOVEMENT if is_below(far, _UNLIKE) else Change.UNKNOWN
        # The response has kept its shape, as under a changing gain or an oscillator's noise.
        if not self._link.complex_samples:
            return Change.UNKNOWN
        if not self._change_fast:
            return Change.NONE
        powers = np.abs(gains) ** 2
        return Change.UNKNOWN if np.mean(powers**2) > _FADING * powers.mean() ** 2 else Change.PHASE


def _products(early: Array, late: Array) -> Array:
    return (early.conj()[:, None] @ late[:, :, None]).ravel()


def _likenesses(copies: Array, lags: range) -> Array:
    """For each lag, the size of the mean product of copies that are so many symbols apart."""
    return np.abs([np.vdot(copies[:-lag], copies[lag:]) / (len(copies) - lag) for lag in lags])


def _error_of_mean(values: Array) -> float:
    return float(values.std() / np.sqrt(len(values))) or np.inf


def _without_drift(copies: Array) -> tuple[Array, float]:
    """The copies moved into line, and the samples by which each lagged the one before it.

    Only the sizes of their matches count, so they need no common phase.
    """
    spectra, length, lag = np.fft.fft(copies), copies.shape[1], _FAR_LAGS.start
    cross = np.insert(spectra[:-lag].conj() * spectra[lag:], [length // 2] * length, 0, axis=1)
    by_delay = np.mean(np.abs(np.fft.ifft(cross)) ** 2, axis=0)
    finer = np.fft.irfft(np.fft.rfft(by_delay), _STEPS_A_SAMPLE * length)
    drift = float(np.fft.fftfreq(len(finer))[finer.argmax()] * length / lag)
    turns = np.outer(drift * np.arange(len(copies)), np.fft.fftfreq(length))
    return np.fft.ifft(spectra * np.exp(2j * np.pi * turns)), drift


def _gains_of_one_shape(copies: Array) -> Array:
    """The size and phase, in each copy, of the response that explains most of them."""
    shape = copies[len(copies) // 2]
    for _ in range(_POWER_ITERATIONS):
        gains = copies @ shape.conj() / np.linalg.norm(shape)
        shape = gains.conj() @ copies
    return gains
