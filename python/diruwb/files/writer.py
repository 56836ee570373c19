# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing recordings: SigMF, WAV, CSV or raw samples, as the name's ending says."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np

from ..model.arrays import Array, flat
from ..model.link import Link
from .datatype import Datatype
from .formats.sigmf_writer import Description
from .formats.wav_writer import check_wav, wav_header
from .output import Output, is_stream
from .output_format import DELIMITERS, files_of, is_sigmf, is_wav, output_datatype
from .timeline import GAP_END, GAP_START, Mark


def csv_rows(rows: Array, formats: Sequence[str], delimiter: str = ",") -> bytes:
    line = delimiter.join(formats) + "\n"
    return (line * len(rows) % tuple(rows.ravel().tolist())).encode()


class Writer(ABC):
    """Streams items to a file, or to a SigMF pair, which gets its name on `commit`.

    `count` is the items in the file. SigMF states a gap, so the pause that stood in for it is left
    out. The other formats keep the pause. A `with` block commits it, unless that block fails.
    """

    def __init__(self, path: str | Path, link: Link, datatype: Datatype, rate: float) -> None:
        self._link, self.datatype, self._rate = link, datatype, rate
        if is_sigmf(path):
            self._description = Description(link, datatype, rate)
        self._data, self._is_stream = Output(files_of(path)[-1]), is_stream(path)
        self._meta = Output(files_of(path)[0]) if is_sigmf(path) else None
        self._outputs = [self._data, self._meta] if self._meta else [self._data]
        self._marks: deque[Mark] = deque()
        self._in_pause = False
        self.count = self._taken = 0
        self.metadata: dict[str, Any] = {"global": {}, "captures": [], "annotations": []}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        self.discard() if failure else self.commit()

    @abstractmethod
    def _encode(self, items: Array) -> bytes:
        """The bytes of the items that follow the first `count`."""

    def _final_header(self) -> bytes:
        """What replaces the first bytes of the file, once `count` is known."""
        return b""

    def mark(self, marks: Iterable[Mark]) -> None:
        """Takes marks, in order, on items that are still to come."""
        if self._meta:
            self._marks.extend(marks)

    def write(self, items: Array) -> None:
        while self._marks and self._marks[0].position < self._taken + len(items):
            mark = self._marks.popleft()
            before, items = np.split(items, [max(0, mark.position - self._taken)])
            self._take(before)
            self._description.add_mark(mark, self.count)
            if mark.key in (GAP_START, GAP_END):
                self._in_pause = mark.key == GAP_START
        self._take(items)

    def _take(self, items: Array) -> None:
        self._taken += len(items)
        if self._in_pause or not len(items):
            return
        data = self._encode(items)
        if self._meta:
            self._description.add_data(data)
        self.count += len(items)
        self._data.write(data)

    def commit(self) -> None:
        try:
            if not self._is_stream and (header := self._final_header()):
                self._data.rewrite_start(header)
            if self._meta:
                self._meta.write(self._description.as_json(self.metadata))
            for output in self._outputs:  # both are on the disk before either is named
                output.close()
            for output in self._outputs:
                output.commit()
        finally:
            self.discard()

    def reopen(self) -> None:
        """Undoes `commit`, so that more samples can follow."""
        self._data.reopen()
        if self._meta:
            self._meta.reopen(0)

    def discard(self) -> None:
        for output in self._outputs:
            output.discard()


class RecordingWriter(Writer):
    """Writes samples, which come at `rate`, or else at the link's."""

    def __init__(
        self,
        path: str | Path,
        link: Link,
        datatype: Datatype | str | None = None,
        rate: float | None = None,
    ) -> None:
        chosen = (
            datatype if isinstance(datatype, Datatype) else output_datatype(path, link, datatype)
        )
        rate = rate or link.sample_rate
        self._is_wav, self._delimiter = is_wav(path), DELIMITERS.get(Path(path).suffix.lower())
        if self._is_wav:
            check_wav(chosen, rate)
        super().__init__(path, link, chosen, rate)
        if self._is_wav:
            self._data.write(wav_header(chosen, rate, None))
        elif self._delimiter:
            titles = ["time_s", "i", "q"] if link.complex_samples else ["time_s", "amplitude"]
            self._data.write(self._delimiter.join(titles).encode() + b"\n")

    def _encode(self, items: Array) -> bytes:
        if not self._delimiter:
            return self.datatype.encode(items)
        times, width = (self.count + np.arange(len(items))) / self._rate, self._link.width
        rows = np.column_stack([times, flat(items).reshape(-1, width)])
        return csv_rows(rows, ["%.13g", *["%.9g"] * width], self._delimiter)

    def _final_header(self) -> bytes:
        return wav_header(self.datatype, self._rate, self.count) if self._is_wav else b""
