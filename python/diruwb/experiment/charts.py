# SPDX-License-Identifier: GPL-3.0-or-later
"""What can be read from results, as curves: for a picture, or side by side in a CSV file."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import betaincinv

from ..detect.catalogue import CATALOGUE
from ..errors import InputError, number, one_of
from ..files.output import write_file
from ..model.arrays import Array
from ..text import log
from .labels import run_labels, settings_in_words, value_in_words
from .lines import Curve
from .points import Point, as_predicted, crossing, curve_label
from .results import Results

EBN0 = "ebn0_db"
_KEYS_OF_RECEIVERS = ("dumps", "reach", "tail", "memory", "user")  # any run can have them as axis


@dataclass(frozen=True)
class Chart:
    """`shows` is "rate", "needed", "outage" or "distribution"; the middle two are at `ber`."""

    shows: str
    x: str  # a key of the points
    curves: list[Curve]
    names: list[str] | None = None  # for x = 0, 1 and so on, if the key's values are no numbers
    ber: float = 0.0


def rate_curve(
    label: str,
    points: Sequence[Point],
    variant: str | None = None,
    x: Iterable[float] | None = None,
) -> Curve:
    """The bit error rates of one detector against Eb/N0, or against `x`, with their intervals.

    A point without errors is an upper bound, and one that rests on few draws is hollow. The
    variant is by default whatever the label says besides the detector's name.
    """
    ebn0_db, ber, low, high, few_draws = (
        np.array([point[key] for point in points])
        for key in (EBN0, "ber", "ber_low", "ber_high", "few_draws")
    )
    detector = points[0]["detector"]
    return Curve(
        label,
        detector,
        label.removeprefix(detector) if variant is None else variant,
        ebn0_db if x is None else np.array(list(x)),
        np.where(ber > 0, ber, np.nan),
        band=(low, high),
        hollow=few_draws & (ber > 0),
        upper_bounds=high,
    )


def chart_of(
    runs: Sequence[Results],
    x: str | None = None,
    needed: float | None = None,
    outage: float | None = None,
    distribution: bool = False,
) -> Chart:
    """The curves that `plot` draws with those arguments."""
    asked = {"needed": needed, "outage": outage, "distribution": 0 if distribution else None}
    if len(chosen := [key for key in asked if asked[key] is not None]) > 1:
        raise InputError(f"a plot shows one thing: give {' or '.join(chosen)}")
    shows = chosen[0] if chosen else "rate"
    ber = number(f"the error rate of {shows}", asked.get(shows, 0), 0, 1)
    points = [point for n in range(len(runs)) for point in _points_of(runs[n], n, shows, ber)]
    if not points:
        raise InputError("there is nothing to draw: the results hold no point yet")
    key = _axis(runs, x, shows)
    if shows == "distribution":
        rates = np.unique(np.concatenate([point["rates"] for point in points]))
        points = [point | {key: 0, "limits": rates[rates > 0]} for point in points]
    names = _place(points, key)
    curves = [_curve(shows, ber, each) for each in _groups(runs, points, key, shows)]
    if all(np.isnan(curve.y).all() for curve in curves) and shows in ("needed", "distribution"):
        raise InputError(
            f"no curve passes {ber:g} between two levels with errors: add levels or bits"
            if shows == "needed"
            else "no channel has an error, so there is no distribution to draw"
        )
    return Chart(shows, key, curves, names, ber)


def _points_of(run: Results, number: int, shows: str, ber: float) -> Iterator[Point]:
    """A prediction becomes a point of its own, so that it is never taken for a count."""
    further: list[dict[str, Any]] = [{}] * len(run.points)
    if shows == "outage":
        further = [{"outage": share} for share in run.outage(ber)]
    elif shows == "distribution":
        further = [{"rates": rates} for rates in run.channel_rates()]
    for point, more in zip(run.points, further, strict=True):
        if point["bits"]:
            yield point | more | {"run": number}
        if point.get("predicted_ber") and not more:
            yield as_predicted(point) | {"run": number}


def _axis(runs: Sequence[Results], x: str | None, shows: str) -> str:
    """By default Eb/N0, or the first swept key if the runs have only one level."""
    swept = [key for key in runs[0].swept if all(key in run.swept for run in runs)]
    if shows == "distribution":
        if x:
            raise InputError("a distribution has the error rate as its axis: leave out x")
        return "ber_limit"
    if x:
        keys = dict.fromkeys([EBN0, *swept, *_KEYS_OF_RECEIVERS])
        x = x.replace("-", "_")
        x = x if x in keys else one_of("axis", x, keys)
    elif swept and (shows == "needed" or all(len({p[EBN0] for p in r.points}) == 1 for r in runs)):
        x = swept[0]
    if shows == "needed" and x in (None, EBN0):
        raise InputError("the Eb/N0 needed is drawn against a setting: sweep one, or give it as x")
    return x or EBN0


def _place(points: list[Point], key: str) -> list[str] | None:
    """Gives each point its place on the axis. Returns the places' names, if they need any."""
    are_numbers = all(type(point[key]) in (int, float) for point in points)
    names = list(dict.fromkeys(value_in_words(point[key]) for point in points))
    for point in points:
        point["place"] = point[key] if are_numbers else names.index(value_in_words(point[key]))
    return None if are_numbers else names


