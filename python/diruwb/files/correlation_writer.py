# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing an autocorrelator's outputs: SigMF, CSV or .npy, as the name's ending says."""

import io
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.arrays import Array
from ..model.link import Link
from .datatype import Datatype
from .output import is_stream
from .output_format import is_sigmf
from .recording import CORRELATIONS_KEY
from .writer import Writer, csv_rows


def table_format(path: str | Path) -> str:
    """The format that a name asks for. Pipes and devices get CSV."""
    suffix, streamed = Path(path).suffix.lower(), is_stream(path)
    if is_sigmf(path):
        return "SigMF"
    if suffix == ".npy" and not streamed:
        return "npy"
    if suffix == ".csv" or (streamed and suffix != ".npy"):
        return "CSV"
    raise InputError(
        f"cannot write correlations to {path}: name a file that ends in .sigmf-meta, .csv or .npy, "
        "or - for CSV on standard output"
    )


class CorrelationWriter(Writer):
    """Writes rows of y, or of z if there is one column."""

    def __init__(self, path: str | Path, link: Link, columns: int) -> None:
        self._format, self._columns = table_format(path), columns
        super().__init__(path, link, Datatype.of_floats(False), link.bit_rate)
        dumps = columns // link.pulses
        self.metadata["global"] = {
            "core:num_channels": columns,
            CORRELATIONS_KEY: {"metric": "pulse" if dumps else "symbol", "dumps": dumps or 1},
        }
        if self._format == "CSV":
            self._data.write(",".join(_titles(link.pulses, dumps)).encode() + b"\n")
        elif self._format == "npy":
            self._data.write(self._npy_header())

    def _encode(self, items: Array) -> bytes:
        if self._format == "CSV":
            return csv_rows(items, ["%.9g"] * self._columns)
        return self.datatype.encode(items)

    def _final_header(self) -> bytes:
        return self._npy_header() if self._format == "npy" else b""

    def _npy_header(self) -> bytes:
        """It is padded to 128 bytes, whatever the number of rows."""
        header = io.BytesIO()
        fields = {"descr": "<f4", "fortran_order": False, "shape": (self.count, self._columns)}
        np.lib.format.write_array_header_1_0(header, fields)
        return header.getvalue()


def _titles(pulses: int, dumps: int) -> list[str]:
    if dumps < 2:
        return [f"y{pulse}" for pulse in range(pulses)] if dumps else ["z"]
    return [f"y{pulse}_{dump}" for pulse in range(pulses) for dump in range(dumps)]
