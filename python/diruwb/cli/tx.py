# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb tx"""

import argparse
import sys

from gnuradio import gr

from ..blocks.payloads import payload_source
from ..blocks.recordings import recording_sink
from ..blocks.runtime import running
from ..blocks.transmitter import DEFAULT_GAP_SYMBOLS, transmitter
from ..files.output import check_outputs
from ..files.output_format import files_of, is_wav, output_datatype
from ..files.resampling import output_rate, peak_at_rate
from ..model.header import FRAME_VERSION
from ..model.link import Link
from . import options as shared


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("payload", help="the file to send; - is standard input")
    shared.add_recording_output(parser)
    shared.add_link(parser)
    add(
        "--sample-rate",
        type=float,
        metavar="HZ",
        help="write the same waveform at a generator's own rate (default: the link's)",
    )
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


def _scale(options: argparse.Namespace, link: Link, rate: float) -> float:
    """Integers and sound cards hold +-1, which no payload may make the signal pass."""
    integers = output_datatype(options.output, link, options.datatype).integer_bits
    return 1 / max(1, peak_at_rate(link, rate)) if integers or is_wav(options.output) else 1


def run(options: argparse.Namespace) -> None:
    link = shared.load_link(options)
    rate = output_rate(link, options.sample_rate)
    sender = transmitter(link, options.gap_symbols, options.fec, options.frame_version)
    source = payload_source(options.payload, options.frame_bytes)
    check_outputs(files_of(options.output), [*source.input_files, *shared.link_files(options)])
    sink = recording_sink(
        options.output,
        link,
        options.datatype,
        _scale(options, link, rate),
        keep_partial=False,
        sample_rate=rate,
        centre_hz=link.carrier_hz if link.complex_samples and link.carrier_hz else None,
    )
    graph = gr.top_block()
    graph.msg_connect(source, "pdus", sender, "pdus")
    graph.connect(sender, sink)
    running.run(graph)
    frames = f"{source.frames} frame{'s' * (source.frames != 1)}"
    print(f"{frames}, {sink.samples} samples at {rate:g} S/s", file=sys.stderr)
