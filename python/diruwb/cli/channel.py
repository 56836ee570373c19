# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb channel"""

import argparse
import math
import os
import sys
from functools import partial

from gnuradio import gr

from ..blocks.converter import Converter, MisfitError
from ..blocks.multipath_channel import multipath_channel
from ..blocks.recordings import recording_sink, recording_source
from ..blocks.runtime import running
from ..errors import number
from ..files.levels import Levels
from ..files.output import check_outputs, is_stream
from ..files.output_format import files_of, output_datatype
from ..files.recording import Recording, log
from ..model.link import Link
from . import options as shared
from .channel_options import MOVEMENT, add_channel, channel_name
from .interferer_options import add_interferers, input_files, interferers

_IMPAIRMENTS = MOVEMENT | {
    "delay_samples": "before the signal starts",
    "clock_ppm": "error of the sample clock, and of a complex link's carrier",
    "carrier_offset_hz": "in place of that of --clock-ppm",
    "phase_deg": "of the carrier",
    "linewidth_hz": "of the carrier, which gives it phase noise",
    "tone_amplitude": "of a narrowband tone",
    "tone_hz": "its frequency",
    "gain": "a factor on signal, noise and tone",
    "dc_offset": "added after the gain",
    "full_scale": "range of the converter, and of integers (default: just above signal and noise)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    shared.add_recording(parser)
    shared.add_recording_output(parser)
    shared.add_link(parser, "the recording's, or reference")
    add_channel(parser)
    add("--ebn0", type=float, default=math.inf, metavar="DB", help="(default: no noise)")
    add("--seed", type=shared.count, default=0, metavar="N")
    add_interferers(parser)
    add = parser.add_argument_group("impairments").add_argument
    for name, meaning in _IMPAIRMENTS.items():
        add(shared.flag(name), type=float, metavar="X", help=meaning)
    add("--adc-bits", type=shared.count, metavar="N", help="quantise to so many bits")


def _emulate(
    options: argparse.Namespace,
    recording: Recording,
    link: Link,
    output: str,
    full_scale: float | None,
) -> int:
    """Returns the samples written. Without a range it guesses one, from pulses of energy 1."""
    faults = shared.given(options, *_IMPAIRMENTS)
    faults["full_scale"] = full_scale
    others = interferers(options)
    channel = multipath_channel(
        link, channel_name(options), options.ebn0, options.seed, interferers=others, **faults
    )
    datatype, adc_bits = output_datatype(options.output, link, options.datatype), options.adc_bits
    levels = Levels(adc_bits or datatype.integer_bits, channel.full_scale)
    is_guess, chain = full_scale is None, [recording_source(recording, link), channel]
    if adc_bits or (datatype.integer_bits and is_guess):
        chain.append(Converter(link, adc_bits or 0, levels, is_guess, bool(recording.paths)))
    scale = 1 / channel.full_scale if datatype.integer_bits else 1
    sink = recording_sink(output, link, datatype.name, scale, keep_partial=False)
    graph = gr.top_block()
    graph.connect(*chain, sink)
    running.run(graph)
    if loss := levels.loss():
        log.warning("in the converter, %s", loss)
    return sink.samples


def run(options: argparse.Namespace) -> None:
    recording, link = shared.open_with_link(options)
    link = recording.tuned(link)
    inputs = [*shared.files_read(options, recording.paths), *input_files(options)]
    check_outputs(files_of(options.output), inputs)
    if options.full_scale is not None:
        number("full_scale", options.full_scale, 1e-30, 1e30)  # what floats can be divided by
    emulate = partial(_emulate, options, recording, link)
    integer_bits = output_datatype(options.output, link, options.datatype).integer_bits
    guesses = options.full_scale is None and (options.adc_bits or integer_bits)
    try:
        if guesses and recording.paths and is_stream(options.output):
            emulate(os.devnull, None)  # a pipe could not take a wrong guess back
        samples = emulate(options.output, options.full_scale)
    except MisfitError as misfit:
        if not recording.paths:
            raise
        samples = emulate(options.output, misfit.full_scale)
    print(f"{samples} samples at {link.sample_rate:g} S/s", file=sys.stderr)
