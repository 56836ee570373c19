# SPDX-License-Identifier: GPL-3.0-or-later
"""What the drawings of docs/how-it-works.md show, against the paper's sums written out."""

import itertools
import re
from importlib import import_module
from pathlib import Path

import numpy as np
import paper
import pytest
from helpers import REFERENCE, ROOT
from matplotlib.colors import same_color

PAGE = (ROOT / "docs/how-it-works.md").read_text().replace("\N{MINUS SIGN}", "-")
CODE, DELAYS = (-1, -1, 1, 1), (34, 38, 42, 46)


@pytest.fixture
def method(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "bench")
    return import_module("method")


def paper_y(response, d):
    g = np.convolve(response.samples, REFERENCE.filter_taps)
    r = paper.waveform(d, CODE, DELAYS, g)[response.origin + len(REFERENCE.filter_taps) // 2 :]
    return paper.correlations(r, DELAYS, 160, len(d))


def heights(axes):
    return np.array([bar.get_height() for bar in axes.patches])


def red_bars(axes):
    return [same_color(bar.get_facecolor(), "tab:red") for bar in axes.patches]


def test_every_drawing_on_the_page_is_made(method):
    method.draw(Path())
    shown = re.findall(r"images/([\w-]+\.png)", PAGE)
    assert shown and sorted(shown) == sorted(path.name for path in Path().iterdir())


def test_pulses_have_the_times_and_signs_that_stand_beside_them(method):
    axes = method.pulses().axes[0]
    t, signal = axes.lines[0].get_data()
    peaks = np.abs(signal) > 0.99
    assert t[peaks] == pytest.approx(paper.pulse_times(DELAYS, 2) / 20)
    assert signal[peaks] == pytest.approx(paper.polarities([1, -1], CODE))
    words = " ".join(text.get_text() for text in axes.texts)
    assert np.float64(re.findall(r"([\d.]+) ns", words)) == pytest.approx(np.diff(t[peaks]))
    flips = [word == "flips" for word in re.findall("flips|same", words)]
    assert flips == list(np.diff(signal[peaks]) ** 2 > 1)


@pytest.mark.parametrize(("column", "channel", "errors"), [(0, "flat", 0), (1, "severe", 3)])
def test_multiplier_shows_the_papers_y_and_z(method, column, channel, errors):
    *_, product, bars = method.multiplier().axes[column::2]
    y = paper_y(method.Block(channel).model.response, method.DATA)
    t, values = product.lines[0].get_data()
    assert values[(t > 31.59) & (t < 39.59)].sum() == pytest.approx(y[4, 0], abs=1e-4)
    assert f"{y[4, 0]:+.2f}" in product.texts[0].get_text()
    assert heights(bars) == pytest.approx(y @ CODE, abs=1e-4)
    assert red_bars(bars) == list(y @ CODE * method.DATA < 0) and sum(red_bars(bars)) == errors


def test_formula_on_the_page_and_the_kernel_give_the_papers_z(method):
    formula = re.search(r"z\[4\] = (.*)", PAGE)[1].replace(" d[", " * d[")
    without, with_echo = (axes.images[0].get_array() for axes in method.kernels().axes[:2])
    assert np.abs(without[1:, 1:]).max() < 1e-6
    response = method.Block(method.ONE_ECHO).model.response
    for d in itertools.product([-1, 1], repeat=6):
        z, x = paper_y(response, d)[4] @ CODE, np.array([1, *d])
        assert x @ with_echo.data @ x == pytest.approx(z, abs=1e-4)
        assert eval(formula, {"d": d}) == pytest.approx(z, abs=0.2)  # its weights are rounded


def test_echoes_of_one_symbol_meet_the_pulses_of_the_next(method):
    last = method.products().axes[-1]
    met = [line.get_xdata()[0] for line in last.lines]
    assert met == pytest.approx([1.7 + 5.9, 5.7 + 5.9]) == np.array([9.7, 13.7]) - 2.1


def test_relaxation_mends_what_the_slicer_gets_wrong(method):
    figure = method.relaxation()
    sent, solved = (axes.images[0].get_array().data for axes in figure.axes if axes.images)
    slicer, equalizer = figure.axes[-2:]
    assert sum(red_bars(slicer)) == 3 and not any(red_bars(equalizer))
    assert heights(equalizer) == pytest.approx(solved[0, 1:])
    assert np.diag(solved) == pytest.approx(1, abs=1e-4) and np.linalg.eigvalsh(solved)[0] > -1e-4
    assert (np.sign(solved) == sent).all() and np.abs(solved).min() < 0.5
