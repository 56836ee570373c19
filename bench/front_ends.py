# SPDX-License-Identifier: GPL-3.0-or-later
"""What more delay lines, dumps and a tail gain, and what they cost."""

from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.experiment.charts import rate_curve
from gnuradio.diruwb.experiment.curves import draw_rates
from gnuradio.diruwb.experiment.lines import Curve, draw_curves
from gnuradio.diruwb.experiment.points import crossing, grouped
from measuring import (
    OFFICE,
    Points,
    available,
    measure,
    print_crossings,
    receive,
    whole_frames,
)
from panels import EBN0, channel_title, picture

TARGET_BER, TAIL = 1e-3, 3
# For each reach and number of dumps, the level in dB at which the search for the target begins.
FIRST_LEVELS = {
    1: {1: 19, 2: 17, 4: 15, 8: 14},
    2: {1: 18, 2: 16, 4: 14},
    4: {1: 15, 2: 14, 4: 12},
}
_LABEL_OFFSETS = {1: (5, 4), 2: (-12, -4), 4: (-9, -13)}  # in points, by the reach


def _needed_db(channel: str | Path, level: int, **options: Any) -> float:
    """Measures whole decibels from that level on, until two of them enclose the target."""
    points: Points = []
    while True:
        name = "-".join(map(str, ["cost", Path(channel).name, *options.values(), level]))
        run = measure(name, channel, level, rounding="refined", bits=1_000_000, **options)
        points = sorted(points + run.points, key=lambda point: point["ebn0_db"])
        if not np.isnan(needed := crossing(points, TARGET_BER)):
            return needed
        level += 1 if run.points[0]["ber"] > TARGET_BER else -1


def _cost_curve(channel: str | Path, reach: int) -> Curve:
    built = [
        diruwb.FrontEnd(dumps=dumps, metric="pulse", reach=reach) for dumps in FIRST_LEVELS[reach]
    ]
    needed = [
        _needed_db(channel, level, reach=reach, dumps=dumps, tail=TAIL)
        for dumps, level in FIRST_LEVELS[reach].items()
    ]
    label = f"reach {reach}: {len(built[0].lines)} lines"
    print(f"  {label:20}", *(f"{db:6.2f}" for db in needed), flush=True)
    rates = np.array([each.conversions_per_second / 1e9 for each in built])
    return Curve(label, "sdp", label, rates, np.array(needed))


def draw_cost() -> None:
    """The Eb/N0 for one error in a thousand bits, against the lines and their converters."""
    channels = available("severe", OFFICE)
    title = f"Refined sdp with a tail of {TAIL}; the numbers are the dumps"
    with picture("cost", len(channels), title) as row:
        for axes, channel in zip(row, channels, strict=True):
            print(f"\n{channel_title(channel)}: Eb/N0 in dB with 1, 2, 4 and 8 dumps")
            drawn = [_cost_curve(channel, reach) for reach in FIRST_LEVELS]
            draw_curves(axes, drawn)
            for curve, (reach, levels) in zip(drawn, FIRST_LEVELS.items(), strict=True):
                for dumps, x, y in zip(levels, curve.x, curve.y, strict=True):
                    axes.annotate(
                        str(dumps), (x, y), _LABEL_OFFSETS[reach], textcoords="offset points"
                    )
            axes.set(title=channel_title(channel), xscale="log", ylim=(12, 21))
            axes.set(
                xlabel="conversions of all lines (GS/s)", ylabel=f"{EBN0} for an error rate of 1e-3"
            )
            axes.set_xticks([0.5, 1, 2, 5], ["0.5", "1", "2", "5"])
            axes.set_xticks([], minor=True)


def print_reach_of_frames() -> None:
    """The receiver that has y alone, with the paper's lines and with ten."""
    print("\nFrames that arrive whole from y alone, with four dumps, on severe")
    for reach, lowest in ((1, 16.5), (4, 14.5)):
        levels = [lowest + step / 2 for step in range(4)]
        options: dict[str, Any] = {"learn_from": "correlations", "dumps": 4, "reach": reach}
        for point in receive(f"reach-frames-{reach}", "severe", levels, 500, **options):
            print(f"  reach {reach}, {point['ebn0_db']:4} dB: {whole_frames(point)}", flush=True)


def draw_transmitted_reference() -> None:
    """The manual's transmitted-reference link beside the paper's, at the same bit rate."""
    pair = diruwb.Link(delays_samples=(34, 126), code=(1, 1))
    links: dict[str, dict[str, Any]] = {
        "the paper's link, four lines": {},
        "transmitted reference, one line": {"link": pair, "lags_samples": [34]},
    }
    drawn = []
    for number, (words, options) in enumerate(links.items()):
        options |= {"metric": "symbol", "rounding": "refined", "bits": 250_000}
        run = measure(f"reference-{number}", "severe", range(12, 31, 2), "slicer,sdp", **options)
        drawn += [
            rate_curve(f"{p[0]['detector']}; {words}", p, words)
            for p in grouped(run.points).values()
        ]
        print_crossings(run, 1e-2, 1e-3)
    with picture("transmitted-reference") as (axes,):
        draw_rates(axes, drawn, (5e-4, 0.5))
        axes.set(xlabel=EBN0, title=f"Decided from z, on {channel_title('severe')}")
