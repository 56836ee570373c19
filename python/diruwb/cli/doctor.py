# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb doctor

Each check runs in a process of its own, so that one which crashes cannot take the others along.
"""

import argparse
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from ..errors import RunError
from ..files.formats.extra import INSTALL_COMMAND

PACKAGE = Path(__file__).absolute().parents[1]
PIP = f"{shlex.quote(sys.executable)} -m pip install"
REBUILD = (
    "rebuild gr-diruwb from an empty build folder, with the compiler and the pybind11 that built "
    "GNU Radio (Debian: pybind11-dev), not a pybind11 from PyPI"
)

_ABI = """
import re
from pathlib import Path
from gnuradio.gr import gr_python
from importlib.util import find_spec
def abi(path):
    return re.search(rb"__pybind11_internals_(\\w+?)__", Path(path).read_bytes())[1].decode()
theirs, ours = abi(gr_python.__file__), abi(find_spec("gnuradio.diruwb._blocks").origin)
assert ours == theirs, f"GNU Radio has {theirs}, and gr-diruwb has {ours}"
import gnuradio.diruwb._blocks
print(ours)
"""
_SOLVE = """
from gnuradio import diruwb
kernels, x = diruwb.kernels(channel="severe"), [1] + [1, -1] * 5
assert diruwb.equalize(kernels, [kernels @ x @ x], solver="{}").tolist() == [x[1:]], "wrong bits"
"""
_BLOCK_PATH = """
from pathlib import Path
from gnuradio import gr
from gnuradio.grc.core.Config import Config
paths = Config(version=gr.version(), prefs=gr.prefs()).block_paths
found = [path for path in paths if (Path(path) / "diruwb_link.block.yml").exists()]
assert found, "it does not look where the DIR-UWB blocks are"
print(found[0])
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are none."""


def _try(code: str, environment: dict[str, str] | None = None) -> tuple[bool, str]:
    """Whether the code ran, and the last line that it printed."""
    search = os.pathsep.join(folder for folder in sys.path if folder)
    done = subprocess.run(
        [sys.executable, "-P", "-c", code],
        capture_output=True,
        text=True,
        env=os.environ | {"PYTHONPATH": search} | (environment or {}),
    )
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    return done.returncode == 0, lines[-1] if lines else f"it ended with code {done.returncode}"


def _gnuradio_fix() -> str:
    for folder in [*os.get_exec_path(), "/usr/bin"]:
        python = shutil.which("python3", path=folder)
        probe = [python or "false", "-I", "-c", "import gnuradio.gr"]
        if subprocess.run(probe, capture_output=True).returncode == 0:
            return f"use GNU Radio's Python: {python} -m venv --system-site-packages FOLDER"
    return "install GNU Radio 3.10 (Debian: apt-get install gnuradio)"


def _numpy_fix(problem: str) -> str:
    version = _try("import numpy; print(numpy.__version__)")[1]
    wanted = "numpy<2" if not version.startswith("1.") else "numpy>=2"
    if "initialization failed" in problem or "numpy" in problem.lower():
        return f"GNU Radio was built for another NumPy than {version}: {PIP} '{wanted}'"
    return _gnuradio_fix()


def _check_companion() -> tuple[bool, str, str]:
    tail = Path("share", "gnuradio", "grc", "blocks")
    folders = (prefix / tail for prefix in PACKAGE.parents)
    ours = next((f for f in folders if (f / "diruwb_link.block.yml").exists()), None)
    if ours is None:
        return False, "the block definitions are not installed", "install gr-diruwb again"
    launcher = Path(sys.prefix, "bin", "gnuradio-companion")
    if launcher.is_file() and b"GRC_BLOCKS_PATH=" in launcher.read_bytes():  # ./run made it
        good, detail = _try(_BLOCK_PATH, {"GRC_BLOCKS_PATH": str(ours)})
        return good, f"{detail}, when started as {launcher}", "./run setup"
    companion = shutil.which("gnuradio-companion") or "gnuradio-companion"
    fix = (
        f"export GRC_BLOCKS_PATH={shlex.quote(str(ours))}; start it as {sys.executable} {companion}"
    )
    return *_try(_BLOCK_PATH), fix


def _note_missing_extra() -> None:
    """It is optional, so its absence is no fault."""
    if not _try("import h5py, RigolWFM")[0]:
        print(f"{'note':7}oscilloscopes' own files need the extra 'instruments'")
        print(f"{'':7}to add it: {INSTALL_COMMAND}", flush=True)


def run(options: argparse.Namespace) -> None:
    faults = []

    def report(name: str, good: bool, detail: str, fix: str) -> bool:
        print(f"{'ok' if good else 'FAULT':7}{name}: {detail}", flush=True)
        if not good:
            print(f"{'':7}fix: {fix}")
            faults.append(name)
        return good

    good, detail = _try("import gnuradio, sys; print(sys.executable, sys.version.split()[0])")
    report("interpreter", good, detail, "" if good else _gnuradio_fix())
    version = "import numpy; print(numpy.__version__)"
    report("NumPy", *_try(version), f"{PIP} 'numpy<2'")
    good, detail = _try(
        "from gnuradio import gr; v = gr.version(); assert '3.10' in v, v; print(v)"
    )
    if report("GNU Radio", good, detail, "" if good else _numpy_fix(detail)):
        report("pybind11 ABI", *_try(_ABI), REBUILD)
        report("Companion's block path", *_check_companion())
    names = "cloudpickle matplotlib scipy sigmf soundfile soxr threadpoolctl tqdm"
    libraries = f"import {names.replace(' ', ', ')}; print('all there')"
    report("libraries", *_try(libraries), f"{PIP} 'numpy<2' {names}")
    _note_missing_extra()
    native = "from gnuradio.diruwb import _kernels; print(_kernels.instruction_set(), 'kernels')"
    report(
        "native solver",
        *_try(_SOLVE.format("native") + native),
        f"unset DIRUWB_KERNELS, or {REBUILD}",
    )
    scs = "import cvxpy, scs; print('CVXPY', cvxpy.__version__, 'with SCS', scs.__version__)"
    report("SCS solver", *_try(_SOLVE.format("scs") + scs), f"{PIP} 'numpy<2' 'cvxpy<1.8' scs")
    if faults:
        raise RunError(f"faults in: {', '.join(faults)}")
