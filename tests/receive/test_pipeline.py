# SPDX-License-Identifier: GPL-3.0-or-later
"""The threads that share a receiver's stages."""

import gc
import threading
import time
from contextlib import closing

import numpy as np
import pytest
from gnuradio.diruwb.receive.pipeline import Pipeline, through


@pytest.fixture(params=[1, 2, 16], autouse=True)
def cores(request, monkeypatch):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(request.param), raising=False)


class RunningSum:
    """A stage with a state, which two threads at a time would spoil."""

    def __init__(self, seed):
        self.total, self.random = 0, np.random.default_rng(seed)

    def __call__(self, item):
        total = self.total + item
        time.sleep(self.random.exponential(1e-4))
        self.total = total
        return total


def test_each_stage_gets_each_item_once_and_in_order():
    stages = [RunningSum(seed) for seed in range(3)]
    expected = np.arange(300).cumsum().cumsum().cumsum()
    assert list(through(stages, iter(range(300)), 7)) == expected.tolist()


@pytest.mark.parametrize("fault", [ValueError, StopIteration])
def test_a_fault_in_a_stage_comes_out_in_its_place(fault):
    def fail_at_5(item):
        if item == 5:
            raise fault
        return item

    taken = []
    with pytest.raises((ValueError, RuntimeError)):  # a generator turns the second into the last
        taken.extend(through([fail_at_5, str], iter(range(20)), 10))
    assert taken == list("01234")


def test_items_get_ready_while_nobody_takes_them():
    passed = threading.Event()
    with closing(Pipeline(abs, lambda item: passed.set() or item)) as pipeline:
        pipeline.put(-3)
        assert passed.wait(30) and pipeline.take() == 3


def test_the_threads_end_with_a_pipeline_that_is_dropped():
    before = set(threading.enumerate())
    pipeline = Pipeline(abs, abs)
    threads = set(threading.enumerate()) - before
    del pipeline
    gc.collect()
    for thread in threads:
        thread.join(30)
    assert threads and not any(thread.is_alive() for thread in threads)
