# SPDX-License-Identifier: GPL-3.0-or-later
"""The Kernel Learner and the Frame Equalizer, on y that the paper's own sums have made."""

from functools import cache

import numpy as np
import pytest
from gnuradio import diruwb, gr
from gnuradio.diruwb.learn.kernels import learn_from_decisions
from gnuradio.diruwb.receive.correlations.acquisition import RowFinder
from gnuradio.diruwb.receive.correlations.receiver import KernelLearner
from helpers import (
    BASEBAND,
    ODD,
    OVERHEAD,
    REFERENCE,
    Tap,
    correlations,
    newer_release,
    noise,
    payload_of,
    random_bytes,
    receive,
    run_chain,
    running,
    source,
    stamp,
    tag,
    through,
    transmit,
    wait_until,
)

PAYLOAD = random_bytes(3 * 128)
FRAME_ROWS = OVERHEAD + 8 * 128 + 32  # with its gap


@cache
def three_frames():
    y = correlations(PAYLOAD, delay_samples=100.3 * 160, clock_ppm=20).astype(np.float32)
    y.flags.writeable = False
    return y


def stages(frames, link=REFERENCE, dumps=4, metric="pulse", **options):
    last = diruwb.frame_equalizer(
        link, metric=metric, dumps=dumps, on_frame=frames.append, **options
    )
    return diruwb.kernel_learner(link, dumps, metric), last


def learn(y, *link, tags=(), **options):
    frames = []
    run_chain(source(y.astype(np.float32), tags), *stages(frames, *link, **options))
    return frames


def test_frames_come_with_their_places_and_times():
    frames = learn(three_frames(), tags=[tag(0, "rx_time", stamp(7, 0.25))])
    assert payload_of(frames) == PAYLOAD
    for number, got in enumerate(frames):
        assert (got.sequence, got.total, got.length, got.ebn0_db) == (number, 3, 128, None)
        assert got.start_sample / 160 == pytest.approx(100.3 + number * FRAME_ROWS, abs=3)
        assert got.rx_time == pytest.approx((7, 0.25 + got.start_sample / 20e9), abs=1e-12)
        assert got.rounds >= 1 and 3 < got.fit_db < 20


def test_ports_have_a_row_a_symbol():
    for block in stages([], ODD, 2):
        assert block.input_signature().sizeof_stream_item(0) == 4 * 3 * 2


def test_regression_finds_a_known_polynomial():
    random = np.random.default_rng(0)
    x = random.choice([-1, 1], 3000).astype(np.float32)
    y = 0.3 + 0.9 * x - 0.5 * np.roll(x, 2) + 0.4 * np.roll(x, 1) * np.roll(x, 4)
    y = (y + random.normal(0, 0.1, 3000)).astype(np.float32)[:, None]
    model = learn_from_decisions(y, x, range(20, 3000), range(0), 0, chained=False)
    wanted = np.zeros((17, 17))  # x[n - lag] is entry 16 - lag
    wanted[0, 0], wanted[0, 16], wanted[0, 14], wanted[12, 15] = 0.3, 0.9, -0.5, 0.4
    np.testing.assert_allclose(model.kernels.values[0], (wanted + wanted.T) / 2, atol=0.006)
    assert abs(model.whitening[0, 0, 0]) == pytest.approx(10, rel=0.1)


@pytest.mark.parametrize("unit", [1e-12, 1, 3e9])
def test_each_branch_may_have_its_own_gain_sign_and_offset(unit):
    gains, offsets = np.repeat([1, -0.02, 35, -1], 4), np.repeat([0, 0.3, -200, 40], 4)
    assert payload_of(learn((three_frames() * gains + offsets) * unit)) == PAYLOAD


def test_dead_branch_and_wild_values_do_not_lose_the_frames():
    y = three_frames().copy()
    y[:, 4:8] = 2
    y[:40, 0], y[150, 9], y[FRAME_ROWS + 95, 3] = np.nan, 1e30, np.inf
    assert payload_of(learn(y)) == PAYLOAD


@pytest.mark.parametrize(
    ("link", "dumps"),
    [
        (REFERENCE, 1),
        (REFERENCE.replace(integration_samples=240), 3),
        (REFERENCE.replace(delays_samples=[70, 90], code=[1, -1]), 4),
        (REFERENCE.replace(delays_samples=[160], code=[-1]), 4),
        (REFERENCE.replace(delays_samples=[*range(30, 46, 2)], code=[1, -1, -1, 1] * 2), 2),
        (ODD, 4),
        (BASEBAND, 2),
    ],
    ids=["one dump", "long windows", "Np 2", "Np 1", "Np 8", "Np 3", "baseband"],
)
def test_other_links(link, dumps):
    y = correlations(PAYLOAD[:128], link, dumps, 28, channel="3a-cm2", delay_samples=55.5)
    assert payload_of(learn(y, link, dumps)) == PAYLOAD[:128]


