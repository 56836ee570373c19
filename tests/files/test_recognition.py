# SPDX-License-Identifier: GPL-3.0-or-later
"""Which format a file is taken for, and what is not taken for samples."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from pathlib import Path

import h5py
import instruments as made
import numpy as np
import pytest
from gnuradio.diruwb.files.reader import open_recording
from helpers import ROOT, cli, noise, random_bytes
from reading import assert_holds, piped, refusal, stored

FLOATS = noise(2000)
TONE = np.sin(0.37 * np.arange(2000))


def zipped(name):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(zipfile.ZipInfo(name), FLOATS.tobytes())
    return packed.getvalue()


def hdf5():
    packed = io.BytesIO()
    with h5py.File(packed, "w") as file:
        file["x"] = FLOATS
    return packed.getvalue()


FOREIGN = {
    "a zip archive": zipped("a.dat"),
    "an Excel workbook": zipped("xl/workbook.xml"),
    "a NumPy .npz archive": zipped("x.npy"),
    "a tar archive": made.tar({"a.dat": FLOATS.tobytes()}),
    "gzip": gzip.compress(FLOATS.tobytes()),
    "xz": lzma.compress(FLOATS.tobytes()),
    "bzip2": bz2.compress(FLOATS.tobytes()),
    "an HDF5 file": hdf5(),
    "a PNG picture": (ROOT / "docs/images/flat.png").read_bytes(),
    "a PDF document": b"%PDF-1.7\n1 0 obj\n2 0 obj\n3 0 obj\n",
    "SigMF metadata": json.dumps({"global": {"core:datatype": "rf32_le"}}).encode(),
    "diruwb info --channel": b"! a sweep\n# GHz S MA R 50\n3.1 1 0 1 0 1 0 1 0\n",
    "a Touchstone file": "[Version] 2.0\r\n# Hz S RI R 50\r\n".encode("utf-16"),
}


@pytest.mark.parametrize("kind", FOREIGN)
def test_other_files_are_refused_as_what_they_are(kind):
    for path in (stored(FOREIGN[kind], name) for name in ("a.bin", "a.csv", "a.cf32")):
        assert kind in refusal(path)
    assert kind in refusal(piped(FOREIGN[kind]))


@pytest.mark.parametrize("ending", ["wfm", "trc", "isf", "mat", "npy", "sdriq", "iq.tar", "h5"])
def test_ending_without_its_content_needs_the_flag(ending):
    name = stored(FLOATS.tobytes(), f"a.{ending}")
    assert "does not begin as a" in refusal(name)
    assert_holds(name, FLOATS, None, datatype="rf32_le")


def test_flag_overrules_a_chance_pattern_but_no_signature():
    stored(b"\x1f\x8b\x08\x00" + bytes(range(100, 160)))
    assert cli("info capture --json --input-datatype ru8").json["head"] == [31, 139, 8]
    outcome = cli("info --json --input-datatype ru8", stored(made.sound()))
    assert outcome.json["format"] == "WAV" and "datatype given is not used" in outcome.err


@pytest.mark.parametrize("mode", ["w", "w:gz"])
def test_sigmf_archive_under_another_name(mode):
    fields = {"core:datatype": "rf32_le", "core:sample_rate": 5, "core:version": "1.0.0"}
    metadata = json.dumps({"global": fields, "captures": [], "annotations": []}).encode()
    data = made.tar({"a/a.sigmf-data": FLOATS.tobytes(), "a/a.sigmf-meta": metadata}, mode)
    assert_holds(stored(data, "a.bin"), FLOATS, 5)
    assert assert_holds(piped(data), FLOATS, 5).name == "pipe"


@pytest.mark.parametrize(
    "text",
    ["0.11,0.22,-0.33", "1 2 3 4 5", "1.5\n", "\u65f6\u95f4,\u7535\u538b\n0,1\n1,5\n2,3\n"],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_text_without_an_ending(text, encoding):
    assert open_recording(stored(text.encode(encoding))).format == "CSV"


def test_floats_under_the_ending_of_text():
    assert_holds(stored(FLOATS.tobytes(), "a.txt"), FLOATS, None)


NOT_FLOATS = {
    "rtl_sdr": ((127.5 + 4 * FLOATS).astype("u1"), "cu8"),
    "idle rtl_sdr": ((128 + FLOATS / 2).astype("u1"), "--input-datatype"),
    "loud unsigned bytes": ((128 + 120 * TONE).astype("u1"), "--input-datatype"),
    "bytes off centre": ((62 + 3 * FLOATS).astype("u1"), "--input-datatype"),
    "hackrf": ((10 * FLOATS).astype("i1"), "ci8"),
    "quiet shorts": ((30 * FLOATS).astype("<i2"), "ri16_le"),
    "loud shorts": ((30_000 * TONE).astype("<i2"), "ri16_le"),
    "12 bits, unsigned": ((2048 + 300 * FLOATS).astype("<u2"), "ri16_le"),
    "32 bits": ((1e5 * FLOATS).astype("<i4"), "integers"),
    "doubles": (TONE, "rf64_le"),
    "doubles of floats": (FLOATS.astype(float), "rf64_le"),
    "doubles of codes": (np.rint(100 * TONE), "rf64_le"),
    "big-endian": (FLOATS.astype(">f4"), "rf32_be"),
    "big-endian codes": (np.rint(100 * TONE).astype(">f4"), "rf32_be"),
    "random": (np.frombuffer(random_bytes(8000), "u1"), "random or compressed"),
}


@pytest.mark.parametrize("kind", NOT_FLOATS)
def test_other_numbers_are_not_read_as_floats(kind):
    values, advice = NOT_FLOATS[kind]
    after_silence = bytes(300_000) + values.tobytes() * 8
    for path in (stored(values.tobytes()), stored(after_silence, "late"), piped(values.tobytes())):
        message = refusal(path)
        assert "not plausible as floats" in message and advice in message
    assert "not plausible" in cli("rx capture --correlations", code=2).err
    assert "read as given" in cli("info capture --input-datatype rf32_le").err


def test_floats_behind_a_header_that_is_not_known():
    assert (
        "seems to begin with a header"
        in cli("info", stored(b"\xd0\7\0\0" + bytes(FLOATS.data))).err
    )
    assert "version that is not read" in refusal(stored(made.keysight_bin(mark=b"RG02")))


@pytest.mark.parametrize(
    "header",
    [b"MODEL=X1;POINTS=2000;END", b"#6008000", (8000).to_bytes(4, "big"), b"\x40\x1f\0\0"],
    ids=["words", "IEEE 488.2", "LabVIEW", "Fortran"],
)
def test_floats_behind_a_sure_header_are_refused(header):
    stored(header + FLOATS.tobytes())
    assert "a header of a format that is not read" in refusal("capture")
    assert "read as given" in cli("info capture --input-datatype rf32").err


def test_floats_whose_first_bytes_could_be_letters():
    samples = np.append([0.7] * 4, FLOATS).astype(np.float32)
    assert_holds(stored(samples.tobytes()), samples, None)


@pytest.mark.parametrize(("link", "datatype"), [("baseband", "cf64_le"), ("fcc", "rf32_be")])
def test_other_floats_without_noise_are_refused(link, datatype):
    cli("tx -o a.bin --link", link, "--datatype", datatype, stored(b"few values"))
    assert datatype in refusal("a.bin", "--link", link)


def test_siglent_file_is_refused_as_one():
    header = made.placed(4096, "<", (0, "6IdI", 4, 4096, 1, 0, 0, 0, 0.5, 8))
    assert "Siglent" in refusal(stored(header + random_bytes(2000)))


def test_floats_under_the_ending_of_integers():
    assert "they look like floats, cf32_le" in refusal(stored(FLOATS.tobytes(), "a.cs16"))


def with_every(step, value):
    return np.where(np.arange(len(FLOATS)) % step, FLOATS, value)


@pytest.mark.parametrize(
    "values",
    [
        *(FLOATS * level for level in (1e-42, 1e-30, 1e-12, 1e18, 1e30, 1e37)),
        *(with_every(3, value) for value in (np.nan, -np.inf, 9.9e37, 1e-40)),
        *(np.full(500, value) for value in (0, -0.0, 1, 0.7470588, np.nan, 1e-35)),
        *(FLOATS[:count] for count in (1, 2, 3, 50)),
        np.sign(FLOATS),
        np.rint(100 * TONE),
        np.abs(FLOATS) + 1000,
        np.exp(-np.arange(2000) / 10),
        np.kron(FLOATS, [0, 1]),
    ],
)
def test_any_floats_are_read(values, caplog):
    values = values.astype(np.float32)
    assert_holds(stored(values.tobytes()), values, None)
    assert caplog.text == ""


@pytest.mark.parametrize("link", ["reference", "baseband", "fcc"])
def test_what_tx_writes_is_read_at_any_level_and_in_any_type(link, caplog):
    Path("sent").write_bytes(b"raw")
    cli(f"tx sent -o a.raw --link {link}")
    samples = np.fromfile("a.raw", np.float32)
    for level in (1e-38, 1e-20, 1, 1e20, 1e35):
        assert_holds(stored((samples * level).tobytes()), samples * level, None)
    for part in ("i8", "u8", "i16", "u16", "i32", "f64"):
        name = f"a.{'c' if link == 'baseband' else 'r'}{part}_le"
        cli(f"tx sent -o {name} --link {link}")
        assert open_recording(name).format == "raw"
    assert caplog.text == ""
