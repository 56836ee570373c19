# SPDX-License-Identifier: GPL-3.0-or-later
"""What every reader of channel files gives: columns of numbers, with whatever titles they have."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from ...errors import InputError
from ...text.columns import Column
from .settings import Settings

MAX_FILE_BYTES = 200_000_000
MAX_VALUES = 20_000_000
MAX_RESPONSES = 20_000


@dataclass
class Sheet:
    """Columns of one length, in which NaN stands for an empty cell."""

    name: str
    columns: list[Column]
    turned: bool = False  # whether they are the file's rows
    labels: list[Column] = field(default_factory=list)  # columns of text, a number for each text
    breaks: list[int] = field(default_factory=list)  # the rows after an empty line or a comment
    sample_rate: float | None = None  # as a setting states it, perhaps in the wrong unit
    left_out: list[str] = field(default_factory=list)  # what else the file holds
    notes: list[str] = field(default_factory=list)  # what the reader had to assume
    place: Callable[[int], str] | None = None  # of a row in the file
    is_blank: Callable[[int, int], bool] = lambda row, column: False

    def fault(self, row: int, column: Column) -> InputError:
        """The error for a value that is no finite number."""
        place = self.place(row) if self.place else f"{self.name}, value {row + 1} of {column}"
        cause = "missing" if self.is_blank(row, column.at) else "not finite"
        return InputError(f"{place}: a value is {cause}")


class Reader(Protocol):
    """A module that reads one format."""

    FORMAT: str

    def recognises(self, path: Path, head: bytes) -> bool:
        """Whether a file that begins so is of this format."""

    def read(self, path: Path, data: bytes, settings: Settings) -> list[Sheet]:
        """The tables of a whole file."""


def check_size(name: str, values: int, columns: int) -> None:
    if values > MAX_VALUES or columns > 2 * MAX_RESPONSES:
        raise InputError(
            f"{name} is too large for a channel: the limits are {MAX_VALUES:,} values and "
            f"{MAX_RESPONSES:,} responses"
        )
