# SPDX-License-Identifier: GPL-3.0-or-later
"""Coded frames and coded runs, at levels where those without a code are lost."""

import csv
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.model.fec import CODES
from gnuradio.diruwb.model.header import Header
from gnuradio.diruwb.receive.samples.acquisition import THRESHOLD, FrameFinder
from helpers import (
    BASEBAND,
    ODD,
    REFERENCE,
    cli,
    noise,
    payload_of,
    random_bits,
    random_bytes,
    receive,
    through,
    transmit,
)
from room import noisy, sent

PAYLOAD = random_bytes(200)


def gaussian_llrs(bits, esn0_db, seed):
    """Those of antipodal symbols in white noise."""
    variance = 10 ** (-esn0_db / 10) / 2
    return 2 * (2.0 * bits - 1 + variance**0.5 * noise(len(bits), seed=seed)) / variance


@pytest.mark.parametrize(("rate", "ebn0_db"), [("1/2", 2.6), ("3/4", 3.6)])
def test_decoder_reaches_the_codes_known_error_rate(rate, ebn0_db):
    """The K = 7 code has an error rate of about 1e-3 at these levels."""
    code, bits = CODES[rate], random_bits(300_000).reshape(-1, 3000)
    llrs = (
        gaussian_llrs(code.encode(b), code.per_symbol_db(ebn0_db), n) for n, b in enumerate(bits)
    )
    assert 5e-4 < np.mean([code.decode(each, 3000) for each in llrs] != bits) < 2e-3


@pytest.mark.parametrize("size", [16, 128])
def test_header_is_as_robust_as_a_payload_at_rate_one_half(size):
    header, code, body = Header(size, 5, 9, 2, "1/2", 77), CODES["1/2"], random_bits(8 * size + 32)
    lost_headers = lost_bodies = 0
    for seed in range(1500):
        lost_headers += Header.from_llrs(gaussian_llrs(header.bits(), -1.5, seed)) != header
        llrs = gaussian_llrs(code.encode(body), -1.5, seed)
        lost_bodies += np.any(code.decode(llrs, len(body)) != body)
    assert 0 < lost_headers < lost_bodies


@pytest.mark.parametrize(
    ("link", "rate", "level_db", "options"),
    [
        (REFERENCE, "1/2", 8, {}),
        (REFERENCE, "3/4", 8.5, {"detector": "rake"}),
        (REFERENCE, "1/2", 14.5, {"detector": "sdp"}),
        (REFERENCE, "3/4", 16.5, {"detector": "sdp"}),
        (REFERENCE, "1/2", 17, {"learn_from": "correlations"}),
        (BASEBAND, "1/2", 14, {"detector": "sdp"}),
        (ODD, "1/2", 16, {"detector": "sdp", "dumps": 1}),
    ],
    ids=lambda value: str(getattr(value, "pulses", value)),
)
def test_code_mends_what_is_lost_without_it(link, rate, level_db, options):
    def received(fec):
        air = diruwb.multipath_channel(link, "severe", level_db, seed=3, clock_ppm=20)
        return receive(through(transmit(PAYLOAD, link, fec=fec), air), link, **options)

    assert payload_of(received("none")) != PAYLOAD
    frames = received(rate)
    assert payload_of(frames) == PAYLOAD and {frame.fec for frame in frames} == {rate}


@pytest.mark.parametrize("rate", ["1/2", "3/4"])
def test_interleaver_bridges_a_dropout(rate):
    samples = transmit(PAYLOAD[:128], BASEBAND, fec=rate)
    samples[1200 * 22 : 1260 * 22] = 0
    assert payload_of(receive(noisy(BASEBAND, samples, 20), BASEBAND)) == PAYLOAD[:128]


@pytest.mark.parametrize(
    "options",
    [{}, {"detector": "sdp"}, {"detector": "slicer"}, {"learn_from": "correlations"}],
    ids=str,
)
def test_every_receiver_reads_every_format_without_a_flag(options):
    formats = [(1, "none", 1), (2, "3/4", 0), (1, "none", 40), (2, "1/2", 1), (2, "none", 9)]
    parts = [transmit(PAYLOAD[:n], BASEBAND, fec=fec, frame_version=v) for v, fec, n in formats]
    frames = receive(noisy(BASEBAND, np.concatenate(parts)), BASEBAND, **options)
    assert [(f.frame_version, f.fec, f.payload, f.status) for f in frames] == [
        (version, fec, PAYLOAD[:size], "ok") for version, fec, size in formats
    ]


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND], ids=["reference", "baseband"])
def test_finder_marks_frames_that_score_below_its_threshold(link):
    weak = 0
    for seed in range(12):
        finder = FrameFinder(link)
        found = finder.push(noisy(link, sent(link, 1, 0), 2.5, seed), ended=True)[1]
        weak += bool(found) and finder.best_score < THRESHOLD
        assert all(abs(position / link.symbol_samples - 150) < 4 for position in found)
    assert weak >= 2


def test_commands_send_and_name_the_rate():
    Path("sent").write_bytes(PAYLOAD)
    cli("tx sent -o clean --link baseband --fec 3/4")
    cli("channel clean -o air --channel flat --ebn0 12")
    lines = cli("rx air -o got --report r.svg").out.splitlines()
    assert len(lines) == 2 and all("rate 3/4  Es/N0 1" in line for line in lines)
    assert Path("got").read_bytes() == PAYLOAD and "of a symbol sent" in Path("r.svg").read_text()


def test_level_of_a_coded_run_is_per_information_bit():
    """Without echoes, coherent detection of the modulated half of the pulses is antipodal."""
    run = "ber --channel flat --detector coherent --fec 1/2 --ebn0 5.6 --bits 3e5 --csv r.csv"
    table = cli(run, "-o", "r.json").out
    results = diruwb.Results.load("r.json")
    assert 5e-4 < results.points[0]["ber"] < 3e-3  # at 2.6 dB, as above
    assert (
        "information bit" in table
        and "information bit" in diruwb.plot(results).axes[0].get_xlabel()
    )
    with Path("r.csv").open() as file:
        assert [row["fec"] for row in csv.DictReader(file)] == ["1/2"]
