# SPDX-License-Identifier: GPL-3.0-or-later
"""Telling interferers from the link's own signal, in a spectrum.

With an even Np the signal has spectral lines, one symbol rate apart, that are as tall as a harmful
interferer. But they come as a comb, wherever the carrier puts it, and an interferer stands alone.
So each bin is compared with its siblings: the bins a whole number of symbol rates away.
"""

from typing import Any

import numpy as np

from ... import _loops
from ...model.arrays import Array
from ...model.channels import random_stream
from ...model.encoding import polarities
from ...model.link import Link
from ...model.synthesis import PulseTrain
from ..tape import Tape

SEGMENTS = 4  # whose spectra are averaged for one decision
_SEGMENT_SYMBOLS = 32  # at least, so that the bins resolve the comb
_SHORTEST_SEGMENT, _LONGEST_SEGMENT = 1024, 16_384
_SIBLINGS = 8  # of each bin
_RANK = 3  # the sibling that sets the level, from the top: two may lie in an interferer too
_SKIRT = 2  # a notch widens until the bins are below this many times their level
_LINE, _LINE_BINS = 3, 4  # a level so many times those so many bins away is that of the comb
# Echoes make peaks too. These tell an interferer from them, by how far its bins stand over their
# level and by its power against the rest. It is either very tall, or tall and strong.
_VERY_TALL, _LEAST_POWER = 25, 0.2  # the first is on top of what the link's own bins reach
_TALL, _STRONG = 12, 30  # the second is divided by the symbol rates in the link's band
_LEAST_STRONG = 0.7  # however wide that band is
_FEW_SYMBOL_RATES = 8  # a link whose band has no more is itself tall and strong
# The peaks of measured rooms had up to 1.3 times the power of all else, and stood up to 27 times
# over their highest sibling. An interferer must be well beyond one of the two.
_OUTWEIGHS, _TOWERS = 2, 50
_MARGIN = 1 / 4  # from a power against the rest, to the share of the whole that earns a close look
_OWN_GROUPS = 4  # of the link's own signal, which show how tall its bins are
_OWN_FLOOR = 1e-3  # of the mean power; it stands in for the noise that this signal lacks


