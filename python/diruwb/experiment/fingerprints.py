# SPDX-License-Identifier: GPL-3.0-or-later
"""Digests of a user's own detector and channel model, whose names do not tell of an edit.

A saved run must not be continued, or handed back, once anything in them has changed.
"""

import dis
from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from hashlib import sha256
from itertools import chain
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from ..detect.block_llrs import SoftEqualizer
from ..detect.llrs import for_decoder
from ..detect.own import OwnDetector
from ..model.arrays import Array
from ..model.channels import Channel, ChannelSet, PoissonPaths, random_stream
from ..model.link import Link
from ..model.volterra import Volterra
from .setups import Setup
from .workers import users_modules

_PROBE_BLOCKS, _PROBE_EBN0_DB = 64, 14
_SETTINGS = (bool, int, float, complex, str, bytes, type(None), np.number)
_ASSIGNING = ("STORE_GLOBAL", "STORE_DEREF", "STORE_ATTR")

Named = tuple[str, Any]


def of_channels(channels: Iterable[tuple[Channel, Link]], seed: int, draws: int) -> str | None:
    """A digest of all draws of the user's own models. For ours, the settings say it all."""
    own = [(channel, link) for channel, link in channels if not _is_ours(channel)]
    drawn = (
        channel.draw(link, seed, index)
        for channel, link in own
        for index in range(max(draws, channel.cycle or 0))
    )
    return _digest(b"%d %b" % (t.first_path, t.values.tobytes()) for t in drawn) if own else None


def _is_ours(channel: Channel) -> bool:
    members = channel.members if isinstance(channel, ChannelSet) else ()
    return type(channel).__module__.startswith("gnuradio.diruwb.") and all(map(_is_ours, members))


def of_source(detector: OwnDetector) -> dict[str, str]:
    """A digest that needs no call. It tells runs apart, but misses too much to continue one."""
    return {"source_sha256": _digest(_code_in_bytes(detector))}


def of_detector(setup: Setup, link: Link, uses_llrs: bool) -> dict[str, str]:
    """Digests of its decisions on fixed, noisy blocks, and of its soft values and its code.

    The blocks show an edit wherever it lies, and the code shows one that seldom has an effect.
    """
    model = _probe_model(setup, link)
    equalizer = SoftEqualizer(model, link.noise_variance(_PROBE_EBN0_DB), setup.method)
    equalizer.train(partial(_probe_blocks, model, random_stream(0, 6, 1)))
    y, _ = _probe_blocks(model, random_stream(0, 6), _PROBE_BLOCKS)
    soft = equalizer.decide(y)
    values = [for_decoder(soft.ravel())]
    if uses_llrs and setup.method.own_llrs:
        values.append(equalizer.llrs(y, soft))
    rounded = (each.astype(np.float16).tobytes() for each in values)
    return {
        "sha256": _digest([np.packbits(soft < 0).tobytes()]),
        "code_sha256": _digest([*rounded, *_code_in_bytes(setup.method.detector)]),
    }


def _probe_model(setup: Setup, link: Link) -> Volterra:
    spread_ns = 4e9 / link.bit_rate
    paths = PoissonPaths(spread_ns, spread_ns / 8, spread_ns / 2)
    response = paths.draw(link.replace(carrier_hz=0)).response(link)  # as in every saved digest
    return Volterra(replace(setup.front_end, link=link), response)


def _probe_blocks(model: Volterra, random: np.random.Generator, count: int) -> tuple[Array, Array]:
    """y and x of so many blocks, each with a noise level of its own."""
    x = random.choice([-1, 1], (count, model.symbols + 1))
    y = np.einsum("ncij,bi,bj->bnc", model.pulse_kernels, x, x)
    y += random.standard_normal(y.shape) * y.std() * random.uniform(0, 2, (len(y), 1, 1))
    return y, x * x[:, :1]  # -x gives the same y


def _code_in_bytes(detector: Any) -> Iterator[bytes]:
    return (repr(part).encode() for part in _code_of(detector.source))


def _digest(parts: Iterable[bytes]) -> str:
    digest = sha256()
    for part in parts:
        digest.update(part)
    return digest.hexdigest()


def _code_of(detector: Any) -> list[Any]:
    """The user's code that a detector reaches, and the numbers and words that this code names.

    Lists, arrays and whatever the code assigns to are left out: they may be caches or counters.
    """
    modules = {"__main__", None, *(module.__name__ for module in users_modules())}
    waiting, seen = [("", detector)], {}
    codes: list[CodeType] = []
    settings: list[Named] = []
    while waiting:
        name, value = waiting.pop()
        if isinstance(value, _SETTINGS):
            settings.append((name, value))
        elif isinstance(value, tuple):
            waiting += [(name, item) for item in value]
        elif id(value) not in seen:
            seen[id(value)] = value
            codes += _with_nested(value.__code__) if _is_users_function(value, modules) else []
            waiting += _members(value, modules)
    assigned = {
        step.argval
        for code in codes
        if not code.co_name.endswith("init__")
        for step in dis.get_instructions(code)
        if step.opname in _ASSIGNING
    }
    constants = [c for code in codes for c in code.co_consts if isinstance(c, (*_SETTINGS, tuple))]
    steps = [(code.co_code, code.co_names) for code in codes]
    return [*steps, *constants, *(pair for pair in settings if pair[0] not in assigned)]


def _is_users_function(value: Any, modules: Container[Any]) -> bool:
    return isinstance(value, FunctionType) and value.__module__ in modules


def _with_nested(code: CodeType) -> list[CodeType]:
    inner = (constant for constant in code.co_consts if isinstance(constant, CodeType))
    return [code, *chain.from_iterable(map(_with_nested, inner))]


def _members(value: Any, modules: Container[Any]) -> Iterable[Named]:
    """What calling it may use, as far as that is the user's."""
    if isinstance(value, partial):
        return [("", (value.func, *value.args)), *value.keywords.items()]
    if isinstance(value, MethodType):
        return [("", (value.__func__, value.__self__))]
    if _is_users_function(value, modules):
        return _named_in(value, modules)
    if isinstance(value, type) and value.__module__ in modules:
        own = [
            (key, item) for key, item in vars(value).items() if callable(item) or key[:2] != "__"
        ]
        return [("", value.__bases__), *own]
    if type(value).__module__ in modules:
        return [("", type(value)), *getattr(value, "__dict__", {}).items()]
    return [("", getattr(value, "__wrapped__", None))]


def _named_in(function: FunctionType, modules: Container[Any]) -> Iterator[Named]:
    """Its defaults, and the values that its names have outside it."""
    yield "", function.__defaults__
    yield from (function.__kwdefaults__ or {}).items()
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):  # it has no value yet
            yield name, cell.cell_contents
    names = [name for code in _with_nested(function.__code__) for name in code.co_names]
    imported = [v for v in map(function.__globals__.get, names) if isinstance(v, ModuleType)]
    for scope in (function.__globals__, *(vars(m) for m in imported if m.__name__ in modules)):
        yield from ((name, scope[name]) for name in names if name in scope)
