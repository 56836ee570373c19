# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF against its specification: frequencies, gaps, extensions, archives and collections."""

import io
import json
import re
import struct
import tarfile
import tracemalloc
import zipfile
from contextlib import suppress
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import diruwb
from gnuradio.diruwb.files.annotations import write_annotated
from gnuradio.diruwb.files.reader import open_recording
from gnuradio.diruwb.receive.frame import Frame
from helpers import (
    BASEBAND,
    REFERENCE,
    ROOT,
    cli,
    noise,
    random_bytes,
    run_chain,
    sink,
    source,
    tag,
    tags_of,
    transmit,
)
from reading import samples_of
from scipy.signal import welch

PAYLOAD = random_bytes(64)
PAIR = ("a.sigmf-meta", "a.sigmf-data")


def core(**values):
    return {f"core:{key}": value for key, value in values.items()}


def write(data, *captures, **values):
    datatype = "cf32_le" if np.iscomplexobj(data) else "rf32_le"
    values = {"version": "1.2.0", "datatype": datatype, "sample_rate": 20e9} | values
    metadata = {"global": core(**values), "captures": captures, "annotations": []}
    Path(PAIR[0]).write_text(json.dumps(metadata))
    Path(PAIR[1]).write_bytes(data.tobytes())


def stored(name):
    """The metadata of a recording that the sigmf package finds valid."""
    sigmf.fromfile(f"{name}.sigmf-meta").validate()
    return json.loads(Path(f"{name}.sigmf-meta").read_text())


def four_frames(link):
    """The samples, and those in a frame with the silence after it."""
    samples = transmit(PAYLOAD, link, 16)
    return samples, len(samples) // 4


def with_gap(link, rate=None, lost=(1.8, 1.9), **first):
    """Four frames, of which the part between those two places is lost."""
    samples, _ = four_frames(link)
    if rate:
        run_chain(source(samples), diruwb.recording_sink("fast.raw", link, sample_rate=rate))
        samples = np.fromfile("fast.raw", link.dtype)
    period = len(samples) / 4
    begin, end = (round(place * period) for place in lost)
    write(
        np.delete(samples, slice(begin, end)),
        core(sample_start=0, global_index=7000, **first),
        core(sample_start=begin, global_index=7000 + end, **first),
        sample_rate=rate or link.sample_rate,
    )
    return period, begin, end - begin


@pytest.mark.parametrize("stated", [2.45e9, 0, None])
@pytest.mark.parametrize("fault", [{}, {"datetime": "yesterday"}], ids=["valid", "not valid"])
def test_frequency_is_kept_and_none_is_invented(stated, fault):
    wanted = core(sample_start=0) | ({} if stated is None else core(frequency=stated))
    write(transmit(b"tuned", BASEBAND), wanted | core(**fault), sample_rate=998.4e6)
    assert open_recording("a").centre_hz == stated
    cli("channel a -o air --link baseband --channel flat --delay-samples 500")
    cli("rx a --link baseband --annotate copy")
    assert stored("air")["captures"] == stored("copy")["captures"] == [wanted]
    if stated:
        assert stored("copy")["global"]["diruwb:link"]["carrier_hz"] == stated


def test_delay_error_turns_the_carrier_that_the_recording_states():
    write(noise(2200, np.complex64), core(sample_start=0, frequency=2.45e9), sample_rate=998.4e6)
    Path("tuned.toml").write_text('preset = "baseband"\ncarrier_hz = 2.45e9')
    for link in ("baseband", "tuned.toml"):
        cli(f"correlate a -o {link}.npy --link {link} --delay-error-ns 0.1")
    np.testing.assert_array_equal(np.load("baseband.npy"), np.load("tuned.toml.npy"))


def test_raw_capture_gets_no_frequency():
    transmit(b"raw", BASEBAND).tofile("a.cf32")
    for line in ("rx a.cf32 --annotate new", "channel a.cf32 -o new"):
        cli(line, *["--link", "baseband", "--sample-rate", "998.4e6"])
        assert stored("new")["captures"] == [core(sample_start=0)]


