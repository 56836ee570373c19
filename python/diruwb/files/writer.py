# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing recordings: SigMF, CSV or raw samples, as the name's ending says."""

import hashlib
import json
from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import sigmf

from ..errors import InputError
from ..model.arrays import Array, flat
from ..model.link import Link
from .datatype import Datatype
from .formats.sigmf_reader import DATA, LINK_KEY, META, pair_of
from .output import Output, is_stream
from .recording import CORRELATIONS_KEY

EXTENSION = "diruwb"
_KEYS_OF_1_1 = {
    CORRELATIONS_KEY,
    *(f"diruwb:{key}" for key in ("fit_db", "rounds", "detector", "notch_hz")),
}


def is_sigmf(path: str | Path) -> bool:
    """Whether a recording of that name is written as SigMF: also if the name has no ending."""
    file = Path(path)
    streamed = is_stream(path) and not file.is_dir()
    return file.suffix in (META, DATA, "") and not streamed and not str(path).startswith("/dev/")


def files_of(path: str | Path) -> Sequence[str | Path]:
    """The files that a recording of that name consists of."""
    return pair_of(path) if is_sigmf(path) else [path]


def output_datatype(path: str | Path, link: Link, datatype: str | None) -> Datatype:
    """The format to write: the one given, the one that the name's ending states, or floats."""
    suffix = Path(path).suffix.lower()
    if suffix in (".sigmf", ".npy"):
        raise InputError(f"{suffix} files are only read: write {META}, .csv or a raw file")
    if datatype == "int16":
        datatype = "ci16" if link.complex_samples else "ri16"
    chosen = Datatype(datatype) if datatype else Datatype.from_suffix(suffix)
    if chosen and chosen.is_complex != link.complex_samples:
        kind = "complex" if link.complex_samples else "real"
        raise InputError(
            f"{chosen.name} does not fit the link's {kind} samples: use {kind[0]}{chosen.name[1:]}"
        )
    return chosen or Datatype.of_floats(link.complex_samples)


def csv_rows(rows: Array, formats: Sequence[str]) -> bytes:
    line = ",".join(formats) + "\n"
    return (line * len(rows) % tuple(rows.ravel().tolist())).encode()


class Writer(ABC):
    """Streams items to a file, or to a SigMF pair, which gets its name on `commit`."""

    def __init__(self, path: str | Path, link: Link, datatype: Datatype, rate: float) -> None:
        self._link, self.datatype, self._rate = link, datatype, rate
        self._meta_path = pair_of(path)[0] if is_sigmf(path) else None
        self._data = Output(files_of(path)[-1])
        self._hash, self.count = hashlib.sha512(), 0
        self.metadata: dict[str, Any] = {"global": {}, "captures": [], "annotations": []}

    @abstractmethod
    def _encode(self, items: Array) -> bytes:
        """The bytes of the items that follow the first `count`."""

    def _capture(self) -> dict[str, float]:
        return {"core:sample_start": 0}

    def write(self, items: Array) -> None:
        data = self._encode(items)
        if self._meta_path:
            self._hash.update(data)
        self.count += len(items)
        self._data.write(data)

    def commit(self) -> None:
        outputs = [self._data]
        try:
            if self._meta_path:
                outputs.append(Output(self._meta_path))
                outputs[-1].write(json.dumps(self._sigmf_metadata(), indent=2).encode() + b"\n")
            for output in outputs:  # both are on the disk before either is named
                output.close()
            for output in outputs:
                output.commit()
        finally:
            for output in outputs:
                output.discard()

    def reopen(self) -> None:
        """Undoes `commit`, so that more samples can follow."""
        self._data.reopen()
        if self._meta_path:
            self._meta_path.unlink(missing_ok=True)

    def discard(self) -> None:
        self._data.discard()

    def _sigmf_metadata(self) -> dict[str, Any]:
        given = self.metadata["global"]
        others = [e for e in given.get("core:extensions", []) if e.get("name") != EXTENSION]
        fields = {"core:recorder": "gr-diruwb"} | given
        fields |= {
            "core:version": sigmf.__specification__,
            "core:datatype": self.datatype.name,
            "core:sample_rate": self._rate,
            "core:sha512": self._hash.hexdigest(),
            "core:extensions": [*others, self._extension()],
            LINK_KEY: self._link.to_dict(),
        }
        captures = self.metadata["captures"] or [self._capture()]
        return self.metadata | {"global": fields, "captures": captures}

    def _extension(self) -> dict[str, Any]:
        """Our extension, in the oldest version that has the keys in use."""
        used = chain(self.metadata["global"], *self.metadata["annotations"])
        version = "1.0.0" if _KEYS_OF_1_1.isdisjoint(used) else "1.1.0"
        return {"name": EXTENSION, "version": version, "optional": True}


class RecordingWriter(Writer):
    """Writes samples."""

    def __init__(
        self, path: str | Path, link: Link, datatype: str | None = None, rate: float | None = None
    ) -> None:
        super().__init__(
            path, link, output_datatype(path, link, datatype), rate or link.sample_rate
        )
        self._csv = Path(path).suffix.lower() == ".csv"
        if self._csv:
            self._data.write(b"time_s,i,q\n" if link.complex_samples else b"time_s,amplitude\n")

    def _encode(self, items: Array) -> bytes:
        if not self._csv:
            return self.datatype.encode(items)
        times, width = (self.count + np.arange(len(items))) / self._rate, self._link.width
        rows = np.column_stack([times, flat(items).reshape(-1, width)])
        return csv_rows(rows, ["%.13g", *["%.9g"] * width])

    def _capture(self) -> dict[str, float]:
        carrier = self._link.carrier_hz if self._link.complex_samples else 0
        return super()._capture() | ({"core:frequency": carrier} if carrier else {})
