# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb correlate"""

import argparse
import sys
from collections.abc import Iterator

import numpy as np

from ..emulate.analog import AnalogFrontEnd, FrontEndFaults, peak
from ..errors import InputError
from ..files.correlation_writer import CorrelationWriter, statement, table_format
from ..files.output import check_outputs
from ..files.output_format import files_of
from ..files.recording import Recording
from ..files.timeline import TUNED
from ..model.arrays import Array, pushed_through
from ..model.front_end import FrontEnd
from ..model.link import Link
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_recording(parser)
    shared.add_tuning(parser)
    add(
        "-o",
        "--output",
        required=True,
        help="NAME.sigmf-meta, NAME.csv or NAME.npy; - is CSV on standard output",
    )
    shared.add_link(parser, "the recording's, or reference")
    shared.add_front_end(add)
    add("--metric", default="pulse", help="pulse writes y, and symbol z alone (default: pulse)")
    add("--adc-bits", type=shared.count, metavar="N", help="quantise the output to so many bits")
    add("--full-scale", type=float, metavar="X", help="that converter's range (default: the peak)")
    shared.add_branch_faults(parser, "faults of the front end")


def _rows(recording: Recording, link: Link, analog: AnalogFrontEnd) -> Iterator[Array]:
    return pushed_through(analog.push, recording.at_link_rate(link), np.zeros(0, link.dtype))


def _analog(options: argparse.Namespace, recording: Recording, ideal: FrontEnd) -> AnalogFrontEnd:
    """A converter without a given range gets one from a first pass over the recording."""
    faults = FrontEndFaults(**shared.given(options, *shared.BRANCH_FAULTS, "adc_bits"))
    full_scale = options.full_scale
    if full_scale is not None and not faults.adc_bits:
        raise InputError("--full-scale is the range of a converter: give --adc-bits too")
    if full_scale is None and faults.adc_bits:
        if not recording.paths:
            raise InputError("a pipe's peak is not known beforehand: give --full-scale")
        full_scale = max(map(peak, _rows(recording, ideal.link, AnalogFrontEnd(ideal, faults))))
    return AnalogFrontEnd(ideal, faults, full_scale)


def run(options: argparse.Namespace) -> None:
    recording, link = shared.open_with_link(options)
    recording = shared.tuned_part(options, recording, link)
    recording.check(link)
    link = recording.tuned(link)  # a delay line's error turns the carrier's phase
    chosen = table_format(options.output)
    check_outputs(files_of(options.output), shared.files_read(options, recording.paths))
    front_end = FrontEnd(link, **shared.given(options, "metric", *shared.FRONT_END))
    analog = _analog(options, recording, front_end)
    with CorrelationWriter(options.output, front_end) as writer:
        marks = recording.timeline(link).marks(link.symbol_samples)
        writer.mark(mark for mark in marks if mark.key != TUNED)  # y lies at no frequency
        for rows in _rows(recording, link, analog):
            writer.write(rows)
        if not writer.count:
            raise InputError(f"{recording.name} holds no samples")
    print(
        f"{writer.count} rows of {front_end.columns} at {link.bit_rate:g} rows a second",
        file=sys.stderr,
    )
    if chosen == "npy" and "lines" in statement(front_end):
        flag = shared.flag("lags_samples" if front_end.lags_samples else "reach")
        print(f".npy cannot state the lines: give 'diruwb rx' the same {flag}", file=sys.stderr)
