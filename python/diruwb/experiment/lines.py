# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves of detectors on one plot, drawn so that none hides another.

Good detectors often make the same errors. Where curves coincide, the lower one is made wider and
gets larger markers, so that it shows around the others while every point stays in its true place.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..model.arrays import Array
from .palette import colours, other_shade

_MARKERS = "osDhp8H"  # all compact, so that a larger one shows around a smaller one
_DASHES = ((), (6, 3), (1.5, 2.5), (7, 2.5, 1.5, 2.5), (12, 3), (4, 2, 1.5, 2, 1.5, 2))  # in points
_WIDTH, _WIDTH_STEP, _MOST_WIDTH = 1.3, 1.5, 7.0  # in points
_SIZE, _SIZE_STEP = 4.6, 3.0  # of the markers, in points
_TOUCHING = 0.012  # a point so near to a curve, as a share of the plot's height, lies under it
_MOST_HIDDEN = 1 / 3  # of a curve's points


@dataclass(frozen=True)
class Curve:
    """The detector sets the colour. Curves of the same `variant` have the same dashes."""

    label: str
    detector: str
    variant: str
    x: Array
    y: Array
    band: tuple[Array, Array] | None = None  # the lower and upper ends of an interval
    hollow: Array | None = None  # which points get a hollow marker
    upper_bounds: Array | None = None  # at each x at which y is NaN, for a logarithmic axis


def draw_curves(axes: Axes, curves: Sequence[Curve]) -> None:
    """Later curves lie on top. Set the scale of the axes first, and any limits."""
    for curve in curves:
        axes.update_datalim(np.column_stack([curve.x, curve.y]))
    axes.autoscale_view()
    for number, (curve, style) in enumerate(zip(curves, _styles(axes, curves), strict=True)):
        _draw_line(axes, curve, style)
        _draw_bounds(axes, curve, curves[number + 1 :], style["markerfacecolor"])
    axes.grid(True, which="both", alpha=0.25)


def _styles(axes: Axes, curves: Sequence[Curve]) -> list[dict[str, Any]]:
    colour_of = colours(curve.detector for curve in curves)
    variants = list(dict.fromkeys(curve.variant for curve in curves))
    layers, shades = _layers(axes, curves)
    width_step = min(_WIDTH_STEP, (_MOST_WIDTH - _WIDTH) / max(1, *layers))
    styles = []
    for curve, layer, shade in zip(curves, layers, shades, strict=True):
        colour, variant = colour_of[curve.detector], variants.index(curve.variant)
        marker = _MARKERS[(list(colour_of).index(curve.detector) + variant) % len(_MARKERS)]
        width = _WIDTH + layer * width_step
        dashes = [points / width for points in _DASHES[variant % len(_DASHES)]]
        styles.append(
            {
                "color": other_shade(colour) if shade % 2 else colour,
                "linewidth": width,
                "linestyle": (0, dashes) if dashes else "-",
                "marker": marker,
                "markersize": (_SIZE + layer * _SIZE_STEP) * (0.85 if marker in "sD" else 1),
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
        covers = {k: _under(places[lower], places[k]) for k in range(lower + 1, len(curves))}
        alike = {k: covers[k] for k in covers if curves[k].detector == curves[lower].detector}
        layers[lower], shades[lower] = _least_clear(covers, layers), _least_clear(alike, shades)
    return layers, shades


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
    axes.plot(curve.x[seen], curve.y[seen], label=curve.label, **style)
    if curve.hollow is not None and (hollow := seen & curve.hollow).any():
        axes.plot(curve.x[hollow], curve.y[hollow], **style | hollow_style(colour))
    if curve.band:
        low, high = (ends[seen] for ends in curve.band)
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
