# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves of detectors on one plot, drawn so that none hides another.

Good detectors often make the same errors. Where curves coincide, the lower one is made wider and
gets larger markers, so that it shows around the others while every point stays in its true place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes

from ..model.arrays import Array
from .figure import is_styled, literal, styled
from .palette import colours, other_shade

_MARKERS = "osDhp8H"  # all compact, so that a larger one shows around a smaller one
_DASHES = ((), (6, 3), (1.5, 2.5), (7, 2.5, 1.5, 2.5), (12, 3), (4, 2, 1.5, 2, 1.5, 2))  # in points
_WIDTH, _WIDTH_STEP, _MOST_WIDTH = 1.3, 1.5, 7.0  # in points
_SIZE, _SIZE_STEP = 4.6, 3.0  # of the markers, in points
_TOUCHING = 0.012  # a point so near to a curve, as a share of the plot's height, lies under it
_MOST_HIDDEN = 1 / 3  # of a curve's points


@dataclass(frozen=True)
class Curve:
    """Its `case` sets the colour, or else its detector. Those of one `variant` share dashes."""

    label: str
    detector: str
    variant: str
    x: Array
    y: Array
    band: tuple[Array, Array] | None = None  # the lower and upper ends of an interval
    hollow: Array | None = None  # which points get a hollow marker
    upper_bounds: Array | None = None  # at each x at which y is NaN, for a logarithmic axis
    case: str = ""
    style: str = "counted"  # or, without markers, "predicted" or "steps"


def draw_curves(axes: Axes, curves: Sequence[Curve]) -> None:
    """Later curves lie on top. Set the scale of the axes first, and any limits."""
    for curve in curves:
        axes.update_datalim(np.column_stack([curve.x, curve.y]))
    axes.autoscale_view()
    colour_of = _colours(curves)
    counted = [curve for curve in curves if curve.style == "counted"]
    for number, (curve, style) in enumerate(
        zip(counted, _styles(axes, counted, colour_of), strict=True)
    ):
        _draw_line(axes, curve, style)
        _draw_bounds(axes, curve, counted[number + 1 :], style["markerfacecolor"])
    _draw_without_markers(axes, [curve for curve in curves if curve.style != "counted"], colour_of)
    if not is_styled("axes.grid"):
        axes.grid(True, which="both", alpha=styled("grid.alpha", 0.25))


def _owner(curve: Curve) -> str:
    return curve.case or curve.detector


def _colours(curves: Sequence[Curve]) -> dict[str, str]:
    """The cases of a sweep take the style's colours in turn. If the user set those, all do."""
    owners = list(dict.fromkeys(map(_owner, curves)))
    if not is_styled("axes.prop_cycle") and not any(curve.case for curve in curves):
        return colours(owners)
    in_turn = matplotlib.rcParams["axes.prop_cycle"].by_key().get("color", ["black"])
    return {owner: in_turn[k % len(in_turn)] for k, owner in enumerate(owners)}


def _draw_without_markers(axes: Axes, curves: Sequence[Curve], colour_of: dict[str, str]) -> None:
    """A prediction is thin, and has a cross only if it is a single point."""
    variants = list(dict.fromkeys(curve.variant for curve in curves))
    for curve in curves:
        is_steps = curve.style == "steps"
        dashes = _DASHES[(variants.index(curve.variant) + (not is_steps)) % len(_DASHES)]
        axes.plot(
            curve.x,
            curve.y,
            label=literal(curve.label),
            color=colour_of[_owner(curve)],
            linewidth=styled("lines.linewidth", _WIDTH) * (1 if is_steps else 0.6),
            linestyle=(0, dashes) if dashes else "-",
            drawstyle="steps-pre" if is_steps else "default",
            marker="x" if len(curve.x) == 1 else "",
        )


