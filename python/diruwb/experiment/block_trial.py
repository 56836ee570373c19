# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel draws of a run in block mode."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..detect.block_llrs import SoftEqualizer
from ..model.arrays import Array, keep_freed_memory
from ..model.fec import CODES
from .block_inputs import BeforeFilter, FromCorrelations, FromSamples
from .block_signals import SeededDraw, batches
from .job import Job
from .joint_trial import run_joint
from .messages import Messages
from .setups import Setup
from .tally import Tally

_TRAINING = 1  # the branch of a draw's random streams that its training blocks come from


def run_blocks(job: Job, draws: range, ebn0_db: Sequence[float]) -> list[list[list[Tally]]]:
    """The counts for each draw, Eb/N0 and setup. All setups see the same bits and channel."""
    keep_freed_memory()
    counts: list[dict[Setup, tuple[Tally, ...]]] = [{} for _ in draws]
    joint = [s for s in job.setups if s.joint != "none" and job.users]
    alone = [s for s in job.setups if s not in joint]
    for number, by_setup in zip(draws, counts, strict=True):
        by_setup |= run_joint(job, number, ebn0_db, joint)
    for from_samples in (False, True):
        if setups := [s for s in alone if s.method.from_samples == from_samples]:
            drawn = [SeededDraw(job, n) for n in draws]  # in a row, this code stays cached
            for draw, by_setup in zip(drawn, counts, strict=True):
                tallies = _run_alike(job, draw, ebn0_db, setups)
                by_setup |= zip(setups, zip(*tallies, strict=True), strict=True)
    levels = range(len(ebn0_db))
    return [[[by_setup[s][k] for s in job.setups] for k in levels] for by_setup in counts]


def _run_alike(
    job: Job, draw: SeededDraw, ebn0_db: Sequence[float], setups: Sequence[Setup]
) -> list[list[Tally]]:
    """The counts of setups that take the same samples, and so see the same scaled noise."""
    link, messages = job.link, Messages(job.code, job.link.block_symbols)
    kind = FromSamples if setups[0].method.from_samples else FromCorrelations
    receiver = kind(link, draw.response, setups)
    variances = [job.noise_variance(level) for level in ebn0_db]
    detectors = list(zip(*(receiver.detectors(setup, variances) for setup in setups), strict=True))
    for variance, row in zip(variances, detectors, strict=True):
        for setup, detector in zip(setups, row, strict=True):
            if isinstance(detector, SoftEqualizer):
                detector.train(partial(_training_blocks, job, draw.number, setup, variance))
    tallies = [[Tally() for _ in setups] for _ in variances]
    for bits, batch in batches(job, draw, messages, job.blocks_in(draw.number), receiver):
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
    draw = SeededDraw(job, number, _TRAINING)
    messages = Messages(CODES["none"], job.link.block_symbols)
    receiver = FromCorrelations(job.link, draw.response, [setup])
    y, x = [], []
    for _, batch in batches(job, draw, messages, count, receiver):
        y.append(next(receiver.inputs(batch, [variance]))[setup.front_end])
        x.append(batch.x)
    return np.concatenate(y), np.concatenate(x)


def counted_blocks(job: Job, number: int, samples: bool) -> Iterator[tuple[Array, Array, Array]]:
    """The bits, x, and y or samples of each batch of a draw, for a job of one setup and level."""
    (setup,), (level,) = job.setups, job.ebn0_db
    draw, messages = SeededDraw(job, number), Messages(job.code, job.link.block_symbols)
    receiver = (BeforeFilter if samples else FromCorrelations)(job.link, draw.response, [setup])
    for bits, batch in batches(job, draw, messages, job.blocks_in(number), receiver):
        (inputs,) = receiver.inputs(batch, [job.noise_variance(level)])
        yield bits, batch.x, inputs[setup.front_end]
