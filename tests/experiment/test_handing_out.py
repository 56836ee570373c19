# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run asks of its workers, and what its levels share."""

from concurrent.futures import Future
from contextlib import nullcontext

import pytest
from gnuradio import diruwb
from gnuradio.diruwb.experiment import api, runner


class Queued(Future):
    """A task that waits for a worker until its result is asked for."""

    def __init__(self, task, *arguments):
        super().__init__()
        self.work, self.draws = lambda: task(*arguments), arguments[1].draws

    def result(self):
        return self.work()


@pytest.fixture
def tasks(monkeypatch):
    """Those of a pool that wants six in flight, each as long as it may be."""
    submitted = []

    def submit(*arguments):
        submitted.append(Queued(*arguments))
        return submitted[-1]

    monkeypatch.setattr(api, "open_pool", lambda *_: nullcontext((submit, 6)))
    monkeypatch.setattr(runner, "_TASK_SECONDS", 1e6)
    return submitted


def test_few_draws_are_handed_out_beyond_the_error_count(tasks):
    (point,) = diruwb.error_rates("severe", 14, "slicer", errors=15_000).points
    assert point["errors"] >= 15_000 and point["draws"] > 200
    assert sum(len(task.draws) for task in tasks) < 1.2 * point["draws"]
    assert all(task.cancelled() == (task.draws.start >= point["draws"]) for task in tasks)


def test_the_last_tasks_are_short(tasks):
    diruwb.error_rates("severe", 14, "slicer", draws=300)
    assert [draw for task in tasks for draw in task.draws] == list(range(300))
    assert max(len(task.draws) for task in tasks) > 20
    assert [len(task.draws) for task in tasks[-2:]] == [1, 1]


@pytest.mark.parametrize("link", ["reference", "baseband"])  # whose kernels hold the noise's mean
@pytest.mark.parametrize(
    "options", [{}, {"rounding": "list", "fec": "1/2"}], ids=["plain", "coded"]
)
def test_a_level_counts_what_it_would_alone(link, options):
    def errors(*levels):
        run = diruwb.error_rates("severe", levels, link=link, draws=8, workers=1, **options)
        return run.points[-1]["errors"]

    assert errors(40, 13) == errors(13) > 0
