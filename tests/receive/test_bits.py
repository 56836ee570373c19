# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream equalizer and its synchronizer, on signals that the paper's sums have made."""

from functools import cache

import numpy as np
import paper
import pytest
from foreign_signals import (
    DBPSK,
    ODD_COMPLEX,
    REAL,
    band_limited,
    errors,
    heard,
    on_air,
    place,
    rows,
    shift_register,
)
from gnuradio import diruwb
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.emulate.emulator import Emulator
from gnuradio.diruwb.receive.bits.equalizer import StreamEqualizer
from gnuradio.diruwb.receive.bits.synchronizer import StreamSynchronizer
from helpers import BASEBAND, noise, random_bits
from scipy import signal

BITS = random_bits(2000)
TAPS = {"prbs7": 6, "prbs9": 5, "prbs15": 14, "prbs23": 18, "prbs31": 28}


def received(bits, link=BASEBAND, **settings):
    return rows(link, heard(link, 300, on_air(link, bits), 200, **settings))


def decide(y, training=None, link=BASEBAND, **options):
    return diruwb.equalize_stream(y, link, training, **{"dumps": 4} | options)


@cache
def usual():
    return received(BITS, ppm=20)


@pytest.mark.parametrize(
    ("link", "observed"),
    [
        (BASEBAND, {"dumps": 4}),
        (REAL, {"dumps": 4}),
        (ODD_COMPLEX, {"dumps": 2, "reach": 3}),
        (BASEBAND, {"dumps": 2, "lags_samples": [0, 4, 5, 6, 7, 22, 30]}),
        (DBPSK, {"dumps": 2, "reach": 4}),
    ],
)
def test_blind_bits_are_those_that_were_sent(link, observed):
    y = rows(link, heard(link, 300, on_air(link, BITS, echo_symbols=1), 200, ppm=20), **observed)
    result = diruwb.equalize_stream(y, link, **observed)
    assert errors(BITS, result.bits) == 0
    assert abs(len(result.bits) - len(y)) <= 2 and abs(place(BITS, result.bits) - 300) <= 3
    assert result.locked[400:2200].all() and not result.locked[:200].any()


@pytest.mark.parametrize("seed", [1, 3, 22])
def test_unbalanced_bits_are_not_inverted(seed):
    """Their runs can hold a detector on a wrong past, and make products of bits look like bits."""
    sent = (np.random.default_rng(seed).random(1500) < 0.2).astype(np.uint8)
    y = rows(REAL, heard(REAL, 18, on_air(REAL, sent, seed), 100))
    assert errors(sent, decide(y, link=REAL).bits, edge=48) <= 2


def test_every_known_bit_is_counted_as_found():
    assert decide(usual(), BITS[500:564]).counts["pattern_symbols"] == 64


def test_locked_symbols_without_the_prbs_are_told():
    pattern = shift_register(15, 14, 2000)
    counts = decide(received(np.r_[pattern, BITS[:1000]]), "prbs15").counts
    assert counts["errors"] == 0 and 1000 <= counts["unmatched_symbols"] < 1300


def test_z_alone_is_equalized():
    sent = shift_register(15, 14, 3000)
    samples = heard(BASEBAND, on_air(BASEBAND, sent, echo_symbols=1), ebn0_db=35)
    z = rows(BASEBAND, samples, 1, "symbol")[:, 0]
    counts = decide(z, "prbs15", dumps=1, metric="symbol").counts
    assert counts["counted_bits"] > 1000 and 5 * counts["errors"] < counts["slicer_errors"]


def linear(kernels, observations):
    constant = np.trace(kernels, axis1=1, axis2=2)
    return (observations - constant) @ np.linalg.pinv(kernels[:, 0, 1:]).T


@pytest.mark.parametrize(
    "options",
    [
        {"detector": "viterbi", "memory": 4},
        {"detector": "exhaustive"},
        {"detector": "dfe"},
        {"detector": "auto"},
        {"detector": linear},
        {"rounding": "sign"},
    ],
)
def test_every_detector_beats_the_slicer(options):
    assert errors(BITS, decide(usual(), **options).bits) <= 4 and slicer_errors() > 40


@cache
def slicer_errors():
    return errors(BITS, decide(usual(), detector="slicer").bits)


def test_an_own_detector_makes_the_decisions():
    result = decide(usual(), detector=lambda kernels, y: -linear(kernels, y))
    assert errors(BITS, result.bits) > 0.3 * len(BITS)


@pytest.mark.parametrize("detector", ["ml", "rake", "coherent"])
def test_detectors_that_need_more_than_y_are_refused(detector):
    with pytest.raises(diruwb.InputError, match=f"the {detector} detector"):
        decide(usual(), detector=detector)