def test_sink_writes_the_frequency_that_it_is_told():
    tags = [tag(0, "rx_freq", 2.45e9), tag(30, "rx_freq", 2.45e9), tag(60, "rx_freq", 915e6)]
    tags.append(tag(70, "rx_freq", "no number"))
    for given, options, wanted in (
        (
            tags,
            {},
            [core(sample_start=0, frequency=2.45e9), core(sample_start=60, frequency=915e6)],
        ),
        (tags, {"centre_hz": 5.8e9}, [core(sample_start=0, frequency=5.8e9)]),
        ([], {}, [core(sample_start=0)]),
    ):
        samples = source(noise(100, np.complex64), given)
        run_chain(samples, diruwb.recording_sink("a", BASEBAND, **options))
        assert stored("a")["captures"] == wanted


@pytest.mark.parametrize("name", ["reference", "fcc", "baseband"])
def test_annotation_spans_the_band_that_the_signal_has(name):
    link = diruwb.Link.load(name)
    samples, centre_hz = transmit(PAYLOAD, link), 2.45e9 * link.complex_samples
    pilots = samples[: 392 * link.symbol_samples]  # whose spectrum has no lines
    hertz, power = welch(pilots, link.sample_rate, nperseg=64, detrend=False, return_onesided=False)
    band = hertz[(power > power.max() / 10) & (link.complex_samples | (hertz >= 0))]
    write(samples, core(sample_start=0, frequency=centre_hz), sample_rate=link.sample_rate)
    cli(f"rx a --link {name} --annotate copy")
    (marked,) = stored("copy")["annotations"]
    edges = [marked[f"core:freq_{side}_edge"] - centre_hz for side in ("lower", "upper")]
    assert edges == pytest.approx([band.min(), band.max()], abs=link.sample_rate / 40)


def test_annotation_lies_at_the_frequency_of_its_own_capture():
    samples, period = four_frames(BASEBAND)
    captures = [core(sample_start=0, frequency=3e9), core(sample_start=2 * period - 9)]
    write(samples, *captures, sample_rate=998.4e6)
    cli("rx a --link baseband --annotate copy")
    marks = stored("copy")["annotations"]
    middles = [(a["core:freq_lower_edge"] + a["core:freq_upper_edge"]) / 2 for a in marks]
    assert middles == pytest.approx([3e9, 3e9, 0, 0], abs=1e4)


@pytest.mark.parametrize(
    ("captures", "offset", "told"),
    [
        (
            [(0, 0), (50, 1050)],
            0,
            r"a gap \(1000 samples are missing before .* its core:global_index",
        ),
        ([(0, None), (50, 51), (70, 75)], 0, "2 gaps .1 samples .* 50, 4 samples .* sample 70"),
        ([(900, 900), (950, 2**62)], 900, f"{2**62 - 950} samples are missing before sample 50"),
        ([(0, 900), (50, 990)], 900, "40 samples are missing before sample 50"),
        ([(0, 10), (50, None)], 0, "the count goes back by 10 at sample 50"),
        ([(0, 10**12), (50, 10**12 + 50)], 0, "^$"),
        ([(20, 500)], 0, "^$"),
        ([(0, None), (50, None), (100, 999)], 0, "^$"),
    ],
)
def test_gaps_are_reported(captures, offset, told):
    listed = [
        core(sample_start=start) | ({} if index is None else core(global_index=index))
        for start, index in captures
    ]
    write(noise(100), *listed, offset=offset)
    outcome = cli("info a --json")
    assert re.search(told, outcome.err) and outcome.json["samples"] == 100
    assert bool(outcome.json["gaps"]) == bool(outcome.err)


def test_source_tags_its_pause_and_the_sink_takes_it_out_again():
    captures = [
        core(sample_start=0, global_index=0, frequency=1e9),
        core(sample_start=40, global_index=10**15, frequency=2e9),
    ]
    write(noise(100), *captures)
    end = run_chain(diruwb.recording_source("a"), sink())
    ((begin, missing),), ((resumed, _),) = (
        tags_of(end, f"diruwb_gap_{k}") for k in ("start", "end")
    )
    assert (begin, missing) == (40, 10**15 - 40)
    assert tags_of(end, "rx_freq") == [(0, 1e9), (resumed, 2e9)]
    with_pause = np.insert(noise(100), 40, np.zeros(resumed - begin))
    np.testing.assert_array_equal(end.data(), with_pause)
    for name in ("copy", "copy.raw"):
        run_chain(diruwb.recording_source("a"), diruwb.recording_sink(name))
    assert stored("copy")["captures"] == captures
    np.testing.assert_array_equal(samples_of("copy"), noise(100))
    np.testing.assert_array_equal(np.fromfile("copy.raw", np.float32), with_pause)


