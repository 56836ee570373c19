# SPDX-License-Identifier: GPL-3.0-or-later
"""What is lost on the way is said, and what came before it is kept."""

import io
import json
import re
from hashlib import sha256
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import diruwb, gr
from gnuradio.diruwb.files.payloads.reassembly import Reassembly
from gnuradio.diruwb.files.pipe import LivePipe
from gnuradio.diruwb.learn.rounds import Rounds
from gnuradio.pdu import pdu_remove
from helpers import (
    BASEBAND,
    cli,
    noise,
    pdu,
    post,
    random_bytes,
    receive,
    run_chain,
    running,
    source,
    stamp,
    tag,
    transmit,
)

RAW = "--link baseband --sample-rate 998.4e6"
SLOW = BASEBAND.replace(sample_rate=2e6)
WAYS = ["samples", "correlations"]


def identity_of(data):
    return int.from_bytes(sha256(data).digest()[:4], "big")


def captures_of(name):
    return json.loads(Path(f"{name}.sigmf-meta").read_text())["captures"]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("order", ["?a", "a?a", "aa?", "?aa"])
def test_frame_without_a_header_is_a_loss_among_repeats(order, way):
    frames = {"a": transmit(b"repeated", BASEBAND), "?": transmit(b"once", BASEBAND)}
    frames["?"][392 * 22 : 660 * 22] = 0
    np.concatenate([frames[name] for name in order]).tofile("air.cf32")
    assert "without a header" in cli(f"rx air.cf32 {RAW} -o got --learn-from {way}", code=1).err
    assert Path("got").read_bytes() == b"repeated"


def test_last_frame_that_a_gap_cuts_is_a_loss():
    first, second = transmit(b"first", BASEBAND), transmit(b"second", BASEBAND)[: 420 * 22]
    samples, at = np.concatenate([first, second, 0 * first]), len(first) + len(second)
    tags = [tag(0, "rx_time", stamp(0, 0)), tag(at, "rx_time", stamp(1, 0))]
    run_chain(source(samples, tags), diruwb.recording_sink("air", SLOW))
    outcome = cli("rx air --json", code=1)
    assert [frame["status"] for frame in outcome.json["frames"]] == ["ok", "cut short"]


@pytest.mark.parametrize(
    ("numbers", "pieces", "is_whole"),
    [
        ((0, 1, 2), "abc", True),
        ((5, 7, 9), "abc", True),
        ((1, 2), "bc", False),
        ((0, 1), "ab", False),
    ],
)
def test_payload_sink_checks_an_identity_without_a_total(numbers, pieces, is_whole):
    graph, end = gr.top_block(), diruwb.payload_sink("got")
    graph.msg_connect(pdu_remove(pmt.intern("nothing")), "pdus", end, "frames")
    with running(graph=graph):
        for number, piece in zip(numbers, pieces, strict=True):
            post(end, pdu(piece.encode(), sequence=number, file_id=identity_of(b"abc")), "frames")
    assert Path("got").read_text() == pieces
    assert end.error is None if is_whole else "do not match that identity" in str(end.error)


