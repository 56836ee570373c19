# SPDX-License-Identifier: GPL-3.0-or-later
"""The numeric variables of a MATLAB file: up to version 7 by SciPy, and version 7.3 by h5py."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...errors import InputError, printable
from ...model.arrays import Array
from ..recording import log
from ..source import Source
from .extra import library
from .loaded import check_size

MOST_BYTES = 1 << 30  # once unpacked
_HEADER_BYTES = 128
_MOST_DEPTH = 8
# The types of elements, and the classes of arrays.
_NUMBERS, _TEXTS, _MATRIX, _COMPRESSED = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}, {16, 17, 18}, 14, 15
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_COMPLEX_FLAG = 0x800

Variables = Iterator[tuple[str, Array]]


def numeric_variables(source: Source) -> dict[str, Array]:
    """By name; a field of a struct is NAME.FIELD, and a cell NAME{1}."""
    source.spool()
    version = source.head[124:128]
    if version in (b"\x00\x02IM", b"\x02\x00MI"):
        return dict(_of_hdf5(source))
    check_size(source, source.spool(), MOST_BYTES)
    if version[2:] in (b"IM", b"MI"):
        content = _Version5(source).checked_content()
    else:
        content = _checked_version_4(source)
    from scipy.io import loadmat

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of names that come twice
        loaded = loadmat(content)
    return {
        name: values
        for key, value in loaded.items()
        if not key.startswith("__")
        for name, values in _flattened(key, value)
    }


def _flattened(name: str, value: Any) -> Variables:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "iufc":
        yield name, value
    elif value.dtype.names:
        for k, record in enumerate(value.ravel("F")):
            prefix = f"{name}({k + 1})" if value.size > 1 else name
            for field in value.dtype.names:
                yield from _flattened(f"{prefix}.{field}", record[field])
    elif value.dtype.kind == "O":
        for k, cell in enumerate(value.ravel("F")):
            yield from _flattened(f"{name}{{{k + 1}}}", cell)


def _checked_version_4(source: Source) -> io.BytesIO:
    """Each variable is five numbers, a name and its values."""
    offset, order = 0, "<" if source.head[1:4] == bytes(3) else ">"
    while offset < source.spool():
        source.require(offset + 20)
        kind, rows, columns, is_complex, name = struct.unpack(order + "5I", source.read(offset, 20))
        value_bytes = (8, 4, 4, 2, 2, 1)[kind // 10 % 10] * (1 + bool(is_complex))
        source.require(offset := offset + 20 + name + rows * columns * value_bytes)
    return io.BytesIO(source.read(0, offset))


class _Version5:
    """SciPy trusts every length and type in a file, and can crash on a wrong one.

    So the variables are unpacked and looked over here, and it gets only those that are sound.
    """

    def __init__(self, source: Source) -> None:
        self._source, self._order = source, "<" if source.head[126:128] == b"IM" else ">"

    def checked_content(self) -> io.BytesIO:
        whole = memoryview(self._source.read(0, self._source.spool()))
        content, left_out = io.BytesIO(), []
        content.write(whole[:_HEADER_BYTES])
        for kind, body in self._elements(whole[_HEADER_BYTES:]):
            if kind == _COMPRESSED:
                kind, body = self._unpacked(body, content.tell())
            if self._is_readable(kind, body, 0):
                content.write(struct.pack(self._order + "II", kind, len(body)))
                content.write(body)
            else:
                left_out.append(self._name(body))
        if names := printable(", ".join(filter(None, left_out))):
            log.warning("%s: objects and sparse arrays are left out: %s", self._source.name, names)
        content.seek(0)
        return content

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        offset = 0
        while offset < len(data):
            if offset + 8 > len(data):
                raise self._source.damaged("a variable ends too early")
            kind, size = struct.unpack_from(self._order + "II", data, offset)
            begin, end = offset + 8, offset + 8 + size
            if kind >> 16:  # a short element has its value in the place of its length
                kind, begin, end = kind & 0xFFFF, offset + 4, offset + 4 + min(4, kind >> 16)
            if end > len(data):
                raise self._source.damaged(f"a variable lacks {end - len(data)} of its bytes")
            yield kind, data[begin:end]
            offset = end if kind == _COMPRESSED else end + -(end - offset) % 8

    def _unpacked(self, packed: memoryview, bytes_so_far: int) -> tuple[int, memoryview]:
        kind, size = struct.unpack(self._order + "II", zlib.decompressobj().decompress(packed, 8))
        check_size(self._source, bytes_so_far + size, MOST_BYTES)
        unpacker = zlib.decompressobj()
        data = unpacker.decompress(packed, 8 + size + 8)
        if len(data) < 8 + size or not unpacker.eof:
            raise self._source.damaged("a compressed variable is not as long as it says")
        return kind, memoryview(data)[8 : 8 + size]

    def _name(self, matrix: memoryview) -> str:
        texts = (bytes(body) for kind, body in self._elements(matrix) if kind == 1)
        return next(texts, b"").decode("latin-1")

    def _is_readable(self, kind: int, matrix: memoryview, depth: int) -> bool:
        """False for the classes that are not looked into. It raises if the array is damaged."""
        self._expect(kind == _MATRIX)
        if not matrix:
            return depth > 0
        flags, dimensions, _, *parts = self._elements(matrix)
        self._expect(len(flags[1]) == 8)
        (bits,) = struct.unpack_from(self._order + "I", flags[1])
        array_class = bits & 0xFF
        if array_class not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or depth > _MOST_DEPTH:
            return False
        shape = [int(length) for length in np.frombuffer(dimensions[1], self._order + "u4")]
        count = math.prod(max(1, length) for length in shape) if array_class == _CHAR else 0
        self._expect(max(count, math.prod(shape)) <= max(len(matrix), 1 << 16))
        if array_class in (_CELL, _STRUCT):
            members = self._members(array_class, parts, math.prod(shape))
            return all(self._is_readable(*member, depth + 1) for member in members)
        kinds = _NUMBERS | _TEXTS if array_class == _CHAR else _NUMBERS
        self._expect(len(parts) == 1 + bool(bits & _COMPLEX_FLAG))
        self._expect(all(part_kind in kinds for part_kind, _ in parts))
        return True

    def _members(
        self, array_class: int, parts: list[tuple[int, memoryview]], count: int
    ) -> list[tuple[int, memoryview]]:
        if array_class == _STRUCT:
            (_, name_bytes), (_, names), *parts = parts
            count *= len(names) // struct.unpack(self._order + "I", name_bytes)[0]
        self._expect(len(parts) == count)
        return parts

    def _expect(self, holds: bool) -> None:
        if not holds:
            raise self._source.damaged("a variable does not hold what its header says")


def _of_hdf5(source: Source) -> Variables:
    h5py = library("h5py", source)
    with source.open() as stream, h5py.File(stream, "r") as file:
        found: dict[str, Any] = {}
        file.visititems(found.__setitem__)  # it follows no link out of the file
        datasets = {
            name.replace("/", "."): item
            for name, item in found.items()
            if isinstance(item, h5py.Dataset) and name[0] != "#"  # MATLAB's own matters
        }
        if cells := [name for name, item in datasets.items() if _class_of(item) == "cell"]:
            log.warning("%s: cells are left out: %s", source.name, printable(", ".join(cells)))
        arrays = {name: item for name, item in datasets.items() if _is_numeric(item)}
        check_size(source, sum(item.nbytes for item in arrays.values()), MOST_BYTES)
        for name, item in arrays.items():
            if item.external or item.is_virtual:
                raise InputError(f"{source.name}: {printable(name)} lies in another file")
            values = np.asarray(item[()]).T  # MATLAB stores a column after the other
            yield name, values["real"] + 1j * values["imag"] if values.dtype.names else values


def _class_of(item: Any) -> str:
    stated = item.attrs.get("MATLAB_class", "")
    return stated.decode("latin-1") if isinstance(stated, bytes) else str(stated)


def _is_numeric(item: Any) -> bool:
    """MATLAB stores text, objects and the shape of an empty array as integers too."""
    is_number = _class_of(item).startswith(("double", "single", "int", "uint"))
    has_values = item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag")
    return is_number and has_values and "MATLAB_empty" not in item.attrs
