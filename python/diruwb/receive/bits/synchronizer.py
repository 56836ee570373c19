# SPDX-License-Identifier: GPL-3.0-or-later
"""Steadies the level, the symbol clock and the carrier of samples, without knowing their bits.

The signs of the pulses drop out of |r|^2 and of r^2. What is left repeats in every symbol period,
so its spectrum has lines: at the multiples of the true symbol rate in the first, and twice the
carrier's offset away from them in the second. Each estimate looks as far ahead as back, so unlike
a loop it needs none of a burst's symbols to settle.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.fft import fft, fftfreq, irfft, next_fast_len
from scipy.ndimage import uniform_filter1d
from scipy.special import gammaincc

from ...model.arrays import Array, History, flat
from ...model.channels import REACH
from ...model.filtering import convolve, convolve_valid, interpolate, margin
from ...model.link import Link

MOST_RATE_ERROR = 0.007
MOST_CARRIER_CYCLES = 0.24  # a symbol; a quarter would look like minus a quarter
_MOST_HARMONICS = 32
_FALSE_ALARMS = 1e-3  # that noise passes for a line at one frequency
_BESIDE_LINES = 1 / 16  # cycles a symbol beyond those that are tried, in which noise is measured
_MOST_OF_NOISE = 8  # times its mean
_OVERSAMPLING = 4  # of a spectrum
_PHASES = 1 << 13  # that are tried in a symbol period
_BATCH_SAMPLES = 1 << 18


class StreamSynchronizer:
    """Gives samples of level 1, in which the symbols have the link's own rate and carrier."""

    def __init__(self, link: Link) -> None:
        self._clock, self._link = _Clock(link), link
        self._stages = [_Level(link), self._clock, *[_Carrier(link)] * link.complex_samples]

    def push(self, samples: Array, ended: bool = False) -> Array:
        """The output that these samples complete. It does not depend on how they are cut."""
        values = np.nan_to_num(flat(samples), posinf=0, neginf=0).view(self._link.dtype)
        for stage in self._stages:
            values = stage.push(values, ended)
        return values

    def place(self, sample: int) -> int:
        """About where a sample that has just come in will lie in the output."""
        period = self._link.symbol_samples
        return max(0, sample - round(self._clock.phase_at(sample / period) * period))

    @property
    def clocked_symbols(self) -> int:
        """In how many symbols the signal has shown its rate. In the others that was a guess."""
        return self._clock.periods_with_lines


class _Stage:
    """Takes a stream `hop` symbol periods at a time, and looks `reach` periods around their end."""

    hop: int
    reach: int

    def __init__(self, link: Link) -> None:
        self._link, self._period = link, link.symbol_samples
        self._samples = History(link.dtype)
        none = self._features(np.zeros((0, self._period), link.dtype))
        self._rows = History(none.dtype, none.shape[1:])
        self._end = 0  # the period at which the next hop ends

    def _features(self, filtered: Array) -> Array:
        """What it needs to know of each symbol period, from samples (periods, Ts)."""
        raise NotImplementedError

    def _correct(self, around: Array) -> Array:
        """The output of a hop, from the features of the 2 * reach periods around its end."""
        raise NotImplementedError

    def _input(self) -> Array:
        """The samples of that hop."""
        begin, end = max(0, self._end - self.hop) * self._period, self._end * self._period
        return self._samples.view(begin, min(end, self._samples.end))

    def push(self, samples: Array, ended: bool) -> Array:
        self._samples.append(samples)
        periods, output = self._link.symbols_in(self._samples.end), [samples[:0]]
        whole = periods if ended else (self._samples.end - margin(self._link)) // self._period
        while self._end < periods + self.hop if ended else self._end + self.reach <= whole:
            self._add_features(min(whole, self._end + self.reach))
            around = self._rows.view(self._end - self.reach, self._end + self.reach)
            output.append(self._correct(around))
            self._rows.forget_before(self._end - self.reach)
            self._samples.forget_before((self._end - 1) * self._period - REACH - margin(self._link))
            self._end += self.hop
        return np.concatenate(output)

    def _add_features(self, end: int) -> None:
        if end > self._rows.end:
            more = margin(self._link)
            samples = self._samples.view(
                self._rows.end * self._period - more, end * self._period + more
            )
            filtered = convolve_valid(samples, self._link.filter_taps)
            self._rows.append(self._features(filtered.reshape(-1, self._period)))


