# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that hold a byte, 0 or 1, for each bit."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..model.arrays import Array
from ..model.prbs import PRBS
from ..receive.bits.patterns import MOST_KNOWN_BITS, KnownBits, Pattern, PrbsPattern
from ..text.decoding import open_input
from .process import open_standard_input

Training = str | Path | Sequence[int] | Array | None

_CHUNK_BYTES = 1 << 16


def read_bits(path: str | Path) -> Iterator[Array]:
    """The bits of a file, or of standard input for "-", in pieces. There must be at least one."""
    name, count = "standard input" if path == "-" else path, 0
    with open_standard_input() if path == "-" else open_input(path) as stream:
        while data := stream.read(_CHUNK_BYTES):
            bits = np.frombuffer(data, np.uint8)
            if bits.max() > 1:
                at = int(np.argmax(bits > 1))
                is_digits = not data.translate(None, b"01, \t\r\n") and data.strip()
                found = "its digits are text" if is_digits else f"byte {count + at} is {bits[at]}"
                raise InputError(f"{name} must hold a byte, 0 or 1, for each bit, but {found}")
            count += len(bits)
            yield bits
    if not count:
        raise InputError(f"{name} is empty: it holds no bits")


def load_pattern(training: Training) -> Pattern | None:
    """What a stream is learned from: a PRBS by its name, or known bits as a file or a list."""
    if training is None or (isinstance(training, str) and training.lower() == "blind"):
        return None
    if not isinstance(training, str | Path):
        return KnownBits(np.asarray(training))
    if (name := str(training).lower()) in PRBS:
        return PrbsPattern(PRBS[name])
    if training != "-" and not os.path.exists(training):  # noqa: PTH110 (which takes any name)
        raise InputError(f"the training '{training}' is no file and none of {', '.join(PRBS)}")
    bits: Array = np.zeros(0, np.uint8)
    for piece in read_bits(training):
        if len(bits := np.append(bits, piece)) > MOST_KNOWN_BITS:
            break
    return KnownBits(bits)
