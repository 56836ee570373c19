# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel draw of a framed run: the receiver gets samples and nothing else."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..emulate.emulator import Emulator
from ..emulate.impairments import Impairments
from ..model.arrays import Array
from ..model.channels import random_stream
from ..model.frame import SEQUENCE_BITS, Header, frame_polarities
from ..model.link import Link
from ..model.response import Response
from ..model.synthesis import PulseTrain
from ..receive.acquisition import FrameFinder
from ..receive.estimation import Estimate, best_origin
from ..receive.receiver import Frame, FrameDecoder, Lock, Synchroniser
from ..receive.timing import Alignment
from .job import Framing, Job
from .tally import Tally

MAX_GAP_SYMBOLS = 100


class _Trial:
    """Sends the frames of one draw at one Eb/N0, and counts what each method makes of them."""

    def __init__(self, job: Job, framing: Framing, draw: int, ebn0_db: float) -> None:
        self._job, self._framing, self._draw, link = job, framing, draw, job.link
        self._random = random_stream(job.seed, 4, draw)
        self._faults = framing.impairments(self._random.uniform(0, 10 * link.symbol_samples))
        self._emulator = Emulator(
            link, job.channel, ebn0_db, job.seed, 0, job.interferers, self._faults, draw
        )
        self._starts: dict[int, int] = {}  # of the frames in flight, by sequence number

    def _payload(self, sequence: int) -> bytes:
        return random_stream(self._job.seed, 5, self._draw, sequence).bytes(
            self._framing.frame_bytes
        )

    def _received(self) -> Iterator[tuple[Array, bool]]:
        link, position = self._job.link, 0
        for number in range(self._job.blocks_in(self._draw)):
            header = Header(self._framing.frame_bytes, number % 2**SEQUENCE_BITS)
            polarities = frame_polarities(link, header, self._payload(header.sequence))
            gap = np.zeros(self._random.integers(MAX_GAP_SYMBOLS * link.symbol_samples), link.dtype)
            samples = np.append(PulseTrain(link, link.pulse).push(polarities), gap)
            self._starts[header.sequence], position = position, position + len(samples)
            yield from ((part, False) for part in self._emulator.push(samples))
        yield from ((part, False) for part in self._emulator.push(samples[:0], ended=True))
        yield samples[:0], True

    def _with_truth(self, lock: Lock) -> Lock:
        """The lock with the true response, noise level, clock and carrier."""
        link = self._job.link
        start = self._starts.pop(lock.header.sequence, None) if lock.header else None
        if start is None or not self._framing.known_channel:
            return lock
        return replace(lock, estimate=_true_estimate(link, self._emulator, self._faults, start))

    def _count(self, frame: Frame) -> Tally:
        if frame.sequence is None or frame.length != self._framing.frame_bytes:
            return Tally()
        sent, got = (
            np.frombuffer(p, np.uint8) for p in (self._payload(frame.sequence), frame.payload)
        )
        errors = np.unpackbits(sent ^ got).sum(dtype=int, keepdims=True)
        tally = Tally.of_blocks(errors, 8 * len(sent), fallbacks=frame.scs_fallbacks)
        return replace(tally, block_errors=int(not frame.crc_ok))

    def run(self) -> list[Tally]:
        job, bits = self._job, 8 * self._framing.frame_bytes
        finder, synchroniser = FrameFinder(job.link), Synchroniser(job.link)
        decoders = [FrameDecoder(job.link, method) for method in job.methods]
        tallies = [Tally() for _ in decoders]
        for received, ended in self._received():
            samples, locks = synchroniser.push(*finder.push(received, ended), ended)
            locks = [self._with_truth(lock) for lock in locks]
            for k, decoder in enumerate(decoders):
                tallies[k] = sum(map(self._count, decoder.push(samples, locks, ended)), tallies[k])
        missed = max(0, job.blocks_in(self._draw) - tallies[0].blocks)
        lost = Tally.of_blocks(np.full(missed, bits), bits, missed)  # every bit counts as wrong
        return [tally + lost for tally in tallies]


def _true_estimate(link: Link, emulator: Emulator, faults: Impairments, start: int) -> Estimate:
    g = emulator.response
    first_path = g.origin + link.window_lead_samples - link.pulse_reach_samples
    step = faults.arrival(1) - faults.arrival(0)
    cycles = faults.carrier_cycles(link) if link.complex_samples else 0.0
    alignment = Alignment(faults.arrival(start - first_path), step, cycles)
    response = Response(g.samples, best_origin(link, g.samples))
    return Estimate(alignment, response, emulator.noise_variance, 1.0)


def run_frames(
    job: Job, framing: Framing, draw: int, ebn0_db: Sequence[float]
) -> list[list[Tally]]:
    """The counts for each Eb/N0 and method."""
    return [_Trial(job, framing, draw, level).run() for level in ebn0_db]
