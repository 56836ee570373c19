# SPDX-License-Identifier: GPL-3.0-or-later
"""Someone else's transmitter and a channel, from the paper's equations alone."""

import numpy as np
import paper
from gnuradio import diruwb
from gnuradio.diruwb.emulate.analog import AnalogFrontEnd
from helpers import BASEBAND, noise
from scipy import ndimage, signal

# One pulse a symbol, which is differential BPSK.
DBPSK = BASEBAND.replace(
    sample_rate=76_800, delays_samples=[8], code=[1], pulse_width_samples=8, window_lead_samples=4
)
ODD_COMPLEX = BASEBAND.replace(delays_samples=[6, 7, 9], code=[1, -1, 1])
REAL = diruwb.Link(delays_samples=(9, 11, 13, 15), integration_samples=48, guard_samples=480)


def shift_register(order, tap, count, seed=1):
    """The sequence of x^order + x^tap + 1, from a random state."""
    bits = [1, *np.random.default_rng(seed).integers(0, 2, order - 1)]
    while len(bits) < count:
        bits.append(bits[-order] ^ bits[-tap])
    return np.array(bits, np.uint8)


def on_air(link, bits, seed=0, echo_symbols=1.5):
    """The pulses after a channel of energy 1, whose echoes fall by 1/e in so many symbols."""
    decay = echo_symbols * link.symbol_samples
    taps = noise(int(4 * decay) + 1, link.dtype, 100 + seed)
    g = np.convolve(taps * np.exp(-np.arange(len(taps)) / (2 * decay or 1)), link.pulse)
    d = 2 * bits.astype(int) - 1
    return paper.waveform(d, link.code, link.delays_samples, g / np.linalg.norm(g))


def band_limited(bits, roll_off, *echoes):
    """For DBPSK: root-raised-cosine pulses, and echoes of (gain, delay in symbols). Eb is 1."""
    signs = np.pad(np.cumprod(2.0 * bits - 1), 32)
    spectrum = np.tile(np.fft.fft(signs), DBPSK.symbol_samples)
    f = np.fft.fftfreq(len(spectrum), 1 / DBPSK.symbol_samples)
    spectrum *= np.cos(np.pi / 2 * np.clip((abs(f) - (1 - roll_off) / 2) / roll_off, 0, 1))
    spectrum *= 1 + sum(gain * np.exp(-2j * np.pi * f * delay) for gain, delay in echoes)
    r = np.fft.ifft(spectrum)
    return r * np.sqrt(len(bits)) / np.linalg.norm(r)


def heard(link, *parts, ebn0_db=26, ppm=0, carrier=(0, 0), seed=0):
    """Signals and silent symbols in a row. The carrier drifts between those cycles a symbol."""
    pieces = [np.zeros(p * link.symbol_samples) if isinstance(p, int) else p for p in parts]
    r = np.concatenate(pieces)
    if ppm:
        times = np.arange(0, len(r), 1 / (1 + ppm * 1e-6))
        r = ndimage.map_coordinates(signal.resample_poly(r, 2, 1), [2 * times])
    if any(carrier):
        r = r * np.exp(2j * np.pi * np.cumsum(np.linspace(*carrier, len(r))) / link.symbol_samples)
    deviation = np.sqrt(link.pulses / 2 * 10 ** (-ebn0_db / 10))
    return (r + deviation * noise(len(r), link.dtype, seed)).astype(link.dtype)


def rows(link, samples, dumps=4, metric="pulse", **lines):
    return AnalogFrontEnd(diruwb.FrontEnd(link, dumps, metric, **lines)).push(samples, True)


def place(sent, received):
    """Where the sent bits begin among the received ones, in either polarity."""
    likeness = signal.correlate(2.0 * received - 1, 2.0 * sent - 1)
    return int(np.argmax(abs(likeness))) - len(sent) + 1


def errors(sent, received, edge=8):
    """At that one place, so a slip or a wrong polarity counts. Only the two ends are left out."""
    begin = place(sent, received) + edge
    return int(np.sum(received[begin : begin + len(sent) - 2 * edge] != sent[edge:-edge]))
