# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF, .npy and raw recordings, and other people's files of every kind."""

import hashlib
import json
import os
import tarfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import sigmf
from gnuradio import diruwb
from helpers import DIRUWB, cli, finish, noise, spawn
from hypothesis import given
from hypothesis import strategies as st
from properties import seeded
from reading import samples_of


def write(data, captures=({"core:sample_start": 0},), **fields):
    fields = {"version": "1.2.0", "datatype": "rf32_le", "sample_rate": 20e9} | fields
    fields = {f"core:{key}": value for key, value in fields.items()}
    metadata = {"global": fields, "captures": captures, "annotations": []}
    Path("a.sigmf-meta").write_text(json.dumps(metadata))
    Path("a.sigmf-data").write_bytes(bytes(data))


@pytest.mark.parametrize(
    ("name", "rate", "samples", "head"),
    [
        ("keysight/scope_0.csv", 1e6, 1999, [0.13996231, 0.13292714, 0.17664573]),
        ("rigol/DS1054Z-A.csv", 2e9, 1200, [3.28, 3.28, 3.2]),
        ("rigol/DS1102E-B.csv", 5e7, 600, [4.4, 4.32, 4.32]),
        ("rigol/DS1052E.csv", 5e8, 8192, [1.72, -4.52, -4.6]),
        ("rohde-schwarz/rs_rtp_01.Wfm.csv", None, 4000, [-0.031620555, 0, 0.015810277]),
        ("rohde-schwarz/rs_rtp_04.Wfm.csv", 4e10, 4000, [-0.000286438, -0.000289526, -0.000277176]),
        ("tektronix/analog_waveform_head.csv", 2.5e10, 5000, [-0.148, -0.148, -0.152]),
        ("siglent/readme_excerpt.csv", 1e8, 7, [-0.194, -0.192, -0.192]),
        ("raw/mil1553.rf32", None, 32768, [-0.012025551, -0.030396778, 0.0890162]),
        ("sigmf-ci16/*.sigmf-meta", 640_000, 128_000, [[-5, -1], [-2, 1], [1, 1]]),
        ("sigmf-two-channel/*.sigmf-meta", 48_000, 48_000, [-1, 2, -2]),
        ("sigmf-ru8/*.sigmf-meta", None, 2048, [137, 10, 146]),
        ("sigmf-three-captures/*.sigmf-meta", None, 1700, [[1000, 0], [999, 12], [999, 25]]),
    ],
)
def test_other_peoples_files(shared, name, rate, samples, head):
    (path,) = (shared / "data/recordings").glob(name)
    outcome = cli("info --json", path)
    assert (outcome.json["sample_rate"], outcome.json["samples"]) == (rate, samples)
    np.testing.assert_allclose(outcome.json["head"], head, rtol=1e-6)
    assert ("--sample-rate" in outcome.err) == (rate is None)


@seeded(150)
@given(
    st.sampled_from("rc"),
    st.sampled_from(["f32", "f64", "i8", "i16", "i32", "u8", "u16", "u32"]),
    st.sampled_from(["le", "be"]),
    st.integers(1, 3),
    st.lists(st.tuples(st.integers(0, 9), st.integers(1, 40)), min_size=1, max_size=4),
    st.integers(0, 5),
)
def test_any_sigmf_layout(kind, part, order, signals, captures, trailing):
    bits, count = int(part[1:]), sum(length for _, length in captures)
    steps = np.random.default_rng(count).integers(-128, 128, (count, signals, 1 + (kind == "c")))
    stored = steps / 128 if part[0] == "f" else (steps + 128 * (part[0] == "u")) << bits - 8
    stored = stored.astype(f"{'<' if order == 'le' else '>'}{part[0]}{bits // 8}")
    data, listed, start = b"", [], 0
    for header, length in captures:
        data += b"\xff" * header + stored[start : start + length].tobytes()
        listed.append({"core:sample_start": start, "core:header_bytes": header})
        start += length
    data += b"\xff" * trailing
    datatype = kind + part + f"_{order}" * (bits > 8)
    checksum = hashlib.sha512(data).hexdigest()
    write(
        data,
        listed,
        datatype=datatype,
        num_channels=signals,
        trailing_bytes=trailing,
        sha512=checksum,
    )
    wanted = steps[:, -1] @ [1, 1j][: steps.shape[2]] / 128
    np.testing.assert_array_equal(samples_of("a", signal=signals), wanted)


