# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors that decide from samples, and `auto`."""

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.detect.coherent import CoherentFeedback
from helpers import (
    BASEBAND,
    ODD,
    REFERENCE,
    cli,
    payload_of,
    random_bytes,
    receive,
    through,
    transmit,
)
from scipy.linalg import toeplitz
from scipy.stats import norm

PAYLOAD = random_bytes(2 * 64)
ODD_BASEBAND = BASEBAND.replace(delays_samples=[6, 7, 9], code=[1, -1, -1])


def test_feedback_decides_as_the_textbook_does_one_symbol_after_the_other():
    random, count, variance = np.random.default_rng(0), 40, 0.4
    taps = np.array([0.5, 0.7, -0.4, 0.3])
    channel = toeplitz(np.pad(taps, (0, count - 1)), np.zeros(count))
    x = random.choice([-1, 1], (30, count))
    received = x @ channel.T + random.normal(0, variance**0.5, (30, len(channel)))
    gram = channel.T @ channel
    detector = CoherentFeedback([np.diagonal(gram, k) for k in range(4)], variance)
    soft = detector.decide(received @ channel)
    for rest, got in zip(received.copy(), soft, strict=True):
        for n in range(count):  # the MMSE estimate of what is left, once x[:n] is taken off
            left = channel[:, n:]
            wanted = np.linalg.solve(left.T @ left + variance * np.eye(count - n), left.T @ rest)[0]
            assert got[n] == pytest.approx(wanted, abs=1e-6)
            rest -= np.sign(wanted) * channel[:, n]
    assert 0 < np.mean(np.sign(soft) != x) < 0.2  # so wrong decisions were fed back too


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND, ODD], ids=["real", "complex", "odd"])
def test_blocks_without_echoes_meet_the_closed_form(link):
    points = diruwb.error_rates(
        "flat", 5, "coherent,rake", link=link, bits=60_000, workers=1
    ).points
    if link is ODD:  # all pulses carry x, and a bit is the product of two entries
        wrong = norm.sf(np.sqrt(2 * 10**0.5))
        closing = norm.sf(np.sqrt(2 * 10**0.5 * 2 / 3))  # the last entry has two pulses of three
        wanted = (12 * wrong + closing) / 7
    else:
        wanted = norm.sf(np.sqrt(10**0.5))
    assert [point["ber"] for point in points] == pytest.approx([wanted] * 2, rel=0.12)


def test_feedback_removes_the_echo_that_the_rake_suffers_from():
    channel = diruwb.Paths([0, 8, 16], [1, 1, 1])
    coherent, rake = diruwb.error_rates(channel, 20, "coherent,rake", bits=5000, workers=1).points
    assert coherent["errors"] == 0 and rake["errors"] > 200


def test_detectors_on_y_count_the_same_beside_those_on_samples():
    options = {"bits": 2000, "workers": 1, "interferers": 1}
    (alone,) = diruwb.error_rates("severe", 16, "sdp", **options).points
    assert diruwb.error_rates("severe", 16, "rake,sdp", **options).points[1] == alone


@pytest.mark.parametrize(
    ("link", "channel"),
    [(REFERENCE, "3a-cm3"), (BASEBAND, "4a-cm1"), (ODD, "severe"), (ODD_BASEBAND, "4a-cm3")],
    ids=["real", "complex", "odd", "odd complex"],
)
def test_frames_come_whole_at_15_db_where_y_is_of_no_use(link, channel):
    options = {"link": link, "framed": True, "draws": 8, "workers": 1}
    coherent, slicer = diruwb.error_rates(channel, 15, "coherent,slicer", **options).points
    assert (coherent["block_errors"], slicer["block_errors"]) == (0, 8)


def test_auto_is_never_worse_than_a_detector_and_says_which_one_decided():
    channel = diruwb.multipath_channel(BASEBAND, "flat", 30, linewidth_hz=5e6)
    samples = through(transmit(random_bytes(12 * 32), BASEBAND, 32), channel)
    good = {}
    for name in ("auto", "coherent", "rake", "slicer", "sdp"):
        frames = [f for f in receive(samples, BASEBAND, detector=name) if f.crc_ok]
        good[name] = {frame.sequence: frame.detector for frame in frames}
    auto = good.pop("auto")
    assert all(set(frames.values()) <= {name} for name, frames in good.items())
    assert auto == good["sdp"] | good["slicer"] | good["rake"] | good["coherent"]
    assert len(set(auto.values())) > 1


def test_rx_uses_auto_and_a_named_detector_alone():
    through(transmit(PAYLOAD, frame_bytes=64), diruwb.multipath_channel(ebn0_db=16)).tofile("a.raw")
    out = cli("rx a.raw --sample-rate 20e9").out
    assert out.count("coherent  ok") == 2
    outcome = cli("rx a.raw --sample-rate 20e9 --detector sdp --json", code=1)
    assert [(f["detector"], f["status"]) for f in outcome.json["frames"]] == [
        ("sdp", "bad CRC")
    ] * 2
    assert "too weak: Eb/N0 is 1" in outcome.err and "the sdp detector" in outcome.err


@pytest.mark.parametrize("link", ["fcc", ODD_BASEBAND], ids=["fcc", "odd complex"])
@pytest.mark.parametrize("detector", ["coherent", "rake", "sdp"])
def test_odd_np_without_noise(link, detector):
    link = diruwb.Link.load(link)
    assert payload_of(receive(transmit(PAYLOAD, link, 64, 0), link, detector=detector)) == PAYLOAD


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: diruwb.equalizer(detector="coherent"), "decides from samples"),
        (lambda: diruwb.equalizer().set_detector("rake"), "decides from samples"),
        (lambda: diruwb.equalize(np.ones((2, 3, 3)), np.ones((1, 2)), "rake"), "from samples"),
        (lambda: diruwb.receiver(detector="rake", learn_from="correlations"), "from samples"),
        (lambda: diruwb.equalizer(detector="auto"), "needs a frame's CRC"),
        (lambda: diruwb.error_rates("flat", 10, "auto"), "needs a frame's CRC"),
    ],
)
def test_detector_without_what_it_needs_is_refused(make, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        make()
