# SPDX-License-Identifier: GPL-3.0-or-later
"""The drawings of docs/how-it-works.md. Every line and number in them comes from the model."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.detect.relaxation import Relaxation
from gnuradio.diruwb.emulate.noise import add_noise
from gnuradio.diruwb.experiment.figure import new_figure, save_figure
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.model.arrays import Array
from gnuradio.diruwb.model.channels import ChannelLike, Paths
from gnuradio.diruwb.model.correlation import combine, observe
from gnuradio.diruwb.model.encoding import polarities
from gnuradio.diruwb.model.front_end import FrontEnd
from gnuradio.diruwb.model.link import Link
from gnuradio.diruwb.model.synthesis import PulseTrain
from gnuradio.diruwb.model.volterra import Volterra
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.text import Text
from measuring import OUT

LINK = Link()
NS = 1e9 / LINK.sample_rate  # a sample's duration
SEED = 69  # chosen for a draw of `severe` on which the slicer fails even without noise
DATA = (1, -1, -1, 1, -1, 1, 1, -1, 1, -1)
EBN0_DB = 20
SYMBOL = 4  # the one whose window and kernel are shown
ONE_ECHO = Paths([0, 5.9], [1, 0.9])
ECHO_BRANCH = 2  # its delay and that echo add up to a symbol period

INK, FIRST, SECOND, WRONG, SHADE = "0.25", "tab:blue", "tab:orange", "tab:red", "0.92"


@dataclass
class Block:
    """Symbols on their way through one channel."""

    channel: ChannelLike
    d: tuple[int, ...] = DATA
    ebn0_db: float = np.inf

    @cached_property
    def model(self) -> Volterra:
        taps = load_channel(self.channel).draw(LINK, SEED)
        return Volterra(FrontEnd(LINK), taps.response(LINK), len(self.d))

    @property
    def x(self) -> Array:
        return np.array([1, *self.d], np.float32)

    @cached_property
    def y(self) -> Array:
        samples = self.x @ self.model.waveforms
        add_noise(samples, LINK.noise_variance(self.ebn0_db), SEED)
        return observe(FrontEnd(LINK), samples)

    @property
    def z(self) -> Array:
        return combine(FrontEnd(LINK), self.y)

    @property
    def kernels(self) -> Array:
        return self.model.kernels("symbol", LINK.noise_variance(self.ebn0_db))


def pulses() -> Figure:
    """Two symbols as they are sent, with the delay and the change of sign after each pulse."""
    d = np.array([1, -1])
    a = polarities(LINK, d)
    samples = PulseTrain(LINK, LINK.pulse).push(a)
    figure = new_figure(9, 3.3)
    axes = figure.subplots()
    t = (np.arange(len(samples)) - LINK.pulse_reach_samples) * NS
    axes.plot(t, samples / LINK.pulse.max(), color=INK)
    for n, colour in enumerate((FIRST, SECOND)):
        edges = (n * LINK.symbol_samples + np.array(LINK.edges)) * NS
        axes.axvspan(edges[0], edges[-1], color=colour, alpha=0.1, linewidth=0)
        _write(axes, edges[[0, -1]].mean(), 2.05, f"symbol {n}:  $d[{n}] = {d[n]:+}$", "large")
        for i, (delay, b) in enumerate(zip(LINK.delays_samples, LINK.code, strict=True)):
            middle = edges[i : i + 2].mean()
            _span(axes, edges[i], edges[i + 1], 1.2)
            _write(axes, middle, 1.47, f"$D_{i}$ = {delay * NS:.1f} ns")
            change = "same sign" if b * d[n] > 0 else "sign flips"
            _write(axes, middle, -1.5, f"$b_{i}\\,d[{n}] = {b * d[n]:+}$\n{change}")
    axes.set(xlim=(-0.4, 16.6), ylim=(-1.95, 2.4), yticks=[-1, 0, 1])
    axes.set(xlabel="time (ns)", ylabel="sent signal")
    return figure


def multiplier() -> Figure:
    """The two inputs of branch 0 and their product in one window, and then all z of the block."""
    figure = new_figure(9, 7)
    grid = figure.subplots(4, 2, sharey="row", height_ratios=[1, 1, 1.2, 1.5])
    cases = {"Without echoes": "flat", "With the echoes of the channel 'severe'": "severe"}
    for column, (title, channel) in zip(grid.T, cases.items(), strict=True):
        block = Block(channel)
        _draw_branch(column[:3], block)
        _draw_decisions(column[3], block.z, "slicer")
        column[0].set_title(title)
    labels = ["$r(t)$", "$r(t + D_0)$", "their product", "$z[n]$"]
    for axes, label in zip(grid[:, 0], labels, strict=True):
        axes.set_ylabel(label)
    return figure


def _draw_branch(rows: Array, block: Block) -> None:
    r = block.x @ block.model.filtered
    opens = SYMBOL * LINK.symbol_samples
    shown = np.arange(opens - 20, opens + LINK.integration_samples + 20)
    t, now, ahead = _times(shown), r[shown], r[shown + LINK.delays_samples[0]]
    window = _times(np.array([opens, opens + LINK.integration_samples]))
    for axes, values in zip(rows, (now, ahead, now * ahead), strict=True):
        axes.axvspan(*window, color=SHADE)
        axes.plot(t, values, color=INK, linewidth=1)
        axes.set_xlim(t[0], t[-1])
        axes.tick_params(labelbottom=axes is rows[-1])
    rows[-1].fill_between(t, now * ahead, where=(t >= window[0]) & (t < window[1]), color=FIRST)
    rows[-1].set_xlabel("time (ns)")
    total = f"sum over the window: $y_0[{SYMBOL}] = {block.y[SYMBOL, 0]:+.2f}$"
    rows[-1].text(0.88, 0.08, total, transform=rows[-1].transAxes, ha="right")


def products() -> Figure:
    """The parts of two symbols with one echo, and the product of the two parts that carry data."""
    parts, direct = (Block(channel, (1, 1)).model.filtered for channel in (ONE_ECHO, "flat"))
    t, delay = _times(np.arange(parts.shape[1])), LINK.delays_samples[ECHO_BRANCH]
    echo_ns = ONE_ECHO.delays_ns[1]
    figure = new_figure(9, 4.4)
    *rows, last = figure.subplots(4, sharex=True, subplot_kw={"yticks": []})
    rows[0].set_title(f"Two symbols with one echo, {echo_ns} ns after the direct path")
    labels = ["$u(t)$,\nwithout data", "$v_0(t)$,\ntimes $d[0]$", "$v_1(t)$,\ntimes $d[1]$"]
    for k, colour in enumerate((INK, FIRST, SECOND)):
        rows[k].plot(t, parts[k], color=colour, linewidth=1.2)
        rows[k].set_ylabel(labels[k], rotation=0, ha="right", va="center")
        rows[k].set_ylim(-0.9, 1.3)
        for peak in _peaks(direct[k]) + echo_ns:
            rows[k].text(peak + 0.15, 0.6, "echo", color=colour, size="small", clip_on=True)

    product = parts[1, :-delay] * parts[2, delay:]
    last.fill_between(t[:-delay], product, color=WRONG)
    label = f"$v_0(t)\\;v_1(t + D_{ECHO_BRANCH})$,\ntimes $d[0]\\,d[1]$"
    last.set_ylabel(label, rotation=0, ha="right", va="center")
    last.set(xlabel="time (ns)", xlim=(-0.6, 16.6))
    for met in _peaks(product):
        _span(rows[2], met, met + delay * NS, 0.95)
        _write(rows[2], met + delay * NS / 2, 0.6, f"$D_{ECHO_BRANCH}$")
        for axes in (*rows[1:], last):
            axes.axvline(met, color=WRONG, linewidth=0.8, linestyle=":")
    return figure


def kernels() -> Figure:
    """One symbol's kernel on three channels, with the entries that are not nearly zero."""
    figure = new_figure(9, 3.7)
    cases: dict[str, ChannelLike] = {
        "Without echoes": "flat",
        "With that one echo": ONE_ECHO,
        "With 'severe'": "severe",
    }
    for axes, (title, channel) in zip(figure.subplots(1, 3), cases.items(), strict=True):
        kernel = Block(channel, DATA[: SYMBOL + 2]).kernels[SYMBOL]
        _draw_matrix(axes, kernel, 5, title)
        for row, column in np.argwhere(np.abs(kernel) >= 0.05):
            weight = kernel[row, column]
            colour = "white" if abs(weight) > 2.5 else "black"
            _write(axes, column, row, f"${weight:.1f}$").set_color(colour)
    figure.suptitle(f"The kernel $K_{SYMBOL}$ holds the weight of each product in $z[{SYMBOL}]$")
    return figure


