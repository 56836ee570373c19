# SPDX-License-Identifier: GPL-3.0-or-later
"""WAV, and the other lossless sound files that libsndfile reads.

libsndfile says how the samples are stored. The plain kinds are then streamed here, since it reads
no pipe that has been looked into, and no further than a length that a recorder left wrong.
"""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ...errors import InputError
from ...model.arrays import Array
from ..datatype import CHUNK_BYTES, Datatype
from ..recording import Recording, log, numbered
from ..source import Source
from . import plausibility, raw_format, riff
from .binary import Trace
from .interface import Evidence, Format, Request
from .names import tuning_in

_RIFF = re.compile(rb"(RIFF|RF64).{4}WAVE", re.DOTALL)
_LIKE_RIFF = re.compile(rb"RIFX.{4}WAVE|riff\x2e\x91\xcf\x11", re.DOTALL)
_OTHERS = re.compile(rb"fLaC[\0\x80]|FORM.{4}AIF[FC]", re.DOTALL)
# As SDR#, SDR++, HDSDR and URH name their recordings.
_NAMED_IQ = re.compile(r"(?<![a-z])iq(?![a-z])|^baseband_\d+hz|hz_rf(?![a-z])|hz-[\d_]+[kmg]?sps")
_PARTS = {"PCM_U8": "u8", "PCM_16": "i16", "PCM_32": "i32", "FLOAT": "f32", "DOUBLE": "f64"}
_WRONG_LENGTH = re.compile(r"(?im)^ *(RIF[FX]|FORM|data|SSND)\b.*\(should be")  # as libsndfile logs
_MOST_HEADER_BYTES = 1 << 24
_UNKNOWN_LENGTH = 1 << 62  # libsndfile gives more than this for a FLAC stream that states none


def _has_header(source: Source) -> bool:
    return any(mark.match(source.head) for mark in (_RIFF, _LIKE_RIFF, _OTHERS))


def _recognise(source: Source) -> Evidence:
    if _has_header(source):
        return Evidence.SIGNATURE
    return Evidence.HINT if _is_bare(source) else Evidence.NONE


def _is_bare(source: Source) -> bool:
    """A File Sink writes floats without a header under any ending, and so did version 0.1."""
    if not source.filename.endswith(".wav") or re.search(rb"RIFF|WAVE|fmt ", source.head[:64]):
        return False
    data = plausibility.excerpt(source)
    return len(data) > 64 and plausibility.can_be_floats(data, np.dtype("<f4"))


def _layout(source: Source, chunks: riff.Chunks | None) -> tuple[Any, str | None]:
    """libsndfile's description, and the type of a value if the samples can be streamed here."""
    import soundfile

    try:
        if chunks:
            header = source.read(0, min(chunks.spans[0][0], _MOST_HEADER_BYTES))
            sound = soundfile.info(io.BytesIO(header + bytes(1 << 13)))
            if sound.subtype in _PARTS:
                return sound, _PARTS[sound.subtype]
        source.spool()
        sound = soundfile.info(source.path)
    except soundfile.LibsndfileError as error:
        raise InputError(
            f"{source.name} has a codec that is not read, or a faulty header (libsndfile says "
            f"'{error.error_string}'): convert it to a WAV of PCM or floats"
        ) from None
    if chunks and riff.has_unstated_samples(source, chunks):
        raise source.damaged(f"its header states only {sound.frames} samples")
    if not sound.frames:
        raise InputError(f"{source.name} holds no samples, by its header")
    if _WRONG_LENGTH.search(sound.extra_info) and not (chunks and chunks.is_open_ended):
        log.warning("%s is cut, or its header is wrong: reading the samples it has", source.name)
    return sound, None


