# SPDX-License-Identifier: GPL-3.0-or-later
"""Worker processes that can be killed at any moment, and need no guard in the user's script.

ProcessPoolExecutor is not used, since in Python 3.11 it may hang when a worker is killed.
"""

import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import sysconfig
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle
from threadpoolctl import threadpool_info

_FRESH_START = f"""
import sys
from multiprocessing.connection import Connection
line, sys.path[:] = Connection(int(sys.argv[1])), sys.argv[2:]
from {__name__} import serve
serve(line)
"""
_THIS_PROCESS = Path("/proc/self")  # on Linux
_CONTROL_PORT_THREADS = 10  # which GNU Radio's library starts as it is loaded, used or not
_ONE_THREAD = dict.fromkeys(["OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"], "1")


class Unsendable(Exception):
    """A task holds something that cannot be given to a worker, such as a lock."""


class Forked:
    """These start at once, and already have all of the user's code and data."""

    def start(self, line: Connection, parents_end: Connection) -> Callable[[], None]:
        def main() -> None:
            parents_end.close()
            serve(line)

        process = multiprocessing.get_context("fork").Process(target=main, daemon=True)
        with warnings.catch_warnings():  # Python counts the threads that `safe_starter` has cleared
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            process.start()

        def kill() -> None:
            process.kill()
            process.join()

        return kill

    def pack(self, work: Any) -> bytes:
        return _pickled_by_name(work)


class Fresh:
    """New interpreters. They get the user's code as it is now, with the globals that it uses."""

    def __init__(self) -> None:
        registered = cloudpickle.list_registry_pickle_by_value()
        self._modules = [module for module in users_modules() if module.__name__ not in registered]
        self._packing = threading.Lock()

    def start(self, line: Connection, parents_end: Connection) -> Callable[[], None]:
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _FRESH_START, str(line.fileno()), *map(str, sys.path)],
            stdin=subprocess.DEVNULL,
            pass_fds=[line.fileno()],
            env=os.environ | _ONE_THREAD,
        )

        def kill() -> None:
            process.kill()
            process.wait()

        return kill

    def pack(self, work: Any) -> bytes:
        with self._packing, ExitStack() as stack:
            for module in self._modules:
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            try:
                return bytes(cloudpickle.dumps(work))
            except Exception as error:
                raise Unsendable(error) from None


# Each can `start` a worker that serves on `line`, and returns the function that kills it.
Starter = Forked | Fresh


def safe_starter() -> Starter:
    """A lock that another thread holds would stay locked in a fork, so that needs all to be idle.

    A notebook, a running flowgraph or a library with threads of its own gets fresh workers.
    So does every process on a system that does not list its threads.
    """
    if not (_THIS_PROCESS / "task").is_dir():
        return Fresh()
    threads = len(list((_THIS_PROCESS / "task").iterdir()))
    is_alone = threading.active_count() == 1 and threads - _harmless_threads() <= 1
    return Forked() if is_alone else Fresh()


def _harmless_threads() -> int:
    """OpenBLAS ends its threads before a fork. ControlPort's hold no lock that a worker takes."""
    pools = (pool for pool in threadpool_info() if pool.get("threading_layer") == "pthreads")
    has_control_port = "/libthrift" in (_THIS_PROCESS / "maps").read_text()
    return sum(pool["num_threads"] - 1 for pool in pools) + has_control_port * _CONTROL_PORT_THREADS


@contextmanager
def worker(starter: Starter) -> Iterator[Connection]:
    """The line to a new worker, which answers each packed (task, arguments) with its outcome."""
    own_end, workers_end = multiprocessing.Pipe()
    with ExitStack() as stack:  # own_end stays open: a caller may still be reading it
        with _ctrl_c_held(), workers_end:  # the worker inherits that, until it can ignore it
            stack.callback(starter.start(workers_end, own_end))
        yield own_end


def serve(line: Connection) -> None:
    """A worker leaves Ctrl-C to its parent, and ends when the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            line.send_bytes(_pickled_by_name(_outcome_of(line.recv_bytes())))


def _outcome_of(message: bytes) -> Any:
    try:
        task, arguments = pickle.loads(message)
    except Exception as error:
        return Unsendable(str(error))
    try:
        return task(*arguments)
    except Exception as error:
        return error


def _pickled_by_name(work: Any) -> bytes:
    try:
        return pickle.dumps(work)
    except (pickle.PicklingError, AttributeError):  # a lambda, or something made in a function
        return bytes(cloudpickle.dumps(work))


def users_modules() -> Iterator[ModuleType]:
    """The loaded modules of Python source that are neither ours nor installed."""
    standard = sysconfig.get_path("stdlib")
    for name, module in sys.modules.copy().items():
        file = str(getattr(module, "__dict__", {}).get("__file__"))
        is_installed = file.startswith(standard) or "-packages/" in file
        is_users = file.endswith(".py") and not is_installed and not name.startswith("gnuradio.")
        if is_users and module.__name__ == name:  # a module may have a second name
            yield module


@contextmanager
def _ctrl_c_held() -> Iterator[None]:
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
