# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel draws of a run in block mode."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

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
    counts: list[dict[Setup, list[Tally]]] = [{} for _ in draws]
    for (run, *_), setups in _alike(job).items():
        drawn = [SeededDraw(job, n) for n in draws]  # in a row, this code stays cached
        for draw, by_setup in zip(drawn, counts, strict=True):
            by_setup |= run(job, draw, ebn0_db, setups)
    levels = range(len(ebn0_db))
    return [[[by_setup[s][k] for s in job.setups] for k in levels] for by_setup in counts]


def _alike(job: Job) -> dict[tuple[Any, ...], list[Setup]]:
    """The setups that take the same input, under the function that counts them and that input."""
    groups: dict[tuple[Any, ...], list[Setup]] = defaultdict(list)
    for setup in job.setups:
        if setup.joint != "none" and job.users:
            groups[run_joint, setup.front_end, setup.joint].append(setup)
        else:
            groups[_run_alone, setup.method.from_samples].append(setup)
    return groups


def _run_alone(
    job: Job, draw: SeededDraw, ebn0_db: Sequence[float], setups: Sequence[Setup]
) -> dict[Setup, list[Tally]]:
    """The counts at each Eb/N0, of setups that decide one user and see the same scaled noise."""
    link, messages = job.link, job.messages
    kind = FromSamples if setups[0].method.from_samples else FromCorrelations
    receiver = kind(link, draw.response, setups)
    variances = [job.noise_variance(level) for level in ebn0_db]
    detectors = [receiver.detectors(setup, variances) for setup in setups]
    for level, variance in enumerate(variances):
        for setup, by_level in zip(setups, detectors, strict=True):
            if isinstance(detector := by_level[level], SoftEqualizer):
                detector.train(partial(_training_blocks, job, draw.number, setup, variance))
    tallies = [[Tally() for _ in variances] for _ in setups]
    for bits, batch in batches(job, draw, messages, job.blocks_in(draw.number), receiver):
        for level, inputs in enumerate(receiver.inputs(batch, variances)):
            for setup, by_level, counts in zip(setups, detectors, tallies, strict=True):
                detector = by_level[level]
                before = detector.fallbacks
                read = messages.read(detector, inputs[setup.front_end])
                errors, fallbacks = (read != bits).sum(axis=1), detector.fallbacks - before
                counts[level] += Tally.of_blocks(errors, messages.bits, fallbacks=fallbacks)
    return dict(zip(setups, tallies, strict=True))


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
    draw = SeededDraw(job, number)
    receiver = (BeforeFilter if samples else FromCorrelations)(job.link, draw.response, [setup])
    for bits, batch in batches(job, draw, job.messages, job.blocks_in(number), receiver):
        (inputs,) = receiver.inputs(batch, [job.noise_variance(level)])
        yield bits, batch.x, inputs[setup.front_end]
