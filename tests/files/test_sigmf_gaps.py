# SPDX-License-Identifier: GPL-3.0-or-later
"""What `rx` makes of a recording with a gap: SigMF, or that of a File Meta Sink."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from helpers import (
    BASEBAND,
    REFERENCE,
    cli,
    random_bytes,
    run_chain,
    sink,
    stamp,
    tag,
    tags_of,
    transmit,
)
from reading import meta_sink
from test_sigmf import PAYLOAD, core, four_frames, stored, with_gap, write

WITHOUT_FRAME_1 = PAYLOAD[:16] + PAYLOAD[32:]


def statuses(result):
    return [frame["status"] for frame in result["frames"]]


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
    assert statuses(result) == ["ok", "cut short", "ok", "ok"]
    marks = stored("copy")["annotations"]
    starts = [0, period, 2 * period - missing, 3 * period - missing]
    slack = 66 if "correlations" in flags else 1
    assert [mark["core:sample_start"] for mark in marks] == pytest.approx(starts, abs=slack)
    assert marks[1]["core:sample_start"] + marks[1]["core:sample_count"] == at
    assert stored("copy")["captures"] == stored("a")["captures"]


def test_gap_between_frames_costs_nothing():
    with_gap(BASEBAND, lost=(1.98, 2))
    assert "a gap" in cli("rx a -o got --link baseband").err
    assert Path("got").read_bytes() == PAYLOAD


@pytest.mark.parametrize("flags", ["", "--learn-from correlations"])
def test_long_frame_that_is_cut_early_hides_no_later_one(flags):
    payload = random_bytes(900)
    samples = transmit(payload, BASEBAND, 300)
    at, end = len(samples) // 9, len(samples) // 3
    captures = core(sample_start=0), core(sample_start=at, global_index=end)
    write(np.delete(samples, slice(at, end)), *captures, sample_rate=998.4e6)
    result = cli(f"rx a -o got --json --link baseband {flags}", code=1).json
    assert statuses(result) == ["cut short", "ok", "ok"]
    assert Path("got").read_bytes() == payload[300:]


def test_gap_survives_channel_and_correlate():
    period, _, missing = with_gap(BASEBAND)
    cli("channel a -o air --link baseband --channel flat --ebn0 30 --clock-ppm 20")
    cli("correlate air -o y")
    for name, item in (("air", 1), ("y", 22)):
        frames = cli(f"rx {name} -o got --json", code=1).json["frames"]
        assert Path("got").read_bytes() == WITHOUT_FRAME_1 and frames[1]["status"] == "cut short"
        assert frames[3]["start_sample"] == pytest.approx((3 * period - missing) / item, abs=3)
    (gap,) = cli("info y --json").json["gaps"]
    end = run_chain(diruwb.correlation_source("y", BASEBAND), sink(vlen=BASEBAND.pulses))
    assert tags_of(end, "diruwb_gap_start") == [(gap["at"], gap["missing"])]


def test_times_of_a_file_meta_sink_part_samples_that_would_fit():
    samples, period = four_frames(BASEBAND)
    at, link = round(1.8 * period), "--link baseband@2e6"
    tags = [tag(0, "rx_freq", 2.45e9), tag(0, "rx_time", stamp(9, 0))]
    meta_sink(samples, [*tags, tag(at, "rx_time", stamp(9, (at + 500) / 2e6))], segment=10_000)
    result = cli(f"rx a.dat -o got --json --annotate copy {link}", code=1).json
    assert statuses(result) == ["ok", "cut short", "ok", "ok"]
    assert [frame["start_sample"] for frame in result["frames"]] == [k * period for k in range(4)]
    cli(f"channel a.dat -o air --channel flat {link}")
    wanted = [
        core(sample_start=0, global_index=0, frequency=2.45e9),
        core(sample_start=at, global_index=at + 500, frequency=2.45e9),
    ]
    assert stored("copy")["captures"] == stored("air")["captures"] == wanted


def test_clock_error_moves_the_carrier_that_the_recording_states():
    write(transmit(b"x", BASEBAND), core(sample_start=0, frequency=2.45e9), sample_rate=998.4e6)
    cli("channel a -o air --link baseband --channel flat --clock-ppm 20")
    assert stored("air")["global"]["diruwb:link"]["carrier_hz"] == 2.45e9
    (frame,) = cli("rx air --json").json["frames"]
    assert abs(frame["carrier_offset_hz"]) == pytest.approx(49e3, rel=0.02)
