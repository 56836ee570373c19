# SPDX-License-Identifier: GPL-3.0-or-later
"""The samples that are sent are the frames of docs/formats.md, built here with gr-fec's encoder."""

import binascii
from hashlib import sha256, shake_128

import numpy as np
import paper
import pytest
from gnuradio import diruwb, fec
from helpers import REFERENCE, random_bytes, through, transmit

FORMATS = [(1, "none"), (2, "none"), (2, "1/2"), (2, "3/4")]


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8))


def with_crc(data):
    return data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big")


def stock_encoded(bits):
    code = fec.cc_encoder.make(len(bits), 7, 2, [109, 79], 0, fec.CC_TERMINATED, False)
    return through(bits, fec.encoder(code, 1, 1))


def golden_order(count):
    return sorted(range(count), key=lambda k: k * 2654435769 % 2**32)


def header_codeword(plain):
    """The plain bits, and the other outputs of the encoder whose first output they are."""
    order, first = golden_order(128), np.zeros(128, np.uint8)
    first[order] = plain
    inputs = np.zeros(128, np.uint8)
    for k in range(128):  # 109 is 1101101 in binary
        inputs[k] = (first[k] + sum(inputs[k - lag] for lag in (2, 3, 5, 6) if lag <= k)) % 2
    outputs = stock_encoded(inputs)
    assert (outputs[:256:2] == first).all()
    others = np.delete(outputs, np.arange(0, 256, 2))
    return np.r_[plain, others[golden_order(140)]]


def documented_frame(payload, sequence, file, version, rate):
    code = ["none", "1/2", "3/4"].index(rate)
    fields = f"{version:04b}{code:03b}{len(payload):013b}{sequence:022b}{2:022b}"
    plain = with_crc(int(fields, 2).to_bytes(8, "big"))
    if version == 2:
        plain = with_crc(plain + sha256(file).digest()[:4])
    header = bits_of(plain) if version == 1 else header_codeword(bits_of(plain))
    body = bits_of(payload + binascii.crc32(plain + payload).to_bytes(4, "big"))
    if code:
        body = stock_encoded(body)
        body = body[[rate == "1/2" or k % 6 not in (3, 4) for k in range(len(body))]]
        body = body[golden_order(len(body))]
    bits = np.r_[header, body, [0] * 7].astype(int)
    bits ^= bits_of(shake_128(b"diruwb scrambler").digest(999))[: len(bits)]
    pilots = bits_of(shake_128(b"diruwb pilots 34 38 42 46 -1 -1 1 1").digest(196)).astype(int)
    return np.r_[2 * pilots - 1, paper.polarities(2 * bits - 1, REFERENCE.code), 0, 0, 0]


@pytest.mark.parametrize(("version", "rate"), FORMATS)
def test_samples_are_the_documented_frames(version, rate):
    file = random_bytes(37)
    samples = transmit(file, frame_bytes=20, gap_symbols=3, fec=rate, frame_version=version)
    frames = [documented_frame(file[20 * n :][:20], n, file, version, rate) for n in (0, 1)]
    a = np.r_[frames[0], [0] * 12, frames[1], [0] * 12]
    spikes = np.zeros(len(a) * 40)
    spikes[paper.pulse_times(REFERENCE.delays_samples, len(a) // 4)[:-1]] = a
    np.testing.assert_allclose(samples, np.convolve(spikes, REFERENCE.pulse)[:-16], atol=1e-6)


@pytest.mark.parametrize(
    ("version", "rate", "size", "symbols"),
    [
        (1, "none", 0, 512),
        (1, "none", 4096, 33_280),
        (2, "none", 0, 700),
        (2, "none", 128, 1724),
        (2, "1/2", 128, 2792),
        (2, "3/4", 128, 2084),
    ],
)
def test_documented_lengths(version, rate, size, symbols):
    options = {"frame_bytes": 4096, "gap_symbols": 0, "fec": rate, "frame_version": version}
    assert len(transmit(bytes(size), **options)) == symbols * 160


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"fec": "2/3"}, "1/2"),
        ({"fec": "1/2", "frame_version": 1}, "needs version 2"),
        ({"frame_version": 3}, "1 to 2"),
    ],
)
def test_formats_that_do_not_exist_are_refused(options, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        diruwb.transmitter(**options)
