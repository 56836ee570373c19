# SPDX-License-Identifier: GPL-3.0-or-later
"""Results as a table to read."""

import math
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from .labels import cases_of, method_label, value_in_words
from .points import Point, as_predicted, crossing, grouped

if TYPE_CHECKING:
    from .results import Results

Column = tuple[str, Callable[[Point], str]]  # its title, and its cell for a point

# The keys of a point that call for caution, with their names and meanings in the table.
MARKS = {
    "few_draws": ("few draws", "the rate rests on too few channel draws; raise --draws."),
    "outdated": ("outdated", "a later release corrected these counts; run them again."),
    "rough_prediction": ("rough", "the prediction rests on too few channel draws; raise --draws."),
}


def table(run: "Results", outage_ber: float | None) -> str:
    shown = [p for p in run.points if p["bits"] or p.get("predicted_ber") is not None]
    heading = run.title() + f"; seed {run.parameters['seed']}" * ("seed" not in run.swept)
    heading += "; not complete" * (not run.complete)
    columns = [*_settings(run, shown), *_counts(run), *_further(run, shown, outage_ber)]
    rows = (
        "".join(cell(p) for _, cell in columns)
        + "".join(f"  {name}" for key, (name, _) in MARKS.items() if p.get(key))
        for p in shown
    )
    titles = "".join(title for title, _ in columns)
    return "\n".join([heading, titles, *rows, *_notes(shown, run), *_needed(run)])


def _words(title: str, words: Callable[[Point], str], points: list[Point]) -> Column:
    width = 2 + max(map(len, [title, *map(words, points)]))
    return f"{title:{width}}", lambda p: f"{words(p):{width}}"


def _numbers(title: str, width: int, form: str, of: Callable[[Point], Any]) -> Column:
    def cell(point: Point) -> str:
        value = of(point)
        return ("" if value is None else format(value, form)).rjust(width)

    return title.rjust(width), cell


def _settings(run: "Results", points: list[Point]) -> Iterator[Column]:
    for key in run.swept:
        yield _words(key, lambda p, key=key: value_in_words(p[key]), points)  # type: ignore[misc]
    yield "Eb/N0  ", lambda p: f"{p['ebn0_db']:5g}  "
    yield _words("detector", lambda p: method_label(p, without=run.swept), points)


def _counts(run: "Results") -> Iterator[Column]:
    def interval(p: Point) -> str:
        return f"  {p['ber_low']:.2e} to {p['ber_high']:.2e}" if p["bits"] else " " * 22

    yield _numbers("draws", 6, "d", lambda p: p["draws"])
    yield _numbers("bits", 11, "d", lambda p: p["bits"])
    yield _numbers("errors", 9, "d", lambda p: p["errors"] if p["bits"] else None)
    yield _numbers("BER", 10, ".2e", lambda p: p["ber"])
    yield f"  {'95 % interval':20}", interval
    if run.parameters["framing"]:
        yield _numbers("frames", 8, "d", lambda p: p["blocks"])
        yield _numbers("missed", 8, "d", lambda p: p["missed"])
        yield _numbers("whole", 8, ".1%", lambda p: 1 - p["bler"])
    else:
        yield _numbers("BLER", 10, ".2e", lambda p: p["bler"])


def _further(run: "Results", points: list[Point], outage_ber: float | None) -> Iterator[Column]:
    if any("predicted_ber" in p for p in points):
        yield _numbers("predicted", 11, ".2e", lambda p: p.get("predicted_ber"))
    if outage_ber is not None:
        shares = dict(zip(map(id, run.points), run.outage(outage_ber), strict=True))
        title = f"  outage at {outage_ber:g}"
        yield _numbers(title, len(title), ".1%", lambda p: shares[id(p)])


def _notes(points: list[Point], run: "Results") -> Iterator[str]:
    """The lines under the table."""
    for key, (name, why) in MARKS.items():
        if any(p.get(key) for p in points):
            yield f"{name}: {why}"
    predicts = any(p.get("predicted_ber") is not None for p in points)
    if predicts:
        yield "predicted: not counted; for the slicer, or else for the best sequence of bits."
    if any(case.get("beyond_guard") for _, case in cases_of(run.parameters)):
        yield "The channel outlasts the link's guard, so blocks disturb each other." + (
            " The prediction leaves that out." * predicts
        )
    if "fec" in run.swept:
        yield "Eb/N0 is per information bit."
    elif run.code.pattern:
        less_db = -run.code.per_symbol_db(0)
        yield f"Eb/N0 is per information bit; a symbol sent has {less_db:.2f} dB less."
    if fallbacks := sum(p["scs_fallbacks"] for p in points):
        yield f"The native solver handed {fallbacks} blocks to SCS."


def _needed(run: "Results") -> Iterator[str]:
    """Where each curve meets the run's target."""
    if target := run.parameters.get("target_ber"):
        yield f"Eb/N0 for an error rate of {target:g}:"
        predicted = (as_predicted(point) for point in run.points if "predicted_ber" in point)
        for label, points in grouped([*run.points, *predicted], run.swept).items():
            level = crossing(points, target)
            found = "not between two levels with errors" if math.isnan(level) else f"{level:.2f} dB"
            yield f"  {label}: {found}"
