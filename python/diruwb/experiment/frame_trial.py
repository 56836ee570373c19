# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel draw of a framed run: the receiver gets samples, or y, and nothing else."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ..emulate.analog import AnalogFrontEnd, peak, quantise
from ..emulate.emulator import Emulator
from ..emulate.impairments import Impairments
from ..model.arrays import Array
from ..model.channels import random_stream
from ..model.frame import frame_polarities
from ..model.header import SEQUENCE_BITS, Header
from ..model.link import Link
from ..model.response import Response
from ..model.synthesis import PulseTrain
from ..receive.cleaning.filter import InterferenceFilter
from ..receive.correlations.acquisition import RowFinder
from ..receive.correlations.receiver import FrameEqualizer, KernelLearner
from ..receive.frame import Frame
from ..receive.samples.acquisition import FrameFinder
from ..receive.samples.estimation import Alignment, Estimate, best_origin
from ..receive.samples.receiver import FrameDecoder, Preamble, Synchroniser
from ..receive.samples.second_try import DecoderWithSecondTry
from .framing import Framing
from .job import Job
from .setups import Setup
from .tally import Tally

MAX_GAP_SYMBOLS = 100
_RANGING_SYMBOLS = 1000


class _Trial:
    """Sends the frames of one draw at one level, and counts what each setup makes of them."""

    def __init__(self, job: Job, framing: Framing, draw: int, ebn0_db: float) -> None:
        self._job, self._framing, self._draw, link = job, framing, draw, job.link
        self._random = random_stream(job.seed, 4, draw)
        self._faults = framing.impairments(self._random.uniform(0, 10 * link.symbol_samples))
        self._emulator = Emulator(
            link, job.channel, ebn0_db, job.seed, 0, job.interferers, self._faults, draw
        )
        self._starts: dict[int, int] = {}  # of the frames in flight, by sequence number
        self._cleaner = InterferenceFilter(link) if framing.remove_interference else None

    def _payload(self, sequence: int) -> bytes:
        random = random_stream(self._job.seed, 5, self._draw, sequence)
        return random.bytes(self._framing.frame_bytes)

    def _cleaned(self, samples: Array, ended: bool) -> Array:
        return np.asarray(self._cleaner.push(samples, ended)) if self._cleaner else samples

    def _on_air(self) -> Iterator[tuple[Array, bool]]:
        """The receiver's samples, and whether they are the last."""
        link, framing, position = self._job.link, self._framing, 0
        for number in range(self._job.blocks_in(self._draw)):
            sequence, fec = number % 2**SEQUENCE_BITS, self._job.code.name
            header = Header(framing.frame_bytes, sequence, 0, framing.frame_version, fec)
            polarities = frame_polarities(link, header, self._payload(header.sequence))
            gap = np.zeros(self._random.integers(MAX_GAP_SYMBOLS * link.symbol_samples), link.dtype)
            samples = np.append(PulseTrain(link, link.pulse).push(polarities), gap)
            self._starts[header.sequence], position = position, position + len(samples)
            yield from ((part, False) for part in self._emulator.push(samples))
        yield from ((part, False) for part in self._emulator.push(samples[:0], ended=True))
        yield samples[:0], True

    def _with_truth(self, preamble: Preamble) -> Preamble:
        """The preamble with the true response, noise level, clock and carrier."""
        link = self._job.link
        start = self._starts.pop(preamble.header.sequence, None) if preamble.header else None
        if start is None or not self._framing.known_channel:
            return preamble
        return replace(preamble, estimate=_true_estimate(link, self._emulator, self._faults, start))

    def _count(self, frame: Frame) -> Tally:
        if frame.sequence is None or frame.length != self._framing.frame_bytes:
            return Tally()
        sent, got = (
            np.frombuffer(p, np.uint8) for p in (self._payload(frame.sequence), frame.payload)
        )
        errors = np.unpackbits(sent ^ got).sum(dtype=int, keepdims=True)
        tally = Tally.of_blocks(errors, 8 * len(sent), fallbacks=frame.scs_fallbacks)
        return replace(tally, block_errors=int(not frame.crc_ok))

    def _decoder(self, setup: Setup) -> FrameDecoder:
        """A receiver that is told the channel gets no second try, which would estimate it."""
        decoder = (
            DecoderWithSecondTry(setup.front_end, setup.method, self._cleaner)
            if self._cleaner and not self._framing.known_channel
            else FrameDecoder(setup.front_end, setup.method)
        )
        decoder.details = False
        return decoder

    def _from_samples(self) -> Iterator[tuple[Setup, Frame]]:
        link = self._job.link
        finder, synchroniser = FrameFinder(link), Synchroniser(link)
        decoders = [(setup, self._decoder(setup)) for setup in self._job.setups]
        for received, ended in self._on_air():
            found = finder.push(self._cleaned(received, ended), ended)
            samples, preambles = synchroniser.push(*found, ended)
            preambles = [self._with_truth(preamble) for preamble in preambles]
            for setup, decoder in decoders:
                if self._cleaner and isinstance(decoder, DecoderWithSecondTry):
                    decoder.keep(received, self._cleaner.changed_until)
                yield from ((setup, frame) for frame in decoder.push(samples, preambles, ended))

    def _from_correlations(self) -> Iterator[tuple[Setup, Frame]]:
        sharing = defaultdict(list)
        for setup in self._job.setups:
            sharing[setup.front_end].append(setup)
        receivers = [_RowReceiver(self._framing, setups) for setups in sharing.values()]
        for received, ended in self._on_air():
            samples = self._cleaned(received, ended)
            for receiver in receivers:
                yield from receiver.push(samples, ended)

    def run(self) -> list[Tally]:
        job, bits = self._job, 8 * self._framing.frame_bytes
        receive = self._from_correlations if self._framing.from_correlations else self._from_samples
        found = [Tally() for _ in job.setups]
        for setup, frame in receive():
            found[job.setups.index(setup)] += self._count(frame)
        missed = (max(0, job.blocks_in(self._draw) - tally.blocks) for tally in found)
        lost = (Tally.of_blocks(np.full(n, bits), bits, n) for n in missed)  # all bits are wrong
        return [tally + loss for tally, loss in zip(found, lost, strict=True)]


