# SPDX-License-Identifier: GPL-3.0-or-later
"""The stream equalizer's quick ways, against its careful steps and the bits that were sent."""

from functools import cache

import numpy as np
import pytest
from foreign_signals import ODD_COMPLEX, errors, heard, on_air, place, rows, shift_register
from gnuradio import diruwb
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.learn.stretch import Stretch
from gnuradio.diruwb.learn.tracking import SEGMENT, Tracker
from gnuradio.diruwb.receive.bits import ahead
from gnuradio.diruwb.receive.bits.equalizer import StreamEqualizer
from gnuradio.diruwb.receive.frame import FRAME_METHOD
from helpers import BASEBAND, random_bits

SENT = random_bits(12_000, 4)


@cache
def weak(link=BASEBAND):
    return rows(link, heard(link, 300, on_air(link, SENT), 200, ebn0_db=16, ppm=40), dumps=2)


def parts_of(*chunks, link=BASEBAND, method=FRAME_METHOD):
    return list(StreamEqualizer(diruwb.FrontEnd(link, 2), method).through(chunks))


def llrs_of(parts):
    return np.concatenate([part.llrs for part in parts])


def strides_among(parts):
    return [part for part in parts if len(part.llrs) > SEGMENT]


def take_only_careful_steps(monkeypatch):
    monkeypatch.setattr(StreamEqualizer, "_track", lambda self: None)


@pytest.mark.parametrize("link", [BASEBAND, ODD_COMPLEX])
def test_strides_make_no_more_errors_than_careful_steps(link, monkeypatch):
    parts = parts_of(weak(link), link=link)
    assert len(llrs_of(strides_among(parts))) > 0.7 * len(SENT)
    take_only_careful_steps(monkeypatch)
    careful = llrs_of(parts_of(weak(link), link=link))
    assert 10 < errors(SENT, llrs_of(parts) > 0) <= errors(SENT, careful > 0)


def test_the_llrs_of_strides_say_how_often_a_bit_is_wrong():
    llrs = llrs_of(parts_of(weak()))
    llrs = llrs[place(SENT, llrs > 0) :][2000:10_000]
    wrong, expected = np.sum((llrs > 0) != SENT[2000:10_000]), np.sum(1 / (1 + np.exp(abs(llrs))))
    assert wrong > 10 and 1 / 2 < expected / wrong < 2


@pytest.mark.parametrize("method", [FRAME_METHOD, Method("viterbi"), Method("dfe")])
def test_the_bits_are_those_that_the_detector_makes_of_every_symbol(method):
    strides = strides_among(parts_of(weak()[:6000], method=method))
    soft = np.concatenate([part.soft for part in strides])
    assert len(soft) > 3000 and np.array_equal(soft > 0, llrs_of(strides) > 0)


def test_neither_cuts_nor_cores_change_a_stride(monkeypatch):
    monkeypatch.setattr(ahead, "usable_cores", lambda: 2)
    whole = llrs_of(parts_of(weak()))
    cuts = np.sort(np.random.default_rng(1).integers(len(weak()), size=9))
    assert np.array_equal(llrs_of(parts_of(*np.split(weak(), cuts))), whole)
    monkeypatch.setattr(ahead, "usable_cores", lambda: 1)
    assert np.array_equal(llrs_of(parts_of(weak())), whole)


def tracked_beside_a_stretch(link, ebn0_db):
    """The last segment of a stride, the stride, and a stretch with its decisions."""
    y = rows(link, heard(link, on_air(link, SENT[:3072]), ebn0_db=ebn0_db), dumps=2)[:3072]
    stretch = Stretch((y / y.std()).astype(np.float32), 2.0 * SENT[:3072] - 1, link.pulses % 2 == 1)
    hypothesis = stretch.learn(np.arange(3072) < 1536)
    stretch.evidence = stretch.weigh(hypothesis, range(3072))
    tracked = Tracker(stretch, hypothesis, 768, thorough=False).latest
    stretch.d = tracked.d
    return tracked.segments[-1], tracked, stretch


