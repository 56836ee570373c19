# SPDX-License-Identifier: GPL-3.0-or-later
"""The record of how a channel was read, so that nothing is chosen or left out in silence."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from .settings import Settings


@dataclass
class Account:
    settings: Settings  # as they were given
    used: dict[str, Any] = field(default_factory=dict)  # those that had a part, and our choices
    notes: list[str] = field(default_factory=list)  # what the user must be told
    columns: list[str] = field(default_factory=list)  # what each was taken for

    def use(self, setting: str) -> Any:
        """A setting that has a part in the result, or None if it is not given."""
        if (value := getattr(self.settings, setting)) is not None:
            self.used[setting] = value
        return value


def listed(names: Iterable[object], most: int = 8, separator: str = ", ") -> str:
    """Names for a message, each once."""
    texts = [text for text in dict.fromkeys(map(str, names)) if text]
    return separator.join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)
