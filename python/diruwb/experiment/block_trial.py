# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel draws of a run in block mode."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _loops
from ..detect.block_llrs import SoftEqualizer
from ..detect.coherent import CoherentBlocks
from ..emulate.interference import interfering_signals
from ..emulate.noise import add_noise, noise_key
from ..model.arrays import Array, excerpt, flat
from ..model.channels import random_stream
from ..model.correlation import papers_front_end, samples_needed, windows
from ..model.encoding import x_from_data
from ..model.fec import CODES
from ..model.filtering import convolve_valid, margin
from ..model.front_end import FrontEnd
from ..model.link import Link
from ..model.response import Response
from ..model.synthesis import block_waveforms
from ..model.volterra import Volterra
from .job import Job
from .messages import Messages
from .setups import Setup
from .tally import Tally

_BATCH_SAMPLES = 1 << 18
_TRAINING = 1  # the branch of a draw's random streams that its training blocks come from


@dataclass(frozen=True)
class _Batch:
    """Blocks on their way to the receiver."""

    x: Array  # (blocks, 1 + Nb)
    others: Array | None  # (blocks, samples): what the other users add
    spill: Array | None  # (blocks, floats): what the blocks before and after each one add
    noise_key: int
    position: int  # of the first sample, in that key's noise


# For each noise level: what the detectors take, by their front ends.
_Inputs = Iterator[dict[FrontEnd, Array]]


class _FromCorrelations:
    """Only the samples that reach a window are made: the rest of the guard cannot matter.

    Blocks lie `block_samples` apart in the noise and in the other users' signals, and `needed` of
    them are seen. The first number is that of the paper's front end, so that no setup's counts
    depend on which others are in the run.
    """

    def __init__(self, link: Link, response: Response, setups: Sequence[Setup]) -> None:
        self._link, self._response = link, response
        self._models = {each: Volterra(each, response) for each, _ in setups}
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

    def detector(self, setup: Setup, variance: float) -> SoftEqualizer:
        return SoftEqualizer(self._models[setup.front_end], variance, setup.method)

    def inputs(self, batch: _Batch, variances: Sequence[float]) -> _Inputs:
        link, taps = self._link, self._link.filter_taps
        clean = batch.x @ self._waveforms
        if batch.spill is not None:
            clean += batch.spill
        if batch.others is not None:
            clean += flat(convolve_valid(batch.others, taps))
        first, stride = batch.position * link.width, self.block_samples * link.width
        noise = _loops.BlockNoise(batch.noise_key, first, stride, taps[::-1], link.width)
        sigmas = [math.sqrt(variance) for variance in variances]
        y: dict[FrontEnd, Array] = {}
        by_windows: dict[tuple[Any, ...], Array] = {}  # the two metrics share their y
        for each in self._models:
            if (key := (each.lines, each.dumps, each.tail)) not in by_windows:
                seen = clean[:, : (_samples_of_block(each) - 2 * margin(link)) * link.width]
                by_windows[key] = _loops.correlate_in_noise(seen, windows(each), noise, sigmas)
            y[each] = by_windows[key]
        return ({each: y[each][level] for each in y} for level in range(len(sigmas)))


class _BeforeFilter(_FromCorrelations):
    """Gives the samples that the y of its base stands for, which a run never makes."""

    def _signal(self, model: Volterra) -> Array:
        return flat(model.waveforms)

    def inputs(self, batch: _Batch, variances: Sequence[float]) -> _Inputs:
        clean = _without_noise(self._link, batch, self._waveforms)
        keys = -(
            -self.needed // self.block_samples
        )  # a long block's noise goes on with the next key
        for variance in variances:
            noise = np.zeros((keys, len(clean), self.block_samples), self._link.dtype)
            for further, part in enumerate(noise):
                add_noise(part, variance, batch.noise_key + further, batch.position)
            yield {self._longest: clean + np.concatenate(noise, axis=1)[:, : self.needed]}


