# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of bit error rates: the paper's detectors, and what improves on them."""

from pathlib import Path
from typing import Any

from gnuradio import diruwb
from gnuradio.diruwb.experiment.charts import rate_curve
from gnuradio.diruwb.experiment.curves import draw_rates
from gnuradio.diruwb.experiment.figure import new_figure, save_figure
from gnuradio.diruwb.experiment.palette import DETECTOR_COLOURS
from gnuradio.diruwb.experiment.points import grouped
from measuring import OFFICE, OUT, THREE_PULSES, available, measure, print_crossings
from panels import EBN0, channel_title, picture


def draw_headline() -> None:
    """The README's figure. One seed gives all its runs the same channel draws and bits."""
    runs = [
        measure(f"headline-{name}", "severe", levels, detector, bits=1_000_000, **options)
        for name, levels, detector, options in [
            ("paper", range(4, 33, 2), "slicer,sdp", dict[str, Any]()),
            ("same", range(4, 21, 2), "sdp", {"rounding": "refined", "dumps": 4, "tail": 3}),
            (
                "best",
                range(4, 17, 2),
                "sdp",
                {"rounding": "refined", "reach": 4, "dumps": 4, "tail": 3},
            ),
            ("coherent", range(4, 15), "coherent", {}),
        ]
    ]
    # Each curve's name stands beside it, at this Eb/N0 and error rate.
    names = {
        "slicer": ("No equalizer", (25.5, 0.125)),
        "sdp": ("The paper's receiver", (25.5, 0.0075)),
        "sdp, pulse, refined, 4 dumps, tail 3": (
            "The same four delay lines,\nread out more often",
            (18.2, 2e-4),
        ),
        "sdp, pulse, refined, reach 4, 4 dumps, tail 3": (
            "Our best\nwith ten\nlines",
            (12.9, 4.5e-5),
        ),
        "coherent": ("Our best from\nsamples of the\nwhole waveform", (4.3, 2e-4)),
    }
    drawn = [
        rate_curve(label, [point for point in points if not point["few_draws"]])
        for run in runs
        for label, points in grouped(run.points).items()
    ]
    figure = new_figure(7.6, 4.6)
    axes = figure.subplots()
    draw_rates(axes, drawn, (1e-5, 1))
    for curve in drawn:
        words, place = names[curve.label]
        axes.text(*place, words, color=DETECTOR_COLOURS[curve.detector], weight="bold", size=9.5)
    axes.set(
        title="Simulated: a bit every 8 ns, and echoes that come up to 200 ns late",
        xlabel="signal energy per bit against the noise, $E_b/N_0$ (dB)",
        ylabel="bit error rate: the share of wrong bits",
        xlim=(3.5, 32.5),
    )
    axes.grid(False, which="minor")
    save_figure(figure, OUT / "headline.png")
    for run in runs:
        print_crossings(run, 1e-2, 1e-3)


def draw_paper() -> None:
    """The paper's three figures."""
    drawn = {"bits": 1_000_000, "errors": 15_000}  # errors cluster by draw, so it takes many
    cases = {
        "severe": (range(10, 31, 2), drawn),
        "mild": (range(10, 31, 2), drawn),
        "flat": (range(10, 25), {"bits": 5_000_000, "errors": 1000}),
    }
    for name, (levels, size) in cases.items():
        results = measure(name, name, levels, "slicer,sdp,exhaustive,ml", **size)
        diruwb.plot(results, output=OUT / f"{name}.png", title=channel_title(name))
        print_crossings(results, 1e-2, 1e-3)


def draw_better() -> None:
    """The pulse metric and refined rounding, on to where the paper's method has passed 1e-3."""
    for channel in available("severe", "mild", OFFICE):
        name = f"better-{Path(channel).name}"
        options = {"metric": "symbol,pulse", "rounding": "sign,refined", "bits": 1_000_000}
        results = measure(name, channel, range(14, 43, 2), "sdp,exhaustive", **options)
        diruwb.plot(results, output=OUT / f"{name}.png", title=channel_title(channel))
        print_crossings(results, 1e-2, 1e-3)


def draw_odd() -> None:
    """The tutorial's link of three pulses a symbol."""
    link = diruwb.Link.load(**THREE_PULSES, block_symbols=16)
    options = {"link": link, "rounding": "sign,refined", "bits": 500_000, "draws": 1000}
    results = measure("odd", "severe", range(14, 31, 4), "slicer,sdp,exhaustive", **options)
    title = f"Three pulses a symbol, on {channel_title('severe')}"
    diruwb.plot(results, output=OUT / "odd.png", title=title)
    print(f"\n{results}", flush=True)


def draw_frames() -> None:
    """The frame receiver, with its estimate of the channel and with the truth."""
    drawn = []
    for known, label in ((False, "sdp, channel estimated"), (True, "sdp, channel known")):
        options = {"framed": True, "known_channel": known, "draws": 1000}
        results = measure(f"frames-{known}", "severe", range(17, 23), **options)
        drawn.append(rate_curve(label, results.points))
        print_crossings(results, 1e-3)
    with picture("frames") as (axes,):
        draw_rates(axes, drawn, (1e-5, 0.1))
        axes.set(xlabel=EBN0, title=f"The frame receiver on {channel_title('severe')}")
