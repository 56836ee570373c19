# SPDX-License-Identifier: GPL-3.0-or-later
"""./run bench [GROUP ...]: our speed beside the baselines, as a Markdown table."""

import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import against_release
import commands
import live
import numpy as np
import solvers
import stream_bits
import streams
from gnuradio.diruwb import _loops
from gnuradio.diruwb.receive.cores import usable_cores
from measuring import OFFICE, ROOT
from threadpoolctl import threadpool_limits
from timing import HEADING, Row


def kernel_row() -> Row:
    printed = subprocess.check_output([ROOT / "build/run/bench/loop-bench"])
    ours, volk = (float(line) / 1e9 for line in printed.split())
    return Row("Autocorrelator loop alone", "GS/s", ours, "a VOLK dot product a window", volk)


def channel_rows(folder: Path) -> Iterator[Row]:
    yield streams.channel_row("Channel with noise, `severe`", "severe")
    yield streams.channel_row("Channel with noise, `flat`", "flat")
    if OFFICE.is_dir():
        yield streams.channel_row("Channel with noise, measured", str(OFFICE))
        return
    taps = np.random.default_rng(4).standard_normal(2400) * np.exp(-np.arange(2400) / 600)
    path = folder / "dense.csv"
    rows = np.column_stack([np.arange(2400) * 0.05, taps])
    np.savetxt(path, rows, delimiter=",", header="delay_ns,amplitude", comments="")
    yield streams.channel_row("Channel with noise, 2,400 made-up taps", str(path))


GROUPS: dict[str, Callable[[Path], Iterable[Row]]] = {
    "release": against_release.rows,
    "correlator": lambda folder: [*streams.correlator_rows(), kernel_row()],
    "channel": channel_rows,
    "solver": lambda folder: solvers.solver_rows(),
    "link": lambda folder: [streams.link_row()],
    "workers": commands.workers_rows,
    "users": lambda folder: [commands.users_row()],
    "rx": commands.receiver_rows,
    "bits": stream_bits.rows,
    "csv": lambda folder: [commands.csv_row(folder)],
}


def main() -> None:
    known = [*GROUPS, "live"]
    wanted = sys.argv[1:] or known
    if not set(wanted) <= set(known):
        raise SystemExit(f"the groups are: {', '.join(known)}")
    threadpool_limits(1, "blas")
    print(f"{usable_cores()} cores, {_loops.instruction_set()} kernels")
    if wanted != ["live"]:
        print(f"\n{HEADING}")
    for name in wanted:
        with tempfile.TemporaryDirectory() as folder:
            if name == "live":
                live.report(Path(folder))
                continue
            for row in GROUPS[name](Path(folder)):
                print(row, flush=True)


if __name__ == "__main__":
    main()