def _styles(axes: Axes, curves: Sequence[Curve], colour_of: dict[str, str]) -> list[dict[str, Any]]:
    variants = list(dict.fromkeys(curve.variant for curve in curves))
    layers, shades = _layers(axes, curves)
    least_width, least_size = styled("lines.linewidth", _WIDTH), styled("lines.markersize", _SIZE)
    width_step = min(_WIDTH_STEP, (_MOST_WIDTH - _WIDTH) / max([1, *layers]))
    styles = []
    for curve, layer, shade in zip(curves, layers, shades, strict=True):
        colour, variant = colour_of[_owner(curve)], variants.index(curve.variant)
        marker = _MARKERS[(list(colour_of).index(_owner(curve)) + variant) % len(_MARKERS)]
        width = (_WIDTH + layer * width_step) * least_width / _WIDTH
        size = (_SIZE + layer * _SIZE_STEP) * least_size / _SIZE
        dashes = [points / width for points in _DASHES[variant % len(_DASHES)]]
        styles.append(
            {
                "color": other_shade(colour) if shade % 2 else colour,
                "linewidth": width,
                "linestyle": (0, dashes) if dashes else "-",
                "marker": marker,
                "markersize": size * (0.85 if marker in "sD" else 1),
                "markerfacecolor": colour,
                "markeredgecolor": "white",
                "markeredgewidth": 0.5,
            }
        )
    return styles


def _layers(axes: Axes, curves: Sequence[Curve]) -> tuple[list[int], list[int]]:
    """How deep each curve lies under later ones: under any, and under those of its own colour."""
    to_plot = axes.transScale + axes.transLimits
    places = [to_plot.transform(np.column_stack([c.x, c.y])[~np.isnan(c.y)]) for c in curves]
    layers, shades = [0] * len(curves), [0] * len(curves)
    for lower in reversed(range(len(curves))):
        later = (k for k in range(lower + 1, len(curves)) if _may_hide(curves[k], curves[lower]))
        covers = {k: _under(places[lower], places[k]) for k in later}
        alike = {k: covers[k] for k in covers if _owner(curves[k]) == _owner(curves[lower])}
        layers[lower], shades[lower] = _least_clear(covers, layers), _least_clear(alike, shades)
    return layers, shades


def _may_hide(upper: Curve, lower: Curve) -> bool:
    """The many close curves of a sweep would only blot each other if they were all made wider."""
    return upper.case == lower.case or np.array_equal(upper.y, lower.y, equal_nan=True)


def _under(points: Array, other: Array) -> Array:
    """Which of the points (n, 2) lie under the curve through the other's."""
    if not len(other):
        return np.zeros(len(points), bool)
    heights = np.interp(points[:, 0], other[:, 0], other[:, 1], left=np.inf, right=np.inf)
    return np.abs(heights - points[:, 1]) < _TOUCHING


def _least_clear(covers: dict[int, Array], steps: Sequence[int]) -> int:
    """The least step at which most of a curve is clear of those that have that step or more."""
    step = 0
    while hiding := [under for k, under in covers.items() if steps[k] >= step and under.any()]:
        if np.any(hiding, axis=0).mean() <= _MOST_HIDDEN:
            break
        step += 1
    return step


def _draw_line(axes: Axes, curve: Curve, style: dict[str, Any]) -> None:
    seen, colour = ~np.isnan(curve.y), style["markerfacecolor"]
    axes.plot(curve.x[seen], curve.y[seen], label=literal(curve.label), **style)
    if curve.hollow is not None and (hollow := seen & curve.hollow).any():
        axes.plot(curve.x[hollow], curve.y[hollow], **style | hollow_style(colour))
    if curve.band:
        low, high = (ends[seen] for ends in curve.band)
        if axes.get_yscale() == "log":
            low = np.maximum(low, curve.y[seen] / 100)
        axes.fill_between(curve.x[seen], low, high, color=colour, alpha=0.13, linewidth=0)


def hollow_style(colour: str) -> dict[str, Any]:
    edge = {"markeredgecolor": colour, "markeredgewidth": 1}
    return {"linestyle": "none", "markerfacecolor": "white", **edge}


def _bounded(curve: Curve) -> Array:
    return np.isnan(curve.y) & (curve.upper_bounds is not None)


def _draw_bounds(axes: Axes, curve: Curve, later: Sequence[Curve], colour: str) -> None:
    """Arrows that point down. Each reaches past those that later curves have at the same x."""
    if curve.upper_bounds is None or not (bounded := _bounded(curve)).any():
        return
    x, tops = curve.x[bounded], curve.upper_bounds[bounded]
    above = sum(np.isin(x, other.x[_bounded(other)]) for other in later)
    tips = tops / (1.4 * 1.35**above)
    axes.errorbar(x, tops, tops - tips, uplims=True, fmt="_", color=colour, linewidth=1, zorder=2)
    if tips.min() / 2 < axes.get_ylim()[0]:
        axes.set_ylim(bottom=tips.min() / 2)
