# SPDX-License-Identifier: GPL-3.0-or-later
"""What a detector has made of a frame's symbols, and the payload that this decodes to."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..detect.llrs import calibrated, fitted_llrs, for_decoder
from ..detect.method import Method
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
    soft: bool = False  # whether d is the symbols plus noise
    decodes_llrs: bool = True  # or else the decoder gets d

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
            return _after(header, fitted)

        return cls(header, detector, d, llrs, soft=True)

    @classmethod
    def of_equalizer(
        cls, header: Header, method: Method, d: Array, of_neighbours: Callable[[], Array]
    ) -> "Decisions":
        """The decisions for an equalizer's soft values d, with the LLRs of a search around them.

        Unless that search is part of the method, it only sets the scale of the LLRs.
        """
        name, body = str(method.detector), slice(header.symbols, None)
        if method.own_llrs:
            return cls(header, name, d, lambda: _after(header, d[body]))
        if method.weighs_neighbours:
            return cls(header, name, d, of_neighbours)

        def llrs() -> Array:
            return _after(header, calibrated(d[body], of_neighbours()[body]))

        return cls(header, name, d, llrs, decodes_llrs=False)

    @cached_property
    def llrs(self) -> Array:
        return self.find_llrs()

    @cached_property
    def decoder_input(self) -> Array:
        header = self.header
        if not header.code.pattern:
            return signs(self.d)
        if self.decodes_llrs:
            return self.llrs
        return _after(header, for_decoder(self.d[header.symbols :]))

    @cached_property
    def body(self) -> Body:
        return Body.decoded(self.header, self.decoder_input)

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


def _after(header: Header, values: Array) -> Array:
    """Those values, behind zeros for the header's symbols."""
    return np.append(np.zeros(header.symbols, np.float32), values)