def relaxation() -> Figure:
    """A noisy block: the matrix that was sent, the one that the solver finds, and the decisions."""
    block = Block("severe", ebn0_db=EBN0_DB)
    solved = Relaxation(block.kernels, Method()).solve(block.z[None])[0]
    figure = new_figure(9, 6.4)
    grid = figure.add_gridspec(2, height_ratios=[4, 2.4])
    above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    matrices = above.subplots(1, 2)
    _draw_matrix(matrices[0], np.outer(block.x, block.x), 1, "What was sent: $x\\,x'$")
    image = _draw_matrix(matrices[1], solved, 1, "What the solver finds: $X$")
    above.colorbar(image, ax=matrices, shrink=0.8, ticks=[-1, 0, 1])
    before, after = below.subplots(1, 2)
    _draw_decisions(before, block.z, "slicer")
    _draw_decisions(after, solved[0, 1:], "equalizer")
    before.set_ylabel("$z[n]$")
    after.set_ylabel("first row of $X$")
    return figure


def _draw_decisions(axes: Axes, values: Array, detector: str) -> None:
    """A bar for each symbol, which is red if its sign is not the symbol's."""
    wrong = values * DATA < 0
    axes.bar(range(len(DATA)), values, color=np.where(wrong, WRONG, "0.55").tolist())
    axes.axhline(0, color=INK, linewidth=0.7)
    axes.set_xticks(range(len(DATA)), [f"{n}\n${d:+}$" for n, d in enumerate(DATA)])
    axes.set_xlabel("symbol $n$, and the $d[n]$ that was sent")
    axes.set_title(f"The {detector} gets {wrong.sum() or 'none'} wrong", size="medium")


