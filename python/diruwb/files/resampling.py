# SPDX-License-Identifier: GPL-3.0-or-later
"""Between a link's sample rate and that of a file."""

import math
from collections.abc import Iterator
from itertools import chain

import numpy as np
import soxr

from ..errors import InputError, number
from ..model.arrays import Array, flat, pushed_through
from ..model.link import PRESETS, Link
from ..model.synthesis import worst_peak

MAX_RESAMPLING_RATIO = 1000
_SOUND_RATES = (8e3, 16e3, 22.05e3, 32e3, 44.1e3, 48e3, 96e3, 192e3)
_RINGING_SAMPLES = 1024  # at the lower rate; the resampler's response has died away by then
_PIECE_SAMPLES = 1 << 19  # that are made at a time
_PHASES = 16  # at which a peak is looked for between two samples


class Resampler:
    """Turns `ratio` samples of a stream into one, without delay."""

    def __init__(self, link: Link, ratio: float) -> None:
        self._link, self._step = link, max(1, round(_PIECE_SAMPLES * ratio))
        self._stream = soxr.ResampleStream(ratio, 1.0, link.width, "float32", "HQ")

    def push(self, samples: Array, ended: bool = False) -> Array:
        # One NaN would spoil a whole block of the resampler's transform.
        values = np.nan_to_num(flat(samples), posinf=0, neginf=0).reshape(-1, self._link.width)
        return self._stream.resample_chunk(values, last=ended).ravel().view(self._link.dtype)

    def in_pieces(self, samples: Array, ended: bool) -> Iterator[Array]:
        """As `push`, in little memory however high the new rate is."""
        for begin in range(0, len(samples), self._step):
            yield self.push(samples[begin : begin + self._step])
        if ended:
            yield self.push(samples[:0], ended=True)


def resampled(chunks: Iterator[Array], link: Link, ratio: float) -> Iterator[Array]:
    """The stream with one sample for each `ratio` of its own."""
    if ratio == 1:
        return chunks
    resampler, nothing = Resampler(link, ratio), np.zeros(0, link.dtype)
    return chain.from_iterable(pushed_through(resampler.in_pieces, chunks, nothing))


def enough_rate(link: Link) -> str:
    """A rate to advise for a link's samples: a sound card's, or else the least, rounded up."""
    least = link.least_sample_rate
    if not link.complex_samples and _SOUND_RATES[0] / 2 < least <= _SOUND_RATES[-1]:
        return f"{min(rate for rate in _SOUND_RATES if rate >= least) / 1e3:g} kS/s"
    step = 10.0 ** (math.floor(math.log10(least)) - 2)
    return f"{math.ceil(least / step) * step:g} S/s"


def how_to_slow(link: Link, rate: float) -> str:
    """How the user makes this very link run at that rate."""
    for name, preset in PRESETS.items():
        if link == preset.replace(sample_rate=link.sample_rate, carrier_hz=link.carrier_hz):
            return f"give --link {name}@{rate:.10g}"
    return f"set its sample_rate to {rate:.10g}, with its durations in samples"


def output_rate(link: Link, sample_rate: float | None) -> float:
    """The rate to write at: the link's, or another one that can hold its pulse."""
    if sample_rate is None or sample_rate == link.sample_rate:
        return link.sample_rate
    rate = number("the sample rate", sample_rate, 1e-6, 1e12)
    if rate < link.least_sample_rate:
        raise InputError(
            f"the link's pulse does not fit in {rate:g} S/s: it needs "
            f"{link.least_sample_rate:.4g} S/s. Write at {enough_rate(link)} or more; or, to run "
            f"the whole link slower, {how_to_slow(link, rate)}"
        )
    if rate > MAX_RESAMPLING_RATIO * link.sample_rate:
        raise InputError(
            f"{rate:g} S/s is too fast for a link at {link.sample_rate:g}: the limit of "
            f"resampling is {MAX_RESAMPLING_RATIO} to 1"
        )
    return rate


def peak_at_rate(link: Link, sample_rate: float) -> float:
    """The largest magnitude that a transmitter's samples can have at that rate.

    New samples fall between the old ones, and a lower rate makes the pulses ring.
    """
    if sample_rate == link.sample_rate:
        return worst_peak(link, link.pulse)
    ratio = sample_rate / link.sample_rate
    pulse = np.pad(link.pulse, round(_RINGING_SAMPLES / min(ratio, 1)))
    fine = soxr.resample(soxr.resample(pulse, 1, ratio), ratio, _PHASES)
    between_phases = 1 / np.cos(np.pi / 2 / _PHASES)  # the most that a peak can be higher there
    return between_phases * max(worst_peak(link, fine[k::_PHASES]) for k in range(_PHASES))