@pytest.mark.parametrize("files", [1, 600])
def test_many_losses_are_one_short_line(files):
    received, total = Reassembly(), 1200 // files
    for number in range(0, 1200, 2):
        frame = {"sequence": number % total, "total": total, "file_id": 1 + number // total}
        received.add(frame, b"good")
        received.add({"status": "bad header", "start_sample": 1000 * number}, None)
    said = received.losses()
    assert len(said) < 300 and said.endswith("samples 0, 2000, 4000, 6000, 8000 and 595 more")
    assert ("598 more files are not whole" if files > 1 else "1, 3, 5, 7, 9 and 595 more") in said


@pytest.mark.parametrize("way", [*WAYS, "table"])
def test_read_error_at_the_end_keeps_the_frames_before_it(way):
    Path("sent").write_bytes(random_bytes(200))
    cli("tx sent -o a --link baseband --frame-bytes 50")
    if way == "table":
        cli("correlate a -o y")
    with Path("y.sigmf-data" if way == "table" else "a.sigmf-data").open("ab") as data:
        data.write(bytes(16))
    line = "rx y -o got" if way == "table" else f"rx a -o got --learn-from {way}"
    assert "checksum" in cli(line, code=2).err
    assert Path("got").read_bytes() == random_bytes(200)


@pytest.mark.parametrize("line", ["correlate a -o -", "channel a -o - --clock-ppm 9"])
def test_pipe_gets_all_that_came_before_a_read_error(line, capfdbinary):
    run_chain(source(noise(5000, np.complex64)), diruwb.recording_sink("a", BASEBAND))
    cli(line)
    whole, meta = capfdbinary.readouterr().out, Path("a.sigmf-meta")
    meta.write_text(re.sub("[0-9a-f]{128}", "0" * 128, meta.read_text()))
    cli(line, code=2)
    assert capfdbinary.readouterr().out == whole != b""


def test_pipe_that_fails_gives_its_bytes_first():
    class Failing(io.FileIO):
        def read1(self, size):
            if data := self.read(size):
                return data
            raise ConnectionResetError

    Path("a").write_bytes(b"0123456789")
    with Failing("a") as stream:
        pipe = LivePipe(stream, 4)
        assert pipe.read(100) == b"01234567"
        with pytest.raises(ConnectionResetError):
            pipe.read(100)


@pytest.mark.parametrize("rest", ["nothing", "silence", "noise"])
def test_symbols_that_never_came_are_not_decided(rest, monkeypatch):
    frame = transmit(random_bytes(1000), BASEBAND, 1000)
    frame[700 * 22 :] = 0
    air = frame + 0.03 * noise(len(frame), np.complex64) * (rest == "noise")
    decided, decide = [], Rounds._decide

    def counting(rounds, model, begin, end, *limits):
        decided.append(end - begin)
        decide(rounds, model, begin, end, *limits)

    monkeypatch.setattr(Rounds, "_decide", counting)
    (got,) = receive(air[: 700 * 22] if rest == "nothing" else air, BASEBAND, learn_from=WAYS[1])
    assert (got.crc_ok, got.length) == (False, 1000) and sum(decided) < 4000


@pytest.mark.parametrize("rest", ["nothing", "noise"])
def test_silence_is_not_equalized_from_the_samples_either(rest, monkeypatch):
    frame = transmit(random_bytes(1000), BASEBAND, 1000, fec="1/2")
    frame[700 * 22 :] = 0
    air, windows = 1e-3 * (frame + 0.03 * noise(len(frame), np.complex64)), []

    def counting(kernels, observations):
        windows.append(len(observations))
        return np.ones((len(observations), kernels.shape[1] - 1))

    (got,) = receive(air[: 700 * 22] if rest == "nothing" else air, BASEBAND, detector=counting)
    assert (got.crc_ok, got.length) == (False, 1000) and 0 < sum(windows) < 300  # of 2,000


def test_code_mends_a_cut_frame_and_a_lowered_gain_is_no_cut():
    frame = transmit(random_bytes(300), BASEBAND, 300, fec="1/2")
    share, hiss = np.linspace(0, 1, len(frame)), 0.03 * noise(len(frame), np.complex64)
    for air in (frame * (share < 0.75) + hiss, (frame + hiss) * np.where(share < 0.4, 1, 0.4)):
        for options in ({"learn_from": "correlations"}, {"detector": "sdp"}):
            (got,) = receive(air, BASEBAND, **options)
            assert got.payload == random_bytes(300) and got.crc_ok


@pytest.mark.parametrize("level", [1e-9, 0.002, 1000])
@pytest.mark.parametrize(
    ("flags", "part"),
    [
        ("-o b.ci8", "i1"),
        ("-o b.ci32", "<i4"),
        ("-o - --datatype ci16", "<i2"),
        ("-o b.cf32 --adc-bits 8", "<f4"),
    ],
)
def test_channel_fits_any_level_into_its_bits(level, flags, part, capfdbinary):
    samples = transmit(b"level", BASEBAND) * np.float32(level)
    samples.tofile("a.cf32")
    assert cli(f"channel a.cf32 {RAW} --channel flat {flags}").err.count("\n") == 1
    data = capfdbinary.readouterr().out or Path(flags.split()[1]).read_bytes()
    got, sent = np.frombuffer(data, part).astype(float), samples.view(np.float32)
    top = abs(sent).max() if part == "<f4" else np.iinfo(part).max
    assert 0.98 < abs(got).max() / top < 1.01 and np.corrcoef(got, sent)[0, 1] > 0.9999


@pytest.mark.parametrize(("level", "words"), [(0.002, "too faint for 8 bits"), (1000, "clipped")])
def test_channel_names_the_range_that_a_pipe_needs(level, words, monkeypatch):
    (transmit(b"level", BASEBAND) * np.float32(level)).tofile("a.cf32")

    def channel(*flags, code=0):
        with Path("a.cf32").open() as pipe:
            monkeypatch.setattr("sys.stdin", pipe)
            return cli(f"channel - {RAW} --channel flat -o b.ci8", *flags, code=code).err

    said = channel(code=1)
    assert words in said and not Path("b.ci8").exists()
    assert words in channel("--full-scale", 1)
    assert words not in channel("--full-scale", said.partition("--full-scale ")[2].split(",")[0])
    assert abs(np.fromfile("b.ci8", np.int8).astype(int)).max() in (126, 127)


def times(*seconds_at):
    return [tag(at, "rx_time", stamp(1_800_000_000, seconds)) for at, seconds in seconds_at]


@pytest.mark.parametrize("scale", [1, 2])
def test_recording_sink_states_a_radios_overflows(scale, caplog):
    rate = 2.001e6  # the nearest that this radio has
    tags = times((0, 0), (4000, 4000 / rate), (6000, 6500 / rate), (9000, 9400 / rate))
    tags += [tag(0, "rx_rate", rate), tag(0, "rx_freq", 9e8), tag(6000, "rx_freq", 8e8)]
    end = diruwb.recording_sink("a", SLOW, sample_rate=scale * 2e6)
    run_chain(source(noise(10_000, np.complex64), tags), end)
    assert [list(capture.values()) for capture in captures_of("a")] == [
        [0, 0, 9e8],
        [6000 * scale, 6500 * scale, 8e8],
        [9000 * scale, 9400 * scale, 8e8],
    ]
    (said,) = caplog.messages
    assert f"2 gaps ({500 * scale} samples are missing" in said and end.samples == 10_000 * scale


def test_sink_warns_of_what_its_format_cannot_state(caplog):
    tags = [*times((0, 0), (50, 0.5)), tag(0, "rx_rate", 4e6)]
    run_chain(source(np.full(99, 2, np.complex64), tags), diruwb.recording_sink("a.ci8", SLOW))
    gap, rate, clipping = caplog.messages
    assert "999950 samples are missing" in gap and "only SigMF can state" in gap
    assert "states 4e+06 S/s" in rate and "100 % of the signal is clipped" in clipping


def test_correlation_sink_states_them_in_rows():
    tags = times((0, 0), (40, 40 / SLOW.bit_rate), (70, 100 / SLOW.bit_rate))
    run_chain(source(noise(400).reshape(-1, 4), tags), diruwb.correlation_sink("y", SLOW))
    assert [list(capture.values()) for capture in captures_of("y")] == [[0, 0], [70, 100]]
