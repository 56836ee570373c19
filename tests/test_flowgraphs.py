# SPDX-License-Identifier: GPL-3.0-or-later
"""The traps of the platform that lie in running flowgraphs."""

import gc
import weakref

import numpy as np
import pytest
from gnuradio import blocks, diruwb, gr
from helpers import (
    REFERENCE,
    front_end,
    payload_of,
    python,
    random_bits,
    sink,
    source,
    transmit,
    wait_until,
)


def link_graph(start, end, link=REFERENCE):
    graph, channel = gr.top_block(), diruwb.multipath_channel(link, ebn0_db=14, redraw_blocks=7)
    graph.connect(
        start, diruwb.pulse_source(link), channel, *front_end(link), diruwb.equalizer(link), end
    )
    return graph


def test_connected_blocks_that_nothing_refers_to_stay_alive():
    end = sink(np.uint8)
    graph = link_graph(source(random_bits(200)), end)
    gc.collect()
    diruwb.error_counter()  # making a block is when the others are let go
    gc.collect()
    graph.run()
    assert len(end.data()) == 200


def test_blocks_are_let_go_with_their_flowgraph():
    graph, block = gr.top_block(), diruwb.pulse_source()
    graph.connect(source(random_bits(10)), block, sink())
    graph.run()
    alive = weakref.ref(block)
    del graph, block
    gc.collect()
    diruwb.error_counter()
    gc.collect()
    assert alive() is None


def test_exception_in_a_block_ends_the_stock_run_too(capsys):
    graph, block = gr.top_block(), diruwb.pulse_source()
    graph.connect(source(np.full(10, 2, np.uint8), repeat=True), block, blocks.null_sink(4))
    for _ in range(2):
        graph.run()
        assert isinstance(block.error, diruwb.InputError)
        assert capsys.readouterr().err.count("one bit a byte") == 1


def test_failure_ends_a_flowgraph_with_an_endless_branch():
    graph = gr.top_block()
    graph.connect(blocks.null_source(4), blocks.null_sink(4))
    graph.connect(blocks.null_source(4), diruwb.equalizer(), blocks.null_sink(1))
    with pytest.raises(diruwb.InputError, match="does not know the channel"):
        diruwb.run(graph)


def test_block_longer_than_any_buffer():
    link = REFERENCE.replace(guard_samples=1_000_000, integration_samples=20_000)
    end = sink(np.uint8)
    diruwb.run(link_graph(source(random_bits(30)), end, link))
    assert len(end.data()) == 30


def test_flowgraph_runs_again_after_it_ended_or_was_stopped():
    start, end = source(random_bits(5000)), sink(np.uint8)
    graph = link_graph(start, end)
    graph.run()
    first = end.data()
    for stop_early in (True, False):
        start.rewind()
        end.reset()
        graph.start()
        if stop_early:
            wait_until(lambda: end.data())
            graph.stop()
        graph.wait()
        assert end.data() == (first[: len(end.data())] if stop_early else first)


def test_receiver_runs_again():
    graph, start, frames = gr.top_block(), source(transmit(b"again")), []
    graph.connect(start, diruwb.receiver(on_frame=frames.append))
    for _ in range(2):
        start.rewind()
        diruwb.run(graph)
    assert payload_of(frames) == b"againagain"


def test_gnuradio_loads_beside_the_solvers():
    outcome = python("import cvxpy, scs, sigmf; from gnuradio import diruwb; diruwb.equalizer()")
    assert (outcome.code, outcome.err) == (0, "")
