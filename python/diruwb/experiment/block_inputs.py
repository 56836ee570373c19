# SPDX-License-Identifier: GPL-3.0-or-later
"""What the detectors get of a batch of blocks: y, or the samples."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .. import _loops
from ..detect.block_llrs import SoftEqualizer
from ..detect.coherent import CoherentBlocks
from ..emulate.noise import add_noise
from ..model.arrays import Array, excerpt, flat
from ..model.correlation import papers_front_end, samples_needed, windows
from ..model.filtering import convolve_valid, margin
from ..model.front_end import FrontEnd
from ..model.link import Link
from ..model.response import Response
from ..model.synthesis import block_waveforms
from ..model.volterra import Volterra
from .block_signals import Batch
from .setups import Setup

# For each noise level: what the detectors take, by their front ends.
_Inputs = Iterator[dict[FrontEnd, Array]]


class FromCorrelations:
    """Only the samples that reach a window are made: the rest of the guard cannot matter.

    Blocks lie `block_samples` apart in the noise and in the other users' signals, and `needed` of
    them are seen. The first number is that of the paper's front end, so that no setup's counts
    depend on which others are in the run.
    """

    def __init__(self, link: Link, response: Response, setups: Sequence[Setup]) -> None:
        self._link, self._response = link, response
        self._models = {s.front_end: Volterra(s.front_end, response) for s in setups}
        self._longest = max(self._models, key=_samples_of_block)
        self._waveforms = self._signal(self._models[self._longest])  # the others' begin alike
        self.needed = _samples_of_block(self._longest)
        usual = _samples_of_block(papers_front_end(link))
        self.block_samples = link.symbols_in(usual) * link.symbol_samples

    def neighbours(self) -> Iterator[Array]:
        """The waveforms of each other block that reaches a block's windows."""
        link, g = self._link, self._response
        length = link.block_symbols * link.symbol_samples + len(g.samples)
        for shift in _shifts(link, length, g.origin - margin(link), self.needed):
            yield self._signal(Volterra(self._longest, Response(g.samples, g.origin + shift)))

    def _signal(self, model: Volterra) -> Array:
        return model.filtered

    def detectors(self, setup: Setup, variances: Sequence[float]) -> list[SoftEqualizer]:
        first = SoftEqualizer(self._models[setup.front_end], variances[0], setup.method)
        return [first, *map(first.with_noise, variances[1:])]

    def inputs(self, batch: Batch, variances: Sequence[float]) -> _Inputs:
        link, taps = self._link, self._link.filter_taps
        others = None if batch.others is None else flat(convolve_valid(batch.others, taps))
        disturbances = [part for part in (batch.spill, others) if part is not None]
        first, stride = batch.position * link.width, self.block_samples * link.width
        noise = _loops.BlockNoise(batch.noise_key, first, stride, taps[::-1], link.width)
        sigmas = [math.sqrt(variance) for variance in variances]
        y: dict[FrontEnd, Array] = {}
        by_windows: dict[tuple[Any, ...], Array] = {}  # the two metrics share their y
        for each in self._models:
            if (key := (each.lines, each.dumps, each.tail)) not in by_windows:
                # Each has its own product, since BLAS rounds a longer one differently.
                floats = (_samples_of_block(each) - 2 * margin(link)) * link.width
                seen = batch.x @ self._waveforms[:, :floats]
                for part in disturbances:
                    seen += part[:, :floats]
                by_windows[key] = _loops.correlate_in_noise(seen, windows(each), noise, sigmas)
            y[each] = by_windows[key]
        return ({each: y[each][level] for each in y} for level in range(len(sigmas)))


class BeforeFilter(FromCorrelations):
    """Gives the samples that the y of its base stands for, which a run never makes."""

    def _signal(self, model: Volterra) -> Array:
        return flat(model.waveforms)

    def inputs(self, batch: Batch, variances: Sequence[float]) -> _Inputs:
        clean = _without_noise(self._link, batch, self._waveforms)
        # A long block's noise goes on with the next key.
        keys = math.ceil(self.needed / self.block_samples)
        for variance in variances:
            noise = np.zeros((keys, len(clean), self.block_samples), self._link.dtype)
            for further, part in enumerate(noise):
                add_noise(part, variance, batch.noise_key + further, batch.position)
            yield {self._longest: clean + np.concatenate(noise, axis=1)[:, : self.needed]}


def _without_noise(link: Link, batch: Batch, waveforms: Array) -> Array:
    """The samples (blocks, samples) that reach the receiver, from waveforms as floats."""
    clean = (batch.x @ waveforms).view(link.dtype)
    if batch.spill is not None:
        clean += batch.spill.view(link.dtype)
    if batch.others is not None:
        clean += batch.others
    return np.asarray(clean)


def _samples_of_block(front_end: FrontEnd) -> int:
    return samples_needed(front_end, front_end.block_rows)


class FromSamples:
    """These detectors get a block with all of its echoes."""

    def __init__(self, link: Link, response: Response, setups: Sequence[Setup]) -> None:
        self._link, self._setups = link, setups
        self._waveforms = block_waveforms(link, response.samples)
        self.block_samples = self.needed = self._waveforms.shape[1]

    def neighbours(self) -> Iterator[Array]:
        """The waveforms of each other block that overlaps a block's samples."""
        count = self.block_samples
        for shift in _shifts(self._link, count, 0, count):
            yield flat(np.array([excerpt(row, shift, shift + count) for row in self._waveforms]))

    def detectors(self, setup: Setup, variances: Sequence[float]) -> list[CoherentBlocks]:
        feeds_back = setup.method.entry.feeds_back
        return [CoherentBlocks(self._link, self._waveforms, v, feeds_back) for v in variances]

    def inputs(self, batch: Batch, variances: Sequence[float]) -> _Inputs:
        clean = _without_noise(self._link, batch, flat(self._waveforms))
        for variance in variances:
            received = clean.copy()
            add_noise(received, variance, batch.noise_key, batch.position)
            yield {setup.front_end: received for setup in self._setups}


def _shifts(link: Link, length: int, first: int, count: int) -> list[int]:
    """By how many samples the other blocks come earlier, of which a receiver sees some part.

    A block lasts `length` samples with its echoes, and `count` of them from `first` on are seen.
    """
    slot = link.slot_samples
    slots = range(-((first + count - 1) // slot), (length - 1 - first) // slot + 1)
    return [k * slot for k in slots if k]
