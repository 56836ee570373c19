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
        return _loops.Lookout(self.size, SEGMENTS, self._link.width, self._siblings, limits)

    @property
    def frequencies(self) -> Array:
        """The frequency of each bin, in hertz."""
        of = np.fft.fftfreq if self._link.complex_samples else np.fft.rfftfreq
        return of(self.size, 1 / self._link.sample_rate)

    def find(
        self, stream: Tape, first: int, count: int, settled: int
    ) -> tuple[Array, Array, Array]:
        """Looks at `count` groups of SEGMENTS segments, from the group `first` on.

        It returns three arrays (groups, bins): the spectra, the bins that are surely interferers,
        and those bins with their skirts. The next call must begin `settled` groups later.
        """
        powers, doubtful, levels = self._lookout.look(stream, first, count, self._memory, settled)
        cores, notches = np.zeros((2, *powers.shape), bool)
        if doubtful.any():
            cores[doubtful], notches[doubtful] = self._find_in(powers[doubtful], levels)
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

    def _find_in(self, powers: Array, levels: Array) -> Array:
        """(2, groups, bins): the bins that are surely interferers, and those with their skirts."""
        raised = _with_neighbours(powers / _SKIRT > levels)
        places = np.flatnonzero(raised)  # only these few are looked at from here on
        groups, bins = np.divmod(places, raised.shape[1])
        power, level = powers.take(places), levels.take(places)
        runs = self._number_runs(groups, bins)
        rest = (powers * ~raised).sum(axis=1).astype(float)[groups]

        def in_run(values: Array) -> Array:
            return np.bincount(runs, values).take(runs)

        tall, very_tall = power / _TALL > level, power / self._very_tall > level
        off_comb = np.zeros_like(tall)
        nearby = (bins[tall] + np.array([[-_LINE_BINS], [_LINE_BINS]])) % raised.shape[1]
        off_comb[tall] = level[tall] < _LINE * levels[groups[tall], nearby].max(axis=0)
        suspects = (
            (in_run(power * (very_tall & off_comb)) > _LEAST_POWER * rest)
            | (in_run(power * very_tall) > rest)  # on the comb, it must outweigh all the rest
            | (in_run(power * off_comb) / self._strong > rest)
        )

        # A suspect must also be more than a peak of the channel.
        unsuspected = rest + np.bincount(groups, power * ~suspects).take(groups)
        outweighs = in_run(power) / _OUTWEIGHS > unsuspected
        towers = suspects & tall & ~outweighs
        siblings = self._of_siblings(powers, groups[towers], bins[towers])
        towers[towers] = power[towers] / _TOWERS > siblings.max(axis=0)
        notch = suspects & (outweighs | (in_run(towers) > 0))
        found = np.zeros((2, powers.size), bool)
        found[0, places[tall & notch]] = found[1, places[notch]] = True
        return found.reshape(2, *powers.shape)

    def _of_siblings(self, powers: Array, groups: Array | int, bins: Array) -> Array:
        """(_SIBLINGS, bins): the power of each, or that of a bin beside it if that is higher."""
        around = (self._siblings[:, bins] + np.array([-1, 0, 1])[:, None, None]) % powers.shape[1]
        return powers[groups, around].max(axis=0)

    def _number_runs(self, groups: Array, bins: Array) -> Array:
        """Gives the bins that are next to each other one number."""
        runs = np.cumsum(np.diff(groups * (self.size + 1) + bins, prepend=-2) > 1)
        if not self._link.complex_samples:
            return runs
        lowest, highest = bins == 0, bins == self.size - 1  # a run may go on across 0 Hz
        wraps = np.intersect1d(groups[lowest], groups[highest], True, return_indices=True)
        joined = np.arange(len(runs) + 1)
        joined[runs[lowest][wraps[1]]] = runs[highest][wraps[2]]
        return joined[runs]

    def _own_excess(self) -> float:
        """How far the link's own bins stand above their siblings, without echoes."""
        power = self.own_spectrum(self._link.pulse)
        siblings = self._of_siblings(power[None], 0, np.arange(len(power)))
        levels = np.sort(siblings, axis=0)[-_RANK] + _OWN_FLOOR * power.mean()
        return max(1.0, float(np.max(power / levels, where=power > power.mean(), initial=1)))


def _segment_samples(link: Link) -> int:
    power_of_two = 1 << (_SEGMENT_SYMBOLS * link.symbol_samples - 1).bit_length()
    return min(max(power_of_two, _SHORTEST_SEGMENT), _LONGEST_SEGMENT)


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
