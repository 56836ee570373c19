# SPDX-License-Identifier: GPL-3.0-or-later
"""The cases of a sweep: each is an ordinary run with one or two settings changed."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from itertools import cycle, islice, product
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..emulate.interference import AnyInterferer, Interferer, users_among
from ..emulate.narrowband import Narrowband
from ..errors import InputError, one_of, printable, whole_number
from ..files.channel_file import channel_files, load_channel, load_interferers
from ..files.channels.settings import SETTINGS, split_name, with_settings
from ..model.channel_settings import changed, settings_of
from ..model.channels import Channel
from ..model.link import LINK_SETTINGS, Link
from ..model.link_timing import at_bit_rate
from ..text.values import text_of, values_of
from .framing import Framing
from .job import Job
from .labels import link_in_words
from .points import POINT_KEYS
from .request import job_of

Arguments = dict[str, Any]  # of `error_rates`
Sweep = Mapping[str, Iterable[Any] | str]

MOST_KEYS, MOST_CASES = 2, 10_000
_OF_DETECTION = ("metric", "dumps", "reach", "lags_samples", "tail", "solver", "rounding", "memory")
_OF_RUN = ("link", "channel", "interferers", "fec", "seed", *_OF_DETECTION)
_TAKE_LISTS = ("ebn0", "ebn0_db", "detector", "joint")
_LISTS = ("delays_samples", "delays_ns", "code", "lags_samples")  # also if they have one entry
_KINDS = {"interferer": Interferer, "narrowband": Narrowband}


class Case(NamedTuple):
    settings: dict[str, Any]  # the swept ones, as its points hold them
    job: Job


class _Target(NamedTuple):
    """What a key changes."""

    part: str  # "run", "link", "channel", "file", "interferer" or "narrowband"
    name: str


class Cases:
    """Makes the cases of the run with those arguments."""

    def __init__(self, arguments: Arguments, sweep: Sweep) -> None:
        if not isinstance(sweep, Mapping) or len(sweep) > MOST_KEYS:
            raise InputError("a sweep takes one or two keys, each with its values")
        self._arguments = arguments
        self._channel = load_channel(arguments["channel"])
        self._others = load_interferers(arguments["interferers"])
        given = {str(key).strip().replace("-", "_"): values for key, values in sweep.items()}
        self._has_users = "interferers" in given or bool(users_among(self._others))
        self._targets = {key: self._target(key) for key in given}
        self._values = {key: _named(self._targets[key], given[key]) for key in given}
        if len(set(self._targets.values())) < len(sweep):
            raise InputError(f"{' and '.join(sweep)} are the same setting")

    def all(self, saved: Iterable[dict[str, Any]] = ()) -> list[Case]:
        """If one case has the pulse metric or refined rounding by default, all get it.

        That also holds for the cases in a file, whose first methods are `saved`.
        """
        count = int(np.prod([len(values) for values in self._values.values()]))
        whole_number("the number of cases in the sweep", count, 1, MOST_CASES)
        names = [[name for name, _ in values] for values in self._values.values()]
        chosen = [dict(zip(self._values, each, strict=True)) for each in product(*names)]
        cases = list(map(self.one, chosen))
        firsts = [case.job.setups[0].describe() for case in cases]
        firsts += saved if self._values else ()
        for key, stronger in (("metric", "pulse"), ("rounding", "refined")):
            is_swept = _Target("run", key) in self._targets.values()
            is_mixed = {first[key] for first in firsts} > {stronger}
            if is_mixed and not is_swept and self._arguments[key] is None:
                self._arguments = self._arguments | {key: stronger}
                cases = list(map(self.one, chosen))
        return cases

    def one(self, settings: dict[str, Any]) -> Case:
        changes: dict[str, dict[str, Any]] = {}
        for key, name in settings.items():
            value = next((value for known, value in self._values[key] if known == name), name)
            part, setting = self._targets[key]
            changes.setdefault(part, {})[setting] = value
        try:
            return Case(settings, job_of(**self._changed(changes)))
        except InputError as error:
            where = ", ".join(f"{key}={printable(text_of(v))}" for key, v in settings.items())
            raise InputError(f"at {where}: {error}" if where else str(error)) from None

    def _target(self, key: str) -> _Target:
        if key in _TAKE_LISTS:
            flag = key.removesuffix("_db")
            raise InputError(
                f"{key} needs no sweep: give --{flag} a list, and plot against any key"
            )
        parts: dict[str, Iterable[str]] = {
            "run": (*_OF_RUN, *(field.name for field in fields(Framing))),
            "link": (*LINK_SETTINGS, "bit_rate"),
            "channel": settings_of(self._channel),
            "file": SETTINGS,
            **{part: [field.name for field in fields(kind)] for part, kind in _KINDS.items()},
        }
        if self._others and not self._has_users:  # power_db is then the narrow interferers'
            parts["interferer"] = parts.pop("interferer")
        targets = [_Target(part, name) for part, names in parts.items() for name in names]
        known = {target.name: target for target in reversed(targets)}
        known |= {f"{part}.{name}": _Target(part, name) for part, name in targets if part != "run"}
        target = known[key if key in known else one_of("setting to sweep", key, known)]
        if key in POINT_KEYS and target.part != "run":
            raise InputError(f"results have a key {key} of their own: sweep {target.part}.{key}")
        return target

    def _changed(self, changes: dict[str, dict[str, Any]]) -> Arguments:
        of_run = changes.get("run", {})
        arguments: Arguments = self._arguments | {"channel": self._channel} | of_run
        arguments["link"] = _changed_link(Link.load(arguments["link"]), changes.get("link", {}))
        if of_file := changes.get("file"):
            name, stated = split_name(str(of_run.get("channel", self._arguments["channel"])))
            arguments["channel"] = with_settings(name, stated | of_file)
        if of_model := changes.get("channel"):
            arguments["channel"] = changed(load_channel(arguments["channel"]), of_model)
        others = _so_many(self._others, of_run.get("interferers"))
        for part, kind in _KINDS.items():
            if new := changes.get(part):
                if not (self._has_users if kind is Interferer else kind in map(type, others)):
                    raise InputError(f"the run has no --{part} whose {', '.join(new)} could change")
                others = [replace(o, **new) if isinstance(o, kind) else o for o in others]
        return arguments | {"interferers": others}


def swept_files(sweep: Mapping[str, str]) -> list[Path]:
    """The channel and link files that a typed sweep names."""
    names = (name for text in sweep.values() for name in _typed("channel", text))
    return [file for name in names if name for file in channel_files(name) if file.is_file()]


def _changed_link(link: Link, changes: dict[str, Any]) -> Link:
    """A window that is swept beside the bit rate keeps its length."""
    if "bit_rate" not in changes:
        return link.replace(**changes) if changes else link
    others = {key: value for key, value in changes.items() if key != "bit_rate"}
    window = {key: value for key, value in others.items() if key.startswith("integration")}
    return at_bit_rate(link.replace(**others), changes["bit_rate"]).replace(**window)


def _so_many(others: Iterable[AnyInterferer], count: object) -> list[AnyInterferer]:
    """The given users take turns to make up that count. Narrow interferers stay."""
    if count is None:
        return list(others)
    users = users_among(others) or [Interferer()]
    chosen = islice(cycle(users), whole_number("the number of interferers", count, 0, 1000))
    return [*chosen, *(other for other in others if isinstance(other, Narrowband))]


def _named(target: _Target, given: Any) -> list[tuple[Any, Any]]:
    """Each value that a key takes, after what stands for it in the results."""
    if isinstance(given, Mapping):
        return [(str(name), value) for name, value in given.items()]
    if isinstance(given, str):
        given = _typed(target.name, given)
    named: list[tuple[Any, Any]] = []
    for value in given if isinstance(given, Iterable) else [given]:
        if target.name in _LISTS and np.isscalar(value):
            value = [value]
        name = _name_of(value)
        if twin := next((pair for pair in named if pair[0] == name), None):
            if isinstance(value, Link | Channel) and twin[1] != value:
                raise InputError(f"two values are called {name}: give a dictionary that names them")
            continue
        named.append((name, value))
    if not named:
        raise InputError(f"the sweep of {target.name} has no values")
    return named


def _typed(name: str, text: str) -> list[Any]:
    if name not in ("link", "channel", "fec", "trace"):
        return values_of(text)
    names: list[str] = []
    for part in text.split(","):  # a channel's settings follow it after a comma too
        names.append(f"{names.pop()},{part}" if names and "=" in part else part.strip())
    return names


def _name_of(value: Any) -> Any:
    """In the types of JSON."""
    if isinstance(value, Link):
        return link_in_words(value.to_dict())
    if isinstance(value, Channel):
        return value.describe()["name"]
    if isinstance(value, str | PathLike):
        return str(value)
    if value is None:
        return None
    if (plain := np.asarray(value)).dtype.kind not in "biuf" or not np.isfinite(plain).all():
        raise InputError(f"a sweep cannot take the value '{printable(value)}'")
    return plain.tolist()
