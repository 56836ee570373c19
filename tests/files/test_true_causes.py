# SPDX-License-Identifier: GPL-3.0-or-later
"""Nothing of a file is left out in silence, a refusal names the true cause, and advice works."""

import re
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import diruwb
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.files.correlation_reader import open_correlations
from helpers import cli, noise
from reading import refusal, samples_of, stored

VALUES = np.round(noise(160).reshape(40, 4).astype(float), 3)
TIMED = np.column_stack([np.arange(1, 41) * 0.05, VALUES[:, 0]]).round(3)
POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:" + b"0f" * 32 + b"\nsize 81\n"


def with_gaps(titles, values, column, count=1, mark=",", gap=""):
    """A table whose first rows lack the value of one column."""
    rows = [[str(value) for value in row] for row in values]
    for row in rows[:count]:
        row[column] = gap
    Path("a.csv").write_text("".join(mark.join(row) + "\n" for row in [titles, *rows] if row))
    return "a.csv"


@pytest.mark.parametrize("titles", [["time_ns", "volts"], ["t", "ch1"], []])
@pytest.mark.parametrize("column", [0, 1])
@pytest.mark.parametrize(("count", "mark"), [(1, ","), (3, ";"), (1, " ")])
def test_gap_in_the_first_rows_is_named(titles, column, count, mark, caplog):
    path = with_gaps(titles, TIMED, column, count, mark)
    missing = f"line {1 + bool(titles)}: a value is missing"
    np.testing.assert_allclose(samples_of(path), TIMED[count:, 1], atol=1e-6)
    assert missing in caplog.text
    with pytest.raises(diruwb.InputError, match=missing):
        load_channel(path + ",axis_unit=ns")
    with pytest.raises(diruwb.InputError, match=missing):
        diruwb.Link.load(pulse_shape=path)


@pytest.mark.parametrize("column", range(4))
@pytest.mark.parametrize("titles", [["y0", "y1", "y2", "y3"], []])
def test_gap_in_the_first_row_of_y_is_named(titles, column, caplog):
    table = open_correlations(with_gaps(titles, VALUES, column))
    np.testing.assert_array_equal(np.concatenate(list(table.rows())), VALUES[1:])
    assert "a value is missing" in caplog.text


def test_gap_in_a_single_signal_is_named(caplog):
    assert len(samples_of(with_gaps(["volts"], VALUES[:, :1], 0, gap='""'))) == 39
    assert "line 2: a value is missing" in caplog.text
    assert "line 2: 'NA' is not" in refusal(with_gaps(["volts"], VALUES[:, :1], 0, gap="NA"))
    assert "column 8: a value is missing" in refusal(with_gaps([], VALUES.T[:1], 7))


@pytest.mark.parametrize("header", [",0", "40", "40 2"])
def test_numbers_that_are_a_header_stay_one(header, caplog):
    np.savetxt("a.csv", TIMED, "%g", ",", header=header, comments="")
    (channel,) = load_channel("a.csv,axis_unit=ns").members
    np.testing.assert_array_equal(channel.samples, TIMED[:, 1])
    assert "missing" not in caplog.text


def test_first_time_that_is_no_number_is_named():
    assert "line 2: a time is not finite" in refusal(with_gaps(["t_s", "v"], TIMED, 0, gap="nan"))


def test_last_zero_without_a_line_end_is_no_cut():
    assert len(samples_of(stored(b"1e-05\n-2e-05\n3e-05\n0", "a.csv"))) == 4


@pytest.mark.parametrize("ending", [".cfile", ".cu8", ".wav", ".mat", ".sigmf", ".s2p", ".isf"])
@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (POINTER, "git lfs pull"),
        (b"/annex/objects/SHA256E-s81--0f0f.bin\n", "git annex get"),
        (b"\n<!doctype html>\n" + b"<p>1 2</p>\n" * 50, "an HTML page"),
        (b"404: Not Found", "is text"),
        (b"The capture has moved.\n" * 50, "is text"),
        (b'{"error":"gone"}', "is text"),
    ],
    ids=range(6),
)
def test_text_under_a_binary_name(text, cause, ending):
    assert cause in refusal(stored(text, "a" + ending))


def test_pointer_is_known_wherever_a_file_is_read():
    cli("tx", stored(b"hello"), "-o", "a.sigmf-meta", "--link", "baseband")
    stored(POINTER, "a.sigmf-data")
    assert "a.sigmf-data holds no data, but is a Git LFS pointer" in refusal("a.sigmf-meta")
    stored(POINTER, "a.npy")
    for read in (load_channel, open_correlations, lambda path: diruwb.Link.load(pulse_shape=path)):
        with pytest.raises(diruwb.InputError, match="Git LFS pointer"):
            read("a.npy")


def test_second_array_of_a_file_is_pointed_out():
    with Path("a.npy").open("wb") as file:
        np.save(file, VALUES[:, 0])
        np.save(file, VALUES[:, 1])
    assert "after its first array are left out" in cli("info a.npy").err
    assert "several arrays" in cli("info --channel a.npy", code=2).err


@pytest.mark.parametrize("forms", [("Y", "ENV"), ("ENV", "Y"), ("ENV",)])
def test_envelope_does_not_hide_the_samples(forms):
    header = ":WFMP:BYT_N 1;PT_F {};XIN 1E-9;YMU 0.5;:CURV #210"
    traces = (header.format(form).encode() + bytes(range(len(form), 99))[:10] for form in forms)
    stored(b"".join(traces), "a.isf")
    outcome = cli("info a.isf --json", code=0 if "Y" in forms else 2)
    assert "minima and maxima" in outcome.err
    assert "Y" not in forms or outcome.json["head"] == [0.5, 1, 1.5]


@pytest.mark.parametrize(
    ("link", "rate"), [("reference", 2e9), ("fcc", 5e9), ("baseband", 2e6), ("audio", 8e3)]
)
def test_advice_on_a_low_rate_works(link, rate):
    line = f"tx {stored(b'hello')} -o a.dat --sample-rate {rate} --link"
    sending = cli(line, link, code=2).err
    (slower,) = re.findall(r"--link (\S+)", sending)
    assert slower.startswith(link + "@")
    cli(line, slower)
    receiving = cli(f"rx a.dat -o got --sample-rate {rate} --link {link}", code=2).err
    assert link == "audio" or f"--link {slower}" in receiving
    cli(f"rx a.dat -o got --sample-rate {rate} --link {slower}")
    digits, kilo = re.search(r"record at (\S+) (k?)S/s or more", receiving).groups()
    cli(f"tx capture -o a.dat --link {link} --sample-rate {float(digits) * 1000 ** len(kilo)}")


def test_advice_fits_sound_and_a_link_of_ones_own():
    soundfile.write("a.wav", noise(800) / 9, 8000)
    assert cli("rx a.wav --link audio", code=2).err.endswith("; record at 16 kS/s or more\n")
    assert "16 kS/s or more, and give --link audio" in cli("rx a.wav", code=2).err
    Path("own.toml").write_text("block_symbols = 7\n")
    told = cli("rx a.wav --link own.toml --sample-rate 2e9", code=2).err
    assert "set its sample_rate to 2000000000" in told and "@" not in told
    np.save("a.npy", noise(800, np.complex64))
    assert "--correlations" not in cli("rx a.npy --link baseband", code=2).err