class _RowReceiver:
    """A front end, and the receivers for those setups, which all observe the same from it."""

    def __init__(self, framing: Framing, setups: Sequence[Setup]) -> None:
        self._bits, front_end = framing.adc_bits, setups[0].front_end
        self._front_end = AnalogFrontEnd(front_end, framing.front_end_faults)
        self._finder, self._learner = RowFinder(front_end), KernelLearner(front_end)
        self._equalizers = [(s, FrameEqualizer(s.front_end, s.method)) for s in setups]
        self._first_rows = np.zeros((0, front_end.columns), np.float32)

    def _rows(self, samples: Array, ended: bool) -> Array:
        """y after the converter, whose range is the peak of the first rows."""
        y = self._front_end.push(samples, ended)
        if self._front_end.full_scale:
            return y
        y = self._first_rows = np.concatenate([self._first_rows, y])
        if len(y) < _RANGING_SYMBOLS and not ended:
            return y[:0]
        self._front_end.full_scale = peak(y[:_RANGING_SYMBOLS])
        return quantise(y, self._bits, self._front_end.full_scale)

    def push(self, samples: Array, ended: bool) -> Iterator[tuple[Setup, Frame]]:
        found = self._finder.push(self._rows(samples, ended), ended)
        y, preambles = self._learner.push(*found, ended)
        for setup, equalizer in self._equalizers:
            yield from ((setup, frame) for frame in equalizer.push(y, preambles, ended))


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
    """The counts for each Eb/N0 and setup."""
    return [_Trial(job, framing, draw, job.code.per_symbol_db(level)).run() for level in ebn0_db]