@pytest.mark.parametrize(
    ("name", "inverted", "step"),
    [("prbs7", 0, 1), ("prbs9", 1, 1), ("prbs15", 1, -1), ("prbs23", 1, 1), ("prbs31", 0, 1)],
)
def test_a_prbs_of_any_phase_and_polarity_has_its_errors_counted(name, inverted, step):
    sent = shift_register(int(name[4:]), TAPS[name], 2500)[::step] ^ inverted
    wrong = sent.copy()
    wrong[1800:2300:100] ^= 1  # as a transmitter inserts errors, to test the tester
    result = decide(received(wrong), name)
    counts, own_errors = result.counts, errors(wrong, result.bits)
    # In PRBS7, a bit is also the product of two near ones, which a wrong bit belies.
    assert own_errors <= (5 if name == "prbs7" else 0)
    assert (counts["errors"], counts["inverted"]) == (errors(sent, result.bits), inverted)
    assert 1200 < counts["counted_bits"] < 2500 and counts["slicer_errors"] > 30
    assert counts["ber"] == counts["errors"] / counts["counted_bits"]


def test_a_weak_prbs_has_the_error_rate_of_its_bits():
    sent = shift_register(15, 14, 6000)
    result = decide(received(sent, ebn0_db=12.5), "prbs15")
    begin = place(sent, result.bits)
    true_rate = np.mean(result.bits[begin + 1200 : begin + 6000] != sent[1200:])
    assert true_rate > 0.01 and result.counts["ber"] == pytest.approx(true_rate, rel=0.1)


def test_another_prbs_is_not_found():
    result = decide(received(shift_register(9, 5, 1500)), "prbs15")
    assert result.counts["locks"] and not result.counts["pattern_symbols"]
    assert result.counts["ber"] is None


@pytest.mark.parametrize("known", [slice(0, 500), slice(1200, 1264)])
def test_known_bits_are_found_anywhere_and_set_the_polarity(known):
    result = decide(received(1 - BITS), BITS[known])
    assert errors(BITS, result.bits) == 0 and result.counts["inverted"]
    assert result.counts["counted_bits"] == 0


def test_bits_that_were_out_before_late_known_bits_turned_them_are_named(caplog):
    sent = random_bits(4000)
    result = decide(received(1 - sent), sent[3500:3700])
    (turn,) = caplog.records[0].args
    late = result.bits[place(sent, result.bits) :][:4000] == sent
    assert not late[8 : turn - 308].any() and late[turn - 292 : -8].all()


def test_known_bits_lock_on_a_signal_that_is_too_weak_without_them():
    y = received(BITS, ebn0_db=10)
    assert not decide(y).locked.any()
    assert errors(BITS, decide(y, BITS[:1000]).bits) < 0.2 * len(BITS)


@pytest.mark.parametrize("ppm", [-100, 100])
def test_the_clock_is_followed_by_whole_symbols(ppm):
    sent = random_bits(16_000, 1)
    y = rows(BASEBAND, heard(BASEBAND, on_air(BASEBAND, sent), ppm=ppm), dumps=2)
    result = decide(y, dumps=2)
    assert errors(sent, result.bits) <= 3
    assert np.sign(len(y) - len(result.bits)) == np.sign(ppm)


@pytest.mark.parametrize("pause", [0, 1500])
def test_it_finds_its_way_after_a_change_of_channel(pause):
    later = random_bits(2000, 1)
    parts = on_air(BASEBAND, BITS), pause, 0.5 * on_air(BASEBAND, later, seed=1)
    result = decide(rows(BASEBAND, heard(BASEBAND, *parts, ebn0_db=32)))
    assert errors(BITS, result.bits, 64) == errors(later, result.bits, 64) == 0
    assert not result.locked[2100 : 1900 + pause].any()


def steadied(link, samples):
    return StreamSynchronizer(link).push(samples, True)


@pytest.mark.parametrize(
    ("link", "ppm", "carrier", "observed"),
    [
        (DBPSK, 5000, (0.1, -0.1), {"dumps": 1, "reach": 4}),
        (BASEBAND, -5000, (-0.05, -0.15), {"dumps": 4}),
        (REAL, 5000, (0, 0), {"dumps": 4}),
    ],
)
def test_short_bursts_with_a_wrong_rate_and_a_drifting_carrier(link, ppm, carrier, observed):
    bursts = [random_bits(400, seed) for seed in range(3)]
    parts = [part for bits in bursts for part in (701, on_air(link, bits, 3, echo_symbols=0.3))]
    samples = heard(link, *parts, 300, ppm=ppm, carrier=carrier, ebn0_db=22)
    result = diruwb.equalize_stream(
        rows(link, steadied(link, samples), **observed), link, **observed
    )
    assert [errors(bits, result.bits) for bits in bursts] == [0, 0, 0]
    assert result.counts["locks"] == 3


def decide_dbpsk(*parts, **settings):
    samples = steadied(DBPSK, heard(DBPSK, *parts, **settings))
    return decide(rows(DBPSK, samples, 1, reach=4), link=DBPSK, dumps=1, reach=4)


