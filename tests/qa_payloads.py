# SPDX-License-Identifier: GPL-3.0-or-later
"""The Payload Source and Sink."""

from pathlib import Path

import pmt
import pytest
from gnuradio import blocks, diruwb, gr
from helpers import random_bytes, source, transmit


def test_source_numbers_its_pdus_and_ends():
    Path("a").write_bytes(b"abcde")
    graph, debug = gr.top_block(), blocks.message_debug()
    graph.msg_connect(diruwb.payload_source("a", 2), "pdus", debug, "store")
    diruwb.run(graph)
    pdus = [pmt.to_python(debug.get_message(k)) for k in range(debug.num_messages())]
    assert [(told["sequence"], told["total"], data.tobytes()) for told, data in pdus] == [
        (0, 3, b"ab"),
        (1, 3, b"cd"),
        (2, 3, b"e"),
    ]


@pytest.mark.parametrize("size", [0, 1, 100_000])
def test_sink_puts_the_file_together(size):
    Path("a").write_bytes(random_bytes(size))
    graph = gr.top_block()
    graph.msg_connect(diruwb.payload_source("a"), "pdus", diruwb.payload_sink("b"), "frames")
    diruwb.run(graph)
    assert Path("b").read_bytes() == random_bytes(size)


def test_sink_keeps_good_frames_and_names_the_others():
    samples = transmit(b"abcd", frame_bytes=1).reshape(4, -1)[[0, 2]].ravel()
    graph, receiver = gr.top_block(), diruwb.receiver()
    graph.connect(source(samples), receiver)
    graph.msg_connect(receiver, "frames", diruwb.payload_sink("b"), "frames")
    with pytest.raises(diruwb.RunError, match="bad or missing: 1, 3"):
        diruwb.run(graph)
    assert Path("b").read_bytes() == b"ac"
