# SPDX-License-Identifier: GPL-3.0-or-later
"""lock() and unlock() lose no state, sample, tag or file, though GNU Radio empties its buffers."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, diruwb, gr
from helpers import (
    BASEBAND,
    REFERENCE,
    Tap,
    cli,
    front_end,
    noise,
    payload_of,
    random_bits,
    random_bytes,
    running,
    sink,
    source,
    tag,
    through,
    transmit,
    wait_until,
)


def run_with_locks(graph, progress, marks):
    """Locks and unlocks as soon as `progress()` has passed each mark, and waits for the end."""
    with running(graph=graph):
        for mark in marks:
            wait_until(lambda mark=mark: progress() >= mark)
            graph.lock()
            graph.unlock()
        graph.wait()


def rewire(graph, old, new):
    """Replaces one row of blocks by another, in a running flowgraph."""
    graph.lock()
    graph.disconnect(*old)
    graph.connect(*new)
    graph.unlock()


def test_block_mode_counts_the_same_and_prints_once(capsys):
    def run(marks):
        graph, bits, end = gr.top_block(), source(random_bits(30_000)), sink(np.uint8)
        counter, equalizer = diruwb.error_counter(label="sdp"), diruwb.equalizer()
        channel = diruwb.multipath_channel(ebn0_db=14, redraw_blocks=150)
        graph.connect(
            bits,
            blocks.throttle(1, 1e5),
            diruwb.pulse_source(),
            channel,
            *front_end(REFERENCE),
            equalizer,
            end,
        )
        graph.connect(bits, counter)
        graph.connect(equalizer, (counter, 1))
        run_with_locks(graph, lambda: counter.bits, marks)
        return end.data(), capsys.readouterr().out

    decided, printed = run([0, 1, 1, 5000, 15_000])
    assert "in 30000 bits" in printed and (decided, printed) == run([])


def test_file_arrives_through_a_slow_stock_block(capsys):
    Path("sent").write_bytes(random_bytes(300))
    graph, sender = gr.top_block(), diruwb.transmitter(BASEBAND)
    receiver, end = diruwb.receiver(BASEBAND, "slicer", threads=2), diruwb.payload_sink("got")
    graph.msg_connect(diruwb.payload_source("sent", 2), "pdus", sender, "pdus")
    graph.connect(sender, blocks.throttle(8, 3e6), receiver)
    graph.msg_connect(receiver, "frames", end, "frames")
    run_with_locks(graph, lambda: end.frames_ok, [0, 1, 40, 100, 150])
    assert (end.error, end.frames_ok, end.frames_bad) == (None, 150, 0)
    assert Path("got").read_bytes() == random_bytes(300) and not capsys.readouterr().err


@pytest.mark.parametrize("keep_partial", [True, False])
def test_recording_is_copied_whole(keep_partial):
    samples = noise(600_000)
    samples.tofile("a.f32")
    graph, end = gr.top_block(), diruwb.recording_sink("b", keep_partial=keep_partial)
    graph.connect(diruwb.recording_source("a.f32", sample_rate=20e9), blocks.throttle(4, 2e6), end)
    run_with_locks(graph, lambda: end.samples, [0, 1, 200_000, 400_000])
    np.testing.assert_array_equal(np.fromfile("b.sigmf-data", np.float32), samples)
    cli("info b")  # which checks the checksum
    assert len(list(Path().iterdir())) == 3


def test_tags_stay_on_their_samples():
    class TagWatch(gr.sync_block):
        """Notes the samples that tags are on, since the offsets begin again at each unlock()."""

        def work(self, inputs, _):
            for found in self.get_tags_in_window(0, 0, len(inputs[0])):
                seen.append(inputs[0][found.offset - self.nitems_read(0)])
            return len(inputs[0])

    graph, seen, places = gr.top_block(), [], range(0, 300_000, 1000)
    start = source(np.arange(300_000, dtype=np.float32), [tag(at, "mine") for at in places])
    ours, end = diruwb.receive_filter_ff([0, 1, 0]), TagWatch("watch", [np.float32], None)
    graph.connect(
        start,
        diruwb.frame_finder(),
        diruwb.receive_filter_ff([1]),
        blocks.throttle(4, 1e6),
        ours,
        end,
    )
    run_with_locks(graph, lambda: len(seen), [0, 50, 150])
    assert seen == list(places)


def test_swapped_sinks_share_the_stream():
    samples = noise(400_000)
    tap, matched = Tap(samples), diruwb.receive_filter_ff([1])
    ends = [diruwb.recording_sink("a.f32"), sink(), diruwb.recording_sink("c.f32")]
    with running(tap, matched, ends[0]) as graph:
        for old, new, until in zip(ends, ends[1:], (150_000, 300_000), strict=False):
            tap.give(until)
            rewire(graph, (matched, old), (matched, new))
        tap.close()
        graph.wait()
    parts = np.fromfile("a.f32", np.float32), ends[1].data(), np.fromfile("c.f32", np.float32)
    np.testing.assert_array_equal(np.concatenate(parts), samples)


def test_block_put_in_and_decoder_swapped():
    samples = through(
        transmit(b"abcd", BASEBAND, 1), diruwb.multipath_channel(BASEBAND, "flat", 30)
    )
    tap, early, late, length = Tap(samples), [], [], len(samples) // 4
    finder, estimator = diruwb.frame_finder(BASEBAND), diruwb.channel_estimator(BASEBAND)
    old, new = (diruwb.frame_decoder(BASEBAND, on_frame=got.append) for got in (early, late))
    with running(tap, finder, estimator, old) as graph:
        tap.give(length + 5000)  # within the second frame's pilots
        rewire(graph, (tap, finder), (tap, blocks.copy(8), finder))
        tap.give(2 * length - 300)
        wait_until(lambda: len(early) == 2)
        rewire(graph, (estimator, old), (estimator, new))
        tap.close()
        graph.wait()
    assert (payload_of(early), payload_of(late)) == (b"ab", b"cd")


def test_stop_ends_the_run_and_the_next_begins_afresh(capsys):
    graph, counter = gr.top_block(), diruwb.error_counter(label="run")
    ones, zeros = Tap(np.ones(500, np.uint8)), Tap(np.zeros(500, np.uint8))
    graph.connect(ones, counter)
    graph.connect(zeros, (counter, 1))
    for until, bits in ((300, 300), (500, 200)):
        with running(graph=graph):
            ones.give(until)
            zeros.give(until)
            wait_until(lambda bits=bits: counter.bits == bits)
            graph.lock()
            graph.unlock()
        assert capsys.readouterr().out == f"run: {bits} errors in {bits} bits, rate 1.00e+00\n"
