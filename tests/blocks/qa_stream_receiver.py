# SPDX-License-Identifier: GPL-3.0-or-later
"""The Stream Synchronizer and the Stream Equalizer in a flowgraph."""

import numpy as np
from foreign_signals import ODD_COMPLEX, errors, heard, on_air, place, shift_register
from gnuradio import blocks, diruwb, gr
from helpers import front_end, noise, run_chain, sink, source, tag, tags_of

SENT = shift_register(9, 5, 2500)


def test_the_chain_gives_bits_soft_values_and_tags(capsys):
    link, graph = ODD_COMPLEX, gr.top_block()
    samples = heard(link, 400, on_air(link, SENT, 1, 0.7), 400, ppm=4000, carrier=(0.05, 0.1))
    mark = tag(round(2400 * link.symbol_samples * 1.004), "mine")
    matched, correlator = front_end(link, 2, reach=3)
    equalizer = diruwb.stream_equalizer(link, "prbs9", dumps=2, reach=3, report=True)
    bits, llrs = sink(np.uint8), sink()
    graph.connect(source(samples, [mark]), diruwb.stream_synchronizer(link), matched, correlator)
    graph.connect(correlator, blocks.null_sink(4))
    graph.connect((correlator, 1), equalizer, bits)
    graph.connect((equalizer, 1), llrs)
    diruwb.run(graph)

    decided = np.array(bits.data())
    assert errors(SENT, decided) == 0 and np.array_equal(np.array(llrs.data()) > 0, decided)
    begin = place(SENT, decided)
    (lock, is_on), (loss, is_off) = tags_of(bits, "diruwb_in_lock")
    assert is_on and not is_off and abs(lock - begin) < 64 and abs(loss - begin - 2500) < 64
    assert abs(tags_of(bits, "mine")[0][0] - begin - 2000) <= 12
    counted = equalizer.counts["counted_bits"]
    assert counted > 1200 and f"sdp: 0 errors in {counted} bits" in capsys.readouterr().out


def test_noise_is_warned_of_and_a_restart_begins_afresh(caplog):
    y = noise(4 * 600).reshape(-1, 4)
    equalizer = diruwb.stream_equalizer()
    for _ in range(2):
        bits = run_chain(source(y), equalizer, sink(np.uint8))
        assert len(bits.data()) == equalizer.counts["symbols"] == 600 and not bits.tags()
    assert caplog.text.count("found no signal to lock on") == 2
