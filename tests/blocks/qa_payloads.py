# SPDX-License-Identifier: GPL-3.0-or-later
"""The Payload Source and Sink."""

from pathlib import Path

import pmt
import pytest
from gnuradio import blocks, diruwb, gr
from gnuradio.pdu import pdu_remove, pdu_to_tagged_stream
from helpers import BASEBAND, pdu, post, random_bytes, running, sink, source, transmit, wait_until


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


def test_source_stays_little_ahead_of_a_slow_transmitter(caplog):
    Path("a").write_bytes(bytes(20_000))
    graph, block, relay = gr.top_block(), diruwb.framer(), blocks.message_debug()
    sender = diruwb.payload_source("a", 1)
    graph.msg_connect(sender, "pdus", block, "pdus")
    graph.msg_connect(sender, "pdus", relay, "store")
    with running(block, blocks.throttle(4, 2e5), blocks.null_sink(4), graph=graph):
        wait_until(lambda: relay.num_messages() > 300)
        assert relay.num_messages() < block.nitems_written(0) / 740 + 200
    assert not caplog.messages


def test_source_loses_nothing_to_a_stock_block_whose_queue_is_limited():
    Path("a").write_bytes(random_bytes(9000))  # GNU Radio drops what is beyond 8,192 messages
    graph, stream, end = gr.top_block(), pdu_to_tagged_stream(gr.types.byte_t), sink("uint8")
    graph.msg_connect(diruwb.payload_source("a", 1), "pdus", stream, "pdus")
    graph.connect(stream, end)
    diruwb.run(graph)
    assert bytes(end.data()) == random_bytes(9000)


def test_source_ends_with_its_reader_and_begins_again():
    Path("a").write_bytes(random_bytes(5000))
    graph, sender, end = gr.top_block(), diruwb.framer(), sink("int8", 4)
    head = blocks.head(4, 2000)
    graph.msg_connect(diruwb.payload_source("a", 1), "pdus", sender, "pdus")
    graph.connect(sender, head, end)
    for _ in range(2):
        head.reset()
        graph.run()
    assert len(end.data()) == 16_000 and end.data()[:8000] == end.data()[8000:]


def test_two_sources_both_get_through():
    Path("a").write_bytes(b"a")
    Path("b").write_bytes(bytes(2000))
    graph, debug = gr.top_block(), blocks.message_debug()
    for name in "ab":
        graph.msg_connect(diruwb.payload_source(name, 1), "pdus", debug, "store")
    diruwb.run(graph)
    assert debug.num_messages() == 2001


def test_file_that_changes_while_it_is_sent_is_an_error():
    Path("a").write_bytes(bytes(1_100_000))
    graph, sender = gr.top_block(), diruwb.transmitter(BASEBAND)
    graph.msg_connect(diruwb.payload_source("a"), "pdus", sender, "pdus")
    graph.connect(sender, diruwb.recording_sink("b", BASEBAND))
    Path("a").write_bytes(bytes(1000))
    with pytest.raises(diruwb.RunError, match="a has changed"):
        diruwb.run(graph)
    assert [path.name for path in Path().iterdir()] == ["a"]


def test_sink_drops_bad_messages_takes_bare_ones_and_begins_afresh(caplog):
    graph, end = gr.top_block(), diruwb.payload_sink("b")
    graph.msg_connect(pdu_remove(pmt.intern("nothing")), "pdus", end, "frames")
    bad = [pmt.from_double(1), pdu(b"x", sequence=3, total=2), pdu(b"x", crc_ok="yes")]
    for word in ("first", "second"):
        with running(graph=graph):
            for message in (*bad, pmt.intern(word), pmt.init_u8vector(1, [33])):
                post(end, message, "frames")
        assert Path("b").read_text() == f"{word}!"
        assert (end.error, end.frames_ok, end.dropped) == (None, 2, 3)
    assert len(caplog.messages) == 6


@pytest.mark.parametrize("name", ["a", "-"])
def test_source_reads_more_than_it_keeps_in_memory(name, monkeypatch):
    Path("a").write_bytes(random_bytes(1_100_001))
    graph = gr.top_block()
    with Path("a").open() as standard_input:
        monkeypatch.setattr("sys.stdin", standard_input)
        sender = diruwb.payload_source(name, 4096)
    graph.msg_connect(sender, "pdus", diruwb.payload_sink("b"), "frames")
    diruwb.run(graph)
    assert Path("b").read_bytes() == random_bytes(1_100_001)