def _without_noise(link: Link, batch: _Batch, waveforms: Array) -> Array:
    """The samples (blocks, samples) that reach the receiver, from waveforms as floats."""
    clean = (batch.x @ waveforms).view(link.dtype)
    if batch.spill is not None:
        clean += batch.spill.view(link.dtype)
    if batch.others is not None:
        clean += batch.others
    return np.asarray(clean)


def _samples_of_block(front_end: FrontEnd) -> int:
    return samples_needed(front_end, front_end.block_rows)


class _FromSamples:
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

    def detector(self, setup: Setup, variance: float) -> CoherentBlocks:
        return CoherentBlocks(self._link, self._waveforms, variance, setup.method.entry.feeds_back)

    def inputs(self, batch: _Batch, variances: Sequence[float]) -> _Inputs:
        clean = _without_noise(self._link, batch, flat(self._waveforms))
        for variance in variances:
            received = clean.copy()
            add_noise(received, variance, batch.noise_key, batch.position)
            yield {front_end: received for front_end, _ in self._setups}


def _shifts(link: Link, length: int, first: int, count: int) -> list[int]:
    """By how many samples the other blocks come earlier, of which a receiver sees some part.

    A block lasts `length` samples with its echoes, and `count` of them from `first` on are seen.
    """
    slot = link.slot_samples
    slots = range(-((first + count - 1) // slot), (length - 1 - first) // slot + 1)
    return [k * slot for k in slots if k]


class _Draw:
    """What the seed gives a draw. A `branch` has its channel, and other data and noise."""

    def __init__(self, job: Job, number: int, *branch: int) -> None:
        self.number, self.key = number, (number, *branch)
        self.response = job.channel.draw(job.link, job.seed, number).response(job.link)
        self.random = random_stream(job.seed, 4, *self.key)
        self.noise_key = noise_key(job.seed, *self.key)


class _Others:
    """What the interferers add to blocks that begin `step` samples apart, and last `length`."""

    def __init__(self, job: Job, draw: _Draw, step: int, length: int) -> None:
        users = job.interferers
        self._signals = interfering_signals(users, job.link, job.channel, job.seed, *draw.key)
        self._step, self._length = step, length
        self._ahead = np.zeros(0, job.link.dtype)  # what was read of the next blocks

    def into(self, blocks: int) -> Array | None:
        if not self._signals:
            return None
        count = blocks * self._step + max(0, self._length - self._step) - len(self._ahead)
        heard = np.append(self._ahead, reduce(np.add, [each.read(count) for each in self._signals]))
        self._ahead = heard[blocks * self._step :]
        return sliding_window_view(heard, self._length)[:: self._step][:blocks]


class _Spill:
    """The echoes that outlast the guard. They come from blocks with random data of their own."""

    def __init__(self, neighbours: Sequence[Array], seed: int, draw: _Draw) -> None:
        self._neighbours = neighbours
        self._random = random_stream(seed, 8, *draw.key) if neighbours else None

    def into(self, blocks: int) -> Array | None:
        if self._random is None:
            return None
        shape = (len(self._neighbours), blocks, len(self._neighbours[0]))
        x = self._random.choice(np.array([-1, 1], np.float32), shape)
        x[..., 0] = 1
        return reduce(np.add, map(np.matmul, x, self._neighbours))


def run_blocks(job: Job, draws: range, ebn0_db: Sequence[float]) -> list[list[list[Tally]]]:
    """The counts for each draw, Eb/N0 and setup. All setups see the same bits and channel."""
    counts: list[dict[Setup, tuple[Tally, ...]]] = [{} for _ in draws]
    for from_samples in (False, True):
        if setups := [s for s in job.setups if s.method.from_samples == from_samples]:
            drawn = [_Draw(job, number) for number in draws]  # in a row, this code stays cached
            for draw, by_setup in zip(drawn, counts, strict=True):
                tallies = _run_alike(job, draw, ebn0_db, setups)
                by_setup |= zip(setups, zip(*tallies, strict=True), strict=True)
    levels = range(len(ebn0_db))
    return [[[by_setup[s][k] for s in job.setups] for k in levels] for by_setup in counts]


def _run_alike(
    job: Job, draw: _Draw, ebn0_db: Sequence[float], setups: Sequence[Setup]
) -> list[list[Tally]]:
    """The counts of setups that take the same samples, and so see the same scaled noise."""
    link, messages = job.link, Messages(job.code, job.link.block_symbols)
    kind = _FromSamples if setups[0].method.from_samples else _FromCorrelations
    receiver = kind(link, draw.response, setups)
    variances = [job.noise_variance(level) for level in ebn0_db]
    detectors = [[receiver.detector(setup, v) for setup in setups] for v in variances]
    for variance, row in zip(variances, detectors, strict=True):
        for setup, detector in zip(setups, row, strict=True):
            if isinstance(detector, SoftEqualizer):
                detector.train(partial(_training_blocks, job, draw.number, setup, variance))
    tallies = [[Tally() for _ in setups] for _ in variances]
    for bits, batch in _batches(job, draw, messages, job.blocks_in(draw.number), receiver):
        by_level = zip(receiver.inputs(batch, variances), detectors, tallies, strict=True)
        for inputs, row, counts in by_level:
            for k, detector in enumerate(row):
                before = detector.fallbacks
                read = messages.read(detector, inputs[setups[k].front_end])
                errors, fallbacks = (read != bits).sum(axis=1), detector.fallbacks - before
                counts[k] += Tally.of_blocks(errors, messages.bits, fallbacks=fallbacks)
    return tallies


def _training_blocks(
    job: Job, number: int, setup: Setup, variance: float, count: int
) -> tuple[Array, Array]:
    """y and x of so many blocks of random bits, which pass a draw's channel and are not counted."""
    draw, messages = _Draw(job, number, _TRAINING), Messages(CODES["none"], job.link.block_symbols)
    receiver = _FromCorrelations(job.link, draw.response, [setup])
    y, x = [], []
    for _, batch in _batches(job, draw, messages, count, receiver):
        y.append(next(receiver.inputs(batch, [variance]))[setup.front_end])
        x.append(batch.x)
    return np.concatenate(y), np.concatenate(x)


def counted_blocks(job: Job, number: int, samples: bool) -> Iterator[tuple[Array, Array, Array]]:
    """The bits, x, and y or samples of each batch of a draw, for a job of one setup and level."""
    (setup,), (level,) = job.setups, job.ebn0_db
    draw, messages = _Draw(job, number), Messages(job.code, job.link.block_symbols)
    receiver = (_BeforeFilter if samples else _FromCorrelations)(job.link, draw.response, [setup])
    for bits, batch in _batches(job, draw, messages, job.blocks_in(number), receiver):
        (inputs,) = receiver.inputs(batch, [job.noise_variance(level)])
        yield bits, batch.x, inputs[setup.front_end]


def _batches(
    job: Job,
    draw: _Draw,
    messages: Messages,
    count: int,
    receiver: _FromCorrelations | _FromSamples,
) -> Iterator[tuple[Array, _Batch]]:
    """The bits of so many messages, a few at a time, with the blocks that carry them."""
    link, block_samples = job.link, receiver.block_samples
    spills = _Spill(list(receiver.neighbours()), job.seed, draw)
    others = _Others(job, draw, block_samples, receiver.needed)
    step = max(1, max(16, _BATCH_SAMPLES // block_samples) // messages.blocks)
    for done in range(0, count, step):
        bits, d = messages.draw(draw.random, min(step, count - done))
        x = np.ones((len(d), 1 + link.block_symbols), np.float32)
        x[:, 1:] = x_from_data(link, d)
        position = done * messages.blocks * block_samples
        yield bits, _Batch(x, others.into(len(d)), spills.into(len(d)), draw.noise_key, position)