class _Level(_Stage):
    """The stronger of the symbols before and after sets the gain, so bursts keep their edges."""

    _SIDE = 96
    hop, reach = 256, 256 + _SIDE

    def _features(self, filtered: Array) -> Array:
        return np.square(flat(filtered), dtype=float).sum(axis=1)

    def _correct(self, around: Array) -> Array:
        # A mean of the roots is little moved by a click, or by a few periods of silence.
        sides = np.convolve(around ** (1 / 4), np.full(self._SIDE, 1 / self._SIDE), "valid")
        sizes = np.maximum(sides[: self.hop], sides[self._SIDE :][: self.hop]) ** 2
        samples = self._input()
        gains = np.divide(1, sizes, out=np.zeros(self.hop), where=sizes > 1e-37)
        return samples * gains.astype(np.float32).repeat(self._period)[: len(samples)]


class _Lines(NamedTuple):
    frequency: float  # in cycles a symbol
    amplitudes: Array  # of each harmonic, in the middle of the window
    noise: Array  # the variance of each
    chance: float  # that noise alone gives lines as strong


def _find_lines(harmonics: Array, multiples: Array, most: float) -> _Lines | None:
    """The frequency, up to `most`, with whose `multiples` the columns turn, if they clearly do."""
    count = len(harmonics)
    size = next_fast_len(_OVERSAMPLING * count)
    windowed = np.hanning(count).astype(np.float32) * harmonics.T
    spectra = fft(windowed, size)
    power = spectra.real**2 + spectra.imag**2
    # Further away, the bits themselves make far more noise if the pulse has a small roll-off.
    near = np.abs(fftfreq(size)) < most * multiples.max() + _BESIDE_LINES
    typical = np.median(power[:, near][:, ::_OVERSAMPLING], axis=1)
    noise = typical / math.log(2) + 1e-4 * power.mean() + 1e-30
    steps = math.ceil(most * size * multiples.max())
    tried = np.arange(-steps, steps + 1) / (size * multiples.max())
    bins = np.rint(np.outer(multiples * size, tried)).astype(int) % size
    # The noise of a narrow signal is not flat, and its higher parts must not pass for lines.
    without_lines = np.where(near, np.minimum(power / noise[:, None], _MOST_OF_NOISE), 1)
    humps = np.maximum(1, uniform_filter1d(without_lines, size // 4, mode="wrap"))
    strengths = (1 / noise) @ np.take_along_axis(power / humps, bins, axis=1)
    frequency = float(tried[np.argmax(strengths)])
    chance = max(1, 2 * steps / _OVERSAMPLING) * gammaincc(len(multiples), strengths.max())
    if chance > _FALSE_ALARMS:
        return None
    turns = np.outer(multiples * frequency, np.arange(count) - count / 2).astype(np.float32)
    return _Lines(frequency, np.sum(windowed * np.exp(-2j * np.pi * turns), axis=1), noise, chance)


def _harmonics_of(link: Link) -> int:
    """How many multiples of the symbol rate the square of the signal holds."""
    most = min(link.least_sample_rate // link.bit_rate, (link.symbol_samples - 1) // 2)
    return int(np.clip(most, 1, _MOST_HARMONICS))


class _Clock(_Stage):
    """Samples the stream again, so that the power of a symbol period keeps its shape and place."""

    hop, reach = 128, 1024
    _BURST_REACH = 256
    _MOST_CHANCE, _NO_DOUBT = 1e-5, 1e-9  # that a line is noise, which could cost a symbol
    _MEMORY = 0.8  # the share of the shape, and of a rate that no line shows, that a hop keeps
    _MOST_HELD_HOPS = 16  # a rate is first kept whole, for as many hops as lines have shown it

    def __init__(self, link: Link) -> None:
        self._multiples = np.arange(1, _harmonics_of(link) + 1)
        super().__init__(link)
        self.phase = self._rate = 0.0  # by how many symbols they come late, and gain in a period
        self._made = self._held_hops = 0
        self.periods_with_lines = 0
        # The first shape is that of a link without echoes, whose windows hold their pulses.
        power = convolve(link.pulse, link.filter_taps).astype(float) ** 2
        times = np.add.outer(link.edges[:-1], np.arange(len(power)) - len(power) // 2)
        turns = np.multiply.outer(self._multiples / self._period, times + link.window_lead_samples)
        shape = np.sum(power * np.exp(-2j * np.pi * turns), axis=(1, 2))
        self._shape = 1e-3 * shape / (np.linalg.norm(shape) or 1)

    def phase_at(self, period: float) -> float:
        """The phase that the present rate leads to."""
        return self.phase - self._rate * (period - (self._end - self.hop))

    def _features(self, filtered: Array) -> Array:
        power = np.abs(filtered) ** 2
        return fft(power - power.mean(axis=1, keepdims=True)).take(self._multiples, 1, mode="wrap")

    def _correct(self, around: Array) -> Array:
        before = self.phase
        self._follow(self._lines_of(around))
        end, step = self._end * self._period, 1 / (1 - (self.phase - before) / self.hop)
        if not self._end:
            return self._input()[:0]
        first = end + ((self._made - end) + self.phase * self._period) * step
        count = max(0, math.ceil((min(end, self._samples.end) - first) / step))
        self._made += count
        begin = math.floor(first) - REACH
        return interpolate(self._samples.view(begin, end + REACH + 1), first - begin, step, count)

    def _lines_of(self, around: Array) -> _Lines | None:
        """A short window keeps bursts apart. A small roll-off or an echo leaves so weak a line that
        only the long one shows it."""
        middle = around[self.reach - self._BURST_REACH : self.reach + self._BURST_REACH]
        short = _find_lines(middle, self._multiples, MOST_RATE_ERROR)
        if short and short.chance < self._NO_DOUBT:
            return short
        long = _find_lines(around, self._multiples, MOST_RATE_ERROR)
        clear = [lines for lines in (long, short) if lines and lines.chance < self._MOST_CHANCE]
        return clear[0] if clear else None

    def _follow(self, lines: _Lines | None) -> None:
        if lines:
            self._rate = lines.frequency
            self._held_hops = min(self._held_hops + 1, self._MOST_HELD_HOPS)
            self.periods_with_lines += self.hop
        else:
            self._held_hops = max(self._held_hops - 1, 0)
            self._rate *= 1 if self._held_hops else self._MEMORY
        self.phase -= self._rate * self.hop * bool(self._end)
        if lines:
            match = irfft(
                np.append(0, lines.amplitudes * self._shape.conj() / lines.noise), _PHASES
            )
            self.phase += (int(np.argmax(match)) / _PHASES - self.phase + 0.5) % 1 - 0.5
            shape = lines.amplitudes * np.exp(2j * np.pi * self._multiples * self.phase)
            self._shape = self._MEMORY * self._shape + shape / np.linalg.norm(shape)


class _Carrier(_Stage):
    """Turns the samples back by the carrier's offset. Its phase does not matter to y."""

    hop, reach = 32, 64

    def __init__(self, link: Link) -> None:
        self._harmonics = np.arange(-_harmonics_of(link), _harmonics_of(link) + 1)
        super().__init__(link)
        self._offset = self._phase = 0.0  # in cycles a symbol, and in cycles

    def _features(self, filtered: Array) -> Array:
        return fft(filtered**2).take(self._harmonics, axis=1, mode="wrap")

    def _correct(self, around: Array) -> Array:
        before, samples = self._offset, self._input()
        if lines := _find_lines(around, np.ones_like(self._harmonics), 2 * MOST_CARRIER_CYCLES):
            self._offset = lines.frequency / 2
        offsets = np.linspace(before, self._offset, len(samples)) / self._period
        phases = self._phase + np.cumsum(offsets)
        self._phase = (self._phase + offsets.sum()) % 1
        return samples * np.exp(-2j * np.pi * phases.astype(np.float32))
