# SPDX-License-Identifier: GPL-3.0-or-later
"""The sound files that phones save. They are decoded into a temporary WAV, which is then read."""

import re
from dataclasses import replace

import numpy as np

from ..datatype import Datatype
from ..recording import Recording
from ..scratch import scratch_file
from ..source import Source
from . import decoders, plausibility, wav_format
from .interface import Evidence, Format, Request

# The first bytes of each kind, its name for the user, and that of its demuxer in ffmpeg.
_KINDS = (
    (rb"\0\0..ftyp", "MP4", "mov"),  # also M4A, 3GP and MOV
    (rb"OggS\0", "Ogg", "ogg"),
    (rb"caff\0\x01", "CAF", "caf"),
    (rb"\x1a\x45\xdf\xa3.{,64}(webm|matroska)", "Matroska", "matroska"),
    (rb"#!AMR(-WB)?\n", "AMR", "amr"),
    (rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11", "WMA", "asf"),
    (rb"fLaC", "FLAC", "flac"),  # behind a tag; wav_format.py takes it without one
    (rb"\xff[\xf0\xf1\xf8\xf9]", "AAC", "aac"),
    (rb"\xff[\xe2\xe3\xf2\xf3\xfa\xfb]", "MP3", "mp3"),
)
_ENDINGS = (".m4a", ".mp4", ".3gp", ".ogg", ".opus", ".caf", ".webm", ".amr", ".aac", ".mp3")
_ID3_TAG = re.compile(rb"ID3[\x02-\x04]\0.([\0-\x7f]{4})", re.DOTALL)
_ID3_HEADER_BYTES = 10


def _start(source: Source) -> bytes:
    """The first bytes behind an ID3 tag, which may hold a picture."""
    if not (tag := _ID3_TAG.match(source.head)):
        return source.head
    source.spool()
    tag_bytes = sum(digit << 7 * place for place, digit in enumerate(reversed(tag[1])))
    return source.read(_ID3_HEADER_BYTES + tag_bytes, 256)


def _kind(start: bytes) -> list[str] | None:
    return next((names for mark, *names in _KINDS if re.match(mark, start, re.DOTALL)), None)


def _recognise(source: Source) -> Evidence:
    if not (_ID3_TAG.match(source.head) or _kind(source.head)):
        return Evidence.NONE
    if not source.head.startswith(b"\xff") or source.filename.endswith(_ENDINGS):
        return Evidence.HINT
    # MP3 and AAC may have no more of a signature than two bytes, which raw samples show by chance.
    has_datatype = Datatype.from_suffix(source.path.suffix)
    may_be_floats = plausibility.can_be_floats(plausibility.excerpt(source), np.dtype("<f4"))
    return Evidence.NONE if has_datatype or may_be_floats else Evidence.HINT


def _open(source: Source, request: Request) -> Recording:
    start = _start(source)
    name, demuxer = _kind(start) or ("MP3", "mp3")
    states_length = name != "MP3" or bool(re.search(rb"Xing|Info", start[:48]))
    source.spool()
    with scratch_file() as (_, path):
        if not decoders.by_libsndfile(source, path, states_length):
            decoders.by_ffmpeg(source, path, name, demuxer)
    return replace(wav_format.FORMAT.open(source.stand_in(path), request), format=name)


FORMAT = Format("compressed sound", _recognise, _open, endings=_ENDINGS)
