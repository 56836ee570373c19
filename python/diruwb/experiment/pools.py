# SPDX-License-Identifier: GPL-3.0-or-later
"""Where the draws of a run are computed: in this process, on this machine, or on a cluster."""

import multiprocessing
import os
import pickle
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from functools import cache, partial
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

import cloudpickle
from threadpoolctl import threadpool_limits

from ..errors import InputError, RunError, describe, whole_number

# A function like Executor.submit, and how many tasks keep the pool busy.
Pool = tuple[Callable[..., Any], int]


def open_pool(workers: int | None, scheduler: str | None) -> AbstractContextManager[Pool]:
    """By default, a process for each core that this one may use."""
    if scheduler:
        return _cluster(scheduler)
    if workers is None:
        workers = len(os.sched_getaffinity(0))
    workers = whole_number("the number of workers", workers, 1, 4096)
    return _this_process() if workers == 1 else _processes(workers)


@contextmanager
def _this_process() -> Iterator[Pool]:
    def submit(task: Callable[..., Any], *arguments: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(task(*arguments))
        return future

    with threadpool_limits(1, "blas"):
        yield submit, 1


@cache
def _one_blas_thread() -> None:
    """More threads would compete with the other workers, and could round differently."""
    threadpool_limits(1, "blas")


def _serve(line: Connection, parents_end: Connection) -> None:
    """A worker leaves Ctrl-C to its parent, and ends when the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parents_end.close()
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            task, arguments = line.recv()
            try:
                outcome = task(*arguments)
            except Exception as error:
                outcome = error
            line.send(outcome)


def _pickled(work: Any) -> bytes:
    """By name if it can be: a forked worker has the user's code, and the globals that it uses."""
    try:
        return pickle.dumps(work)
    except (pickle.PicklingError, AttributeError):  # a lambda, or something made in a function
        return bytes(cloudpickle.dumps(work))


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _processes(workers: int) -> Iterator[Pool]:
    """Workers that can be killed at any moment. ProcessPoolExecutor may then hang in Python 3.11.

    They are forked: they start at once, and need no guard in the user's script.
    """
    context = multiprocessing.get_context("fork")
    idle: SimpleQueue[Connection] = SimpleQueue()

    def call(task: Callable[..., Any], *arguments: Any) -> Any:
        line = idle.get()
        try:
            line.send_bytes(_pickled((task, arguments)))
            outcome = line.recv()
        except (EOFError, OSError):
            raise RunError("a worker process died, perhaps for lack of memory") from None
        finally:
            idle.put(line)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1, "blas"))
        callers = stack.enter_context(ThreadPoolExecutor(workers))
        for _ in range(workers):
            own_end, workers_end = context.Pipe()
            process = context.Process(target=_serve, args=(workers_end, own_end), daemon=True)
            with _ctrl_c_held():  # the worker inherits that, until it can ignore it
                process.start()
                stack.callback(process.join)
                stack.callback(process.kill)
            workers_end.close()
            idle.put(own_end)
        yield lambda *task: callers.submit(call, *task), 3 * workers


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
