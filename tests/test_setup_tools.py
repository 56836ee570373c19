# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user meets after installing: `examples`, `grc` and `doctor`, and what the build asks."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import diruwb
from helpers import DIRUWB, ROOT, cli, finish, spawn

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
SAME_NUMPY = f"numpy=={np.__version__[0]}.*"
BARE = {
    name: value
    for name, value in os.environ.items()
    if name not in ("GRC_BLOCKS_PATH", "DISPLAY", "WAYLAND_DISPLAY")
} | {"PATH": os.defpath}


def command(line, **variables):
    return finish(spawn(*DIRUWB, *line.split(), env=BARE | variables), 120)


def test_examples_are_copied_whole():
    assert cli("examples a/b").out == f"copied {len(EXAMPLES)} examples to a/b\n"
    for flowgraph in EXAMPLES:
        for path in (flowgraph, flowgraph.with_suffix(".py")):
            assert Path("a/b", path.name).read_bytes() == path.read_bytes()
    assert os.access("a/b/loopback.py", os.X_OK)


def test_a_changed_example_is_left_alone():
    Path("loopback.grc").write_text("mine")
    first, second = cli("examples .").out.splitlines()
    assert first == f"copied {len(EXAMPLES) - 1} examples to ." and "left loopback" in second
    assert Path("loopback.grc").read_text() == "mine" and not Path("loopback.py").exists()


@pytest.mark.parametrize(
    ("line", "code", "cause"),
    [
        ("examples file", 2, "is a file"),
        ("examples file/below", 2, "cannot write into file/below"),
        ("grc gone.grc", 2, "there is no file gone.grc"),
        ("grc --compile", 2, "needs a flowgraph"),
        ("grc file -o here", 2, "goes with --compile"),
        ("grc", 1, "needs a screen"),
    ],
)
def test_refusals(line, code, cause, monkeypatch):
    Path("file").touch()
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    assert cause in cli(line, code=code).err


def test_grc_compiles_with_no_variable_set():
    cli("examples .")
    outcome = command("grc --compile simulated_link.grc -o made")
    assert outcome.code == 0, outcome
    assert "diruwb.equalizer(" in Path("made/simulated_link.py").read_text()


def test_doctor_finds_no_fault_and_warns_of_plain_grcc():
    outcome = command("doctor")
    assert outcome.code == 0 and outcome.out.count("ok  ") == 8, outcome.out
    has_us = subprocess.run(["python3", "-c", "import gnuradio.diruwb"], env=BARE).returncode == 0
    assert has_us or "plain grcc and gnuradio-companion cannot use our blocks" in outcome.out


def test_doctor_prints_each_fix():
    for module in ("scs", "soxr", "yaml"):  # Companion needs the last
        Path(f"{module}.py").write_text("raise ImportError('broken')")
    outcome = command("doctor", PYTHONPATH=str(Path.cwd()))
    assert outcome.code == 1 and "faults in: Companion, libraries" in outcome.err
    assert f"pip install '{SAME_NUMPY}' cloudpickle" in outcome.out
    assert f"pip install '{SAME_NUMPY}' cvxpy scs" in outcome.out


def test_doctor_names_the_numpy_that_gnuradio_needs():
    Path("numpy.py").write_text("__version__ = '7.0.0'")
    outcome = command("doctor", PYTHONPATH=str(Path.cwd()))
    assert (
        outcome.code == 1
        and f"not 7.0.0: {sys.executable} -m pip install '{SAME_NUMPY}'" in outcome.out
    )


def test_requirements_hold_the_numpy_that_gnuradio_needs():
    Path("numpy.py").write_text("__version__ = '7.0.0'")  # as if pip's build had brought another
    line = [sys.executable, ROOT / "cmake/requirements.py", "test"]
    listed = finish(spawn(*line, env=BARE | {"PYTHONPATH": str(Path.cwd())})).out.split()
    assert listed[0] == SAME_NUMPY and {"scs>=3.2", "h5py>=3.7", "pytest"} <= set(listed)


@pytest.mark.parametrize(
    ("version", "flags", "is_refused"),
    [
        ("3.10.99.0", [], False),
        ("3.11.0.0", [], True),
        ("4.0.0", [], True),
        ("3.11.0.0", ["-DDIRUWB_UNTESTED_GNURADIO=ON"], False),
    ],
)
def test_build_refuses_an_untested_gnuradio(version, flags, is_refused):
    Path("GnuradioConfig.cmake").touch()
    Path("GnuradioConfigVersion.cmake").write_text(
        f"set(PACKAGE_VERSION {version})\nset(PACKAGE_VERSION_COMPATIBLE TRUE)"
    )
    script = ROOT / "cmake/GnuRadio.cmake"
    outcome = finish(spawn("cmake", f"-DGnuradio_DIR={Path.cwd()}", *flags, "-P", script))
    assert (outcome.code != 0, version in outcome.err) == (is_refused, is_refused)


def test_one_version_everywhere():
    version = diruwb.__version__
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] == version
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == version
    assert f"VERSION {version} " in (ROOT / "CMakeLists.txt").read_text()
