# SPDX-License-Identifier: GPL-3.0-or-later
"""What `rx` makes of a SigMF recording with a gap."""

from pathlib import Path

import pytest
from helpers import BASEBAND, REFERENCE, cli, transmit
from test_sigmf import PAYLOAD, core, stored, with_gap, write

WITHOUT_FRAME_1 = PAYLOAD[:16] + PAYLOAD[32:]


@pytest.mark.parametrize(
    ("link", "rate", "flags"),
    [
        (REFERENCE, 25e9, ""),
        (BASEBAND, None, "--link baseband"),
        (BASEBAND, None, "--link baseband --learn-from correlations"),
    ],
)
def test_frames_keep_their_places_in_the_file(link, rate, flags):
    period, at, missing = with_gap(link, rate)
    result = cli(f"rx a -o got --json --annotate copy {flags}", code=1).json
    assert Path("got").read_bytes() == WITHOUT_FRAME_1
    assert result["gaps"] == [{"at": at, "missing": missing}]
    assert "has a gap" in result["likely_causes"][0]
    assert [frame["status"] for frame in result["frames"]] == ["ok", "cut short", "ok", "ok"]
    marks = stored("copy")["annotations"]
    starts = [0, period, 2 * period - missing, 3 * period - missing]
    slack = 66 if "correlations" in flags else 1
    assert [mark["core:sample_start"] for mark in marks] == pytest.approx(starts, abs=slack)
    assert marks[1]["core:sample_start"] + marks[1]["core:sample_count"] == at
    assert stored("copy")["captures"] == stored("a")["captures"]


@pytest.mark.parametrize("lost", [(1.98, 2), (1.3, 1.301)], ids=["silence", "pilots"])
def test_gap_that_leaves_enough_of_each_frame_costs_nothing(lost):
    with_gap(BASEBAND, lost=lost)
    assert "a gap" in cli("rx a -o got --link baseband").err
    assert Path("got").read_bytes() == PAYLOAD


def test_gap_survives_channel_and_correlate():
    period, _, missing = with_gap(BASEBAND)
    cli("channel a -o air --link baseband --channel flat --ebn0 30 --clock-ppm 20")
    cli("correlate air -o y")
    for name, item in (("air", 1), ("y", 22)):
        frames = cli(f"rx {name} -o got --json", code=1).json["frames"]
        assert Path("got").read_bytes() == WITHOUT_FRAME_1 and frames[1]["status"] == "cut short"
        assert frames[3]["start_sample"] == pytest.approx((3 * period - missing) / item, abs=3)


def test_clock_error_moves_the_carrier_that_the_recording_states():
    write(transmit(b"x", BASEBAND), core(sample_start=0, frequency=2.45e9), sample_rate=998.4e6)
    cli("channel a -o air --link baseband --channel flat --clock-ppm 20")
    (frame,) = cli("rx air --json").json["frames"]
    assert abs(frame["carrier_offset_hz"]) == pytest.approx(49e3, rel=0.02)
