# SPDX-License-Identifier: GPL-3.0-or-later
"""Pictures of what a receiver saw."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from ..learn.kernels import Learned
from ..model.arrays import Array, excerpt
from ..model.correlation import observe_z, papers_front_end, samples_needed
from ..model.encoding import polarities, to_bits, to_symbols
from ..model.filtering import margin
from ..model.link import Link
from ..model.synthesis import PulseTrain
from ..receive.bits.decided import Decided
from ..receive.cleaning.survey import Spectrum
from ..receive.frame import Frame
from ..receive.samples.estimation import best_origin
from .figure import add_legend, literal, new_figure, save_figure
from .palette import SIGNAL_COLOUR, TROUBLE_COLOUR, colours

Panel = Callable[[Axes], None]

# What each receiver measures of a frame.
_FROM_SAMPLES = {"ebn0_db": "$E_b/N_0$ (dB)", "clock_ppm": "clock error (ppm)"}
_FROM_CORRELATIONS = {"fit_db": "fit of the learned kernels (dB)", "rounds": "rounds"}


def draw_signal(axes: Axes, link: Link, samples: Array, title: str) -> None:
    """Samples against time; the magnitude if they are complex."""
    values = np.abs(samples) if np.iscomplexobj(samples) else samples
    axes.plot(np.arange(len(values)) / link.sample_rate * 1e9, values, SIGNAL_COLOUR, linewidth=0.6)
    axes.set(
        title=title, xlabel="time (ns)", ylabel="magnitude" if link.complex_samples else "amplitude"
    )


def draw_decisions(
    axes: Axes, values: Array, bits: Array, detector: str, title: str, meaning: str
) -> None:
    """Histograms of a detector's decision variable: filled for the bit 0, and hatched for 1."""
    colour = colours([detector])[detector]
    low, high = np.quantile(values, [0.001, 0.999])
    edges = list(np.linspace(low - 1e-9, high + 1e-9, 70))
    fills: list[dict[str, Any]] = [
        {"facecolor": colour, "alpha": 0.45},
        {"fill": False, "hatch": "////", "edgecolor": colour, "linewidth": 0},
    ]
    for bit, fill in enumerate(fills):
        label = f"{meaning} {bit}"
        counts = axes.hist(values[bits == bit], edges, label=label, log=True, **fill)[0]
        axes.step([*edges, edges[-1]], np.pad(counts, 1), color=colour, linewidth=0.9)
    axes.axvline(0, color="k", linewidth=0.6)
    axes.set(title=title, xlabel="decision variable", ylabel="symbols")


def save_report(
    path: str | Path,
    name: str,
    link: Link,
    frames: Sequence[dict[str, Any]],
    example: Frame | None,
    item: str,
    spectrum: Spectrum | None = None,
) -> None:
    """The spectrum, one frame in detail, and all frames along the recording's samples or rows."""
    learned = item == "row" or any("fit_db" in frame for frame in frames)
    panels: list[Panel] = [partial(_draw_spectrum, *spectrum)] if spectrum else []
    if example:
        panels += _details(link, example, learned)
    if len(frames) > 1:
        shown = _FROM_CORRELATIONS if learned else _FROM_SAMPLES
        if not learned and any(frame["fec"] not in (None, "none") for frame in frames):
            shown = shown | {"ebn0_db": "$E_s/N_0$, of a symbol sent (dB)"}
        panels += [partial(_draw_along, frames, item, *entry) for entry in shown.items()]
    good = sum(frame["crc_ok"] for frame in frames)
    _save_panels(path, f"{name}: {good} good frames, {len(frames) - good} bad", panels, "frame")


def save_stream_report(
    path: str | Path, title: str, detector: str, segments: Sequence[Decided]
) -> None:
    """The kernels of one of those segments, and their decisions before and after."""
    panels: list[Panel] = []
    models = [part.model for part in sorted(segments, key=lambda part: part.locked.sum())]
    if models and (model := models[-1]):
        truth, llrs, z, soft = (
            np.concatenate([getattr(part, name)[part.locked] for part in segments])
            for name in ("truth", "llrs", "z", "soft")
        )
        is_known = np.mean(truth != 0) > 0.5
        shown = (truth != 0) | ~is_known
        bits, meaning = (to_bits(truth), "sent") if is_known else (to_bits(llrs), "decided")
        histogram = partial(draw_decisions, bits=bits[shown], meaning=meaning)
        energies = model.kernels.energy_by_lag()
        panels = [
            partial(_draw_kernel, model),
            partial(_draw_shares, energies / energies.sum(), "Learned kernels, by their delay"),
            partial(histogram, values=z[shown], detector="slicer", title="z before equalization"),
            partial(
                histogram,
                values=soft[shown],
                detector=detector,
                title=f"After the {detector} detector",
            ),
        ]
    _save_panels(path, title, panels, "signal")


