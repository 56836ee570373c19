# SPDX-License-Identifier: GPL-3.0-or-later
"""A frame's header. docs/formats.md has the layout.

In every version it begins with a stamp: eight bytes, of which the first four bits are the version,
and their CRC. So a release can name a version that it cannot read. Version 1 has the stamp alone.
Version 2 goes on with the file's identity, and with the bits that make all that a codeword.
"""

import binascii
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, whole_number
from .arrays import Array
from .fec import CODES, MEMORY, Code, convolve, input_for, interleaver, viterbi

FRAME_VERSION = 2
MAX_PAYLOAD_BYTES = 4096
SEQUENCE_BITS = 22
FILE_ID_BYTES = 4
STAMP_SYMBOLS = 80
PLAIN_SYMBOLS = STAMP_SYMBOLS + 8 * FILE_ID_BYTES + 16
HEADER_SYMBOLS = 2 * (PLAIN_SYMBOLS + MEMORY)  # of version 2

# The plain bits are the encoder's first output, and stay in their order on the air. For each
# symbol, this is its place among the encoder's outputs.
_PLAIN_PLACES = 2 * interleaver(PLAIN_SYMBOLS)
_PARITY_PLACES = np.setdiff1d(np.arange(HEADER_SYMBOLS), _PLAIN_PLACES)
_PLACES = np.append(_PLAIN_PLACES, _PARITY_PLACES[interleaver(len(_PARITY_PLACES))])


def _with_crc(data: bytes) -> bytes:
    return data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big")


def check_format(version: int, fec: str) -> tuple[int, str]:
    """The version and the code of frames that can be sent."""
    version = whole_number("the frame version", version, 1, FRAME_VERSION)
    fec = Code.named(fec).name
    if version == 1 and fec != "none":
        raise InputError(f"frame version 1 has no error correction: rate {fec} needs version 2")
    return version, fec


@dataclass(frozen=True)
class Header:
    """`total` counts the file's frames. It and `file_id` are 0 if the sender did not know them.

    `file_id` is None if only the stamp could be read, and the version has more.
    """

    length: int
    sequence: int = 0
    total: int = 0
    version: int = FRAME_VERSION
    fec: str = "none"
    file_id: int | None = 0

    @property
    def code(self) -> Code:
        return CODES[self.fec]

    @property
    def symbols(self) -> int:
        return HEADER_SYMBOLS if self.version == 2 else STAMP_SYMBOLS

    @property
    def is_whole(self) -> bool:
        """Whether more reading could add nothing."""
        return self.file_id is not None

    @property
    def is_readable(self) -> bool:
        """Whether a payload can be decided after it."""
        return self.is_whole and self.version <= FRAME_VERSION

    def _stamp(self) -> bytes:
        whole_number("the bytes in a frame", self.length, 0, MAX_PAYLOAD_BYTES)
        whole_number("the number of frames", self.total, 0, 2**SEQUENCE_BITS - 1)
        whole_number("a sequence number", self.sequence, 0, (self.total or 2**SEQUENCE_BITS) - 1)
        word = self.version << 60 | list(CODES).index(self.fec) << 57 | self.length << 44
        return _with_crc((word | self.sequence << 22 | self.total).to_bytes(8, "big"))

    def pack(self) -> bytes:
        """The plain bytes. It refuses what they cannot hold."""
        if self.version == 1:
            return self._stamp()
        file_id = whole_number("file_id", self.file_id, 0, 256**FILE_ID_BYTES - 1)
        return _with_crc(self._stamp() + file_id.to_bytes(FILE_ID_BYTES, "big"))

    def bits(self) -> Array:
        """All that are sent, before scrambling."""
        plain = np.unpackbits(np.frombuffer(self.pack(), np.uint8))
        if self.version == 1:
            return plain
        return convolve(input_for(plain[np.argsort(_PLAIN_PLACES)])).ravel()[_PLACES]

    @classmethod
    def from_llrs(cls, llrs: Array) -> "Header | None":
        """The header in the LLRs of at least a stamp, without scrambling. None if it is damaged."""
        as_they_came = cls._from_plain(llrs[:PLAIN_SYMBOLS] >= 0)
        if (as_they_came and as_they_came.is_whole) or len(llrs) < HEADER_SYMBOLS:
            return as_they_came
        ordered = np.empty(HEADER_SYMBOLS, np.float32)
        ordered[_PLACES] = llrs[:HEADER_SYMBOLS]
        corrected = cls._from_plain(convolve(viterbi(ordered)).ravel()[_PLAIN_PLACES])
        return corrected if corrected and corrected.is_readable else as_they_came

    @classmethod
    def _from_plain(cls, bits: Array) -> "Header | None":
        data = np.packbits(bits).tobytes()
        stamp = data[: STAMP_SYMBOLS // 8]
        if _with_crc(stamp[:8]) != stamp:
            return None
        word, mask = int.from_bytes(stamp[:8], "big"), 2**SEQUENCE_BITS - 1
        if (version := word >> 60) > FRAME_VERSION:  # nothing else can be trusted
            return cls(0, version=version)
        file_id = int.from_bytes(data[len(stamp) :][:FILE_ID_BYTES], "big") if version > 1 else 0
        try:
            form = check_format(version, list(CODES)[word >> 57 & 7])
            header = cls(word >> 44 & 0x1FFF, word >> 22 & mask, word & mask, *form, file_id)
            packed = header.pack()
        except (IndexError, InputError):
            return None
        return header if version == 1 or packed == data else replace(header, file_id=None)
