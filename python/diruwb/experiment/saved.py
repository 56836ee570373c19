# SPDX-License-Identifier: GPL-3.0-or-later
"""Going on from a result file, also with more bits, levels, detectors or values of a sweep.

What the file holds and the run does not ask for stays as it is.
"""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from ..errors import InputError
from ..files.output import check_outputs
from .job import Job
from .labels import Parameters, cases_of, key_of, method_label
from .ledger import Count, Ledger
from .points import prediction_of, tally_of
from .results import Results
from .sweeps import Case, Cases

_OF_SIZE = ("blocks", "draws", "draws_sha256")
_MAY_CHANGE = ("ebn0_db", "errors", "target_ber", "cycle")  # no draw's counts depend on these


class Saved:
    """The file of a run, which need not be there yet."""

    def __init__(self, path: Path | None = None) -> None:
        check_outputs([path])
        self.path = path
        self._results = Results.load(path) if path and path.is_file() else Results({}, [], True)
        if any(point["outdated"] for point in self._results.points):
            self._refuse("outdated counts, from a release that has been corrected since")
        known = cases_of(self._results.parameters) if self._results.parameters else []
        self._cases = {key_of(settings): (settings, run) for settings, run in known}
        self._rows: dict[Any, dict[tuple[float, str], tuple[dict[str, Any], Any]]] = {}
        for point, errors in self._results.with_draw_errors():
            settings = self._results.settings_of(point)
            place = point["ebn0_db"], method_label(point, without=settings)
            self._rows.setdefault(key_of(settings), {})[place] = point, errors

    def _refuse(self, holds: str) -> NoReturn:
        raise InputError(f"{self.path} holds {holds}: give another output, or remove that file")

    def cases_of(self, sweep: Cases) -> list[Case]:
        """Refuses other keys. If all values are new, a saved one shows that nothing else is."""
        cases = sweep.all(run["methods"][0] for _, run in self._cases.values())
        for settings, run in list(self._cases.values())[:1]:
            if settings.keys() != cases[0].settings.keys():
                self._refuse("a run with other parameters (sweep)")
            if not any(key_of(case.settings) in self._cases for case in cases):
                try:
                    job = sweep.one(settings).job
                except InputError:
                    self._refuse("a sweep that goes on only if one of its values is given again")
                self._checked(job, run)
        return cases

    def ledgers(self, cases: Sequence[Case]) -> list[Ledger]:
        """One for each case, with what the file has of it."""
        return [self._ledger(*case) for case in cases]

    def _ledger(self, settings: dict[str, Any], job: Job) -> Ledger:
        if known := self._cases.get(key_of(settings)):
            job = self._checked(job, known[1])
        _ = job.parameters  # which probe the user's own parts, before any draw
        labels = [method_label(setup.describe(), without=settings) for setup in job.setups]
        counts = {
            (level, labels.index(label)): Count(p["draws"], tally_of(p), errors, prediction_of(p))
            for (level, label), (p, errors) in self._rows.get(key_of(settings), {}).items()
            if label in labels
        }
        return Ledger(Case(settings, job), counts)

    def _checked(self, job: Job, saved: Parameters) -> Job:
        """The job with the draws of the saved one, if that has counted the same thing."""
        size = {key: saved[key] for key in ("blocks", "draws")}
        is_same_size = (job.blocks, job.draws) == tuple(size.values())
        wanted = json.loads(json.dumps((job if is_same_size else replace(job, **size)).parameters))
        methods = saved["methods"]
        if not any("code_sha256" in old for old in methods):  # as before version 5
            wanted["methods"] = [_without(new, "code_sha256") for new in wanted["methods"]]
        if all(old in wanted["methods"] for old in methods):
            wanted["methods"] = methods
        compared = _without(wanted | saved, *_MAY_CHANGE)
        if changed := [key for key in compared if saved.get(key) != wanted.get(key)]:
            why = _why(changed, wanted["methods"], methods)
            self._refuse(f"a run with other parameters ({', '.join(changed)}){why}")
        return self._in_draws_like(job, **size)

    def _in_draws_like(self, job: Job, blocks: int, draws: int) -> Job:
        """A draw that was counted cannot grow, so more bits are more draws of its size."""
        if not blocks or not job.blocks or job.blocks * draws == blocks * job.draws:
            return job
        if job.draws_given:
            self._refuse(
                f"a run with other parameters (draws): its draws have {blocks / draws:g} blocks "
                f"each, and these would have {job.blocks / job.draws:g}. Leave out --draws"
            )
        step = math.lcm(draws // math.gcd(blocks, draws), job.cycle or 1)
        needed = -(-job.blocks * draws // (blocks * step)) * step
        return replace(job, blocks=needed * blocks // draws, draws=needed)

    def results(self, ledgers: Sequence[Ledger], complete: bool) -> Results:
        """What those have counted, with all else that the file held."""
        by_key = {key_of(ledger.settings): ledger for ledger in ledgers}
        cases, rows = [], []
        for key in _union(self._cases, by_key):
            own = dict(self._rows.get(key, {}))
            settings, run = self._cases.get(key, ({}, {}))
            if ledger := by_key.get(key):
                settings, run = ledger.settings, _merged(run, ledger.job.parameters)
                new = {
                    (p["ebn0_db"], method_label(p, settings)): (p, e) for p, e in ledger.points()
                }
                own = new | _without(own, *new)
            is_asked = ledger and len(run["ebn0_db"]) == len(ledger.job.ebn0_db)
            complete &= bool(is_asked) or self._results.complete
            cases.append((settings, run))
            rows += sorted(own.values(), key=lambda row: run["ebn0_db"].index(row[0]["ebn0_db"]))
        return Results(_of_cases(cases), [p for p, _ in rows], complete, [e for _, e in rows])


def _why(changed: list[str], wanted: list[Parameters], saved: list[Parameters]) -> str:
    """What to add to the names of the parameters that differ."""
    has_own_detector = any("sha256" in method for method in wanted)
    if "draws_sha256" in changed or ("methods" in changed and has_own_detector):
        return ", or does not show that your own code is unchanged"
    if "methods" in changed:
        names = " and ".join(f"'{method_label(method)}'" for method in saved)
        return f", which goes on only with all of {names}"
    return ""


def _merged(saved: Parameters, new: Parameters) -> Parameters:
    """The new parameters, with the levels of both and the larger size."""
    if not saved:
        return new
    larger = max(new, saved, key=lambda run: run["blocks"])
    size = {key: larger[key] for key in _OF_SIZE if key in larger}
    return new | size | {"ebn0_db": _union(saved["ebn0_db"], new["ebn0_db"])}


def _of_cases(cases: list[tuple[dict[str, Any], Parameters]]) -> Parameters:
    """Those of the first case, and in a sweep those of each."""
    keys, first = cases[0]
    sweep = {key: list({key_of({key: s[key]}): s[key] for s, _ in cases}.values()) for key in keys}
    each = [{"settings": settings, "parameters": run} for settings, run in cases]
    return first | {"sweep": sweep, "cases": each} if keys else first


def _union(saved: Iterable[Any], asked: Iterable[Any]) -> list[Any]:
    """In the order that was asked for, if that names them all."""
    return list(asked if set(saved) <= set(asked) else dict.fromkeys([*saved, *asked]))


def _without(items: dict[Any, Any], *keys: Any) -> dict[Any, Any]:
    return {key: value for key, value in items.items() if key not in keys}
