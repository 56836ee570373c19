# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a generator in a thread of its own."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

T = TypeVar("T")

_DEPTH = 3  # items that are made before they are asked for
_END: Any = object()


def ahead(items: Iterator[T]) -> Generator[T, None, None]:
    """The same items and exceptions. Closing it waits for the item that is being made."""
    thread = ThreadPoolExecutor(1)
    try:
        coming = deque(thread.submit(next, items, _END) for _ in range(_DEPTH))
        while (item := coming.popleft().result()) is not _END:
            coming.append(thread.submit(next, items, _END))
            yield item
    finally:
        thread.shutdown(cancel_futures=True)
