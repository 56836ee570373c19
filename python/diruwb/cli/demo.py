# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb demo"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..blocks import base
from ..blocks.equalizer import equalizer
from ..blocks.error_counter import error_counter
from ..blocks.multipath_channel import multipath_channel
from ..blocks.native import autocorrelator_ff, receive_filter_ff
from ..blocks.payloads import payload_sink, payload_source
from ..blocks.pulse_source import pulse_source
from ..blocks.receiver import receiver
from ..blocks.recordings import recording_sink, recording_source
from ..blocks.transmitter import transmitter
from ..experiment.figure import figure_format, new_figure, save_figure
from ..experiment.report import draw_decisions, draw_signal
from ..files.channel_file import load_channel
from ..files.output import check_outputs
from ..model.arrays import Array
from ..model.link import Link

LINK, CHANNEL, SEED, BITS = Link(), "severe", 3, 100_000
BLOCK_EBN0_DB, FRAME_EBN0_DB = 22, 27
MESSAGE = "Hello through 200 ns of echoes."
DETECTORS = {"slicer": "slicer", "sdp": "SDP equalizer", "exhaustive": "exhaustive search"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", default="demo.png", help="the picture (default: demo.png)"
    )


def _send(graph: gr.top_block, bits: Array) -> tuple[Any, Any]:
    """Adds the link up to the receive filter; returns the source of the bits, and that filter."""
    source, matched = blocks.vector_source_b(bits.tolist()), receive_filter_ff(LINK.filter_taps)
    channel = multipath_channel(LINK, CHANNEL, BLOCK_EBN0_DB, SEED)
    graph.connect(source, pulse_source(LINK), channel, matched)
    return source, matched


def _compare_detectors(bits: Array) -> dict[str, Array]:
    """Prints the error rates, and returns the decision variables."""
    graph = gr.top_block()
    source, matched = _send(graph, bits)
    correlator = autocorrelator_ff(LINK.delays_samples, LINK.code, LINK.integration_samples)
    graph.connect(matched, correlator)
    counters = {name: error_counter() for name in DETECTORS}
    sinks = {name: blocks.vector_sink_f() for name in DETECTORS}
    for name in DETECTORS:
        detector = equalizer(LINK, name)
        graph.connect(source, counters[name])
        graph.connect(correlator, detector, (counters[name], 1))
        graph.connect((detector, 1), sinks[name])
    base.run(graph)
    print(f"{BITS:,} random bits over one '{CHANNEL}' channel at Eb/N0 = {BLOCK_EBN0_DB} dB:")
    print(f"{'':12}" + "".join(f"{title:>19}" for title in DETECTORS.values()))
    print(f"{'  errors':12}" + "".join(f"{counter.errors:19}" for counter in counters.values()))
    print("  error rate" + "".join(f"{counter.rate:19.2e}" for counter in counters.values()))
    return {name: np.array(sink.data()) for name, sink in sinks.items()}


def _draw(path: str, bits: Array, soft: dict[str, Array]) -> None:
    graph, waveform = gr.top_block(), blocks.vector_sink_f()
    graph.connect(_send(graph, bits[: LINK.block_symbols])[1], waveform)
    base.run(graph)
    response = load_channel(CHANNEL).draw(LINK, SEED).response(LINK)
    figure = new_figure(10, 6)
    (first, second), (before, after) = figure.subplots(2, 2)
    draw_signal(first, LINK, response.samples[:3000], "One pulse through the channel")
    draw_signal(
        second, LINK, np.array(waveform.data()[:3000]), "One block after the receive filter"
    )
    draw_decisions(before, soft["slicer"], bits, "Before equalization", "sent")
    draw_decisions(after, soft["sdp"], bits, "After the SDP equalizer", "sent")
    save_figure(figure, path)


def _carry_message(folder: Path) -> str:
    sent, recording, received = (folder / name for name in ("sent", "air.sigmf-meta", "received"))
    sent.write_text(MESSAGE)
    graph, sender = gr.top_block(), transmitter(LINK)
    channel = multipath_channel(
        LINK, CHANNEL, FRAME_EBN0_DB, SEED, delay_samples=4321.5, clock_ppm=20, adc_bits=8
    )
    graph.msg_connect(payload_source(sent), "pdus", sender, "pdus")
    graph.connect(sender, channel, recording_sink(recording, LINK))
    base.run(graph)

    graph, decoder = gr.top_block(), receiver(LINK)
    graph.connect(recording_source(recording, LINK), decoder)
    graph.msg_connect(decoder, "frames", payload_sink(received), "frames")
    base.run(graph)
    return received.read_text()


def run(options: argparse.Namespace) -> None:
    figure_format(options.output)
    check_outputs([options.output])
    bits = np.random.default_rng(SEED).integers(0, 2, BITS, np.uint8)
    _draw(options.output, bits, _compare_detectors(bits))
    with tempfile.TemporaryDirectory() as folder:
        message = _carry_message(Path(folder))
    print(f"A message through a recording at {FRAME_EBN0_DB} dB, with timing and channel unknown:")
    print(f"  {message}\nThe picture is {options.output}")
