# SPDX-License-Identifier: GPL-3.0-or-later
"""Where payloads wait for their turn: a temporary database, so that memory stays flat."""

import sqlite3
import weakref
from collections.abc import Iterator
from typing import Any
from zlib import crc32

from ...errors import RunError


class PayloadStore:
    """Holds payloads by file and sequence number. Of one that has left, a CRC stays behind."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("", check_same_thread=False)
        weakref.finalize(self, self._database.close)
        self._do("PRAGMA journal_mode = OFF")
        self._do(
            "CREATE TABLE frames (file, sequence, length, crc, payload, "
            "PRIMARY KEY (file, sequence)) WITHOUT ROWID"
        )

    def _rows(self, statement: str, *values: object) -> Iterator[Any]:
        try:
            yield from self._database.execute(statement, values)
        except sqlite3.OperationalError as error:
            raise RunError(f"cannot keep payloads in the temporary folder: {error}") from None

    def _do(self, statement: str, *values: object) -> Any:
        """Returns the first row, if there is any."""
        return next(iter(list(self._rows(statement, *values))), None)

    def put(self, file: int, sequence: int, payload: bytes) -> None:
        row = (file, sequence, len(payload), crc32(payload), payload)
        self._do("INSERT INTO frames VALUES (?, ?, ?, ?, ?)", *row)

    def summary(self, file: int, sequence: int) -> tuple[int, int] | None:
        """The length and the CRC-32 of a payload that was put."""
        return self._do(
            "SELECT length, crc FROM frames WHERE file = ? AND sequence = ?", file, sequence
        )

    def take(self, file: int, sequence: int) -> bytes | None:
        where = "WHERE file = ? AND sequence = ?"
        if row := self._do(f"SELECT payload FROM frames {where}", file, sequence):
            self._do(f"UPDATE frames SET payload = NULL {where}", file, sequence)
        return row[0] if row else None

    def sequences(self, file: int, first: int = 0) -> Iterator[int]:
        return self._column("sequence", file, first)

    def payloads(self, file: int, first: int) -> Iterator[bytes]:
        """The payloads from that number on, in order. They stay in the store."""
        return self._column("payload", file, first)

    def _column(self, name: str, file: int, first: int) -> Iterator[Any]:
        select = f"SELECT {name} FROM frames WHERE file = ? AND sequence >= ? ORDER BY sequence"
        return (row[0] for row in self._rows(select, file, first))
