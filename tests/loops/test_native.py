# SPDX-License-Identifier: GPL-3.0-or-later
"""Each tuned loop against its plain twin: tests/loops does that for every instruction set."""

import os
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import DIRUWB, ROOT, finish, spawn

BUILD = ROOT / "build/run"


@pytest.mark.skipif(not BUILD.is_dir(), reason="./run has not built here")
def test_loops_match_their_twins_also_under_the_sanitizers():
    targets = ["loop-check", "loop-check-sanitized"]
    subprocess.run(["cmake", "--build", BUILD, "--target", *targets], check=True)
    for target in targets:
        outcome = finish(spawn(BUILD / "tests" / target), 300)
        assert (outcome.code, outcome.err) == (0, ""), outcome.out


# Volk's headers serve any CPU, but its library is this machine's. The loops take two functions.
VOLK = """
#include <cstdlib>
extern "C" size_t volk_get_alignment() { return 16; }
extern "C" void* volk_malloc(size_t size, size_t) { return std::malloc(size); }
extern "C" void volk_free(void* memory) { std::free(memory); }
"""


@pytest.mark.arm64
def test_loops_match_their_twins_on_arm64():
    Path("volk.cc").write_text(VOLK)
    Path("volk").symlink_to("/usr/include/volk")
    loops = ROOT / "lib/loops"
    sources = [path for path in loops.rglob("*.cc") if path.name != "fourier.cc"]  # FFTW's
    sources += [*(ROOT / "tests/loops").glob("*.cc"), Path("volk.cc")]
    compiler = ["aarch64-linux-gnu-g++", "-std=c++17", "-O3", "-Wall", "-Wextra", "-Werror"]
    compiler += ["-DDIRUWB_ISA=generic", "-DDIRUWB_LANES=4", "-isystem", ".", "-I", ROOT / "lib"]

    def compiled(source):
        name = f"{sources.index(source)}.o"
        subprocess.run(
            [*compiler, "-fno-math-errno", "-Wno-psabi", "-c", source, "-o", name], check=True
        )
        return name

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compiled, sources))
    subprocess.run([*compiler, "-static", *objects, "-o", "check"], check=True)
    outcome = finish(spawn("qemu-aarch64", "check"), 300)
    print(outcome.out)
    assert (outcome.code, outcome.err) == (0, "") and "checked generic" in outcome.out


def test_link_runs_on_loops_that_any_cpu_has():
    def errors(loops):
        line = [
            "ber",
            "--ebn0",
            "14",
            "--metric",
            "pulse",
            "--rounding",
            "refined",
            "--bits",
            "2e4",
            "--json",
        ]
        outcome = finish(spawn(*DIRUWB, *line, env=os.environ | {"DIRUWB_KERNELS": loops}))
        return outcome.json["points"][0]["errors"]

    assert errors("generic") == pytest.approx(errors("plain"), rel=0.03)
