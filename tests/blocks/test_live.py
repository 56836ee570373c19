# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs whose input pauses: what is whole comes out, and stop() flushes."""

import subprocess
import threading
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, diruwb, gr
from gnuradio.diruwb.receive.samples.acquisition import FrameFinder
from gnuradio.diruwb.receive.samples.receiver import FrameDecoder, Synchroniser
from helpers import (
    BASEBAND,
    DIRUWB,
    ODD,
    REFERENCE,
    Tap,
    finish,
    front_end,
    noise,
    payload_of,
    pdu,
    post,
    random_bits,
    random_bytes,
    receive,
    running,
    sink,
    spawn,
    through,
    transmit,
    wait_until,
)

ECHOES = diruwb.Paths([0, 4.1, 11.3, 30], [0.6, 1, -0.9, 0.3])
LINKS = {"reference": REFERENCE, "baseband": BASEBAND, "odd": ODD}
all_links = pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)


def channel(link):
    return diruwb.multipath_channel(link, ECHOES, 32, clock_ppm=25, delay_samples=333.3)


def has_paused(receiver):
    return receiver.decoder.paused


def summary(frames):
    return [(frame.metadata(), frame.payload) for frame in frames]


@all_links
@pytest.mark.parametrize("gap_symbols", [0, 32])
@pytest.mark.parametrize("air", [False, True], ids=["wire", "air"])
def test_each_frame_comes_out_before_the_next_is_sent(link, gap_symbols, air):
    frames, framer = [], diruwb.framer(link, gap_symbols)
    decoder = diruwb.frame_decoder(link, threads=1 + air, on_frame=frames.append)
    stages = diruwb.frame_finder(link), diruwb.channel_estimator(link), decoder
    payloads = [b"", random_bytes(100), b"a"]
    with running(framer, diruwb.pulse_shaper(link), *[channel(link)][:air], *stages):
        for count, payload in enumerate(payloads, 1):
            post(framer, pdu(payload))
            wait_until(lambda count=count: len(frames) == count)
    assert [(frame.status, frame.payload) for frame in frames] == [("ok", p) for p in payloads]


