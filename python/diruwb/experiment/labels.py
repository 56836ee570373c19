# SPDX-License-Identifier: GPL-3.0-or-later
"""Words for a run's settings, by which tables, legends and CSV files tell runs apart."""

import json
from collections.abc import Collection, Iterator, Sequence
from hashlib import sha256
from typing import Any

from ..detect.catalogue import CATALOGUE, Input
from ..detect.method import Method
from ..errors import printable
from ..model.front_end import BEYOND_PAPER
from ..model.link import PRESETS
from ..model.standard_channels import NAMED_CHANNELS
from ..receive.frame import FRAME_METHOD
from ..text.values import text_of

Parameters = dict[str, Any]  # of a run, as its file holds them

_LONGEST_VALUE, _DIGEST_DIGITS = 40, 8  # a longer value stands as so much of its digest
_IN_LABEL = {
    "memory": "memory {}",
    "reach": "reach {}",
    "lags_samples": "lags {}",
    "dumps": "{} dumps",
    "tail": "tail {}",
}


def method_label(stored: dict[str, Any], without: Collection[str] = ()) -> str:
    """A point's detector, with those of its settings that matter and are not the usual ones."""
    entry = CATALOGUE.get(stored["detector"])  # or else it is a user's own
    takes, options = (entry.input, entry.options) if entry else (Input.KERNELS, ())
    framed = takes is Input.CRC  # it takes frames only
    usual = vars(FRAME_METHOD if framed else Method()) | {"metric": "pulse" if framed else "symbol"}
    if takes in (Input.Z, Input.SAMPLES):
        matter: tuple[str, ...] = ("lags_samples",) if takes is Input.Z else ()
    else:
        matter = ("metric", *options, "reach", "lags_samples", "dumps", "tail")
    usual |= BEYOND_PAPER
    stored = {key: value for key, value in stored.items() if key not in without}
    unusual = (key for key in matter if stored.get(key) not in (None, usual[key]))
    words = (_IN_LABEL.get(key, "{}").format(value_in_words(stored[key])) for key in unusual)
    joint = stored.get("joint", "none")
    together = [f"joint {joint}"] * (joint != "none")
    user = [f"user {stored.get('user')}"] * (joint == "all" and "user" in stored)
    return ", ".join([stored["detector"], *words, *together, *user])


def cases_of(run: Parameters) -> list[tuple[dict[str, Any], Parameters]]:
    """The swept settings and the parameters of each case. A run without a sweep is one case."""
    if "sweep" not in run:
        return [({}, run)]
    return [(case["settings"], case["parameters"]) for case in run["cases"]]


def key_of(settings: dict[str, Any]) -> frozenset[Any]:
    """Stands for a case in a dictionary."""
    return frozenset((k, tuple(v) if isinstance(v, list) else v) for k, v in settings.items())


def title(run: Parameters) -> str:
    """The channel, and the kind of run, as far as all cases share them."""
    first, *others = (_title_words(case) for _, case in cases_of(run))
    shared = [word for word in first if all(word in words for words in others)]
    return ", ".join(shared) or f"a sweep of {printable(' and '.join(run['sweep']))}"


def _title_words(run: Parameters) -> list[str]:
    channel = run["channel"]
    words = [printable(channel["name"])]
    usual = model.describe() if (model := NAMED_CHANNELS.get(channel["name"])) else {}
    if usual.keys() == channel.keys() and usual != channel:
        words += [settings_in_words({k: v}) for k, v in channel.items() if v != usual[k]]
    if "fec" in run:
        words.append(f"rate {printable(run['fec'])}")
    if run["framing"]:
        words += _framing_in_words(run["framing"])
    return [*words, *_interferers_in_words(run["interferers"])]


