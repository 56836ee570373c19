# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a channel model, which are the fields of its dataclass."""

from dataclasses import fields, is_dataclass, replace
from typing import Any

from ..errors import InputError, number, one_of, printable
from .channels import Channel, ChannelSet


def settings_of(model: Channel) -> dict[str, Any]:
    if not is_dataclass(model) or isinstance(model, ChannelSet):
        return {}
    return {f.name: getattr(model, f.name) for f in fields(model) if f.init and f.name != "name"}


def changed(model: Any, changes: dict[str, Any]) -> Channel:
    """A copy with those settings. Each must be of the kind that it replaces."""
    usual, checked = settings_of(model), {}
    for key, value in changes.items():
        name = key if key in usual else one_of(f"setting of {model.name}", key, usual)
        checked[name] = _like(usual[name], name, value)
    copy: Channel = replace(model, **checked)
    return copy


def _like(usual: Any, name: str, value: Any) -> Any:
    if isinstance(usual, bool) and not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not '{printable(value)}'")
    if isinstance(usual, bool) or not isinstance(usual, int | float | list | tuple):
        return value
    if isinstance(usual, int | float):
        return value if type(usual) is type(value) is int else number(name, value)
    items = [number(name, item) for item in (value if isinstance(value, list | tuple) else [value])]
    if isinstance(usual, tuple) and len(items) != len(usual):
        raise InputError(f"{name} takes {len(usual)} numbers, with a slash between")
    return type(usual)(items)