def _draw_matrix(axes: Axes, matrix: Array, limit: float, title: str) -> AxesImage:
    """A matrix with a row and a column for each entry of x."""
    names = ["1", *(f"$d[{n}]$" for n in range(len(matrix) - 1))]
    axes.set_xticks(range(len(matrix)), names, size="small")
    axes.set_yticks(range(len(matrix)), names, size="small")
    axes.set_title(title, size="medium")
    return axes.imshow(matrix, cmap="PuOr", vmin=-limit, vmax=limit)


def _times(samples: Array) -> Array:
    """In ns from the peak of the first pulse, for samples that count from the first window."""
    return (samples - LINK.window_lead_samples) * NS


def _peaks(signal: Array) -> Array:
    """The times at which a signal of like pulses peaks."""
    return _times(np.flatnonzero(np.abs(signal) > 0.99 * np.abs(signal).max()))


def _span(axes: Axes, begin: float, end: float, height: float) -> None:
    arrow = {"arrowstyle": "<->", "shrinkA": 0, "shrinkB": 0, "color": INK}
    axes.annotate("", (begin, height), (end, height), arrowprops=arrow)


def _write(axes: Axes, x: float, y: float, text: str, size: str = "small") -> Text:
    return axes.text(x, y, text, ha="center", va="center", size=size)


def draw(folder: Path = OUT) -> None:
    """Writes method-pulses.png and the four others."""
    for drawing in (pulses, multiplier, products, kernels, relaxation):
        save_figure(drawing(), folder / f"method-{drawing.__name__}.png")
