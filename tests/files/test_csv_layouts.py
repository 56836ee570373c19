# SPDX-License-Identifier: GPL-3.0-or-later
"""The roles of a recording's columns, signals in rows, marks of overload and uneven times."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.files.reader import open_recording
from helpers import cli, noise, transmit
from scipy.signal import resample_poly
from scopes import across, rows

N = np.arange(40)
T, NS = N * 5e-11, N * 0.05
A, B = np.round(noise(80).astype(float), 3).reshape(2, 40)
Z = A + 1j * B


def read(text, signal=None):
    Path("a.csv").write_text(text)
    recording = open_recording("a.csv", signal=signal)
    return recording.sample_rate, np.concatenate(list(recording.chunks()))


def assert_reads(text, rate, samples, signal=None):
    got_rate, got = read(text, signal)
    assert got_rate == rate and np.iscomplexobj(got) == np.iscomplexobj(samples)
    np.testing.assert_allclose(got, samples, atol=1e-5)


TIMED = {
    "pandas": ",time_s,amplitude\n" + rows("{},{},{}", N, T, A),
    "pandas, twice saved": ",Unnamed: 0,t,v\n" + rows("{},{},{},{}", N, N, T, A),
    "pandas without names": ",0,1\n" + rows("{},{},{}", N, T, A),
    "pandas without names or index": "0,1\n" + rows("{},{}", T, A),
    "pandas without a header": rows("{},{},{}", N, T, A),
    "pandas, every third row": ",time,x\n" + rows("{},{},{}", 3 * N + 7, T, A),
    "R": '"","time","v"\n' + rows('"{}",{},{}', N + 1, T, A),
    "R's table": '"t_ns" "v"\n' + rows('"{}" {} {}', N + 1, NS, A),
    "R's table with row names": '"t_ns","v"\n' + rows('"r{}",{},{}', N, NS, A),
    "titles with another delimiter": "# time_ns v\n" + rows("{},{}", NS, A),
    "a remark under the titles": "time_ns,v\n# armed\n" + rows("{},{}", NS, A),
    "times in the unit that the rate shows": "Sample rate,2e10\nt,v\n" + rows("{},{}", NS, A),
    "the number of the channel first": "channel,time,v\n" + rows("1,{},{}", T, A),
    "many labels": "site,probe,kind,t,v\n" + rows("lab,a,dc,{},{}", T, A),
    **{
        setting: f"{setting}\n" + rows("{}", A)
        for setting in (
            "Sample rate: 20,000,000,000",
            "Sample rate: 20 000 000 000 Hz",
            "Sample rate,20 GSamples/s",
            "Sample Interval,50p",
            "XDelta,5E-11",
            "# fc=4e9 fs=20e9 span=2 GHz",
            '# {"sample_rate": 2e10}',
            "Sample rate max,4e10\nFS range,10\nSample rate,2e10",
        )
    },
    "numbered": "Sample,Time (ns),CH1\n" + rows("{},{},{}", N + 1, NS, A),
    "index last": "volts,time_ps,index\n" + rows("{},{},{}", A, N * 50, N),
    "value first": "Spannung [V];Zeit [ns]\n" + rows("{};{}", A, NS).replace(".", ","),
    "value first, no titles": rows("{} {}", A, T),
    "camel case": "ampl,timeNs\n" + rows("{},{}", A, NS),
    "two units of time": "time_s,time_ns,v\n" + rows("{},{},{}", T, NS, A),
    "unknown titles": "Aika,Jannite\n" + rows("{},{}", T, A),
    "units below": "v,t\n(V),(ns)\n" + rows("{},{}", A, NS),
    "units above": "ns,V\ntime,probe\n" + rows("{},{}", NS, A),
    "times that jitter": "t,v\n" + rows("{},{}", T + np.sin(np.pi * N / 3) * 4e-12, A),
    "NumPy's header": "# volts time_ns\n" + rows("{} {}", A, NS),
    "spaces in titles": "Time (ns)  Ampl (V)\n" + rows("{}  {}", NS, A),
    "millivolts": "Time,Channel A\n(ns),(mV)\n\n" + rows("{},{}", NS, A * 1000),
    "a unit in the header": "X Units,ns\nX,Y\n" + rows("{},{}", NS, A),
    "pandas, index last": "v,time_s,\n" + rows("{},{},{}", A, T, N),
    "a rule under the titles": "Index time v(out)\n-----\n" + rows("{} {} {}", N, T, A),
    "two currents": "time\tI(R1)\tIc(Q1)\n" + rows("{}\t{}\t{}", T, A, B),
    "a setting above": "Vertical Units,V\n" + rows("{},{}", T, A),
    "a frequency above": "Sampling Frequency,2e10\n" + rows("{},{}", T, A),
    "a footer": "t,v\n" + rows("{},{}", T, A) + "END",
    "a label": "name,t,v\n" + rows("probe,{},{}", T, A),
    "rows": across(T, A),
    "rows with names": across(["time_ns", *NS], ["CH1", *A]),
    "rows with units": across(["Time", "ns", *NS], ["CH1", "V", *A], mark="\t"),
    "rows, value first": across(A, T, mark=" "),
    "rows with decimal commas": across(T, A, mark=";").replace(".", ","),
    "rows from pandas": across(["", *N], ["time_s", *T], ["v", *A]),
    "a row under its rate": "Sample rate: 20 GS/s\n" + across(A),
    "a rate in a comment": "% fs = 20e9\n" + rows("{}", A),
    "a rate with a bare prefix": "Sample Rate,20G\nGain: 20 dB\n" + rows("{}", A),
    "a step after a colon": "XInc:,5E-11\nYInc:,1\nData:,\n" + rows("{}", A),
    "sigrok": "; Samplerate: 20 GHz\nA0\n" + rows("{}", A),
    "indented": '"BlockNumber",1\n"HResolution",5E-11\n"HOffset",-4E-8\n' + rows(",{}", A),
}


@pytest.mark.parametrize("layout", TIMED)
def test_signal_and_its_rate_are_found(layout):
    assert_reads(TIMED[layout], 20e9, A)


@pytest.mark.parametrize(
    "text",
    [
        "t1,v1,t2,v2\n" + rows("{},{},{},{}", T, A, 2 * T, B),
        "CH1,Time,CH2,Time\n" + rows("{},{},{},{}", A, T, B, 2 * T),
        "Time (s),CH1,,Time (ns),CH2\n" + rows("{},{},,{},{}", T, A, 2 * NS, B),
        rows("{} {} {} {}", T, A, 2 * T, B),
        across(T, A, 2 * T, B),
        "TraceName,X,Y\nSampleRate,2e10,1e10\nDate,2020/1/1,2020/1/1\n\n" + rows(",{},{}", A, B),
    ],
)
def test_each_signal_has_its_own_rate(text):
    assert_reads(text, 20e9, A)
    assert_reads(text, 10e9, B, signal=2)


def test_few_rows_show_an_index_and_a_time():
    assert_reads(rows("{},{},{}", N[:5], T[:5], A[:5]), 20e9, A[:5])


def test_signals_of_two_lengths():
    text = "t1,v1,t2,v2\n" + rows("{},{},{},{}", T[:9], A[:9], T[:9], B[:9])
    text += rows("{},{},,", T[9:], A[9:])
    assert_reads(text, 20e9, A)
    assert_reads(text, 20e9, B[:9], signal="v2")


def test_ramp_beside_a_time_is_a_signal():
    assert_reads("time,CH1,ramp\n" + rows("{},{},{}", T, A, N / 4), 20e9, N / 4, signal="ramp")


@pytest.mark.parametrize(
    "text",
    [
        across(A),
        across(A, mark=" ").strip(),
        across(A, mark=", ").replace("\n", ",\n"),
        "#800000280" + across(A),
        ":CURVE " + across(A),
        str(A.tolist()),
        rows("12:00:{:02},{}", N, A),
        rows("{}", A) + ",\n",
        "Sample rate: 2 x 10^10\n" + rows("{}", A),
        "index,v\n" + rows("{},{}", N, A),
    ],
)
def test_samples_without_a_rate(text):
    assert_reads(text, None, A)


@pytest.mark.parametrize(
    "text",
    [
        rows("{}{:+}i", A, B),
        rows(" ({:e}{:+e}j)", A, B),
        rows("{} + {}i", A, B).replace("+ -", "- "),
        rows("{}+{}j", A, B),
        across(Z),
        ",z\n" + rows("{},{}", N, Z),
        "Q,I\n" + rows("{},{}", B, A),
        "n,CH1_I,CH1_Q,CH2_I,CH2_Q\n" + rows("{},{},{},{},{}", N, A, B, B, A),
        "IData,QData\n" + rows("{},{}", A, B),
        "In-phase,Quadrature\n" + rows("{},{}", A, B),
        "magnitude,phase (deg)\n" + rows("{},{}", abs(Z), np.angle(Z, deg=True)),
    ],
)
def test_complex_samples(text):
    assert_reads(text, None, Z)


@pytest.mark.parametrize(
    ("high", "low"),
    [
        ("+9.9E+37", "-9.9E+37"),
        ("\u221e", "-\u221e"),
        ("Infinity", "-inf"),
        ("99.999E+33", "99.999E+30"),
    ],
)
def test_marked_samples_are_clipped_with_one_warning(high, low, caplog):
    text = "t,v\n" + rows("{},{}", T, [high, *A[1:-2], low, high])
    inner = A[1:-2]
    assert_reads(text, 20e9, [inner.max(), *inner, inner.min(), inner.max()])
    (warning,) = caplog.messages
    assert "line 2" in warning and "clipped" in warning


def test_payload_comes_back_from_a_simulator():
    fine = resample_poly(transmit(b"uneven"), 10, 1)
    steps = np.random.default_rng(0).choice([3, 4, 5, 8], len(fine) // 4)
    at = np.cumsum(steps)[np.cumsum(steps) < len(fine)]
    Path("spice.txt").write_text("time\tV(out)\n" + rows("{:.9e}\t{:.4e}", at * 5e-12, fine[at]))
    assert "uneven times: it is interpolated" in cli("rx spice.txt -o got").err
    assert Path("got").read_bytes() == b"uneven"


@pytest.mark.parametrize("steps", [[10] * 30 + [3, 7] + [10] * 30, [10] * 40 + [13] * 20])
def test_uneven_times_are_joined_by_lines(steps):
    ps = np.cumsum([0, *steps])
    text = "time,v\n" + rows("{:.6e},{}", ps * 1e-12, 1 - ps / 100)
    assert_reads(text, 1e11, 1 - np.arange(0, ps[-1] + 1, 10) / 100)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,level (dBm)\n" + rows("{},{}", T, A), "levels in dB"),
        ("Freq (Hz),S21\n" + rows("{},{}", 1e9 + N * 1e7, A), "info --channel"),
        ("Time (s)\n" + rows("{}", T), "no column of samples"),
        ("time\n" + rows("{}", T**2), "no column of samples"),
        ("t,channel,v\n" + rows("{0},1,{1}\n{0},2,{2}", T, A, B), "several captures"),
        ("CH1,CH2\nn/a,0.5\n" + rows("{},{}", A, B), "line 2: 'n/a' is not a number"),
        ('v\n0.5\n""\n' + rows("{}", A), "line 3: a value is missing"),
        ("t,v\n" + rows("{}ns,{}V", NS, A), "its unit goes into the title"),
        (across(T[::-1], A), "does not rise"),
        ('n,v\n0,813\n1,"-1,043"\n2,-342\n3,431\n', "'-1,043' among whole numbers"),
        (",time_s\n" + rows("{},{}", N, T), "no column of samples"),
        (across(np.delete(T, 20), A[1:]), "column 21: the time column jumps"),
        (across(T, [*A[:30], "x", *A[31:]]), "column 31: 'x' is not a number"),
        (across([*A[:30], "x", *A[31:]]), "column 31: 'x' is not a number"),
        ("v\n1\n2\nover\n3\n", "line 4: 'over' is not a number"),
        ("v,t_ns\n" + rows("{},{}", A, np.roll(NS, 5)), "line 7: the time column jumps"),
    ],
)
def test_refusal_names_its_cause(text, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("t,I,Q\n" + rows("{},{},", T, A), "'Q' has no values"),
        ("t,level\n" + rows("{},{}", T, A - 50), "'level' looks like levels in dB"),
        (TIMED["value first, no titles"], "column 2 rises, so it is taken as the time"),
        (TIMED["a label"], "column 1 holds text such as 'probe', and is not used"),
    ],
)
def test_what_was_guessed_or_left_out_is_said(text, said):
    Path("a.csv").write_text(text)
    assert said in cli("info a.csv").err


def test_info_gives_the_role_of_each_column():
    Path("a.csv").write_text(",time_s,a,b\n" + rows("{},{},{},{}", N, T, A, B) + "Saved by Kim\n")
    outcome = cli("info a.csv --json")
    wanted = ["column 1: index", "'time_s': time", "'a': signal", "'b': signal"]
    assert outcome.json["columns"] == wanted and outcome.json["centre_hz"] is None
    assert "holds 2 signals (a, b): reading a" in outcome.err
    assert "line 42: the numbers end before 'Saved by Kim'" in outcome.err


def test_long_row_is_streamed():
    def peak_bytes(count):
        values = np.arange(count) % 1000 - 500
        Path("a.csv").write_text(across(np.char.mod("%+.12e", np.arange(1000) - 500)).strip())
        Path("a.csv").write_text(",".join([Path("a.csv").read_text()] * (count // 1000)))
        tracemalloc.start()
        at = 0
        for chunk in open_recording("a.csv").chunks():
            assert np.array_equal(chunk, values[at : (at := at + len(chunk))])
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert at == count
        return peak

    assert peak_bytes(330_000) < 1.2 * peak_bytes(160_000)


@pytest.mark.parametrize(
    ("name", "rate", "samples", "head"),
    [
        ("pandas_index.csv", 20e9, 200, None),
        ("gw_two.csv --signal CH2", 20e9, 200, [-0.11, -0.22, 0.33]),
        ("value_then_time_titled.csv", 20e9, 200, None),
        ("keysight_infiniium.csv", 20e9, 200, None),
        ("sigrok_rate.csv", 100e6, 200, None),
        ("rows.csv", 20e9, 200, None),
        ("scpi_one_line.csv", None, 200, None),
        ("yokogawa.csv --signal CH1", 2.5e9, 200, None),
        ("matlab_complex.csv", None, 200, [[0.11, 0.11], [0.22, 0.0877], [-0.33, 0.0362]]),
        ("pico_german.csv --signal KanalB", 5e9, 4, [0.5, 0.6, 0.7]),
        ("overload_9.9e37.csv", 20e9, 200, None),
        ("pico_overrange.csv", 5e9, 200, None),
        ("ltspice_uneven.txt", 100e9, 258, None),
    ],
)
def test_outside_cases(shared, name, rate, samples, head):
    file, *flags = name.split()
    got = cli("info --json", shared / "cases/recordings" / file, *flags).json
    assert (got["sample_rate"], got["samples"]) == (rate, samples) and got["peak_scaled"] < 1
    np.testing.assert_allclose(got["head"], head or [0.11, 0.22, -0.33], atol=1e-6)


@pytest.mark.parametrize(
    "text",
    ["time,v\n" + rows("{},{}", NS, A), rows("{},{}", NS, A), "dt = 0.05\n" + rows("{}", A)],
)
def test_slow_rate_from_times_without_a_unit_is_pointed_out(text, caplog):
    assert_reads(text, 20, A)
    assert "in seconds its rate is 20 S/s" in caplog.text


@pytest.mark.parametrize("head", ["time (s),v\n", "Sample rate,20\ntime,v\n"])
def test_slow_rate_that_is_stated_needs_no_warning(head, caplog):
    assert_reads(head + rows("{},{}", NS, A), 20, A)
    assert not caplog.messages
