# SPDX-License-Identifier: GPL-3.0-or-later
"""The native solver beside CVXPY with SCS, and beside SCS called directly."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import scs
from gnuradio import diruwb
from gnuradio.diruwb.detect.forms import Forms
from gnuradio.diruwb.emulate.emulator import add_noise
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.model.arrays import Array
from gnuradio.diruwb.model.channels import Channel
from gnuradio.diruwb.model.encoding import x_from_data
from gnuradio.diruwb.model.front_end import combine, observe
from gnuradio.diruwb.model.link import Link
from gnuradio.diruwb.model.volterra import Volterra
from scipy import sparse
from timing import Row, agree, medians, rate

Solver = Callable[[Array, Array], Array]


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
        model = Volterra(link, load_channel(channel).draw(link, 1, draw).response(link))
        d = np.random.default_rng(draw).choice(
            np.array([-1, 1], np.float32), (blocks, link.block_symbols)
        )
        x = x_from_data(link, d)
        samples = np.insert(x, 0, 1, axis=1) @ model.waveforms
        add_noise(samples, link.noise_variance(ebn0_db), draw)
        z = combine(link, np.stack([observe(link, row) for row in samples]))
        batches.append(Batch(model.symbol_kernels, z, x))
    return batches


def cvxpy_with_scs(kernels: Array, z: Array) -> Array:
    return diruwb.equalize(kernels, z, solver="scs")


def scs_directly(kernels: Array, z: Array) -> Array:
    """The small form, set up once: the variables are X above its diagonal, and the residuals."""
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
    decided = []
    for o in forms.normalise(z):
        solver.update(b=np.append(o, ~off).astype(float))
        decided.append(solver.solve(warm_start=False)["x"][: forms.size - 1])
    return np.where(np.array(decided) < 0, -1, 1)


def solve_all(solver: Solver, batches: list[Batch], blocks: int | None = None) -> Array:
    """The decisions on the first blocks of each batch. Set-up for each channel is part of it."""
    return np.array([solver(batch.kernels, batch.z[:blocks]) for batch in batches])


def _trial(solver: Solver, batches: list[Batch], blocks: int) -> Callable[[], float]:
    return lambda: rate(blocks * len(batches), lambda: solve_all(solver, batches, blocks))


def solver_rows() -> Iterator[Row]:
    batches = make_batches(Link(), "severe", 8, 2000)
    ours = solve_all(diruwb.equalize, batches, 10)
    for other in (cvxpy_with_scs, scs_directly):
        agree(np.mean(ours == solve_all(other, batches, 10)) >= 0.99, other.__name__)
    native, cvxpy, direct = medians(
        _trial(diruwb.equalize, batches, 2000),
        _trial(cvxpy_with_scs, batches, 6),
        _trial(scs_directly, batches, 30),
    )
    title = "SDP, Nb = 10, certified"
    yield Row(title, "blocks/s", native, "CVXPY with SCS, compiled once", cvxpy, 1000)
    yield Row(title, "blocks/s", native, "SCS called directly", direct)

    batches = make_batches(Link(block_symbols=50), "severe", 8, 200)
    sent = np.array([batch.x[:2] for batch in batches])
    ours, theirs = (solve_all(solver, batches, 2) for solver in (diruwb.equalize, scs_directly))
    agree(np.mean(ours == theirs) >= 0.98, "SDP at Nb = 50")
    native, direct = medians(
        _trial(diruwb.equalize, batches[:4], 200), _trial(scs_directly, batches[:4], 1)
    )
    title = f"SDP, Nb = 50 ({np.sum(ours != sent)} errors in {sent.size} bits)"
    baseline = f"SCS called directly ({np.sum(theirs != sent)} errors)"
    yield Row(title, "blocks/s", native, baseline, direct, 100)
