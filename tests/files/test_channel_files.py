# SPDX-License-Identifier: GPL-3.0-or-later
"""One channel over delay: dB, phases, the columns beside it, and what `info` prints of it."""

from pathlib import Path

import numpy as np
import pytest
from channel_files import DB, DEGREES, DELAYS, GAINS, HC, NS, SIZES, H, N, assert_holds, written
from gnuradio import diruwb
from gnuradio.diruwb.files.channel_file import load_channel
from helpers import cli
from reading import piped
from scipy.io import savemat
from scopes import across, rows


@pytest.mark.parametrize(
    ("title", "values", "settings"),
    [
        *(
            (title, DB, "")
            for title in ("gaindB", "Power (dBm)", "PDP[DB]", "rssi_dbm", "S21 Log Mag")
        ),
        ("path loss (dB)", -DB, ""),
        ("20log10|h|", DB, ""),
        *((title, SIZES**2, "") for title in ("power", "|h|^2", "mag_squared", "P (W)")),
        ("|h|", SIZES, ""),
        ("gain", DB, ",values=db"),
        ("power", DB, ",values=dB"),
        ("attenuation", -DB, ",values=db"),
        ("level", SIZES**2, ",values=power"),
    ],
)
def test_levels_become_amplitudes(title, values, settings):
    text = f"delay_ns,{title}\n" + rows("{},{}", DELAYS, values)
    assert_holds(written(text, settings), DELAYS, SIZES)


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("gain", DB),
        ("amplitude", DB - 60),
        ("h", DB + 6),
        ("h", DB[::-1]),
        ("h", [3, 5, 1, -6, -4, -10]),
        ("h", DB / 20),
        ("power", DB),
        ("attenuation", -DB),
    ],
)
def test_levels_under_another_title_are_refused_with_the_flag(title, values):
    written(f"delay_ns,{title}\n" + rows("{},{}", DELAYS, values))
    assert "--values db" in cli("info --channel h.csv", code=2).err
    assert cli("info --channel h.csv --values db --json").json["settings"] == {"values": "db"}


@pytest.mark.parametrize("gains", [-SIZES, [100, -80, 60, -50, 20, -5], [1, -1.5], [-900, -450]])
def test_signed_amplitudes_are_not_taken_for_levels(gains):
    text = "delay_ns,gain\n" + rows("{},{}", DELAYS[: len(gains)], gains)
    assert_holds(written(text), DELAYS, gains)


@pytest.mark.parametrize(
    ("titles", "columns", "settings"),
    [
        ("magnitude,phase_deg", (SIZES, DEGREES), ""),
        ("Phase (rad),Amplitude", (np.radians(DEGREES), SIZES), ""),
        ("power_dB,angle (\u00b0)", (DB, DEGREES), ""),
        ("abs,phase", (SIZES, DEGREES), ""),
        ("abs,arg", (SIZES, np.radians(DEGREES)), ""),
        ("h_im,h_re", (GAINS.imag, GAINS.real), ""),
        *((pair, (GAINS.real, GAINS.imag), "") for pair in ("hreal,himag", "ReH,ImH", "h_r,h_i")),
        ("h", (GAINS,), ""),
        ("mag,phase_deg,real,imag", (SIZES, DEGREES, GAINS.real, GAINS.imag), ""),
        ("a,b", (GAINS.real, GAINS.imag), ",values=real-imag"),
        ("a,b", (DB, DEGREES), ",values=db-deg"),
    ],
)
def test_complex_paths(titles, columns, settings):
    text = f"delay_ns,{titles}\n" + across(*zip(DELAYS, *columns, strict=True))
    assert_holds(written(text, settings), DELAYS, GAINS)


def test_phases_of_0_and_180_degrees_suit_a_real_link():
    written("delay_ns,gain_db,phase_deg\n0,0,0\n5,-20,180\n")
    wanted = diruwb.kernels(channel=diruwb.Paths([0, 5], [1, -0.1]))
    np.testing.assert_allclose(diruwb.kernels(channel="h.csv"), wanted, atol=1e-5)


@pytest.mark.parametrize(
    ("titles", "form", "said"),
    [
        ("tap,delay_ns,amplitude", "{0},{1},{2}", ""),
        (",delay_ns,amplitude", "{0},{1},{2}", ""),
        ("delay_ns,amplitude,aoa_deg", "{1},{2},{0}", "not used: 'aoa_deg'"),
        ("delay_ns,width,amplitude", "{1},{1},{2}", "not used: 'width'"),
        ("cluster,delay_ns,amplitude", "1,{1},{2}", "not used: 'cluster'"),
        ("wall,delay_ns,amplitude", "w{0},{1},{2}", "not used: 'wall'"),
        ("delay_ns,amplitude,power_db", "{1},{2},-{0}", "not used: 'power_db'"),
        ("delay,amplitude", "{1}e-9,{2}", "'delay' names no unit, and is taken as seconds"),
    ],
)
def test_no_column_is_dropped_unsaid(titles, form, said, caplog):
    assert_holds(written(f"{titles}\n" + rows(form, range(6), DELAYS, SIZES)), DELAYS, SIZES)
    assert caplog.messages == [f"h.csv: {said}"] * bool(said)


