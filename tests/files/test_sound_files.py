# SPDX-License-Identifier: GPL-3.0-or-later
"""Sound files that are whole but unusual: many chunks of samples, and a codec's last block."""

import io
import struct

import numpy as np
import pytest
import soundfile
from reading import piped, refusal, samples_of, stored

TONE = 0.3 * np.sin(np.arange(2 * 2100) / 5).reshape(-1, 2)
GUID_END = bytes.fromhex("f3acd3118cd100c04f8edb8a")
CONTAINERS = ["RIFF", "RF64", "W64", "RIFX"]


def encoded(subtype, container, channels=1):
    """The format's chunk, the bytes of the samples, and what libsndfile decodes from them."""
    file, order = io.BytesIO(), "big" if container == "RIFX" else "little"
    soundfile.write(file, TONE[:, :channels], 8000, subtype, order, "WAV")
    data = file.getvalue()

    def body(kind):
        at = data.index(kind) + 8
        return data[at : at + int.from_bytes(data[at - 4 : at], order)]

    decoded, _ = soundfile.read(io.BytesIO(data), 2100, dtype="float32", always_2d=True)
    return body(b"fmt "), body(b"data"), decoded[:, 0]


def packed(container, *chunks):
    if container == "W64":
        body = b"wave" + GUID_END
        for kind, data in chunks:
            body += kind + GUID_END + struct.pack("<Q", 24 + len(data)) + data
            body += bytes(-len(data) % 8)
        mark = b"riff" + bytes.fromhex("2e91cf11a5d628db04c10000")
        return mark + struct.pack("<Q", 24 + len(body)) + body
    size = struct.Struct(">I" if container == "RIFX" else "<I").pack
    if container == "RF64":
        first = next(data for kind, data in chunks if kind == b"data")
        chunks = ((b"ds64", struct.pack("<QQQI", 0, len(first), 0, 0)), *chunks)
    body = b"".join(kind + size(len(data)) + data + bytes(len(data) % 2) for kind, data in chunks)
    return container.encode() + size(4 + len(body)) + b"WAVE" + body


def fact(container, count):
    return b"fact", count.to_bytes(4, "big" if container == "RIFX" else "little")


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "ULAW", "MS_ADPCM"])
def test_samples_of_all_chunks_are_read(container, subtype, caplog):
    fmt, data, wanted = encoded(subtype, container)
    pieces = [data[at : at + 15] for at in range(0, len(data), 15)]
    chunks = [chunk for piece in pieces for chunk in ((b"time", bytes(10)), (b"data", piece))]
    file = packed(container, (b"fmt ", fmt), fact(container, 2100), *chunks)
    for path in (stored(file), piped(file)):
        np.testing.assert_array_equal(samples_of(path), wanted)
    assert not caplog.text


def test_cut_in_a_later_chunk_is_pointed_out(caplog):
    fmt, data, wanted = encoded("PCM_16", "RIFF")
    file = packed("RIFF", (b"fmt ", fmt), (b"data", data[:200]), (b"data", data[200:]))
    np.testing.assert_array_equal(samples_of(stored(file[:-100])), wanted[:-50])
    assert "is cut at byte" in caplog.text


@pytest.mark.parametrize("container", CONTAINERS[:3])
@pytest.mark.parametrize(("subtype", "block"), [("MS_ADPCM", 500), ("IMA_ADPCM", 505)])
@pytest.mark.parametrize(("channels", "blocks"), [(1, 0), (1, 3), (2, 3)])
def test_short_last_block_is_decoded(container, subtype, block, channels, blocks, caplog):
    fmt, data, wanted = encoded(subtype, container, channels)
    short = (b"data", data[: channels * (256 * blocks + 128)])
    count = block * (blocks + 1) - 256  # each byte that is lacking holds two samples
    file = packed(container, (b"fmt ", fmt), fact(container, count), short)
    np.testing.assert_array_equal(samples_of(stored(file), signal=1), wanted[:count])
    assert not caplog.text
    got = samples_of(stored(packed(container, (b"fmt ", fmt), short)), signal=1)
    np.testing.assert_array_equal(got, wanted[: block * blocks])
    assert "last block is short" in caplog.text


@pytest.mark.parametrize(
    ("subtype", "channels", "count"),
    [("MS_ADPCM", 1, 2100), ("GSM610", 1, 2100), ("NMS_ADPCM_32", 1, 2100), ("IMA_ADPCM", 2, 2525)],
)
def test_filling_of_the_last_block_is_left_out_where_the_count_is_known(subtype, channels, count):
    soundfile.write("a.wav", TONE[:, :channels], 8000, subtype)
    got = samples_of("a.wav", signal=1)
    assert len(got) == count and np.corrcoef(got[:2100], TONE[:, 0])[0, 1] > 0.9


def test_second_file_behind_the_first_is_pointed_out(caplog):
    fmt, data, wanted = encoded("PCM_16", "RIFF")
    got = samples_of(stored(2 * packed("RIFF", (b"fmt ", fmt), (b"data", data))))
    assert len(got) == len(wanted) and caplog.text.count("only the first is read") == 1


def test_whole_file_is_not_called_damaged():
    fmt, data, wanted = encoded("PCM_24", "RIFF")
    late = packed("RIFF", (b"fmt ", fmt), *[(b"note", b"ab")] * 100, (b"data", data))
    np.testing.assert_array_equal(samples_of(stored(late)), wanted)
    unknown = packed("RIFF", (b"fmt ", b"\x61\x01" + fmt[2:]), (b"data", data))
    assert "has a codec that is not read" in refusal(stored(unknown))
    assert "holds no samples" in refusal(stored(packed("RIFF", (b"fmt ", fmt), (b"data", b""))))
