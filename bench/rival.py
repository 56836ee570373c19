# SPDX-License-Identifier: GPL-3.0-or-later
"""Errors against time: the relaxation beside the Viterbi search and decision feedback.

All get the same whitened kernels and observations. What they share is not timed: the model of a
channel draw, and the whitening. Each one's own set-up for a draw is spread over that draw's bits.
"""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from gnuradio.diruwb.detect.block import BlockEqualizer
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.detect.problem import Problem
from gnuradio.diruwb.emulate.noise import add_noise
from gnuradio.diruwb.experiment.figure import new_figure, save_figure
from gnuradio.diruwb.experiment.palette import DETECTOR_COLOURS
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.model.arrays import Array, signs
from gnuradio.diruwb.model.correlation import observe
from gnuradio.diruwb.model.front_end import FrontEnd
from gnuradio.diruwb.model.link import Link
from gnuradio.diruwb.model.volterra import Volterra
from matplotlib.axes import Axes
from measuring import OUT
from threadpoolctl import threadpool_limits

BITS_A_DRAW = 4800
TAIL = 3  # without one, most errors are in a last bit that no detector sees
DRAWS = {10: 200, 100: 50}  # by the symbols in a block
# By the symbols in a block and the channel: where refined sdp gets about one bit in 1,000 wrong.
EBN0_DB = {
    10: {"severe": 19.3, "3a-cm3": 21.8, "3a-cm4": 23.0},
    100: {"severe": 19.6, "3a-cm3": 22.0, "3a-cm4": 22.0},
}
MEMORIES = (1, 2, 4, 6, 8, 10, 12)
POINTS = {  # with their markers
    "sdp, sign": (Method("sdp", rounding="sign"), "s"),
    "sdp, refined": (Method("sdp", rounding="refined"), "D"),
    "dfe": (Method("dfe"), "^"),
}


@dataclass
class Score:
    """Of one method, over all draws."""

    bits: int = 0
    errors: int = 0
    set_up_s: float = 0
    deciding_s: float = 0

    def add(self, method: Method, problem: Problem, observations: Array, d: Array) -> None:
        began = time.process_time()
        detector = method.for_blocks(problem)
        ready = time.process_time()
        soft = detector.decide(observations)
        self.deciding_s += time.process_time() - ready
        self.set_up_s += ready - began
        self.bits += d.size
        self.errors += int(np.count_nonzero(signs(soft) != d))

    @property
    def ber(self) -> float:
        return self.errors / self.bits

    @property
    def deciding_us(self) -> float:
        return 1e6 * self.deciding_s / self.bits

    @property
    def total_us(self) -> float:
        return 1e6 * (self.set_up_s + self.deciding_s) / self.bits


def _draws(channel: str, symbols: int) -> Iterator[tuple[Problem, Array, Array]]:
    """Each draw's problem, with observations of blocks and the symbols that they were sent with."""
    link = Link(block_symbols=symbols)
    front_end, variance = FrontEnd(link, tail=TAIL), link.noise_variance(EBN0_DB[symbols][channel])
    for draw in range(DRAWS[symbols]):
        model = Volterra(front_end, load_channel(channel).draw(link, 1, draw).response(link))
        shape = BITS_A_DRAW // symbols, symbols
        d = np.random.default_rng(draw).choice(np.array([-1, 1], np.float32), shape)
        samples = np.insert(d, 0, 1, axis=1) @ model.waveforms
        add_noise(samples, variance, draw)
        y = np.stack([observe(front_end, row) for row in samples])
        white = BlockEqualizer(model, variance, Method("viterbi", memory=1))
        yield Problem(white.kernels, chained=False, white=True, tail=TAIL), white.weigh(y), d


def compare(channel: str, symbols: int) -> dict[Method, Score]:
    """The methods take turns at each draw, in a new order, so all meet the same load and caches."""
    searches = [Method("viterbi", memory=memory) for memory in MEMORIES if memory <= symbols]
    methods = [*searches, *(method for method, _ in POINTS.values())]
    scores, random = {method: Score() for method in methods}, np.random.default_rng(0)
    for draw in _draws(channel, symbols):
        for turn in random.permutation(len(methods)):
            scores[methods[turn]].add(methods[turn], *draw)
    return scores


def _print(title: str, scores: dict[Method, Score]) -> None:
    print(f"\n{title}: {next(iter(scores.values())).bits:,} bits")
    print(f"  {'':20}{'errors':>8}{'BER':>10}{'µs a bit':>10}{'less set-up':>13}")
    named = {
        f"viterbi, memory {method.memory}": method for method in scores if method.option("memory")
    }
    for name, method in (named | {name: point[0] for name, point in POINTS.items()}).items():
        score = scores[method]
        times = f"{score.total_us:10.3f}{score.deciding_us:13.3f}"
        print(f"  {name:20}{score.errors:8}{score.ber:10.2e}{times}", flush=True)


def _draw(axes: Axes, scores: dict[Method, Score]) -> None:
    """A point stands at the time with its set-up, and its bar reaches back to the time without."""
    searches = [method for method in scores if method.option("memory")]
    colour = DETECTOR_COLOURS["viterbi"]
    places = [(scores[method].total_us, scores[method].ber) for method in searches]
    axes.plot(*np.transpose(places), "o-", color=colour, ms=4, label="viterbi, with its memory")
    for method, place in zip(searches, places, strict=True):
        memory = str(method.memory)
        axes.annotate(memory, place, (2, 6), textcoords="offset points", color=colour, size=8)
    for name, (method, marker) in POINTS.items():
        score = scores[method]
        axes.plot(score.total_us, score.ber, marker, color=method.entry.colour, label=name)
    for method, score in scores.items():
        axes.hlines(score.ber, score.deciding_us, score.total_us, method.entry.colour, alpha=0.3)
    axes.plot([], [], color="grey", alpha=0.5, label="the part that is set-up")
    axes.grid(True, alpha=0.25)


def draw_rival() -> None:
    """This is a timing, of the process's own time on one core."""
    figure = new_figure(11, 7.4)
    rows = figure.subplots(len(EBN0_DB), 3, sharex=True, sharey=True)
    with threadpool_limits(1):
        for row, (symbols, levels) in zip(rows, EBN0_DB.items(), strict=True):
            for axes, (channel, level) in zip(row, levels.items(), strict=True):
                title = f"{channel} at {level:g} dB, blocks of {symbols}"
                scores = compare(channel, symbols)
                _print(title, scores)
                _draw(axes, scores)
                axes.set(title=title, xscale="log", yscale="log")
    for axes in rows[-1]:
        axes.set_xlabel("detector's time a bit (µs)")
    for axes in rows[:, 0]:
        axes.set_ylabel("bit error rate")
    rows[0, 0].legend(fontsize="small", loc="center right")
    figure.suptitle(f"Pulse metric, tail {TAIL}, and a new channel every {BITS_A_DRAW:,} bits")
    save_figure(figure, OUT / "rival.png")
