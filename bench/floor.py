# SPDX-License-Identifier: GPL-3.0-or-later
"""The errors of the relaxation itself, as Clarabel solves it, beside those of our solvers."""

import math
import warnings

import cvxpy as cp
import numpy as np
from gnuradio import diruwb
from gnuradio.diruwb.model.arrays import Array, signs
from gnuradio.diruwb.model.link import Link
from solvers import Solver, cvxpy_with_scs, exhaustive, make_batches, solve_all


def clarabel(link: Link) -> Solver:
    """The relaxation of z, written out anew, and the signs of its first row."""
    size = link.block_symbols + 1
    a, o = cp.Parameter((size - 1, size**2)), cp.Parameter(size - 1)
    x = cp.Variable((size, size), PSD=True)
    cost = cp.sum_squares(o - a @ cp.vec(x, order="C"))
    problem = cp.Problem(cp.Minimize(cost), [cp.diag(x) == 1])

    def solve(kernels: Array, z: Array) -> Array:
        a.value, rows = kernels.reshape(len(kernels), -1), []
        for observed in z:
            o.value = observed
            problem.solve(cp.CLARABEL)
            rows.append(x.value[0, 1:])
        return signs(np.array(rows))

    return solve


def print_table() -> None:
    """Bit errors on `severe`. SCS is slow, so it has a smaller run of its own."""
    warnings.filterwarnings("ignore", "Solution may be inaccurate")
    link = Link()
    solvers: dict[str, Solver] = {
        "exhaustive": exhaustive,
        "Clarabel": clarabel(link),
        "native": diruwb.equalize,
    }
    for draws, blocks, more in ((4000, 10, {}), (1500, 2, {"scs": cvxpy_with_scs})):
        print(f"\nErrors in {draws * blocks * link.block_symbols:,} bits over {draws:,} draws")
        for ebn0_db in (30, 42, math.inf):
            batches = make_batches(link, "severe", draws, blocks, ebn0_db)
            sent = np.array([batch.x for batch in batches])
            counts = (
                f"{name} {np.count_nonzero(solve_all(solver, batches) != sent)}"
                for name, solver in (solvers | more).items()
            )
            print(f"  {ebn0_db:3g} dB:", ", ".join(counts), flush=True)
