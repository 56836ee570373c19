# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing files so that a final name never holds half of one, and never replaces an input."""

import os
import secrets
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ..errors import InputError, RunError


def check_outputs(outputs: Iterable[str | Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuses, before any work is done, outputs that cannot or must not be written."""
    taken = list(inputs)
    for output in (Path(name) for name in outputs if name not in (None, "-") and name):
        if output.is_dir():
            raise InputError(f"cannot write {output}: it is a folder")
        if _is_special(output):
            continue
        for other in taken:
            linked = output.exists() and other.exists() and output.samefile(other)
            if linked or output.resolve() == other.resolve():
                raise InputError(f"writing {output} would overwrite {other}: choose another name")
        taken.append(output)
        Output(output).discard()


def _is_special(path: Path) -> bool:
    return path.exists() and not path.is_file()


def is_standard_output(path: str | Path) -> bool:
    """Whether a name is "-", or another name for where that leads, such as /dev/stdout."""
    with suppress(OSError):
        if os.path.samestat(Path(path).stat(), os.fstat(1)):
            return not Path(path).samefile(os.devnull)  # in which nothing gets mixed
    return str(path) == "-"


def is_stream(path: str | Path) -> bool:
    """Whether an output is standard output, a pipe or a device, which cannot be rewritten."""
    return is_standard_output(path) or _is_special(Path(path))


class Output:
    """A file that gets its name once it is whole. Pipes, devices and "-" are written directly."""

    def __init__(self, path: str | Path) -> None:
        self._name, self._partial = str(path), None
        self._final = Path(path).resolve()
        try:
            if is_standard_output(path):
                self._stream: BinaryIO = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
            elif _is_special(Path(path)):
                self._stream = Path(path).open("wb")  # noqa: SIM115
            else:
                hidden = f".{self._final.name[:200]}.{secrets.token_hex(4)}.partial"
                self._partial = self._final.with_name(hidden)
                self._stream = self._partial.open("xb")
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self.discard()
            raise RunError(f"cannot write {self._name}: {error.strerror}") from None

    def write(self, data: bytes | memoryview) -> None:
        with self._reporting():
            self._stream.write(data)
            if not self._partial:  # whoever reads a pipe may be waiting for just these bytes
                self._stream.flush()

    def rewrite_start(self, data: bytes) -> None:
        """Replaces the first bytes of a file."""
        with self._reporting():
            self._stream.flush()
            os.pwrite(self._stream.fileno(), data, 0)

    def close(self) -> None:
        """Finishes writing, which is where a full disk shows at the latest."""
        with self._reporting():
            self._stream.close()

    def commit(self) -> None:
        self.close()
        with self._reporting():
            if self._partial:
                self._partial.replace(self._final)

    def reopen(self, size: int | None = None) -> None:
        """Takes a committed file's name away again, to add to it, or to so many of its bytes."""
        with self._reporting():
            if self._partial:
                self._stream = self._final.replace(self._partial).open("r+b")
                if size is not None:
                    self._stream.truncate(size)
                self._stream.seek(0, os.SEEK_END)

    def discard(self) -> None:
        with suppress(OSError):
            self._stream.close()
        if self._partial:
            self._partial.unlink(missing_ok=True)


def write_file(path: str | Path, data: bytes) -> None:
    """Writes a whole file, or none of it."""
    output = Output(path)
    try:
        output.write(data)
        output.commit()
    finally:
        output.discard()
