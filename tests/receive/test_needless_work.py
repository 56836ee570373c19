# SPDX-License-Identifier: GPL-3.0-or-later
"""What the receiver leaves out for weak frames and under an interferer, and that it costs none."""

import math

import numpy as np
import pytest
from gnuradio.diruwb import FrontEnd
from gnuradio.diruwb.detect.channel_window import ChannelWindow
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.model.correlation import InStep
from gnuradio.diruwb.model.frame import TAIL_SYMBOLS, frame_bits
from gnuradio.diruwb.receive.samples import second_try
from gnuradio.diruwb.receive.samples.acquisition import FrameFinder
from gnuradio.diruwb.receive.samples.chain import Chain
from gnuradio.diruwb.receive.samples.payload import PayloadReader
from gnuradio.diruwb.receive.samples.prospects import Prospects, least_error_rate
from gnuradio.diruwb.receive.samples.receiver import FrameDecoder, Synchroniser
from helpers import BASEBAND, ODD, REFERENCE, random_bytes
from room import assert_whole, band, decoded, echoed, noisy, sent

PATHS = {0: 0.7, 9: -0.6, 31: 0.5, 58: 0.3}


def estimates(link, samples):
    _, preambles = Synchroniser(link).push(*FrameFinder(link).push(samples, True), True)
    found = [each.estimate for each in preambles if each.estimate]
    assert found
    return found


def through_chain(samples, threads=1):
    front_end = FrontEnd(BASEBAND, metric="pulse")
    chain = Chain(front_end, Method("auto", rounding="refined"), threads, cleans=True)
    return list(chain.frames(iter(np.array_split(samples, len(samples) >> 16))))


@pytest.fixture
def tried(monkeypatch):
    """The detectors that get a payload."""
    names, decided_by = set(), PayloadReader._decided_by

    def noted(reader, method):
        names.add(method.detector)
        return decided_by(reader, method)

    monkeypatch.setattr(PayloadReader, "_decided_by", noted)
    return names


@pytest.mark.parametrize(
    ("link", "most"), [(BASEBAND, 1.6), (REFERENCE, 1.6), (ODD, 5)], ids=["iq", "ref", "odd"]
)
def test_the_least_error_rate_lies_just_below_the_counted_one(link, most):
    samples = noisy(link, echoed(sent(link, 1, 512), PATHS), 11)
    (frame,), (estimate, *_) = decoded(link, samples, "sdp"), estimates(link, samples)
    truth = frame_bits(frame.header, random_bytes(512, 0))[frame.header.symbols : -TAIL_SYMBOLS]
    counted = np.mean(frame.bits[: len(truth)] != truth)
    front_end = InStep.of(FrontEnd(link, metric="pulse"))
    least = least_error_rate(ChannelWindow(front_end, estimate.response, estimate.noise_variance))
    assert 0.9 * least < counted < most * least


@pytest.mark.parametrize("link", [BASEBAND, REFERENCE], ids=["iq", "ref"])
@pytest.mark.parametrize("share", [0, 0.5])
def test_a_path_that_moves_is_told_from_noise(link, share):
    signal = sent(link, 6, 1)
    swing = np.sqrt(2 * share) * np.sin(np.arange(len(signal)) / link.symbol_samples / 9)
    found = estimates(link, noisy(link, signal + swing * np.roll(signal, 15), 13))
    assert np.median([each.unexplained for each in found]) == pytest.approx(share, abs=0.15)


@pytest.mark.parametrize(
    ("frame_bytes", "ebn0_db", "on_y"), [(512, 9.6, set()), (4, 9.6, {"slicer", "sdp"})]
)
def test_y_is_tried_only_where_a_frame_could_come_whole(tried, frame_bytes, ebn0_db, on_y):
    signal = echoed(sent(BASEBAND, 3 if frame_bytes > 4 else 40, frame_bytes), PATHS)
    frames = decoded(BASEBAND, noisy(BASEBAND, signal, ebn0_db))
    assert any(frame.status == "bad CRC" and frame.ebn0_db > 9 for frame in frames)
    assert tried == {"coherent", "rake"} | on_y


def test_a_payload_that_is_stronger_than_its_pilots_still_gets_y():
    signal = sent(BASEBAND, 1, 128)
    payload = slice((150 + 392 + 300) * BASEBAND.symbol_samples, None)
    steps = np.random.default_rng(1).normal(size=len(signal[payload]))
    signal = signal.astype(complex)
    signal[payload] *= 6 * np.exp(0.15j * np.cumsum(steps))  # no receiver follows that phase
    samples = noisy(BASEBAND, signal, 10)
    assert not decoded(BASEBAND, samples, "coherent")[0].crc_ok
    assert_whole(decoded(BASEBAND, samples), 1)


def test_no_short_cut_changes_a_weak_frame(monkeypatch):
    samples = noisy(BASEBAND, echoed(sent(BASEBAND, 24, 100), PATHS), 10)
    frames = through_chain(samples)
    assert {frame.status for frame in frames} == {"ok", "bad CRC"}
    monkeypatch.setattr(Prospects, "are_nil", lambda *_: False)
    monkeypatch.setattr(FrameDecoder, "follow_ahead", lambda _, samples, preamble: preamble)
    for ours, plain in zip(frames, through_chain(samples), strict=True):
        assert (ours.metadata(), ours.payload) == (plain.metadata(), plain.payload)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_second_receiver_rests_under_a_tone_until_a_frame_is_missing(monkeypatch, threads):
    signal = echoed(sent(BASEBAND, 90), PATHS)
    gap = round(0.8 * len(signal))
    signal[gap:][: 1500 * BASEBAND.symbol_samples] = 0
    samples = noisy(BASEBAND, signal + band(BASEBAND, len(signal), 0.1, 0, 20))
    read, synchronise = np.zeros(len(samples), bool), second_try._SecondReceiver.synchronise

    def noted(second, part, *flags):
        read[part.begin : part.end] = True
        return synchronise(second, part, *flags)

    monkeypatch.setattr(second_try._SecondReceiver, "synchronise", noted)
    frames = through_chain(samples, threads=threads)
    assert read[0] and read[gap:][: 1500 * BASEBAND.symbol_samples].all()
    assert read.mean() < 0.7
    monkeypatch.setattr(second_try, "_TRIAL_FRAMES", math.inf)
    restless = through_chain(samples, threads=threads)
    assert read.mean() > 0.99
    assert [frame.metadata() for frame in frames] == [frame.metadata() for frame in restless]
