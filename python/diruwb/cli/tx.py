# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb tx"""

import argparse
import sys
from collections.abc import Iterator
from functools import partial

from gnuradio import gr

from ..blocks.payloads import payload_source
from ..blocks.recordings import recording_sink
from ..blocks.runtime import running
from ..blocks.transmitter import DEFAULT_GAP_SYMBOLS, transmitter
from ..errors import InputError, one_of, whole_number
from ..files.output import check_outputs
from ..files.output_format import files_of, is_wav, output_datatype
from ..files.process import input_path
from ..files.resampling import output_rate, peak_at_rate
from ..files.timeline import TUNED, Mark
from ..files.writer import RecordingWriter
from ..model.arrays import Array
from ..model.header import FRAME_VERSION
from ..model.link import Link
from ..model.prbs import PRBS
from . import options as shared
from .tx_stream import looped, played_once

_OF_THE_TRANSMITTER = ("gap_symbols", "fec", "frame_version")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("payload", nargs="?", help="the file to send; - is standard input")
    shared.add_recording_output(parser)
    shared.add_link(parser)
    add(
        "--sample-rate",
        type=float,
        metavar="HZ",
        help="write the same waveform at a generator's own rate (default: the link's)",
    )
    add = parser.add_argument_group("frames").add_argument
    add("--frame-bytes", type=shared.count, metavar="N", help="1 to 4096 (default: 128)")
    add(
        "--gap-symbols",
        type=shared.count,
        metavar="N",
        help=f"silence after each frame (default: {DEFAULT_GAP_SYMBOLS})",
    )
    add("--fec", metavar="RATE", help="error correction: none, 1/2 or 3/4 (default: none)")
    add(
        "--frame-version",
        type=shared.count,
        metavar="N",
        help=f"1 is for a receiver of version 0.1 (default: {FRAME_VERSION})",
    )
    add = parser.add_argument_group("a stream of symbols, in place of frames").add_argument
    add("--stream", action="store_true", help="the file holds a byte, 0 or 1, for each symbol")
    add("--pattern", metavar="NAME", help=f"in place of a file: {', '.join(PRBS)}")
    add("--symbols", type=shared.count, metavar="N", help="of the pattern (in a loop: one period)")
    add("--loop", action="store_true", help="write a waveform that repeats without a seam")


def _scale(options: argparse.Namespace, link: Link, rate: float) -> float:
    """Integers and sound cards hold +-1, which no payload may make the signal pass."""
    integers = output_datatype(options.output, link, options.datatype).integer_bits
    return 1 / max(1, peak_at_rate(link, rate)) if integers or is_wav(options.output) else 1


def _check_flags(options: argparse.Namespace, is_stream: bool) -> None:
    if (options.payload is None) == (options.pattern is None):
        raise InputError("give either a file to send or --pattern")
    if is_stream and (unused := shared.given(options, "frame_bytes", *_OF_THE_TRANSMITTER)):
        raise InputError(f"a stream has no frames: leave out {', '.join(map(shared.flag, unused))}")
    if options.loop and not is_stream:
        raise InputError("--loop needs --stream or --pattern")
    if options.symbols is not None and options.pattern is None:
        raise InputError("--symbols needs --pattern: a file is sent whole")
    if options.symbols is None and options.pattern is not None and not options.loop:
        raise InputError("--pattern needs --symbols, or --loop for a whole period")


def run(options: argparse.Namespace) -> None:
    is_stream = options.stream or options.pattern is not None
    _check_flags(options, is_stream)
    link = shared.load_link(options)
    rate = output_rate(link, options.sample_rate)
    centre_hz = link.carrier_hz if link.complex_samples and link.carrier_hz else None
    sent, samples = (_write_stream if is_stream else _write_frames)(options, link, rate, centre_hz)
    print(f"{sent}, {samples} samples at {rate:g} S/s", file=sys.stderr)


def _write_frames(
    options: argparse.Namespace, link: Link, rate: float, centre_hz: float | None
) -> tuple[str, int]:
    sender = transmitter(link, **shared.given(options, *_OF_THE_TRANSMITTER))
    source = payload_source(options.payload, **shared.given(options, "frame_bytes"))
    check_outputs(files_of(options.output), [*source.input_files, *shared.link_files(options)])
    sink = recording_sink(
        options.output,
        link,
        options.datatype,
        _scale(options, link, rate),
        keep_partial=False,
        sample_rate=rate,
        centre_hz=centre_hz,
    )
    graph = gr.top_block()
    graph.msg_connect(source, "pdus", sender, "pdus")
    graph.connect(sender, sink)
    running.run(graph)
    return f"{source.frames} frame{'s' * (source.frames != 1)}", sink.samples


def _stream(options: argparse.Namespace, link: Link, rate: float) -> Iterator[Array]:
    if options.pattern is None:
        from ..files.bits import read_bits  # slow to import

        bits = read_bits(options.payload)
        if options.loop:  # it needs its bits several times, and a pipe gives them once
            return looped(link, list(bits).copy, rate)
        return played_once(link, bits, rate)
    pattern = PRBS[one_of("pattern", options.pattern, PRBS)]
    symbols = 2**pattern.order - 1 if options.symbols is None else options.symbols
    pieces = partial(pattern.in_pieces, whole_number("--symbols", symbols, 1))
    return looped(link, pieces, rate) if options.loop else played_once(link, pieces(), rate)


def _write_stream(
    options: argparse.Namespace, link: Link, rate: float, centre_hz: float | None
) -> tuple[str, int]:
    inputs = shared.link_files(options)
    if options.payload is not None:
        inputs.append(input_path(options.payload))
    check_outputs(files_of(options.output), inputs)
    scale, pieces = _scale(options, link, rate), _stream(options, link, rate)
    with RecordingWriter(options.output, link, options.datatype, rate) as writer:
        writer.mark([Mark(0, TUNED, centre_hz)] if centre_hz else [])
        for samples in pieces:
            writer.write(samples * float(scale))
    return "a loop" if options.loop else "a stream", writer.count
