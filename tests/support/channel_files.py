# SPDX-License-Identifier: GPL-3.0-or-later
"""Responses for the tests of channel files, and short ways to write and to check such a file."""

from pathlib import Path

import numpy as np
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.model.delay_profile import DelayProfile
from helpers import noise

DELAYS = np.array([0, 10, 20, 30, 50, 80])
DB = np.array([0, -1, -2, -3, -8, -17.2])
SIZES, DEGREES = 10 ** (DB / 20), np.array([0, 70, 140, -150, -10, 160])
GAINS = SIZES * np.exp(1j * np.radians(DEGREES))
N = np.arange(40)
NS = N * 0.25
H = np.round(noise(120).reshape(3, 40) * np.exp(-N / 8), 4)  # three responses
HC = H + 1j * H[::-1]


def assert_holds(name, delays_ns, *responses):
    profiles = [DelayProfile.of(member) for member in load_channel(name).members]
    assert len(profiles) == len(responses)
    for profile, gains in zip(profiles, responses, strict=True):
        assert np.iscomplexobj(profile.gains) == np.iscomplexobj(gains)
        np.testing.assert_allclose(profile.delays_ns, delays_ns[: len(gains)], atol=1e-6)
        np.testing.assert_allclose(profile.gains, gains, atol=1e-6)


def written(text, settings=""):
    Path("h.csv").write_text(text)
    return "h.csv" + settings
