# SPDX-License-Identifier: GPL-3.0-or-later
"""Functions in a row, each in a thread of its own."""

import weakref
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from queue import SimpleQueue
from threading import Event, Thread
from typing import Any, TypeVar

T = TypeVar("T")

_END: Any = object()


class Pipeline:
    """What is put in passes all the functions, and is taken out in the same order.

    An exception passes the later functions by, and is raised by `take`.
    """

    def __init__(self, *functions: Callable[[Any], Any]) -> None:
        queues: list[SimpleQueue[Any]] = [SimpleQueue() for _ in range(len(functions) + 1)]
        self._in, self._out, self._closed = queues[0], queues[-1], Event()
        self._threads = [
            Thread(target=_serve, args=(*stage, self._closed), daemon=True)
            for stage in zip(functions, queues, queues[1:], strict=False)
        ]
        self.count = 0  # the items that are put in and not yet taken
        weakref.finalize(self, self._in.put, _END)
        for thread in self._threads:
            thread.start()

    @property
    def is_ready(self) -> bool:
        """Whether `take` would not wait."""
        return not self._out.empty()

    def put(self, item: Any) -> None:
        self.count += 1
        self._in.put(item)

    def take(self) -> Any:
        self.count -= 1
        if isinstance(item := self._out.get(), Exception):
            raise item
        return item

    def close(self) -> None:
        """Waits for the calls that are under way, and drops the rest."""
        self._closed.set()
        self._in.put(_END)
        for thread in self._threads:
            thread.join()


def _serve(
    function: Callable[[Any], Any], source: SimpleQueue[Any], sink: SimpleQueue[Any], closed: Event
) -> None:
    while (item := source.get()) is not _END and not closed.is_set():
        try:
            sink.put(item if isinstance(item, Exception) else function(item))
        except Exception as error:
            sink.put(error)
    sink.put(_END)


def ahead(items: Iterator[T], count: int) -> Generator[T, None, None]:
    """Yields the same items and raises the same errors, while a thread reads `count` ahead."""
    with closing(Pipeline(lambda _: (next(items, _END),))) as maker:
        while True:
            while maker.count <= count:
                maker.put(None)
            (item,) = maker.take()
            if item is _END:
                return
            yield item
