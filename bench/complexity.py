# SPDX-License-Identifier: GPL-3.0-or-later
"""Time a block against block length, delay spread and pulses a symbol."""

from collections.abc import Callable, Sequence
from pathlib import Path

from gnuradio import diruwb
from gnuradio.diruwb.experiment.figure import new_figure, save_figure
from gnuradio.diruwb.model.arrays import Array
from gnuradio.diruwb.model.channels import Channel
from gnuradio.diruwb.model.link import Link
from solvers import Solver, cvxpy_with_scs, make_batches, solve_all
from timing import medians, rate


def exhaustive(kernels: Array, z: Array) -> Array:
    return diruwb.equalize(kernels, z, "exhaustive")


# Each with the longest block that it is timed on, and its blocks a channel draw.
SOLVERS: dict[str, tuple[Solver, int, int]] = {
    "exhaustive": (exhaustive, 20, 500),
    "SDP, CVXPY with SCS": (cvxpy_with_scs, 50, 2),
    "SDP, native": (diruwb.equalize, 200, 500),
}


def microseconds(link: Link, channel: str | Channel) -> dict[str, float]:
    """For each solver, with its set-up for a channel shared among that channel's blocks."""
    size = link.block_symbols
    batches = make_batches(link, channel, 8 if size <= 16 else 3, 500 if size <= 50 else 64)
    times = {}
    for name, (solver, longest, most) in SOLVERS.items():
        if size <= longest:
            blocks = min(most, len(batches[0].z))
            solve_all(solver, batches[:1], 1)  # compiles, and fills the caches

            def trial(solver: Solver = solver, blocks: int = blocks) -> float:
                return rate(blocks * len(batches), lambda: solve_all(solver, batches, blocks))

            times[name] = 1e6 / medians(trial, repeats=3 if size <= 16 else 1)[0]
    return times


def _with_pulses(pulses: int) -> Link:
    return Link.load(
        delays_samples=[34, 38, 42, 46] * (pulses // 4), code=[-1, -1, 1, 1] * (pulses // 4)
    )


def _spread(spread_ns: int) -> dict[str, float]:
    """The decay grows with the spread, so that late paths matter."""
    return microseconds(Link(), diruwb.PoissonPaths(spread_ns, decay_ns=max(20, spread_ns / 4)))


SWEEPS: dict[str, tuple[Sequence[int], Callable[[int], dict[str, float]]]] = {
    "block length Nb": (
        (4, 6, 8, 10, 12, 13, 14, 15, 16, 18, 20, 30, 50, 100, 200),
        lambda size: microseconds(Link(block_symbols=size), "severe"),
    ),
    "delay spread (ns), Nb = 10": ((10, 30, 60, 100, 200, 400), _spread),
    "pulses a symbol Np, Nb = 10": (
        (4, 8, 16, 32),
        lambda n: microseconds(_with_pulses(n), "severe"),
    ),
}


def draw(path: Path) -> None:
    figure = new_figure(11, 4)
    panels = figure.subplots(1, 3, sharey=True)
    for axes, (label, (values, measure)) in zip(panels, SWEEPS.items(), strict=True):
        times = {value: measure(value) for value in values}
        print(f"\nmicroseconds a block against {label}:", *SOLVERS, sep=" | ")
        for value, row in times.items():
            print(f"{value:5}", *(f"{row.get(name, float('nan')):12.1f}" for name in SOLVERS))
        for name, marker in zip(SOLVERS, "Dso", strict=True):
            timed = [value for value in values if name in times[value]]
            axes.loglog(
                timed,
                [times[value][name] for value in timed],
                marker=marker,
                markersize=4,
                label=name,
            )
        ticks = values if len(values) < 8 else (4, 10, 20, 50, 100, 200)
        axes.set_xticks(ticks, map(str, ticks))
        axes.set_xticks([], minor=True)
        axes.set_xlabel(label)
        axes.grid(alpha=0.25)
    panels[0].set_ylabel("time a block (µs)")
    panels[0].legend(fontsize="small")
    save_figure(figure, path)
