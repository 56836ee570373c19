# SPDX-License-Identifier: GPL-3.0-or-later
"""A room's response in a sound file. It is read as a recording, whose signals are the responses."""

from collections.abc import Iterator

import numpy as np

from ...errors import InputError, printable
from ...model.arrays import Array
from ...model.channels import SoundResponse
from ..formats import phone_format, wav_format
from ..formats.interface import Evidence, Format, Request
from ..reader import open_as
from ..recording import Recording
from ..source import Source
from .account import Account
from .sheet import check_size

_SILENCE = 0.01  # of the peak
_KEPT_LEAD_S = 0.02  # of the silence before the sound


def format_of(source: Source) -> Format | None:
    """Its format, if it is a sound file."""
    if wav_format.FORMAT.recognise(source) == Evidence.SIGNATURE:
        return wav_format.FORMAT
    return phone_format.FORMAT if phone_format.FORMAT.recognise(source) else None


def read(found: Format, source: Source, account: Account) -> tuple[str, list[SoundResponse]]:
    """The name of the format, and a response for each signal that is not silent."""
    responses, name = [], printable(source.path.stem)
    source.spool()
    for recording in _signals(found, source, account):
        signal, samples = recording.signals[recording.signal], _samples(recording)
        account.columns.append(f"signal {signal}: {'amplitude' if samples.any() else 'left out'}")
        if samples.any():
            responses.append(_without_silence(samples, recording.sample_rate or 0, name))
        else:
            account.notes.append(f"the signal {signal} is silent, and is left out")
    if not responses:
        raise InputError(f"{source.name} holds only silence in the signals that were read")
    if len(responses) > 1 and not account.settings.trace:
        account.notes.append(f"its {len(responses)} signals take turns; --trace chooses one")
    return recording.format, responses


def _signals(found: Format, source: Source, account: Account) -> Iterator[Recording]:
    """Those that the trace names, or else all."""
    if account.use("trace"):
        yield from (open_as(found, source, Request(name)) for name in account.settings.traces)
        return
    yield (first := open_as(found, source, Request(1)))
    yield from (open_as(found, source, Request(n + 1)) for n in range(1, len(first.signals)))


def _samples(recording: Recording) -> Array:
    chunks: list[Array] = [np.zeros(0)]
    for chunk in recording.chunks():
        chunks.append(chunk)
        check_size(recording.name, sum(map(len, chunks)) * len(recording.signals), 1)
    if not np.isfinite(samples := np.concatenate(chunks)).all():
        raise InputError(f"{recording.name}: a value is not finite")
    return samples


def _without_silence(samples: Array, rate: float, name: str) -> SoundResponse:
    """The silence at either end would count against the limit of a channel's length."""
    onset = int(np.argmax(np.abs(samples) > _SILENCE * np.abs(samples).max()))
    first = max(0, onset - round(_KEPT_LEAD_S * rate))
    return SoundResponse(np.trim_zeros(samples[first:], "b"), rate, name, first / rate * 1e9)
