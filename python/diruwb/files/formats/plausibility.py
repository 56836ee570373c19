# SPDX-License-Identifier: GPL-3.0-or-later
"""Whether bytes without a header can be floats.

The level of a signal says nothing, since any unit may be used. But the bytes of other numbers, read
as floats, give exponents that no signal has, and such are looked for here.
"""

import re
from typing import Any

import numpy as np

from ...model.arrays import Array
from ..datatype import Datatype
from ..source import Source

_WINDOWS, _WINDOW_BYTES = 32, 1 << 13
_LEAST_FOR_STATISTICS = 48


def excerpt(source: Source) -> bytes:
    """Pieces from all over a file, or the start of a pipe. Each is whole samples of any type."""
    size = len(source.head) if source.size is None else source.size
    if size <= _WINDOWS * _WINDOW_BYTES:
        return source.read(0, size // 8 * 8)
    begins = np.linspace(0, size - _WINDOW_BYTES, _WINDOWS).astype(int) // 16 * 16
    return b"".join(source.read(int(begin), _WINDOW_BYTES) for begin in begins)


def can_be_floats(data: bytes, part: np.dtype[Any]) -> bool:
    values = _telling(data, part)
    if not len(values):
        return True
    with np.errstate(invalid="ignore"):
        sizes = np.nan_to_num(np.abs(values), nan=np.inf)
    if np.mean(sizes > 1e18) > 0.02 and np.mean(sizes < 1e-12) > 0.02:
        return False
    if part.itemsize == 8:
        return bool(np.mean((sizes > 1e60) | (sizes < 1e-60)) < 0.5)
    if len(values) < _LEAST_FOR_STATISTICS:
        return True
    is_one_sided = np.ptp(np.signbit(values).view(np.uint8)) == 0 and len(np.unique(values)) > 2
    if is_one_sided and np.mean((sizes > 1e30) | (sizes < 1e-30)) > 0.99:
        return False
    are_doubles = _are_whole_doubles(data) or _are_widened_floats(data)
    return not (are_doubles or _repeats_every(values, 2) or _are_swapped(values))


def are_surely_floats(data: bytes) -> bool:
    """Whether they are float32 values of a usual signal, which integers do not imitate."""
    values = _telling(data, np.dtype("<f4"))
    if len(np.unique(values)) < _LEAST_FOR_STATISTICS or not can_be_floats(data, values.dtype):
        return False
    # Quiet integers would give tiny positive values and huge negative ones.
    usual = _usual(values)
    return len(usual) > 0.9 * len(values) and 0.3 < float(np.mean(usual < 0)) < 0.7


def has_header(source: Source) -> bool:
    """Whether it begins with words, or with its own length as a number or as IEEE 488.2 has it."""
    head, size = source.head, source.size or 0
    if re.match(rb"[ -~\t\r\n]{16}", head) and len(set(head[3:16:4])) > 2:
        return True  # in floats, every fourth byte would be much the same exponent
    if block := re.match(rb"#([1-9])(\d+)", head):
        return 0 < size - int(block[2][: int(block[1])]) < 16
    lengths = (int.from_bytes(head[:4], order) for order in ("little", "big"))
    return any(length > 16 and size - length in (4, 8) for length in lengths)


def may_have_header(data: bytes) -> bool:
    """Whether the first float32 values include a count or a length, which the later ones do not."""
    words = np.frombuffer(data, "<u4")
    is_count = (words > 0) & (words < 1 << 23)
    later = slice(min(len(words) // 2, 4096), None)
    return bool(is_count[:8].any() and words[later].any() and not is_count[later].any())


def likely_content(data: bytes, is_complex: bool) -> str:
    """What bytes that are not the floats expected look like, with the datatypes to try."""
    kind, words = "c" if is_complex else "r", np.frombuffer(data, np.uint64)
    data = words[words != 0].tobytes()  # silence is the same in every type
    for name, meaning in (
        ("f32_le", "floats"),
        ("f32_be", "big-endian floats"),
        ("f64_le", "doubles"),
    ):
        part = Datatype(kind + name).part
        with np.errstate(invalid="ignore"):
            sizes = np.abs(_telling(data, part))
            if can_be_floats(data, part) and np.mean((sizes > 1e-12) & (sizes < 1e12)) > 0.5:
                return f"they look like {meaning}, {kind}{name}"
    octets = np.frombuffer(data, np.uint8)
    if np.abs(np.bincount(octets >> 4, minlength=16) * 16 / len(octets) - 1).max() < 0.15:
        return "they look like random or compressed bytes"
    if all(_repeats_every(np.frombuffer(data, "<f4"), step) for step in (1, 3)):
        from_middle = np.mean(np.abs(octets - 127.5))
        if from_middle < 48:
            return "they look like unsigned bytes: cu8, as rtl_sdr writes, or ru8"
        if from_middle > 80:
            return "they look like signed bytes: ci8, as hackrf_transfer writes, or ri8"
    return "they may be integers such as ci16_le, ri16_le or ru8, or of a format that is not read"


def _telling(data: bytes, part: np.dtype[Any]) -> Array:
    """The values without zeros, and without the infinities and NaN that arithmetic gives."""
    values = np.frombuffer(data, part)
    words = values.view(part.str.replace("f", "u"))
    silent = np.array([0.0, -0.0, np.inf, -np.inf, np.nan, -np.nan], part).view(words.dtype)
    return values[~np.isin(words, silent)]


def _usual(values: Array) -> Array:
    """The values of a size that signals commonly have."""
    with np.errstate(invalid="ignore"):
        return values[(np.abs(values) > 1e-9) & (np.abs(values) < 1e6)]


def _are_swapped(values: Array) -> bool:
    """Whether the other byte order is far likelier. Without noise there are few values to go by."""
    kinds = np.unique(values)
    if len(kinds) <= 8:
        return False
    return len(_usual(kinds.byteswap())) > 0.9 * len(kinds) > 1.8 * len(_usual(kinds))


def _are_widened_floats(data: bytes) -> bool:
    """Doubles that were made from floats end in 29 zero bits, and some in no more."""
    halves = np.frombuffer(data, "<u4")[::2]
    return bool((halves & 1 << 29).any() and not (halves % (1 << 29)).any())


def _repeats_every(values: Array, step: int) -> bool:
    """Whether the last byte of each four takes the same values as the one `step` before it.

    Integers of `step` bytes do that. In a float the one is the exponent and the other is not.
    """
    octets = values.astype("<f4", copy=False).view(np.uint8).reshape(-1, 4)
    last, other = (np.bincount(octets[:, k] >> 2, minlength=64) for k in (3, 3 - step))
    are_alike = bool(np.minimum(last, other).sum() > 0.7 * len(octets))
    return are_alike and len(np.unique(values.view(np.uint32))) > 8


def _are_whole_doubles(data: bytes) -> bool:
    """A converter's codes, stored as doubles, pass for floats with a zero before each."""
    if np.frombuffer(data, "<u4")[::2].any():
        return False
    doubles = np.unique(np.frombuffer(data, "<f8"))
    with np.errstate(invalid="ignore"):
        return len(doubles) > 8 and bool(np.all((doubles % 1 == 0) & (np.abs(doubles) < 1 << 17)))
