# SPDX-License-Identifier: GPL-3.0-or-later
"""The native solver beside CVXPY with SCS, and beside SCS called directly.

SCS runs at its default tolerances. Ours is tightened until it is as accurate on the same blocks.
SCS's solutions are slightly infeasible, and the gap that it reports for them is smaller than their
true gap once they are made feasible. So each row names the gap that ours has to match.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scs
from accuracy import Accuracy, Judge
from gnuradio import diruwb
from gnuradio.diruwb.detect.forms import Forms
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.detect.paper_program import solve_with_scs
from gnuradio.diruwb.detect.relaxation import GAP_PER_SYMBOL, Relaxation
from gnuradio.diruwb.emulate.noise import add_noise
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.model.arrays import Array
from gnuradio.diruwb.model.channels import Channel
from gnuradio.diruwb.model.correlation import combine, observe
from gnuradio.diruwb.model.encoding import x_from_data
from gnuradio.diruwb.model.front_end import FrontEnd
from gnuradio.diruwb.model.link import Link
from gnuradio.diruwb.model.volterra import Volterra
from scipy import sparse
from timing import Row, Trial, agree, medians, rate

Solver = Callable[[Array, Array], Array]  # of kernels and z


@dataclass
class Batch:
    """Noisy blocks through one channel draw."""

    kernels: Array
    z: Array
    x: Array


def make_batches(
    link: Link, channel: str | Channel, draws: int, blocks: int, ebn0_db: float = 16
) -> list[Batch]:
    """So many blocks through each of so many draws."""
    batches = []
    for draw in range(draws):
        front_end = FrontEnd(link)
        model = Volterra(front_end, load_channel(channel).draw(link, 1, draw).response(link))
        d = np.random.default_rng(draw).choice(
            np.array([-1, 1], np.float32), (blocks, link.block_symbols)
        )
        x = x_from_data(link, d)
        samples = np.insert(x, 0, 1, axis=1) @ model.waveforms
        add_noise(samples, link.noise_variance(ebn0_db), draw)
        z = combine(front_end, np.stack([observe(front_end, row) for row in samples]))
        batches.append(Batch(model.symbol_kernels, z, x))
    return batches


def exhaustive(kernels: Array, z: Array) -> Array:
    return diruwb.equalize(kernels, z, "exhaustive")


def cvxpy_with_scs(kernels: Array, z: Array) -> Array:
    """The decisions, as a user gets them."""
    return diruwb.equalize(kernels, z, solver="scs")


def paper_program(kernels: Array, z: Array) -> Array:
    """X, from one solve of the paper's program in CVXPY."""
    forms = Forms(kernels)
    return solve_with_scs(forms, forms.normalise(z))


def _small_form(kernels: Array, z: Array) -> tuple[Array, Array]:
    """X, and the duality gaps that SCS reports.

    The variables are X above its diagonal, and the residuals. The objective is the sum of the
    squared residuals in the scale of `Forms`, so the gaps have the unit of those in `Accuracy`.
    """
    forms = Forms(kernels)
    rows, columns = np.triu_indices(forms.size)  # the order of SCS's cone
    off = rows != columns
    model = sparse.csc_array(forms.a[:, rows[off], columns[off]].astype(float))
    cone = -np.sqrt(2) * sparse.eye(len(rows), format="csc")[:, np.flatnonzero(off)]
    data = {
        "P": sparse.diags(np.repeat([0.0, 2.0], [off.sum(), forms.count]), format="csc"),
        "A": sparse.bmat([[model, sparse.eye(forms.count)], [cone, None]], format="csc"),
        "b": np.append(np.zeros(forms.count), ~off),
        "c": np.zeros(off.sum() + forms.count),
    }
    solver = scs.SCS(data, {"z": forms.count, "s": [forms.size]}, verbose=False)
    above = np.zeros((len(z), forms.size, forms.size))
    gaps = []
    for x, o in zip(above, forms.normalise(z), strict=True):
        solver.update(b=np.append(o, ~off).astype(float))
        solution = solver.solve(warm_start=False)
        x[rows[off], columns[off]] = solution["x"][: off.sum()]
        gaps.append(solution["info"]["gap"])
    return above + above.swapaxes(1, 2) + np.eye(forms.size), np.array(gaps)


