# SPDX-License-Identifier: GPL-3.0-or-later
"""The one way in for every recording."""

from pathlib import Path

from ..errors import number
from .datatype import Datatype
from .formats.binary import open_npy, open_raw
from .formats.csv_reader import open_csv
from .recording import Recording, log
from .source import Source, open_if_sigmf


def open_recording(
    path: str | Path,
    sample_rate: float | None = None,
    signal: str | int | None = None,
    datatype: str | None = None,
    expect_complex: bool = False,
) -> Recording:
    """Opens SigMF, CSV, .npy or raw samples; "-" is standard input.

    `signal` is a name, or a number from 1. A raw file has the `datatype` that is given, or that
    its ending names; failing that it holds floats, complex ones if `expect_complex`.
    """
    recording = open_if_sigmf(path, signal) or _open_single(
        Source(path, datatype), signal, expect_complex
    )
    if datatype and recording.format != "raw":
        log.warning("%s states its own format, so the datatype given is not used", recording.name)
    if sample_rate is not None:
        stated, recording.sample_rate = (
            recording.sample_rate,
            number("the sample rate", sample_rate, 1e-6),
        )
        if stated and abs(stated / sample_rate - 1) > 1e-9:
            log.warning("%s states %g S/s; using %g as given", recording.name, stated, sample_rate)
    return recording


def _open_single(source: Source, signal: str | int | None, expect_complex: bool) -> Recording:
    if source.format == "npy":
        recording = open_npy(source.name, source.open, source.size or 0, signal)
    elif source.format == "CSV":
        recording = open_csv(source.name, source.open_text, signal)
    else:
        datatype = source.datatype or Datatype.of_floats(expect_complex)
        recording = open_raw(source.name, source.open, source.size, datatype, signal)
    recording.paths = source.paths
    return recording