def test_sigmf_signals_that_are_not_read_are_named():
    write(noise(100).data, num_channels=2)
    assert "holds 2 signals (1, 2): reading 1" in cli("info a").err
    assert cli("info a --signal 2").err == ""


def test_pair_by_either_name_and_archive():
    write(noise(100).data)
    sigmf.fromfile("a.sigmf-meta").archive("packed.sigmf")
    for name in ("a", "a.sigmf-meta", "a.sigmf-data", "packed.sigmf"):
        np.testing.assert_array_equal(samples_of(name), noise(100))


def test_archive_is_read_without_unpacking():
    write(noise(100).data)
    Path("inner").mkdir()
    with tarfile.open("inner/b.sigmf", "w") as archive:
        for ending in ("meta", "data"):
            archive.add(f"a.sigmf-{ending}", f"../outside.sigmf-{ending}")
    before = set(Path().rglob("*"))
    np.testing.assert_array_equal(samples_of("inner/b.sigmf"), noise(100))
    assert set(Path().rglob("*")) == before


def test_harmless_breach_of_the_schema_is_a_warning():
    write(bytes(8), [{"core:sample_start": 0, "core:datetime": "yesterday"}])
    outcome = cli("info a --json")
    assert outcome.json["samples"] == 2 and "breaks the SigMF schema" in outcome.err


@pytest.mark.parametrize(
    ("data", "fields", "cause"),
    [
        (bytes(8), {"sha512": "0" * 128}, "checksum"),
        (bytes(10), {"sha512": hashlib.sha512(bytes(12)).hexdigest()}, "checksum"),
        (bytes(8), {"datatype": "cf32_le"}, "holds complex samples, but the link needs real"),
        (bytes(8), {"datatype": "rf24"}, "unknown datatype"),
        (bytes(8), {"sample_rate": 2e9}, "too low for the link"),
        (bytes(8), {"sample_rate": 1e15}, "limit of resampling"),
        (bytes(8), {"sample_rate": None}, "give --sample-rate"),
        (bytes(8), {"num_channels": 10**9}, "1 to 1024"),
        (bytes(8), {"trailing_bytes": 10**15}, "do not fit"),
        (bytes(8), {"dataset": "../elsewhere"}, "same folder"),
    ],
)
def test_bad_sigmf_names_its_fault(data, fields, cause):
    write(data, **fields)
    assert cause in cli("rx a -o got", code=2).err
    assert not Path("got").exists()


def test_real_samples_for_a_complex_link():
    write(bytes(8), sample_rate=998.4e6)
    assert (
        "holds real samples, but the link needs complex" in cli("rx a --link baseband", code=2).err
    )


@pytest.mark.parametrize("dtype", ["<f4", ">f8", "<c8", ">c16", "<i2", "u1"])
@pytest.mark.parametrize("arrange", [np.copy, np.transpose, np.asfortranarray])
def test_npy(dtype, arrange):
    values = np.arange(40).reshape(20, 2)
    np.save("a.npy", arrange(values.astype(dtype)))
    wanted = {"<i2": values / 32768, "u1": values / 128 - 1}.get(dtype, values)
    np.testing.assert_array_equal(samples_of("a.npy", signal=2), wanted[:, 1])


