# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples of diruwb tx --stream and --pattern, in pieces."""

import itertools
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..errors import InputError
from ..files.part import Part
from ..files.resampling import resampled
from ..model.arrays import Array
from ..model.encoding import to_symbols
from ..model.link import Link
from ..model.synthesis import StreamTransmitter

_SETTLING_SAMPLES = 1024  # at the lower rate; the resampler has forgotten its start by then


def played_once(link: Link, bits: Iterable[Array], rate: float) -> Iterator[Array]:
    """The stream at that rate, from its lead to the tail of its closing pulse."""
    return resampled(_sent(StreamTransmitter(link), bits), link, link.sample_rate / rate)


def looped(link: Link, bits: Callable[[], Iterable[Array]], rate: float) -> Iterator[Array]:
    """One lap of the stream that repeats `bits()` for ever, from the first symbol's window on."""
    counts = np.array([(len(piece), np.count_nonzero(piece)) for piece in bits()])
    symbols, ones = counts.sum(axis=0)
    sign_changes = symbols * link.code.count(-1) + (symbols - ones) * link.pulses
    lap = int(symbols) * link.symbol_samples * (2 if sign_changes % 2 else 1)
    ratio = rate / link.sample_rate
    length = round(lap * ratio)
    if abs(length - lap * ratio) > 1e-3:
        nearest = length / lap * link.sample_rate
        raise InputError(
            f"a loop must be a whole number of samples, and this one is {lap * ratio:.3f}: send "
            f"another number of symbols, or give --sample-rate {nearest:.15g}"
        )
    # Laps go before the one that is kept, so that it begins with the tails of its own end.
    sender = StreamTransmitter(link)
    settling = sender.extra_symbols * link.symbol_samples + _SETTLING_SAMPLES / min(ratio, 1)
    endless = _sent(sender, (piece for _ in itertools.count() for piece in bits()))
    without_lead = Part(link.lead_symbols * link.symbol_samples).cut(endless, "the loop")
    laps = resampled(without_lead, link, link.sample_rate / rate)
    return Part((int(settling // lap) + 1) * length, length).cut(laps, "the loop")


def _sent(sender: StreamTransmitter, bits: Iterable[Array]) -> Iterator[Array]:
    for piece in bits:
        yield from sender.in_pieces(to_symbols(piece))
    yield sender.send(np.zeros(0, np.int8), ended=True)