def _save_panels(path: str | Path, title: str, panels: Sequence[Panel], sought: str) -> None:
    rows = -(-len(panels) // 2) or 1
    figure = new_figure(10, 0.5 + 2.8 * rows)
    figure.suptitle(literal(title))
    for number, draw in enumerate(panels, 1):
        draw(figure.add_subplot(rows, 2, (number, 2 * rows if number == len(panels) else number)))
    for row in range(rows):
        if labelled := [a for a in figure.axes[2 * row :][:2] if a.get_legend_handles_labels()[0]]:
            add_legend(*labelled)
    if not panels:
        figure.text(0.5, 0.5, f"no {sought} was found", ha="center")
    save_figure(figure, path)


def _details(link: Link, frame: Frame, learned: bool) -> list[Panel]:
    """As much as the receiver found out about one frame."""
    which = f"frame {'?' if frame.sequence is None else frame.sequence} ({frame.status})"
    panels: list[Panel] = []
    if (response := frame.response) is not None:
        panels.append(
            partial(_draw_shares, response, f"Learned kernels, {which}")
            if learned
            else partial(draw_signal, link=link, samples=response, title=f"Response, {which}")
        )
    if frame.z is None or frame.bits is None:
        return panels
    histogram = partial(
        draw_decisions, bits=frame.bits, detector=str(frame.detector), meaning="decided"
    )
    title = f"z before equalization, {which}"
    panels.append(partial(histogram, values=frame.z, detector="slicer", title=title))
    if frame.soft is not None:
        title = f"After the {frame.detector} detector"
        panels.append(partial(histogram, values=frame.soft, title=title))
    elif not learned:
        title = f"After {frame.detector}: z less the decided echoes"
        panels.append(partial(histogram, values=_without_echoes(link, frame), title=title))
    if frame.gains is not None:
        panels.append(partial(_draw_gains, frame.gains, which))
    return panels


def _without_echoes(link: Link, frame: Frame) -> Array:
    """z, with what the decisions put there replaced by each symbol's own mean part."""
    assert frame.z is not None and frame.bits is not None and frame.response is not None
    d, g = to_symbols(frame.bits), frame.response / np.linalg.norm(frame.response)
    train, begin = PulseTrain(link, g), best_origin(link, g) - margin(link)
    samples = train.push(np.pad(polarities(link, d), ((0, train.span), (0, 0))))
    front_end = papers_front_end(link)
    observed = excerpt(samples, begin, begin + samples_needed(front_end, len(d)))
    predicted = observe_z(front_end, observed)
    predicted *= predicted @ frame.z / (predicted @ predicted)
    return frame.z - predicted + d * np.mean(predicted * d)


def _draw_spectrum(hertz: Array, power: Array, left: Array | None, axes: Axes) -> None:
    kept = power if left is None else left
    before, after = (10 * np.log10(p / (kept.max() or 1) + 1e-9) for p in (power, kept))
    if left is not None:
        axes.plot(hertz, before, TROUBLE_COLOUR, linewidth=0.7, label="removed")
    axes.plot(hertz, after, SIGNAL_COLOUR, linewidth=0.7, label="kept")
    axes.set_ylim(bottom=np.quantile(before, 0.02) - 8)
    axes.xaxis.set_major_formatter(EngFormatter("Hz"))
    axes.set(title="Spectrum", xlabel="frequency", ylabel="density (dB)")


def _draw_shares(shares: Array, title: str, axes: Axes) -> None:
    axes.bar(np.arange(len(shares)), 100 * shares, color=SIGNAL_COLOUR)
    axes.set(title=title, xlabel="symbol period", ylabel="share of a symbol's effect (%)")


def _draw_kernel(model: Learned, axes: Axes) -> None:
    """The size of each term over all columns. Those of one symbol alone stand on the diagonal."""
    sizes = np.linalg.norm(model.kernels.values, axis=0)
    terms = sizes[:0:-1, :0:-1].copy()  # the newest symbol first
    np.fill_diagonal(terms, sizes[0, :0:-1])
    decibels = 20 * np.log10(terms / terms.max() + 1e-9)
    image = axes.imshow(decibels, origin="lower", vmin=-40, aspect="auto")
    axes.figure.colorbar(image, ax=axes, label="size (dB)")
    axes.grid(False)
    axes.locator_params(integer=True)
    axes.set(title="Learned kernels: the product of two symbols", xlabel="symbol period")
    axes.set(ylabel="symbol period")


def _draw_gains(gains: Array, which: str, axes: Axes) -> None:
    decibels = 20 * np.log10(np.maximum(gains, 1e-3))
    axes.plot(decibels, SIGNAL_COLOUR, linewidth=0.9)
    axes.set_ylim(np.fmin.reduce(decibels, initial=-2) - 1, np.fmax.reduce(decibels, initial=2) + 1)
    axes.set(title=f"Gain along {which}", xlabel="payload symbol", ylabel="against the pilots (dB)")


def _draw_along(
    frames: Sequence[dict[str, Any]], item: str, key: str, title: str, axes: Axes
) -> None:
    kinds = ((True, "o", SIGNAL_COLOUR, "good"), (False, "x", TROUBLE_COLOUR, "bad"))
    for ok, marker, colour, label in kinds:
        chosen = [frame for frame in frames if frame["crc_ok"] == ok]
        starts, values = ([frame[name] for frame in chosen] for name in ("start_sample", key))
        axes.plot(starts, values, marker, color=colour, label=label)
    axes.set(xlabel=f"start {item}", ylabel=title)
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, (low + high) / 2 - 1), max(high, (low + high) / 2 + 1))
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.locator_params("y", integer=key == "rounds")
