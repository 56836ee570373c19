# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing received files while they arrive."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...errors import InputError, RunError
from ..output import Output
from .reassembly import Reassembly


class PayloadWriter:
    """Writes each payload as soon as all before it are written. Without a path it only counts.

    The output is opened at the first good frame, and gets its name from `save`.
    """

    def __init__(self, path: str | Path | None) -> None:
        self._path, self.received = path, Reassembly()
        self._output: Output | None = None
        self._settled_bytes, self._saved = 0, False

    @property
    def has_output(self) -> bool:
        return self._path is not None

    def add(self, frame: Mapping[str, Any], payload: bytes | None) -> None:
        """Takes a frame's metadata, and its payload unless that is damaged."""
        self.received.add(frame, payload)
        if payload is None:
            return
        try:
            output = self._opened()
            for data in self.received.take():
                self._settled_bytes += len(data)
                if output:
                    output.write(data)
        except (InputError, RunError):
            self.discard()
            raise

    def _opened(self) -> Output | None:
        if self._path is not None and self._output is None:
            self._output = Output(self._path)
        elif self._output and self._saved:
            self._output.reopen(self._settled_bytes)
        self._saved = False
        return self._output

    def save(self) -> None:
        """Writes the payloads that wait behind a gap too. More may be added to a file after it."""
        if not self._output or self._saved:
            return
        try:
            for data in self.received.rest():
                self._output.write(data)
            self._output.commit()
            self._saved = True
        finally:
            self.discard()

    def discard(self) -> None:
        """Removes what has not been saved."""
        if self._output:
            self._output.discard()
        if not self._saved:
            self._output = self._path = None
