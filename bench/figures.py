# SPDX-License-Identifier: GPL-3.0-or-later
"""./run figures [all | NAME ...]: draws the figures of docs/results.md into out/.

Runs are saved beside their pictures and resumed from there, so delete out/ to start afresh.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import coding
import complexity
import floor
import learning
import receivers
from gnuradio import diruwb
from gnuradio.diruwb.experiment.curves import add_legend, curves, draw_curve
from gnuradio.diruwb.experiment.figure import new_figure, save_figure
from measuring import DATA, OUT, available, measure, print_crossings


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
    for channel in available("severe", "mild", DATA / "office"):
        name = f"better-{Path(channel).name}"
        options = {"metric": "symbol,pulse", "rounding": "sign,refined", "bits": 1_000_000}
        results = measure(name, channel, range(14, 43, 2), "sdp,exhaustive", **options)
        diruwb.plot(results, output=OUT / f"{name}.png")
        print_crossings(results, 1e-2, 1e-3)


def dumps() -> None:
    """One to eight dumps, with the rate at which each branch's converter must run."""
    channels, figure = available("severe", DATA / "office"), new_figure(10, 4.6)
    panels = figure.subplots(1, len(channels), sharey=True, squeeze=False)[0]
    for axes, channel in zip(panels, channels, strict=True):
        levels = range(14, 25, 2 if channel == "severe" else 1)
        options = {"dumps": [1, 2, 4, 8], "rounding": "refined", "bits": 1_000_000}
        results = measure(f"dumps-{Path(channel).name}", channel, levels, **options)
        for points, marker in zip(curves(results).values(), "osD^", strict=True):
            count = points[0]["dumps"]
            rate = count * diruwb.Link().bit_rate / 1e6
            label = f"{count} dump{'s' * (count > 1)}: {rate:g} MS/s a branch"
            draw_curve(axes, levels, points, label=label, marker=marker)
        axes.set(title=results.title(), xlabel="$E_b/N_0$ (dB)", ylim=(1e-5, 0.1))
        add_legend(axes, results.points)
        print_crossings(results, 1e-2, 1e-3)
    save_figure(figure, OUT / "dumps.png")


def rival() -> None:
    """Decision feedback beside the SDP equalizer, on the same observations."""
    cases: dict[str, dict[str, Any]] = {
        "blocks": {"metric": "pulse", "rounding": "refined", "bits": 500_000},
        "frames": {"framed": True, "draws": 400},
    }
    figure, levels = new_figure(10, 4.6), range(14, 29, 2)
    for axes, (name, options) in zip(
        figure.subplots(1, 2, sharey=True), cases.items(), strict=True
    ):
        results = measure(f"rival-{name}", "severe", levels, "sdp,dfe", dumps=[1, 4], **options)
        for label, points in curves(results).items():
            k, dashes = int(label.startswith("dfe")), "--" if "dumps" in label else "-"
            style = {"color": f"C{k}", "marker": "os"[k], "linestyle": dashes}
            draw_curve(axes, levels, points, label=label, **style)
        axes.set(title=f"severe, in {name}", xlabel="$E_b/N_0$ (dB)", ylim=(1e-5, 0.3))
        add_legend(axes, results.points)
        print_crossings(results, 1e-2, 1e-3)
    save_figure(figure, OUT / "rival.png")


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
    "dumps": dumps,
    "rival": rival,
    "floor": floor.print_table,
    "odd": odd,
    "users": users,
    "frames": frames,
    "weak": receivers.print_weak_frames,
    "receivers": receivers.draw_receivers,
    "interference": receivers.draw_interference,
    "filter": receivers.print_filter_cost,
    "arrivals": learning.print_arrivals,
    "learning": learning.draw_curves,
    "hardware": learning.draw_hardware,
    "coded": coding.print_coded_frames,
    "rates": coding.draw_rates,
    "soft": coding.print_soft_loss,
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
