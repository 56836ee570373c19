# SPDX-License-Identifier: GPL-3.0-or-later
"""How far the receiver on y goes for a frame, and that stopping early loses none."""

from functools import cache

import numpy as np
import pytest
from gnuradio.diruwb.detect.method import Method
from gnuradio.diruwb.errors import InputError
from gnuradio.diruwb.learn.rounds import Rounds
from gnuradio.diruwb.model.frame import CRC_BITS, Body, frame_bits, frame_symbols
from gnuradio.diruwb.model.front_end import FrontEnd
from gnuradio.diruwb.model.header import Header
from gnuradio.diruwb.receive.correlations.chain import RowChain
from gnuradio.diruwb.receive.correlations.receiver import KernelLearner
from helpers import REFERENCE, correlations, payload_of, random_bytes

PAYLOAD = random_bytes(6 * 128)
FRONT_END = FrontEnd(REFERENCE, 4, "pulse")


@cache
def table(ebn0_db):
    return correlations(PAYLOAD, ebn0_db=ebn0_db).astype(np.float32)


def chain(detector="sdp", threads=1):
    return RowChain(FRONT_END, Method(detector, rounding="refined"), threads)


def frames_of(y, *options, pieces=1):
    return list(chain(*options).frames(iter(np.array_split(y, pieces))))


def test_frames_depend_neither_on_the_chunks_nor_on_the_threads():
    at_once, in_pieces = frames_of(table(26)), frames_of(table(26), "sdp", 2, pieces=101)
    assert payload_of(at_once) == PAYLOAD
    for one, other in zip(at_once, in_pieces, strict=True):
        assert one.metadata() == other.metadata() and np.array_equal(one.llrs, other.llrs)


def test_weak_header_of_a_short_old_frame_needs_no_rows_after_the_frame():
    y = correlations(PAYLOAD[:320], ebn0_db=16, frame_bytes=16, version=1).astype(np.float32)
    positions = chain().finder.push(y, True)[1]
    preambles = [p for p in KernelLearner(FRONT_END).push(y, positions, True)[1] if p.header]
    assert len(preambles) >= 15
    for preamble in preambles:
        rows = y[: preamble.position + frame_symbols(preamble.header) + 8]
        read = KernelLearner(FRONT_END).push(rows, [preamble.position], False)[1]
        assert [each.header for each in read] == [preamble.header]


def test_frames_before_a_fault_in_the_table_are_kept():
    def chunks():
        yield table(26)
        raise InputError("damaged")

    frames = []
    with pytest.raises(InputError, match="damaged"):
        frames.extend(chain().frames(chunks()))
    assert payload_of(frames) == PAYLOAD


def test_rounds_end_where_the_noise_has_lost_a_frame(monkeypatch):
    early = frames_of(table(12)[:4000])
    monkeypatch.setattr(Rounds, "is_stuck", lambda rounds, bearable: False)
    late = frames_of(table(12)[:4000])
    assert [f.status for f in early[:2]] == [f.status for f in late[:2]] == ["bad CRC"] * 2
    assert max(f.rounds for f in early[:2]) <= 4 < min(f.rounds for f in late[:2])


def test_auto_mends_frames_and_reports_the_mended_bits():
    plain, mended = frames_of(table(15)), frames_of(table(15), "auto")
    assert sum(f.crc_ok for f in mended) > sum(f.crc_ok for f in plain)
    for frame in (f for f in mended if f.crc_ok):
        assert frame.payload == PAYLOAD[128 * frame.sequence :][:128]
        assert np.packbits(frame.llrs > 0).tobytes() == frame.payload
        sent = frame_bits(frame.header, frame.payload)[frame.header.symbols :]
        assert np.array_equal(frame.bits[: 8 * 128], sent[: 8 * 128])


@pytest.mark.parametrize("wrong", [[3], [0, 70], [9, 40, 64 + CRC_BITS - 1]])
def test_crc_names_the_wrong_bits_among_the_doubtful(wrong):
    header = Header(8)
    whole = Body.decoded(header, 2.0 * frame_bits(header, PAYLOAD[:8]) - 1)
    damaged = Body(header, whole.bits ^ np.isin(np.arange(len(whole.bits)), wrong))
    assert whole.is_whole and not damaged.is_whole
    assert damaged.mending(np.array([20, *wrong, 21])) == wrong
    assert damaged.mending(np.array([20, *wrong[1:], 21])) == []
