# SPDX-License-Identifier: GPL-3.0-or-later
"""The units of time and of frequency that titles, settings and names state."""

import re
from collections.abc import Iterable

# Case is not trusted, so "m" is mega before a rate or a frequency, and milli before a time.
RATE_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_TIME_PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "m": 1e-3, "": 1.0}
_MICRO = ("micro", "\u00b5", "\u03bc", "\ufffd")  # the last is a micro sign in a legacy code page
_WORDS = {"pico": "p", "nano": "n", "milli": "m"} | dict.fromkeys(_MICRO, "u")
_TIME_UNIT = re.compile(
    r"(?:(?<![^\W\d_])|(?<=time|elay)(?=[pnum]s))"
    r"(pico|nano|micro|milli|[pnum\u00b5\u03bc\ufffd]|)(?:seconds?|secs?|s(?!\d\d))(?![^\W\d_])"
)


def time_unit(titles: Iterable[str]) -> float | None:
    """The seconds in the unit that a title such as "delay_ns" or "Time (s)" names."""
    for title in titles:
        if match := _TIME_UNIT.search(title.lower()):
            return _TIME_PREFIXES[_WORDS.get(match[1], match[1])]
    return None


def frequency_unit(titles: Iterable[str]) -> float | None:
    """The Hz in the unit that a title such as "freq_ghz" names."""
    match = re.search(r"([kmgt]?)hz(?![a-z])", " ".join(titles).lower())
    return RATE_PREFIXES[match[1]] if match else None


def size_of_unit(unit: str) -> float | None:
    """The Hz or the seconds in a unit of either kind, such as "ghz" or "ns"."""
    return frequency_unit([unit]) or time_unit([unit])
