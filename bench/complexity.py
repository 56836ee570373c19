# SPDX-License-Identifier: GPL-3.0-or-later
"""The time to decide a block, against block length, longest delay and pulses a symbol."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.experiment.lines import Curve, draw_curves
from gnuradio.diruwb.model.channels import Channel
from gnuradio.diruwb.model.link import Link
from panels import picture
from solvers import Solver, cvxpy_with_scs, exhaustive, make_batches, solve_all, speed_trial
from threadpoolctl import threadpool_limits
from timing import medians


class Timed(NamedTuple):
    detector: str
    variant: str
    solver: Solver
    most_symbols: int  # longer blocks would take it too long
    most_blocks: int  # of each channel draw


SOLVERS = {
    "exhaustive": Timed("exhaustive", "", exhaustive, 20, 500),
    "sdp, native solver": Timed("sdp", "", diruwb.equalize, 200, 500),
    "sdp, CVXPY with SCS": Timed("sdp", "scs", cvxpy_with_scs, 20, 2),
}


def microseconds(link: Link, channel: str | Channel) -> dict[str, float]:
    """For each solver, with its set-up for a channel shared among that channel's blocks.

    The solvers take turns, three times, and the median counts.
    """
    size = link.block_symbols
    draws, blocks = (8, 500) if size <= 16 else (3, 200 if size <= 50 else 32)
    batches = make_batches(link, channel, draws, blocks)
    trials = {}
    for name, timed in SOLVERS.items():
        if size <= timed.most_symbols:
            solve_all(timed.solver, batches[:1], 1)  # compiles, and fills the caches
            trials[name] = speed_trial(timed.solver, batches, min(timed.most_blocks, blocks))
    speeds = medians(*trials.values())
    return {name: 1e6 / speed for name, speed in zip(trials, speeds, strict=True)}


def _by_block_length(symbols: int) -> dict[str, float]:
    return microseconds(Link(block_symbols=symbols), "severe")


def _by_longest_delay(delay_ns: int) -> dict[str, float]:
    """The decay grows with the longest delay, so that late paths matter."""
    return microseconds(Link(), diruwb.PoissonPaths(delay_ns, decay_ns=max(20, delay_ns / 4)))


def _by_pulses(pulses: int) -> dict[str, float]:
    delays, code = [34, 38, 42, 46] * (pulses // 4), [-1, -1, 1, 1] * (pulses // 4)
    return microseconds(Link.load(delays_samples=delays, code=code), "severe")


SWEEPS: dict[str, tuple[Sequence[int], Callable[[int], dict[str, float]]]] = {
    "symbols a block, Nb": ((4, 6, 8, 10, 12, 14, 16, 20, 30, 50, 100, 200), _by_block_length),
    "longest delay (ns), with Nb = 10": ((10, 30, 60, 100, 200, 400), _by_longest_delay),
    "pulses a symbol, with Nb = 10": ((4, 8, 16, 32), _by_pulses),
}


def draw_complexity() -> None:
    """This is a timing, so run it on a machine that has nothing else to do."""
    with threadpool_limits(1, "blas"), picture("complexity", len(SWEEPS)) as row:
        for axes, (xlabel, (values, measure)) in zip(row, SWEEPS.items(), strict=True):
            times = [measure(value) for value in values]
            table = np.array([[timed.get(name, np.nan) for name in SOLVERS] for timed in times])
            print(f"\nmicroseconds a block against {xlabel}:", *SOLVERS, sep=" | ")
            for value, cells in zip(values, table, strict=True):
                print(f"{value:5}", *(f"{cell:12.1f}" for cell in cells), flush=True)
            curves = [
                Curve(name, timed.detector, timed.variant, np.array(values), column)
                for (name, timed), column in zip(SOLVERS.items(), table.T, strict=True)
            ]
            axes.set(xscale="log", yscale="log", xlabel=xlabel, ylabel="time a block (µs)")
            draw_curves(axes, curves)
            ticks = values if len(values) < 8 else (4, 10, 20, 50, 100, 200)
            axes.set_xticks(ticks, map(str, ticks))
            axes.set_xticks([], minor=True)
