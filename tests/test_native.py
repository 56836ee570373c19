# SPDX-License-Identifier: GPL-3.0-or-later
"""Each tuned kernel against its plain twin: tests/kernels does that for every instruction set."""

import os
import subprocess

import pytest
from helpers import DIRUWB, ROOT, finish, spawn

BUILD = ROOT / "build/run"


@pytest.mark.skipif(not BUILD.is_dir(), reason="./run has not built here")
def test_kernels_match_their_twins_also_under_the_sanitizers():
    targets = ["kernel-check", "kernel-check-sanitized"]
    subprocess.run(["cmake", "--build", BUILD, "--target", *targets], check=True)
    for target in targets:
        outcome = finish(spawn(BUILD / "tests" / target), 300)
        assert (outcome.code, outcome.err) == (0, ""), outcome.out


def test_link_runs_on_kernels_that_any_cpu_has():
    def errors(kernels):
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
        outcome = finish(spawn(*DIRUWB, *line, env=os.environ | {"DIRUWB_KERNELS": kernels}))
        return outcome.json["points"][0]["errors"]

    assert errors("generic") == pytest.approx(errors("plain"), rel=0.03)
