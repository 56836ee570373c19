# SPDX-License-Identifier: GPL-3.0-or-later
"""Each route of docs/install.md, as a newcomer takes it: ./run test -m install."""

import os
from pathlib import Path

import pytest
from helpers import ROOT, cli, finish, spawn
from instruments import lecroy_trc
from manual import listings, sections, shell

pytestmark = [pytest.mark.install, pytest.mark.timeout(1500)]

SECTIONS = sections(ROOT / "docs/install.md")


def commands(*titles):
    return "".join(script for title in titles for script in listings(SECTIONS[title], "bash"))


USE_IT = f"""
cd "$HOME"
unset GRC_BLOCKS_PATH PYTHONPATH
{commands("Compiling without a window")}
python -c 'from gnuradio import diruwb; print("imported", diruwb.__file__)'
python programs/simulated_link.py --bits 1000
diruwb doctor
diruwb demo
"""

ADD_THE_EXTRA = """
cd "$HOME"
advice=$(diruwb info a.trc 2>&1) && exit 1
eval "${advice#*Install it with: }"
diruwb info a.trc
python -c 'from gnuradio import gr'
"""


@pytest.fixture
def newcomer():
    """Runs a script in a fresh clone, with an empty home folder and the environment active."""
    Path("home").mkdir()
    shell(f"git clone --quiet '{ROOT}' clone")
    own = {"HOME": str(Path("home").resolve()), "PREFIX": str(Path("prefix").resolve())}
    options = {"cwd": "clone", "env": os.environ | own | {"PATH": os.defpath}}
    return lambda script: shell(commands("What the other routes need") + script, 1400, **options)


def assert_it_works(printed):
    assert f"imported {Path('prefix').resolve()}" in printed
    assert "errors in 1000 bits" in printed and "Hello through" in printed
    compiled = list(Path("home/programs").glob("*.py"))
    assert len(compiled) == len(list((ROOT / "examples").glob("*.grc")))
    assert "FAULT" not in printed and "plain grcc and gnuradio-companion cannot" in printed


def test_cmake(newcomer):
    assert_it_works(newcomer(commands("With CMake") + USE_IT))

    Path("clone/user").mkdir()
    for name, language in (("main.cc", "cpp"), ("CMakeLists.txt", "cmake")):
        Path("clone/user", name).write_text(*listings(SECTIONS["From C++"], language))
    assert "autocorrelator" in newcomer(commands("From C++")).splitlines()[-1]

    newcomer(commands("Removing it"))
    assert list(Path("prefix").rglob("*diruwb*")) == []


@pytest.mark.parametrize("route", ["With pip, from a wheel", "With pip, from git"])
def test_pip(newcomer, route):
    assert_it_works(newcomer(commands(route) + USE_IT))

    Path("home/a.trc").write_bytes(lecroy_trc())
    assert "LeCroy .trc" in newcomer(ADD_THE_EXTRA)


def test_first_release_reads_frame_version_1_and_names_version_2():
    shell(f"git clone --quiet '{ROOT}' first; cd first; git checkout -q ff64c13; ./run setup", 900)
    Path("sent").write_bytes(b"for the first release")

    def received(flags):
        cli(f"tx sent -o air.sigmf-meta {flags}")
        return finish(spawn("first/.venv/bin/diruwb", "rx", "air", "-o", "got"))

    for rate in ("none", "1/2", "3/4"):
        outcome = received(f"--fec {rate}")
        assert outcome.code == 1 and "frame version 2 needs a newer gr-diruwb" in outcome.out
    assert received("--frame-version 1").code == 0
    assert Path("got").read_bytes() == b"for the first release"
