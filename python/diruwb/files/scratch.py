# SPDX-License-Identifier: GPL-3.0-or-later
"""Temporary copies that last as long as the process, for readers that need a path."""

import atexit
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

# On Linux. /dev/fd will not do elsewhere, since all who open a file there share one position.
_OPEN_FILES = Path("/proc/self/fd")
_named: list[Path] = []


@contextmanager
def scratch_file() -> Iterator[tuple[IO[bytes], Path]]:
    """A new file to write, and the path by which it can be read afterwards."""
    if _OPEN_FILES.is_dir():  # a file without a name goes even with a process that is killed
        with tempfile.TemporaryFile() as file:
            yield file, _OPEN_FILES / str(os.dup(file.fileno()))
    else:
        with tempfile.NamedTemporaryFile(prefix="diruwb-", delete=False) as file:
            _named.append(Path(file.name))
            yield file, Path(file.name)


@atexit.register
def remove_scratch_files() -> None:
    while _named:
        _named.pop().unlink(missing_ok=True)
