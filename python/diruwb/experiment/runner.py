# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a job to its end.

Each draw has seeds of its own, and draws are counted strictly in order. So neither the number of
workers nor an interruption can change where a point stops, or what it has counted by then.
"""

import json
import time
from collections import deque
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..errors import InputError
from ..files.output import check_outputs
from .block_trial import run_blocks
from .frame_trial import run_frames
from .job import Job
from .points import point, tally_of
from .pools import Pool
from .results import Results
from .tally import Tally

_TASK_SECONDS = 0.1
_SAVE_SECONDS = 1.0

Counts = dict[float, list[Tally]]  # of one draw: for each Eb/N0, a tally for each setup
Progress = dict[float, tuple[int, list[Tally]]]  # for each Eb/N0: draws done, and their sums


class _Bar(tqdm):
    monitor_interval = 0  # no thread, which would keep workers from being forked


def run_draws(job: Job, draws: range, ebn0_db: Sequence[float]) -> tuple[list[Counts], float]:
    """The counts of each draw, and the seconds that one took."""
    began, counts = time.monotonic(), []
    if job.framing:
        by_draw = [run_frames(job, job.framing, draw, ebn0_db) for draw in draws]
    else:
        by_draw = run_blocks(job, draws, ebn0_db)
    for rows in by_draw:
        if job.random_draws:
            rows = [[tally.as_one_cluster() for tally in row] for row in rows]
        counts.append(dict(zip(ebn0_db, rows, strict=True)))
    return counts, (time.monotonic() - began) / len(draws)


def _open_levels(job: Job, progress: Progress) -> list[float]:
    return [
        level
        for level, (draws, tallies) in progress.items()
        if not job.finished(draws, min(tally.errors for tally in tallies))
    ]


def _results(job: Job, progress: Progress) -> Results:
    points = [
        point(level, setup.describe(), draws, tally)
        for level, (draws, tallies) in progress.items()
        for setup, tally in zip(job.setups, tallies, strict=True)
    ]
    return Results(job.parameters, points, not _open_levels(job, progress))


def _resume(job: Job, path: Path | None) -> Progress:
    wanted = json.loads(json.dumps(job.parameters))  # the user's own parts, before any draw
    if path is None or not path.is_file():
        return {level: (0, [Tally()] * len(job.setups)) for level in job.ebn0_db}
    stored = Results.load(path)
    if any(p["outdated"] for p in stored.points):
        raise InputError(
            f"{path} holds outdated counts, from a release that has been corrected "
            "since. They cannot be continued: give another output, or remove that file"
        )
    saved = stored.parameters
    for new, old in zip(wanted["methods"], saved.get("methods", ()), strict=False):
        if "code_sha256" not in old:  # before version 5, the digest of its decisions stood alone
            new.pop("code_sha256", None)
    if changed := [key for key in wanted | saved if saved.get(key) != wanted.get(key)]:
        has_own_detector = any("sha256" in method for method in wanted["methods"])
        is_own = "draws_sha256" in changed or ("methods" in changed and has_own_detector)
        raise InputError(
            f"{path} holds a run with other parameters ({', '.join(changed)})"
            + ", or does not show that your own code is unchanged" * is_own
            + ": give another output, or remove that file"
        )
    rows = {level: [p for p in stored.points if p["ebn0_db"] == level] for level in job.ebn0_db}
    if any(len(row) != len(job.setups) for row in rows.values()):
        raise InputError(f"{path} lacks some points of its run: give another output, or remove it")
    return {level: (row[0]["draws"], [tally_of(p) for p in row]) for level, row in rows.items()}


def _with_draw(progress: Progress, draw: Counts, levels: list[float], counted: int) -> Progress:
    """The progress at those levels once this draw has brought them to `counted` draws."""
    return {
        level: (counted, list(map(Tally.__add__, progress[level][1], draw[level])))
        for level in levels
    }


def _next_task_size(draws: int, draw_seconds: float) -> int:
    """The draws of a task double until it takes about `_TASK_SECONDS`."""
    return int(min(2 * draws, max(1, _TASK_SECONDS / (draw_seconds + 1e-6))))


def run_job(
    job: Job, pool: AbstractContextManager[Pool], output: Path | None, show_progress: bool
) -> Results:
    """Counts, starting from what `output` holds, and saves there as it goes."""
    check_outputs([output])
    progress = _resume(job, output)
    levels = _open_levels(job, progress)
    counted = submitted = min((progress[level][0] for level in levels), default=job.draws)
    tasks: deque[Any] = deque()
    task_draws, saved_at = 1, time.monotonic()
    bar = _Bar(
        total=job.draws, initial=counted, unit="draw", leave=False, disable=not show_progress
    )
    try:
        with pool as (submit, in_flight), bar:
            while levels:
                while len(tasks) < in_flight and submitted < job.draws:
                    draws = range(submitted, min(submitted + task_draws, job.draws))
                    tasks.append(submit(run_draws, job, draws, levels))
                    submitted = draws.stop
                counts, seconds = tasks.popleft().result()
                task_draws = _next_task_size(task_draws, seconds)
                for draw in counts:
                    counted += 1
                    # In one step, so that Ctrl-C cannot come in the middle.
                    progress |= _with_draw(progress, draw, levels, counted)
                    levels = _open_levels(job, progress)
                bar.update(len(counts))
                if output and time.monotonic() > saved_at + _SAVE_SECONDS:
                    _results(job, progress).save(output)
                    saved_at = time.monotonic()
    finally:
        results = _results(job, progress)
        if output and any(draws for draws, _ in progress.values()):
            results.save(output)
    return results
