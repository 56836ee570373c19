# SPDX-License-Identifier: GPL-3.0-or-later
"""Users' tags pass through every block, and frames get their time."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, diruwb, gr
from helpers import (
    BASEBAND,
    REFERENCE,
    front_end,
    noise,
    random_bits,
    run_chain,
    sink,
    source,
    stamp,
    tag,
    tags_of,
    transmit,
)


def places(end, key="mine"):
    assert all(str(t.srcid) == "user" for t in end.tags() if str(t.key) == key)
    return [offset for offset, _ in tags_of(end, key)]


def test_tags_of_bits_come_back_on_those_bits():
    bits = [0, 9, 10, 1234, 2999]
    tags = [*(tag(at, "mine") for at in bits), tag(0, "tx_sob"), tag(19, "tx_eob")]
    graph, pulses, equalizer = gr.top_block(), diruwb.pulse_source(), diruwb.equalizer()
    samples, decided, soft, rates = sink(), sink(np.uint8), sink(), sink()
    channel, counter = diruwb.multipath_channel(), diruwb.error_counter(window_bits=100)
    graph.connect(
        source(random_bits(3000), tags), pulses, channel, *front_end(REFERENCE), equalizer, decided
    )
    graph.connect(pulses, samples)
    graph.connect((equalizer, 1), soft)
    graph.connect(source(random_bits(3000), [tag(250, "mine")]), counter, rates)
    graph.connect(equalizer, (counter, 1))
    diruwb.run(graph)
    slot = REFERENCE.slot_samples
    assert places(samples) == [at // 10 * slot + (1 + at % 10) * 160 for at in bits]
    assert (places(samples, "tx_sob"), places(samples, "tx_eob")) == ([0], [2 * slot - 1])
    for end in (decided, soft):
        assert (places(end), places(end, "tx_sob"), places(end, "tx_eob")) == (bits, [0], [19])
        assert len(end.tags()) == len(tags)
    assert places(rates) == [0, 0, 0, 2, 12, 29]


def test_pulse_shaper_moves_tags_to_their_symbols():
    polarities = source(np.ones((50, 4), np.int8), [tag(3, "mine"), tag(49, "mine")])
    assert places(run_chain(polarities, diruwb.pulse_shaper(), sink())) == [480, 7840]


def test_tags_follow_the_channels_delay_and_pass_the_receivers_stages():
    start = source(noise(200_000), [tag(at, "mine") for at in (0, 100_000, 199_999)])
    channel = diruwb.multipath_channel(delay_samples=10.2, clock_ppm=100)
    end = run_chain(start, channel, diruwb.frame_finder(), diruwb.channel_estimator(), sink())
    assert places(end) == [10, 100_020, 200_029]


def test_frames_get_the_time_of_their_first_sample(caplog):
    link = BASEBAND.replace(sample_rate=2e4)
    samples = np.r_[np.zeros(700, np.complex64), transmit(b"abcde", link, 1)]
    n = 740 * 22
    marks = {900: stamp(2**40, 0.75), 700 + 2 * n + 50: stamp(77, 0.5), 4 * n: pmt.PMT_T}
    graph, debug, frames = gr.top_block(), blocks.message_debug(), []
    receiver = diruwb.receiver(link, on_frame=frames.append)
    graph.connect(source(samples, [tag(at, "rx_time", t) for at, t in marks.items()]), receiver)
    graph.msg_connect(receiver, "pdus", debug, "store")
    diruwb.run(graph)
    wanted = [
        None,
        (2**40 + 1, pytest.approx((n - 200) / 2e4 - 0.25, abs=1e-12)),
        (2**40 + 2, pytest.approx((2 * n - 200) / 2e4 - 1.25, abs=1e-12)),
        (78, pytest.approx((n - 50) / 2e4 - 0.5, abs=1e-12)),
        None,
    ]
    assert [frame.rx_time for frame in frames] == wanted
    told = [pmt.car(debug.get_message(k)) for k in range(5)]
    assert [pmt.to_python(metadata).get("rx_time") for metadata in told] == wanted
    assert pmt.is_uint64(pmt.tuple_ref(pmt.dict_ref(told[3], pmt.intern("rx_time"), pmt.PMT_F), 0))
    assert "have no time" in caplog.text
