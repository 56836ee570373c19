# SPDX-License-Identifier: GPL-3.0-or-later
"""The carrier offset of a complex link.

An offset turns the product of two pulses by an angle that grows with their delay. That gives the
offset roughly, over a wide range. The turn from one pilot to the next gives it finely.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...model.arrays import Array, flat
from ...model.front_end import convolve_valid, correlate
from ...model.link import Link
from .gains import row_energies


def carrier_range(link: Link) -> float:
    """The largest offset at which frames are looked for, in cycles a sample."""
    return min(0.25, 5 / link.symbol_samples) if link.complex_samples else 0.0


def offsets_tried(link: Link, most: float, steps_a_turn: int) -> tuple[Array, Array]:
    """Offsets up to `most`, and for each the factors (offsets, Np) that turn y back."""
    count = math.ceil(most * steps_a_turn * max(link.delays_samples))
    cycles = np.linspace(-most, most, 2 * count + 1)
    return cycles, np.exp(2j * np.pi * np.outer(cycles, link.delays_samples)).astype(np.complex64)


def complex_products(link: Link, samples: Array) -> Array:
    """y (symbols, Np) of unfiltered samples, with the imaginary part that `observe` drops."""
    filtered = convolve_valid(samples, link.filter_taps)
    real = correlate(link, filtered)
    y, period = real.astype(np.complex64), 2 * link.symbol_samples
    early, late = (
        sliding_window_view(flat(values), 2 * link.integration_samples)
        for values in (filtered, filtered * np.complex64(1j))
    )
    for i, (first, second) in enumerate(zip(link.edges, link.edges[1:], strict=False)):
        pair = early[2 * first :: period][: len(y)], late[2 * second :: period][: len(y)]
        y.imag[:, i] = np.einsum("nt,nt->n", *pair)
    return y


def rough_offsets(link: Link, matches: Array) -> list[float]:
    """The offsets that suit each branch's match with the pilots, the smallest first.

    There are several if the delays share a factor, or nearly so.
    """
    # A strong frame is found beyond the finder's range too.
    cycles, turns = offsets_tried(link, min(0.5, 2 * carrier_range(link)), 64)
    fit = np.pad((turns @ matches).real, 1, constant_values=-np.inf)
    peaks = (fit[1:-1] >= np.maximum(fit[:-2], fit[2:])) & (fit[1:-1] >= 0.9 * fit.max())
    return sorted(cycles[peaks].tolist(), key=abs)[:5]


def turn_per_row(rows: Array) -> tuple[float, float]:
    """The rotation from one row to the next, in cycles from -0.5 to 0.5, and the energy in it."""
    from scipy import fft  # slow to import, but it keeps single precision

    size, most_columns = 1024, 4096
    if rows.shape[1] > most_columns:  # long symbols are mostly noise, which only costs time
        strongest = np.argsort(np.linalg.norm(rows, axis=0))[-most_columns:]
        rows = rows[:, strongest]
    spectrum = row_energies(fft.fft(rows, size, axis=0)).astype(float)
    # The spectrum is that of a short autocorrelation, so zero-padding that interpolates it exactly.
    correlation = fft.ifft(spectrum)[: len(rows)]
    fine = fft.fftshift(fft.fft(correlation, 4 * size).real)
    return peak_place(fine) / len(fine) - 0.5, float(fine.max())


def peak_place(values: Array) -> float:
    """The place of the maximum, between the samples."""
    at = int(np.clip(np.argmax(values), 1, len(values) - 2))
    left, middle, right = values[at - 1 : at + 2]
    bend = 2 * middle - left - right
    return at + (float(np.clip((right - left) / (2 * bend), -1, 1)) if bend > 0 else 0.0)
