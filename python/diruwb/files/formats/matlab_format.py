# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat: vectors are signals, and the names of the other variables tell the rate."""

import re
from collections.abc import Iterator

import numpy as np

from ...errors import InputError, number, printable
from ...model.arrays import Array
from ...text.time_axis import time_unit
from ..datatype import MAX_SIGNALS
from ..recording import Recording, log
from ..source import Source
from .axis import axes_among, rate_of_axis
from .binary import rate_of_step
from .interface import Evidence, Format, Request
from .loaded import loaded_recording
from .matlab_variables import numeric_variables

# These match the last part of a name, in lower case and without underscores.
_RATE = re.compile(r"(fs|fsamp(le)?|sr|srate|samp(le|ling)?(rate|freq(uency)?)|.*clock)([kmg]?hz)?")
_STEP = re.compile(
    r"(dt|deltat|tinterval|xinc|xincrement|xdelta|increment|timestep"
    r"|sampl(e|ing)(interval|period|time))([pnum]?s)?"
)
_CENTRE = re.compile(r"(fc|cent(er|re)freq(uency)?|inputcenter)([kmg]?hz)?")
_TIMES = re.compile(r"(t|times?|timeaxis|tvec)([pnum]?s)?")
_PAIRS = {"i": "q", "re": "im", "real": "imag"}
_HERTZ = {"khz": 1e3, "mhz": 1e6, "ghz": 1e9}
# Version 4 has no mark. Its first variable begins with a type, a shape, a flag and a name's length.
_VERSION_4 = re.compile(
    rb"[\x00-\x33]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]\w*\0"
    rb"|\0\0[\3\4].{9}\0{3}[\0\1]\0{3}[\2-\x40][A-Za-z]\w*\0",
    re.DOTALL,
)


def _recognise(source: Source) -> Evidence:
    if source.head[124:128] in (b"\0\1IM", b"\0\2IM", b"\1\0MI", b"\2\0MI"):
        return Evidence.SIGNATURE if b"MAT" in source.head[:116] else Evidence.HINT
    return Evidence.HINT if _VERSION_4.match(source.head) else Evidence.NONE


def _key(name: str) -> str:
    return name.rpartition(".")[2].lower().replace("_", "")


def _seconds(name: str) -> float | None:
    """The unit at the end of a name such as t_ns."""
    return time_unit(name.split("_")[1:][-1:])


def _columns(source: Source, variables: dict[str, Array]) -> dict[str, Array]:
    """Every vector, and every column or row of a matrix, whichever are longer."""
    columns = {}
    for name, stored in variables.items():
        values = stored.squeeze()
        if values.size < 2:
            continue
        if values.ndim == 1:
            columns[name] = values
        elif values.ndim == 2 and min(values.shape) <= MAX_SIGNALS:
            is_tall = values.shape[0] >= values.shape[1]
            for k, column in enumerate(values.T if is_tall else values, 1):
                columns[f"{name}(:,{k})" if is_tall else f"{name}({k},:)"] = column
        else:
            log.warning(f"{source.name}: {printable(name)} of shape {values.shape} is left out")
    return columns


def _with_pairs_joined(columns: dict[str, Array]) -> dict[str, Array]:
    """Vectors named I and Q, or re and im, are one complex signal."""
    joined, by_lower = dict(columns), {name.lower(): name for name in columns}
    for name, real in columns.items():
        scope, dot, last = name.lower().rpartition(".")
        other = by_lower.get(f"{scope}{dot}{_PAIRS.get(last)}")
        if other in joined and len(joined[other]) == len(real):
            joined[name] = real + 1j * joined.pop(other)
    return joined


def _settings(variables: dict[str, Array], signal: str) -> Iterator[tuple[str, float]]:
    """The single numbers; those in the signal's struct come first."""
    scope = signal.rpartition(".")[0]
    for name in sorted(variables, key=lambda name: name.rpartition(".")[0] != scope):
        if variables[name].size == 1 and variables[name].dtype.kind != "c":
            yield name, float(variables[name].item())


def _stated_rates(source: Source, settings: list[tuple[str, float]]) -> Iterator[tuple[str, float]]:
    for name, value in settings:
        if _RATE.fullmatch(key := _key(name)):
            what = f"{printable(name)} in {source.name}"
            yield name, number(what, value * _HERTZ.get(key[-3:], 1), 1e-6)
        elif _STEP.fullmatch(key):
            yield name, rate_of_step(source, value * (_seconds(name) or 1))


def _rate(
    source: Source, settings: list[tuple[str, float]], axes: dict[str, Array]
) -> float | None:
    """That of a variable which states it, or else that of the times."""
    rates = list(_stated_rates(source, settings))[:1]
    for name, times in axes.items():
        is_asked = not rates or _TIMES.fullmatch(_key(name))  # other vectors may rise as they like
        if is_asked and (rate := rate_of_axis(source, printable(name), times, _seconds(name))):
            rates.append((name, rate))
    # Ts is as often the time of a symbol.
    if not rates and (steps := [each for each in settings if _key(each[0]) == "ts"]):
        log.warning("%s: taking %s as the time between samples", source.name, steps[0][0])
        return rate_of_step(source, steps[0][1])
    if not rates:
        return None
    (name, rate), others = rates[0], rates[1:]
    for other, differing in others:
        if abs(differing / rate - 1) > 1e-3:
            log.warning(
                f"{source.name}: {printable(name)} gives {rate:g} S/s and {printable(other)} "
                f"gives {differing:g}: using the first"
            )
    return rate


def _axes(source: Source, columns: dict[str, Array]) -> dict[str, Array]:
    """The columns of times or of sample numbers."""
    names = list(columns)
    named = [name for name in names if _TIMES.fullmatch(_key(name))]
    rising = [names[k] for k in axes_among(list(columns.values())) if names[k] not in named]
    if rising:
        listed = printable(", ".join(rising))
        log.warning("%s: taking %s as times in seconds, or sample numbers", source.name, listed)
    return {name: columns[name] for name in named + rising}


def _open(source: Source, request: Request) -> Recording:
    variables = numeric_variables(source)
    columns = _columns(source, variables)
    axes = _axes(source, columns)
    signals = _with_pairs_joined({name: columns[name] for name in columns if name not in axes})
    if not signals:
        raise InputError(f"{source.name} holds no vector of samples: save one, and its rate as fs")
    names = list(signals)
    index = request.choose(source, names, default=int(np.argmax(list(map(len, signals.values())))))
    samples, settings = signals[names[index]], list(_settings(variables, names[index]))
    own_axes = {name: times for name, times in axes.items() if len(times) == len(samples)}
    rate = _rate(source, settings, own_axes)
    recording = loaded_recording(source, FORMAT.name, samples, rate, names, index)
    for name, value in reversed(settings):
        if recording.is_complex and _CENTRE.fullmatch(key := _key(name)):
            recording.centre_hz = value * _HERTZ.get(key[-3:], 1) or None
    return recording


FORMAT = Format("MATLAB", _recognise, _open, endings=(".mat",))
