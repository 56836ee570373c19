# SPDX-License-Identifier: GPL-3.0-or-later
"""Signals that lie off a recording's centre, and parts of recordings."""

import json
import os
import re
import threading
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import diruwb
from gnuradio.diruwb.files.mixing import mixed_down
from helpers import cli, noise, run_chain, sink, tags_of
from room import band, noisy, sent
from scipy.signal import resample_poly

LINK, RATE = diruwb.Link.load("baseband@2e6"), 8e6
RX = "rx --link baseband@2e6 --json"
FRAME = sent(LINK, 1, 8).astype(complex)
START = 4 * 150 * LINK.symbol_samples  # of that frame at RATE
ONE_PULSE = LINK.replace(delays_samples=[8], code=[1], pulse_width_samples=8)


def mixed_up(samples, cycles):
    return samples * np.exp(2j * np.pi * cycles * np.arange(len(samples)))


def air(offset_hz, samples=FRAME):
    """A recording at RATE, with noise all over its band."""
    return noisy(LINK, mixed_up(resample_poly(samples, 4, 1), offset_hz / RATE), 16)


def write(samples, *captures, rate=RATE):
    """SigMF. A capture is its first sample, its frequency, and the samples lost so far."""
    kind = "cf32_le" if np.iscomplexobj(samples) else "rf32_le"
    samples.astype("c8" if kind == "cf32_le" else "f4").tofile("a.sigmf-data")
    fields = {"core:datatype": kind, "core:sample_rate": rate, "core:version": "1.2.0"}
    listed = [
        {"core:sample_start": start, "core:frequency": hz, "core:global_index": start + lost}
        for start, hz, lost in captures
    ]
    metadata = {"global": fields, "captures": listed, "annotations": []}
    Path("a.sigmf-meta").write_text(json.dumps(metadata))


def streamed(link=LINK, **settings):
    end = run_chain(diruwb.recording_source("a", link, **settings), sink(link.dtype))
    return np.array(end.data(), link.dtype)


def error_db(got, wanted):
    return 20 * np.log10(np.linalg.norm(got[: len(wanted)] - wanted) / np.linalg.norm(wanted))


def named_offset(outcome):
    found = re.search(r"--offset-hz (\S+?)\.?\s", outcome.err)
    return float(found[1]) if found else None


def starts(outcome):
    return [frame["start_sample"] for frame in outcome.json["frames"] if frame["crc_ok"]]


def pipe_of(data, name="pipe", then=None):
    """A named pipe, which stays open until the event `then`."""

    def feed():
        with open(name, "wb") as stream:  # noqa: PTH123
            stream.write(data)
            stream.flush()
            assert then is None or then.wait(20)

    os.mkfifo(name)
    threading.Thread(target=feed, daemon=True).start()
    return name


def test_phase_is_exact_far_into_a_file_however_it_is_cut():
    ones, far = np.ones(1000, np.complex64), 10**11 + 77
    whole = mixed_down(ones, far, 123 / 1000)
    wanted = np.exp(-2j * np.pi * (123 * (far + np.arange(1000)) % 1000) / 1000)
    np.testing.assert_allclose(whole, wanted, atol=1e-4)
    np.testing.assert_array_equal(mixed_down(ones[333:], far + 333, 123 / 1000), whole[333:])


def test_a_part_is_mixed_as_in_the_whole():
    samples = noise(5000, np.complex64)
    write(mixed_up(samples, 0.15), rate=2e6)
    got = streamed(offset_hz=3e5, start_sample=1234, length_samples=2000)
    np.testing.assert_allclose(got, samples[1234:3234], atol=1e-5)


@pytest.mark.parametrize(
    ("link_rate", "offset_hz"),
    [(9600, 1500), (9600, -1500), (9600, 22500), (48000, 6000), (48000, 19000), (76800, 12000)],
)
def test_real_recording_gives_the_signal_without_its_mirror_image(link_rate, offset_hz):
    link = ONE_PULSE.replace(sample_rate=link_rate, pulse_reach_samples=128)
    impulses = np.zeros(8000, complex)
    impulses[2000:6000:8] = noise(500, np.complex64)
    signal = np.convolve(impulses, link.pulse)
    at_48k = resample_poly(signal, 48000, link_rate, window=("kaiser", 10))
    write(mixed_up(at_48k, offset_hz / 48000).real, rate=48000)
    assert error_db(streamed(link, offset_hz=offset_hz), signal[:8000]) < -50


@pytest.mark.parametrize("name", ["a.wav", "a.npy", "a.csv", "a.raw --input-datatype rf32_le"])
def test_real_files_are_read_for_a_complex_link(name):
    samples = air(2e6).real / 8
    soundfile.write("a.wav", samples, int(RATE))
    np.save("a.npy", samples)
    samples.tofile("a.raw")
    if name == "a.csv":
        np.savetxt(name, samples, "%.4f")
    line = f"{RX} {name} --sample-rate 8e6"
    offset_hz = named_offset(cli(line, code=2))
    assert offset_hz == pytest.approx(2e6, abs=5e4)
    assert starts(cli(line, "--offset-hz", offset_hz)) == [pytest.approx(START, abs=4)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--offset-hz 4.1e6", "must be -4000000 to 4000000"),
        ("--offset-hz nan", "finite"),
        ("--start-sample -1", "the start"),
        ("--start-sample 1000", "beyond the 1000 samples"),
        ("--start-sample 1000 --learn-from correlations", "beyond the 1000 samples"),
        ("--length-samples 0", "the length"),
    ],
)
def test_refusals(flags, cause):
    write(noise(1000, np.complex64))
    assert cause in cli(f"{RX} a {flags}", code=2).err


