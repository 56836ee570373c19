# SPDX-License-Identifier: GPL-3.0-or-later
"""The traps of the platform that lie in running flowgraphs."""

import gc
import weakref
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, diruwb, gr
from gnuradio.diruwb.blocks.runtime.base import Block
from helpers import (
    BASEBAND,
    REFERENCE,
    Tap,
    front_end,
    payload_of,
    python,
    random_bits,
    receive,
    running,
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


def test_transmitter_and_receiver_free_their_buffers():
    def blocks_alive():
        receive(transmit(b"a"))
        for _ in range(2):
            gc.collect()
            diruwb.error_counter()
        return sum(isinstance(each, Block) for each in gc.get_objects())

    assert blocks_alive() >= blocks_alive()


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


@pytest.mark.parametrize("kind", [SystemExit, KeyboardInterrupt])
@pytest.mark.parametrize("callback", ["on_frame", "detector"])
def test_leaving_from_a_callback_ends_the_run(callback, kind):
    def leave(*_):
        raise kind(3)

    graph, receiver = gr.top_block(), diruwb.receiver(BASEBAND, threads=2, **{callback: leave})
    graph.connect(source(transmit(b"a", BASEBAND), repeat=True), receiver)
    graph.msg_connect(receiver, "frames", diruwb.payload_sink("got"), "frames")
    with pytest.raises(kind, match="3"):
        diruwb.run(graph)


NEVER_WAITS = """
import time
from gnuradio import blocks, diruwb, gr
def start():
    graph, end = gr.top_block(), diruwb.recording_sink("a")
    paced = blocks.throttle(4, 1e6)
    graph.connect(blocks.null_source(4), paced, end)
    graph.connect(paced, diruwb.receiver(threads=2))
    graph.start()
    while not end.samples:
        time.sleep(0.01)
    return graph
"""


@pytest.mark.parametrize(
    ("ending", "code"), [("start()", 0), ("g = start(); g.stop()", 0), ("g = start(); exit(3)", 3)]
)
def test_script_that_never_waits_ends_in_order(ending, code):
    outcome = python(NEVER_WAITS + ending)
    assert (outcome.code, outcome.err) == (code, "")
    assert sorted(path.name for path in Path().iterdir()) == ["a.sigmf-data", "a.sigmf-meta"]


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


def test_new_run_has_the_long_buffers_too():
    class Measuring(diruwb.pulse_source):
        def work(self, inputs, outputs, *state):
            rooms.append(len(outputs[0]))
            return super().work(inputs, outputs, *state)

    graph, bits = gr.top_block(), source(random_bits(10))
    graph.connect(bits, Measuring(), sink())
    for _ in range(2):
        rooms = []
        bits.rewind()
        graph.run()
        assert max(rooms) >= 1 << 19  # the scheduler offers half of a buffer


@pytest.mark.parametrize(("items", "most_outputs"), [(1, 10_000_000), (8192, 100)])
def test_short_buffers_and_calls_change_nothing(items, most_outputs):
    def decided(limit, most):
        graph, end = gr.top_block(), sink(np.uint8)
        channel = diruwb.multipath_channel(ebn0_db=14, redraw_blocks=7, clock_ppm=1)
        chain = [diruwb.pulse_source(), channel, *front_end(REFERENCE), diruwb.equalizer()]
        for block in chain[::2] if limit else ():
            block.set_max_output_buffer(limit)
        graph.connect(source(random_bits(200)), *chain, end)
        graph.run(most)
        return end.data(), chain[0].max_output_buffer(0), chain[2].max_output_buffer(0)

    bits, *sizes = decided(items, most_outputs)
    assert max(sizes) <= max(items, 1024)
    assert len(bits) == 200 and bits == decided(None, 10_000_000)[0]


def test_overlapping_pulses_add_up_alike_however_the_stream_is_cut():
    polarities = random_bits(8000).astype(np.int8).reshape(-1, 4) * 2 - 1
    for items, block in (
        (polarities, diruwb.pulse_shaper),
        (random_bits(2000), diruwb.pulse_source),
    ):
        outputs = []
        for chunk in (1, 2000):
            tap, end = Tap(items), sink(np.complex64)
            with running(tap, middle := block(BASEBAND), end) as graph:
                for until in range(chunk, 30, chunk):
                    tap.give(until)
                    wait_until(lambda m=middle, n=until: m.nitems_read(0) == n)
                tap.close()
                graph.wait()
            outputs.append(end.data())
        assert len(outputs[0]) > 40_000 and outputs[0] == outputs[1]


def test_short_buffers_on_the_hierarchical_blocks():
    Path("sent").write_bytes(b"short buffers")
    graph, frames, sender = gr.top_block(), [], diruwb.transmitter()
    receiver = diruwb.receiver(on_frame=frames.append)
    for block in (sender, receiver):
        block.set_max_output_buffer(2048)
    graph.msg_connect(diruwb.payload_source("sent", 5), "pdus", sender, "pdus")
    graph.connect(sender, receiver)
    graph.run(500)
    assert payload_of(frames) == b"short buffers"
    assert receiver.decoder.max_output_buffer(0) == 2048


class RoomWatch(gr.sync_block):
    """A source that notes how much of its buffer it is offered, and ends."""

    def __init__(self):
        super().__init__("room_watch", None, [np.float32])

    def work(self, _, outputs):
        self.room = len(outputs[0])
        return -1


def room_before_our_blocks(limited=None):
    """With a Maxoutbuf on the block in that place."""
    graph, start = gr.top_block(), RoomWatch()
    chain = [diruwb.frame_finder(), diruwb.channel_estimator(), diruwb.receiver()]
    if limited is not None:
        chain[limited].set_max_output_buffer(2048)
    graph.connect(start, *chain)
    graph.run()
    return start.room


@pytest.mark.parametrize("limited", [0, 1, 2])
def test_maxoutbuf_shortens_the_buffers_of_its_flowgraph(limited):
    assert room_before_our_blocks(limited) < 1 << 15 < room_before_our_blocks()


def test_maxoutbuf_leaves_other_flowgraphs_alone():
    usual = room_before_our_blocks()
    other, limited = gr.top_block(), diruwb.frame_finder()
    limited.set_max_output_buffer(2048)
    assert room_before_our_blocks() == usual > 1 << 15
    with running(Tap(np.zeros(1, np.float32)), limited, sink(), graph=other):
        assert room_before_our_blocks() == usual


def test_maxoutbuf_in_a_flowgraph_that_failed_to_start_leaves_others_alone():
    usual, broken = room_before_our_blocks(), gr.top_block()
    limited = diruwb.frame_finder()
    limited.set_max_output_buffer(2048)
    broken.connect(blocks.null_source(4), limited, blocks.add_ff(), blocks.copy(4))
    with pytest.raises(RuntimeError):
        broken.start()
    assert room_before_our_blocks() == usual


def test_gnuradio_loads_beside_the_solvers():
    outcome = python("import cvxpy, scs, sigmf; from gnuradio import diruwb; diruwb.equalizer()")
    assert (outcome.code, outcome.err) == (0, "")
