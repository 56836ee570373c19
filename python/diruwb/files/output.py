# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing files so that a final name never holds half of one, and never replaces an input."""

import os
import secrets
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO
from weakref import WeakSet, finalize

from ..errors import InputError, RunError
from .process import STANDARD_INPUT, STANDARD_OUTPUT, open_standard_output
from .scratch import remove_scratch_files

_outputs: WeakSet["Output"] = WeakSet()


def check_outputs(outputs: Iterable[str | Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuses, before any work is done, outputs that cannot or must not be written."""
    taken = list(inputs)
    if not _is_special(STANDARD_OUTPUT):
        _check_apart("standard output", STANDARD_OUTPUT, taken)
    for name in (str(name) for name in outputs if name not in (None, "-")):
        check_names_a_file(name)
        if os.path.isdir(name):  # noqa: PTH112 (Path.is_dir raises for a name that is too long)
            raise InputError(f"cannot write {name}: it is a folder")
        if not _is_special(name):
            _check_apart(name, Path(name), taken)
            taken.append(Path(name))
            Output(name).discard()


def check_names_a_file(name: str) -> None:
    if name.rpartition("/")[2] in ("", ".", ".."):
        raise InputError(f"cannot write '{name}': that is no name of a file")


def numbered(name: str | Path, count: int) -> list[Path]:
    """So many files in place of one: got-1.bin, got-2.bin and so on for got.bin."""
    path = Path(name)
    return [path.with_stem(f"{path.stem}-{number + 1}") for number in range(count)]


def _check_apart(name: str, output: Path, taken: Iterable[Path]) -> None:
    for other in taken:
        if _is_same_file(output, other):
            shown = "the file on standard input" if other == STANDARD_INPUT else other
            raise InputError(f"writing {name} would overwrite {shown}: choose another name")


def _is_same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:  # it is yet to be made
        return os.path.realpath(one) == os.path.realpath(other)


def _is_special(path: str | Path) -> bool:
    with suppress(OSError):
        return not stat.S_ISREG(Path(path).stat().st_mode)
    return False


def is_standard_output(path: str | Path) -> bool:
    """Whether a name is "-", or another name for where that leads, such as /dev/stdout."""
    with suppress(OSError):
        if os.path.samestat(Path(path).stat(), os.fstat(1)):
            return not Path(path).samefile(os.devnull)  # in which nothing gets mixed
    return str(path) == "-"


def is_stream(path: str | Path) -> bool:
    """Whether an output is standard output, a pipe or a device, which cannot be rewritten."""
    return is_standard_output(path) or _is_special(path)


class Output:
    """A file that gets its name once it is whole. Pipes, devices and "-" are written directly."""

    def __init__(self, path: str | Path) -> None:
        self._name, self._final = str(path), Path(os.path.realpath(path))
        self._partial: Path | None = None
        try:
            if is_standard_output(path):
                self._stream: IO[bytes] = open_standard_output()
            elif _is_special(path):
                self._stream = Path(path).open("wb")  # noqa: SIM115
            else:
                self._open_hidden()
        except OSError as error:
            raise InputError(f"cannot write {path}: {error.strerror}") from None

    def _open_hidden(self) -> None:
        """Under a name of its own, with the owner and the mode of the file that it will replace."""
        old = None
        with suppress(FileNotFoundError):
            old = self._final.stat()
        # A new name needs no leave of the old file, and root needs none at all.
        if old and not (old.st_mode & stat.S_IWUSR and os.access(self._final, os.W_OK)):
            raise InputError(f"cannot write {self._name}: it is write-protected")
        hidden = f".{self._final.name[:50]}.{secrets.token_hex(4)}.partial"
        self._partial = self._final.with_name(hidden)
        self._remove_hidden = finalize(self, _remove, self._partial)  # should nobody discard it
        _outputs.add(self)
        self._stream = self._partial.open("xb")
        if old:
            for owner in (-1, old.st_uid):  # only root may give a file away
                with suppress(OSError):
                    os.chown(self._partial, owner, old.st_gid)
            with suppress(OSError):  # a FAT disk has no modes
                self._partial.chmod(old.st_mode & 0o777)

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
            _remove(self._partial)


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def remove_unfinished() -> None:
    """Removes hidden outputs and scratch files, for a process that ends without Python's order."""
    for output in list(_outputs):
        output._remove_hidden()
    remove_scratch_files()


def write_file(path: str | Path, data: bytes) -> None:
    """Writes a whole file, or none of it."""
    output = Output(path)
    try:
        output.write(data)
        output.commit()
    finally:
        output.discard()