def test_a_real_link_takes_no_offset():
    write(noise(1000), rate=20e9)
    assert "complex link" in cli("rx a --offset-hz 1e9", code=2).err


@pytest.mark.parametrize("stated_hz", [2.5e6, -1e6, 3e5])
@pytest.mark.parametrize("at_carrier", [True, False])
@pytest.mark.parametrize("carrier_hz", [LINK.carrier_hz, 2.4e9])
def test_samples_choose_between_centre_and_carrier(carrier_hz, at_carrier, stated_hz):
    link, offset_hz = LINK.replace(carrier_hz=carrier_hz), stated_hz * at_carrier
    samples = air(offset_hz)
    write(samples + 3, (0, carrier_hz - stated_hz, 0))  # with a radio's DC offset
    end = run_chain(diruwb.recording_source("a", link), sink(link.dtype))
    assert tags_of(end, "rx_freq") == [(0, carrier_hz - stated_hz + offset_hz)]
    np.testing.assert_array_equal(end.data(), streamed(link, offset_hz=offset_hz))


@pytest.mark.parametrize("offset_hz", [0, 2.5e6])
def test_rx_is_not_misled_by_a_stronger_neighbour(offset_hz):
    samples = air(offset_hz)
    neighbour = band(LINK, len(samples), (2.5e6 - offset_hz) / RATE, 0.18, 30)
    write(samples + neighbour, (0, LINK.carrier_hz - 2.5e6, 0))
    assert cli(f"{RX} a").json["frames_ok"] == 1
    cli(f"{RX} a --offset-hz 0", code=int(offset_hz != 0))


def test_each_capture_has_its_own_offset_and_positions_stay_the_files():
    parts, hz = [air(2e6), air(-2.5e6), air(0)], LINK.carrier_hz
    size = len(parts[0])
    write(np.concatenate(parts), (0, hz - 2e6, 0), (size, hz + 2.5e6, 50), (2 * size, 1e9, 90))
    assert starts(cli(f"{RX} a")) == pytest.approx(START + size * np.arange(3), abs=4)
    outcome = cli(f"{RX} a --annotate b.sigmf-meta --start-sample", size + 101)
    assert starts(outcome) == pytest.approx(START + size * np.arange(1, 3), abs=4)
    assert outcome.json["gaps"] == [{"at": 2 * size, "missing": 40}]
    assert Path("b.sigmf-data").read_bytes() == Path("a.sigmf-data").read_bytes()
    first, last = json.loads(Path("b.sigmf-meta").read_text())["annotations"]
    assert [first["core:sample_start"], last["core:sample_start"]] == starts(outcome)
    middle = (first["core:freq_lower_edge"] + first["core:freq_upper_edge"]) / 2
    assert middle == pytest.approx(hz, abs=100)
    assert first["diruwb:carrier_offset_hz"] == pytest.approx(-2.5e6, abs=100)


def test_annotated_copy_of_a_real_recording_decodes():
    write(air(2e6).real, (0, 0, 0))
    cli(f"{RX} a --offset-hz 2e6 --annotate b.sigmf-meta")
    assert cli("rx b --json").json["frames_ok"] == 1


def test_pipe_that_states_its_frequency_needs_no_flag():
    name = pipe_of(air(2.5e6).tobytes(), "gqrx_20260101_100000_3991100000_8000000_fc.raw")
    assert starts(cli(RX, name)) == [pytest.approx(START, abs=4)]


@pytest.mark.parametrize("flags", ["", "--learn-from correlations", "--no-remove-interference"])
def test_rx_names_the_offset_of_a_burst_and_none_for_noise(flags):
    write(air(-2.7e6, np.pad(4 * FRAME, 100_000)))
    offset_hz = named_offset(cli(f"{RX} a {flags}", code=1))
    assert offset_hz == pytest.approx(-2.7e6, abs=5e4)
    cli(f"{RX} a {flags} --offset-hz", offset_hz)
    write(noise(100_000, np.complex64))
    assert cli(f"{RX} a {flags}", code=1).json["likely_causes"] == []


def test_rx_names_the_offset_in_a_real_pipe():
    line = f"{RX} --sample-rate 8e6 --input-datatype rf32_le --offset-hz 1e6"
    outcome = cli(line, pipe_of(air(3e6).real.tobytes()), code=1)
    assert named_offset(outcome) == pytest.approx(3e6, abs=5e4)


def test_reading_a_pipe_stops_at_the_length():
    samples, done = air(0), threading.Event()
    line = f"{RX} --sample-rate 8e6 --start-sample 500 --length-samples {len(samples) - 500}"
    outcome = cli(line, pipe_of(samples.tobytes(), then=done))
    done.set()
    assert starts(outcome) == [pytest.approx(START, abs=4)]


def test_correlate_mixes_and_a_table_is_cut_in_rows():
    write(air(2e6, np.tile(4 * FRAME, 2)))
    cli("correlate a --link baseband@2e6 --offset-hz 2e6 -o y.npy")
    line = f"{RX} y.npy --correlations"
    _, second = starts(cli(line))
    assert starts(cli(line, "--start-sample", second - 100)) == [second]
    assert "is for samples" in cli(line, "--offset-hz", 1, code=2).err
    part = diruwb.correlation_source("y.npy", LINK, start_sample=7, length_samples=9)
    rows = run_chain(part, sink(vlen=4)).data()
    np.testing.assert_array_equal(rows, np.load("y.npy")[7:16].ravel())