def _without_filling(source: Source, sound: Any, chunks: riff.Chunks, held_bytes: int) -> int:
    """The samples that were recorded, of those that a codec gives for its whole blocks."""
    block = sound.frames / -(-held_bytes // chunks.block_bytes)
    stated, frames = chunks.stated_samples, int(sound.frames)
    is_halved = sound.channels == 2 and stated == frames // 2  # as libsndfile writes IMA ADPCM
    if stated and frames - 2 * block < stated <= frames and not is_halved:
        return stated
    if not held_bytes % chunks.block_bytes:
        return frames
    log.warning("%s: its last block is short and of unknown length, and is left out", source.name)
    return frames - round(block)


def _decoded(source: Source, column: int | None, count: int) -> Iterator[Array]:
    """Streams so many samples of one channel through libsndfile, or for None both as I and Q."""
    import soundfile

    with soundfile.SoundFile(source.path) as sound:
        step, left = CHUNK_BYTES // 4 // sound.channels, count
        while len(rows := sound.read(min(step, left), "float32", always_2d=True)):
            yield rows.ravel().view(np.complex64) if column is None else rows[:, column].copy()
            left -= len(rows)
    if 0 < left < _UNKNOWN_LENGTH:
        raise source.damaged(f"its last {left} samples cannot be decoded")


def _is_iq(source: Source, request: Request, has_auxi: bool) -> bool:
    """Whether two channels are I and Q. The format has no field for that."""
    if request.has_chosen:
        return str(request.signal).lower().replace("/", "") == "iq"
    if (has_auxi or _NAMED_IQ.search(source.filename)) and "_af." not in source.filename:
        return True
    if request.expect_complex:
        log.warning("%s: taking its two channels as I and Q, as the link is complex", source.name)
    else:
        log.warning(
            f"{source.name} has two channels: reading the left one. --signal right chooses the "
            "other, and --signal iq takes them as I and Q"
        )
    return request.expect_complex


def _signals(source: Source, request: Request, channels: int, is_iq: bool) -> tuple[list[str], int]:
    """The names of the signals, and the index of the one to read."""
    if is_iq:
        return ["iq"], 0
    if channels == 2:
        names = ["left", "right"]
        return names, request.choose(source, names) if request.has_chosen else 0
    return numbered(channels), request.choose(source, numbered(channels))


def _open(source: Source, request: Request) -> Recording:
    if not _has_header(source):
        log.warning("%s has no WAV header: reading it as bare floats", source.name)
        return raw_format.FORMAT.open(source, request)
    stated = None if _OTHERS.match(source.head) else riff.read_chunks(source)
    if stated and stated.is_followed:
        log.warning("%s is several files joined: only the first is read", source.name)
    # libsndfile reads only the first chunk of samples, and drops or garbles a short last block.
    if stated and (len(stated.spans) > 1 or stated.block_bytes > 1):
        source, held_bytes = riff.in_one_chunk(source, stated)
    chunks = riff.read_chunks(source) if _RIFF.match(source.head) else None
    sound, part = _layout(source, chunks)
    is_iq = sound.channels == 2 and _is_iq(source, request, bool(stated and stated.auxi))
    names, index = _signals(source, request, sound.channels, is_iq)
    datatype = Datatype(("c" if is_iq else "r") + (part or "f32"))
    if chunks and part:
        span = riff.data_span(source, chunks, datatype, len(names))
        read = partial(Trace("", datatype, [span], None, len(names), index).chunks, source)
    else:
        count = sound.frames
        if stated and stated.block_bytes > 1:
            count = _without_filling(source, sound, stated, held_bytes)
        read = partial(_decoded, source, None if is_iq else index, count)
    kind = "WAV" if sound.format in ("WAVEX", "RF64") else sound.format
    rate = float(sound.samplerate)
    recording = Recording(source.name, kind, read, is_iq, rate, datatype, names, index)
    if is_iq:  # the name comes first, since the chunk has only 32 bits for the frequency
        noted = stated.centre_hz if stated else None
        recording.centre_hz = tuning_in(source.filename).centre_hz or noted
    return recording


FORMAT = Format("WAV", _recognise, _open, endings=(".wav",))
