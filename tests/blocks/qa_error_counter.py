# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import pytest
from gnuradio import diruwb, gr
from helpers import random_bits, sink, source

SENT = random_bits(100_000)
WRONG = np.random.default_rng(1).random(len(SENT)) < 0.01


def count(repeat=False, **options):
    graph, counter, rates = gr.top_block(), diruwb.error_counter(**options), sink()
    decided = source(SENT ^ WRONG, repeat=repeat)
    decided.set_max_noutput_items(777)  # so that the two inputs never come in step
    graph.connect(source(SENT, repeat=repeat), counter, rates)
    graph.connect(decided, (counter, 1))
    diruwb.run(graph)
    return counter, rates.data()


def test_it_stays_aligned():
    counter, rates = count(window_bits=500)
    assert (counter.bits, counter.errors, counter.rate) == (100_000, WRONG.sum(), WRONG.mean())
    assert rates == pytest.approx(WRONG.reshape(-1, 500).mean(axis=1))


def test_it_ends_an_endless_run_at_the_bit():
    counter, _ = count(repeat=True, max_bits=12_345)
    assert (counter.bits, counter.errors) == (12_345, WRONG[:12_345].sum())


def test_it_ends_an_endless_run_at_the_error():
    counter, _ = count(repeat=True, max_errors=321)
    assert (counter.bits, counter.errors) == (np.flatnonzero(WRONG)[320] + 1, 321)


def test_it_prints_under_its_label(capsys):
    count(label="sdp")
    assert capsys.readouterr().out.startswith(f"sdp: {WRONG.sum()} errors in 100000 bits")