def _framing_in_words(framing: dict[str, Any]) -> Iterator[str]:
    yield "framed"
    if framing["known_channel"]:
        yield "channel known"
    if framing.get("frame_version") == 1:
        yield "frame version 1"
    if framing.get("learn_from") == "correlations":
        yield "from correlations"
    if "linewidth_hz" in framing:
        yield "phase noise"
    if "speed_m_per_s" in framing:
        yield f"moving at {framing['speed_m_per_s']:g} m/s"
    if "wave_speed_m_per_s" in framing:
        yield f"waves at {framing['wave_speed_m_per_s']:g} m/s"
    if "remove_interference" in framing:
        yield "filtered" if framing["remove_interference"] else "unfiltered"


def _interferers_in_words(interferers: list[dict[str, Any]]) -> Iterator[str]:
    if narrow := sum("centre_hz" in other for other in interferers):
        yield f"{narrow} narrow interferer{'s' * (narrow > 1)}"
    if (users := 1 + len(interferers) - narrow) > 1:
        yield f"{users} users"


def run_labels(runs: Sequence[Parameters]) -> list[str]:
    """Each run's title, with the settings in which it differs from other runs of that title."""
    runs = [_unswept(run) for run in runs]
    links, labels = [link_in_words(run["link"]) for run in runs], []
    for run, link in zip(runs, links, strict=True):
        namesakes = [_details(other) for other in runs if title(other) == title(run)]
        apart = {k: v for k, v in _details(run).items() if any(n.get(k) != v for n in namesakes)}
        words = [title(run), link if len(set(links)) > 1 else "", settings_in_words(apart)]
        labels.append(", ".join(filter(None, words)))
    return labels


def _unswept(run: Parameters) -> Parameters:
    """Without the settings in which its cases differ."""
    cases = [case for _, case in cases_of(run)]
    return run | {
        group: {k: v for k, v in run[group].items() if all(c[group].get(k) == v for c in cases)}
        for group in ("link", "channel", "framing")
        if run[group]
    }


def columns(run: Parameters) -> dict[str, str]:
    """The settings that a point does not hold, for CSV. The digest stands for all of the run's."""
    return {
        "link": link_in_words(run["link"]),
        **{group: settings_in_words(settings) for group, settings in _groups(run).items()},
        "seed": str(run["seed"]),
        "run_sha256": _digest(run),
    }


def _groups(run: Parameters) -> dict[str, dict[str, Any]]:
    numbered = {f"interferer{n}": other for n, other in enumerate(run["interferers"], 1)}
    return {
        "channel_settings": _flat({k: v for k, v in run["channel"].items() if k != "name"}),
        "interferers": _flat(numbered),
        "framing": _flat(run["framing"] or {}),
    }


def _details(run: Parameters) -> dict[str, Any]:
    groups = _groups(run).values()
    return {key: value for group in groups for key, value in group.items()} | {"seed": run["seed"]}


def _flat(settings: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Those that are set, with dots in the names of nested ones."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        elif value is not None:
            flat[prefix + key] = value
    return flat


def link_in_words(link: dict[str, Any]) -> str:
    """The nearest preset, and the changes to it."""
    changes = {}
    for name, preset in PRESETS.items():
        usual = preset.to_dict() | {"version": link.get("version")}
        changes[name] = {key: value for key, value in link.items() if value != usual.get(key)}
    nearest = min(changes, key=lambda name: len(changes[name]))
    return f"{nearest} {settings_in_words(changes[nearest])}".strip()


def settings_in_words(settings: dict[str, Any]) -> str:
    """Without commas, so that a CSV cell needs no quotes."""
    return " ".join(f"{printable(key)}={value_in_words(v)}" for key, v in settings.items())


def value_in_words(value: Any) -> str:
    if len(text := text_of(value)) <= _LONGEST_VALUE:
        return printable(text)
    is_path = isinstance(value, str) and "/" in value  # which is known by its end
    return f"{_digest(value)}/{printable(text.rpartition('/')[2])}" if is_path else _digest(value)


def _digest(value: Any) -> str:
    return sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:_DIGEST_DIGITS]
