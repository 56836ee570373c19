# SPDX-License-Identifier: GPL-3.0-or-later
"""What a detector has made of a frame's symbols, and the payload that this decodes to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..detect.llrs import fitted_llrs
from ..model.arrays import Array, signs
from ..model.encoding import to_bits
from ..model.frame import Body, payload_llrs
from ..model.header import Header
from .frame import BAD_CRC


@dataclass(frozen=True, eq=False)
class Decisions:
    """The arrays have a place for each symbol from the header to the tail.

    The LLRs are worked out only when they are needed, which a payload without a code does not.
    """

    header: Header
    detector: str
    d: Array  # the signs are the decisions
    find_llrs: Callable[[], Array]
    soft: bool = False  # whether the sizes in d say anything

    @classmethod
    def of_values(
        cls,
        header: Header,
        detector: str,
        d: Array,
        noise: Callable[[], Array] | None = None,
        chained: bool = False,
    ) -> "Decisions":
        """The decisions for values d that are the symbols plus noise; see `fitted_llrs`.

        `noise` gives its values for the symbols after the header.
        """

        def llrs() -> Array:
            fitted = fitted_llrs(d[header.symbols :], noise() if noise else None, chained)
            return np.append(np.zeros(header.symbols, np.float32), fitted)

        return cls(header, detector, d, llrs, soft=True)

    @cached_property
    def llrs(self) -> Array:
        return self.find_llrs()

    @cached_property
    def body(self) -> Body:
        header = self.header
        return Body.decoded(header, self.llrs if header.code.pattern else signs(self.d))

    def contents(self, details: bool = True) -> dict[str, Any]:
        """The fields of a Frame that follow from the decisions. `details` adds the arrays."""
        header, body = self.header, self.body
        return {
            "status": "ok" if body.is_whole else BAD_CRC,
            "payload": body.payload,
            "sequence": header.sequence,
            "total": header.total,
            "length": header.length,
            "frame_version": header.version,
            "fec": header.fec,
            "file_id": header.file_id or None,
            "detector": self.detector,
        } | (self._details() if details else {})

    def _details(self) -> dict[str, Any]:
        payload = slice(self.header.symbols, -1)
        return {
            "bits": to_bits(self.d[payload]),
            "soft": self.d[payload] if self.soft else None,
            "llrs": payload_llrs(self.header, self.llrs),
        }
