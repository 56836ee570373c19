# SPDX-License-Identifier: GPL-3.0-or-later
"""The framer, the pulse shaper, and the Transmitter that joins them."""

import binascii
from hashlib import shake_128

import numpy as np
import paper
import pmt
import pytest
from gnuradio import blocks, diruwb, gr, pdu
from helpers import REFERENCE, payload_of, receive, sink, source, tags_of, transmit, wait_until


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8)).astype(int)


def documented_frame(payload, sequence, total):
    """The polarities of a frame, version 1, from docs/formats.md alone."""
    pilots = bits_of(shake_128(b"diruwb pilots 34 38 42 46 -1 -1 1 1").digest(196))
    fields = int(f"{1:04b}{len(payload):016b}{sequence:022b}{total:022b}", 2).to_bytes(8, "big")
    data = fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big") + payload
    bits = bits_of(data + binascii.crc32(data).to_bytes(4, "big") + b"\0")
    bits = (bits ^ bits_of(shake_128(b"diruwb scrambler").digest(len(bits) // 8)))[:-1]
    return np.r_[2 * pilots - 1, paper.polarities(2 * bits - 1, REFERENCE.code), 0, 0, 0]


def test_samples_are_the_documented_frames():
    samples = transmit(b"one two", frame_bytes=4, gap_symbols=3)
    a = np.r_[documented_frame(b"one ", 0, 2), [0] * 12, documented_frame(b"two", 1, 2), [0] * 12]
    spikes = np.zeros(len(a) * 40)
    spikes[paper.pulse_times(REFERENCE.delays_samples, len(a) // 4)[:-1]] = a
    np.testing.assert_allclose(samples, np.convolve(spikes, REFERENCE.pulse)[:-16], atol=1e-6)


@pytest.mark.parametrize("size", [0, 1, 4096])
def test_overhead_is_512_symbols(size):
    assert len(transmit(bytes(size), frame_bytes=4096, gap_symbols=0)) == (8 * size + 512) * 160


def test_it_takes_the_pdus_of_stock_blocks():
    data = np.arange(60, dtype=np.uint8)
    graph, sender, end = gr.top_block(), diruwb.transmitter(), sink()
    packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "size")
    graph.connect(source(data), blocks.stream_to_tagged_stream(1, 1, 20, "size"), packets)
    graph.msg_connect(packets, "pdus", sender, "pdus")
    graph.connect(sender, end)
    diruwb.run(graph)
    length = (160 + 512 + 32) * 160
    assert tags_of(end, "packet_len") == [(n * length, length) for n in range(3)]
    frames = receive(np.array(end.data()))
    assert [frame.sequence for frame in frames] == [0, 1, 2]
    assert payload_of(frames) == data.tobytes()


@pytest.mark.parametrize(
    ("message", "cause"),
    [
        (pmt.intern("hello"), "no PDU of bytes"),
        (pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(4097, 0)), "0 to 4096"),
    ],
)
def test_bad_message_is_an_error(message, cause):
    graph, block = gr.top_block(), diruwb.framer()
    graph.connect(block, blocks.null_sink(4))
    graph.start()
    block.to_basic_block()._post(pmt.intern("pdus"), message)
    wait_until(lambda: block.error)
    graph.wait()
    assert cause in str(block.error)


def test_link_with_too_many_pulses_for_the_pilots_is_refused():
    with pytest.raises(diruwb.InputError, match="at most 32"):
        diruwb.transmitter(REFERENCE.replace(delays_samples=[40] * 33, code=[1] * 33))