@dataclass(frozen=True)
class _Group:
    """The points of a curve, by rising place and Eb/N0."""

    label: str
    variant: str  # which sets its dashes
    case: str  # the settings that set its colour; without any, the detector does
    points: list[Point]


def _groups(runs: Sequence[Results], points: list[Point], x: str, shows: str) -> Iterator[_Group]:
    """Where runs differ in something that their labels do not name, they are numbered."""
    found: dict[tuple[int, str, str], dict[tuple[float, float], Point]] = {}
    levels = {level for run in runs for level in run.parameters[EBN0]}
    by_level = x != EBN0 and shows != "needed" and len(levels) > 1
    for point in points:
        names = _names(runs[point["run"]], point, x, by_level)
        found.setdefault((point["run"], *names), {})[point["place"], point[EBN0]] = point
    titles = run_labels([run.parameters for run in runs])
    for (n, method, case), by_place in found.items():
        own = [by_place[place] for place in sorted(by_place)]
        namesakes = (k for k, *other in found if (titles[k], *other) == (titles[n], method, case))
        is_own = own[0]["detector"] not in CATALOGUE  # its weights may show in the counts alone
        others = (runs[k] for k in namesakes if runs[k] != runs[n])
        is_ambiguous = any(is_own or each.parameters != runs[n].parameters for each in others)
        run = f"{titles[n]}{f', run {n + 1}' * is_ambiguous}: " * (len(runs) > 1)
        variant = method if case else method.removeprefix(own[0]["detector"])
        yield _Group(f"{run}{method}{'; ' * bool(case)}{case}", f"run {n}{variant}", case, own)


def _names(run: Results, point: Point, x: str, by_level: bool) -> tuple[str, str]:
    """The method and the case of the curve that a point lies on."""
    case = [settings_in_words({key: point[key]}) for key in run.swept if key != x]
    if by_level:
        case.append(f"{point[EBN0]:g} dB")
    return curve_label(point, without=(*run.swept, x)), ", ".join(case)


def _curve(shows: str, ber: float, group: _Group) -> Curve:
    points = group.points
    places, is_predicted = np.array([p["place"] for p in points]), "is_predicted" in points[0]
    y = np.array([point["outage" if shows == "outage" else "ber"] for point in points])
    style = "predicted" if is_predicted else "counted"
    curve = Curve(group.label, points[0]["detector"], group.variant, places, y, style=style)
    if shows == "rate" and not is_predicted:
        curve = rate_curve(group.label, points, group.variant, places)
    elif shows == "needed":
        curve = replace(curve, **_needed(group, ber))
    elif shows == "outage":
        curve = replace(curve, band=_interval_of_share(points, y))
    elif shows == "distribution":
        limits, rates = points[0]["limits"], np.sort(points[0]["rates"])
        reaching = (len(rates) - np.searchsorted(rates, limits)) / len(rates)
        curve = replace(curve, x=limits, y=np.where(reaching, reaching, np.nan), style="steps")
    return replace(curve, case=group.case)


def _needed(group: _Group, ber: float) -> dict[str, Any]:
    """The band is where the ends of the rates' intervals pass the same value."""
    places = sorted({point["place"] for point in group.points})
    curves = [[point for point in group.points if point["place"] == place] for place in places]
    y, low, high = (
        np.array([crossing(each, ber, key) for each in curves])
        for key in ("ber", "ber_low", "ber_high")
    )
    if missing := np.count_nonzero(np.isnan(y)):
        log.warning(
            "%s does not pass %g between two levels with errors, at %d of its %d places",
            *(group.label, ber, missing, len(y)),
        )
    band = None if "is_predicted" in group.points[0] else (low, high)
    return {"x": np.array(places), "y": y, "band": band}


def _interval_of_share(points: list[Point], shares: Array) -> tuple[Array, Array] | None:
    """That of Clopper and Pearson. Fixed channels are no sample, and have none."""
    draws = np.array([point["random_draws"] for point in points])
    out = np.round(shares * draws)
    low = np.where(out > 0, betaincinv(out, draws - out + 1, 0.025), 0)
    high = np.where(out < draws, betaincinv(out + 1, draws - out, 0.975), 1)
    return (low, high) if draws.all() else None


def save_wide_csv(chart: Chart, path: str | Path) -> None:
    """A row for each place, and a column for each curve and each end of its band. Gaps are nan."""
    columns: dict[str, dict[float, float]] = {}
    for n, curve in enumerate(chart.curves, 1):
        title = _plain(curve.label) + f"_{n}" * (_plain(curve.label) in columns)
        for ending, values in zip(
            ("", "_low", "_high"), (curve.y, *(curve.band or ())), strict=False
        ):
            columns[title + ending] = dict(zip(curve.x, values, strict=True))
    lines = [",".join([_plain(chart.x), *columns])]
    for place in sorted({place for curve in chart.curves for place in curve.x}):
        first = _plain(chart.names[place]) if chart.names else f"{place:.10g}"
        cells = (f"{column.get(place, np.nan):.6g}" for column in columns.values())
        lines.append(",".join([first, *cells]))
    write_file(path, "\n".join([*lines, ""]).encode())


def _plain(text: str) -> str:
    """Without the signs that TeX or CSV would read."""
    return re.sub(r"[^A-Za-z0-9.-]+", "_", text).strip("_")
