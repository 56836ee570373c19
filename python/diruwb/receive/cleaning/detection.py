# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling interferers from the link's own signal, in a spectrum.

With an even Np the signal has spectral lines, one symbol rate apart, that are as tall as a harmful
interferer. But they come as a comb, wherever the carrier puts it, and an interferer stands alone.
So each bin is compared with its siblings: the bins a whole number of symbol rates away.
"""

from typing import Any

import numpy as np

from ... import _kernels
from ...model.arrays import Array
from ...model.channels import random_stream
from ...model.encoding import polarities
from ...model.link import Link
from ...model.synthesis import PulseTrain
from ..tape import Tape

SEGMENTS = 4  # whose spectra are averaged for one decision
_RANK = 3  # the sibling that sets the level, from the top: two may lie in an interferer too
_SKIRT = 2  # a notch widens until the bins are below this many times their level
_LINE = 3  # a level that stands out so far from those nearby is that of the comb
# Echoes make peaks too. These tell an interferer from them, by how far its bins stand over their
# level and by its power against the rest. It is either very tall, or tall and strong.
_VERY_TALL, _LEAST_POWER = 25, 0.2  # the first is on top of what the link's own bins reach
_TALL, _STRONG = 12, 30  # the second is divided by the symbol rates in the link's band
_MARGIN = 1 / 4  # from a power against the rest, to the share of the whole that earns a close look


class Detector:
    """Finds the bins of interferers, in segments of `size` samples."""

    def __init__(self, link: Link) -> None:
        self._link, period = link, link.symbol_samples
        self.size = int(np.clip(1 << (32 * period - 1).bit_length(), 1024, 16_384))
        self.window = np.sin(np.pi * np.arange(self.size) / self.size).astype(np.float32) ** 2
        self._siblings = _siblings(link, self.size)
        self._very_tall = _VERY_TALL * self._own_excess()
        band = _band_in_symbol_rates(link)  # a link with few is itself tall and strong
        self._strong = max(0.7, _STRONG / band) if band > 8 else np.inf
        self._lookout = self._lookout_for(
            (_TALL, _MARGIN * self._strong), (self._very_tall / 2, _MARGIN * _LEAST_POWER)
        )
        self._memory = _kernels.LookoutMemory()

    def _lookout_for(self, *limits: tuple[float, float]) -> Any:
        """It doubts a spectrum whose bins of such a height have more than such a share."""
        width = self._link.width
        return _kernels.Lookout(self.size, SEGMENTS, width, self._siblings.T, _RANK, limits)

    @property
    def frequencies(self) -> Array:
        """Of the bins, in hertz."""
        of = np.fft.fftfreq if self._link.complex_samples else np.fft.rfftfreq
        return of(self.size, 1 / self._link.sample_rate)

    def transform(self, segments: Array) -> Array:
        from scipy import fft  # slow to import, but it keeps single precision

        forward = fft.fft if self._link.complex_samples else fft.rfft
        return forward(segments * self.window, overwrite_x=True)

    def restore(self, spectra: Array) -> Array:
        from scipy import fft

        return (fft.ifft if self._link.complex_samples else fft.irfft)(spectra, overwrite_x=True)

    def find(
        self, stream: Tape, first: int, count: int, settled: int
    ) -> tuple[Array, Array, Array]:
        """The spectra of so many groups of SEGMENTS segments, the bins that are surely interferers,
        and those with their skirts. The next call begins `settled` groups later.
        """
        powers, doubtful = self._lookout.look(stream, first, count, self._memory, settled)
        cores, notches = np.zeros((2, *powers.shape), bool)
        for n in np.flatnonzero(doubtful):
            cores[n], notches[n] = self._find_in(powers[n], self._levels(powers[n]))
        return powers, cores, notches

    def _levels(self, power: Array) -> Array:
        return np.partition(_with_neighbours(power)[self._siblings], -_RANK, axis=0)[-_RANK]

    def _find_in(self, power: Array, levels: Array) -> tuple[Array, Array]:
        raised = _with_neighbours(power / _SKIRT > levels)
        runs = np.cumsum(raised & ~np.roll(raised, 1))
        if raised[0] and raised[-1] and self._link.complex_samples:
            runs[runs == 0] = runs[-1]  # it runs across 0 Hz
        rest = float(power[~raised].sum()) + 1e-300

        def holds(bins: Array, share: float) -> Array:
            """For each run, whether those of its bins have that power against the rest."""
            return np.bincount(runs, power * bins) > share * rest

        tall, very_tall = power / _TALL > levels, power / self._very_tall > levels
        off_comb = levels < _LINE * np.maximum(np.roll(levels, 4), np.roll(levels, -4))
        found = holds(very_tall & off_comb, _LEAST_POWER) | holds(very_tall, 1)
        notch = raised & (found | holds(tall & off_comb, self._strong))[runs]
        return tall & notch, notch

    def _own_excess(self) -> float:
        """How far the link's own bins stand above their siblings, without echoes."""
        own = Tape.of(_own_signal(self._link, 4 * SEGMENTS * self.size))
        lookout = self._lookout_for()
        spectra = [lookout.look(own, n, 1, _kernels.LookoutMemory(), 0)[0] for n in range(4)]
        power = np.concatenate(spectra).mean(axis=0)
        levels = self._levels(power) + 1e-3 * power.mean()
        return max(1.0, float(np.max(power / levels, where=power > power.mean(), initial=1)))


def _own_signal(link: Link, count: int) -> Array:
    d = random_stream(0, 7).choice(np.array([-1, 1], np.int8), link.symbols_in(count))
    return PulseTrain(link, link.pulse).push(polarities(link, d))[:count]


def _band_in_symbol_rates(link: Link) -> float:
    return link.least_sample_rate * link.width / 2 / link.bit_rate


def _siblings(link: Link, size: int) -> Array:
    """The siblings (8, bins): four on either side, or more on one where the spectrum ends.

    What fills three of their spacings is left alone. It may be the signal, behind a narrow antenna.
    """
    spacings = 16 if link.complex_samples else 40  # in the band; a real link's is not all radiated
    spacing = max(1, int(_band_in_symbol_rates(link) / spacings)) * size / link.symbol_samples
    bins = np.fft.fftfreq(size, 1 / size) if link.complex_samples else np.arange(size // 2 + 1)
    below, above = (bins - bins.min()) // spacing, (bins.max() - bins) // spacing
    steps = np.arange(8)[:, None] - np.minimum(below, np.maximum(4, 8 - above))
    siblings = np.rint(bins + spacing * (steps + (steps >= 0))).astype(int) % size
    return siblings if link.complex_samples else np.minimum(siblings, size - siblings)


def _with_neighbours(values: Array) -> Array:
    """The largest of each bin and the two beside it."""
    return np.maximum(values, np.maximum(np.roll(values, 1, axis=-1), np.roll(values, -1, axis=-1)))