def test_z_alone():
    z = correlations(PAYLOAD[:128], dumps=1, ebn0_db=32, channel="mild") @ REFERENCE.code
    assert payload_of(learn(-z[:, None], dumps=1, metric="symbol")) == PAYLOAD[:128]


@pytest.mark.parametrize("size", [1, 16, 300])
def test_other_lengths(size):
    assert (
        payload_of(learn(correlations(PAYLOAD[: size + 1], frame_bytes=size)))
        == PAYLOAD[: size + 1]
    )


@pytest.mark.parametrize("ppm", [40, -40])
def test_long_frame_whose_windows_drift_by_more_than_a_symbol(ppm):
    options = {"learn_from": "correlations", "dumps": 4, "frame_bytes": 4096, "clock_ppm": ppm}
    (point,) = diruwb.error_rates("severe", 24, framed=True, draws=1, workers=1, **options).points
    assert (point["bits"], point["errors"], point["block_errors"]) == (32768, 0, 0)


@pytest.mark.parametrize(
    "options",
    [
        {"detector": "exhaustive"},
        {"detector": "dfe"},
        {"detector": "viterbi", "memory": 4},
        {"threads": 2},
    ],
)
def test_other_methods(options):
    assert payload_of(learn(three_frames(), **options)) == PAYLOAD


def test_slicer_is_no_match_for_the_echoes():
    frames = learn(three_frames(), detector="slicer")
    wrong = np.unpackbits(
        np.frombuffer(frames[0].payload, np.uint8) ^ np.frombuffer(PAYLOAD[:128], np.uint8)
    )
    assert frames[0].status == "bad CRC" and 0 < wrong.mean() < 0.25


def test_damaged_and_cut_frames_are_named():
    y = three_frames()[: 2 * FRAME_ROWS + 900].copy()
    y[FRAME_ROWS + 900 :][:60] = 0
    assert [(f.sequence, f.status) for f in learn(y)] == [
        (0, "ok"),
        (1, "bad CRC"),
        (2, "cut short"),
    ]


def test_frame_of_a_newer_release_is_named(monkeypatch):
    with newer_release(monkeypatch):
        y = correlations(b"later")
    assert [f.status for f in learn(y)] == ["frame version 9 needs a newer gr-diruwb"]


@pytest.mark.parametrize(
    "settings",
    [{}, {"metric": "pulse"}, {"dumps": 4}, {"reach": 4}, {"lags_samples": [0, 34]}],
    ids=str,
)
def test_noise_and_silence_hold_no_frame(settings):
    front_end = diruwb.FrontEnd(**settings)
    finder, learner, columns = RowFinder(front_end), KernelLearner(front_end), front_end.columns
    y = noise(300_000 * columns).reshape(-1, columns) ** 3
    y[1000:9000] = 0
    assert learner.push(*finder.push(y, ended=True), ended=True)[1] == []


def test_frames_do_not_depend_on_the_schedulers_cuts():
    frames, graph = [], gr.top_block()
    graph.set_max_noutput_items(37)
    graph.connect(source(three_frames()), *stages(frames))
    diruwb.run(graph)
    assert [f.metadata() for f in frames] == [f.metadata() for f in learn(three_frames())]


def test_frame_comes_out_when_the_input_pauses():
    frames, tap = [], Tap(three_frames())
    with running(tap, *stages(frames)):
        tap.give(100 + FRAME_ROWS)
        wait_until(lambda: frames)
        tap.give(100 + FRAME_ROWS + 200)  # within the next pilots
        tap.close()
        wait_until(lambda: len(frames) == 3)
    assert payload_of(frames) == PAYLOAD


@pytest.mark.parametrize("rows", [420, 480, 600])
def test_cut_frame_is_reported_when_the_input_pauses_and_then_ends(rows):
    frames, tap = [], Tap(three_frames()[: 100 + rows])
    learner, equalizer = stages(frames)
    with running(tap, learner, equalizer) as graph:
        tap.give()
        wait_until(lambda: learner.nitems_written(0) == tap.given)
        tap.close()
        graph.wait()
    assert [frame.status for frame in frames] == ["cut short"]


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND], ids=["reference", "baseband"])
def test_receiver_block_can_be_that_chain(link):
    air = diruwb.multipath_channel(link, "3a-cm1", 26, delay_samples=999, clock_ppm=-20)
    samples = through(transmit(PAYLOAD[:200], link), air)
    frames = receive(samples, link, learn_from="correlations", dumps=2)
    assert payload_of(frames) == PAYLOAD[:200] and frames[0].rounds


def test_rows_with_too_few_pilots_for_them_are_refused():
    with pytest.raises(diruwb.InputError, match="at most 128 values"):
        diruwb.kernel_learner(REFERENCE.replace(delays_samples=[40] * 8, code=[1] * 8), 17)
