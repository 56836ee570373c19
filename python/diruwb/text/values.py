# SPDX-License-Identifier: GPL-3.0-or-later
"""Settings as users type them: a value, or a list of values and ranges."""

import math
from contextlib import suppress
from typing import Any

from ..errors import InputError, printable

MOST_VALUES = 1000  # in a range


def value_of(text: str) -> Any:
    """A number, true or false, numbers with slashes between as a list, or else the text."""
    text = text.strip()
    with suppress(ValueError):
        return [_number(part) for part in text.split("/")] if "/" in text else _number(text)
    return {"true": True, "false": False}.get(text.lower(), text)


def text_of(value: Any) -> str:
    """The inverse of `value_of`."""
    items = value if isinstance(value, list | tuple) else [value]
    return "/".join(f"{item:.10g}" if isinstance(item, float) else str(item) for item in items)


def values_of(text: str) -> list[Any]:
    """Values with commas between. FIRST:LAST or FIRST:LAST:STEP stands for a range of numbers."""
    values: list[Any] = []
    for item in text.split(","):
        bounds = [value_of(part) for part in item.split(":")]
        is_range = len(bounds) > 1 and all(type(bound) in (int, float) for bound in bounds)
        values += _range(item, *bounds) if is_range else [value_of(item)]
    return values


def _number(text: str) -> float:
    value = float(text)
    return int(text) if text.strip().lstrip("+-").isdecimal() else value


def _range(text: str, first: float, last: float, step: float = 1, *more: float) -> list[float]:
    if more or not step or not 0 <= (last - first) / step < MOST_VALUES:
        raise InputError(
            f"'{printable(text)}' is no range such as 10:30:2, with up to {MOST_VALUES} values"
        )
    values = [first + k * step for k in range(math.floor((last - first) / step + 1e-6) + 1)]
    decimals = 9 - math.floor(math.log10(min(1, abs(step))))
    return [round(value, decimals) + 0 for value in values]  # the sum turns -0 into 0
