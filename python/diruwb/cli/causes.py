# SPDX-License-Identifier: GPL-3.0-or-later
"""Why `diruwb rx` lost frames, as far as the capture shows it."""

import math
from collections.abc import Iterator, Sequence
from statistics import median
from typing import Any

import numpy as np

from .. import _loops
from ..emulate.movement import SOUND_M_PER_S, wave_speed
from ..files.occupancy import Occupancy
from ..files.recording import Recording
from ..model.arrays import Array, flat, width
from ..model.fec import CODES
from ..model.link import PRESETS, Link
from ..receive.cleaning.survey import Survey, in_hertz
from ..receive.frame import CUT_SHORT
from ..receive.samples.spans import carrier_range
from ..receive.samples.steadiness import Change, PilotCopies

# About where 128-byte frames begin to fail, in dense multipath and with one dump.
_WEAK_DB = {"auto": 14, "coherent": 14, "rake": 20}
_WEAK_FOR_Y_DB = 25
_STRONGER = 1.2  # than where the receiver looked; echoes tilt a spectrum by less
_CLIPPED_SHARE = 0.002
_CLIPPED = "the capture is clipped: lower the gain, or widen the range"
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
    off_centre: str | None,
    lost: Sequence[PilotCopies],
) -> list[str]:
    """What may have cost the frames that are bad or were not found. `lost` has pilots of those."""
    suspects = [f for f in frames if not f["crc_ok"] and f["status"] != CUT_SHORT] or frames
    change, ppm = _usual_change(lost)
    is_steady = change is Change.NONE
    if not is_steady:
        suspects = []  # what changes is left over by the estimate, and passes for noise
    found = (
        _CLIPPED if clipping.share >= _CLIPPED_SHARE else None,
        _interfered(survey, suspects, lost, is_steady),
        off_centre,
        None if off_centre else _changed(link, change, ppm),
        _weak(suspects, detector),
    )
    return [cause for cause in found if cause]


def _usual_change(lost: Sequence[PilotCopies]) -> tuple[Change, float]:
    """The change that the pilots of half the lost frames show, with their clock error in ppm."""
    shown = [copies.change() for copies in lost]
    for kind in (Change.CLOCK, Change.PHASE, Change.MOVEMENT, Change.NONE):
        errors_ppm = [ppm for change, ppm in shown if change is kind]
        if 2 * len(errors_ppm) >= len(shown) > 0:
            return kind, median(errors_ppm)
    return Change.UNKNOWN if shown else Change.NONE, 0.0


def _changed(link: Link, change: Change, ppm: float) -> str | None:
    is_sound = wave_speed(link) == SOUND_M_PER_S
    if change is Change.MOVEMENT:
        may_switch = is_sound and link != PRESETS["handheld"]
        advice = ", or send with --link handheld --fec 1/2" * may_switch
        return f"movement, which changes the echoes within a frame: keep both ends still{advice}"
    if change is Change.CLOCK:
        unless = f", unless the distance changes by {abs(ppm) * SOUND_M_PER_S / 1e6:.2f} m/s"
        return (
            f"the sample clock is off by about {round(ppm, -1):+.0f} ppm{unless * is_sound}, and "
            f"the receiver follows {_loops.MOST_CLOCK_OFFSET * 1e6:.0f} ppm: check the sample rates"
        )
    if change is Change.PHASE:
        return "fast phase noise: use steadier oscillators, or a higher symbol rate"
    return None


def _interfered(
    survey: Survey | None,
    frames: Sequence[dict[str, Any]],
    lost: Sequence[PilotCopies],
    is_steady: bool,
) -> str | None:
    """Where the signal itself peaks, any part of it that the estimate lacks looks like one."""

    def may_be_signal(hertz: float) -> bool:
        return any(copies.peak_at(hertz) for copies in lost)

    bands = survey.removed if survey else []
    if removed := [band for band in bands if is_steady or not may_be_signal(band.centre_hz)]:
        return (
            f"an interferer at {in_hertz(removed[0].centre_hz)}, which was removed as far as it "
            "could be; if that is your signal, give --no-remove-interference"
        )
    notches = [f["notch_hz"] for f in frames if "notch_hz" in f]
    if not (notches and lost) or may_be_signal(median(notches)):
        return None
    return f"an interferer at {in_hertz(median(notches), 3)}"


def offset_shown(recording: Recording, seen: Occupancy) -> float | None:
    """Where the power lies. A file is read for that now, while a pipe has been watched."""
    for chunk in recording.chunks() if recording.paths else []:
        seen.push(chunk)
    found = seen.strongest_hz()
    if found is None or recording.is_complex:
        return found
    return math.copysign(found, recording.offset_in(recording.parts[0]))  # the mirror is as strong


def off_carrier(
    recording: Recording, link: Link, seen: Occupancy, survey: Survey | None, from_y: bool
) -> str | None:
    """Names the offset of a signal that lies away from where the receiver looked."""
    if (found := offset_shown(recording, seen)) is None:
        return None
    distances = {abs(hz - found): hz for hz in map(recording.offset_in, recording.parts)}
    used, edge_hz = distances[min(distances)], link.band_hz[1]
    is_followed = not from_y and min(distances) < 0.9 * carrier_range(link) * link.sample_rate
    is_interferer = any(
        each.width_hz < edge_hz and abs(used + each.centre_hz - found) < edge_hz
        for each in (survey.removed if survey else [])
    )
    if is_followed or is_interferer or seen.level(found) < _STRONGER * seen.level(used):
        return None
    return (
        f"the carrier is out of range: the power lies about {in_hertz(found, 9)} from the "
        f"recording's centre, so give --offset-hz {found:.10g}"
    )


def _weak(frames: Sequence[dict[str, Any]], detector: str) -> str | None:
    levels = [frame["ebn0_db"] for frame in frames if frame["ebn0_db"] is not None]
    gain = max((CODES[frame["fec"]].gain_db for frame in frames if frame["fec"]), default=0)
    needed = _WEAK_DB.get(detector, _WEAK_FOR_Y_DB) - gain
    if not levels or median(levels) >= needed:
        return None
    return (
        f"the signal is too weak: {'Es' if gain else 'Eb'}/N0 is {median(levels):.1f} dB, and the "
        f"{detector} detector needs about {needed}"
    )
