# SPDX-License-Identifier: GPL-3.0-or-later
"""What a run has counted, and what it must count next.

Each draw has seeds of its own, and draws are counted strictly in order. So neither the number of
workers nor an interruption can change where a point stops, or what it has counted by then.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .points import point
from .sweeps import Case
from .tally import Tally

Place = tuple[float, int]  # of a point in a job: its Eb/N0, and the number of its setup


@dataclass(frozen=True)
class Count:
    """What is known of a point."""

    draws: int = 0
    tally: Tally = field(default_factory=Tally)
    draw_errors: list[int] | None = field(default_factory=list)  # older files have none
    prediction: dict[str, Any] = field(default_factory=dict)

    def with_draw(self, tally: Tally) -> "Count":
        """It takes over the list, which would be slow to copy for each draw."""
        if self.draw_errors is not None:
            self.draw_errors[self.draws :] = [tally.errors]
        return Count(self.draws + 1, self.tally + tally, self.draw_errors, self.prediction)


class Task(NamedTuple):
    """Draws to count, for each pair of those levels and setups."""

    draws: range
    ebn0_db: list[float]
    setups: list[int]


class Ledger:
    """The points of one case."""

    def __init__(self, case: Case, saved: dict[Place, Count]) -> None:
        self.settings, self.job = case
        places = ((level, k) for level in self.job.ebn0_db for k in range(len(self.job.setups)))
        self.counts = {place: saved.get(place) or Count() for place in places}
        self._handed_out = {place: count.draws for place, count in self.counts.items()}
        self._task_draws = 1
        self._survey()

    def _survey(self) -> None:
        """Finds the points to count now, and those beyond the end of their curve.

        With a target error rate, a level must wait until those below it have shown its need.
        """
        job, alive = self.job, list(range(len(self.job.setups)))
        self.open: list[Place] = []
        self._beyond: set[Place] = set()
        for level in sorted(job.ebn0_db):
            self._beyond |= {(level, k) for k in range(len(job.setups)) if k not in alive}
            if self.open and job.target_ber:
                continue
            counts = {k: self.counts[level, k] for k in alive}
            if counts and not self._is_finished(list(counts.values())):
                self.open += [(level, k) for k in alive]
            elif job.target_ber:
                alive = [k for k in alive if not counts[k].tally.is_within(job.target_ber)]

    def _is_finished(self, counts: list[Count]) -> bool:
        """A detector that was added to a saved run first catches up with the others."""
        draws = [count.draws for count in counts]
        least_errors = min(count.tally.errors for count in counts)
        return self.job.finished(min(draws), least_errors if min(draws) == max(draws) else 0)

    def _likely_end(self, level: float) -> int:
        """The draws after which a level is likely to be done. More would be counted in vain."""
        counts = [self.counts[place] for place in self.open if place[0] == level]
        draws = max(count.draws for count in counts)
        return self.job.likely_draws(draws, min(count.tally.errors for count in counts))

    def next_task(self, parts: int = 1) -> Task | None:
        """The points that lag most go first, until they can share their draws with others.

        A task takes at most one of so many `parts` of what is left, so that workers end together.
        """
        ends = {level: self._likely_end(level) for level, _ in self.open}
        starts = {p: self._handed_out[p] for p in self.open if self._handed_out[p] < ends[p[0]]}
        if not starts:
            return None
        start = min(starts.values())
        places = [place for place in starts if starts[place] == start]
        levels, setups = (sorted(set(part)) for part in zip(*places, strict=True))
        size = min(self._task_draws, math.ceil((max(ends.values()) - start) / parts))
        stop = min(
            start + size, *(ends[level] for level in levels), *(set(starts.values()) - {start})
        )
        self._handed_out |= dict.fromkeys(places, stop)
        return Task(range(start, stop), levels, setups)

    def needs(self, task: Task) -> bool:
        """Whether any of its points is still counting."""
        return any(level in task.ebn0_db and k in task.setups for level, k in self.open)

    def enter(self, task: Task, tallies: list[list[list[Tally]]], draws_a_task: int) -> None:
        """Takes the tallies of each draw, level and setup. Tasks double up to so many draws."""
        self._task_draws = min(2 * self._task_draws, draws_a_task)
        for draw, by_level in zip(task.draws, tallies, strict=True):
            due = {place for place in self.open if self.counts[place].draws == draw}
            for level, row in zip(task.ebn0_db, by_level, strict=True):
                for k, tally in zip(task.setups, row, strict=True):
                    if (level, k) in due:
                        self.counts[level, k] = self.counts[level, k].with_draw(tally)
            if self.job.errors or draw + 1 == self.job.draws:  # nothing else ends a point
                self._survey()

    def predict(self, place: Place, prediction: dict[str, Any]) -> None:
        self.counts[place] = replace(self.counts[place], prediction=prediction)

    def points(self) -> Iterator[tuple[dict[str, Any], list[int] | None]]:
        """Each with the errors of its draws. Those that a curve did not need are left out."""
        methods = [setup.describe() for setup in self.job.setups]
        for (level, k), count in self.counts.items():
            if count.draws or count.prediction or (level, k) not in self._beyond:
                counted = point(level, methods[k], count.draws, count.tally)
                errors = None if count.draw_errors is None else count.draw_errors[: count.draws]
                yield counted | self.settings | count.prediction, errors
