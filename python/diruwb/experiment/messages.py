# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run in block mode sends: plain blocks of bits, or codewords that fill many blocks."""

import numpy as np

from ..detect.block_llrs import SoftEqualizer
from ..detect.coherent import CoherentBlocks
from ..detect.llrs import as_codewords
from ..model.arrays import Array
from ..model.encoding import to_symbols
from ..model.fec import Code

CODEWORD_BITS = 1024  # of information, as in a frame of 128 bytes


class Messages:
    """A message has `bits` bits, and takes `blocks` blocks of so many symbols."""

    def __init__(self, code: Code, block_symbols: int) -> None:
        self._code, self._size = code, block_symbols
        self.bits = CODEWORD_BITS if code.pattern else block_symbols
        self._symbols = code.symbols(self.bits)
        self.blocks = -(-self._symbols // block_symbols)

    def draw(self, random: np.random.Generator, count: int) -> tuple[Array, Array]:
        """So many messages, and d (blocks, Nb) that carries them."""
        bits = sent = random.integers(0, 2, (count, self.bits))
        if self._code.pattern:
            sent = random.integers(0, 2, (count, self.blocks * self._size))  # fills the last block
            sent[:, : self._symbols] = [self._code.encode(message) for message in bits]
        return bits, to_symbols(sent).reshape(-1, self._size)

    def read(self, detector: SoftEqualizer | CoherentBlocks, observed: Array) -> Array:
        """The messages that a detector and the decoder find in those blocks."""
        soft = detector.decide(observed)
        llrs = detector.own_llrs(observed, soft) if self._code.pattern else None
        return self.read_decided(soft, llrs)

    def read_decided(self, soft: Array, llrs: Array | None) -> Array:
        """The same from a detector's soft values (blocks, Nb), and from its own LLRs if it has."""
        if not self._code.pattern:
            return ~(soft < 0)
        words = as_codewords(soft, llrs, len(soft) // self.blocks)
        return np.array([self._code.decode(word[: self._symbols], self.bits) for word in words])
