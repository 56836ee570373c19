# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame, version 1: pilots, header, payload, CRC and tail. docs/formats.md has the layout."""

import binascii
from dataclasses import dataclass
from functools import lru_cache
from hashlib import shake_128

import numpy as np

from ..errors import InputError, whole_number
from .arrays import Array
from .encoding import polarities, to_symbols
from .link import Link

FRAME_VERSION = 1
PILOT_SYMBOLS = 392
HEADER_SYMBOLS = 80
CRC_SYMBOLS = 32
TAIL_SYMBOLS = 7  # let the equalizer look ahead of the last bit
MAX_PAYLOAD_BYTES = 4096
SEQUENCE_BITS = 22


@dataclass(frozen=True)
class Header:
    """`total` is the number of frames in the transmission, or 0 if the sender did not know."""

    length: int
    sequence: int = 0
    total: int = 0
    version: int = FRAME_VERSION

    def pack(self) -> bytes:
        whole_number("the bytes in a frame", self.length, 0, MAX_PAYLOAD_BYTES)
        whole_number("the number of frames", self.total, 0, 2**SEQUENCE_BITS - 1)
        whole_number("a sequence number", self.sequence, 0, (self.total or 2**SEQUENCE_BITS) - 1)
        word = self.version << 60 | self.length << 44 | self.sequence << 22 | self.total
        fields = word.to_bytes(8, "big")
        return fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big")

    @classmethod
    def from_bits(cls, bits: Array) -> "Header | None":
        """The header in the first bits after the pilots; None if it is damaged."""
        data = np.packbits(scramble(bits[:HEADER_SYMBOLS])).tobytes()
        word, mask = int.from_bytes(data[:8], "big"), 2**SEQUENCE_BITS - 1
        header = cls(word >> 44 & 0xFFFF, word >> 22 & mask, word & mask, word >> 60)
        if header.version != FRAME_VERSION:  # only its version can be trusted
            return None if binascii.crc_hqx(data, 0xFFFF) else cls(0, version=header.version)
        try:
            return header if header.pack() == data else None
        except InputError:
            return None

    @property
    def data_symbols(self) -> int:
        """The differentially encoded symbols: all from the header to the tail."""
        return HEADER_SYMBOLS + 8 * self.length + CRC_SYMBOLS + TAIL_SYMBOLS

    @property
    def frame_symbols(self) -> int:
        """The whole frame, with the symbol period of its closing pulse."""
        return PILOT_SYMBOLS + self.data_symbols + 1


def _pseudo_random_bits(name: str, count: int) -> Array:
    digest = shake_128(name.encode()).digest(-(-count // 8))
    return np.unpackbits(np.frombuffer(digest, np.uint8), count=count)


@lru_cache(maxsize=8)
def pilots(link: Link) -> Array:
    """The polarities (PILOT_SYMBOLS, Np) that open a frame.

    Each pulse has its own pseudo-random sign. Encoded data would not do: half of its pulses
    repeat in every symbol, which hides parts of the channel. Each pair of codes has other pilots.
    """
    name = "diruwb pilots " + " ".join(map(str, (*link.delays_samples, *link.code)))
    return to_symbols(_pseudo_random_bits(name, PILOT_SYMBOLS * link.pulses)).reshape(
        -1, link.pulses
    )


def scramble(bits: Array) -> Array:
    """Adds the scrambling sequence to the bits from the header on, or takes it off again."""
    return bits ^ _pseudo_random_bits("diruwb scrambler", len(bits))


def frame_bits(header: Header, payload: bytes) -> Array:
    """The scrambled bits from the header to the tail."""
    data = header.pack() + payload
    data += binascii.crc32(data).to_bytes(4, "big")
    return scramble(np.unpackbits(np.frombuffer(data, np.uint8), count=header.data_symbols))


def frame_polarities(link: Link, header: Header, payload: bytes, gap_symbols: int = 0) -> Array:
    """(symbols, Np): a whole frame, and the silence after it."""
    data = polarities(link, to_symbols(frame_bits(header, payload)))
    silence = gap_symbols + link.symbols_in(len(link.pulse)) - 1  # a long closing pulse needs room
    return np.concatenate([pilots(link), data, np.zeros((silence, link.pulses), np.int8)])


def unpack_payload(bits: Array) -> tuple[bytes, bool]:
    """The payload in a frame's bits, and whether its CRC holds."""
    data = np.packbits(scramble(bits)[:-TAIL_SYMBOLS]).tobytes()
    return data[HEADER_SYMBOLS // 8 : -4], binascii.crc32(data[:-4]).to_bytes(4, "big") == data[-4:]
