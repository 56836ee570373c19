# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples without a header, as GNU Radio's File Sink and most radio programs write them."""

from ...errors import InputError
from ..datatype import Datatype
from ..recording import Recording, log
from ..source import Source
from . import plausibility
from .binary import Trace, open_trace
from .interface import Evidence, Format, Request
from .names import is_of_gqrx, tuning_in


def datatype_of(source: Source, expect_complex: bool) -> Datatype:
    """The type that the user gave, that the name states, or floats, if the values can be that."""
    named = Datatype.from_suffix(source.path.suffix)
    is_complex = expect_complex or is_of_gqrx(source.filename)
    datatype = source.datatype or named or Datatype.of_floats(is_complex)
    data = plausibility.excerpt(source)
    if datatype.part.kind == "f":
        is_plausible = plausibility.can_be_floats(data, datatype.part)
    else:
        is_plausible = not plausibility.are_surely_floats(data)
    if is_plausible:
        if datatype.part == "<f4" and not source.datatype and plausibility.begins_with_header(data):
            log.warning("%s seems to begin with a header, which is read as samples", source.name)
        return datatype
    kind = "floats" if datatype.part.kind == "f" else "integers"
    doubt = (
        f"the values of {source.name} are not plausible as {kind} ({datatype.name}): "
        f"{plausibility.likely_content(data, datatype.is_complex)}"
    )
    if not source.datatype:
        raise InputError(
            f"{doubt}. If it holds bare samples, give their type with --input-datatype"
        )
    log.warning("%s. They are read as given", doubt)
    return datatype


def _recognise(source: Source) -> Evidence:
    return Evidence.DATATYPE_GIVEN if source.datatype else Evidence.LAST_RESORT


def _open(source: Source, request: Request) -> Recording:
    datatype, tuning = datatype_of(source, request.expect_complex), tuning_in(source.filename)
    size = None if source.size is None else datatype.whole_bytes(source.name, source.size)
    trace = Trace("1", datatype, [(0, size)], tuning.sample_rate)
    recording = open_trace(source, "raw", [trace], request)
    recording.centre_hz = tuning.centre_hz if tuning.sample_rate and datatype.is_complex else None
    return recording


FORMAT = Format("raw", _recognise, _open)
