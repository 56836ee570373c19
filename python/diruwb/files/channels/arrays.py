# SPDX-License-Identifier: GPL-3.0-or-later
"""Named arrays, as NumPy and MATLAB save them, laid side by side as the columns of a sheet."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError, printable
from ...model.arrays import Array
from ...text.header import stated_rate
from ...text.roles import Column, Role, role_of_title
from .settings import Settings
from .sheet import Sheet, check_size

_AXES = (Role.TIME, Role.FREQUENCY)


def sheet_of(name: str, variables: Mapping[str, Any], settings: Settings) -> Sheet:
    """The arrays that are as long as the main one. Single numbers may state the rate."""
    numeric = {key: np.squeeze(v) for key, v in variables.items() if _is_numeric(v) and v.size}
    arrays = {key: v for key, v in numeric.items() if v.ndim} or {
        key: v.reshape(1) for key, v in numeric.items() if len(numeric) == 1
    }
    if not arrays:
        raise InputError(f"{name} holds no array of numbers")
    check_size(name, sum(array.size for array in arrays.values()), 0)
    main = arrays[_main_variable(arrays, settings)]
    along = _delay_dimension(main, arrays, settings)
    length = main.shape[along]
    taken = {key: array for key, array in arrays.items() if length in array.shape}
    check_size(name, 0, sum(array.size // length for array in taken.values()))
    columns: list[Column] = []
    for key, array in taken.items():
        dimension = along if array.shape == main.shape else array.shape.index(length)
        columns += _columns(key, np.moveaxis(array, dimension, 0).reshape(length, -1), len(columns))
    singles = [[key, repr(v.item())] for key, v in numeric.items() if key not in arrays]
    return Sheet(
        name,
        columns,
        turned=along > 0,
        sample_rate=next(filter(None, (stated_rate([single]) for single in singles)), None),
        left_out=[f"'{printable(key)}'" for key in variables if key not in taken],
    )


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iufc"


def _main_variable(arrays: dict[str, Array], settings: Settings) -> str:
    """The one that is asked for, or else named like a response, or else the largest."""

    def rank(key: str) -> tuple[bool, bool, bool, int]:
        role, asked = role_of_title(key), key.lower() in map(str.lower, settings.traces)
        named = role not in (Role.UNKNOWN, Role.OTHER, Role.GROUP, Role.INDEX)
        return asked, role not in _AXES, named, arrays[key].size

    return max(arrays, key=rank)


def _delay_dimension(main: Array, arrays: dict[str, Array], settings: Settings) -> int:
    """As given, or as long as an axis, or else the longest."""
    if settings.responses_in:
        return main.ndim - 1 if settings.responses_in == "rows" else 0
    for key, axis in arrays.items():
        if role_of_title(key) in _AXES and axis.ndim == 1 and len(axis) in main.shape:
            return main.shape.index(len(axis))
    return int(np.argmax(main.shape))


def _columns(key: str, matrix: Array, first: int) -> list[Column]:
    with np.errstate(all="ignore"):
        matrix = matrix.astype(complex if matrix.dtype.kind == "c" else float)
    numbered = bool(key) and matrix.shape[1] > 1
    return [
        Column(first + k, key, f"{key}_{k + 1}" if numbered else key, v if v.imag.any() else v.real)
        for k, v in enumerate(matrix.T)
    ]
