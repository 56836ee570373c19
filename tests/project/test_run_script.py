# SPDX-License-Identifier: GPL-3.0-or-later
"""`./run` on other machines than this one, whose programs are stand-ins that note each call."""

import os
import shutil
from pathlib import Path

import pytest
from helpers import ROOT, finish, spawn

SHELL_TOOLS = (
    "bash basename cat chmod cksum cmp cp dirname env grep ln mkdir mktemp mv rm sed tee tr"
)
CONDA_PACKAGES = ["gnuradio", "libboost-devel", "pybind11"]
PYTHON = """
case $* in
--version) echo "Python {version}" ;;
*gr_python*) echo "$0" ;;
*platlib*) echo "$PWD/.venv/site" ;;
"-m venv"*) mkdir -p "$4/bin" && echo "$0" >"$4/from"
    cp "$0" "$4/bin/python" && cp "$0" "$4/bin/pip" ;;
esac
"""
CMAKE = """
if [[ $1 == -S ]]; then
    mkdir -p build/run python/diruwb
    cat .venv/from | tee build/run/build.ninja >python/diruwb/_blocks.so
fi
"""


def program(path, script=""):
    path = Path(path).absolute()
    path.parent.mkdir(parents=True, exist_ok=True)
    note = f'echo "{path.name} $*" >>"{Path.cwd()}/calls"'
    path.write_text(f"#!{shutil.which('bash')}\n{note}\n{script}\n")
    path.chmod(0o755)
    return path


def calls(start):
    return [line for line in Path("calls").read_text().splitlines() if line.startswith(start)]


@pytest.fixture(autouse=True)
def bare_machine():
    """It has apt and the shell's tools, and nothing of ours is installed."""
    for name in ("apt-get", "apt-cache", "dpkg-query"):
        program(f"system/{name}")
    program("system/sudo", 'exec "$@"')
    for name in [*SHELL_TOOLS.split(), "sh"]:
        Path("system", name).symlink_to(shutil.which(name))
    Path("checkout/cmake").mkdir(parents=True)
    Path("checkout/cmake/gnuradio-python").write_text("command -v python3")
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, "checkout")
    Path("calls").touch()


def install_gnuradio(folder, python="3.11.2"):
    program(f"{folder}/python3", PYTHON.format(version=python))
    program(f"{folder}/cmake", CMAKE)
    for name in ("gnuradio-config-info", "c++", "ninja", "pkg-config"):
        program(f"{folder}/{name}")


def install_on_debian(python="3.11.2"):
    install_gnuradio("system", python)
    program("system/dpkg-query", "echo install ok installed")


def conda_environment(name, python="3.11.2"):
    install_gnuradio(f"{name}/bin", python)
    Path(name, "conda-meta").mkdir()
    for package in CONDA_PACKAGES:
        Path(name, f"conda-meta/{package}-1.0-0.json").touch()
    return name


def run(command, conda=None, first=()):
    folders = [*first, *([f"{conda}/bin"] if conda else []), "system"]
    variables = {"PATH": os.pathsep.join(str(Path(folder).absolute()) for folder in folders)}
    if conda:
        variables["CONDA_PREFIX"] = str(Path(conda).absolute())
    return finish(spawn("checkout/run", command, env=variables))


def built_with():
    """The folders of the interpreters from which the three products come."""
    products = (".venv/from", "build/run/build.ninja", "python/diruwb/_blocks.so")
    pythons = (Path(Path("checkout", product).read_text().strip()) for product in products)
    return {python.relative_to(Path.cwd()).parts[0] for python in pythons}


def assert_python_is_refused(outcome):
    assert outcome.code == 1 and "is 3.10, and gr-diruwb needs 3.11" in outcome.err
    assert "env create -f environment.yml" in outcome.err
    assert not calls("apt-get install") and not Path("checkout/.venv").exists()


@pytest.mark.parametrize("in_conda", [False, True])
def test_python_3_10_is_refused(in_conda):
    install_gnuradio("system", "3.11.2" if in_conda else "3.10.12")
    assert_python_is_refused(run("demo", conda_environment("old", "3.10.4") if in_conda else None))
    assert not calls("apt-get")


@pytest.mark.parametrize("has_lists", [True, False])
def test_python_3_10_is_refused_before_apt_brings_it(has_lists):
    lists = Path("lists").absolute()
    program("system/apt-get", f": >'{lists}'")
    program("system/apt-cache", f"[[ ! -f '{lists}' ]] || echo '  Candidate: 3.10.6-1~22.04'")
    if has_lists:
        lists.touch()
    assert_python_is_refused(run("test"))
    assert len(calls("apt-get update")) == (not has_lists)


def test_apt_installs_where_its_python_is_recent():
    program("system/apt-cache", "echo '  Candidate: 3.13.5-1'")
    run("test")
    (installed,) = calls("apt-get install")
    assert {"gnuradio-dev", "clang-format", "ffmpeg"} < set(installed.split())


def test_what_conda_lacks_is_named_with_the_users_program():
    conda_environment("radio")
    program("system/mamba")
    Path("radio/conda-meta/pybind11-1.0-0.json").rename("radio/conda-meta/pybind11-abi-4-0.json")
    outcome = run("test", "radio")
    advice = (
        f"mamba install -p {Path.cwd()}/radio -c conda-forge pybind11 clang-format git ffmpeg\n"
    )
    assert outcome.code == 1 and outcome.err.endswith(advice)
    assert not calls("apt") and not calls("mamba")


def test_each_gnuradio_gets_its_own_build_and_finds_it_again():
    install_on_debian()
    one, two = conda_environment("one"), conda_environment("two")
    for conda in (None, one, two, one, None):
        outcome = run("setup", conda, first=["checkout/.venv/bin"])
        assert outcome.code == 0 and built_with() == {conda or "system"}, outcome
        shutil.copy("checkout/.venv/bin/python", "checkout/.venv/bin/python3")
    assert len(calls("cmake -S")) == 3 and not calls("apt")

    installs = len(calls("python3 -m pip"))
    Path("one/conda-meta/gnuradio-1.0-0.json").unlink()  # .venv may have relied on what goes
    assert run("setup", one).code == 0 and len(calls("python3 -m pip")) == installs + 1 == 4

    install_gnuradio("one/bin", "3.12.1")  # an upgrade
    assert run("setup", one).code == 0 and len(calls("cmake -S")) == 4


def test_conda_without_gnuradio_gives_way_to_the_systems_but_not_to_apt():
    program("base/bin/python3", "exit 1")
    outcome = run("setup", "base")
    assert outcome.code == 1 and "env create -f environment.yml" in outcome.err

    install_gnuradio("system")
    outcome = run("setup", "base")
    assert outcome.code == 1 and "as root, run: apt-get install gnuradio" in outcome.err

    install_on_debian()
    outcome = run("setup", "base")
    assert outcome.code == 0 and "has no GNU Radio" in outcome.err and built_with() == {"system"}
    assert not calls("apt")
