# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling interferers from the link's own signal, in a spectrum.

With an even Np the signal has spectral lines, one symbol rate apart, that are as tall as a harmful
interferer. But they come as a comb, wherever the carrier puts it, and an interferer stands alone.
So each bin is compared with its siblings: the bins a whole number of symbol rates away.
"""

import numpy as np

from ...model.arrays import Array
from ...model.channels import random_stream
from ...model.encoding import polarities
from ...model.link import Link
from ...model.synthesis import PulseTrain

SEGMENTS = 4  # whose spectra are averaged for one decision
_SIBLINGS = np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_RANK = 3  # the sibling that sets the level, from the top: two may lie in an interferer too
_EXCESS = 25  # over what the link's own bins reach without echoes, which lift some of them
_SKIRT = 2  # a notch widens until the bins are below this many times their level
_LEAST_SHARE = 0.2  # of the power that is left; a weaker peak may be the channel's
_LINE = (
    3  # a level that stands out so far is the comb's, where only a peak over all the rest counts
)


class Detector:
    """Finds the bins of interferers, in segments of `size` samples."""

    def __init__(self, link: Link) -> None:
        self._link, period = link, link.symbol_samples
        self.size = int(np.clip(1 << (32 * period - 1).bit_length(), 1024, 16_384))
        self.window = np.sin(np.pi * np.arange(self.size) / self.size).astype(np.float32) ** 2
        # The siblings span half of the pulse's band, so that wide interferers stand out too.
        band = link.least_sample_rate * link.width / 2
        spacing = max(1, round(band / 16 / link.bit_rate)) * self.size / period
        bins = np.arange(self.size if link.complex_samples else self.size // 2 + 1)
        siblings = (bins + np.rint(spacing * _SIBLINGS).astype(int)[:, None]) % self.size
        self._siblings = siblings if link.complex_samples else _folded(siblings, self.size)
        self._threshold = _EXCESS * self._own_excess()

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

    def powers(self, samples: Array) -> Array:
        """A spectrum for each run of SEGMENTS segments. NaN and infinities make it zero."""
        with np.errstate(all="ignore"):
            parts = self.transform(samples.reshape(-1, SEGMENTS, self.size)).view(np.float32)
            squares = np.einsum("gsb,gsb->gb", parts, parts)
            powers = squares[:, ::2] + squares[:, 1::2]
            powers[~np.isfinite(powers.sum(axis=1))] = 0
        return powers

    def find(self, powers: Array) -> tuple[Array, Array]:
        """For those spectra, the bins that are surely interferers; and those with their skirts."""
        cores, notches = np.zeros((2, *powers.shape), bool)
        tops = _with_neighbours(powers)
        # The level is no lower than the least of the tops of _RANK sets, which is quick to find.
        sets = (self._siblings[first::_RANK] for first in range(_RANK))
        least = np.minimum.reduce([tops.take(bins, axis=1).max(axis=1) for bins in sets])
        suspect = np.sum(powers, axis=1, where=powers / self._threshold > least)
        for n in np.flatnonzero(suspect > _LEAST_SHARE / 2 * powers.sum(axis=1)):
            cores[n], notches[n] = self._find_in(powers[n], self._levels(tops[n]))
        return cores, notches

    def _levels(self, tops: Array) -> Array:
        return np.partition(tops[self._siblings], -_RANK, axis=0)[-_RANK]

    def _find_in(self, power: Array, levels: Array) -> tuple[Array, Array]:
        core, raised = power / self._threshold > levels, _with_neighbours(power / _SKIRT > levels)
        runs = np.cumsum(raised & ~np.roll(raised, 1))
        if raised[0] and raised[-1] and self._link.complex_samples:
            runs[runs == 0] = runs[-1]  # it runs across 0 Hz
        rest = power[~raised].sum()
        off_lines = core & (levels < _LINE * np.maximum(np.roll(levels, 4), np.roll(levels, -4)))
        strong = np.bincount(runs, power * off_lines) > _LEAST_SHARE * rest
        notch = raised & (strong | (np.bincount(runs, power * core) > rest))[runs]
        return core & notch, notch

    def _own_excess(self) -> float:
        """How far the link's own bins stand above their siblings, without echoes."""
        link, count = self._link, 4 * SEGMENTS * self.size
        power = self.powers(_own_signal(link, count)).mean(axis=0)
        levels = self._levels(_with_neighbours(power)) + 1e-3 * power.mean()
        return max(1.0, float(np.max(power / levels, where=power > power.mean(), initial=1)))


def _own_signal(link: Link, count: int) -> Array:
    d = random_stream(0, 7).choice(np.array([-1, 1], np.int8), link.symbols_in(count))
    return PulseTrain(link, link.pulse).push(polarities(link, d))[:count]


def _folded(bins: Array, size: int) -> Array:
    """A real signal's spectrum is mirrored at half the sample rate."""
    return np.minimum(bins, size - bins)


def _with_neighbours(values: Array) -> Array:
    """The largest of each bin and the two beside it."""
    return np.maximum(values, np.maximum(np.roll(values, 1, axis=-1), np.roll(values, -1, axis=-1)))
