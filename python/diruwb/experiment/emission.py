# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link or a recording would radiate, against the mask, and the range that this allows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from ..errors import InputError, number, whole_number
from ..files.recording import Recording
from ..model import mask
from ..model.arrays import Array
from ..model.channels import random_stream
from ..model.frame import frame_polarities
from ..model.header import MAX_PAYLOAD_BYTES, Header
from ..model.link import Link
from ..model.spectrum import Spectrum, measure
from ..model.synthesis import PulseTrain
from .sensitivity import needed_ebn0_db

# Short frames ripple most, since their pilots repeat. Long ones have the highest spectral lines.
FRAME_BYTES = (16, 128, MAX_PAYLOAD_BYTES)
_ENOUGH_SAMPLES, _MOST_SAMPLES = 1 << 24, 1 << 27


@dataclass(frozen=True)
class Emission:
    """A signal's spectrum, and how it fits. `name` says what was measured."""

    name: str
    spectrum: Spectrum
    fit: mask.Fit


def of_link(
    link: Link, gap_symbols: int, frame_bytes: Sequence[int], carrier_hz: float | None = None
) -> Emission:
    """Frames of random payloads, in that one of the sizes which allows the least power."""
    sizes = [whole_number("the bytes in a frame", n, 1, MAX_PAYLOAD_BYTES) for n in frame_bytes]
    carrier = _carrier("the link", link.complex_samples, carrier_hz, link.carrier_hz)
    signals = ((f"the link's frames of {n} bytes", _frames(link, n, gap_symbols)) for n in sizes)
    emissions = (_emission(name, frames, link.sample_rate, carrier) for name, frames in signals)
    return min(emissions, key=lambda emission: emission.fit.power_dbm)


def of_recording(recording: Recording, link: Link, carrier_hz: float | None = None) -> Emission:
    """At its own rate. Complex samples lie at the carrier given, or stated, or at the link's."""
    if recording.holds_correlations:
        raise InputError(
            f"{recording.name} holds an autocorrelator's outputs and no samples, so it does not "
            "show the signal's spectrum"
        )
    if recording.sample_rate is None:
        raise InputError(f"{recording.name} does not state its sample rate: give --sample-rate")
    if recording.is_complex and carrier_hz is None:
        carrier_hz = _stated_frequency_hz(recording)
    carrier = _carrier(recording.name, recording.is_complex, carrier_hz, link.carrier_hz)
    return _emission(recording.name, recording.chunks(), recording.sample_rate, carrier)


def ranges(emission: Emission, link: Link, noise_figure_db: float) -> list[dict[str, Any]]:
    """For each receiver: what it needs, and the distance in free space at which it gets that."""
    at_one_metre_dbm = emission.fit.power_dbm - mask.loss_at_one_metre_db(emission.spectrum)
    rows = []
    for receiver, ebn0_db in needed_ebn0_db(link).items():
        needed_dbm = range_m = None
        if ebn0_db is not None:
            needed_dbm = mask.sensitivity_dbm(ebn0_db, link.bit_rate, noise_figure_db)
            range_m = 10 ** ((at_one_metre_dbm - needed_dbm) / 20)
        figures = {"ebn0_db": ebn0_db, "sensitivity_dbm": needed_dbm, "range_m": range_m}
        rows.append({"receiver": receiver.name, **receiver._asdict(), **figures})
    return rows


def _emission(
    name: str, chunks: Iterable[Array], sample_rate: float, carrier_hz: float | None
) -> Emission:
    try:
        spectrum = measure(chunks, sample_rate, carrier_hz)
        return Emission(name, spectrum, mask.fit(spectrum))
    except InputError as error:
        raise InputError(f"cannot hold {name} against the mask: {error}") from None


def _frames(link: Link, frame_bytes: int, gap_symbols: int) -> Iterator[Array]:
    """Whole frames as the transmitter makes them, unless one alone would take far too long."""
    train, random = PulseTrain(link, link.pulse), random_stream(0, 5)
    sent = 0
    for sequence in count():
        header, payload = Header(frame_bytes, sequence), random.bytes(frame_bytes)
        polarities = frame_polarities(link, header, payload, gap_symbols)
        for samples in train.in_pieces(polarities):
            yield samples
            sent += len(samples)
            if sent > _MOST_SAMPLES:
                return
        if sent > _ENOUGH_SAMPLES:
            return


def _carrier(name: str, is_complex: bool, given_hz: float | None, link_hz: float) -> float | None:
    if not is_complex:
        if given_hz is not None:
            raise InputError(f"{name} has real samples, which take no carrier: leave it out")
        return None
    if given_hz is None and not link_hz:
        raise InputError(f"{name} has complex samples and states no carrier: give --carrier-hz")
    return number("the carrier in Hz", link_hz if given_hz is None else given_hz, 0, 1e12)


def _stated_frequency_hz(recording: Recording) -> float | None:
    """A frequency of 0 is what many programs write when they know none."""
    stated = {part.centre_hz for part in recording.parts if part.centre_hz}
    if len(stated) > 1:
        raise InputError(
            f"{recording.name} has captures at {len(stated)} frequencies: split it, or give "
            "--carrier-hz to put them all at one"
        )
    return stated.pop() if stated else None
