# SPDX-License-Identifier: GPL-3.0-or-later
"""The two kinds of failure, which the commands turn into the exit codes 2 and 1."""

import difflib
import math
from collections.abc import Collection
from numbers import Real
from typing import Any


class InputError(ValueError):
    """A setting or a file that cannot work. The message says why, and what would."""


class RunError(RuntimeError):
    """A run that had good input, and failed or lost data."""


def printable(text: object, limit: int = 60) -> str:
    """Text from a file, short and without control characters, so it is safe on a terminal."""
    if isinstance(text, int) and abs(text) > 1e300:  # str() may refuse so many digits
        return f"a number of {text.bit_length()} bits"
    shown = "".join(c if c.isprintable() else "?" for c in str(text)[: limit + 1])
    return shown if len(shown) <= limit else shown[:limit] + "..."


def one_of(what: str, value: object, choices: Collection[str]) -> str:
    """The choice that `value` names, in any letter case."""
    name = str(value).strip().lower()
    if name in choices:
        return name
    near = difflib.get_close_matches(name[:100], choices, n=1)
    hint = f"did you mean '{near[0]}'?" if near else f"choose from {', '.join(choices)}"
    raise InputError(f"unknown {what} '{printable(value)}': {hint}")


def number(what: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """`value`, if it is a finite number from `least` to `most`."""
    real = isinstance(value, Real) and not isinstance(value, bool)
    # A huge integer cannot become a float, and the bound cannot become a float32.
    if not real or not abs(value if isinstance(value, int) else float(value)) < 1e300:
        raise InputError(f"{what} must be a finite number, not '{printable(value)}'")
    if not least <= float(value) <= most:
        allowed = f"at least {least:.10g}" if most == math.inf else f"{least:.10g} to {most:.10g}"
        raise InputError(f"{what} is {float(value):.10g}, but must be {allowed}")
    return float(value)


def whole_number(what: str, value: object, least: float = 0, most: float = math.inf) -> int:
    """`value`, if it is a whole number from `least` to `most`."""
    if type(value) is int and least <= value <= min(most, 1e299):  # each frame has several
        return value
    checked = number(what, value, least, most)
    if checked != round(checked):
        raise InputError(f"{what} must be a whole number, not {checked:g}")
    return value if isinstance(value, int) else round(checked)


def describe(error: BaseException) -> str:
    """An exception as one line for the user."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename or 'input or output failed'}: {error.strerror}"
    text = " ".join(str(error).split())
    return text if isinstance(error, InputError | RunError) else f"{type(error).__name__}: {text}"