@all_links
@pytest.mark.parametrize("gap_symbols", [0, 32])
def test_pauses_anywhere_change_no_frame(link, gap_symbols):
    samples = through(transmit(random_bytes(8), link, 2, gap_symbols), channel(link))
    second = samples[len(samples) // 4 :]
    second[683 * link.symbol_samples : 703 * link.symbol_samples] = 0

    def frames(cuts):
        finder, synchroniser = FrameFinder(link), Synchroniser(link)
        decoder = FrameDecoder(diruwb.FrontEnd(link, metric="pulse"))
        calls = [(part, False, True) for part in np.split(samples, cuts)]
        for part, ended, paused in [*calls[:-1], (calls[-1][0], True, False)]:
            found = finder.push(part, ended, paused, paused)
            yield from decoder.push(*synchroniser.push(*found, ended, paused), ended, paused)

    unbroken = list(frames([]))
    assert [frame.status for frame in unbroken] == ["ok", "bad CRC", "ok", "ok"]
    cuts = np.sort(np.random.default_rng(1).integers(len(samples) * 0.98, size=400))
    assert summary(frames(cuts)) == summary(unbroken)


def test_frame_whose_first_samples_were_passed_on_in_a_pause():
    samples = through(transmit(b"one two ", BASEBAND, 4), channel(BASEBAND))
    tap, frames, passed = Tap(samples), [], sink(np.complex64)
    graph, receiver = gr.top_block(), diruwb.receiver(BASEBAND, on_frame=frames.append)
    finder = diruwb.frame_finder(BASEBAND)
    graph.connect(tap, finder, passed)
    with running(tap, receiver, graph=graph):
        for symbols in (200, 460, 530, 900):  # in pilots, header, payload, and the next pilots
            tap.give(symbols * 22)
            wait_until(lambda: passed.nitems_read(0) == tap.given and has_paused(receiver))
        tap.close()
        graph.wait()
    assert summary(frames) == summary(receive(samples, BASEBAND))
    np.testing.assert_array_equal(passed.data(), samples)


@pytest.mark.parametrize("symbols", [405, 420, 460, 480, 500])
def test_cut_frame_is_reported_when_the_input_pauses_and_then_ends(symbols):
    samples = through(transmit(b"one two ", BASEBAND), channel(BASEBAND))[: symbols * 22]
    tap, frames = Tap(samples), []
    receiver = diruwb.receiver(BASEBAND, on_frame=frames.append)
    with running(tap, receiver) as graph:
        tap.give()
        wait_until(lambda: receiver.decoder.nitems_read(0) > 0 and has_paused(receiver))
        tap.close()
        graph.wait()
    assert [frame.status for frame in frames] == ["cut short"]


def test_block_mode_decides_each_block_as_it_comes():
    bits = random_bits(40)
    tap, end = Tap(bits), sink(np.uint8)
    air = diruwb.multipath_channel(REFERENCE, "severe", 40, seed=3)
    with running(tap, diruwb.pulse_source(), air, *front_end(REFERENCE), diruwb.equalizer(), end):
        for count in (10, 30, 40):
            tap.give(count)
            wait_until(lambda count=count: len(end.data()) == count)
    np.testing.assert_array_equal(end.data(), bits)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("locked", [False, True])
def test_stop_flushes_whole_frames_into_the_file(threads, locked):
    payload = random_bytes(60)
    samples = transmit(payload, BASEBAND, 10)
    samples = np.r_[samples, samples[:11_500]]  # and one that the stop cuts
    samples += 1e-3 * noise(len(samples), np.complex64)  # so the channel finds no place to cut
    tap, frames, stopped = Tap(samples), [], threading.Event()

    def slowly(frame):  # so that the others are still under way
        stopped.wait(60)
        frames.append(frame)

    graph, end = gr.top_block(), diruwb.payload_sink("got")
    receiver = diruwb.receiver(BASEBAND, threads=threads, on_frame=slowly)
    graph.msg_connect(receiver, "frames", end, "frames")
    matched = diruwb.receive_filter_cc([0, 1, 0])
    with running(tap, channel(BASEBAND), matched, receiver, graph=graph):
        tap.give()
        if locked:
            graph.lock()
        graph.stop()
        stopped.set()
        if locked:
            graph.unlock()
    assert [frame.status for frame in frames] == ["ok"] * 6
    assert Path("got").read_bytes() == payload and end.error is None


def test_stop_flushes_a_recording_and_does_not_wait_for_the_queue():
    framer, end = diruwb.framer(BASEBAND), diruwb.recording_sink("a.cf32", BASEBAND)
    with running(framer, diruwb.pulse_shaper(BASEBAND), end):
        post(framer, pdu(b"last words"))
    assert payload_of(receive(np.fromfile("a.cf32", np.complex64), BASEBAND)) == b"last words"

    Path("long").write_bytes(bytes(500_000))
    graph, sender = gr.top_block(), diruwb.transmitter(BASEBAND)
    graph.msg_connect(diruwb.payload_source("long", 1), "pdus", sender, "pdus")
    frames = []
    with running(sender, diruwb.receiver(BASEBAND, "slicer", on_frame=frames.append), graph=graph):
        wait_until(lambda: frames)
    assert [frame.sequence for frame in frames] == list(range(len(frames)))
    assert len(frames) < 2000


def test_stop_does_not_wait_for_a_long_delay():
    air = diruwb.multipath_channel(BASEBAND, "flat", delay_samples=1e12)
    with running(blocks.null_source(8), air, diruwb.receiver(BASEBAND)):
        wait_until(lambda: air.nitems_written(0))
    assert air.error is None


def test_rx_reports_a_frame_while_its_pipe_is_silent():
    data = transmit(b"ab", BASEBAND, 1).tobytes()
    flags = ("--link", "baseband", "--sample-rate", BASEBAND.sample_rate, "-o", "got")
    process = spawn(*DIRUWB, "rx", "-", *flags, stdin=subprocess.PIPE)
    for part in (data[: len(data) // 2 + 3], data[len(data) // 2 + 3 :]):  # cut within a sample
        process.stdin.write(part)
        process.stdin.flush()
        assert process.stdout.readline().endswith(b"ok\n")
    assert finish(process).code == 0 and Path("got").read_bytes() == b"ab"