def test_no_frame_is_decoded_across_a_gap_though_its_samples_would_fit():
    samples, period = four_frames(BASEBAND)
    at = round(1.8 * period)
    captures = core(sample_start=0), core(sample_start=at, global_index=at + 1)
    write(samples, *captures, sample_rate=998.4e6)
    frames, recording = [], diruwb.recording_source("a", BASEBAND)
    run_chain(recording, diruwb.receiver(BASEBAND, on_frame=frames.append))
    assert [frame.crc_ok for frame in frames] == [True, False, True, True]
    places = [recording.timeline.in_file(f.start_sample, f.sample_count) for f in frames]
    assert [place[0] for place in places] == [k * period for k in range(4)]
    assert places[1] == (period, at - period, True)


def test_channel_and_correlate_state_the_gap_in_what_they_write():
    _, at, missing = with_gap(BASEBAND, frequency=2.45e9)
    cli("channel a -o air --link baseband --ebn0 30 --delay-samples 700")
    assert stored("air")["captures"] == [
        core(sample_start=0, global_index=0, frequency=2.45e9),
        core(sample_start=at + 700, global_index=at + 700 + missing, frequency=2.45e9),
    ]
    assert "a gap" in cli("correlate a -o y --link baseband").err
    row, rows = round(at / 22), round(missing / 22)
    assert stored("y")["captures"][1] == core(sample_start=row, global_index=row + rows)
    assert len(samples_of("y")) == pytest.approx(len(samples_of("a")) / 22, abs=2)


@pytest.mark.parametrize("offset", [0, 1000])
@pytest.mark.parametrize("headers", [[(5, 8)], [(5, 3), (12, 0), (17, 6)], [(0, 0), (9, 2)]])
def test_header_bytes_stand_where_their_capture_begins(headers, offset):
    data = noise(20).tobytes()
    for start, count in reversed(headers):
        data = data[: 4 * start] + b"\x7f" * count + data[4 * start :]
    captures = [core(sample_start=offset + start, header_bytes=count) for start, count in headers]
    write(np.frombuffer(data, np.uint8), *captures, offset=offset)
    np.testing.assert_array_equal(samples_of("a"), noise(20))


def extension(name, version, optional):
    return [{"name": name, "version": version, "optional": optional}]


@pytest.mark.parametrize(
    ("extensions", "cause"),
    [
        (extension("packing", "1.0.0", False), "requires the SigMF extension 'packing'"),
        (extension("packing", "1.0.0", "false"), "requires the SigMF extension 'packing'"),
        ({"packing": "v1.0"}, "requires the SigMF extension 'packing'"),
        (extension("diruwb", "1.4.0", True), "version 1.4.0 .* needs a newer gr-diruwb"),
        (extension("diruwb", "1.10.0", True), "needs a newer gr-diruwb"),
        (extension("diruwb", "v2", False), "needs a newer gr-diruwb"),
        (extension("diruwb", "next", True), "'next' is no version"),
        (extension("packing", "9.0.0", True), None),
        ({"packing": "optional"}, None),
        (extension("diruwb", "1.2.0", False), None),
        (extension("diruwb", "1.3.0", False), None),
    ],
)
def test_extensions(extensions, cause):
    write(noise(4), extensions=extensions, datatype="rf12_packed" if cause else "rf32_le")
    assert re.search(cause or "", cli("info a", code=2 if cause else 0).err)


@pytest.mark.parametrize(
    ("keys", "version"),
    [
        ({"file_id": None}, "1.0.0"),
        ({"detector": "sdp"}, "1.1.0"),
        ({"detector": "sdp", "frame_version": 2, "fec": "1/2", "file_id": 2**32 - 1}, "1.2.0"),
        ({"link_number": 1}, "1.3.0"),
    ],
)
def test_oldest_version_that_has_the_keys_is_declared(keys, version):
    write(noise(100), extensions=extension("antenna", "1.0.0", True))
    frame = {"status": "ok", "sequence": 0, "start_sample": 1, "sample_count": 9} | keys
    write_annotated("copy", open_recording("a"), REFERENCE, [frame])
    declared = stored("copy")["global"]["core:extensions"]
    assert declared == extension("antenna", "1.0.0", True) + extension("diruwb", version, True)
    assert len(samples_of("copy")) == 100


