# SPDX-License-Identifier: GPL-3.0-or-later
"""The header of a WAV file: one channel for real samples, and I and Q for complex ones."""

import struct

from ...errors import InputError
from ..datatype import Datatype

MAX_RATE = 2**31 - 1  # most programs take the field for a signed number
_MOST = 2**32 - 1  # in a field; as a size it means "see ds64", or "up to the end"
_PCM, _FLOAT = 1, 3
_PARTS = ("|u1", "<i2", "<i4", "<f4", "<f8")


def check_wav(datatype: Datatype, rate: float) -> None:
    """Refuses what a WAV file cannot state."""
    kind = datatype.name[0]
    if datatype.part.str not in _PARTS:
        raise InputError(
            f"WAV cannot hold {datatype.name}: use {kind}u8, {kind}i16_le, {kind}i32_le, "
            f"{kind}f32_le or {kind}f64_le"
        )
    # For integers, readers also compare the bytes a second with the rate.
    most = MAX_RATE if datatype.part.kind == "f" else min(MAX_RATE, _MOST // datatype.sample_bytes)
    if rate > most:
        raise InputError(
            f"a WAV file of {datatype.name} cannot hold {rate:g} S/s, since its limit is "
            f"{most:,}: write NAME.sigmf-meta, or take a slower link such as --link audio"
        )
    if abs(rate - round(rate)) > 1e-12 * rate:
        raise InputError(
            f"a WAV file cannot hold {rate:.12g} S/s, since its rate is a whole number: round the "
            "rate, or write NAME.sigmf-meta"
        )


def wav_header(datatype: Datatype, rate: float, samples: int | None) -> bytes:
    """It has one length for any number of `samples`, which is None while that is not known.

    A file of over 4 GiB is RF64, which has its sizes in a chunk that is otherwise filler.
    """
    data_bytes = (samples or 0) * datatype.sample_bytes
    layout = _layout_chunks(datatype, round(rate), _MOST if samples is None else samples)
    riff_bytes = 4 + 36 + len(layout) + 8 + data_bytes
    is_long = riff_bytes >= _MOST
    if is_long:
        first = _chunk(b"ds64", struct.pack("<QQQI", riff_bytes, data_bytes, samples, 0))
    else:
        first = _chunk(b"JUNK", bytes(28))
    if is_long or samples is None:
        riff_bytes = data_bytes = _MOST
    opening = struct.pack("<4sI4s", b"RF64" if is_long else b"RIFF", riff_bytes, b"WAVE")
    return opening + first + layout + struct.pack("<4sI", b"data", data_bytes)


def _layout_chunks(datatype: Datatype, rate: int, samples: int) -> bytes:
    is_float, size = datatype.part.kind == "f", datatype.sample_bytes
    code, channels, bits = _FLOAT if is_float else _PCM, 1 + datatype.is_complex, 8 * size
    fields = (code, channels, rate, min(rate * size, _MOST), size, bits // channels)
    layout = struct.pack("<HHIIHH", *fields)
    if not is_float:
        return _chunk(b"fmt ", layout)
    no_extension, count = bytes(2), struct.pack("<I", min(samples, _MOST))
    return _chunk(b"fmt ", layout + no_extension) + _chunk(b"fact", count)


def _chunk(name: bytes, content: bytes) -> bytes:
    return struct.pack("<4sI", name, len(content)) + content
