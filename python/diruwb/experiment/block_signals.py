# SPDX-License-Identifier: GPL-3.0-or-later
"""What a draw sends in block mode, and what disturbs it: other users, and other blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Protocol

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..emulate.interference import Signal, interfering_signals
from ..emulate.noise import noise_key
from ..model.arrays import Array
from ..model.channels import random_stream
from ..model.encoding import x_from_data
from ..model.link import Link
from .job import Job
from .messages import Messages

_BATCH_SAMPLES = 1 << 18


@dataclass(frozen=True)
class Batch:
    """Blocks on their way to the receiver."""

    x: Array  # (blocks, 1 + Nb)
    others: Array | None  # (blocks, samples): what the other users add
    spill: Array | None  # (blocks, floats): what the blocks before and after each one add
    noise_key: int
    position: int  # of the first sample, in that key's noise and in the interferers' signals


class Listener(Protocol):
    """A receiver that sees `needed` samples of each block. In the noise they lie a step apart."""

    needed: int
    block_samples: int  # that step

    def neighbours(self) -> Iterator[Array]:
        """The waveforms of each other block that reaches those samples."""


class SeededDraw:
    """What the seed gives a draw. A `branch` has its channel, and other data and noise."""

    def __init__(self, job: Job, number: int, *branch: int) -> None:
        self.number, self.key = number, (number, *branch)
        self.response = job.response(number)
        self.random = random_stream(job.seed, 4, *self.key)
        self.noise_key = noise_key(job.seed, *self.key)


def others_of(job: Job, draw: SeededDraw) -> list[Signal]:
    """The interferers' signals, from their start."""
    return interfering_signals(job.interferers, job.link, job.channel, job.seed, *draw.key)


class _Others:
    """What the interferers add to blocks that begin `step` samples apart, and last `length`."""

    def __init__(self, link: Link, signals: Sequence[Signal], step: int, length: int) -> None:
        self._signals, self._step, self._length = signals, step, length
        self._ahead = np.zeros(0, link.dtype)  # what was read of the next blocks

    def into(self, blocks: int) -> Array | None:
        if not self._signals:
            return None
        count = blocks * self._step + max(0, self._length - self._step) - len(self._ahead)
        heard = np.append(self._ahead, reduce(np.add, [each.read(count) for each in self._signals]))
        self._ahead = heard[blocks * self._step :]
        return sliding_window_view(heard, self._length)[:: self._step][:blocks]


class _Spill:
    """The echoes that outlast the guard. They come from blocks with random data of their own."""

    def __init__(self, neighbours: Sequence[Array], seed: int, draw: SeededDraw) -> None:
        self._neighbours = neighbours
        self._random = random_stream(seed, 8, *draw.key) if neighbours else None

    def into(self, blocks: int) -> Array | None:
        if self._random is None:
            return None
        shape = (len(self._neighbours), blocks, len(self._neighbours[0]))
        x = self._random.choice(np.array([-1, 1], np.float32), shape)
        x[..., 0] = 1
        return reduce(np.add, map(np.matmul, x, self._neighbours))


def batches(
    job: Job,
    draw: SeededDraw,
    messages: Messages,
    count: int,
    receiver: Listener,
    signals: Sequence[Signal] = (),
) -> Iterator[tuple[Array, Batch]]:
    """The bits of so many messages, a few at a time, with the blocks that carry them.

    A caller that wants to ask the interferers what they sent gives their `signals`.
    """
    link, block_samples = job.link, receiver.block_samples
    spills = _Spill(list(receiver.neighbours()), job.seed, draw)
    others = _Others(link, signals or others_of(job, draw), block_samples, receiver.needed)
    step = max(1, max(16, _BATCH_SAMPLES // block_samples) // messages.blocks)
    for done in range(0, count, step):
        bits, d = messages.draw(draw.random, min(step, count - done))
        x = np.ones((len(d), 1 + link.block_symbols), np.float32)
        x[:, 1:] = x_from_data(link, d)
        position = done * messages.blocks * block_samples
        yield bits, Batch(x, others.into(len(d)), spills.into(len(d)), draw.noise_key, position)
