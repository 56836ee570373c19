# SPDX-License-Identifier: GPL-3.0-or-later
"""What a channel file does not say itself. It follows the file's name: cir.npy,spacing_ns=0.05."""

import os
import re
from dataclasses import asdict, dataclass, fields
from typing import Any

from ...errors import InputError, number, one_of, printable
from ...model.sweep import WINDOWS
from ...text.titles import Role

# The roles that the columns of values take in turn, and the unit of a phase.
VALUES = {
    "amplitude": ((Role.AMPLITUDE,), ""),
    "db": ((Role.DECIBELS,), ""),
    "power": ((Role.POWER,), ""),
    "real-imag": ((Role.REAL, Role.IMAGINARY), ""),
    "magnitude-deg": ((Role.MAGNITUDE, Role.PHASE), "deg"),
    "magnitude-rad": ((Role.MAGNITUDE, Role.PHASE), "rad"),
    "db-deg": ((Role.DECIBELS, Role.PHASE), "deg"),
    "db-rad": ((Role.DECIBELS, Role.PHASE), "rad"),
}
CHOICES = {
    "values": tuple(VALUES),
    "axis_unit": ("s", "ms", "us", "ns", "ps", "hz", "khz", "mhz", "ghz"),
    "responses_in": ("rows", "columns"),
    "window": tuple(WINDOWS),
}
_LAST_SETTING = re.compile(r"(.*),\s*([a-z_-]+)\s*=([^,/]*)", re.I | re.S)


@dataclass(frozen=True)
class Settings:
    spacing_ns: float | None = None  # of taps that have no delays
    values: str | None = None  # what the columns beside the axis hold
    axis_unit: str | None = None  # of the delays or the frequencies
    responses_in: str | None = None  # of a matrix
    trace: str | None = None  # an S-parameter, a variable or a column; several with + between
    window: str | None = None  # over a sweep

    @classmethod
    def parse(cls, texts: dict[str, str]) -> "Settings":
        parsed: dict[str, Any] = {}
        for key, text in texts.items():
            name = one_of("channel setting", key, SETTINGS)
            parsed[name] = one_of(name, text, CHOICES[name]) if name in CHOICES else text
        if "spacing_ns" in parsed:
            parsed["spacing_ns"] = _spacing_ns(parsed["spacing_ns"])
        return cls(**parsed)

    def given(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if value is not None}

    @property
    def traces(self) -> list[str]:
        return [name.strip() for name in self.trace.split("+")] if self.trace else []


SETTINGS = tuple(field.name for field in fields(Settings))


def _spacing_ns(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        raise InputError(f"spacing_ns must be a number, not '{printable(text)}'") from None
    return number("spacing_ns", value, 1e-6, 1e12)


def split_name(text: str) -> tuple[str, dict[str, str]]:
    """A name, and the settings after it. A file that has such a name itself is left whole."""
    settings: dict[str, str] = {}
    while not os.path.exists(text) and (last := _LAST_SETTING.fullmatch(text)):  # noqa: PTH110
        key, value = last[2].lower().replace("-", "_"), last[3].strip()
        if settings.setdefault(key, value) != value:
            raise InputError(f"{key} is given twice, as {printable(value)} and {settings[key]}")
        text = last[1]
    return text, settings


def with_settings(name: str, settings: dict[str, Any]) -> str:
    """A channel's name that carries those settings."""
    return ",".join([name, *(f"{key}={value}" for key, value in settings.items())])


def advice(setting: str, value: str) -> str:
    """How to give a setting, both to a command and where there is only a name."""
    return f"--{setting.replace('_', '-')} {value} (or ,{setting}={value} after the file's name)"
