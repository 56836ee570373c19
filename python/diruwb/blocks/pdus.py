# SPDX-License-Identifier: GPL-3.0-or-later
"""PDUs of bytes, as GNU Radio's stock blocks make and take them."""

from collections.abc import Mapping
from typing import Any

import pmt

from ..errors import InputError


def make_pdu(metadata: Mapping[str, Any], payload: bytes) -> Any:
    known = {key: value for key, value in metadata.items() if value is not None}
    return pmt.cons(pmt.to_pmt(known), pmt.init_u8vector(len(payload), list(payload)))


def read_pdu(message: Any, *keys: str) -> tuple[dict[str, Any], bytes]:
    """Those entries of the metadata that are there, and the payload."""
    if not pmt.is_pair(message) or not pmt.is_u8vector(pmt.cdr(message)):
        raise InputError("a message is no PDU of bytes: send a pair of a dictionary and a u8vector")
    metadata = pmt.car(message) if pmt.is_dict(pmt.car(message)) else pmt.make_dict()
    given = {
        key: pmt.to_python(pmt.dict_ref(metadata, pmt.intern(key), pmt.PMT_NIL)) for key in keys
    }
    known = {key: value for key, value in given.items() if value is not None}
    return known, bytes(pmt.u8vector_elements(pmt.cdr(message)))
