# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the draws of a run are computed: in this process, on this machine, or on a cluster."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache, partial
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

import scipy.linalg  # noqa: F401  Its BLAS must be loaded before the threads are limited.
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from ..errors import InputError, RunError, describe, whole_number
from ..receive.cores import usable_cores
from ..text import log
from .workers import Starter, Unsendable, safe_starter, worker

# A function like Executor.submit, and how many tasks keep the pool busy.
Pool = tuple[Callable[..., Any], int]


def open_pool(workers: int | None, scheduler: str | None) -> AbstractContextManager[Pool]:
    """By default, a process for each core that this one may use."""
    if scheduler:
        return _cluster(scheduler)
    if workers is None:
        workers = usable_cores()
    workers = whole_number("the number of workers", workers, 1, 4096)
    return _this_process() if workers == 1 else _processes(workers)


def in_order(
    pool: Pool, task: Callable[..., Any], arguments: Iterable[tuple[Any, ...]]
) -> Iterator[Any]:
    """What the task gives for each tuple of arguments."""
    submit, in_flight = pool
    waiting: deque[Any] = deque()
    for each in arguments:
        waiting.append(submit(task, *each))
        if len(waiting) >= in_flight:
            yield waiting.popleft().result()
    yield from (outcome.result() for outcome in waiting)


class _Bar(tqdm):
    monitor_interval = 0  # no thread, which would keep workers from being forked


def progress_bar(total: int, unit: str, shown: bool, title: str | None = None) -> tqdm:
    return _Bar(desc=title, total=total, unit=unit, leave=False, disable=not (shown and total))


def _at_once(task: Callable[..., Any], *arguments: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(task(*arguments))
    return future


@contextmanager
def _this_process() -> Iterator[Pool]:
    with threadpool_limits(1, "blas"):
        yield _at_once, 1


class _Workers:
    """Hands each task to an idle worker. Once one could not be sent, this process does them all."""

    def __init__(self, starter: Starter, callers: ThreadPoolExecutor) -> None:
        self.idle: SimpleQueue[Connection] = SimpleQueue()
        self._starter, self._callers = starter, callers
        self._is_alone, self._in_turn = False, threading.Lock()

    def submit(self, task: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self._is_alone:
            with self._in_turn:
                return _at_once(task, *arguments)
        return self._callers.submit(self._anywhere, task, arguments)

    def _anywhere(self, task: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        try:
            return self._on_worker(self._starter.pack((task, arguments)))
        except Unsendable as error:
            with self._in_turn:
                if not self._is_alone:
                    self._is_alone = True
                    log.warning(
                        "this run uses one core, since your code cannot be sent to workers: %s",
                        error,
                    )
                return task(*arguments)

    def _on_worker(self, message: bytes) -> Any:
        line = self.idle.get()
        try:
            line.send_bytes(message)
            outcome = line.recv()
        except (EOFError, OSError):
            raise RunError("a worker process died, perhaps for lack of memory") from None
        finally:
            self.idle.put(line)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome


@contextmanager
def _processes(count: int) -> Iterator[Pool]:
    starter = safe_starter()
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(count) as callers, ExitStack() as stack:
        workers = _Workers(starter, callers)
        for _ in range(count):
            workers.idle.put(stack.enter_context(worker(starter)))
        yield workers.submit, 3 * count


@cache
def _one_blas_thread() -> None:
    """More threads would compete with the other workers, and could round differently."""
    threadpool_limits(1, "blas")


def _on_cluster(task: Callable[..., Any], *arguments: Any) -> Any:
    _one_blas_thread()
    return task(*arguments)


@contextmanager
def _cluster(address: str) -> Iterator[Pool]:
    try:
        import distributed
    except ImportError:
        raise InputError("a scheduler needs Dask: pip install distributed") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {describe(error)}") from None
    try:
        with client:
            threads = max(2, sum(client.nthreads().values()))
            yield partial(client.submit, _on_cluster, pure=False), 3 * threads
    except (distributed.KilledWorker, CancelledError) as error:
        raise RunError(f"the cluster could not finish the run: {describe(error)}") from None
