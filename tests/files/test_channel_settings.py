# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings of a channel file: when they are asked for, and where they reach."""

from pathlib import Path

import numpy as np
import pytest
from channel_files import DELAYS, HC, NS, H, N, assert_holds, written
from gnuradio import diruwb
from gnuradio.diruwb.files.channel_file import load_channel
from helpers import BASEBAND, REFERENCE, cli, noise, through
from scopes import across, rows

SIDE_BY_SIDE = "delay_ns,h1,h2,h3\n" + across(*zip(NS, *H, strict=True))


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (rows("{}", H[0]), "", "--spacing-ns NS (or ,spacing_ns=NS after"),
        ("dt = 0.25\n" + rows("{}", H[0]), "", "states a step of 0.25, but not in which unit"),
        (rows("{},{}", NS, H[0]), "", "--axis-unit ns"),
        (rows("{},{}", H[0], H[1]), "--spacing-ns 1", "--values real-imag"),
        (rows("{},{},{}", NS, H[0], H[1]), "--axis-unit ns", "--values real-imag"),
        ("delay_ns,h,phase\n" + rows("{},{},{}", NS, H[0], N), "", "degrees or radians"),
        ("delay_ns\n" + rows("{}", DELAYS), "--spacing-ns 1", "no column of amplitudes"),
        ("delay (x10 ns),h\n" + rows("{},{}", NS, H[0]), "", "in which unit"),
        ("delay_ns,aoa_deg\n0,1\n", "", "no column of amplitudes"),
        (SIDE_BY_SIDE, "--trace h4", "one of h1, h2, h3"),
        (SIDE_BY_SIDE, "--values real-imag", "needs pairs"),
        (SIDE_BY_SIDE, "--values decibel", "unknown values 'decibel'"),
        (SIDE_BY_SIDE, "--spacing-ns 0", "must be 1e-06 to"),
        (SIDE_BY_SIDE, "--signal 2", "--signal is for a recording"),
        (SIDE_BY_SIDE, "h.csv", "either a recording, or a channel"),
        (SIDE_BY_SIDE, "-o h.csv", "would overwrite"),
        ("delay_ns,re,im\n0,1,1\n", "--link reference", "use a complex link"),
    ],
)
def test_refusal_names_what_would_work(text, flags, cause):
    assert cause in cli(f"info --channel {written(text)} {flags}", code=2).err


def test_pairs_in_a_stack_of_responses_need_a_name():
    np.save("h.npy", np.stack([HC.real, HC.imag], axis=-1))
    assert "--values real-imag" in cli("info --channel h.npy --spacing-ns 1", code=2).err
    assert_holds("h.npy,spacing_ns=0.25,values=real-imag", NS, *HC)


def test_settings_follow_only_a_file_and_a_name_may_hold_a_comma():
    Path("a,b=1.csv").write_text(rows("{}", H[0]))
    assert_holds("a,b=1.csv,spacing_ns=0.25", NS, H[0])
    for name, cause in {
        "severe,window=hann": "only for a channel file",
        "a,b=1.csv,spacing=1": "did you mean 'spacing_ns'",
        "a,b=1.csv,spacing_ns=1,spacing_ns=2": "given twice",
    }.items():
        with pytest.raises(diruwb.InputError, match=cause):
            load_channel(name)


def test_settings_reach_the_block_the_command_and_an_interferer():
    np.save("h.npy", H[0])
    name, same = "h.npy,spacing_ns=0.25", diruwb.Paths(NS, H[0])

    def heard(channel):
        user = diruwb.Interferer(REFERENCE, channel, delay_ns=1)
        return through(noise(4000), diruwb.multipath_channel(channel=channel, interferers=[user]))

    np.testing.assert_allclose(heard(name), heard(same), atol=1e-4)
    noise(4000).tofile("in.f32")
    cli("channel in.f32 --sample-rate 20e9 -o out.f32 --channel h.npy --spacing-ns 0.25")
    wanted = through(noise(4000), diruwb.multipath_channel(channel=same))
    np.testing.assert_allclose(np.fromfile("out.f32", np.float32)[:4000], wanted, atol=1e-4)


def test_results_hold_the_settings_and_resume_only_with_them():
    np.save("h.npy", HC)
    run = "ber --link baseband --ebn0 10 --detector slicer --bits 600 --json --channel h.npy"
    stored = cli(f"{run} --spacing-ns 1 --workers 2 -o r.json").json
    channel = stored["parameters"]["channel"]
    assert channel["settings"] == {"spacing_ns": 1} and len(channel["members"]) == 3
    assert cli(f"{run},spacing_ns=1.0 -o r.json").json == stored
    for other in ("--spacing-ns 2", "--spacing-ns 1 --trace 2"):
        assert "other parameters (channel" in cli(f"{run} {other} -o r.json", code=2).err
    alone = diruwb.error_rates(
        "h.npy,spacing_ns=1", 10, "slicer", link=BASEBAND, bits=600, workers=1
    )
    assert alone.points == stored["points"]


def test_settings_of_an_interferers_channel_stand_among_its_own():
    np.save("h.npy", H[0])
    run = "ber --channel flat --ebn0 10 --detector slicer --bits 100 --workers 1 --json"
    got = cli(f"{run} --interferer channel=h.npy,spacing_ns=0.25,power_db=-3").json
    (user,) = got["parameters"]["interferers"]
    assert user["channel"]["settings"] == {"spacing_ns": 0.25} and user["power_db"] == -3
    assert "needs its channel=FILE" in cli(f"{run} --interferer spacing_ns=1", code=2).err