class Detector:
    """Finds the bins of interferers, in segments of `size` samples."""

    def __init__(self, link: Link) -> None:
        self._link, self.size = link, _segment_samples(link)
        self.window = np.sin(np.pi * np.arange(self.size) / self.size).astype(np.float32) ** 2
        self._siblings = _siblings(link, self.size)
        self._very_tall = _VERY_TALL * self._own_excess()
        band = _band_in_symbol_rates(link)
        self._strong = max(_LEAST_STRONG, _STRONG / band) if band > _FEW_SYMBOL_RATES else np.inf
        self._lookout = self._lookout_for(
            (_TALL, _MARGIN * self._strong), (self._very_tall / 2, _MARGIN * _LEAST_POWER)
        )
        self._memory = _loops.LookoutMemory()

    def _lookout_for(self, *limits: tuple[float, float]) -> Any:
        """The C++ that takes the spectra, and marks those that need a close look.

        A limit is a height over the level, and the share of the power that bins so high may have.
        """
        width = self._link.width
        return _loops.Lookout(self.size, SEGMENTS, width, self._siblings.T, _RANK, limits)

    @property
    def frequencies(self) -> Array:
        """The frequency of each bin, in hertz."""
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
        """Looks at `count` groups of SEGMENTS segments, from the group `first` on.

        It returns three arrays (groups, bins): the spectra, the bins that are surely interferers,
        and those bins with their skirts. The next call must begin `settled` groups later.
        """
        powers, doubtful = self._lookout.look(stream, first, count, self._memory, settled)
        cores, notches = np.zeros((2, *powers.shape), bool)
        for n in np.flatnonzero(doubtful):
            cores[n], notches[n] = self._find_in(powers[n], self._levels(powers[n]))
        return powers, cores, notches

    def own_spectrum(self, response: Array, carrier_cycles: float = 0.0) -> Array:
        """What `find` sees of the link's own signal, with that received pulse and carrier."""
        own = _own_signal(self._link, response, _OWN_GROUPS * SEGMENTS * self.size)
        if carrier_cycles:
            own *= np.exp(2j * np.pi * carrier_cycles * np.arange(len(own)))
        lookout, stream = self._lookout_for(), Tape.of(own)
        spectra = [
            lookout.look(stream, n, 1, _loops.LookoutMemory(), 0)[0] for n in range(_OWN_GROUPS)
        ]
        return np.concatenate(spectra).mean(axis=0)

    def _levels(self, power: Array) -> Array:
        """For each bin, the power that its siblings lead one to expect."""
        return np.partition(_with_neighbours(power)[self._siblings], -_RANK, axis=0)[-_RANK]

    def _find_in(self, power: Array, levels: Array) -> tuple[Array, Array]:
        """The bins of one spectrum that are surely interferers, and those with their skirts."""
        raised = _with_neighbours(power / _SKIRT > levels)
        runs = self._number_runs(raised)
        rest = float(power[~raised].sum()) + 1e-300

        def holds(bins: Array, share: float) -> Array:
            """For each run, whether those of its bins have that power against the rest."""
            return np.bincount(runs, power * bins) > share * rest

        tall, very_tall = power / _TALL > levels, power / self._very_tall > levels
        off_comb = _is_off_comb(levels)
        is_interferer = (
            holds(very_tall & off_comb, _LEAST_POWER)
            | holds(very_tall, 1)  # on the comb, it must outweigh all the rest
            | holds(tall & off_comb, self._strong)
        )
        suspects = raised & is_interferer[runs]
        notch = suspects & self._exceeds_echoes(power, suspects, runs)
        return tall & notch, notch

    def _exceeds_echoes(self, power: Array, suspects: Array, runs: Array) -> Array:
        """For each bin, whether the suspects in its run are more than a channel's peak."""
        towering = power / _TOWERS > _with_neighbours(power)[self._siblings].max(axis=0)
        towers = np.bincount(runs, suspects & towering) > 0
        outweighs = np.bincount(runs, power * suspects) / _OUTWEIGHS > power[~suspects].sum()
        return (towers | outweighs)[runs]

    def _number_runs(self, raised: Array) -> Array:
        """Gives the raised bins that are next to each other one number."""
        runs = np.cumsum(raised & ~np.roll(raised, 1))
        if raised[0] and raised[-1] and self._link.complex_samples:
            runs[runs == 0] = runs[-1]  # it runs across 0 Hz
        return runs

    def _own_excess(self) -> float:
        """How far the link's own bins stand above their siblings, without echoes."""
        power = self.own_spectrum(self._link.pulse)
        levels = self._levels(power) + _OWN_FLOOR * power.mean()
        return max(1.0, float(np.max(power / levels, where=power > power.mean(), initial=1)))


def _segment_samples(link: Link) -> int:
    power_of_two = 1 << (_SEGMENT_SYMBOLS * link.symbol_samples - 1).bit_length()
    return min(max(power_of_two, _SHORTEST_SEGMENT), _LONGEST_SEGMENT)


def _is_off_comb(levels: Array) -> Array:
    nearby = np.maximum(np.roll(levels, _LINE_BINS), np.roll(levels, -_LINE_BINS))
    return levels < _LINE * nearby


def _own_signal(link: Link, response: Array, count: int) -> Array:
    d = random_stream(0, 7).choice(np.array([-1, 1], np.int8), link.symbols_in(count))
    return PulseTrain(link, response).push(polarities(link, d))[:count]


def _band_in_symbol_rates(link: Link) -> float:
    return link.least_sample_rate * link.width / 2 / link.bit_rate


def _siblings(link: Link, size: int) -> Array:
    """The siblings (_SIBLINGS, bins): half on either side, or more on one where the spectrum ends.

    What fills three of their spacings is left alone. It may be the signal, behind a narrow antenna.
    """
    spacings = 16 if link.complex_samples else 40  # in the band; a real link's is not all radiated
    spacing = max(1, int(_band_in_symbol_rates(link) / spacings)) * size / link.symbol_samples
    bins = np.fft.fftfreq(size, 1 / size) if link.complex_samples else np.arange(size // 2 + 1)
    below, above = (bins - bins.min()) // spacing, (bins.max() - bins) // spacing
    taken_below = np.minimum(below, np.maximum(_SIBLINGS // 2, _SIBLINGS - above))
    steps = np.arange(_SIBLINGS)[:, None] - taken_below
    steps += steps >= 0  # a bin is not its own sibling
    siblings = np.rint(bins + spacing * steps).astype(int) % size
    return siblings if link.complex_samples else np.minimum(siblings, size - siblings)


def _with_neighbours(values: Array) -> Array:
    """The largest of each bin and the two beside it."""
    return np.maximum(values, np.maximum(np.roll(values, 1, axis=-1), np.roll(values, -1, axis=-1)))
