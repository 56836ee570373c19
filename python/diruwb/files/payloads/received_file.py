# SPDX-License-Identifier: GPL-3.0-or-later
"""What has arrived of one file."""

import math
from collections.abc import Iterator, Mapping
from itertools import chain, pairwise
from typing import Any
from zlib import crc32

from .identity import Identity
from .store import PayloadStore


class ReceivedFile:
    """File number `key` of a store. `total` and `file_id` are 0 if its frames do not state them."""

    def __init__(self, store: PayloadStore, key: int, total: int, file_id: int) -> None:
        self._store, self._key, self.total, self.file_id = store, key, total, file_id
        self.frames = self.size = 0  # that are good, and their bytes
        self.captures: set[str | None] = set()  # that gave those frames
        self._taken, self._identity = 0, Identity()
        self._lowest, self._highest = math.inf, -1  # of the numbers seen, good or not
        self._lengths: set[int] = set()  # of all frames but the last
        self._last_length: int | None = None

    @property
    def name(self) -> str:
        return f"file {self.file_id:08x}"

    @property
    def is_complete(self) -> bool:
        return self.frames == self.total > 0

    def contradicts(self, frame: Mapping[str, Any], payload: bytes | None) -> bool:
        """Whether that frame, whose payload is None if it is damaged, cannot be one of these."""
        if self.total != frame.get("total", 0):
            return True
        if not (known := self._summary(frame["sequence"])):
            return False
        if payload is None:
            return bool(frame.get("length", known[0]) != known[0])
        return (len(payload), crc32(payload)) != known

    def _summary(self, sequence: int) -> tuple[int, int] | None:
        return self._store.summary(self._key, sequence) if sequence <= self._highest else None

    def add(self, frame: Mapping[str, Any], payload: bytes | None) -> None:
        sequence = frame["sequence"]
        is_new = not self._summary(sequence)
        self._lowest, self._highest = min(self._lowest, sequence), max(self._highest, sequence)
        length = frame.get("length") if payload is None else len(payload)
        if sequence == self.total - 1:
            self._last_length = length
        elif length is not None:
            self._lengths.add(length)
        if payload is not None and is_new:
            self._store.put(self._key, sequence, payload)
            self.captures.add(frame.get("capture"))
            self.frames, self.size = self.frames + 1, self.size + len(payload)

    def take(self) -> Iterator[bytes]:
        """Gives up the payloads before which none is missing."""
        while self._taken < self.frames:
            if (payload := self._store.take(self._key, self._taken)) is None:
                return
            self._taken += 1
            self._identity.add(payload)
            yield payload

    def rest(self) -> Iterator[bytes]:
        """The other good payloads, in order."""
        return self._store.payloads(self._key, self._taken)

    def missing(self) -> list[range]:
        """The sequence numbers of which no good copy came."""
        gaps = self._gaps()
        # A sender that counts through several files leaves gaps in each one's numbers.
        return [] if gaps and not self.total and self._has_its_identity() else gaps

    def _gaps(self) -> list[range]:
        begin, end = (0, self.total) if self.total else (int(self._lowest), self._highest + 1)
        if self.frames == end - begin:
            return []
        good = chain([begin - 1], self._store.sequences(self._key), [end])
        return [range(before + 1, after) for before, after in pairwise(good) if after > before + 1]

    def missing_bytes(self) -> list[tuple[int, int | None]]:
        """The first and last byte of each gap, if its frames show how the file was cut.

        The last is None where the file's end is missing, and with it the size.
        """
        if len(self._lengths) != 1 or not self.total:
            return []
        (each,) = self._lengths

        def last(gap: range) -> int | None:
            length = self._last_length if gap.stop == self.total else each
            return None if length is None else gap[-1] * each + length - 1

        return [(gap[0] * each, last(gap)) for gap in self.missing()]

    def matches_identity(self) -> bool | None:
        """Whether its bytes have its identity. None if it has none, or frames are missing."""
        return self._has_its_identity() if self.file_id and not self.missing() else None

    def _has_its_identity(self) -> bool:
        return bool(self.file_id) and self._identity.value(self.rest()) == self.file_id
