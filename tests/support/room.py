# SPDX-License-Identifier: GPL-3.0-or-later
"""Frames through what a room and cheap radios do to them, made here without the emulator."""

import numpy as np
from gnuradio.diruwb import FrontEnd
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.model.frame import frame_polarities
from gnuradio.diruwb.model.header import Header
from gnuradio.diruwb.receive.cleaning.filter import InterferenceFilter
from gnuradio.diruwb.receive.samples.acquisition import FrameFinder
from gnuradio.diruwb.receive.samples.receiver import FrameDecoder, Synchroniser
from helpers import noise, random_bytes
from scipy.signal import oaconvolve


def sent(link, frames=2, frame_bytes=64, lead_symbols=150):
    """The samples of frames, between silences."""
    rows = [
        frame_polarities(link, Header(frame_bytes, n), random_bytes(frame_bytes, n), 32)
        for n in range(frames)
    ]
    a = np.pad(np.concatenate(rows), ((lead_symbols, lead_symbols), (0, 0)))
    impulses = np.zeros((len(a), link.symbol_samples))
    impulses[:, link.edges[:-1]] = a
    return oaconvolve(impulses.ravel(), link.pulse)


def echoed(samples, paths):
    """Through paths, given as a gain for each delay in samples, with energy 1 in all."""
    taps = np.zeros(max(paths) + 1, np.result_type(*paths.values(), float))
    taps[list(paths)] = list(paths.values())
    return oaconvolve(samples, taps / np.linalg.norm(taps))


def noisy(link, samples, ebn0_db=28, seed=0):
    sigma = link.noise_variance(ebn0_db) ** 0.5
    return (samples + sigma * noise(len(samples), link.dtype, seed)).astype(link.dtype)


def band(link, count, centre, width, power_db, seed=1):
    """Noise in a band given in cycles a sample, or a tone, with a power against the signal's."""
    values = np.exp(2j * np.pi * centre * np.arange(count))
    if width:
        spectrum = noise(count, np.complex64, seed) * (np.abs(np.fft.fftfreq(count)) < width / 2)
        values *= np.fft.ifft(spectrum)
    values = values if link.complex_samples else values.real
    power = link.pulses / link.symbol_samples * 10 ** (power_db / 10)
    return values * np.sqrt(power / np.mean(np.abs(values) ** 2))


def decoded(link, samples, detector="auto"):
    """The frames that the Receiver's stages find, without a flowgraph."""
    clean = InterferenceFilter(link).push(samples.astype(link.dtype), ended=True)
    locked = Synchroniser(link).push(*FrameFinder(link).push(clean, True), True)
    decoder = FrameDecoder(FrontEnd(link, metric="pulse"), Method(detector, rounding="refined"))
    return list(decoder.push(*locked, True))


def assert_whole(frames, count=2):
    assert [(frame.sequence, frame.status) for frame in frames] == [(n, "ok") for n in range(count)]
    assert all(frame.payload == random_bytes(frame.length, frame.sequence) for frame in frames)
