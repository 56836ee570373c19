# SPDX-License-Identifier: GPL-3.0-or-later
"""An array of taps, wherever a channel is asked for."""

import numpy as np
import pytest
from gnuradio import diruwb
from helpers import BASEBAND, REFERENCE, front_end, noise, random_bits, through

# Echoes 160 and 333 samples late, and the same as paths.
TAPS = np.bincount([0, 160, 333], [1, -1.5, 0.9])
PATHS = diruwb.Paths([0, 8, 16.65], [1, -1.5, 0.9])


@pytest.mark.parametrize(
    ("link", "taps"),
    [
        (REFERENCE, [2]),
        (REFERENCE, (1, 0, 0.5)),
        (REFERENCE, TAPS * 1e200),
        (REFERENCE, np.array([100, -128], np.int8)),
        (REFERENCE, [1 + 0j, 0.5 + 0j]),  # as Companion's complex vectors hold real taps
        (BASEBAND, [0.1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1]),
        (BASEBAND, noise(500, np.complex64)),
    ],
)
def test_block_convolves_with_the_taps_at_unit_pulse_energy(link, taps):
    data, h = noise(5000, link.dtype, seed=1), np.array(taps, complex)
    h /= np.abs(h).max()
    wanted = np.convolve(data, h)[:5000] / np.linalg.norm(np.convolve(link.pulse, h))
    got = through(data, diruwb.multipath_channel(link, taps))
    np.testing.assert_allclose(got, wanted, atol=1e-4)


@pytest.mark.parametrize("taps", [TAPS, np.pad(TAPS, 400)])
def test_kernels_are_those_of_the_same_paths(taps):
    wanted = diruwb.kernels(channel=PATHS)
    np.testing.assert_allclose(diruwb.kernels(channel=taps), wanted, atol=1e-4)


def test_equalizer_undoes_the_taps_that_it_is_given():
    bits = random_bits(2000)
    sent = through(bits, diruwb.pulse_source(), dtype=np.float32)
    heard = np.convolve(sent, TAPS) / np.linalg.norm(np.convolve(REFERENCE.pulse, TAPS))

    def errors(channel):
        chain = (*front_end(REFERENCE), diruwb.equalizer(detector="exhaustive", channel=channel))
        return np.count_nonzero(through(heard.astype(np.float32), *chain, dtype=np.uint8) != bits)

    assert errors(TAPS) == 0 < errors([1])


def test_interferer_passes_its_own_taps():
    def heard(channel):
        user = diruwb.Interferer(REFERENCE, channel, delay_ns=3)
        block = diruwb.multipath_channel(REFERENCE, "flat", interferers=[user])
        return np.abs(np.fft.rfft(through(np.zeros(64_000, np.float32), block))) ** 2

    # Two equal taps 5 samples apart cancel at a tenth of the sample rate.
    notch = slice(6380, 6420)
    assert heard(np.bincount([0, 5]))[notch].sum() < 0.01 * heard([1])[notch].sum()


def test_run_is_saved_and_resumed_only_with_the_same_taps():
    def run(taps):
        users = [diruwb.Interferer(channel=taps, power_db=-20)]
        return diruwb.error_rates(taps, 12, bits=2000, interferers=users, workers=1, output="r")

    first = run(TAPS)
    assert first.points[0]["errors"] and run(list(TAPS)).points == first.points
    assert diruwb.Results.load("r").title() == "taps, 2 users"
    with pytest.raises(diruwb.InputError, match=r"other parameters \(channel, interferers\)"):
        run(TAPS[:-1])


@pytest.mark.parametrize(
    "use",
    [
        lambda channel: diruwb.multipath_channel(channel=channel),
        lambda channel: diruwb.multipath_channel(interferers=[diruwb.Interferer(channel=channel)]),
        lambda channel: diruwb.equalizer(channel=channel),
        lambda channel: diruwb.error_rates(channel, 10),
        lambda channel: diruwb.kernels(channel=channel),
    ],
)
@pytest.mark.parametrize(
    ("channel", "cause"),
    [
        ([], "not zero"),
        (np.zeros(3), "not zero"),
        ([1, np.nan], "finite"),
        ([1, -np.inf], "finite"),
        (np.ones((2, 2)), "one row"),
        ([[1], [1, 2]], "one row"),
        (["1", "2"], "one row"),
        ([1, None], "one row"),
        ([1, 0.5j], "use a complex link"),
        (np.ones(1_000_001), "the limit is 1,000,000"),
        (0.5, "no channel"),
        ({0: 1}, "no channel"),
        (b"flat", "no channel"),
    ],
)
def test_what_cannot_be_a_channel_is_refused(use, channel, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        use(channel)
