# SPDX-License-Identifier: GPL-3.0-or-later
"""The stages without a flowgraph, and the tapes that they share."""

import threading
from itertools import pairwise, repeat

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb import FrontEnd
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.receive.samples.chain import Chain
from gnuradio.diruwb.receive.tape import Tape
from helpers import BASEBAND, ODD, REFERENCE, random_bytes, receive, through, transmit

AUTO = Method("auto", rounding="refined")


def on_air(link):
    sent = transmit(random_bytes(200), link, 20, gap_symbols=0)
    return through(sent, diruwb.multipath_channel(link, "3a-cm1", 24, clock_ppm=30))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("link", [REFERENCE, BASEBAND, ODD], ids=["reference", "baseband", "odd"])
def test_it_gives_the_frames_of_the_receiver_block(link, threads):
    samples = on_air(link)
    samples += 3 * samples.std() * np.cos(0.9 * np.arange(len(samples)), dtype=np.float32)
    cuts = np.sort(np.random.default_rng(threads).integers(0, len(samples), 9))
    chain = Chain(FrontEnd(link, metric="pulse"), AUTO, threads, cleans=True)
    ours, blocks = list(chain.frames(iter(np.split(samples, cuts)))), receive(samples, link)
    assert [(f.metadata(), f.payload) for f in ours] == [(f.metadata(), f.payload) for f in blocks]
    assert sum(frame.crc_ok for frame in ours) == 10 and chain.filter.survey.removed


def test_frames_before_a_fault_in_the_file_come_out_first():
    def chunks():
        yield on_air(BASEBAND)
        raise OSError("the disk is gone")

    frames = []
    with pytest.raises(OSError, match="disk is gone"):
        for frame in Chain(FrontEnd(BASEBAND, metric="pulse"), AUTO, 2, cleans=True).frames(
            chunks()
        ):
            frames.append(frame)
    assert [frame.sequence for frame in frames if frame.crc_ok] == list(range(10))


def test_closing_it_ends_its_threads_and_stops_the_reading():
    samples, before = on_air(BASEBAND), set(threading.enumerate())
    frames = Chain(FrontEnd(BASEBAND, metric="pulse"), AUTO, 1, cleans=True).frames(repeat(samples))
    assert next(frames).crc_ok
    frames.close()
    assert set(threading.enumerate()) <= before


def test_a_tape_holds_what_an_array_would():
    random, stream = np.random.default_rng(0), np.arange(1, 400_001, dtype=np.float32)
    tape, padded = Tape(np.float32), np.pad(stream, 50_000)
    for n, piece in enumerate(np.split(stream, np.sort(random.integers(0, len(stream), 30)))):
        lent = piece.copy()
        tape.append(Tape.of(piece) if n % 2 else lent)
        lent[:] = 0
        tape.forget_before(tape.end - random.integers(30_000, 90_000))
        begin = random.integers(tape.begin - 9000, tape.end)
        end = begin + random.integers(30_000)
        held = (tape.begin <= np.arange(begin, end)) & (np.arange(begin, end) < tape.end)
        expected, tape.overrun = padded[50_000 + begin : 50_000 + end], False
        np.testing.assert_array_equal(tape.view(begin, end), expected * held)
        np.testing.assert_array_equal(tape.part(begin, end), expected[held])
        assert tape.overrun == (end > tape.end)


@pytest.mark.parametrize("wrap", [np.asarray, Tape.of], ids=["arrays", "tapes"])
def test_a_tape_can_keep_only_the_end_of_a_stream(wrap):
    stream, tape = np.arange(1000, dtype=np.float32), Tape(np.float32)
    for begin, end in pairwise([0, 30, 500, 520, 1000]):
        tape.append_and_keep(wrap(stream[begin:end]), 100)
        assert (tape.begin, tape.end) == (max(0, end - 100), end)
        np.testing.assert_array_equal(tape, stream[tape.begin : end])
