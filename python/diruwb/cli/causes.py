# SPDX-License-Identifier: GPL-3.0-or-later
"""Why `diruwb rx` lost frames, as far as the capture shows it."""

from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

import numpy as np

from ..model.arrays import Array, flat, width
from ..model.link import Link
from ..receive.cleaning.survey import Survey, in_hertz
from ..receive.frame import CUT_SHORT
from ..receive.samples.spans import carrier_range

# About where 128-byte frames begin to fail, in dense multipath and with one dump.
_WEAK_DB = {"auto": 14, "coherent": 14, "rake": 20}
_WEAK_FOR_Y_DB = 25
_CODING_GAIN_DB = {"1/2": 7, "3/4": 4}  # in the level of a symbol
_CLIPPED_SHARE = 0.002
_WATCHED_WHOLE = 1 << 21  # values; after them, only a part of some chunks is watched
_WATCHED_CHUNKS, _WATCHED_PART = 4, 16  # one in so many


class Clipping:
    """Watches a recording's own samples for runs at their highest and lowest value."""

    def __init__(self) -> None:
        self._count = 0
        self._rails = {1: (0.0, 0), -1: (0.0, 0)}  # for each sign, its level and its runs

    @property
    def share(self) -> float:
        """Of the values that stay at a rail from one sample to the next."""
        return sum(runs for rail, runs in self._rails.values() if rail) / max(1, self._count)

    def watch(self, chunks: Iterator[Array]) -> Iterator[Array]:
        for number, chunk in enumerate(chunks):
            if self._count <= _WATCHED_WHOLE:
                self._count_runs(chunk)
            elif number % _WATCHED_CHUNKS == 0:
                self._count_runs(chunk[: len(chunk) // _WATCHED_PART])
            yield chunk

    def _count_runs(self, samples: Array) -> None:
        values, step = flat(samples), width(samples)
        self._count += len(values)
        for sign, (rail, runs) in self._rails.items():
            top = max(rail, sign * float((np.max if sign > 0 else np.min)(values, initial=0)))
            at_rail = values == sign * top
            new = int(np.count_nonzero(at_rail[step:] & at_rail[:-step]))
            self._rails[sign] = top, new + runs * (top == rail)


def likely_causes(
    link: Link,
    frames: Sequence[dict[str, Any]],
    detector: str,
    survey: Survey | None,
    clipping: Clipping,
) -> list[str]:
    """What may have cost the frames that are bad or were not found."""
    suspects = [f for f in frames if not f["crc_ok"] and f["status"] != CUT_SHORT] or frames
    found = (
        _clipped(clipping),
        _interfered(survey, suspects),
        _off_carrier(link, survey) if survey and not any(f["crc_ok"] for f in frames) else None,
        _weak(suspects, detector),
    )
    return [cause for cause in found if cause]


def _clipped(clipping: Clipping) -> str | None:
    if clipping.share < _CLIPPED_SHARE:
        return None
    return "the capture is clipped: lower the gain, or widen the range"


def _interfered(survey: Survey | None, frames: Sequence[dict[str, Any]]) -> str | None:
    if survey and (removed := survey.removed):
        return (
            f"an interferer at {in_hertz(removed[0].centre_hz)}, which was removed as far as it "
            "could be; if that is your signal, give --no-remove-interference"
        )
    notches = [f["notch_hz"] for f in frames if "notch_hz" in f]
    return f"an interferer at {in_hertz(median(notches), 3)}" if notches else None


def _off_carrier(link: Link, survey: Survey) -> str | None:
    """The offset at which the pulse's spectrum matches the capture's best."""
    if not link.complex_samples:
        return None
    power = np.fft.ifftshift(survey.before)
    pulse = np.abs(np.fft.fft(link.pulse, max(len(power), len(link.pulse)))[: len(power)]) ** 2
    match = np.fft.ifft(np.fft.fft(power) * np.fft.fft(pulse).conj()).real
    offset, most = np.fft.fftfreq(len(power))[np.argmax(match)], carrier_range(link)
    if abs(offset) < 0.9 * most or match.max() <= 1.2 * match[0] or survey.removed:
        return None
    found, limit = (in_hertz(cycles * link.sample_rate, 2) for cycles in (offset, most))
    return f"the carrier is out of range: it is off by about {found}, and the limit is {limit}"


def _weak(frames: Sequence[dict[str, Any]], detector: str) -> str | None:
    levels = [frame["ebn0_db"] for frame in frames if frame["ebn0_db"] is not None]
    gain = max((_CODING_GAIN_DB.get(frame["fec"], 0) for frame in frames), default=0)
    needed = _WEAK_DB.get(detector, _WEAK_FOR_Y_DB) - gain
    if not levels or median(levels) >= needed:
        return None
    return (
        f"the signal is too weak: {'Es' if gain else 'Eb'}/N0 is {median(levels):.1f} dB, and the "
        f"{detector} detector needs about {needed}"
    )
