# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel draw of a run in block mode."""

from collections.abc import Sequence

import numpy as np

from ..detect.block_llrs import SoftEqualizer
from ..detect.coherent import CoherentBlocks
from ..detect.method import Method
from ..emulate.emulator import add_noise, noise_key
from ..emulate.interference import interfering_signals
from ..model.arrays import Array, flat
from ..model.channels import random_stream
from ..model.encoding import x_from_data
from ..model.front_end import observe, samples_needed
from ..model.link import Link
from ..model.response import Response
from ..model.synthesis import block_waveforms
from ..model.volterra import Volterra
from .job import Job
from .messages import Messages
from .tally import Tally

_BATCH_SAMPLES = 1 << 18


def observe_blocks(link: Link, rows: Array, dumps: int) -> Array:
    """y (blocks, Nb, Np dumps) from one block a row, each a whole number of symbols long."""
    y = np.zeros((rows.size // link.symbol_samples, link.pulses * dumps), np.float32)
    observed = observe(link, rows.ravel(), dumps)
    y[: len(observed)] = observed
    return y.reshape(len(rows), -1, y.shape[1])[:, : link.block_symbols]


class _FromCorrelations:
    """Only the samples that reach a window are made: the rest of the guard cannot matter."""

    def __init__(self, link: Link, response: Response, methods: Sequence[Method]) -> None:
        self._link = link
        self._models = {m.dumps: Volterra(link, response, dumps=m.dumps) for m in methods}
        waveforms = self._models[methods[0].dumps].waveforms  # they are the same in all
        length = link.symbols_in(samples_needed(link, link.block_symbols)) * link.symbol_samples
        self.waveforms = np.pad(waveforms, ((0, 0), (0, length - waveforms.shape[1])))

    def detector(self, method: Method, variance: float) -> SoftEqualizer:
        return SoftEqualizer(self._models[method.dumps], variance, method)

    def inputs(self, received: Array) -> dict[int, Array]:
        """What the detectors take, by their number of dumps."""
        return {dumps: observe_blocks(self._link, received, dumps) for dumps in self._models}


class _FromSamples:
    """These detectors get a block with all of its echoes."""

    def __init__(self, link: Link, response: Response, methods: Sequence[Method]) -> None:
        self._link, self._methods = link, methods
        self.waveforms = block_waveforms(link, response.samples)

    def detector(self, method: Method, variance: float) -> CoherentBlocks:
        return CoherentBlocks(self._link, self.waveforms, variance, method.detector == "coherent")

    def inputs(self, received: Array) -> dict[int, Array]:
        return {method.dumps: received for method in self._methods}


def run_blocks(job: Job, draw: int, ebn0_db: Sequence[float]) -> list[list[Tally]]:
    """The counts for each Eb/N0 and method. All see the same bits and the same channel."""
    counts: dict[Method, tuple[Tally, ...]] = {}
    for from_samples in (False, True):
        if methods := [method for method in job.methods if method.from_samples == from_samples]:
            tallies = _run_alike(job, draw, ebn0_db, methods)
            counts |= zip(methods, zip(*tallies, strict=True), strict=True)
    return [[counts[method][k] for method in job.methods] for k in range(len(ebn0_db))]


def _run_alike(
    job: Job, draw: int, ebn0_db: Sequence[float], methods: Sequence[Method]
) -> list[list[Tally]]:
    """The counts of methods that take the same samples, and so see the same scaled noise."""
    link, messages = job.link, Messages(job.code, job.link.block_symbols)
    response = job.channel.draw(link, job.seed, draw).response(link)
    kind = _FromSamples if methods[0].from_samples else _FromCorrelations
    receiver = kind(link, response, methods)
    waveforms, length = flat(receiver.waveforms), receiver.waveforms.shape[1]
    variances = [link.noise_variance(job.code.per_symbol_db(level)) for level in ebn0_db]
    others = interfering_signals(job.interferers, link, job.channel, job.seed, draw)
    detectors = [[receiver.detector(method, v) for method in methods] for v in variances]
    tallies = [[Tally() for _ in methods] for _ in variances]
    random, key = random_stream(job.seed, 4, draw), noise_key(job.seed, draw)
    step = max(1, max(16, _BATCH_SAMPLES // length) // messages.blocks)
    for done in range(0, job.blocks_in(draw), step):
        bits, d = messages.draw(random, min(step, job.blocks_in(draw) - done))
        x = np.column_stack([np.ones(len(d), np.float32), x_from_data(link, d)])
        clean = (x @ waveforms).view(link.dtype)
        for other in others:
            clean += other.read(clean.size).reshape(clean.shape)
        for variance, row, counts in zip(variances, detectors, tallies, strict=True):
            received = clean.copy()
            add_noise(received, variance, key, done * messages.blocks * length)
            inputs = receiver.inputs(received)
            for k, detector in enumerate(row):
                before = detector.fallbacks
                read = messages.read(detector, inputs[methods[k].dumps])
                errors, fallbacks = np.sum(read != bits, axis=1), detector.fallbacks - before
                counts[k] += Tally.of_blocks(errors, messages.bits, fallbacks=fallbacks)
    return tallies
