# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel draw of a run in block mode."""

from collections.abc import Sequence

import numpy as np

from ..detect.block import BlockEqualizer
from ..emulate.emulator import add_noise, noise_key
from ..emulate.interference import InterferingSignal
from ..model.arrays import Array, flat
from ..model.channels import random_stream
from ..model.encoding import to_symbols, x_from_data
from ..model.front_end import observe, samples_needed
from ..model.link import Link
from ..model.volterra import Volterra
from .job import Job
from .tally import Tally

_BATCH_SAMPLES = 1 << 18


def observe_blocks(link: Link, rows: Array, dumps: int) -> Array:
    """y (blocks, Nb, Np dumps) from one block a row, each a whole number of symbols long."""
    y = np.zeros((rows.size // link.symbol_samples, link.pulses * dumps), np.float32)
    observed = observe(link, rows.ravel(), dumps)
    y[: len(observed)] = observed
    return y.reshape(len(rows), -1, y.shape[1])[:, : link.block_symbols]


def run_blocks(job: Job, draw: int, ebn0_db: Sequence[float]) -> list[list[Tally]]:
    """The counts for each Eb/N0 and method. All see the same bits and the same scaled noise.

    Only the samples that reach a window are made: the rest of the guard cannot matter.
    """
    link, size = job.link, job.link.block_symbols
    response = job.channel.draw(link, job.seed, draw).response(link)
    models = {method.dumps: Volterra(link, response, dumps=method.dumps) for method in job.methods}
    model = models[job.methods[0].dumps]  # the waveforms are the same in all
    length = link.symbols_in(samples_needed(link, size)) * link.symbol_samples
    waveforms = flat(np.pad(model.waveforms, ((0, 0), (0, length - model.waveforms.shape[1]))))
    variances = [link.noise_variance(level) for level in ebn0_db]
    others = [
        InterferingSignal(user, link, job.channel, job.seed, number, draw)
        for number, user in enumerate(job.interferers)
    ]
    equalizers = [[BlockEqualizer(models[m.dumps], v, m) for m in job.methods] for v in variances]
    tallies = [[Tally() for _ in job.methods] for _ in variances]
    random, key = random_stream(job.seed, 4, draw), noise_key(job.seed, draw)
    step = max(16, _BATCH_SAMPLES // length)
    for done in range(0, job.blocks_in(draw), step):
        d = to_symbols(random.integers(0, 2, (min(step, job.blocks_in(draw) - done), size)))
        x = np.column_stack([np.ones(len(d), np.float32), x_from_data(link, d)])
        clean = (x @ waveforms).view(link.dtype)
        for other in others:
            clean += other.read(clean.size).reshape(clean.shape)
        for variance, row, counts in zip(variances, equalizers, tallies, strict=True):
            received = clean.copy()
            add_noise(received, variance, key, done * length)
            y = {dumps: observe_blocks(link, received, dumps) for dumps in models}
            for k, equalizer in enumerate(row):
                before = equalizer.fallbacks
                soft = equalizer.decide(y[job.methods[k].dumps])
                errors = np.count_nonzero((soft < 0) != (d < 0), axis=1)
                counts[k] += Tally.of_blocks(errors, size, fallbacks=equalizer.fallbacks - before)
    return tallies
