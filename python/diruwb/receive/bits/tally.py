# SPDX-License-Identifier: GPL-3.0-or-later
"""What became of a stream: where it was locked, and the errors against a test pattern."""

import logging

import numpy as np

from ...model.arrays import Array
from .decided import Decided
from .patterns import KnownBits, Pattern, PrbsPattern

log = logging.getLogger("diruwb")
_COUNTS = (
    *("symbols", "locked_symbols", "locks", "pattern_symbols", "inverted"),
    *("counted_bits", "errors", "slicer_errors", "unmatched_symbols"),
)


class StreamTally:
    """Counts the symbols of a stream as they are decided."""

    def __init__(self, pattern: Pattern | None) -> None:
        self.pattern, self._is_locked = pattern, False
        self.symbols = self.locked_symbols = self.locks = 0
        self.pattern_symbols = 0  # in which the pattern was found
        self.unmatched_symbols = 0  # in lock, but not following the PRBS
        self.counted_bits = self.errors = self.slicer_errors = 0
        self.inverted = self._was_inverted = False

    def add(self, decided: Decided) -> list[tuple[int, bool]]:
        """Returns each symbol at which a lock begins or ends, and whether it begins."""
        is_turned = isinstance(self.pattern, KnownBits) and decided.inverted != self._was_inverted
        if is_turned and self.locks:
            log.warning(
                "the known bits come the other way up than the bits so far: the polarity changes "
                "at symbol %d, and the bits before it may be upside down",
                self.symbols,
            )
        self._was_inverted = decided.inverted
        places = (decided.locked != np.append(self._is_locked, decided.locked[:-1])).nonzero()[0]
        changes = [(self.symbols + int(place), bool(decided.locked[place])) for place in places]
        self._is_locked = decided.locked[-1]
        self.symbols += len(decided.locked)
        self.locked_symbols += int(np.count_nonzero(decided.locked))
        self.locks += sum(begins for _, begins in changes)
        if isinstance(self.pattern, PrbsPattern):
            self.unmatched_symbols += int(np.count_nonzero(decided.locked & (decided.truth == 0)))
        if self.pattern and (known := decided.truth != 0).any():
            self.pattern_symbols += int(np.count_nonzero(known))
            self.inverted = bool(decided.inverted)
            self._count_errors(decided, known & ~decided.taught)
        return changes

    def _count_errors(self, decided: Decided, counted: Array) -> None:
        if isinstance(self.pattern, PrbsPattern):
            zeros = decided.truth < 0
            self.counted_bits += int(np.count_nonzero(counted))
            self.errors += int(np.count_nonzero(counted & ((decided.llrs < 0) != zeros)))
            self.slicer_errors += int(np.count_nonzero(counted & ((decided.z < 0) != zeros)))

    def counts(self) -> dict[str, int | float | None]:
        """The counts by their names, and the two error rates, which are None without bits."""
        counts = {name: getattr(self, name) for name in _COUNTS}
        wrong = {"ber": self.errors, "slicer_ber": self.slicer_errors}
        bits = self.counted_bits
        return counts | {name: errors / bits if bits else None for name, errors in wrong.items()}

    def lines(self, detector: str) -> list[str]:
        """The same in words."""
        lines = [f"{self.symbols} symbols, {self.locked_symbols or 'none'} of them in lock"]
        if self.pattern:
            found, way = self.pattern_symbols or "none", ", inverted" * self.inverted
            lines.append(f"the training was found in {found} of the symbols{way}")
        if bits := self.counted_bits:
            lines.append(
                f"not counted: {self.pattern_symbols - bits} that were learned from, and "
                f"{self.unmatched_symbols} in lock where the pattern ends or is lost"
            )
            lines += [
                f"{name}: {errors} errors in {bits} bits, rate {errors / bits:.2e}"
                for name, errors in {"slicer": self.slicer_errors, detector: self.errors}.items()
            ]
        return lines