def scs_directly(kernels: Array, z: Array) -> Array:
    """X, from SCS without CVXPY."""
    return _small_form(kernels, z)[0]


@dataclass
class Native:
    """Our solver, certified to that duality gap."""

    gap_per_symbol: float = GAP_PER_SYMBOL

    def solve(self, kernels: Array, z: Array) -> Array:
        return Relaxation(kernels, Method(), False, self.gap_per_symbol).solve(z)

    def decide(self, kernels: Array, z: Array) -> Array:
        return Relaxation(kernels, Method(), False, self.gap_per_symbol).decide(z)


def solve_all(solver: Solver, batches: list[Batch], blocks: int | None = None) -> Array:
    """The results for the first blocks of each batch. Set-up for each channel is part of it."""
    return np.array([solver(batch.kernels, batch.z[:blocks]) for batch in batches])


def speed_trial(solver: Solver, batches: list[Batch], blocks: int) -> Trial:
    """Gives the blocks a second, on the first blocks of each batch."""
    return lambda: rate(blocks * len(batches), lambda: solve_all(solver, batches, blocks))


class Contest:
    """Another solver's solutions for the first blocks of each batch, for ours to match.

    Both are judged, and the other is timed, on those blocks. Ours is timed on all.
    """

    def __init__(self, batches: list[Batch], name: str, other: Solver, theirs: Array) -> None:
        self._batches, self._name, self._other, self._theirs = batches, name, other, theirs
        self._blocks = theirs.shape[1]
        self._judges = [Judge(batch.kernels, batch.z[: self._blocks]) for batch in batches]

    @classmethod
    def against(cls, batches: list[Batch], name: str, other: Solver, blocks: int) -> "Contest":
        return cls(batches, name, other, solve_all(other, batches, blocks))

    def at_true_gap(self) -> Row:
        wanted = self._judged(self._theirs)
        return self._row(lambda ours: ours.matches(wanted), "at equal true gap", str(wanted))

    def at_reported_gap(self, gap: float) -> Row:
        """Our mean true gap is at most the mean `gap` that the other solver reports."""
        return self._row(
            lambda ours: ours.gap.mean() <= gap,
            "at the gap that SCS reports",
            f"mean reported gap {gap:.1e}",
        )

    def _judged(self, solutions: Array) -> Accuracy:
        return Accuracy.joined(map(Judge.accuracy, self._judges, solutions))

    def _tightened(self, enough: Callable[[Accuracy], bool]) -> tuple[Native, Accuracy]:
        """Our solver at the loosest gap that is accurate enough, and its accuracy."""
        native = Native()
        while not enough(reached := self._judged(self._ours(native.solve))):
            native.gap_per_symbol *= 0.8
            agree(native.gap_per_symbol > 1e-7, "ours does not reach the accuracy of SCS")
        return native, reached

    def _ours(self, solver: Solver) -> Array:
        return solve_all(solver, self._batches, self._blocks)

    def _row(self, enough: Callable[[Accuracy], bool], measure: str, wanted: str) -> Row:
        native, reached = self._tightened(enough)
        same = self._ours(native.decide) * self._theirs[:, :, 0, 1:] > 0
        agree(np.mean(same) >= 0.99, self._name)
        blocks, symbols = self._batches[0].x.shape
        ours, baseline = medians(
            speed_trial(native.decide, self._batches, blocks),
            speed_trial(self._other, self._batches, self._blocks),
        )
        title = f"SDP, Nb = {symbols}, {measure} ({reached})"
        return Row(title, "blocks/s", ours, f"{self._name} ({wanted})", baseline)


def solver_rows() -> Iterator[Row]:
    batches = make_batches(Link(), "severe", 8, 2000)
    yield Contest.against(batches, "CVXPY with SCS, compiled once", paper_program, 10).at_true_gap()

    solutions, gaps = zip(*(_small_form(b.kernels, b.z[:60]) for b in batches), strict=True)
    contest = Contest(batches, "SCS called directly", scs_directly, np.array(solutions))
    yield contest.at_true_gap()
    yield contest.at_reported_gap(float(np.mean(gaps)))

    batches = make_batches(Link(block_symbols=50), "severe", 4, 200)
    yield Contest.against(batches, "SCS called directly", scs_directly, 2).at_true_gap()
