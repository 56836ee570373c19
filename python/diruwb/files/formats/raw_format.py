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
    if doubt := _doubt(source, datatype):
        if not source.datatype:
            raise InputError(
                f"{doubt}. If it holds bare samples, give their type with --input-datatype"
            )
        log.warning("%s. They are read as given", doubt)
    return datatype


def _doubt(source: Source, datatype: Datatype) -> str:
    """What speaks against bare samples of that type. A mere suspicion is only a warning."""
    data, are_floats = plausibility.excerpt(source), datatype.part.kind == "f"
    if are_floats:
        is_plausible = plausibility.can_be_floats(data, datatype.part)
    else:
        is_plausible = not plausibility.are_surely_floats(data)
    if not is_plausible:
        return (
            f"the values of {source.name} are not plausible as "
            f"{'floats' if are_floats else 'integers'} ({datatype.name}): "
            f"{plausibility.likely_content(data, datatype.is_complex)}"
        )
    if are_floats and plausibility.has_header(source):
        return f"the first bytes of {source.name} are a header of a format that is not read"
    if datatype.part == "<f4" and not source.datatype and plausibility.may_have_header(data):
        log.warning("%s seems to begin with a header, which is read as samples", source.name)
    return ""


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
