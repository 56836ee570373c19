# SPDX-License-Identifier: GPL-3.0-or-later
"""Functions in a row, which work on different items at the same time."""

import weakref
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, suppress
from functools import partial
from threading import Condition, RLock, Thread
from typing import Any

from .cores import usable_cores

Stage = Callable[[Any], Any]
Choice = Callable[[list[int]], int]  # among the numbers of stages


class Pipeline:
    """What is put in passes all the stages, and is taken out in the same order.

    A stage runs in one thread at a time, but in whichever is free. The thread that waits in `take`
    is one of them, and the pipeline adds one for each other core. With more threads than cores, one
    would often be put aside while it holds the GIL, and so hold up all.

    An exception passes the later stages by, and is raised by `take`.
    """

    def __init__(self, *stages: Stage) -> None:
        self._work = _Work(stages)
        helpers = min(len(stages), max(1, usable_cores() - 1))
        self._threads = [Thread(target=self._work.serve, daemon=True) for _ in range(helpers)]
        self.count = 0  # the items that are put in and not yet taken
        weakref.finalize(self, self._work.close)
        for thread in self._threads:
            thread.start()

    @property
    def is_ready(self) -> bool:
        """Whether `take` would return at once."""
        return self._work.has_result()

    def put(self, item: Any) -> None:
        self.count += 1
        self._work.add(item)

    def help_out(self) -> None:
        """Does one step of the work in the caller's thread, if there is any to do."""
        self._work.step(max)

    def take(self) -> Any:
        self.count -= 1
        if isinstance(item := self._work.result(), Exception):
            raise item
        return item

    def close(self) -> None:
        """Waits for the calls that are under way, and drops the rest."""
        self._work.close()
        for thread in self._threads:
            thread.join()


class _Work:
    """What the threads share: the items that wait before each stage, and those after the last."""

    def __init__(self, stages: Sequence[Stage]) -> None:
        self._stages = stages
        self._queues: list[deque[Any]] = [deque() for _ in range(len(stages) + 1)]
        self._busy: set[int] = set()
        self._closed = False
        self._lock = RLock()  # the collector may call `close` in a thread that holds it
        self._changed = Condition(self._lock)

    def add(self, item: Any) -> None:
        with self._lock:
            self._queues[0].append(item)
            self._changed.notify_all()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._changed.notify_all()

    def has_result(self) -> bool:
        return bool(self._queues[-1])

    def serve(self) -> None:
        """The stage with the fewest items after it comes first, so that the others have work."""
        emptiest = partial(min, key=lambda n: len(self._queues[n + 1]))
        self._work_until(lambda: self._closed, emptiest)

    def result(self) -> Any:
        """Until there is one, it works on the item that is nearest to the end."""
        self._work_until(self.has_result, max)
        return self._queues[-1].popleft()

    def _free_stages(self) -> list[int]:
        return [n for n, items in enumerate(self._queues[:-1]) if items and n not in self._busy]

    def _work_until(self, is_done: Callable[[], bool], choose: Choice) -> None:
        while not is_done():
            if not self.step(choose):
                with self._lock:
                    self._changed.wait_for(lambda: is_done() or self._free_stages())

    def step(self, choose: Choice) -> bool:
        """Passes one item through one of the free stages. False if none has an item."""
        with self._lock:
            if not (free := self._free_stages()):
                return False
            self._busy.add(n := choose(free))
        self._queues[n + 1].append(_passed(self._stages[n], self._queues[n].popleft()))
        with self._lock:
            self._busy.remove(n)
            self._changed.notify_all()
        return True


def _passed(stage: Stage, item: Any) -> Any:
    try:
        return item if isinstance(item, Exception) else stage(item)
    except Exception as error:
        return error


class _NoMoreError(Exception):
    """Passes through a pipeline after the last item."""


def through(stages: Sequence[Stage], items: Iterator[Any], most: int) -> Generator[Any, None, None]:
    """Yields the items after those stages, with so many on their way. Making one is a stage too."""

    def make(_: None) -> Any:
        for item in items:
            return item
        raise _NoMoreError

    with closing(Pipeline(make, *stages)) as pipeline, suppress(_NoMoreError):
        while True:
            while pipeline.count < most:
                pipeline.put(None)
            yield pipeline.take()
