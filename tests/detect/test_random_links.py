# SPDX-License-Identifier: GPL-3.0-or-later
"""On any link and channel, the SDP equalizer stays near exhaustive search."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.model.encoding import x_from_data
from helpers import REFERENCE, cli

THREE = REFERENCE.replace(delays_ns=[2.0, 2.6, 3.4], code=[1, -1, 1], block_symbols=16)
every_np = pytest.mark.parametrize("pulses", range(1, 9))


def random_run(pulses, number):
    """The arguments of an error-rate run on a random link of so many pulses."""
    random = np.random.default_rng([pulses, number])
    preset, delays = [("reference", (20, 70)), ("baseband", (4, 12))][random.integers(2)]
    link = diruwb.Link.load(
        preset,
        delays_samples=random.integers(*delays, pulses),
        code=random.choice([-1, 1], pulses),
        block_symbols=random.integers(4, 13),
    )
    return {
        "link": link,
        "channel": str(random.choice(["mild", "severe", "3a-cm2"])),
        "ebn0_db": int(random.choice([20, 26, 40])),
        "metric": str(random.choice(["symbol", "pulse"])),
        "seed": number,
        "detector": "sdp,exhaustive",
        "rounding": "sign,refined",
        "workers": 1,
    }


def assert_near_exhaustive(options):
    points = diruwb.error_rates(**options).points
    signs, refined, exhaustive = (point["errors"] for point in points)
    bits = points[0]["bits"]
    assert points[0]["missed"] == 0
    assert refined <= 1.2 * exhaustive + 0.002 * bits + 3, options
    assert signs <= 2 * exhaustive + 0.04 * bits + 3, options  # what the relaxation itself loses


@every_np
def test_blocks(pulses):
    for number in range(6):
        assert_near_exhaustive(random_run(pulses, number) | {"bits": 5000})


@every_np
def test_frames(pulses):
    for number in range(8, 10):
        assert_near_exhaustive(random_run(pulses, number) | {"framed": True, "draws": 3})


SLOW = {"solver": "scs", "metric": "symbol", "ebn0_db": 20, "draws": 1}


@every_np
def test_blocks_with_scs(pulses):
    assert_near_exhaustive(random_run(pulses, 11) | SLOW | {"bits": 90, "draws": 3})


@pytest.mark.parametrize("pulses", [2, 5, 8])
def test_frames_with_scs(pulses):
    one_frame = {"framed": True, "frame_bytes": 4, "bits": 32}
    assert_near_exhaustive(random_run(pulses, 11) | SLOW | one_frame)


@pytest.mark.parametrize(("solver", "bits"), [("native", 20_000), ("scs", 320)])
def test_odd_np_makes_no_errors_without_multipath(solver, bits):
    options = {"link": THREE, "rounding": "sign", "solver": solver, "bits": bits}
    assert diruwb.error_rates("flat", 30, **options).points[0]["errors"] == 0


def test_odd_np_in_a_measured_room(channels):

    Path("three.toml").write_text(
        "delays_ns = [2.0, 2.6, 3.4]\ncode = [1, -1, 1]\nblock_symbols = 16"
    )
    line = "ber --link three.toml --ebn0 22 --detector slicer,sdp,exhaustive --bits 3e4 --json"
    slicer, sdp, exhaustive = cli(line, "--channel", channels / "office").json["points"]
    assert sdp["rounding"] == "refined"
    assert sdp["errors"] < min(slicer["errors"] / 10, 1.2 * exhaustive["errors"])


@pytest.mark.parametrize("symbols", [16, 60])
@pytest.mark.parametrize("options", [{}, {"rounding": "sign"}, {"chained": True}], ids=str)
def test_equalize_gives_the_running_product(symbols, options):
    link, random = THREE.replace(block_symbols=symbols), np.random.default_rng(0)
    kernels = diruwb.kernels(link, diruwb.Paths([0, 6.3, 17.1], [1, -0.7, 0.5]))
    x = np.insert(x_from_data(link, random.choice([-1, 1], (40, symbols))), 0, 1, axis=1)
    z = np.einsum("mij,bi,bj->bm", kernels, x, x) + random.normal(0, 0.2, (40, symbols))
    np.testing.assert_array_equal(diruwb.equalize(kernels, z, **options), x[:, 1:])
