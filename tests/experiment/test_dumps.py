# SPDX-License-Identifier: GPL-3.0-or-later
"""Several dumps a window, from the equalizer block to the commands."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from helpers import BASEBAND, ODD, REFERENCE, cli, observe, random_bits, random_bytes, through


def test_error_rates_are_those_of_an_independent_model(channels):
    wanted = {1: 3.0e-2, 4: 2.4e-3}  # of exhaustive search at 16 dB, by a NumPy prototype
    results = diruwb.error_rates(channels / "office", 16, "exhaustive", dumps=[1, 4], bits=140_000)
    assert {p["dumps"]: p["ber"] for p in results.points} == pytest.approx(wanted, rel=0.2)


def test_four_dumps_reach_1e_3_at_17_5_db_on_the_office_channels(channels):
    options = {"dumps": 4, "rounding": "refined", "bits": 140_000}
    assert diruwb.error_rates(channels / "office", 17.5, **options).points[0]["ber_high"] < 1e-3


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND, ODD], ids=["reference", "baseband", "odd"])
def test_equalizer_block_gains_from_dumps(link):
    bits, errors = random_bits(700 * link.block_symbols), []
    for dumps in (1, 3):
        chain = diruwb.pulse_source(link), diruwb.multipath_channel(link, "mild", 14, seed=2)
        y = observe(link, bits, *chain, dumps=dumps)[1]
        guard = link.slot_symbols - link.lead_symbols - link.block_symbols
        y = np.pad(y, ((0, 0), (link.lead_symbols, guard), (0, 0))).astype(np.float32)
        known = {"channel": "mild", "channel_seed": 2, "ebn0_db": 14}
        block = diruwb.equalizer(link, metric="pulse", rounding="refined", dumps=dumps, **known)
        decided = through(y.reshape(-1, y.shape[2]), block, dtype=np.uint8)
        errors.append(np.count_nonzero(decided != bits))
    assert errors[1] < 0.7 * errors[0]


def test_ber_lists_dumps_beside_the_papers_metric():
    line = "ber --ebn0 16 --dumps 1,4 --metric symbol,pulse --detector slicer,sdp --bits 1e4"
    rows = [row[7:].split("  ")[0] for row in cli(line, "-o", "r.json").out.splitlines()[2:6]]
    assert rows == ["slicer", "sdp", "sdp, pulse", "sdp, pulse, 4 dumps"]
    errors = [point["errors"] for point in diruwb.Results.load("r.json").points]
    assert errors == sorted(errors, reverse=True)
    alone = cli("ber --ebn0 16 --bits 1e4 --json").json["points"][0]
    assert alone["errors"] == errors[1]


def test_rx_decodes_with_dumps_what_it_cannot_without():
    Path("sent").write_bytes(random_bytes(256))
    cli("tx sent -o clean")
    cli("channel clean -o air --ebn0 17 --seed 3")
    assert "bad CRC" in cli("rx air --detector sdp", code=1).out
    cli("rx air --detector sdp --dumps 4 -o got")
    assert Path("got").read_bytes() == random_bytes(256)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--dumps 0", "dumps is 0"),
        ("--dumps 33", "1 to 32"),
        ("--dumps 23 --link baseband", "1 to 22"),
        ("--dumps 2 --metric symbol", "use the pulse metric"),
    ],
)
def test_impossible_dumps_are_refused(flags, cause):
    Path("sent").write_bytes(b"x")
    cli("tx sent -o air --link", "baseband" if "baseband" in flags else "reference")
    for command in ("ber --ebn0 20", "ber --framed --ebn0 20", "rx air", "correlate air -o y.csv"):
        assert cause in cli(f"{command} {flags}", code=2).err
