# SPDX-License-Identifier: GPL-3.0-or-later
"""Which traces of a file are its channel."""

import re

from ...errors import InputError, printable
from ...text.columns import Column
from ...text.titles import Role
from ...text.traces import Trace
from .account import Account, listed
from .settings import advice
from .sheet import Sheet

_S_PARAMETER = re.compile(
    r"(?:(?<![a-z])|(?<=re|im|db)|(?<=ang|mag|abs|arg)|(?<=real))s(?:(\d)(\d)(?!\d)|\(?(\d+)[,_](\d+))",
    re.I,
)
# Where a file has the response in several forms, the first of these tells most.
_FORMS = (Role.REAL, Role.AMPLITUDE, Role.MAGNITUDE, Role.DECIBELS, Role.POWER, Role.UNKNOWN)

Ports = tuple[int, int]  # to, from


def choose(sheet: Sheet, traces: list[Trace], account: Account) -> list[Trace]:
    if account.use("trace"):
        return [t for one in account.settings.traces for t in _called(sheet.name, traces, one)]
    if usual := _usual_parameter(traces, account):
        traces = [trace for trace in traces if ports_of(trace.parts[0].title) == usual]
    if not (chosen := _most_telling(traces)):
        advised = "a channel file has delay_ns,amplitude or delay_ns,real,imag, for example"
        if any(trace.axis and trace.axis.role is Role.FREQUENCY for trace in traces):
            advised = "a sweep needs magnitudes with its phases, as a Touchstone file has them"
        raise InputError(
            f"{sheet.name} has no column of amplitudes among {listed(sheet.columns)}: {advised}"
        )
    _refuse_ambiguous_pair(sheet, chosen)
    return chosen


def ports_of(title: str) -> Ports | None:
    """The ports of the S-parameter that a title names."""
    found = _S_PARAMETER.search(title)
    return (int(found[1] or found[3]), int(found[2] or found[4])) if found else None


def _spelled(ports: Ports) -> str:
    return f"S{ports[0]}{'_' * (max(ports) > 9)}{ports[1]}"


def _usual_parameter(traces: list[Trace], account: Account) -> Ports | None:
    """S21, or else the first that runs between two ports, or else the first."""
    named = list(dict.fromkeys(filter(None, (ports_of(t.parts[0].title) for t in traces))))
    if not named:
        return None
    usual = min(named, key=lambda ports: (ports != (2, 1), ports[0] == ports[1]))
    if len(named) > 1:
        account.used["trace"] = _spelled(usual)
        account.notes.append(
            f"of its {len(named)} S-parameters, {_spelled(usual)} is taken; --trace chooses another"
        )
    if usual[0] == usual[1]:
        account.notes.append(f"{_spelled(usual)} is a reflection, and is taken as the channel")
    return usual


def _names(column: Column) -> list[str]:
    ports = ports_of(column.title)
    return [*([_spelled(ports)] if ports else []), column.name, column.title]


def _called(name: str, traces: list[Trace], wanted: str) -> list[Trace]:
    """The traces of that name, or the one of that number from 1."""
    key = wanted.lower()
    found = [t for t in traces if any(key in map(str.lower, _names(c)) for c in t.parts)]
    found = found or [trace for number, trace in enumerate(traces, 1) if str(number) == key]
    if not found:
        names = listed(printable(_names(trace.parts[0])[0]) for trace in traces)
        raise InputError(
            f"{name} has no trace '{printable(wanted)}': give a number from 1 to {len(traces)}"
            + f" or one of {names}" * bool(names)
        )
    return _most_telling(found) or found


def _most_telling(traces: list[Trace]) -> list[Trace]:
    """The traces that are responses, and in the best form that the file has."""
    ranks = {t: (not t.is_complex, _FORMS.index(t.role)) for t in traces if t.role in _FORMS}
    best = min(ranks.values(), default=None)
    return [trace for trace, rank in ranks.items() if rank == best]


def _refuse_ambiguous_pair(sheet: Sheet, traces: list[Trace]) -> None:
    """Two columns that no title tells apart may be the halves of one response."""
    if len(traces) != 2 or any(trace.is_complex for trace in traces):
        return
    (first,), (second,) = (trace.parts for trace in traces)
    nameless = not (first.is_titled or second.is_titled) or first.name == second.name
    same_axis = traces[0].axis is traces[1].axis and first.at != second.at
    if nameless and same_axis and first.role is Role.UNKNOWN and not sheet.turned:
        raise InputError(
            f"{sheet.name} does not say what its columns {first.at + 1} and {second.at + 1} are: "
            f"give {advice('values', 'real-imag')}, or db-deg or magnitude-deg, or amplitude for "
            "two responses" + ". If the first holds delays, give --axis-unit" * (not traces[0].axis)
        )
