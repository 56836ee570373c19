# SPDX-License-Identifier: GPL-3.0-or-later
"""A live receiver says when it cannot keep up, and only then."""

import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, diruwb
from gnuradio.diruwb.blocks.runtime import pace
from helpers import BASEBAND, DIRUWB, noise, running, source, transmit, wait_until

WARNING = "the receiver cannot keep up"


@pytest.fixture
def quick_verdicts(monkeypatch):
    monkeypatch.setattr(pace, "_LOOK_SECONDS", 0.01)


def frames_for_ever():
    return source(transmit(b"again", BASEBAND), repeat=True)


def stalling(**options):
    return diruwb.receiver(BASEBAND, on_frame=lambda frame: time.sleep(0.02), **options)


@pytest.mark.parametrize("learn_from", ["samples", "correlations"])
def test_it_warns_once_and_names_the_block_that_it_holds_up(quick_verdicts, caplog, learn_from):
    throttle, receiver = blocks.throttle(8, 1e9), stalling(learn_from=learn_from)
    receiver.set_max_output_buffer(1 << 14)
    with running(frames_for_ever(), throttle, receiver):
        wait_until(lambda: receiver.is_behind)
        time.sleep(1)
    assert caplog.text.count(WARNING) == 1
    assert f"from {throttle.alias()}," in caplog.text


@pytest.mark.parametrize("live", [True, False], ids=["keeps up", "offline"])
def test_it_is_silent_otherwise(quick_verdicts, caplog, live):
    receiver = diruwb.receiver(BASEBAND) if live else stalling()
    receiver.set_max_output_buffer(1 << 14)
    with running(frames_for_ever(), *[blocks.throttle(8, 1e5)][:live], receiver):
        time.sleep(1.2)
    assert not receiver.is_behind
    assert WARNING not in caplog.text


@pytest.mark.parametrize(("rate", "warned"), [("250e6", True), ("100", False)])
def test_rx_warns_if_it_reads_a_pipe_slower_than_the_link_runs(rate, warned):
    frames = transmit(b"again", BASEBAND, gap_symbols=0)
    samples = np.tile(frames + 0.01 * noise(len(frames), np.complex64), 20).tobytes()
    line = [*DIRUWB, "rx", "-", "--link", f"baseband@{rate}", "--sample-rate", rate]
    line += ["--detector", "sdp", "--dumps", "4", "--threads", "1"]  # far slower than a pipe
    Path("sent").write_bytes(samples * 12)
    with (
        Path("errors").open("w") as errors,
        subprocess.Popen(["cat", *["sent"] * 900], stdout=subprocess.PIPE) as cat,
        subprocess.Popen(line, stdin=cat.stdout, stdout=subprocess.PIPE, stderr=errors) as rx,
    ):
        try:
            assert rx.stdout.readline().startswith(b"frame")
            if warned:
                wait_until(lambda: WARNING in Path("errors").read_text())
            else:
                time.sleep(4.5)
                assert WARNING not in Path("errors").read_text()
        finally:
            rx.kill()
            cat.kill()
