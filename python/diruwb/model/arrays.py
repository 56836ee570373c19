# SPDX-License-Identifier: GPL-3.0-or-later
"""Array types, and the view that lets real code serve complex samples."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
_Made = TypeVar("_Made")


def keep_freed_memory(most_bytes: int = 60 << 20) -> None:
    """Spares large temporary arrays a page fault for every 4 kB, which can cost a quarter of a run.

    glibc hands freed memory back to the system, beyond twice the largest block that it has had to
    map (see mallopt(3)). This makes such a block, whose pages are never touched.
    """
    np.empty(most_bytes // 2, np.uint8)


def flat(samples: Array) -> Array:
    """Samples as floats, I and Q interleaved: Re(a conj b) is then a plain dot product."""
    dtype = np.complex64 if np.iscomplexobj(samples) else np.float32
    return np.ascontiguousarray(samples, dtype).view(np.float32)


def width(samples: Array) -> int:
    """The floats in one sample."""
    return 2 if np.iscomplexobj(samples) else 1


def energy(samples: Array) -> float:
    """The sum of squared magnitudes."""
    return float(np.sum(np.square(flat(samples), dtype=np.float64)))


def excerpt(samples: Array, begin: int, end: int) -> Array:
    """A copy of samples[begin:end], with zeros where that range lies outside the array."""
    out = np.zeros((end - begin, *samples.shape[1:]), samples.dtype)
    low, high = max(begin, 0), min(end, len(samples))
    if low < high:
        out[low - begin : high - begin] = samples[low:high]
    return out


def signs(values: Array) -> Array:
    """The paper's sign: +1 for zero."""
    return np.int8(1) - np.int8(2) * (values < 0)


def pushed_through(
    push: Callable[[Array, bool], _Made], chunks: Iterable[Array], nothing: Array
) -> Iterator[_Made]:
    """What `push(items, ended)` makes of a stream. A fault ends it, and is raised after that."""
    try:
        yield from (push(chunk, False) for chunk in chunks)
    except Exception:
        yield push(nothing, True)
        raise
    yield push(nothing, True)


class History:
    """The recent part of a stream, addressed by position in the stream."""

    def __init__(self, dtype: Any, item_shape: tuple[int, ...] = ()) -> None:
        self._store = np.zeros((0, *item_shape), dtype)
        self._offset = 0  # the position of _store[0]
        self.begin = self.end = 0

    def append(self, items: Array) -> None:
        is_full = self.end + len(items) - self._offset > len(self._store)
        # Moving a few items costs little, and keeps the store's used part in the processor's cache.
        few_to_move = self.begin > self._offset and 3 * (self.end - self.begin) < len(items)
        if is_full or few_to_move:
            self._move_to_front(len(items))
        at = self.end - self._offset
        self._store[at : at + len(items)] = items
        self.end += len(items)

    def _move_to_front(self, coming: int) -> None:
        """Makes room for so many more items. The store grows, unless they leave plenty to spare."""
        kept = self.held
        needed = len(kept) + coming
        if len(self._store) < needed + len(kept):
            self._store = np.empty((3 * needed, *kept.shape[1:]), kept.dtype)
        self._store[: len(kept)] = kept
        self._offset = self.begin

    def forget_before(self, position: int) -> None:
        self.begin = min(max(self.begin, position), self.end)

    @property
    def held(self) -> Array:
        """The items from `begin` to `end`. Good until the next append."""
        return self._store[self.begin - self._offset : self.end - self._offset]

    def view(self, begin: int, end: int) -> Array:
        """Those items, with zeros for any not held. Good until the next append."""
        if self.begin <= begin and end <= self.end:
            return self.held[begin - self.begin : end - self.begin]
        return excerpt(self.held, begin - self.begin, end - self.begin)