@pytest.mark.parametrize("name", ["a.ci16", "a.sigmf-data", "a.npy", "-"])
def test_file_cut_within_a_sample_gives_its_frames_and_one_warning(name):
    Path("sent").write_bytes(b"whole")
    cli("tx sent -o whole.ci16 --link baseband")
    data = Path("whole.ci16").read_bytes()
    Path("a.ci16").write_bytes(data[:-5])
    write(data[:-5], datatype="ci16_le", sample_rate=998.4e6)
    np.save("a.npy", np.frombuffer(data, "<i2").astype(np.float32).view(np.complex64))
    os.truncate("a.npy", Path("a.npy").stat().st_size - 11)
    line = f"rx {name} -o got --link baseband --sample-rate 998.4e6"
    if name == "-":
        with Path("a.ci16").open() as cut:
            outcome = finish(spawn(*DIRUWB, *line.split(), "--input-datatype", "ci16", stdin=cut))
    else:
        outcome = cli(line, "--annotate", "copy.sigmf-meta")  # which reads the file twice
        assert cli("info copy --json").json["samples"] == len(data) // 4 - 2
    assert outcome.code == 0 and Path("got").read_bytes() == b"whole"
    assert " is cut " in outcome.err and outcome.err.count("\n") == 1


def test_checksum_covers_the_part_of_a_sample_at_the_end():
    data = noise(3).tobytes()[:-1]
    write(data, sha512=hashlib.sha512(data).hexdigest())
    np.testing.assert_array_equal(samples_of("a"), noise(3)[:2])


def test_cut_npy_gives_what_is_left_of_each_signal():
    values = np.arange(60, dtype=np.float32).reshape(3, 20)
    for name, array in (("rows.npy", values), ("columns.npy", values.T.copy())):
        np.save(name, array)
        os.truncate(name, Path(name).stat().st_size - 25 * 4 - 1)
    np.testing.assert_array_equal(samples_of("columns.npy", signal=2), values[1, :11])
    np.testing.assert_array_equal(samples_of("rows.npy", signal=1), values[0])
    np.testing.assert_array_equal(samples_of("rows.npy", signal=2), values[1, :14])
    assert "no sample of signal 3 is left" in cli("info rows.npy --signal 3", code=2).err


def test_pickle_in_npy_is_refused():
    np.save("a.npy", np.array([{}]), allow_pickle=True)
    assert "holds object" in cli("info a.npy", code=2).err


def test_raw_file_takes_its_type_from_the_flag_the_name_or_the_link():
    for name in ("a.dat", "a.ci16"):
        Path(name).write_bytes(np.array([0, 16384, 0, -16384], "<i2").tobytes())
    assert cli("info a.dat --json").json["head"] == [2, -2]
    assert cli("info a.dat --json --link baseband").json["head"] == [[2, -2]]
    assert cli("info a.ci16 --json").json["head_scaled"] == [[0, 0.5], [0, -0.5]]
    assert cli("info a.dat --json --input-datatype ri16_be").json["head"] == [0, 64, 0]


@seeded(400)
@given(
    st.sampled_from(["a.sigmf-meta", "b.sigmf", "c.npy"]),
    st.lists(st.tuples(st.integers(0, 3000), st.integers(0, 3), st.binary(max_size=3)), max_size=3),
)
def test_damaged_file_is_read_or_refused_but_never_crashes(name, edits):
    write(noise(16).data, [{"core:sample_start": 0, "core:header_bytes": 8}], num_channels=2)
    with tarfile.open("b.sigmf", "w", format=tarfile.USTAR_FORMAT) as archive:
        for ending in ("meta", "data"):
            os.utime(f"a.sigmf-{ending}", (0, 0))  # the same bytes in every run
            archive.add(f"a.sigmf-{ending}")
    np.save("c.npy", noise(16))
    data = Path(name).read_bytes()
    for at, length, new in edits:
        data = data[: at % len(data)] + new + data[at % len(data) + length :]
    Path(name).write_bytes(data)
    with suppress(diruwb.InputError):
        assert len(samples_of(name)) <= 64
