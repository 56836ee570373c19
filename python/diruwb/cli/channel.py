# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb channel"""

import argparse
import math
import sys

from gnuradio import gr

from ..blocks import running
from ..blocks.multipath_channel import multipath_channel
from ..blocks.recordings import recording_sink, recording_source
from ..files.output import check_outputs
from ..files.output_format import files_of, output_datatype
from . import options as shared
from .channel_options import add_channel, channel_name
from .interferer_options import add_interferers, input_files, interferers

_IMPAIRMENTS = {
    "delay_samples": "before the signal starts",
    "clock_ppm": "error of the sample clock, and of a complex link's carrier",
    "carrier_offset_hz": "in place of that of --clock-ppm",
    "phase_deg": "of the carrier",
    "linewidth_hz": "of the carrier, which gives it phase noise",
    "tone_amplitude": "of a narrowband tone",
    "tone_hz": "its frequency",
    "gain": "a factor on signal, noise and tone",
    "dc_offset": "added after the gain",
    "full_scale": "range of the converter (default: just above signal and noise)",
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


def run(options: argparse.Namespace) -> None:
    recording, link = shared.open_with_link(options)
    link = recording.tuned(link)
    check_outputs(files_of(options.output), [*recording.paths, *input_files(options)])
    channel = multipath_channel(
        link,
        channel_name(options),
        options.ebn0,
        options.seed,
        interferers=interferers(options),
        **shared.given(options, *_IMPAIRMENTS, "adc_bits"),
    )
    integers = output_datatype(options.output, link, options.datatype).full_scale > 1
    scale = 1 / channel.full_scale if integers else 1
    source = recording_source(recording, link)
    sink = recording_sink(options.output, link, options.datatype, scale, keep_partial=False)
    graph = gr.top_block()
    graph.connect(source, channel, sink)
    running.run(graph)
    print(f"{sink.samples} samples at {link.sample_rate:g} S/s", file=sys.stderr)
