# SPDX-License-Identifier: GPL-3.0-or-later
"""diruwb doctor

Each check runs in a process of its own, so that one which crashes cannot take the others along.
"""

import argparse
import json
import os
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from ..errors import RunError
from . import installation

COMPANION_FIX = (
    "mend any other fault first; 'diruwb grc --compile FILE.grc' shows Companion's own message "
    "(it needs gir1.2-gtk-3.0 on Debian, and gnuradio-grc in conda)"
)

_ABI = """
import re
from pathlib import Path
from gnuradio.gr import gr_python
from importlib.util import find_spec
def abi(path):
    return re.search(rb"__pybind11_internals_(\\w+?)__", Path(path).read_bytes())[1].decode()
theirs, ours = abi(gr_python.__file__), abi(find_spec("gnuradio.diruwb._blocks").origin)
if ours != theirs:
    raise SystemExit(
        f"gr-diruwb was built with {ours} and this GNU Radio with {theirs}, "
        "so gr::block is an unknown base type"
    )
import gnuradio.diruwb._blocks
print(ours)
"""
_SOLVE = """
from gnuradio import diruwb
kernels, x = diruwb.kernels(channel="severe"), [1] + [1, -1] * 5
assert diruwb.equalize(kernels, [kernels @ x @ x], solver="{}").tolist() == [x[1:]], "wrong bits"
"""
_NUMPY = "import numpy; print(numpy.__version__)"
_GNURADIO = "from gnuradio import gr; v = gr.version(); assert '3.10' in v, v; print(v)"
_NATIVE = "from gnuradio.diruwb import _loops; print(_loops.instruction_set(), 'kernels')"
_SCS = "import cvxpy, scs; print('CVXPY', cvxpy.__version__, 'with SCS', scs.__version__)"
_ADD_INSTRUMENTS = "from gnuradio.diruwb.files.formats import extra; print(extra.INSTALL_COMMAND)"
_ADD_FFMPEG = "from gnuradio.diruwb.files.formats import decoders; print(decoders.INSTALL_FFMPEG)"
_LIBRARIES = "cloudpickle jsonschema matplotlib scipy sigmf soundfile soxr threadpoolctl tqdm"


class Finding(NamedTuple):
    good: bool
    detail: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """There are none."""


def _run(*command: str | Path, environment: dict[str, str] | None = None) -> Finding:
    """Whether a command succeeded, and the last line that it printed."""
    done = subprocess.run(command, capture_output=True, text=True, env=environment)
    lines = (done.stderr if done.returncode else done.stdout).strip().splitlines()
    last = lines[-1] if lines else f"it ended with code {done.returncode}"
    return Finding(done.returncode == 0, last)


def _try(code: str) -> Finding:
    """Runs code with this interpreter and its search path."""
    search = {"PYTHONPATH": os.pathsep.join(folder for folder in sys.path if folder)}
    return _run(sys.executable, "-P", "-c", code, environment=os.environ | search)


def _python_of_gnuradio() -> tuple[str, str] | None:
    """An interpreter under which GNU Radio loads, and the version of its NumPy."""
    for folder in [f"{sys.base_prefix}/bin", *os.get_exec_path(), "/usr/bin"]:
        if python := shutil.which("python3", path=folder):
            loads, version = _run(python, "-I", "-c", f"import gnuradio.gr; {_NUMPY}")
            if loads:
                return python, version
    return None


def _pip_install(numpy_version: str | None) -> str:
    """The command that adds libraries and keeps that major version, which GNU Radio loads under."""
    numpy = f"numpy=={numpy_version.partition('.')[0]}.*" if numpy_version else "numpy"
    return shlex.join([sys.executable, "-m", "pip", "install", numpy])


def _gnuradio_fix(found: tuple[str, str] | None, own_numpy: Finding) -> str:
    if not found:
        return (
            "install GNU Radio 3.10 "
            "(Debian: apt-get install gnuradio; conda: conda install -c conda-forge gnuradio)"
        )
    python, version = found
    if own_numpy.good and own_numpy.detail.partition(".")[0] != version.partition(".")[0]:
        return f"GNU Radio needs NumPy {version}, not {own_numpy.detail}: {_pip_install(version)}"
    return f"use GNU Radio's Python: {python} -m venv --system-site-packages FOLDER"


