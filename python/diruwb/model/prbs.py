# SPDX-License-Identifier: GPL-3.0-or-later
"""The pseudo-random binary sequences that test equipment sends."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .arrays import Array

_PIECE_BITS = 1 << 16


class Prbs(NamedTuple):
    """Bit n is the exclusive or of bit n - order and bit n - tap: x^order + x^tap + 1."""

    order: int
    tap: int

    def bits(self, count: int, first: Array | None = None) -> Array:
        """So many bits, which begin with the `order` bits of `first`, or with ones."""
        from scipy.signal import max_len_seq  # slow to import

        return max_len_seq(self.order, first, count, [self.order - self.tap])[0].astype(np.uint8)

    def in_pieces(self, count: int) -> Iterator[Array]:
        """As `bits`, in little memory however many they are."""
        first = None
        for begin in range(0, count, _PIECE_BITS):
            bits, first = np.split(self.bits(_PIECE_BITS + self.order, first), [_PIECE_BITS])
            yield bits[: count - begin]

    @property
    def backwards(self) -> "Prbs":
        """The same sequence in reverse."""
        return Prbs(self.order, self.order - self.tap)


PRBS = {
    "prbs7": Prbs(7, 6),
    "prbs9": Prbs(9, 5),
    "prbs15": Prbs(15, 14),
    "prbs23": Prbs(23, 18),
    "prbs31": Prbs(31, 28),
}
