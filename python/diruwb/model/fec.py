# SPDX-License-Identifier: GPL-3.0-or-later
"""Error correction: the K = 7 convolutional code, terminated, punctured and interleaved.

An LLR is the natural logarithm of P(1) / P(0). GNU Radio's Viterbi decoder does the decoding.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .. import _loops
from ..errors import one_of
from .arrays import Array

MEMORY = 6
POLYNOMIALS = (109, 79)  # 133 and 171 in octal, with the newest bit lowest, as gr-fec has them
# The decoder takes bytes. At this scale it is as good as one in floats; at gr-fec's usual 48, the
# strong bits are clipped and it loses half a decibel.
_STEPS_AN_LLR = 12
_TAPS = (np.array(POLYNOMIALS)[:, None] >> np.arange(MEMORY + 1) & 1).astype(np.float32)


def convolve(bits: Array) -> Array:
    """(bits + MEMORY, 2): the encoder's outputs, from its empty state until it is empty again."""
    return np.array([np.convolve(bits, taps) for taps in _TAPS], np.uint8).T & 1


def viterbi(llrs: Array) -> Array:
    """The likeliest input of `convolve`, from the LLRs of its outputs."""
    steps = np.clip(128 + _STEPS_AN_LLR * np.nan_to_num(llrs.ravel()), 0, 255)
    return _loops.viterbi(steps.astype(np.uint8), MEMORY, POLYNOMIALS)


def input_for(first_output: Array) -> Array:
    """The bits for which the first output of `convolve` begins with these."""
    state, bits = 0, []
    for wanted in first_output.astype(np.uint8).tobytes():
        state = state << 1 & (1 << MEMORY + 1) - 1
        state |= wanted ^ (state & POLYNOMIALS[0]).bit_count() & 1
        bits.append(state & 1)
    return np.array(bits, np.uint8)


@lru_cache(maxsize=16)
def interleaver(count: int) -> Array:
    """The order in which so many bits are sent: that of k / golden ratio, modulo 1.

    Bits that are near in either order are far apart in the other, whatever their number.
    """
    return np.argsort(np.arange(count, dtype=np.uint64) * 2654435769 % 2**32)


@dataclass(frozen=True)
class Code:
    """Of the encoder's outputs, those are sent that have a 1 in `pattern`, which repeats."""

    name: str
    pattern: tuple[int, ...] = ()  # empty without a code
    gain_db: int = 0  # about so much weaker may the symbols of a frame be

    @classmethod
    def named(cls, name: str) -> "Code":
        return CODES[one_of("fec", name, tuple(CODES))]

    @property
    def rate(self) -> float:
        return len(self.pattern) / 2 / sum(self.pattern) if self.pattern else 1.0

    def per_symbol_db(self, ebn0_db: float) -> float:
        """The level of a symbol that is sent, at that Eb/N0 per information bit."""
        return ebn0_db + 10 * math.log10(self.rate)

    def symbols(self, bits: int) -> int:
        """How many are sent for so many bits."""
        return len(_sent_outputs(self.pattern, bits)) if self.pattern else bits

    def encode(self, bits: Array) -> Array:
        if not self.pattern:
            return bits
        return convolve(bits).ravel()[_sent_outputs(self.pattern, len(bits))]

    def in_order(self, llrs: Array, bits: int) -> Array:
        """The LLRs of a codeword for so many bits, as the encoder made it; 0 where not sent."""
        if not self.pattern:
            return llrs
        ordered = np.zeros(2 * (bits + MEMORY), np.float32)
        ordered[_sent_outputs(self.pattern, bits)] = llrs
        return ordered

    def decode(self, llrs: Array, bits: int) -> Array:
        return viterbi(self.in_order(llrs, bits)) if self.pattern else (llrs >= 0).astype(np.uint8)


@lru_cache(maxsize=16)
def _sent_outputs(pattern: tuple[int, ...], bits: int) -> Array:
    kept = np.flatnonzero(np.resize(pattern, 2 * (bits + MEMORY)))
    return kept[interleaver(len(kept))]


# A frame's header names its code by the place in this list.
CODES = {
    code.name: code
    for code in (Code("none"), Code("1/2", (1, 1), 7), Code("3/4", (1, 1, 1, 0, 0, 1), 4))
}
