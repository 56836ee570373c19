# SPDX-License-Identifier: GPL-3.0-or-later
"""The one way in for every recording."""

import pkgutil
from collections.abc import Iterator
from functools import cache
from importlib import import_module
from pathlib import Path

from ..errors import InputError, number
from ..model.arrays import Array
from . import formats
from .formats import raw_format
from .formats.interface import Evidence, Format, Request
from .recording import Recording, log
from .source import Source
from .timeline import gaps_in_words


def open_recording(
    path: str | Path,
    sample_rate: float | None = None,
    signal: str | int | None = None,
    datatype: str | None = None,
    expect_complex: bool = False,
) -> Recording:
    """Opens a recording of any format that is known; "-" is standard input.

    `signal` is a name, or a number from 1. A raw file has the `datatype` that is given, or that
    its ending names; failing that it holds floats, complex ones if `expect_complex`.
    """
    source = Source(path, datatype)
    recording = open_as(format_of(source), source, Request(signal, expect_complex))
    if sample_rate is not None:
        stated = recording.sample_rate
        recording.sample_rate = number("the sample rate", sample_rate, 1e-6)
        if stated and abs(stated / sample_rate - 1) > 1e-9:
            log.warning("%s states %g S/s; using %g as given", recording.name, stated, sample_rate)
    return recording


@cache
def known_formats() -> list[Format]:
    """The FORMAT of each module formats/*_format.py."""
    names = [module.name for module in pkgutil.iter_modules(formats.__path__)]
    return [
        import_module(f".{name}", formats.__name__).FORMAT
        for name in names
        if name.endswith("_format")
    ]


def format_of(source: Source) -> Format:
    """The format for which there is the best evidence."""
    # Files that belong together are known by their names, and the one named need not exist.
    found = next((each for each in known_formats() if each.claims(source)), None)
    found = found or _by_content(source)
    if source.datatype and found is not raw_format.FORMAT:
        log.warning("%s states its own format, so the datatype given is not used", source.name)
    return found


def _by_content(source: Source) -> Format:
    evidence, found = max(
        ((each.recognise(source), each) for each in known_formats()), key=lambda pair: pair[0]
    )
    promised = [each.name for each in known_formats() if source.filename.endswith(each.endings)]
    if evidence == Evidence.LAST_RESORT and promised:
        raise InputError(
            f"{source.name} does not begin as a {' or '.join(promised)} file does: it is damaged, "
            "or of a kind that is not read. If it holds bare samples, give --input-datatype"
        )
    return found


def open_as(found: Format, source: Source, request: Request) -> Recording:
    """Opens a source in that format. Whatever a parser raises on it becomes one line."""
    with source.damage_reported(found.name):
        recording = found.open(source, request)
    unguarded = recording.chunks

    def chunks() -> Iterator[Array]:
        with source.damage_reported(found.name):
            yield from unguarded()

    _check_captures(found, source, recording)
    recording.chunks, recording.paths = chunks, recording.paths or source.paths
    return recording


def _check_captures(found: Format, source: Source, recording: Recording) -> None:
    for centre_hz in filter(None, (part.centre_hz for part in recording.parts)):
        if not abs(centre_hz) <= 1e12:
            raise source.damaged(f"it states a centre frequency of {centre_hz:g} Hz")
    item = "row" if recording.holds_correlations else "sample"
    if gaps := gaps_in_words(recording.captures, item):
        log.warning(
            f"{recording.name} has {gaps}, as its {found.gap_field} shows; nothing is decoded "
            "across a gap"
        )