@pytest.mark.parametrize(
    ("text", "settings", "said"),
    [
        ("delay_ns,gain\n" + rows("{},{}", DELAYS, DB + 40), "", "taken as linear amplitudes"),
        ("delay_ns,P\n" + rows("{},{}", DELAYS, SIZES), "", "taken as linear amplitudes"),
        ("delay_ns,x,y\n" + rows("{},{},{}", NS, *H[:2]), "", "give --values real-imag"),
        ("delay_ns,real,imag\n" + rows("{},{},", NS, H[0]), "", "'imag' has no values"),
        ("delay_ns,h\n" + rows("{},{}", NS, H[0]), ",axis_unit=ps", "names another unit"),
        ("fs=4e9\n" + rows("{}", H[0]), ",spacing_ns=1", "states taps 0.25 ns apart"),
        ("t_ns,mag,deg\n" + rows("{},{},{}", NS, abs(HC[0]), np.angle(HC[0])), "", "like radians"),
        ("t_ns,mag,rad\n" + rows("{},{},{}", DELAYS, SIZES, DEGREES), "", "like degrees"),
        ("set,t_ns,h\n" + rows("{},{},{}", N // 20, NS, H[0]), "", "into responses by 'set'"),
    ],
)
def test_what_is_assumed_is_said(text, settings, said, caplog):
    load_channel(written(text, settings))
    assert said in caplog.text


def test_labels_that_come_back_along_the_delays_name_paths():
    text = "label,delay_ns,h\n" + rows("{},{},{}", ["wall", "floor"] * 3, DELAYS, SIZES)
    assert_holds(written(text), DELAYS, SIZES)


def test_numbers_of_taps_may_have_gaps_and_stand_last():
    assert_holds(written("h,tap\n" + rows("{},{}", SIZES, DELAYS), ",spacing_ns=1"), DELAYS, SIZES)


def test_plain_file_stands_in_results_as_its_paths_do():
    name = written("delay_ns,amplitude\n0,1\n4,-0.5\n")
    assert load_channel(name).describe() == diruwb.Paths([0, 4], [1, -0.5], "h").describe()


def test_info_prints_and_draws_what_was_understood():
    written("run,delay_ns,gain_db\n1,0,0\n1,10,0\n2,5,0\n2,25,0\n2,45,0\n")
    assert cli("info --channel h.csv -o h.svg").out.splitlines() == [
        "format       CSV",
        "columns      'run': name of the response; 'delay_ns': time; 'gain_db': level in dB",
        "responses    2",
        "  1          2 real paths; mean delay 5.00 ns, RMS 5.00 ns",
        "  2          3 real paths; mean delay 25.00 ns, RMS 16.33 ns",
        "mean delay   15.00 ns, averaged over the responses",
        "RMS delay    10.66 ns, averaged over the responses",
    ]
    assert "response 2 of 2" in Path("h.svg").read_text()


@pytest.mark.parametrize(
    ("name", "spreads_ns"),
    [
        *((f"{name}.csv", [14.44]) for name in ("db_right", "db_gaindB", "mag_phase", "path_col")),
        ("long_many.csv", [2.70, 2.86, 2.84]),
        ("wide_many.csv", [2.88, 2.97]),
        ("vna.s2p", [2.8]),
        ("vna_freq.csv", [0.548]),  # one path, so the spread of the window alone
        ("vna_time_real.csv", [0.95]),
        ("cir.npy,spacing_ns=0.05", [1.0]),
        ("cir.mat,spacing_ns=0.05", [1.0]),
        ("dw_index.csv,spacing_ns=1", [18.3]),
    ],
)
def test_outside_cases(shared, name, spreads_ns):
    each = cli("info --json --channel", shared / "cases/channels" / name).json["each"]
    assert [one["rms_delay_ns"] for one in each] == pytest.approx(spreads_ns, rel=0.007)


def test_matlab_file_through_a_pipe():
    savemat("h.mat", {"delay_ns": NS, "h": H[0]})
    assert_holds(str(Path(piped(Path("h.mat").read_bytes())).absolute()), NS, H[0])
