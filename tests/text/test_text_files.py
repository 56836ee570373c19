# SPDX-License-Identifier: GPL-3.0-or-later
"""CSV recordings and channel files, as instruments, spreadsheets and people write them."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.files.reader import open_recording
from helpers import cli, through, transmit
from hypothesis import given
from hypothesis import strategies as st
from properties import seeded
from scipy.signal import resample_poly
from scopes import LAYOUTS

SAVED_AS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").encode(),
    "tabs": lambda text: text.replace(",", "\t").encode(),
    "spaces": lambda text: text.replace(",", " , ").encode(),
    "capitals": lambda text: text.upper().encode(),
    "blank rows": lambda text: text.replace("\n", "\n\n", 5).encode() + b",\n,\n",
    "title": lambda text: ("Büro 2, 14 March\n\n" + text).encode("cp1252"),
    "quotes": lambda text: "".join(
        '"' + row.replace(",", '","') + '"\n' for row in text.split()
    ).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
}
CAPTURE = "time,volts\n" + "".join(f"{k * 4e-11:.4e},{np.sin(k):.4f}\n" for k in range(50))
PATHS = "delay_ns,amplitude\n0.0,0.8\n3.15,-0.9\n11.6,0.55\n"


def read(content, name="a.csv", **options):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    recording = open_recording(name, **options)
    return recording.sample_rate, np.concatenate([[], *recording.chunks()]).tolist()


def kernels_of(content, link="reference"):
    Path("h.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return diruwb.kernels(link, "h.csv")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("rate", [25, 40])
def test_payload_comes_back_from_an_oscilloscope(layout, rate):
    air = diruwb.multipath_channel(channel="mild", ebn0_db=30, delay_samples=1234.5, clock_ppm=20)
    volts = resample_poly(through(transmit(b"on the screen"), air), rate, 20)
    volts = np.round(volts / np.abs(volts).max() * 127) * 0.004
    Path("scope.csv").write_text(layout((np.arange(len(volts)) - 500) / (rate * 1e9), volts))
    (frame,) = cli("rx scope.csv -o got --json").json["frames"]
    assert Path("got").read_bytes() == b"on the screen"
    assert frame["start_sample"] == pytest.approx(1234.5 * rate / 20, abs=12)
    assert frame["clock_ppm"] == pytest.approx(20, abs=2)


@pytest.mark.parametrize("way", SAVED_AS)
def test_recording_as_a_spreadsheet_saves_it(way):
    assert read(SAVED_AS[way](CAPTURE)) == (25e9, pytest.approx(np.sin(range(50)), abs=1e-4))


@pytest.mark.parametrize("setting", ["Sample rate,2,GS/s", "XInc\t5e-10", "Sample interval;0,5 ns"])
def test_setting_above_a_single_column(setting):
    assert read(f"{setting}\nvolts\n1\n2\n4\n") == (2e9, [1, 2, 4])


@pytest.mark.parametrize("way", SAVED_AS)
def test_channel_file_as_a_spreadsheet_saves_it(way):
    wanted = diruwb.kernels(channel=diruwb.Paths([0, 3.15, 11.6], [0.8, -0.9, 0.55]))
    np.testing.assert_allclose(kernels_of(SAVED_AS[way](PATHS)), wanted, atol=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "Delay (ps),Gain\n0,0.8\n3150,-0.9\n11600,0.55\n",
        "delay_s,amplitude\n11.6e-9,0.55\n0,0.8\n3.15e-9,-0.9\n",
        "delay_ns,amplitude,note\n0,0.8,direct\n3.15,-0.9,floor\n11.6,0.55,wall\n",
        "amplitude,delay_ns\n0.8,100\n-0.9,103.15\n0.55,111.6\n",
        "delay,amplitude\nns,V\n0,0.8\n3.15,-0.9\n11.6,0.55\n",
    ],
)
def test_channel_file_in_other_units_and_orders(text):
    np.testing.assert_allclose(kernels_of(text), kernels_of(PATHS), atol=1e-5)


def test_complex_channel_file():
    wanted = diruwb.kernels("baseband", diruwb.Paths([0, 5.5], [1j, 0.3 - 0.4j]))
    got = kernels_of("delay_ns,real,imag\n0,0,1\n5.5,0.3,-0.4\n", "baseband")
    np.testing.assert_allclose(got, wanted, atol=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("delay,amplitude\n0,1\n2.5,1\n", "in which unit"),
        (PATHS + "12,abc\n", "line 5: 'abc' is not a number"),
        (PATHS + "12,nan\n", "line 5: a value is not finite"),
        (PATHS + "12,\n", "line 5: a value is missing"),
        (PATHS.replace("\n0.0,", "\n,"), "line 2: a value is missing"),
        (PATHS + "#DIV/0!,1\n", "line 5: '#DIV/0!' is not a number"),
        ("delay_ns,amplitude\nn/a,1\n2,1\n3,1\n", "line 2: 'n/a' is not a number"),
        ("delay_ns,amplitude\n0,0\n", "every amplitude is zero"),
        (PATHS.replace("_ns", "_s"), "check the unit"),
        ("delay_ns,real,imag\n0,1,1\n", "complex link"),
        ("", "no rows of numbers"),
    ],
)
def test_bad_channel_file_names_its_fault(text, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        kernels_of(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CAPTURE.replace("8.0000e-10,0.9129\n", ""), "line 22: the time column jumps"),
        (CAPTURE + CAPTURE.partition("\n")[2], "line 52: the time column jumps"),
        (CAPTURE + "2.00", "line 52: cut within a sample"),
        (CAPTURE.replace("0.9129", "over"), "line 22: 'over' is not a number"),
        (CAPTURE.replace("0.9129", ""), "line 22: a value is missing"),
        (CAPTURE.replace("0.9129", "0,9129"), "line 22 has more numbers"),
        ("0,5\n3,25\n1,75\n", "two columns or one number"),
        ("t;v\n0;1.234\n1;0,5\n", "group thousands"),
        pytest.param("1" * 2_000_000, "line 1: over the limit", id="long line"),
    ],
)
def test_bad_recording_names_its_line(text, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        read(text)


def test_signal_is_picked_by_name_or_number():
    text = "TIME,CH1,CH3\n0,1,4\n1e-9,2,5\n2e-9,3,6\n"
    assert read(text, signal="ch3") == read(text, signal=2) == (1e9, [4, 5, 6])
    with pytest.raises(diruwb.InputError, match="CH1, CH3"):
        read(text, signal="CH2")


def test_text_from_a_file_cannot_drive_the_terminal():
    Path("a.csv").write_text("TIME,\x1b[2JCH1\n0,1\n1e-9,2\n")
    assert "?[2JCH1" in cli("info a.csv").out


@seeded(200)
@given(
    st.sampled_from(LAYOUTS),
    st.sampled_from(["byte-order mark", "UTF-16", "CRLF", "capitals", "no last line end"]),
    st.sampled_from([1e6, 2.5e9, 12.5e9, 25e9, 40e9, 50e9]),
    st.integers(-3000, 3000),
    st.lists(st.integers(-127, 127), min_size=12, max_size=300),
)
def test_any_capture_is_read_as_it_was_written(layout, way, rate, trigger, steps):
    volts = np.array(steps) * 0.004
    got = read(SAVED_AS[way](layout((np.arange(len(volts)) - trigger) / rate, volts)))
    assert got == (pytest.approx(rate, rel=1e-6), pytest.approx(volts, abs=1e-6))


@seeded(300)
@given(
    st.sampled_from([PATHS, *(f(np.arange(9) * 4e-11, np.sin(range(9))) for f in LAYOUTS)]),
    st.lists(
        st.tuples(
            st.integers(0, 500),
            st.integers(0, 12),
            st.sampled_from(
                [*',;\t\n"\0#-.e', "", "nan", "inf", "1e999", "1e-999", "\u0663", "9" * 400]
            ),
        ),
        max_size=4,
    ),
)
def test_damaged_text_is_read_or_refused_but_never_crashes(text, edits):
    for at, length, new in edits:
        text = text[: at % (len(text) + 1)] + new + text[at % (len(text) + 1) + length :]
    with suppress(diruwb.InputError):
        rate, samples = read(text)
        assert (rate is None or 0 < rate < np.inf) and len(samples) <= text.count("\n") + 1
    with suppress(diruwb.InputError):
        assert np.isfinite(kernels_of(text)).all()
