# SPDX-License-Identifier: GPL-3.0-or-later
"""Noticing that a block has another link than the sender before it."""

from collections.abc import Collection
from dataclasses import fields

from ..model.link import PRESETS, Link
from .runtime.base import Block, log

# Frames do not depend on these settings, so each of their receivers may choose its own.
FREE_FOR_FRAMES = (
    "block_symbols",
    "guard_samples",
    "integration_samples",
    "window_lead_samples",
    "receive_filter",
    "carrier_hz",
)
_MOST_NAMED = 3  # of the settings that differ
_MOST_LISTED = 8  # of the values in a setting


def check_senders(block: Block, what: str, link: Link, free: Collection[str] = ()) -> None:
    """Warns if the block's stream has senders, and none of them has that link.

    Only the settings outside `free` count. `what` names the block for the user.
    """
    sent = (writer.sent_link for writer in block.upstream() if writer.sent_link)
    differences = {other: _differing(link, other, free) for other in sent}
    if differences and all(differences.values()):
        nearest = min(differences, key=lambda other: len(differences[other]))
        log.warning(
            "the %s's link is not the sender's, so the bits may be wrong: %s. Give both the "
            "same link",
            what,
            _in_words(link, nearest, differences[nearest]),
        )


def _differing(link: Link, sent: Link, free: Collection[str]) -> list[str]:
    names = (field.name for field in fields(Link) if field.name not in free)
    return [name for name in names if getattr(link, name) != getattr(sent, name)]


def _in_words(link: Link, sent: Link, settings: list[str]) -> str:
    presets = {preset: name for name, preset in PRESETS.items()}
    if link in presets and sent in presets:
        return f"it has {presets[link]}, and the sender has {presets[sent]}"
    named = [
        f"its {name} is {_shown(getattr(link, name))}, not {_shown(getattr(sent, name))}"
        for name in settings[:_MOST_NAMED]
    ]
    return "; ".join(named) + (", and more settings differ" if len(settings) > len(named) else "")


def _shown(value: object) -> str:
    if isinstance(value, tuple):
        listed = ", ".join(f"{item:g}" for item in value[:_MOST_LISTED])
        return f"[{listed}{', ...' if len(value) > _MOST_LISTED else ''}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)
