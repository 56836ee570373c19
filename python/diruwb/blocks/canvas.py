# SPDX-License-Identifier: GPL-3.0-or-later
"""Links and lines as Companion sees them while a flowgraph is edited. Its programs do not."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model.front_end import FrontEnd
from ..model.link import Link

_FIRST_CHOICES = ("link", "diruwb_link_0")  # the second is what Companion calls a new Link
_AS_THE_PRESET = "preset"  # among the choices of a Link block's field
_NUMBERS = (
    "delays_samples",
    "code",
    "block_symbols",
    "integration_samples",
    "guard_samples",
    "pulse_width_samples",
)


class _Shown(Link):
    """A link with a short text for the canvas.

    One that `auto_link` chose also has `in_program`, the Python that stands for it there.
    """

    _text: str

    @classmethod
    def of(cls, link: Link, text: str, **more: str) -> "_Shown":
        shown = cls(**asdict(link))
        vars(shown).update(more, _text=text)
        return shown

    def __str__(self) -> str:
        return self._text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Link) and self.to_dict() == other.to_dict()

    __hash__ = Link.__hash__


def auto_link(variables: Mapping[str, Any], preset: str = "reference") -> Link:
    """The link that a block in Companion uses until it is given another.

    That is the flowgraph's only Link. Of several, it is the one with the ID `link`, or else
    `diruwb_link_0`, which was dropped first.

    Args:
        variables: The flowgraph's variables, by their IDs.
        preset: The link for a flowgraph that has none.
    """
    links = {name: value for name, value in variables.items() if isinstance(value, Link)}
    if not links:
        return _Shown.of(Link.load(preset), preset, in_program=f"diruwb.default_link({preset!r})")
    chosen = [name for name in _FIRST_CHOICES if name in links][:1] or sorted(links)
    if len(chosen) > 1:
        raise InputError(
            f"there are several Links ({', '.join(chosen)}): type the ID of one into this field, "
            "or give one the ID link"
        )
    link = links[name := chosen[0]]
    text = str(link) if isinstance(link, _Shown) else name
    if len(links) == 1:  # its ID would only widen the blocks
        text = text.removeprefix(f"{name}=")
    return _Shown.of(link, text, in_program=name)


def link_of_block(values: Mapping[str, Any]) -> Link:
    """The value of Companion's Link block: its preset or file, with the fields that were changed.

    Args:
        values: What the block's fields hold, by their IDs.
    """
    preset, name = Link.load(values["source"]), Path(values["source"]).name
    rate = values["sample_rate"] or preset.sample_rate
    own = _own_settings(values) if values["custom"] == "yes" else {}
    link = preset.replace(sample_rate=rate, **own)
    if rate != preset.sample_rate:
        name = f"{name.partition('@')[0]}@{rate:g}".replace("e+0", "e").replace("e+", "e")
    if link != preset.replace(sample_rate=rate):
        name += ", changed"
    return _Shown.of(link, name if values["id"] == "link" else f"{values['id']}={name}")


def lines_of_block(values: Mapping[str, Any]) -> int:
    """The number of delay lines that a block's fields ask for, or 0 if there can be no such lines.

    Args:
        values: What the block's fields hold, by their IDs.
    """
    link, reach, lags = values["link"], values["reach"], values["lags_samples"]
    try:
        if values.get("settings") == "own":  # an Autocorrelator with delays in place of a link
            if reach == 1 and not _is_filled(lags):
                return len(values["delays"])
            link = Link(delays_samples=values["delays"], code=(1,) * len(values["delays"]))
        return len(FrontEnd(link, reach=reach, lags_samples=lags).lines)
    except InputError:
        return 0


def _own_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    """Those that are filled in. The block's template writes the same into the program."""
    own = {name: values[name] for name in _NUMBERS if _is_filled(values[name])}
    for name in ("pulse_shape", "receive_filter"):
        if values[name] != _AS_THE_PRESET:
            own[name] = str(values[name])
    if values["type"] != _AS_THE_PRESET:
        own["complex_samples"] = values["type"] == "complex"
    if values["own_pulse"] is not None:
        own.pop("pulse_width_samples", None)
        own["pulse_shape"] = values["own_pulse"]
    return own


def _is_filled(value: Any) -> bool:
    """An empty field gives None, or an empty list."""
    return len(value) > 0 if isinstance(value, list) else value is not None
