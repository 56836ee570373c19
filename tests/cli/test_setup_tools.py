# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user meets after installing: `examples`, `grc` and `doctor`, and what the build asks."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
import yaml
from gnuradio import diruwb, gr
from gnuradio.diruwb.cli import doctor, installation
from helpers import DIRUWB, ROOT, cli, finish, spawn

EXAMPLES = sorted((ROOT / "examples").glob("*.grc"))
SAME_NUMPY = f"numpy=={np.__version__[0]}.*"
BARE = {
    name: value
    for name, value in os.environ.items()
    if name not in ("GRC_BLOCKS_PATH", "DISPLAY", "WAYLAND_DISPLAY")
} | {"PATH": f"{gr.prefix()}/bin{os.pathsep}{os.defpath}"}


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
    monkeypatch.setenv("GDK_BACKEND", "x11")  # Wayland has a screen to try when none is named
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


def test_doctor_names_both_keys_of_pybind11(monkeypatch):
    Path("gnuradio/diruwb").mkdir(parents=True)
    Path("gnuradio/__init__.py").touch()
    Path("gnuradio/gr.py").write_text("import gr_python")
    Path("gr_python.py").write_text("# __pybind11_internals_v4_libstdcpp__")
    Path("gnuradio/diruwb/_blocks.py").write_text("# __pybind11_internals_v5_gcc__")
    monkeypatch.syspath_prepend(Path.cwd())
    good, detail = doctor._try(doctor._ABI)
    assert not good and "built with v5_gcc and this GNU Radio with v4_libstdcpp" in detail


@pytest.mark.parametrize(
    ("signs", "advice"),
    [
        (["run"], "rm -rf build/run && ./run setup"),
        (["conda-meta/gr-diruwb-0.2.0-0.json", "site/gr_diruwb-0.2.0.dist-info"], "conda recipe"),
        (["site/gr_diruwb-0.2.0.dist-info"], "pip install --force-reinstall"),
        ([], "run CMake"),
    ],
)
def test_each_route_has_its_way_to_rebuild(signs, advice, monkeypatch):
    for folder in ("conda-meta", "python/diruwb", "site/gnuradio"):
        Path(folder).mkdir(parents=True)
    for sign in signs:
        Path(sign).touch()
    package = Path("site/gnuradio/diruwb").absolute()
    package.symlink_to(Path("python/diruwb").absolute())
    monkeypatch.setattr(installation, "_PACKAGE", package)
    monkeypatch.setattr(sys, "base_prefix", str(Path.cwd()))
    assert advice in installation.way_to_rebuild()


@pytest.mark.parametrize(("qt", "is_mixed"), [("qt-main", False), ("qt6-main", True)])
def test_doctor_sees_a_qwt_for_another_qt(qt, is_mixed, monkeypatch):
    Path("conda-meta").mkdir()
    Path("conda-meta/gnuradio-qtgui-3.10-0.json").write_text('{"depends": ["qt-main >=5.15"]}')
    Path("conda-meta/qwt-6.3.0-0.json").write_text(f'{{"depends": ["libgcc", "{qt} >=5"]}}')
    monkeypatch.setattr(sys, "base_prefix", str(Path.cwd()))
    assert doctor._mixes_qt() == is_mixed


# The part of pybind11 that matters here. From version 3 on, the library is named in BUILD_ABI.
PYBIND11 = """
#ifndef PYBIND11_BUILD_ABI
#define PYBIND11_BUILD_ABI "{own}"
#endif
#define PYBIND11_INTERNALS_ID "__pybind11_internals_" {parts} PYBIND11_BUILD_ABI "__"
"""
PYBIND11_OF = {
    2: PYBIND11.format(own="_cxxabi1019", parts='"v4" PYBIND11_COMPILER_TYPE "_libstdcpp"'),
    3: PYBIND11.format(own="_libstdcpp_abi_1", parts='"v11" PYBIND11_COMPILER_TYPE'),
}


@pytest.mark.parametrize(
    ("version", "key", "fits"),
    [
        (2, "v4_libstdcpp", True),
        (2, "v4_gcc_libstdcpp_cxxabi1017", True),
        (2, "v4_clang_libcpp_cxxabi1002", False),
        (2, "v11", False),
        (3, "v11", True),
        (3, "v11_system_libstdcpp_abi_1", True),
        (3, "v11_system_libstdcpp_abi_0", False),
    ],
)
def test_build_takes_gnuradios_labels_and_refuses_other_tables(version, key, fits):
    Path("pybind11").mkdir()
    Path("pybind11/pybind11.h").write_text(PYBIND11_OF[version])
    Path("pybind11/pybind11Config.cmake").write_text(f"set(pybind11_INCLUDE_DIR {Path.cwd()})")
    Path("pybind11/pybind11ConfigVersion.cmake").write_text(f"set(PACKAGE_VERSION {version}.0)")
    Path("CMakeLists.txt").write_text(
        "cmake_minimum_required(VERSION 3.18)\nset(CMAKE_CXX_STANDARD 17)\n"
        "set(CMAKE_CXX_ABI_COMPILED ON)\nset(CMAKE_CXX_COMPILER_WORKS ON)\nproject(a CXX)\n"
        f"include({ROOT}/cmake/Pybind11.cmake)"
    )
    settings = [f"-Dgnuradio_prefix={Path.cwd()}", f"-Dgnuradio_key=__pybind11_internals_{key}__"]
    outcome = finish(spawn("cmake", "-B", "build", "-G", "Ninja", *settings))
    assert (outcome.code == 0, "cannot share" in " ".join(outcome.err.split())) == (fits, not fits)


def test_conda_gets_the_libraries_that_pip_gets():
    def as_for_pip(line):
        return re.sub("^py(?=soundfile)|-base|-python| ", "", line)

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = yaml.safe_load((ROOT / "conda/recipe.yaml").read_text())["requirements"]
    *packages, from_pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    for listed in (needs["run"] + needs["run_constraints"], packages + from_pip["pip"]):
        assert set(project["dependencies"]) <= set(map(as_for_pip, listed))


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
    assert f"version: {version}\n" in (ROOT / "conda/recipe.yaml").read_text()
    assert f"VERSION {version} " in (ROOT / "CMakeLists.txt").read_text()
