# SPDX-License-Identifier: GPL-3.0-or-later
"""The frame finder, the channel estimator, the frame decoder, and the Receiver that joins them."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, diruwb, gr
from helpers import (
    BASEBAND,
    REFERENCE,
    noise,
    payload_of,
    random_bytes,
    receive,
    run_chain,
    sink,
    source,
    tags_of,
    through,
    transmit,
)

PAYLOAD = random_bytes(3 * 128)
ECHOES = diruwb.Paths([0, 4.1, 11.3, 30], [0.6, 1, -0.9, 0.3])
both_links = pytest.mark.parametrize("link", [REFERENCE, BASEBAND], ids=["reference", "baseband"])


def air(link=REFERENCE, ebn0_db=30, payload=PAYLOAD, gap_symbols=32, frame_bytes=128, **faults):
    sent = transmit(payload, link, frame_bytes, gap_symbols)
    return through(sent, diruwb.multipath_channel(link, ECHOES, ebn0_db, **faults))


@both_links
def test_pdus_carry_payload_and_measurements(link):
    samples = air(link, 27, delay_samples=5000.4, clock_ppm=-35, adc_bits=8)
    graph, block, debug = gr.top_block(), diruwb.receiver(link), blocks.message_debug()
    graph.connect(source(samples), block)
    graph.msg_connect(block, "pdus", debug, "store")
    diruwb.run(graph)
    pdus = [pmt.to_python(debug.get_message(k)) for k in range(debug.num_messages())]
    assert b"".join(data.tobytes() for _, data in pdus) == PAYLOAD
    power = np.square(ECHOES.gains)
    spread = np.sqrt(np.cov(ECHOES.delays_ns, aweights=power, ddof=0))
    for n, (told, _) in enumerate(pdus):
        start = 5000.4 + n * 1756 * link.symbol_samples * (1 - 35e-6)
        assert told["start_sample"] == pytest.approx(start, abs=1.5)
        assert told["ebn0_db"] == pytest.approx(27, abs=0.5)
        assert told["clock_ppm"] == pytest.approx(-35, abs=3)
        assert told["delay_spread_ns"] == pytest.approx(spread, rel=0.1)
        assert told["carrier_offset_hz"] == pytest.approx(35e-6 * link.carrier_hz, abs=2000)
        assert (told["sequence"], told["total"], told["crc_ok"]) == (n, 3, True)


def test_small_blocks_pass_the_samples_on_and_tag_the_frames():
    samples = air(delay_samples=9000)
    end = run_chain(source(samples), diruwb.frame_finder(), diruwb.channel_estimator(), sink())
    np.testing.assert_array_equal(end.data(), samples)
    starts = 9000 + np.arange(3) * 1756 * 160
    assert [at for at, _ in tags_of(end, "diruwb_candidate")] == pytest.approx(starts, abs=500)
    for _, lock in tags_of(end, "diruwb_lock"):
        g = lock["response"] * lock["alignment"]["level"]
        true = ECHOES.draw(REFERENCE).response(REFERENCE).samples
        assert np.correlate(g, true, "full").max() == pytest.approx(1, abs=0.02)
        assert np.linalg.norm(g) == pytest.approx(1, abs=0.02)
    assert [lock["header"]["sequence"] for _, lock in tags_of(end, "diruwb_lock")] == [0, 1, 2]


@both_links
def test_frames_without_gaps_from_the_first_sample_to_the_last(link):
    frames = receive(air(link, gap_symbols=0), link)
    assert payload_of(frames) == PAYLOAD
    assert frames[0].start_sample == 0


@both_links
def test_frames_without_any_noise(link):
    assert payload_of(receive(transmit(PAYLOAD, link, gap_symbols=0), link)) == PAYLOAD


@both_links
def test_frame_30_db_below_the_one_a_microsecond_before(link):
    one = air(link, np.inf, PAYLOAD[:128], gap_symbols=round(1e-6 * link.bit_rate))
    samples = np.r_[one * 10**1.5, one]
    samples += noise(len(samples), link.dtype) * link.noise_variance(28) ** 0.5
    assert payload_of(receive(samples, link)) == 2 * PAYLOAD[:128]


@both_links
@pytest.mark.parametrize("gain", [1e-6, -1, 1e6])
def test_any_level_and_polarity(link, gain):
    assert payload_of(receive(air(link, gain=gain, clock_ppm=20), link)) == PAYLOAD


@both_links
def test_dc_offset_as_large_as_the_peak(link):
    samples = air(link, delay_samples=777, clock_ppm=20)
    assert payload_of(receive(samples + np.abs(samples).max(), link)) == PAYLOAD


@both_links
@pytest.mark.parametrize("spoil", ["silence", "nan", "inf", "huge", "clipping"])
def test_next_frame_decodes_after_bad_samples(link, spoil):
    samples = air(link)
    middle = samples[len(samples) * 4 // 9 : len(samples) * 2 // 3 - 20 * link.symbol_samples]
    if spoil == "clipping":
        middle[:] = np.sign(noise(len(middle))) * 10 * np.abs(samples).max()
    else:
        middle[:] = {"silence": 0, "nan": np.nan, "inf": -np.inf, "huge": 3e38}[spoil]
    frames = receive(samples, link)
    assert [frame.status for frame in frames] == ["ok", "bad CRC", "ok"]
    assert payload_of(frames) == PAYLOAD[:128] + PAYLOAD[256:]


@pytest.mark.parametrize("symbols", [420, 500, 1400])
def test_frame_cut_short_is_reported(symbols):
    frames = receive(air()[: (1756 + symbols) * 160])
    assert [frame.status for frame in frames] == ["ok", "cut short"]


@both_links
@pytest.mark.parametrize(("clock_ppm", "detector"), [(-40, "coherent"), (40, "sdp")])
def test_clock_is_followed_through_the_longest_frame(link, clock_ppm, detector):
    payload = random_bytes(4096)
    samples = air(link, 28, payload, frame_bytes=4096, clock_ppm=clock_ppm)
    (frame,) = receive(samples, link, detector=detector)
    assert frame.payload == payload
    assert frame.clock_ppm == pytest.approx(clock_ppm, abs=0.5)


def test_weak_tone_does_no_harm():
    assert payload_of(receive(air(tone_amplitude=0.03, tone_hz=2.45e9))) == PAYLOAD


@both_links
@pytest.mark.parametrize("kind", ["noise", "tone", "zeros", "other code", "other delays"])
def test_nothing_else_is_taken_for_a_frame(link, kind):
    others = {
        "other code": link.replace(code=[1, -1, 1, -1]),
        "other delays": link.replace(delays_samples=link.delays_samples[::-1]),
    }
    if kind in others:
        samples = air(others[kind], 40)
    elif kind == "tone":
        samples = np.cos(0.77 * np.arange(2_000_000)) + 1e-3 * noise(2_000_000)
    else:
        samples = noise(10_000_000, link.dtype) * (kind == "noise")
    assert receive(samples, link) == []


@pytest.mark.parametrize(
    "options",
    [
        {"threads": 3},
        {"detector": "exhaustive"},
        {"metric": "symbol"},
        {"rounding": "sign"},
        {"solver": "scs"},
    ],
    ids=str,
)
def test_every_method_decodes(options):
    size = 8 if "solver" in options else 80
    samples = air(ebn0_db=33, payload=PAYLOAD[:size], frame_bytes=8)
    assert payload_of(receive(samples, **{"detector": "sdp"} | options)) == PAYLOAD[:size]


def test_slicer_fails_where_the_equalizer_does_not():
    channel = diruwb.multipath_channel(channel=diruwb.Paths([0, 8, 17.9], [1, 1, 1]), ebn0_db=30)
    samples = through(transmit(PAYLOAD), channel)
    assert [frame.status for frame in receive(samples, detector="slicer")] == ["bad CRC"] * 3
    assert payload_of(receive(samples, detector="sdp")) == PAYLOAD
    assert payload_of(receive(transmit(PAYLOAD), detector="slicer")) == PAYLOAD


@pytest.mark.parametrize(
    "changes",
    [
        {"delays_samples": [47, 53, 61], "code": [1, -1, 1]},
        {"delays_samples": [90], "code": [-1]},
        {"delays_samples": [30, 35, 41, 44, 33, 39], "code": [1, 1, -1, 1, -1, -1]},
        {"integration_samples": 100},
        {"receive_filter": "none"},
    ],
    ids=str,
)
def test_other_links(changes):
    link = REFERENCE.replace(**changes)
    samples = air(link, 34, clock_ppm=20)
    for detector in ("coherent", "sdp"):
        assert payload_of(receive(samples, link, detector=detector)) == PAYLOAD


def test_ml_is_refused():
    with pytest.raises(diruwb.InputError, match="blocks only"):
        diruwb.receiver(detector="ml")
