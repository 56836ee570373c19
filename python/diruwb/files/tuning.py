# SPDX-License-Identifier: GPL-3.0-or-later
"""Where a link's signal lies in a recording: as the user says, or as file and samples show."""

from contextlib import nullcontext, suppress
from dataclasses import replace
from itertools import tee

from ..errors import InputError, number
from ..model.link import Link
from .occupancy import Occupancy
from .part import Part
from .recording import Offsets, Recording, has_presets_carrier, log
from .timeline import by_capture

_HEAD_OF_PIPE = Part(0, 1 << 21)  # which is held back to be looked at


def tuned_in(recording: Recording, link: Link, offset_hz: float | None) -> Recording:
    """The recording, set to mix the link's signal down."""
    if offset_hz is None:
        stated = _stated_offsets(recording, link)
        if stated and recording.is_complex:
            return _as_samples_show(recording, link, stated)
        is_tuned_once = len({part.centre_hz for part in recording.parts}) == 1
        offset_hz = stated.get(recording.parts[0].centre_hz, 0.0) if is_tuned_once else 0.0
    if offset_hz == 0:
        return recording
    if not link.complex_samples:
        raise InputError("--offset-hz is for a complex link: a real one has no carrier to move")
    edge_hz = recording.checked_rate(link) / 2
    offset_hz = number(f"the offset in {recording.name}, in Hz,", offset_hz, -edge_hz, edge_hz)
    centres = [None, *(part.centre_hz for part in recording.parts)]
    return replace(recording, offsets_hz=dict.fromkeys(centres, offset_hz))


def tuned_otherwise(recording: Recording, link: Link) -> Recording | None:
    """A file with the choice that its samples spoke against, if there was a choice."""
    stated = _stated_offsets(recording, link)
    if not (stated and recording.paths and recording.is_complex):
        return None
    return replace(recording, offsets_hz={} if recording.offsets_hz else stated)


def _stated_offsets(recording: Recording, link: Link) -> Offsets:
    """How far the link's carrier lies from each stated frequency whose band holds it."""
    if not (link.complex_samples and link.carrier_hz):
        return {}
    centres = {part.centre_hz for part in recording.parts if part.centre_hz is not None}
    half_rate = recording.checked_rate(link) / 2
    return {hz: link.carrier_hz - hz for hz in centres if 0 < abs(link.carrier_hz - hz) < half_rate}


def _as_samples_show(recording: Recording, link: Link, stated: Offsets) -> Recording:
    """A link may be sent at another carrier than its own, and then lies at the centre."""
    chunks = recording.chunks()
    if not recording.paths:
        head, again = tee(chunks)
        chunks = _HEAD_OF_PIPE.cut(head, recording.name)
        recording = replace(recording, chunks=lambda: again)
    seen = {centre: Occupancy(link, recording.checked_rate(link)) for centre in stated}
    # A file's fault comes again when it is decoded, after the frames before it.
    with suppress(InputError) if recording.paths else nullcontext():
        for capture, _, chunk in by_capture(chunks, recording.parts, recording.start):
            if capture.centre_hz in seen:
                seen[capture.centre_hz].push(chunk)
    kept = {centre: hz for centre, hz in stated.items() if _lies_at(hz, seen[centre], link)}
    return replace(recording, offsets_hz=kept)


def _lies_at(offset_hz: float, seen: Occupancy, link: Link) -> bool:
    """Whether the signal lies there, rather than at the centre."""
    are_apart = abs(offset_hz) > 2 * link.band_hz[1]
    if are_apart and seen.holds_signal(offset_hz) and seen.holds_signal(0):
        log.warning(
            "there is power both at the centre and at the link's carrier: --offset-hz 0 or "
            f"--offset-hz {offset_hz:.10g} chooses one"
        )
        return not has_presets_carrier(link)
    return seen.holds_signal(offset_hz) and seen.level(offset_hz) > seen.level(0)
