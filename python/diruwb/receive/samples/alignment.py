# SPDX-License-Identifier: GPL-3.0-or-later
"""From a frame's pilots to its level, DC offset, carrier and clock, before the channel is known."""

import math
from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.arrays import Array, History
from ...model.frame import PILOT_SYMBOLS, pilots
from ...model.front_end import convolve_valid, margin, rotate, samples_needed
from ...model.link import Link
from ..search import pilot_products
from .carrier import complex_products, peak_place, rough_offsets, turn_per_row
from .gains import fitted_gains
from .timing import Alignment, without_outliers

MAX_CLOCK_PPM = 120
_PERIODS = 3  # of the response, around its strongest, that all this is measured on
_GROUPS = 8  # of pilots, whose delays are compared to find the clock


def align(link: Link, stream: History, position: int) -> Alignment:
    """For a frame whose strongest echoes arrive near that sample, where frame time then begins."""
    link = link.replace(integration_samples=link.symbol_samples)
    period = link.symbol_samples
    begin = position - period - margin(link)
    raw = stream.view(begin, begin + samples_needed(link, PILOT_SYMBOLS + _PERIODS))
    level = _level(raw[: len(raw) // period * period].reshape(-1, period))
    samples = without_outliers(raw, 0, level)
    dc_offset = samples[max(0, -begin) :].mean()
    samples[max(0, -begin) :] -= dc_offset
    alignment = Alignment(position, dc_offset=complex(dc_offset) * level, level=level)
    if not link.complex_samples:
        return replace(alignment, step=_clock_step(link, _despread(link, samples)))
    cycles, rows = _carrier(link, samples)
    return replace(alignment, step=_clock_step(link, rows), carrier_cycles=cycles)


def _level(periods: Array) -> float:
    """The median of the periods' peaks: a burst or a neighbouring frame does not set it."""
    with np.errstate(all="ignore"):
        peaks = np.abs(np.nan_to_num(periods[::4], posinf=0, neginf=0)).max(axis=1)
    return max(float(np.median(peaks) or peaks.max()), 1e-30)


def _despread(link: Link, samples: Array) -> Array:
    """A row for each pilot symbol, which is about Np g behind the receive filter."""
    period = link.symbol_samples
    windows = sliding_window_view(convolve_valid(samples, link.filter_taps), _PERIODS * period)
    rows = np.zeros((PILOT_SYMBOLS, _PERIODS * period), link.dtype)
    for a, edge in zip(pilots(link).T.astype(np.float32), link.edges, strict=False):
        rows += a[:, None] * windows[edge::period][:PILOT_SYMBOLS]
    return rows


def _carrier(link: Link, samples: Array) -> tuple[float, Array]:
    """The offset in cycles a sample, and the despread pilots with one phase in all of them."""
    period, y = link.symbol_samples, complex_products(link, samples)
    y -= y.mean(axis=0)  # a tone's part
    y /= np.abs(y) + 1e-30
    matches = sum(
        np.sum(pilot_products(link) * y[lag:][:PILOT_SYMBOLS], axis=0) for lag in range(_PERIODS)
    )
    rough = rough_offsets(link, np.asarray(matches))
    # The rough offset of a weak frame can be a whole turn a symbol off, so 0 is tried as well.
    best, cycles, rows = _refined(link, samples, 0.0)
    for guess in (guess for guess in rough if abs(guess) * period > 0.3):
        if (tried := _refined(link, samples, guess))[0] > 1.1 * best:
            best, cycles, rows = tried
    gains = fitted_gains(rows, np.broadcast_to(rows.mean(axis=0), rows.shape))
    return cycles, rows * np.exp(-1j * np.angle(gains))[:, None]


def _refined(link: Link, samples: Array, guess: float) -> tuple[float, float, Array]:
    """How well the pilots add up near that offset, the offset, and the pilots without it."""
    rows = _despread(link, rotate(samples, 0, -guess))
    turn, strength = turn_per_row(rows)
    rows *= np.exp(-2j * np.pi * turn * np.arange(PILOT_SYMBOLS)).astype(np.complex64)[:, None]
    return strength, guess + turn / link.symbol_samples, rows


def _clock_step(link: Link, despread: Array) -> float:
    """The clock at which the groups of pilots add up most coherently."""
    length = despread.shape[1]
    spectra = np.fft.fft(despread.reshape(_GROUPS, -1, length).sum(axis=1))
    # Summed over pairs of groups, that energy needs only their cross-spectrum at each distance.
    apart = np.arange(1, _GROUPS)
    cross = np.array([np.sum(spectra[k:] * spectra[:-k].conj(), axis=0) for k in apart])
    group_samples = PILOT_SYMBOLS // _GROUPS * link.symbol_samples
    # Steps of the search move the last group by a third of a sample.
    grid = min(1 / 3 / (group_samples * apart[-1]), MAX_CLOCK_PPM * 1e-6 / 2)
    steps = math.ceil(MAX_CLOCK_PPM * 1e-6 / grid)
    # A step turns bin f of groups k apart by k f / size cycles: one transform tries them all.
    size = round(length / (group_samples * grid))
    bins = np.fft.fftfreq(length) * length
    if link.complex_samples:
        # The carrier has taken up the turn of the spectrum's centroid, so bins count from there.
        power = np.maximum(cross[0].real, 0) + 1e-30
        bins -= np.average(bins, weights=power)
    turning = np.zeros(size, complex)
    np.add.at(turning, np.rint(np.outer(apart, bins)).astype(int), cross)
    scores = np.fft.ifft(turning).real[np.arange(-steps, steps + 1)]
    return 1 + (peak_place(scores) - steps) * length / (group_samples * size)
