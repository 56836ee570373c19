# SPDX-License-Identifier: GPL-3.0-or-later
"""Binary files that are cut, or have a wrong length in them."""

import json
import sys
import tarfile
from pathlib import Path

import instruments as made
import numpy as np
import pytest
from helpers import ROOT, finish, noise, spawn
from instruments import VOLTS
from reading import meta_sink, refusal, stored

VARIABLES = {
    "x": VOLTS + 1j,
    "about": {"fs": 1e9, "name": "text", "cells": np.array([1, "a"], "O")},
}


def write_files():
    settings, samples = made.rohde_schwarz()
    files = {
        "tektronix.wfm": made.tektronix_wfm(frames=2),
        "tektronix.isf": made.tektronix_isf(),
        "lecroy.trc": made.lecroy_trc(segments=2),
        "keysight.bin": made.keysight_bin([("1", VOLTS), ("2", VOLTS)]),
        "rigol.bin": made.keysight_bin(mark=b"RG03"),
        "rigol.wfm": made.rigol_wfm(),
        "rohde.bin": settings,
        "rohde.Wfm.bin": samples,
        "rohde.iq.tar": made.iq_tar()[:3072],
        "short.wav": made.sound(),
        "long.wav": made.sound(subtype="PCM_24", container="RF64"),
        "sound.flac": made.sound(container="FLAC"),
        "4.mat": made.matlab({"fs": 1e9, "x": VOLTS}, format="4"),
        "6.mat": made.matlab(dict(reversed(VARIABLES.items()))),
        "7.mat": made.matlab(VARIABLES, do_compression=True),
        "7.3.mat": made.matlab_hdf5({"x": VOLTS, "fs": 1e9}),
        "array.npy": made.npy(VOLTS),
        "meta.dat": Path(meta_sink(noise(250))).read_bytes(),
    }
    Path("files").mkdir()
    for name, data in files.items():
        Path("files", name).write_bytes(data)
    return files


@pytest.mark.parametrize("size", [1 << 32, 1 << 70])
def test_tar_header_with_a_huge_length_and_a_right_checksum(size):
    member = tarfile.TarInfo("a")
    member.type, member.size = tarfile.GNUTYPE_LONGNAME, size
    data = member.tobuf(tarfile.GNU_FORMAT) + made.iq_tar()
    assert "a.iq.tar is cut or damaged" in refusal(stored(data, "a.iq.tar"))


def test_one_line_and_no_huge_allocation():
    files = write_files()
    outcome = finish(spawn(sys.executable, ROOT / "tests/support/damage.py", "files", 48), 300)
    assert (outcome.code, outcome.err) == (0, ""), outcome.out[-300:]
    runs = list(map(json.loads, outcome.out.splitlines()))
    assert len(runs) == 60 * len(files)
    for run in runs:
        name, change, whole, code, samples, lines = run
        assert whole and code in (0, 2), run
        if code:
            assert name.partition(".")[0] in lines[-1] and len(lines) == 1, run
        elif change.startswith("cut") and samples != whole:
            assert any(" is cut" in line for line in lines), run
