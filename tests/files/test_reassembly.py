# SPDX-License-Identifier: GPL-3.0-or-later
"""When a capture counts as whole, and when something may be missing from it."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb, gr
from gnuradio.diruwb.files.payloads.reassembly import Reassembly
from helpers import BASEBAND, cli, source, transmit

STATUSES = {"?": "bad header", "-": "cut short", "v": "frame version 3 needs a newer gr-diruwb"}
TOTALS = {"a": 3, "b": 2, "c": 1, "u": 0}


def losses(capture):
    """A word a frame: its file and number, with ! if it is damaged; or a key of STATUSES."""
    received = Reassembly()
    for place, word in enumerate(capture.split(), 1):
        if word in STATUSES:
            received.add({"status": STATUSES[word], "start_sample": place}, None)
        else:
            frame = {
                "sequence": int(word[1]),
                "total": TOTALS[word[0]],
                "length": len(word) // 4 + 2,
                "start_sample": place,
            }
            received.add(frame, None if "!" in word else word.encode())
    return received.losses()


@pytest.mark.parametrize(
    "capture",
    [
        "a0 a1 a2 -",
        "? a1 a2 a0 -",
        "a2 a0 a1 a2!",
        "a0 ? a2 a0 a1",
        "a0 a1 a2 a0! a1",
        "u0 u1! u2 u1",
        "a0 a1 a2 b0 b1 -",
    ],
)
def test_whole(capture):
    assert losses(capture) == ""


@pytest.mark.parametrize(
    ("capture", "words"),
    [
        ("a1 a2 -", "missing: 0; frames without a header at samples 3"),
        ("a0 a1 a2 ?", "samples 4"),
        ("? a0 a1 a2", "samples 1"),
        ("a0 a1 a2 ? a0 a1", "samples 4"),
        ("a0 a1 a2 ? b0 b1", "samples 4"),
        ("a0 a1 a2 a0 v a2", "samples 5"),
        ("a0 a1 a2 b0!", "missing: 0-1"),
        ("a0 a1 a2 a0!!", "missing: 0-2"),  # of another length, so of another file
        ("u0 u1 u0 -", "samples 4"),
        ("-", "samples 1"),
        # That a file repeats does not show that no other one came between.
        ("a0 a1 a2 ? ? ? a0", "samples 4, 5, 6"),
        ("? a0 a1 a2 a0", "samples 1"),
        ("a0 a1 a2 a0 a1 a2 ?", "samples 7"),
        ("c0 ? c0 -", "samples 2"),
        ("b0 ? ? b1 b0 b1", "samples 2, 3"),
        ("a0 b0 ? a1 b1 a2", "samples 3"),
        ("a0 a1 a2 - -", "samples 4, 5"),
        ("c0 c0!", "may be of another file at samples 2"),
        ("c0! c0", "may be of another file at samples 1"),
    ],
)
def test_something_may_be_missing(capture, words):
    assert losses(capture).endswith(words)


@pytest.mark.parametrize("symbols", [5, 200, 380, 430, 500, 690])
def test_capture_of_a_looping_generator(symbols):
    frame, cut = 740 * 22, symbols * 22
    loop = np.tile(transmit(b"abc", BASEBAND, 1), 3)
    rx = "rx air.cf32 --link baseband --sample-rate 998.4e6 -o got"
    loop[frame + cut : 5 * frame + cut].tofile("air.cf32")
    cli(rx)
    graph, receiver = gr.top_block(), diruwb.receiver(BASEBAND)
    graph.connect(source(loop[2 * frame + cut : 6 * frame + cut]), receiver)
    graph.msg_connect(receiver, "frames", diruwb.payload_sink("too"), "frames")
    diruwb.run(graph)
    assert Path("got").read_bytes() == Path("too").read_bytes() == b"abc"
    loop[frame + 380 * 22 : 4 * frame + cut].tofile("air.cf32")
    assert "missing: 1" in cli(rx, code=1).err
