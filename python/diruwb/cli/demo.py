# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb demo"""

import argparse
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..blocks.equalizer import equalizer
from ..blocks.error_counter import error_counter
from ..blocks.learning_receiver import frame_equalizer, kernel_learner
from ..blocks.multipath_channel import multipath_channel
from ..blocks.native import blocks_of, output_for
from ..blocks.payloads import payload_sink, payload_source
from ..blocks.pulse_source import pulse_source
from ..blocks.recordings import correlation_sink, correlation_source
from ..blocks.runtime import running
from ..blocks.transmitter import transmitter
from ..experiment.figure import add_legend, figure_format, new_figure, save_figure
from ..experiment.report import draw_decisions, draw_signal
from ..files.channel_file import load_channel
from ..files.output import check_outputs
from ..model.arrays import Array
from ..model.front_end import FrontEnd
from ..model.link import Link

LINK, CHANNEL, SEED, BITS = Link(), "severe", 3, 100_000
EBN0_DB, DUMPS = 22, 4
MESSAGE = "Hello through 200 ns of echoes."
AVERAGE_COMMAND = (
    f"diruwb ber --channel {CHANNEL} --ebn0 {EBN0_DB} --detector slicer,sdp,exhaustive"
)
DETECTORS = {"slicer": "slicer", "sdp": "SDP equalizer", "exhaustive": "exhaustive search"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", default="demo.png", help="the picture (default: demo.png)"
    )


def _send(graph: gr.top_block, bits: Array, matched: Any) -> Any:
    """Adds the link up to the receive filter, `matched`, and returns the source of the bits."""
    source = blocks.vector_source_b(bits.tolist())
    channel = multipath_channel(LINK, CHANNEL, EBN0_DB, SEED)
    graph.connect(source, pulse_source(LINK), channel, matched)
    return source


def _compare_detectors(bits: Array) -> dict[str, Array]:
    """Prints the error rates, and returns the decision variables."""
    graph, (matched, correlator) = gr.top_block(), blocks_of(FrontEnd(LINK))
    source = _send(graph, bits, matched)
    graph.connect(matched, correlator)
    counters = {name: error_counter() for name in DETECTORS}
    sinks = {name: blocks.vector_sink_f() for name in DETECTORS}
    for name in DETECTORS:
        detector = equalizer(LINK, name)
        graph.connect(source, counters[name])
        graph.connect(correlator, detector, (counters[name], 1))
        graph.connect((detector, 1), sinks[name])
    running.run(graph)
    print(f"{BITS:,} random bits over one draw of the channel '{CHANNEL}' at Eb/N0 = {EBN0_DB} dB:")
    print(f"{'':12}" + "".join(f"{title:>19}" for title in DETECTORS.values()))
    print(f"{'  errors':12}" + "".join(f"{counter.errors:19}" for counter in counters.values()))
    print("  error rate" + "".join(f"{counter.rate:19.2e}" for counter in counters.values()))
    print("This one draw is far better than the average over many draws. To measure that, run:")
    print(f"  {AVERAGE_COMMAND}")
    return {name: np.array(sink.data()) for name, sink in sinks.items()}


def _draw(path: str, bits: Array, soft: dict[str, Array]) -> None:
    graph, matched, waveform = gr.top_block(), blocks_of(FrontEnd(LINK))[0], blocks.vector_sink_f()
    _send(graph, bits[: LINK.block_symbols], matched)
    graph.connect(matched, waveform)
    running.run(graph)
    response = load_channel(CHANNEL).draw(LINK, SEED).response(LINK)
    figure = new_figure(10, 6.4)
    figure.suptitle(
        f"One draw of the channel '{CHANNEL}' at $E_b/N_0$ = {EBN0_DB} dB. "
        f"It is far better than the average, which this measures:\n{AVERAGE_COMMAND}",
        fontsize="medium",
    )
    (first, second), (before, after) = figure.subplots(2, 2)
    draw_signal(first, LINK, response.samples[:3000], "One pulse through the channel")
    draw_signal(
        second, LINK, np.array(waveform.data()[:3000]), "One block after the receive filter"
    )
    draw_decisions(before, soft["slicer"], bits, "slicer", "Before equalization", "sent")
    draw_decisions(after, soft["sdp"], bits, "sdp", "After the SDP equalizer", "sent")
    add_legend(before, after)
    save_figure(figure, path)


def _carry_message(folder: Path) -> str:
    sent, table, received = (folder / name for name in ("sent", "y.csv", "received"))
    sent.write_text(MESSAGE)
    graph, sender = gr.top_block(), transmitter(LINK)
    matched, correlator = blocks_of(FrontEnd(LINK, DUMPS))
    channel = multipath_channel(LINK, CHANNEL, EBN0_DB, SEED, delay_samples=4321.5, clock_ppm=20)
    graph.msg_connect(payload_source(sent), "pdus", sender, "pdus")
    graph.connect(sender, channel, matched, correlator)
    graph.connect(output_for(graph, correlator, "pulse"), correlation_sink(table, LINK, DUMPS))
    running.run(graph)

    graph, decoder = gr.top_block(), frame_equalizer(LINK, dumps=DUMPS)
    graph.connect(correlation_source(table, LINK, DUMPS), kernel_learner(LINK, DUMPS), decoder)
    graph.msg_connect(decoder, "frames", payload_sink(received), "frames")
    running.run(graph)
    return received.read_text()


def run(options: argparse.Namespace) -> None:
    figure_format(options.output)
    check_outputs([options.output])
    bits = np.random.default_rng(SEED).integers(0, 2, BITS, np.uint8)
    _draw(options.output, bits, _compare_detectors(bits))
    with tempfile.TemporaryDirectory() as folder:
        message = _carry_message(Path(folder))
    print(f"A message at {EBN0_DB} dB, from a CSV file of the autocorrelator's outputs alone:")
    print(f"  {message}\nThe picture is {options.output}")
