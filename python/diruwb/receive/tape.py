# SPDX-License-Identifier: GPL-3.0-or-later
"""How the receivers hold a stream, and hand it on without copying it."""

from collections import deque
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from ..model.arrays import Array

_SHORT_PIECE = 1 << 14  # items; shorter pieces are joined, so that there are never many

Items: TypeAlias = "Array | Tape"


class Tape:
    """The items of a stream from `begin` to `end`, in `pieces` that never change.

    So tapes can share their pieces, also between threads.
    """

    def __init__(self, dtype: Any, item_shape: tuple[int, ...] = (), begin: int = 0) -> None:
        self._dtype, self._item_shape = dtype, item_shape
        self.pieces: deque[Array] = deque()
        self.begin = self.end = begin
        self.overrun = False  # a view has reached beyond the end; the caller clears it

    @classmethod
    def of(cls, items: Array) -> "Tape":
        """A tape of an array that nobody will change."""
        tape = cls(items.dtype, items.shape[1:])
        tape._add(np.ascontiguousarray(items))
        return tape

    def __len__(self) -> int:
        return self.end - self.begin

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.view(self.begin, self.end), dtype)

    def _add(self, piece: Array) -> None:
        if len(piece):
            self.pieces.append(piece)
            self.end += len(piece)

    def append(self, items: Items) -> None:
        """An array is copied, and a tape's pieces are shared."""
        for piece in pieces_of(items):
            if self.pieces and len(self.pieces[-1]) + len(piece) < _SHORT_PIECE:
                self.pieces[-1] = np.concatenate([self.pieces[-1], piece], dtype=self._dtype)
                self.end += len(piece)
            else:
                take = np.asarray if isinstance(items, Tape) else np.array
                self._add(take(piece, self._dtype, order="C"))

    def append_and_keep(self, items: Items, count: int) -> None:
        """Appends, and keeps only the stream's last `count` items. The others are never copied."""
        if len(items) > count and not isinstance(items, Tape):
            self.pieces.clear()
            self.begin = self.end = self.end + len(items) - count
            items = items[len(items) - count :]
        self.append(items)
        self.forget_before(self.end - count)

    def forget_before(self, position: int) -> None:
        while self.pieces and self.begin < position:
            first = self.pieces.popleft()
            count = min(len(first), position - self.begin)
            self.begin += count
            if count < len(first):
                self.pieces.appendleft(first[count:])

    def part(self, begin: int, end: int) -> "Tape":
        """A tape of the items from `begin` to `end`, as far as they are held. None is copied."""
        part, at = Tape(self._dtype, self._item_shape, max(begin, self.begin)), self.begin
        for piece in self.pieces:
            if at < end:
                part._add(piece[max(0, begin - at) : end - at])
            at += len(piece)
        return part

    def view(self, begin: int, end: int) -> Array:
        """The items from `begin` to `end`, with zeros for any not held. Do not change them."""
        self.overrun |= end > self.end
        part = self.part(begin, end)
        if len(part.pieces) == 1 and len(part) == end - begin:
            return part.pieces[0]
        out = np.zeros((end - begin, *self._item_shape), self._dtype)
        if part.pieces:
            np.concatenate(part.pieces, out=out[part.begin - begin : part.end - begin])
        return out


def pieces_of(items: Items) -> Sequence[Array]:
    return items.pieces if isinstance(items, Tape) else [items]
