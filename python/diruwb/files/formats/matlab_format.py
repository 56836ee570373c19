# SPDX-License-Identifier: GPL-3.0-or-later
"""MATLAB's .mat: vectors are signals, and the names of the other variables tell the rate."""

import re

import numpy as np

from ...errors import InputError, printable
from ...model.arrays import Array
from ..datatype import MAX_SIGNALS
from ..recording import Recording, log
from ..source import Source
from .axis import axes_among
from .interface import Evidence, Format, Request
from .loaded import loaded_recording
from .matlab_settings import Settings, is_named_as_frequencies, is_named_as_times, unit_of_times
from .matlab_variables import numeric_variables

_PAIRS = {"i": "q", "re": "im", "real": "imag"}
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


def _axes(source: Source, columns: dict[str, Array]) -> dict[str, Array]:
    """The columns of times or of sample numbers."""
    names = list(columns)
    named = [name for name in names if is_named_as_times(name)]
    rising = [names[k] for k in axes_among(list(columns.values())) if names[k] not in named]
    guessed = [
        name for name in rising if not (unit_of_times(name) or is_named_as_frequencies(name))
    ]
    if guessed:
        listed = printable(", ".join(guessed))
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
    samples, settings = signals[names[index]], Settings(source, variables, names, names[index])
    fitting = {name: times for name, times in axes.items() if len(times) == len(samples)}
    rate = settings.sample_rate(fitting, order=list(columns))
    recording = loaded_recording(source, FORMAT.name, samples, rate, names, index)
    recording.centre_hz = settings.centre_hz() if recording.is_complex else None
    return recording


FORMAT = Format("MATLAB", _recognise, _open, endings=(".mat",))
