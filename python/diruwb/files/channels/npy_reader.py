# SPDX-License-Identifier: GPL-3.0-or-later
"""NumPy's .npy and .npz. Nothing is unpickled."""

import io
import math
import zipfile
from pathlib import Path

import numpy as np

from ...errors import InputError, printable
from ...model.arrays import Array
from ..formats.npy_format import read_header
from .arrays import sheet_of
from .settings import Settings
from .sheet import MAX_FILE_BYTES, Sheet

FORMAT = "NumPy"
_ARRAY, _ARCHIVE = b"\x93NUMPY", b"PK\x03\x04"


def recognises(path: Path, head: bytes) -> bool:
    return head.startswith(_ARRAY) or (head.startswith(_ARCHIVE) and b".npy" in head)


def read(path: Path, data: bytes, settings: Settings) -> list[Sheet]:
    members = _unpack(path, data) if data.startswith(_ARCHIVE) else {"": data}
    variables: dict[str, Array] = {}
    for key, member in members.items():
        array = _array(str(path), member)
        fields = array.dtype.names
        variables |= {field: array[field] for field in fields} if fields else {key: array}
    return [sheet_of(str(path), variables, settings)]


def _unpack(path: Path, data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_FILE_BYTES:
                raise ValueError(f"it unpacks to more than {MAX_FILE_BYTES:,} bytes")
            return {
                member.filename.removesuffix(".npy"): archive.open(member).read(member.file_size)
                for member in archive.infolist()
            }
    except Exception as error:  # each way of packing has errors of its own
        raise InputError(f"{path} is no valid .npz file: {printable(error, 100)}") from None


def _array(name: str, data: bytes) -> Array:
    """The header is checked against the size before anything is allocated."""
    shape, column_major, dtype, offset = read_header(name, data)
    if dtype.hasobject or dtype.subdtype or not dtype.itemsize or min(shape, default=1) < 1:
        raise InputError(
            f"{name} holds {printable(dtype)} of shape {printable(shape)}: save numbers"
        )
    size = offset + math.prod(shape) * dtype.itemsize
    if data.startswith(_ARRAY, size):
        raise InputError(f"{name} holds several arrays in a row: save them with numpy.savez")
    if size != len(data):
        raise InputError(
            f"{name} is cut or damaged: it has {len(data)} bytes, and should have {size}"
        )
    return np.frombuffer(data, dtype, offset=offset).reshape(
        shape, order="F" if column_major else "C"
    )