@pytest.mark.parametrize("link", [BASEBAND, ODD_COMPLEX])
def test_the_tracker_weighs_rows_as_a_stretch_does(link):
    own, tracked, stretch = tracked_beside_a_stretch(link, 26)
    assert np.median(abs(stretch.weigh(tracked.last, own) - tracked.evidence[own])) < 0.3


@pytest.mark.parametrize("link", [BASEBAND, ODD_COMPLEX])
def test_the_tracker_gives_the_llrs_of_a_stretch(link):
    own, tracked, stretch = tracked_beside_a_stretch(link, 16)
    twin = stretch.llrs(tracked.last.model.whitened(), own)
    assert np.median(abs(tracked.llrs[-SEGMENT:] / twin - 1)) < 0.12


@pytest.mark.parametrize("pause", [0, 150])
def test_strides_leave_the_edges_of_locks_where_they_are(pause, monkeypatch):
    first, second = SENT[:4321], SENT[5000:8000]
    parts = 100, on_air(BASEBAND, first), pause, on_air(BASEBAND, second, seed=1), 500
    y = rows(BASEBAND, heard(BASEBAND, *parts, ebn0_db=28), dumps=2)
    quick = diruwb.equalize_stream(y, BASEBAND, dumps=2)
    assert errors(first, quick.bits, 64) == errors(second, quick.bits, 64) == 0
    take_only_careful_steps(monkeypatch)
    careful = diruwb.equalize_stream(y, BASEBAND, dumps=2)
    edges = [np.flatnonzero(np.diff(result.locked)) for result in (quick, careful)]
    assert edges[0] == pytest.approx(edges[1], abs=16)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("fault", ["a column sticks", "the level fades"])
def test_a_lock_ends_with_its_signal_after_y_has_left_its_unit(fault):
    link, observed = ODD_COMPLEX, {"dumps": 1, "reach": 2}
    y = rows(link, heard(link, 300, on_air(link, SENT), 1200), **observed)
    if fault == "a column sticks":
        y[5000:, 1] = 3
    else:
        y *= np.logspace(0, -3.8, len(y))[:, None]
    result = diruwb.equalize_stream(y, link, **observed)
    assert errors(SENT, result.bits) == 0
    assert result.locked[400:12_200].all() and not result.locked[12_400:].any()


def test_a_prbs_that_jumps_within_strides_is_found_again():
    sent = np.r_[shift_register(23, 18, 5000), 1 - shift_register(23, 18, 5000, 2)[::-1]]
    sent[[3000, 4000, 8000]] ^= 1
    y = rows(BASEBAND, heard(BASEBAND, on_air(BASEBAND, sent)), dumps=2)
    counts = diruwb.equalize_stream(y, BASEBAND, "prbs23", dumps=2).counts
    assert counts["errors"] == 3 and counts["counted_bits"] > 8500 and counts["inverted"]


@pytest.mark.parametrize("dumps", [1, 2])
def test_noise_is_seldom_searched_and_a_burst_still_found(dumps, monkeypatch):
    searches, search = [], StreamEqualizer._search
    monkeypatch.setattr(StreamEqualizer, "_search", lambda *all: searches.append(search(*all)))
    burst = on_air(BASEBAND, SENT[:400], 3, echo_symbols=0.3)
    y = rows(BASEBAND, heard(BASEBAND, 30_000, burst, 500, ebn0_db=17), dumps)
    result = diruwb.equalize_stream(y, BASEBAND, dumps=dumps)
    assert errors(SENT[:400], result.bits[29_000:]) < 8 and len(searches) < 10
    assert result.locked[30_100:30_300].all() and not result.locked[:29_900].any()


def test_known_bits_are_found_late_in_a_signal_that_passes_for_noise():
    y = rows(BASEBAND, heard(BASEBAND, on_air(BASEBAND, SENT), ebn0_db=10), dumps=2)
    result = diruwb.equalize_stream(y, BASEBAND, SENT[7000:8000], dumps=2)
    assert result.locked[7200:7800].all() and not result.locked[:5000].any()
