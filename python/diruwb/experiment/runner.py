# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the cases of a run to their end, on one pool."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any, NamedTuple

from .block_trial import run_blocks
from .frame_trial import run_frames
from .job import Job
from .ledger import Ledger, Task
from .pools import Pool, progress_bar
from .predicted import predict
from .results import Results
from .saved import Saved
from .sweeps import Case
from .tally import Tally

_TASK_SECONDS = 0.1
_SAVE_SECONDS = 1.0
_MOST_SAVING = 0.05  # of the time, for which a large file is saved less often


def run_task(job: Job, task: Task) -> tuple[list[list[list[Tally]]], int]:
    """The tallies of each draw, level and setup, and how many draws would fill a task."""
    began = time.monotonic()
    if len(task.setups) < len(job.setups):
        job = replace(job, setups=tuple(job.setups[k] for k in task.setups))
    if job.framing:
        by_draw = [run_frames(job, job.framing, draw, task.ebn0_db) for draw in task.draws]
    else:
        by_draw = run_blocks(job, task.draws, task.ebn0_db)
    if job.random_draws:
        by_draw = [[[each.as_one_cluster() for each in row] for row in rows] for rows in by_draw]
    seconds = (time.monotonic() - began) / len(task.draws)
    return by_draw, max(1, int(_TASK_SECONDS / (seconds + 1e-6)))


class _Running(NamedTuple):
    ledger: Ledger
    task: Task
    outcome: Any  # a future


def _counted(ledgers: Sequence[Ledger], pool: Pool) -> Iterator[int]:
    """Counts, and yields the number of draws whenever a task is done."""
    submit, in_flight = pool
    running: list[_Running] = []
    while ledgers := [ledger for ledger in ledgers if ledger.open]:
        for ledger in ledgers:
            parts = -(-in_flight // 2) if ledger is ledgers[-1] else 1
            while len(running) < in_flight and (task := ledger.next_task(parts)):
                running.append(_Running(ledger, task, submit(run_task, ledger.job, task)))
        ledger, task, outcome = running.pop(0)
        ledger.enter(task, *outcome.result())
        for spare in [each for each in running if not each.ledger.needs(each.task)]:
            running.remove(spare)
            spare.outcome.cancel()
        yield len(task.draws)


def _draws_left(ledger: Ledger) -> int:
    """At most. With a target error rate, the levels are counted one after the other."""
    job = ledger.job
    left = job.draws - min((ledger.counts[place].draws for place in ledger.open), default=job.draws)
    return left and left + job.draws * (len(job.ebn0_db) - 1) * bool(job.target_ber)


def _now_and_then(save: Callable[[], None]) -> Callable[[], None]:
    due = time.monotonic() + _SAVE_SECONDS

    def if_due() -> None:
        nonlocal due
        if (began := time.monotonic()) > due:
            save()
            due = began + _SAVE_SECONDS * max(1, (time.monotonic() - began) / _MOST_SAVING)

    return if_due


def run_cases(
    cases: Sequence[Case],
    pool: AbstractContextManager[Pool],
    saved: Saved,
    show_progress: bool,
) -> Results:
    """Counts and predicts, starting from what is saved, and saves there as it goes."""
    ledgers, complete = saved.ledgers(cases), False

    def save() -> None:
        counts = (count for ledger in ledgers for count in ledger.counts.values())
        if saved.path and any(count.draws or count.prediction for count in counts):
            saved.results(ledgers, complete).save(saved.path)

    save_if_due = _now_and_then(save)
    try:
        with pool as workers:
            with progress_bar(sum(map(_draws_left, ledgers)), "draw", show_progress) as bar:
                for draws in _counted(ledgers, workers):
                    bar.update(draws)
                    save_if_due()
            for _ in predict(ledgers, workers, show_progress):
                save_if_due()
        complete = True
    finally:
        save()
    return saved.results(ledgers, complete)
