# SPDX-License-Identifier: GPL-3.0-or-later
"""The pictures: each detector has its colour, every curve shows, and legends cover nothing."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.cli import demo
from gnuradio.diruwb.detect.catalogue import CATALOGUE
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.experiment import report
from gnuradio.diruwb.experiment.palette import DETECTOR_COLOURS
from gnuradio.diruwb.experiment.results import point
from gnuradio.diruwb.experiment.setups import Setup
from gnuradio.diruwb.experiment.tally import Tally
from helpers import cli
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex

FALLING = (3000, 900, 200, 30, 4)


def made_up(*methods, errors=FALLING, channel="flat"):
    """A run in which all those methods made the same errors."""
    run = diruwb.error_rates("flat", 10, "slicer", bits=10, workers=1)
    run.parameters["channel"]["name"] = channel
    described = [m if isinstance(m, dict) else {"detector": m} for m in methods]
    points = [
        point(
            level,
            Setup(diruwb.FrontEnd(), Method()).describe() | method,
            1,
            Tally.of_blocks(np.arange(5000) < count, 10),
        )
        for level, count in enumerate(errors)
        for method in described
    ]
    return replace(run, points=points)


def curves_of(figure):
    (axes,) = figure.axes
    return [line for line in axes.lines if not line.get_label().startswith(("_", "coherent bound"))]


def colours_of(figure):
    return {line.get_label(): to_hex(line.get_markerfacecolor()) for line in curves_of(figure)}


def pixels_that_show(figure, artists):
    """For each of the artists, how many pixels change plainly when it is taken away."""
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")
    (axes,) = figure.axes
    for other in (axes.get_legend(), axes.xaxis, axes.yaxis):  # they are slow to draw
        other.set_visible(False)

    def pixels():
        canvas.draw()
        return np.array(canvas.buffer_rgba(), np.int16)

    whole, counts = pixels(), []
    for artist in artists:
        artist.set_visible(False)
        counts.append(np.count_nonzero(np.abs(pixels() - whole).max(axis=2) > 40))
        artist.set_visible(True)
    return counts


def assert_legends_are_clear(figure, count):
    """Each lies within the picture, and touches no plot, no axis with its labels, and no other."""
    FigureCanvasAgg(figure).draw()
    legends = [axes.get_legend().get_window_extent() for axes in figure.axes if axes.get_legend()]
    assert len(legends) == count
    assert not any(a.overlaps(b) for a, b in combinations(legends, 2))
    for box in legends:
        assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)
        for axes in figure.axes:
            parts = (axes.bbox, axes.xaxis.get_tightbbox(), axes.title.get_window_extent())
            assert not any(box.overlaps(part) for part in parts)


def test_every_detector_has_a_colour_of_its_own():
    assert set(DETECTOR_COLOURS) == set(CATALOGUE)
    assert len(set(DETECTOR_COLOURS.values())) == len(CATALOGUE)


def test_colour_does_not_depend_on_the_order_or_on_the_other_curves():
    first = colours_of(diruwb.plot(made_up("slicer", "sdp", "ml", "mine")))
    second = colours_of(diruwb.plot(made_up("mine", "dfe", "ml", "sdp")))
    assert all(first[name] == second[name] for name in ("sdp", "ml", "mine"))
    assert first["sdp"] == DETECTOR_COLOURS["sdp"]


def test_variants_and_runs_share_the_colour_and_differ_otherwise():
    run = made_up("sdp", {"rounding": "refined"}, {"metric": "pulse", "dumps": 4})
    lines = curves_of(diruwb.plot(run, run))
    assert {to_hex(line.get_markerfacecolor()) for line in lines} == {DETECTOR_COLOURS["sdp"]}
    assert len({line.get_marker() for line in lines}) == 6
    assert [line.is_dashed() for line in lines] == [False] + [True] * 5


def test_own_detectors_get_colours_that_no_other_has():
    colours = colours_of(diruwb.plot(made_up(*(f"mine {k}" for k in range(12)))))
    assert len(set(colours.values()) - set(DETECTOR_COLOURS.values())) == 12


@pytest.mark.parametrize(
    "runs",
    [
        [("sdp", "exhaustive", "ml")],
        [("sdp",), ("sdp",)],
        [("sdp", {"rounding": "refined"}, "exhaustive", "ml", "mine")] * 2,
    ],
    ids=["three detectors", "one run twice", "ten curves"],
)
@pytest.mark.parametrize("errors", [FALLING, [200]], ids=["curves", "single points"])
def test_curves_that_coincide_all_show(runs, errors):
    figure = diruwb.plot(*(made_up(*methods, errors=errors) for methods in runs))
    lines = curves_of(figure)
    assert len(lines) == sum(map(len, runs))
    assert all(line.get_ydata().tolist() == [n / 50_000 for n in errors] for line in lines)
    assert min(pixels_that_show(figure, lines)) > 30 * len(errors)


def test_curves_that_are_apart_stay_thin():
    runs = [made_up("sdp"), made_up("ml", errors=[n // 2 for n in FALLING])]
    assert len({line.get_linewidth() for line in curves_of(diruwb.plot(*runs))}) == 1


def test_arrows_of_points_without_errors_all_show():
    figure = diruwb.plot(made_up("slicer", "sdp", "exhaustive", "ml", "dfe", errors=[900, 0]))
    heads = [bound.lines[1][0] for bound in figure.axes[0].containers]
    assert len(heads) == 5 and min(pixels_that_show(figure, heads)) > 20


@pytest.mark.parametrize(("runs", "channel"), [(1, "flat"), (8, "a long name " * 8)])
def test_legend_covers_nothing_and_leaves_the_plot_its_size(runs, channel):
    made = [
        made_up(
            "slicer",
            "sdp",
            "exhaustive",
            "ml",
            errors=[n * (k + 1) // 8 + 1 for n in FALLING],
            channel=channel,
        )
        for k in range(runs)
    ]
    figure = diruwb.plot(*made)
    assert_legends_are_clear(figure, 1)
    assert min(figure.axes[0].bbox.size / figure.dpi) > 3.5


def histogram_colours(figure):
    filled = [axes.patches[0] for axes in figure.axes if axes.get_ylabel() == "symbols"]
    return [to_hex(bar.get_facecolor()) for bar in filled]


def test_picture_of_the_demo(monkeypatch):
    drawn = []
    monkeypatch.setattr(demo, "save_figure", lambda figure, _: drawn.append(figure))
    monkeypatch.setattr(demo, "BITS", 2000)
    cli("demo")
    assert_legends_are_clear(drawn[0], 2)
    assert histogram_colours(drawn[0]) == [DETECTOR_COLOURS[name] for name in ("slicer", "sdp")]
    assert any("One draw" in text.get_text() for text in drawn[0].texts)


def test_picture_of_the_report(monkeypatch):
    drawn = []
    monkeypatch.setattr(report, "save_figure", lambda figure, _: drawn.append(figure))
    np.arange(32, dtype=np.uint8).tofile("sent")
    cli("tx sent -o a --link baseband --frame-bytes 16")
    cli("rx a --report report.png --detector rake")
    assert_legends_are_clear(drawn[0], 5)
    assert histogram_colours(drawn[0]) == [DETECTOR_COLOURS[name] for name in ("slicer", "rake")]