def _compiles(grcc: list[str], environment: dict[str, str] | None = None) -> bool:
    """Whether grcc can use our blocks. Those that it does not find it leaves out, and succeeds."""
    example = installation.examples_folder() / "simulated_link.grc"
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "simulated_link.py")
        compiled = _run(*grcc, "-o", folder, example, environment=environment).good
        return compiled and program.exists() and "diruwb.equalizer(" in program.read_text()


def _check_companion() -> Finding:
    try:
        if _compiles(installation.gnuradio_program("grcc"), installation.environment()):
            return Finding(True, "it compiles an example when started by 'diruwb grc'")
    except RunError as error:
        return Finding(False, str(error))
    return Finding(False, "it cannot compile an example")


def _mixes_qt() -> bool:
    """Whether conda has given GNU Radio's Qt 5 windows a Qwt for Qt 6, which its solver allows."""

    def needs(package: str, qt: str) -> bool:
        records = Path(sys.base_prefix).glob(f"conda-meta/{package}-[0-9]*.json")
        specs = (spec for record in records for spec in json.loads(record.read_bytes())["depends"])
        return any(spec.split()[0] == qt for spec in specs)

    return needs("gnuradio-qtgui", "qt-main") and needs("qwt", "qt6-main")


def _note(*lines: str) -> None:
    """What is no fault, but good to know."""
    print(f"{'note':7}" + f"\n{'':7}".join(lines), flush=True)


def run(options: argparse.Namespace) -> None:
    faults = []

    def report(name: str, finding: Finding, fix: str) -> bool:
        print(f"{'ok' if finding.good else 'FAULT':7}{name}: {finding.detail}", flush=True)
        if not finding.good:
            print(f"{'':7}fix: {fix}")
            faults.append(name)
        return finding.good

    numpy, gnuradio = _try(_NUMPY), _try(_GNURADIO)
    found = (sys.executable, numpy.detail) if gnuradio.good else _python_of_gnuradio()
    pip, gnuradio_fix = _pip_install(found[1] if found else None), _gnuradio_fix(found, numpy)

    interpreter = _try("import gnuradio, sys; print(sys.executable, sys.version.split()[0])")
    report("interpreter", interpreter, gnuradio_fix)
    report("NumPy", numpy, pip)
    rebuild = f"build gr-diruwb for this GNU Radio: {installation.way_to_rebuild()}"
    if report("GNU Radio", gnuradio, gnuradio_fix):
        report("pybind11 ABI", _try(_ABI), rebuild)
        works = report("Companion", _check_companion(), COMPANION_FIX)
        if works and shutil.which("grcc") and not _compiles(["grcc"]):
            _note("plain grcc and gnuradio-companion cannot use our blocks: run 'diruwb grc'")
    if _mixes_qt():
        windows = Finding(False, "GNU Radio's plots abort, since they use Qt 5 and Qwt uses Qt 6")
        report("windows", windows, 'conda install -c conda-forge "qwt=6.3.0=*_0"')
    libraries = _try(f"import {_LIBRARIES.replace(' ', ', ')}, skrf; print('all there')")
    report("libraries", libraries, f"{pip} {_LIBRARIES} scikit-rf")
    if not _try("import h5py, RigolWFM").good and (add := _try(_ADD_INSTRUMENTS)).good:
        _note("oscilloscopes' own files need the extra 'instruments'", f"to add it: {add.detail}")
    if not shutil.which("ffmpeg") and (add := _try(_ADD_FFMPEG)).good:
        _note("phones' recordings such as .m4a need ffmpeg", f"to add it: {add.detail}")
    native = _try(_SOLVE.format("native") + _NATIVE)
    report("native solver", native, f"unset DIRUWB_KERNELS, or {rebuild}")
    report("SCS solver", _try(_SOLVE.format("scs") + _SCS), f"{pip} cvxpy scs")
    if faults:
        raise RunError(f"faults in: {', '.join(faults)}")
