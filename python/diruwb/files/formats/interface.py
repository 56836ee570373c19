# SPDX-License-Identifier: GPL-3.0-or-later
"""What a format provides. To add one, write NAME_format.py here with a `FORMAT` in it.

All such modules are imported for every recording, so they import slow libraries only when used.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto

from ...errors import InputError, printable
from ..recording import Recording, first_names, log, numbered
from ..source import Source


class Evidence(IntEnum):
    """What speaks for a format, from the weakest to the strongest."""

    NONE = 0
    LAST_RESORT = auto()  # any bytes could be raw samples
    TEXT = auto()
    CONTAINER = auto()  # such as zip, whatever is in it
    HINT = auto()  # a pattern that raw samples could show by chance
    DATATYPE_GIVEN = auto()  # the user says that these are raw samples
    SIGNATURE = auto()


@dataclass(frozen=True)
class Request:
    """What the user asks of a file."""

    signal: str | int | None = None  # a name, or a number from 1
    expect_complex: bool = False  # whether the link's samples are

    @property
    def has_chosen(self) -> bool:
        return self.signal not in (None, "")

    def choose(self, source: Source, names: Sequence[str], default: int = 0) -> int:
        """The index of the signal to read. If it was not chosen, the others are named."""
        if self.has_chosen:
            return self._index_among(source, names)
        if len(names) > 1:
            log.warning(
                f"{source.name} holds {len(names)} signals ({first_names(names, 4)}): reading "
                f"{printable(names[default])}; --signal chooses another"
            )
        return default

    def _index_among(self, source: Source, names: Sequence[str]) -> int:
        key, *keys = ("".join(str(name).lower().split()) for name in (self.signal, *names))
        for choices in (keys, numbered(len(names))):
            if key in choices:
                return choices.index(key)
        raise InputError(
            f"{source.name} has no signal '{self.signal}': give a number from 1 or one of "
            f"{first_names(names, 16)}"
        )


@dataclass(frozen=True)
class Format:
    """How files of one kind are recognised and opened."""

    name: str
    recognise: Callable[[Source], Evidence]
    open: Callable[[Source, Request], Recording]
    endings: tuple[str, ...] = ()  # a file with one of these is not taken for raw samples
    claims: Callable[[Source], bool] = lambda source: False  # by its name, whatever it holds
    gap_field: str = ""  # that shows where samples were lost, if it has one


def begins_with(
    pattern: bytes, evidence: Evidence = Evidence.SIGNATURE
) -> Callable[[Source], Evidence]:
    """Recognises files whose first bytes match a regular expression."""
    return lambda source: evidence if re.match(pattern, source.head, re.DOTALL) else Evidence.NONE