@pytest.mark.parametrize(
    ("roll_off", "echoes", "ppm"),
    [(0.2, [], 5000), (0.25, [(0.7, 0.5)], -2000), (0.35, [(0.5j, 1.3), (-0.3, 2.1)], -5000)],
)
def test_the_weak_clock_of_a_small_roll_off_costs_no_symbol(roll_off, echoes, ppm):
    sent = random_bits(5000, 3)
    result = decide_dbpsk(500, band_limited(sent, roll_off, *echoes), 300, ppm=ppm, ebn0_db=18)
    assert errors(sent, result.bits, edge=48) == 0


def test_noise_never_moves_the_clock():
    synchronizer = StreamSynchronizer(DBPSK)
    samples = noise(200_000 * DBPSK.symbol_samples, np.complex64)
    assert len(synchronizer.push(samples, True)) == len(samples)
    assert synchronizer.clocked_symbols == 0


@pytest.mark.parametrize("count", range(1180, 1230, 6))
def test_a_signal_that_ends_with_a_segment_leaves_no_lock_on_the_noise(count):
    result = decide_dbpsk(26, band_limited(BITS[:count], 0.35), 1300, ebn0_db=15)
    assert result.counts["locks"] == 1 and not result.locked[count + 160 :].any()


@pytest.mark.parametrize("draw", [3, 10, 17])
def test_a_blind_lock_gets_past_the_half_truths_of_a_measured_channel(channels, draw):
    link, office = diruwb.Link(), diruwb.load_channel(channels / "office")
    sent = paper.waveform(2 * BITS.astype(int) - 1, link.code, link.delays_samples, link.pulse)
    samples = np.pad(sent, 200 * link.symbol_samples + 10 * draw).astype(np.float32)
    air = np.concatenate(list(Emulator(link, office, 22, first_draw=draw).push(samples, True)))
    assert errors(BITS, decide(rows(link, steadied(link, air)), link=link).bits) <= 2


def no_signals():
    white = noise(60_000, np.complex64)
    yield white
    yield white + 5 * np.exp(0.3j * np.arange(len(white)))
    yield signal.lfilter([1], [1, -0.97], white)
    yield white * (1 + 30 * (np.arange(len(white)) // 5000 % 2))
    yield 0 * white


@pytest.mark.parametrize("samples", list(no_signals()))
@pytest.mark.parametrize(("link", "observed"), [(BASEBAND, {"dumps": 4}), (DBPSK, {"reach": 4})])
def test_noise_and_tones_give_no_lock(samples, link, observed):
    observed = {"dumps": 1} | observed
    samples = samples[: 2500 * link.symbol_samples].astype(np.complex64)
    y = rows(link, steadied(link, samples), **observed)
    result = diruwb.equalize_stream(y, link, "prbs7", **observed)
    assert not result.locked.any() and len(result.bits) == len(y)


def test_any_unit_and_offset_and_a_few_broken_rows():
    y = usual().astype(float) * np.geomspace(1e-25, 1e-21, 16) + 1e-18
    y[1000], y[1500, 3] = np.nan, np.inf
    result = decide(y)
    assert min(errors(bits, result.bits) for bits in (BITS, 1 - BITS)) <= 4
    assert np.isfinite(result.llrs).all()


@pytest.mark.parametrize("count", [1, 50, 200])
def test_a_few_rows_give_as_many_bits(count):
    assert len(decide(usual()[400:][:count], "prbs31").bits) == count


@pytest.mark.parametrize("y", [np.zeros((0, 16)), np.zeros((9, 4)), np.zeros((9, 16), complex)])
def test_other_arrays_are_refused(y):
    with pytest.raises(diruwb.InputError, match="rows of 16 real values"):
        decide(y)


def test_llrs_say_how_often_a_bit_is_wrong():
    sent = random_bits(6000, 2)
    result = decide(received(sent, ebn0_db=13.5), sent[:1000])
    llrs = result.llrs[place(sent, result.bits) :][1000:6000]
    wrong, expected = np.sum((llrs > 0) != sent[1000:]), np.sum(1 / (1 + np.exp(abs(llrs))))
    assert wrong > 30 and 1 / 3 < expected / wrong < 3


def test_cuts_change_nothing_and_memory_is_flat():
    samples = heard(BASEBAND, 300, on_air(BASEBAND, random_bits(5000)), ppm=900, carrier=(0.1, 0.1))
    cuts = np.sort(np.random.default_rng(0).integers(len(samples), size=40))
    synchronizer = StreamSynchronizer(BASEBAND)
    pieces = [synchronizer.push(piece) for piece in np.split(samples, cuts)]
    whole = steadied(BASEBAND, samples)
    assert np.array_equal(np.concatenate([*pieces, synchronizer.push(samples[:0], True)]), whole)

    y, llrs = rows(BASEBAND, whole, 2), []
    equalizer = StreamEqualizer(diruwb.FrontEnd(BASEBAND, 2), Method(rounding="refined"))
    for decided in equalizer.through(np.split(y, cuts // 22)):
        llrs.append(decided.llrs)
        assert len(equalizer._tape) < 4500
    assert np.array_equal(np.concatenate(llrs), decide(y, dumps=2).llrs)
