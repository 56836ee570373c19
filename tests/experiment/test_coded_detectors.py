# SPDX-License-Identifier: GPL-3.0-or-later
"""A code is decoded from the named detector's own output, in blocks and in frames."""

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.detect.llrs import calibrated, for_decoder
from helpers import BASEBAND, ODD, REFERENCE, payload_of, receive, through, transmit

BLOCKS = {"bits": 20 * 1024}
FRAMES = {"framed": True, "draws": 3, "bits": 3 * 512, "frame_bytes": 64}
FROM_Y = FRAMES | {"learn_from": "correlations"}


def errors(channel, ebn0_db, detectors, **options):
    run = diruwb.error_rates(channel, ebn0_db, detectors, fec="1/2", workers=1, **options)
    return [point["errors"] for point in run.points]


def always_one(kernels, observations):
    return np.ones((len(observations), kernels.shape[1] - 1))


@pytest.mark.parametrize("link", [REFERENCE, ODD, BASEBAND], ids=["even", "odd", "complex"])
@pytest.mark.parametrize("size", [BLOCKS, FRAMES, FROM_Y], ids=["blocks", "frames", "from y"])
def test_detector_that_ignores_its_input_only_guesses(link, size):
    (wrong,) = errors("flat", 28, always_one, link=link, rounding="list", **size)
    assert wrong / size["bits"] == pytest.approx(0.5, abs=0.06)


@pytest.mark.parametrize("learn_from", ["samples", "correlations"])
def test_it_gets_no_frame_from_the_receiver_nor_ratios_that_know_better(learn_from):
    air = through(transmit(b"bytes", fec="1/2"), diruwb.multipath_channel(ebn0_db=28))
    assert payload_of(receive(air, detector="sdp", learn_from=learn_from)) == b"bytes"
    (frame,) = receive(air, detector=always_one, learn_from=learn_from)
    assert frame.status == "bad CRC" and np.ptp(np.abs(frame.llrs)) == 0


@pytest.mark.parametrize("link", [REFERENCE, ODD], ids=["even", "odd"])
def test_hard_decisions_of_ours_count_as_those_of_a_user(link):
    def nearest(kernels, observations):
        return diruwb.equalize(kernels, observations, "exhaustive")

    ours, own = errors("severe", 18, ["exhaustive", nearest], link=link, **BLOCKS)
    assert ours == own > 100


def test_soft_values_count_in_any_unit_and_beat_their_signs():
    own = [lambda _, z, unit=unit: unit * z for unit in (1e-9, 1e9)] + [lambda _, z: np.sign(z)]
    slicer, small, large, hard = errors("flat", 15, ["slicer", *own], **BLOCKS)
    assert 0 < slicer == small == large < hard / 2


@pytest.mark.parametrize(
    ("ebn0_db", "size"), [(16, FRAMES), (17.5, FROM_Y)], ids=["frames", "from y"]
)
def test_sliding_equalizer_hands_on_its_soft_values(ebn0_db, size):
    def hard(kernels, observations):
        return diruwb.equalize(kernels, observations, rounding="refined")

    soft, signs = errors("severe", ebn0_db, ["sdp", hard], **size)
    assert soft < 0.7 * signs and signs > 20


def test_list_rounding_decides_as_refined_and_gives_a_code_more():
    both = {"rounding": "refined,list", "bits": 100_000}
    refined, listed = diruwb.error_rates("severe", 16, workers=1, **both).points
    assert refined["errors"] == listed["errors"]
    refined, listed = errors("severe", 19, "sdp", **both)
    assert 0 < listed < 0.8 * refined


def test_ratios_foretell_the_errors_and_keep_signs_and_proportions():
    soft, truth = np.array([[2e-5, -1e-5, 4e-5, -3e-5]]), np.array([[1.0, -2, -0.5, -7]])
    llrs = calibrated(soft, truth)
    np.testing.assert_allclose(llrs / soft, llrs[0, 0] / soft[0, 0], rtol=1e-5)
    foretold, expected = (np.sum(1 / (1 + np.exp(x * np.sign(soft)))) for x in (llrs, truth))
    assert foretold == pytest.approx(expected, rel=0.01)


def test_certain_and_unknown_bits_leave_the_others_their_weights():
    np.testing.assert_allclose(
        for_decoder(np.array([1e30, -1, 2, 0, 0, 0])), [100, -2, 4, *[1e-6] * 3]
    )
