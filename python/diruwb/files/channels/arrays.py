# SPDX-License-Identifier: GPL-3.0-or-later
"""Named arrays, as NumPy and MATLAB save them, laid side by side as the columns of a sheet."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import InputError, printable
from ...model.arrays import Array
from ...text.columns import Column
from ...text.header import stated_rate
from ...text.titles import Role, role_of_title
from .settings import Settings, advice
from .sheet import Sheet, check_size

_AXES = (Role.TIME, Role.FREQUENCY)
_PLACE = re.compile(r"\{\d+\}|\(\d+\)")  # in a cell array, or in an array of structs


def sheet_of(name: str, variables: Mapping[str, Any], settings: Settings) -> Sheet:
    """The arrays that are as long as the main one. Single numbers may state the rate."""
    numeric = {key: np.squeeze(v) for key, v in variables.items() if _is_numeric(v) and v.size}
    check_size(name, sum(array.size for array in numeric.values()), 0)
    lists = _lists_as_matrices(name, numeric)
    others = {key: v for key, v in numeric.items() if _PLACE.sub("", key) not in lists}
    arrays = {key: v for key, v in others.items() if v.ndim} | lists
    if not arrays:
        raise InputError(f"{name} holds no array of two or more numbers")
    main = _main_variable(arrays, settings)
    _refuse_unnamed_parts(name, arrays[main], settings)
    along = 0 if main in lists else _delay_dimension(arrays[main], arrays, settings)
    taken = _along_one_dimension(arrays, arrays[main].shape, along)
    check_size(name, 0, sum(matrix.shape[1] for matrix in taken.values()))
    columns: list[Column] = []
    for key, matrix in taken.items():
        columns += _columns(key, matrix, len(columns))
    rates = {
        key: stated_rate([[_field(key), repr(v.item())]]) for key, v in others.items() if not v.ndim
    }
    rate = next(filter(None, rates.values()), None)
    unused = (key for key in variables if not {key, _PLACE.sub("", key)} & taken.keys())
    left_out = [f"'{printable(key)}'" for key in unused if not rate or rates.get(key) != rate]
    return Sheet(name, columns, turned=along > 0, sample_rate=rate, left_out=left_out)


def _is_numeric(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "iufc"


def _field(key: str) -> str:
    """A name without that of its struct."""
    return key.rpartition(".")[2]


def _lists_as_matrices(name: str, arrays: dict[str, Array]) -> dict[str, Array]:
    """Vectors in cells, such as h{1} and h{2}, as columns. The shorter ones end in NaN."""
    lists: defaultdict[str, list[Array]] = defaultdict(list)
    for key, array in arrays.items():
        if _PLACE.search(key) and array.ndim <= 1:
            lists[_PLACE.sub("", key)].append(array.ravel())
    matrices = {}
    for key, vectors in lists.items():
        if (length := max(map(len, vectors))) > 1:
            check_size(name, length * len(vectors), len(vectors))
            padded = (np.append(v, np.full(length - len(v), np.nan)) for v in vectors)
            matrices[key] = np.column_stack(list(padded))
    return matrices


def _along_one_dimension(
    arrays: dict[str, Array], shape: tuple[int, ...], along: int
) -> dict[str, Array]:
    """The arrays that are as long as that dimension of the main one, as (length, columns)."""
    length = shape[along]
    return {
        key: np.moveaxis(v, along if v.shape == shape else v.shape.index(length), 0).reshape(
            length, -1
        )
        for key, v in arrays.items()
        if length in v.shape
    }


def _main_variable(arrays: dict[str, Array], settings: Settings) -> str:
    """The one that is asked for, or else named like a response, or else the largest."""

    def rank(key: str) -> tuple[bool, bool, bool, int]:
        role, asked = role_of_title(_field(key)), key.lower() in map(str.lower, settings.traces)
        named = role not in (Role.UNKNOWN, Role.OTHER, Role.GROUP, Role.INDEX)
        return asked, role not in _AXES, named, arrays[key].size

    return max(arrays, key=rank)


def _refuse_unnamed_parts(name: str, main: Array, settings: Settings) -> None:
    if main.ndim > 2 and main.shape[-1] == 2 and np.isrealobj(main) and not settings.values:
        raise InputError(
            f"{name} does not say what the pairs in its array of shape {main.shape} are: give "
            f"{advice('values', 'real-imag')}, or amplitude if each is a response"
        )


def _delay_dimension(main: Array, arrays: dict[str, Array], settings: Settings) -> int:
    """The dimension that the settings name, or the one as long as an axis, or else the longest."""
    if settings.responses_in:
        return main.ndim - 1 if settings.responses_in == "rows" else 0
    for key, axis in arrays.items():
        rises = axis.ndim == 1 and axis[-1].real > axis[0].real
        if role_of_title(_field(key)) in _AXES and rises and len(axis) in main.shape:
            return main.shape.index(len(axis))
    return int(np.argmax(main.shape))


def _columns(key: str, matrix: Array, first: int) -> list[Column]:
    with np.errstate(all="ignore"):
        matrix = matrix.astype(complex if matrix.dtype.kind == "c" else float)
    title, numbered = _field(key), bool(key) and matrix.shape[1] > 1
    return [
        Column(
            first + k, key, f"{title}_{k + 1}" if numbered else title, v if v.imag.any() else v.real
        )
        for k, v in enumerate(matrix.T)
    ]
