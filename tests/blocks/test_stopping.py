# SPDX-License-Identifier: GPL-3.0-or-later
"""Our blocks tell stop() from lock() by themselves, and leave GNU Radio as it is."""

import threading
import time

import numpy as np
import pytest
from gnuradio import diruwb, gr
from helpers import Tap, python, running, wait_until

PRINTED = "run: 300 errors in 300 bits, rate 1.00e+00\n"

STAYS_STOCK = """
import sys
from gnuradio import blocks, gr
def members():
    owners = gr, sys.modules[gr.top_block.__module__], gr.top_block, gr.hier_block2, gr.basic_block
    return [dict(vars(owner)) for owner in owners]
stock, stock_stop = members(), gr.top_block.stop
from gnuradio import diruwb
graph = gr.top_block()
graph.connect(blocks.null_source(4), diruwb.receiver())
own = set(vars(graph))
for call in (graph.start, graph.lock, graph.unlock, graph.stop, graph.wait):
    call()
    assert gr.top_block.stop is stock_stop and members() == stock and set(vars(graph)) == own
"""


def test_gnuradio_stays_as_it_is():
    outcome = python(STAYS_STOCK)
    assert (outcome.code, outcome.err) == (0, "")


class Overriding(gr.top_block):
    def stop(self):
        super().stop()

    def unlock(self):
        super().unlock()


def counting(graph):
    """Starts a counter in that flowgraph, and returns it once it has counted 300 errors."""
    counter = diruwb.error_counter(label="run")
    graph.taps = Tap(np.ones(300, np.uint8)), Tap(np.zeros(300, np.uint8))
    for port, tap in enumerate(graph.taps):
        graph.connect(tap, (counter, port))
    graph.start()
    for tap in graph.taps:
        tap.give()
    wait_until(lambda: counter.bits == 300)
    return counter


@pytest.mark.parametrize("kind", [gr.top_block, Overriding])
@pytest.mark.parametrize("seconds", [0, 0.05], ids=["at once", "later"])
@pytest.mark.parametrize(
    "calls",
    ["stop", "stop stop", "lock unlock stop", "lock stop unlock", "lock lock unlock stop unlock"],
)
def test_the_run_has_ended_when_wait_returns(kind, seconds, calls, capsys):
    graph = kind()
    counting(graph)
    before, _, after = calls.partition("stop")
    for call in before.split():
        getattr(graph, call)()
        time.sleep(seconds)
    assert not capsys.readouterr().out
    for call in ["stop", *after.split(), "wait"]:
        getattr(graph, call)()
    assert capsys.readouterr().out == PRINTED


def test_stop_may_be_called_through_the_class(capsys):
    counting(graph := Overriding())
    gr.top_block.stop(graph)
    gr.top_block.wait(graph)
    assert capsys.readouterr().out == PRINTED


def test_ctrl_c_in_the_stock_wait_ends_the_run(capsys, monkeypatch):
    """GNU Radio then stops the C++ half of the flowgraph, and passes by top_block.stop."""
    counting(graph := gr.top_block())
    usual_wait = threading.Event.wait

    def interrupted(event, timeout=None):
        if timeout and threading.current_thread() is threading.main_thread():
            monkeypatch.undo()
            raise KeyboardInterrupt
        return usual_wait(event, timeout)

    monkeypatch.setattr(threading.Event, "wait", interrupted)
    graph.wait()
    assert capsys.readouterr().out == PRINTED


def test_start_may_follow_stop_without_a_wait(capsys):
    counter = counting(graph := gr.top_block())
    graph.stop()
    with running(graph=graph):
        assert capsys.readouterr().out == PRINTED and counter.bits == 0


def test_stopping_one_flowgraph_leaves_a_locked_one_alone(capsys):
    counter = counting(locked := gr.top_block())
    counting(other := gr.top_block())
    locked.lock()
    other.stop()
    other.wait()
    locked.unlock()
    assert capsys.readouterr().out == PRINTED and counter.bits == 300
    locked.stop()
    locked.wait()
    assert capsys.readouterr().out == PRINTED


def test_a_lock_lets_a_waiting_thread_out_of_the_scheduler(capsys):
    """GNU Radio crashes, with stock blocks too, if unlock() comes before that thread is out."""
    counter = counting(graph := gr.top_block())
    waiter = threading.Thread(target=graph.wait, daemon=True)
    waiter.start()
    for _ in range(2):
        wait_until(lambda: counter.running)
        graph.lock()
        wait_until(lambda: not counter.running)
        time.sleep(0.5)
        graph.unlock()
    wait_until(lambda: counter.running)
    assert waiter.is_alive() and not capsys.readouterr().out
    graph.stop()
    waiter.join(60)
    assert capsys.readouterr().out == PRINTED
