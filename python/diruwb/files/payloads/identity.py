# SPDX-License-Identifier: GPL-3.0-or-later
"""A file's identity, which tells it from others and checks it as a whole."""

import hashlib
from collections.abc import Iterable

from ...model.header import FILE_ID_BYTES


class Identity:
    """The start of a SHA-256. A CRC would not do: files that end in their own all have the same."""

    def __init__(self) -> None:
        self._hash = hashlib.sha256()

    def add(self, data: bytes) -> None:
        self._hash.update(data)

    def value(self, rest: Iterable[bytes] = ()) -> int:
        """The identity of the bytes so far and the `rest`. It is never 0, which means none."""
        whole = self._hash.copy()
        for data in rest:
            whole.update(data)
        return int.from_bytes(whole.digest()[:FILE_ID_BYTES], "big") or 1
