# SPDX-License-Identifier: GPL-3.0-or-later
"""The Receiver block on the `baseband` link: its delay and memory behind a Throttle."""

import os
import resource
import subprocess
import time
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, diruwb, gr
from recordings import Frames
from release import command_of
from timing import agree

_LOOKS_A_SECOND = 10  # at the Throttle's lag and at the memory


class _Arrivals(gr.basic_block):
    """Notes when each PDU comes, and where its frame ends."""

    def __init__(self) -> None:
        super().__init__("arrivals", None, None)
        self.seen: list[tuple[float, int]] = []
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self._note)

    def _note(self, pdu: Any) -> None:
        keys = map(pmt.intern, ("start_sample", "sample_count"))
        end = sum(pmt.to_long(pmt.dict_ref(pmt.car(pdu), key, pmt.PMT_NIL)) for key in keys)
        self.seen.append((time.monotonic(), end))


def _resident_mb() -> float:
    """Linux tells it without a new process, which would disturb the flowgraph."""
    if (pages := Path("/proc/self/statm")).exists():
        return int(pages.read_text().split()[1]) * resource.getpagesize() / 1e6
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(os.getpid())])) * 1024 / 1e6


def _throttled(frames: Frames, sample_rate: float, seconds: int) -> str:
    """A frame's delay counts from the moment at which its last sample is due."""
    throttle = blocks.throttle(8, sample_rate)
    graph, receiver, arrivals = gr.top_block(), diruwb.receiver("baseband"), _Arrivals()
    graph.connect(blocks.file_source(8, f"{frames.path}.sigmf-data", True), throttle, receiver)
    graph.msg_connect(receiver, "pdus", arrivals, "pdus")
    graph.start()
    began, memory, lag_ms = time.monotonic(), [], 0.0
    for _ in range(_LOOKS_A_SECOND * seconds):
        time.sleep(1 / _LOOKS_A_SECOND)
        memory.append(_resident_mb())
        elapsed, passed = time.monotonic() - began, throttle.nitems_written(0)
        lag_ms = max(lag_ms, 1e3 * (elapsed - passed / sample_rate))
    graph.stop()
    graph.wait()
    times, ends = np.transpose([seen for seen in arrivals.seen if seen[1] < passed - sample_rate])
    agree(len(ends) == round(ends[-1] / frames.samples * frames.count), "frames are missing")
    delay_ms = 1e3 * (times - began - ends / sample_rate)
    early, _, late = map(np.median, np.array_split(memory, 3))
    return (
        f"| {sample_rate / 1e6:g} MS/s for {seconds} s | {len(ends):,} | {lag_ms:.0f} ms "
        f"| {np.median(delay_ms):.0f} ms | {delay_ms.max():.0f} ms "
        f"| {early:.0f} MB | {late:.0f} MB |"
    )


def report(folder: Path) -> None:
    with command_of() as command:
        dense = Frames.made(command, folder, "baseband", 200)
        print(
            "\n| Throttle | Whole frames | Most behind | Median delay | Longest delay "
            "| Memory, first third | Last third |\n|---|---|---|---|---|---|---|"
        )
        print(_throttled(dense, 20e6, 60), _throttled(dense, 2e6, 15), sep="\n")
