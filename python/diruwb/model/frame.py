# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame: pilots, header, payload, CRC and tail. docs/formats.md has the layout."""

import binascii
from dataclasses import dataclass
from functools import cached_property, lru_cache
from hashlib import shake_128

import numpy as np

from .arrays import Array
from .encoding import polarities, to_symbols
from .header import Header
from .link import Link

PILOT_SYMBOLS = 392
MAX_FRAME_PULSES = 32  # in a symbol
CRC_BITS = 32
TAIL_SYMBOLS = 7  # let the equalizer look ahead of the last bit


def data_symbols(header: Header) -> int:
    """The differentially encoded symbols: all from the header to the tail."""
    return header.symbols + header.code.symbols(_body_bits(header)) + TAIL_SYMBOLS


def frame_symbols(header: Header) -> int:
    """The whole frame, with the symbol period of its closing pulse."""
    return PILOT_SYMBOLS + data_symbols(header) + 1


def _body_bits(header: Header) -> int:
    return 8 * header.length + CRC_BITS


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
    bits = _pseudo_random_bits(name, PILOT_SYMBOLS * link.pulses)
    return to_symbols(bits).reshape(-1, link.pulses)


@lru_cache(maxsize=32)
def _scrambling(count: int) -> Array:
    bits = _pseudo_random_bits("diruwb scrambler", count)
    bits.flags.writeable = False
    return bits


@lru_cache(maxsize=32)
def _scrambling_signs(count: int) -> Array:
    return -to_symbols(_scrambling(count))


def _descrambled(llrs: Array) -> Array:
    return llrs * _scrambling_signs(len(llrs))


def _crc(header: Header, payload: bytes) -> bytes:
    return binascii.crc32(header.pack() + payload).to_bytes(CRC_BITS // 8, "big")


def _sent_bits(header: Header, body: Array) -> Array:
    tail = np.zeros(TAIL_SYMBOLS, np.uint8)
    bits = np.concatenate([header.bits(), header.code.encode(body), tail])
    return bits ^ _scrambling(len(bits))


def header_bits(header: Header) -> Array:
    """The scrambled bits of the header."""
    return header.bits() ^ _scrambling(header.symbols)


def frame_bits(header: Header, payload: bytes) -> Array:
    """The scrambled bits from the header to the tail."""
    body = np.frombuffer(payload + _crc(header, payload), np.uint8)
    return _sent_bits(header, np.unpackbits(body))


def frame_polarities(link: Link, header: Header, payload: bytes, gap_symbols: int = 0) -> Array:
    """(symbols, Np): a whole frame, and the silence after it."""
    data = polarities(link, to_symbols(frame_bits(header, payload)))
    silence = gap_symbols + link.symbols_in(len(link.pulse)) - 1  # a long closing pulse needs room
    return np.concatenate([pilots(link), data, np.zeros((silence, link.pulses), np.int8)])


def read_header(llrs: Array) -> Header | None:
    """The header in the LLRs of the first symbols after the pilots; None if it is damaged."""
    return Header.from_llrs(_descrambled(llrs))


def stated_version(soft: Array) -> int:
    """The version in the first symbols after the pilots, without any check."""
    return int(np.packbits(_descrambled(soft[:4]) >= 0)[0]) >> 4


@dataclass(frozen=True, eq=False)
class Body:
    """What follows a header, as it was decoded."""

    header: Header
    bits: Array  # of payload and CRC

    @classmethod
    def decoded(cls, header: Header, soft: Array) -> "Body":
        """From a value for each symbol from the header to the tail. A code needs them as LLRs."""
        return cls(header, header.code.decode(_body_of(header, soft), _body_bits(header)))

    @cached_property
    def payload(self) -> bytes:
        return np.packbits(self.bits[:-CRC_BITS]).tobytes()

    @cached_property
    def is_whole(self) -> bool:
        return self._mismatch() == 0

    def mending(self, doubtful: Array) -> list[int]:
        """Those of the `doubtful` bits whose flips make the CRC hold; none if there are no such.

        A CRC is linear, so the mismatch of several flips is the XOR of the mismatches of each.
        """
        own = self._mismatch()
        flips_for: dict[int, list[int]] = {own: []}
        for place in map(int, doubtful):
            flipped = Body(self.header, self.bits ^ (np.arange(len(self.bits)) == place))
            change = flipped._mismatch() ^ own
            flips_for |= {left ^ change: [*flips, place] for left, flips in flips_for.items()}
        return flips_for.get(0, [])

    def _mismatch(self) -> int:
        stated = int.from_bytes(np.packbits(self.bits[-CRC_BITS:]).tobytes())
        return stated ^ int.from_bytes(_crc(self.header, self.payload))

    def as_sent(self) -> Array:
        """The scrambled bits, from the header to the tail, of the frame that has this body."""
        return _sent_bits(self.header, self.bits)


def _body_of(header: Header, soft: Array) -> Array:
    return _descrambled(soft)[header.symbols : -TAIL_SYMBOLS]


def payload_llrs(header: Header, llrs: Array) -> Array:
    """Of a frame's LLRs, those of the payload's bits; with a code, those that its decoder takes."""
    ordered = header.code.in_order(_body_of(header, llrs), _body_bits(header))
    return ordered if header.code.pattern else ordered[:-CRC_BITS]
