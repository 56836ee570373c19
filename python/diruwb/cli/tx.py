# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb tx"""

import argparse
import sys

from gnuradio import gr

from ..blocks import base
from ..blocks.payloads import payload_source
from ..blocks.recordings import recording_sink
from ..blocks.transmitter import DEFAULT_GAP_SYMBOLS, transmitter
from ..files.output import check_outputs
from ..files.writer import files_of, output_datatype
from ..model.header import FRAME_VERSION
from ..model.synthesis import worst_peak
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("payload", help="the file to send; - is standard input")
    shared.add_recording_output(parser)
    shared.add_link(parser)
    add(
        "--frame-bytes",
        type=shared.count,
        default=128,
        metavar="N",
        help="1 to 4096 (default: 128)",
    )
    add(
        "--gap-symbols",
        type=shared.count,
        default=DEFAULT_GAP_SYMBOLS,
        metavar="N",
        help="silence after each frame (default: %(default)s)",
    )
    add(
        "--fec",
        default="none",
        metavar="RATE",
        help="error correction: none, 1/2 or 3/4 (default: none)",
    )
    add(
        "--frame-version",
        type=shared.count,
        default=FRAME_VERSION,
        metavar="N",
        help="1 is for the first release's receiver (default: %(default)s)",
    )


def run(options: argparse.Namespace) -> None:
    link = shared.load_link(options)
    sender = transmitter(link, options.gap_symbols, options.fec, options.frame_version)
    source = payload_source(options.payload, options.frame_bytes)
    check_outputs(files_of(options.output), [*source.input_files, *shared.link_files(options)])
    integers = output_datatype(options.output, link, options.datatype).full_scale > 1
    scale = 1 / max(1, worst_peak(link, link.pulse)) if integers else 1
    sink = recording_sink(options.output, link, options.datatype, scale, keep_partial=False)
    graph = gr.top_block()
    graph.msg_connect(source, "pdus", sender, "pdus")
    graph.connect(sender, sink)
    base.run(graph)
    print(
        f"{source.frames} frames, {sink.samples} samples at {link.sample_rate:g} S/s",
        file=sys.stderr,
    )
