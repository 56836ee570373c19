# SPDX-License-Identifier: GPL-3.0-or-later
"""Writing an autocorrelator's outputs: SigMF, CSV or .npy, as the name's ending says."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.arrays import Array
from ..model.front_end import FrontEnd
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


def listed_lines(front_end: FrontEnd) -> list[dict[str, int]]:
    return [{"lag_samples": line.lag, "start_samples": line.start} for line in front_end.lines]


def statement(front_end: FrontEnd) -> dict[str, Any]:
    """What a table says of itself, as SigMF holds it. The paper's lines go without saying."""
    stated = {"metric": front_end.metric, "dumps": front_end.dumps}
    if front_end.lines != FrontEnd(front_end.link).lines:
        return stated | {"lines": listed_lines(front_end)}
    # With one pulse a symbol, z is y but for its sign.
    return stated | {"metric": "pulse"} if front_end.link.pulses == 1 else stated


def titles_of(stated: dict[str, Any], pulses: int) -> list[str]:
    """The same as the titles of a CSV file, such as y4_1_d80_at114 for dump 1 of line 4."""
    lines = ["_d{lag_samples}_at{start_samples}".format(**one) for one in stated.get("lines", ())]
    if stated["metric"] == "symbol":
        return ["z" + "".join(lines)]
    dumps = [f"_{dump}" for dump in range(stated["dumps"])] if stated["dumps"] > 1 else [""]
    return [f"y{k}{dump}{line}" for k, line in enumerate(lines or [""] * pulses) for dump in dumps]


class CorrelationWriter(Writer):
    """Writes the rows of y, or of z, that a front end gives."""

    def __init__(self, path: str | Path, front_end: FrontEnd) -> None:
        self._format, self._columns = table_format(path), front_end.columns
        link, stated = front_end.link, statement(front_end)
        super().__init__(path, link, Datatype.of_floats(False), link.bit_rate)
        self.metadata["global"] = {"core:num_channels": self._columns, CORRELATIONS_KEY: stated}
        if self._format == "CSV":
            self._data.write(",".join(titles_of(stated, link.pulses)).encode() + b"\n")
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