def test_document_has_every_key_of_a_frame():
    frame = Frame("ok", fit_db=1, rounds=1, notch_hz=1)
    keys = {*frame.metadata(), *(f.name for f in fields(Frame) if f.repr), "link", "correlations"}
    text = (ROOT / "docs/formats.md").read_text().partition("## The SigMF extension")[2]
    undocumented = {key for key in keys if f"| `{key}` |" not in text}
    assert undocumented == {"start_sample", "sample_count", "rx_time"}  # core has those


def pack(kind, names=PAIR, folder="a/"):
    """An archive's bytes, which are the same in every run."""
    packed = io.BytesIO()
    files = {folder + name: Path("a" + Path(name).suffix).read_bytes() for name in names}
    if kind in ("stored", "deflated", "bzip2"):
        with zipfile.ZipFile(packed, "w") as archive:
            for name, data in files.items():
                method = getattr(zipfile, f"ZIP_{kind.upper()}")
                archive.writestr(zipfile.ZipInfo(name), data, method)
    else:
        with tarfile.open(fileobj=packed, mode=f"w:{kind}") as archive:
            for name, data in files.items():
                entry = tarfile.TarInfo(name)
                entry.size, entry.mtime = len(data), 0.5  # which takes a pax header
                archive.addfile(entry, io.BytesIO(data))
    return packed.getvalue()


@pytest.mark.parametrize("folder", ["", "a/", "./deep/er/", "windows\\"])
@pytest.mark.parametrize("kind", ["stored", "deflated", "gz", "xz"])
def test_archives(kind, folder):
    write(noise(100))
    Path("b.sigmf").write_bytes(pack(kind, folder=folder))
    np.testing.assert_array_equal(samples_of("b.sigmf"), noise(100))


def test_collection_is_named_as_one():
    write(noise(4))
    streams = [{"name": "left", "hash": "0"}, ["right", "0"]]
    Path("a.sigmf-collection").write_text(json.dumps({"collection": core(streams=streams)}))
    with pytest.raises(diruwb.InputError, match=r"collection: .*left.sigmf-meta, right.sigmf-meta"):
        open_recording("a.sigmf-collection")
    Path("b.sigmf").write_bytes(pack("", [*PAIR, "b.sigmf-meta", "all.sigmf-collection"]))
    assert "a SigMF collection of 2 recordings" in cli("info b.sigmf", code=2).err


def test_what_cannot_be_read_is_refused_with_its_cause():
    write(noise(4), metadata_only=True)
    for data, cause in (
        (pack("bzip2"), "another method than Deflate"),
        (pack("stored", PAIR[:1]), "comes without samples"),
        (pack("stored", PAIR[1:]), "holds no .sigmf-meta file"),
        (pack("stored")[:-30], "no whole SigMF archive"),
    ):
        Path("b.sigmf").write_bytes(data)
        assert cause in cli("info b.sigmf", code=2).err


def damaged_copies(whole, kind):
    random = np.random.default_rng(1)
    for _ in range(25):
        yield whole[: random.integers(len(whole))]
        at = random.integers(len(whole) - 4)
        if kind:  # a plain tar file has no checksum of its contents
            yield whole[:at] + random.bytes(1) + whole[at + 1 :]
            yield whole[:at] + struct.pack("<I", 2**32 - 2) + whole[at + 4 :]
    for at in range(0, len(whole) * (not kind), 512):
        with suppress(tarfile.HeaderError):
            entry = tarfile.TarInfo.frombuf(whole[at : at + 512], "ascii", "strict")
            for entry.size in (2**33, 2**70, -512):
                yield whole[:at] + entry.tobuf(tarfile.GNU_FORMAT) + whole[at + 512 :]


@pytest.mark.parametrize("kind", ["stored", "deflated", "", "gz", "xz"])
def test_damaged_archive_gives_its_samples_or_one_line(kind, monkeypatch):
    monkeypatch.setattr(sigmf.validate, "validate", lambda _: None)  # which is slow
    write(noise(40))
    causes = []
    tracemalloc.start()
    try:
        for data in damaged_copies(pack(kind), kind):
            Path("b.sigmf").write_bytes(data)
            try:
                np.testing.assert_array_equal(samples_of("b.sigmf"), noise(40))
            except diruwb.InputError as error:
                causes.append(str(error))
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
    assert len(causes) > 10 and all("b.sigmf" in c and "\n" not in c for c in causes)
