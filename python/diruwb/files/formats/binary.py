# SPDX-License-Identifier: GPL-3.0-or-later
"""Raw sample files, as GNU Radio's File Sink writes them, and NumPy's .npy."""

import math
import tokenize
from collections.abc import Callable, Iterator
from typing import IO, Any, cast

import numpy as np

from ...errors import InputError, printable, whole_number
from ...model.arrays import Array
from ..datatype import MAX_SIGNALS, Datatype
from ..pipe import LivePipe
from ..recording import Recording, choose_signal, log, numbered

Opener = Callable[[], IO[bytes]]


def read_raw(
    stream: IO[bytes], name: str, size: int | None, datatype: Datatype, columns: int | None = None
) -> Iterator[Array]:
    """One signal, or rows of so many `columns`. Those of a pipe are given as they come."""
    if size is None:
        stream = cast(IO[bytes], LivePipe(stream, datatype.sample_bytes * (columns or 1)))
    return datatype.read(stream, name, size, columns or 1, None if columns else 0)


def open_raw(
    name: str, opener: Opener, size: int | None, datatype: Datatype, signal: str | int | None
) -> Recording:
    """Samples without a header. `size` is None for a pipe."""
    choose_signal(name, numbered(1), signal)
    if size is not None:
        size = datatype.whole_bytes(name, size)

    def chunks() -> Iterator[Array]:
        with opener() as stream:
            yield from read_raw(stream, name, size, datatype)

    return Recording(name, "raw", chunks, datatype.is_complex, datatype=datatype)


def npy_header(name: str, opener: Opener) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    """The shape, whether it is column-major, the type, and the byte at which the values begin."""
    readers = np.lib.format
    with opener() as stream:
        try:
            old = readers.read_magic(stream) == (1, 0)
            read_header = readers.read_array_header_1_0 if old else readers.read_array_header_2_0
            shape, column_major, dtype = read_header(stream)
        except (ValueError, SyntaxError, TypeError, tokenize.TokenError) as error:
            raise InputError(f"{name} is no valid .npy file: {printable(error, 100)}") from None
        return shape, column_major, dtype, stream.tell()


def open_npy(name: str, opener: Opener, size: int, signal: str | int | None) -> Recording:
    """One signal, or several along the shorter of two axes. Nothing is unpickled."""
    shape, column_major, dtype, offset = npy_header(name, opener)
    bits = 8 * dtype.itemsize // (2 if dtype.kind == "c" else 1)
    order = "be" if dtype.str[0] == ">" else "le"
    datatype = Datatype.from_suffix(
        f"{'cf' if dtype.kind == 'c' else 'r' + dtype.kind}{bits}_{order}"
    )
    if not datatype or len(shape) not in (1, 2) or min(shape) < 0:
        raise InputError(
            f"{name} holds {printable(dtype)} of shape {shape}: save a 1-D or 2-D array of "
            "floats, complex numbers or integers of up to 32 bits"
        )

    slow, fast = (*shape, 1)[:2] if not column_major else (*shape[::-1], 1)[:2]
    count = whole_number(f"the number of signals in {name}", min(slow, fast) or 1, 1, MAX_SIGNALS)
    index = choose_signal(name, numbered(count), signal)

    stored = math.prod(shape) * datatype.sample_bytes
    if fast <= slow:  # the signals are interleaved
        begin, length, columns, column = offset, stored, count, index
    else:
        begin, length, columns, column = offset + index * stored // count, stored // count, 1, 0
    if size < offset + stored:
        cut = f"{name} is cut at byte {size}, though its header promises {offset + stored}"
        row = columns * datatype.sample_bytes
        length = min(length, size - begin) // row * row
        if length <= 0:
            raise InputError(f"{cut}: no sample of signal {index + 1} is left")
        log.warning("%s: the samples before the cut are read", cut)

    def chunks() -> Iterator[Array]:
        with opener() as stream:
            stream.seek(begin)
            yield from datatype.read(stream, name, length, columns, column)

    return Recording(
        name, "npy", chunks, datatype.is_complex, None, datatype, numbered(count), index
    )
