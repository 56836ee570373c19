# SPDX-License-Identifier: GPL-3.0-or-later
"""The framer, the pulse shaper, and the Transmitter that joins them."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, diruwb, gr
from gnuradio.pdu import tagged_stream_to_pdu
from helpers import (
    OVERHEAD,
    REFERENCE,
    Tap,
    payload_of,
    pdu,
    post,
    receive,
    running,
    sink,
    source,
    stamp,
    tags_of,
    wait_until,
)


def test_it_takes_the_pdus_of_stock_blocks():
    data = np.arange(60, dtype=np.uint8)
    graph, sender, end = gr.top_block(), diruwb.transmitter(), sink()
    packets = tagged_stream_to_pdu(gr.types.byte_t, "size")
    graph.connect(source(data), blocks.stream_to_tagged_stream(1, 1, 20, "size"), packets)
    graph.msg_connect(packets, "pdus", sender, "pdus")
    graph.connect(sender, end)
    diruwb.run(graph)
    length = (160 + OVERHEAD + 32) * 160
    assert tags_of(end, "packet_len") == [(n * length, length) for n in range(3)]
    frames = receive(np.array(end.data()))
    assert [frame.sequence for frame in frames] == [0, 1, 2]
    assert payload_of(frames) == data.tobytes()


BAD_MESSAGES = [
    (pdu(bytes(4097)), "0 to 4096"),
    (pmt.from_long(3), "no PDU of bytes"),
    (pmt.to_pmt({"gain": 3}), "no PDU of bytes"),
    (pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(3, 0)), "no PDU of bytes"),
    (pdu(b"a", sequence=-1), "sequence is -1"),
    (pdu(b"a", sequence="first"), "finite number"),
    (pdu(b"a", sequence=2, total=2), "0 to 1"),
    (pdu(b"a", total=[1, 2]), "total cannot be"),
    (pdu(b"a", tx_time="noon"), "tx_time must be"),
]


def test_bad_messages_are_dropped_and_bare_ones_sent(caplog):
    block, end = diruwb.framer(), sink()
    with running(block, diruwb.pulse_shaper(), end):
        for message, _ in BAD_MESSAGES:
            post(block, message)
        for message in (pmt.intern("grüß "), pmt.init_u8vector(2, [0, 255]), pdu(b"end")):
            post(block, message)
        wait_until(lambda: len(tags_of(end, "tx_eob")) == 3)
    assert (block.error, block.dropped) == (None, len(BAD_MESSAGES))
    for warning, (_, cause) in zip(caplog.messages, BAD_MESSAGES, strict=True):
        assert "framer dropped a message" in warning and cause in warning
    frames = receive(np.array(end.data()))
    assert [frame.sequence for frame in frames] == [0, 1, 2]
    assert payload_of(frames) == "grüß ".encode() + b"\0\xffend"


def test_growing_queue_is_reported_at_each_doubling(caplog):
    graph, block, stuck = gr.top_block(), diruwb.framer(), blocks.add_ii()
    silent = Tap(np.zeros(0, np.int32))
    graph.connect(silent, (stuck, 1))
    with running(block, stuck, blocks.null_sink(4), graph=graph):
        for _ in range(700):
            post(block, pdu(b"a"))
        wait_until(lambda: len(caplog.messages) == 2)
    assert "256 PDUs" in caplog.messages[0] and "512 PDUs" in caplog.messages[1]


def test_bursts_carry_their_marks_their_time_and_the_users_metadata():
    block, end = diruwb.framer(gap_symbols=5), sink()
    with running(block, diruwb.pulse_shaper(), end):
        post(block, pdu(b"a", sequence=7, rx_time=stamp(1, 0)))
        post(block, pdu(b"b", tx_time=pmt.cons(pmt.from_long(9), pmt.from_double(1.25)), mine=4))
        wait_until(lambda: len(tags_of(end, "tx_eob")) == 2)
    n = (8 + OVERHEAD + 5) * 160
    assert {key: tags_of(end, key) for key in {str(tag.key) for tag in end.tags()}} == {
        "packet_len": [(0, n), (n, n)],
        "tx_sob": [(0, True), (n, True)],
        "tx_eob": [(n - 1, True), (2 * n - 1, True)],
        "tx_time": [(n, (10, 0.25))],
        "mine": [(n, 4)],
    }
    (time,) = (tag.value for tag in end.tags() if str(tag.key) == "tx_time")
    assert pmt.is_uint64(pmt.tuple_ref(time, 0))


def test_link_with_too_many_pulses_for_the_pilots_is_refused():
    with pytest.raises(diruwb.InputError, match="at most 32"):
        diruwb.transmitter(REFERENCE.replace(delays_samples=[40] * 33, code=[1] * 33))
