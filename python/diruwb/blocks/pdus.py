# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs of bytes, as GNU Radio's stock blocks make and take them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pmt

from .._blocks import as_pmt, from_pmt
from ..errors import InputError, printable


def make_pdu(metadata: Mapping[str, Any], payload: bytes) -> Any:
    """Entries that are None are left out, and those that are PMTs already stay as they are."""
    entries = {key: value for key, value in metadata.items() if value is not None}
    return pmt.cons(as_pmt(entries), as_pmt(np.frombuffer(payload, np.uint8)))


def read_pdu(message: Any) -> tuple[dict[str, Any], bytes]:
    """The metadata, whose values stay PMTs, and the payload. That may also come bare."""
    paired = pmt.is_pair(message)
    payload = pmt.cdr(message) if paired else message
    metadata = _entries(pmt.car(message)) if paired else {}
    if pmt.is_u8vector(payload):
        return metadata, bytes(pmt.u8vector_elements(payload))
    if pmt.is_symbol(message):
        return {}, pmt.symbol_to_string(message).encode()
    raise InputError(
        "it is no PDU of bytes: send a pair of a dictionary and a u8vector, a u8vector or a string"
    )


def _entries(dictionary: Any) -> dict[str, Any]:
    """By hand, since GNU Radio takes any pair for a dictionary, and then throws on it."""
    entries: dict[str, Any] = {}
    while pmt.is_pair(dictionary):
        entry, dictionary = pmt.car(dictionary), pmt.cdr(dictionary)
        if pmt.is_pair(entry) and pmt.is_symbol(key := pmt.car(entry)):
            entries.setdefault(pmt.symbol_to_string(key), pmt.cdr(entry))
    return {key: value for key, value in entries.items() if not pmt.is_null(value)}


def plain_values(metadata: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """Those entries of the metadata that are there, as numbers, truth values and words."""
    values = {}
    for key in metadata.keys() & keys:
        value = metadata[key]
        if not (pmt.is_number(value) or pmt.is_bool(value) or pmt.is_symbol(value)):
            raise InputError(f"its {key} cannot be {printable(value)}")
        values[key] = from_pmt(value)
    return values
