# SPDX-License-Identifier: GPL-3.0-or-later
"""The predictions of a run: for each point, the mean over its channel draws."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..detect.prediction import predicted_ber
from ..model.arrays import Array, keep_freed_memory
from ..model.channels import Channel, random_stream
from ..model.front_end import FrontEnd
from ..model.volterra import Volterra
from .job import LEAST_DRAWS, Job
from .ledger import Ledger, Place
from .points import PREDICTION
from .pools import Pool, in_order, progress_bar
from .tally import are_few_draws

_TASK_PREDICTIONS = 50
_DRAWS_IF_FIXED = 100
_PURPOSE = 20  # of the random stream that gives a prediction its bits


class Question(NamedTuple):
    """All detectors on the same observations share the prediction for the best sequence."""

    front_end: FrontEnd
    noise_variance: float
    sliced: bool = False


def predict_draws(channel: Channel, seed: int, draws: range, asked: Sequence[Question]) -> Array:
    """The error rates (draws, questions) on one link. A draw has the same bits for each."""
    keep_freed_memory()
    link, rates = asked[0].front_end.link, np.zeros((len(draws), len(asked)))
    for row, draw in zip(rates, draws, strict=True):
        response = channel.draw(link, seed, draw).response(link)
        models = {front_end: Volterra(front_end, response) for front_end, *_ in asked}
        for k, (front_end, variance, sliced) in enumerate(asked):
            random = random_stream(seed, _PURPOSE, draw)
            row[k] = predicted_ber(models[front_end], variance, sliced, random)
    return rates


def question_of(job: Job, place: Place) -> Question:
    level, k = place
    front_end, method = job.setups[k].front_end, job.setups[k].method
    observed = front_end.summed if method.from_z else front_end
    return Question(observed, job.noise_variance(level), method.from_z)


def _draws(job: Job, counted: int) -> int:
    """Those that were counted, or more if they say too little. Fixed ones repeat with new bits."""
    if job.cycle:
        return -(-_DRAWS_IF_FIXED // job.cycle) * job.cycle
    return max(
        counted if counted and job.blocks else job.draws, 0 if job.draws_given else LEAST_DRAWS
    )


def _lacking(ledger: Ledger) -> dict[Place, tuple[Question, int]]:
    """The question of each point that has no answer yet, and over how many draws."""
    lacking = {}
    for place, count in ledger.counts.items() if ledger.job.predicts else ():
        draws = _draws(ledger.job, count.draws)
        if ledger.job.setups[place[1]].method.from_samples:
            ledger.predict(place, _summary(np.zeros(0), False))
        elif count.prediction.get("predicted_draws", 0) < draws:
            lacking[place] = question_of(ledger.job, place), draws
    return lacking


def _tasks(job: Job, wanted: Sequence[tuple[Question, int]]) -> Iterator[tuple[Any, ...]]:
    start = 0
    while asked := list(dict.fromkeys(question for question, draws in wanted if draws > start)):
        ends = (draws for _, draws in wanted if draws > start)
        stop = min(start + max(1, _TASK_PREDICTIONS // len(asked)), *ends)
        yield job.channel, job.seed, range(start, stop), asked
        start = stop


def _summary(rates: Array, random_draws: bool) -> dict[str, Any]:
    """The keys that a point gains."""
    scaled = rates / (rates.max(initial=0) or 1)  # whose squares cannot vanish
    ber = float(rates.mean()) if len(rates) else None
    is_rough = random_draws and are_few_draws(len(rates), scaled.sum(), np.sum(scaled**2))
    return dict(zip(PREDICTION, (ber, len(rates), is_rough), strict=True))


def predict(ledgers: Sequence[Ledger], pool: Pool, show_progress: bool) -> Iterator[None]:
    """Enters all predictions that are lacking, and yields after each case."""
    lacking = [_lacking(ledger) for ledger in ledgers]
    tasks = [list(_tasks(a.job, list(b.values()))) for a, b in zip(ledgers, lacking, strict=True)]
    answers = in_order(pool, predict_draws, (task for own in tasks for task in own))
    with progress_bar(sum(map(len, tasks)), "part", show_progress, "predicting") as bar:
        for ledger, wanted, own in zip(ledgers, lacking, tasks, strict=True):
            rates: dict[Question, list[float]] = {}
            for *_, asked in own:
                for question, column in zip(asked, next(answers).T, strict=True):
                    rates.setdefault(question, []).extend(column)
                bar.update()
            for place, (question, draws) in wanted.items():
                summary = _summary(np.array(rates[question][:draws]), ledger.job.random_draws)
                ledger.predict(place, summary)
            yield
