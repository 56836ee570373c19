# SPDX-License-Identifier: GPL-3.0-or-later
"""./run figures [all | NAME ...]: draws the figures of docs/results.md into out/.

Runs are saved beside their pictures and resumed from there, so delete out/ to start afresh.
"""

import os
import sys
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Any

import complexity
import floor
import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.experiment.curves import add_legend, curves, draw_curve
from gnuradio.diruwb.experiment.figure import new_figure, save_figure
from gnuradio.diruwb.experiment.results import Results

OUT = Path(__file__).resolve().parents[1] / "out"
DATA = Path(os.environ.get("DIRUWB_TEST_DATA", OUT.parents[1] / "shared"), "data/channels")


def measure(name: str, *arguments: Any, **options: Any) -> Results:
    output = OUT / f"{name}.json"
    return diruwb.error_rates(*arguments, output=output, progress=sys.stderr.isatty(), **options)


def crossing(points: list[dict[str, Any]], ber: float) -> float:
    """The Eb/N0 at which a curve first falls to that error rate; NaN if it does not."""
    for above, below in pairwise(points):
        if above["ber"] > ber >= below["ber"] > 0:
            logs = np.log([below["ber"], above["ber"]])
            return float(np.interp(np.log(ber), logs, [below["ebn0_db"], above["ebn0_db"]]))
    return np.nan


def print_crossings(results: Results, *targets: float) -> None:
    print(f"\n{results.title()}: Eb/N0 in dB at a bit error rate of", *targets)
    for label, points in curves(results).items():
        print(f"  {label:26}", *(f"{crossing(points, ber):6.2f}" for ber in targets), flush=True)


def paper() -> None:
    """The paper's three figures."""
    drawn = {"bits": 1_000_000, "errors": 15_000}  # errors cluster by draw, so it takes many
    cases = {
        "severe": ("Delay spread 200 ns", range(10, 31, 2), drawn),
        "mild": ("Delay spread 30 ns", range(10, 31, 2), drawn),
        "flat": ("No multipath", range(10, 25), {"bits": 5_000_000, "errors": 1000}),
    }
    for name, (title, levels, size) in cases.items():
        results = measure(name, name, levels, "slicer,sdp,exhaustive,ml", **size)
        diruwb.plot(results, output=OUT / f"{name}.png", title=title)
        print_crossings(results, 1e-2, 1e-3)


def better() -> None:
    """The pulse metric and refined rounding, on to where the paper's method has passed 1e-3."""
    for channel in ("severe", "mild", DATA / "office"):
        if isinstance(channel, Path) and not channel.is_dir():
            print(f"\nskipped: {channel} is not there")
            continue
        name = f"better-{Path(channel).name}"
        options = {"metric": "symbol,pulse", "rounding": "sign,refined", "bits": 1_000_000}
        results = measure(name, channel, range(14, 43, 2), "sdp,exhaustive", **options)
        diruwb.plot(results, output=OUT / f"{name}.png")
        print_crossings(results, 1e-2, 1e-3)


def odd() -> None:
    """The tutorial's link of three pulses a symbol."""
    link = diruwb.Link.load(delays_ns=[2.0, 2.6, 3.4], code=[1, -1, 1], block_symbols=16)
    options = {"link": link, "rounding": "sign,refined", "bits": 500_000, "draws": 1000}
    results = measure("odd", "severe", range(14, 31, 4), "slicer,sdp,exhaustive", **options)
    diruwb.plot(results, output=OUT / "odd.png", title="Three pulses a symbol, on severe")
    print(f"\n{results}", flush=True)


def users() -> None:
    """Error rate against the number of users."""
    figure = new_figure()
    axes, counts = figure.subplots(), range(1, 9)
    best = {"metric": "pulse", "rounding": "refined", "bits": 250_000}
    drawn = []
    for power_db, dashes in ((0, "-"), (-10, "--")):
        other = diruwb.Interferer(power_db=power_db)
        runs = [
            measure(
                f"users-{n}{power_db:+}",
                "severe",
                26,
                "slicer,sdp",
                interferers=[other] * (n - 1),
                **best,
            )
            for n in counts
        ]
        for k, label in enumerate(curves(runs[0])):
            style = {"color": f"C{k}", "linestyle": dashes, "marker": "os"[k]}
            points = [run.points[k] for run in runs]
            drawn += points
            draw_curve(axes, counts, points, label=f"{label}; others at {power_db} dB", **style)
    axes.set(xlabel="users", title="Multiple access on severe, 26 dB")
    add_legend(axes, drawn)
    save_figure(figure, OUT / "users.png")


def frames() -> None:
    """The frame receiver, with its estimate of the channel and with the truth."""
    runs = [
        measure(
            f"frames-{known}", "severe", range(17, 23), framed=True, known_channel=known, draws=1000
        )
        for known in (False, True)
    ]
    for results in runs:
        print_crossings(results, 1e-3)
    diruwb.plot(*runs, output=OUT / "frames.png", title="The frame receiver")


FIGURES: dict[str, Callable[[], None]] = {
    "paper": paper,
    "better": better,
    "floor": floor.print_table,
    "odd": odd,
    "users": users,
    "frames": frames,
    "complexity": lambda: complexity.draw(OUT / "complexity.png"),
}


def main() -> None:
    wanted = list(FIGURES) if sys.argv[1:] == ["all"] else sys.argv[1:] or ["paper"]
    if not set(wanted) <= FIGURES.keys():
        raise SystemExit(f"the figures are: all, {', '.join(FIGURES)}")
    OUT.mkdir(exist_ok=True)
    diruwb.standalone()
    for name in wanted:
        FIGURES[name]()
    print(f"\nThe pictures and results are in {OUT}")


if __name__ == "__main__":
    main()
