# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels over delay: dB, phases, taps with a spacing, and many responses in one file."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.files.channel_file import load_channel
from gnuradio.diruwb.model.delay_profile import DelayProfile
from helpers import BASEBAND, REFERENCE, cli, noise, through
from scipy.io import savemat
from scopes import rows

DELAYS = np.array([0, 10, 20, 30, 50, 80])
DB = np.array([0, -1, -2, -3, -8, -17.2])
SIZES, DEGREES = 10 ** (DB / 20), np.array([0, 70, 140, -150, -10, 160])
GAINS = SIZES * np.exp(1j * np.radians(DEGREES))
N = np.arange(40)
NS = N * 0.25
H = np.round(noise(120).reshape(3, 40) * np.exp(-N / 8), 4)  # three responses
HC = H + 1j * H[::-1]


def across(*lines):
    return "".join(",".join(map(str, line)) + "\n" for line in lines)


def assert_holds(name, delays_ns, *responses):
    profiles = [DelayProfile.of(member) for member in load_channel(name).members]
    assert len(profiles) == len(responses)
    for profile, gains in zip(profiles, responses, strict=True):
        assert np.iscomplexobj(profile.gains) == np.iscomplexobj(gains)
        np.testing.assert_allclose(profile.delays_ns, delays_ns[: len(gains)], atol=1e-6)
        np.testing.assert_allclose(profile.gains, gains, atol=1e-6)


def written(text, settings=""):
    Path("h.csv").write_text(text)
    return "h.csv" + settings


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


def stacked(title, form, between=""):
    blocks = (rows(form.replace("RUN", str(k)), NS, h) for k, h in enumerate(H))
    return title + between.join(blocks)


MANY = {
    "by a run": stacked("run,delay_ns,amplitude\n", "RUN,{},{}"),
    "by any number": stacked("delay_ns,h,height\n", "{},{},1.RUN"),
    "by a time": stacked("time_s,delay_ns,h\n", "RUN.5,{},{}"),
    "by a text": stacked("room,delay_ns,h\n", "room RUN,{},{}"),
    "by comments": stacked("delay_ns,h\n# first place\n", "{},{}", "# next place\n"),
    "among many labels": stacked("site,kind,file,delay_ns,h\n", "a,los,fRUN,{},{}"),
    **{
        f"named once as {name}": "run,delay_ns,h\n"
        + "".join(f"{name}{k}" + rows(",{},{}", NS, h) for k, h in enumerate(H))
        for name in ("1", "room")
    },
    "by restarts": stacked("delay_ns,h\n", "{},{}"),
    "by empty lines": stacked("delay_ns h\n", "{} {}", "\n"),
    "by titles": stacked("BEGIN\ntau_ns,h\n", "{},{}", "END\n\nBEGIN\ntau_ns,h\n") + "END\n",
    "interleaved": "position,delay_ns,h\n"
    + rows("{},{},{}", np.tile([7, 8, 9], 40), NS.repeat(3), H.T.ravel()),
    "side by side": "delay_ns,h1,h2,h3\n" + across(*zip(NS, *H, strict=True)),
    "under any names": "delay_ns,hall,lab,yard\n" + across(*zip(NS, *H, strict=True)),
    "under numbers": "delay_ns,1,2,3\n" + across(*zip(NS, *H, strict=True)),
    "each with delays": "t1_ns,a1,t2_ps,a2,t3_ns,a3\n"
    + across(*zip(NS, H[0], NS * 1000, H[1], NS, H[2], strict=True)),
    "rows under delays": across(["delay_ns", *NS], *([f"p{k}", *h] for k, h in enumerate(H))),
    "numbered rows under delays": across(["delay_ns", *NS], *([k, *h] for k, h in enumerate(H))),
    "under a stated rate": "Sample rate,4 GS/s\nh1,h2,h3\n" + across(*H.T),
}
SPACED = {
    "rows": across(*H),
    "columns": across(*H.T),
    "rows from pandas": across(["", *N], *([k, *h] for k, h in enumerate(H))),
    "rows of titled taps": across(
        ["run", *(f"tap{n}" for n in N)], *([k, *h] for k, h in enumerate(H))
    ),
    "numbered rows": across(*([k, *h] for k, h in enumerate(H, 1))),
    **{f"rows under {c}0": across([f"{c}{n}" for n in N], *H) for c in "st"},
    "rows with other amplitudes": across(
        ["FP_AMP1", "FP_AMP2", *(f"CIR{n}" for n in N)], *([7, 8, *h] for h in H)
    ),
    "rows with more facts": across(["nlos", *(f"CIR{n}" for n in N)], *([1, *h] for h in H)),
    "a restarting index": "index,h\n" + rows("{},{}", np.tile(N, 3), H.ravel()),
    "blocks": "\n".join(rows("{}", h) for h in H),
}


@pytest.mark.parametrize("layout", MANY | SPACED)
def test_many_responses_in_a_table(layout):
    name = written((MANY | SPACED)[layout], ",spacing_ns=0.25" * (layout in SPACED))
    assert_holds(name, NS, *H)


@pytest.mark.parametrize(
    "text",
    [
        "delay_ns,re1,re2,re3,im1,im2,im3\n" + across(*zip(NS, *HC.real, *HC.imag, strict=True)),
        across([f"{part}{n}" for n in N for part in ("re", "im")], *HC.view(float)),
        across(*HC),
    ],
)
def test_many_complex_responses(text):
    assert_holds(written(text, ",spacing_ns=0.25"), NS, *HC)


@pytest.mark.parametrize(
    ("title", "numbers", "count"),
    [
        *((title, [1, 1, 1, 2, 2, 2], 2) for title in ("k", "cir", "distance_m")),
        ("tap", [0, 1, 2, 0, 1, 2], 2),
        ("cluster", [1, 1, 1, 2, 2, 2], 1),
    ],
)
def test_stacked_lists_of_paths_that_begin_at_any_delay(title, numbers, count):
    text = f"{title},delay_ns,amp\n" + rows("{},{},{}", numbers, [3, 9, 20, 2, 7, 30], SIZES)
    assert load_channel(written(text)).cycle == count


def test_structs_cells_and_padded_matrices():
    savemat("h.mat", {"run": {"cir": np.array([H[0], H[1, :9]], object), "dt": 2.5e-10}})
    assert_holds("h.mat", NS, H[0], H[1, :9])
    short = N < 9
    savemat("h.mat", {"h": np.c_[H[0], H[1] * short], "t": np.c_[NS, NS * short], "t0": [0, 0]})
    assert_holds("h.mat,axis_unit=ns", NS, H[0], H[1, :9])


def test_responses_of_two_lengths():
    text = "t1_ns,h1,t2_ns,h2\n" + rows("{},{},{},{}", NS[:9], H[0, :9], NS[:9], H[1, :9])
    assert_holds(written(text + rows("{},{},,", NS[9:], H[0, 9:])), NS, H[0], H[1, :9])
    assert_holds(written(across(H[0, :9], H[1]), ",spacing_ns=0.25"), NS, H[0, :9], H[1])


def test_more_responses_than_taps():
    many = noise(4000).reshape(100, 40) * np.exp(-N / 8)
    np.save("h.npy", many)
    assert "its rows are taken as 100 responses" in cli("info --channel h.npy --spacing-ns 1").err
    assert_holds("h.npy,spacing_ns=0.25", NS, *many)
    assert_holds("h.npy,spacing_ns=1,responses_in=columns", np.arange(100), *many.T)
    assert_holds(written(across(["delay_ns", *NS], *(["p", *h] for h in many))), NS, *many)


def test_responses_take_turns_as_those_of_a_folder_do():
    Path("folder").mkdir()
    for k, h in enumerate(H):
        Path(f"folder/{k}.csv").write_text("delay_ns,h\n" + rows("{},{}", NS, h))
    one, folder = load_channel(written(MANY["by a run"])), load_channel("folder")
    assert one.cycle == folder.cycle == 3
    for index in range(4):
        np.testing.assert_array_equal(*(c.draw(REFERENCE, 0, index).values for c in (one, folder)))
    np.save("folder/more.npy", H)
    assert "only its CSV files are read, and not more.npy" in cli("info --channel folder").err


@pytest.mark.parametrize(
    ("array", "settings", "responses"),
    [
        (H[0], "", H[:1]),
        (np.round(H[0] * 1000).astype(">i2"), "", np.round(H[:1] * 1000)),
        (HC.astype(np.complex64), "", HC),
        (np.asfortranarray(H.T), "", H),
        (np.stack([H, -H]), "", [*H, *-H]),
        (np.c_[HC[0].real, HC[0].imag], ",values=real-imag", HC[:1]),
        (np.rec.fromarrays([HC[0].real, HC[0].imag], names="real,imag"), "", HC[:1]),
    ],
)
def test_taps_from_numpy(array, settings, responses):
    np.save("h.npy", array)
    assert_holds(f"h.npy,spacing_ns=0.25{settings}", NS, *responses)


@pytest.mark.parametrize("save", [lambda v: savemat("h.mat", v), lambda v: np.savez("h.npz", **v)])
@pytest.mark.parametrize(
    ("variables", "settings", "responses"),
    [
        ({"h": H[0], "ts": 0.25}, ",spacing_ns=0.25", H[:1]),
        ({"cir": HC, "fs": 4e9, "positions": np.ones((3, 2))}, "", HC),
        ({"tau_ns": NS, "h": H.T}, "", H),
        ({"t": NS * 1e-9, "h_re": HC[0].real, "h_im": HC[0].imag}, "", HC[:1]),
        ({"tau": NS, "near": H[0], "far": H[1]}, ",axis_unit=ns,trace=far", H[1:2]),
    ],
)
def test_variables(save, variables, settings, responses):
    save(variables)
    assert_holds(f"{next(Path().glob('h.*'))}{settings}", NS, *responses)


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (rows("{}", H[0]), "", "--spacing-ns NS (or ,spacing_ns=NS after"),
        ("dt = 0.25\n" + rows("{}", H[0]), "", "states a step of 0.25, but not in which unit"),
        (rows("{},{}", NS, H[0]), "", "--axis-unit ns"),
        (rows("{},{}", H[0], H[1]), "--spacing-ns 1", "--values real-imag"),
        (rows("{},{},{}", NS, H[0], H[1]), "--axis-unit ns", "--values real-imag"),
        ("delay_ns,h,phase\n" + rows("{},{},{}", NS, H[0], N), "", "degrees or radians"),
        ("delay_ns\n" + rows("{}", DELAYS), "--spacing-ns 1", "no column of amplitudes"),
        ("delay (x10 ns),h\n" + rows("{},{}", NS, H[0]), "", "in which unit"),
        ("delay_ns,aoa_deg\n0,1\n", "", "no column of amplitudes"),
        (MANY["side by side"], "--trace h4", "one of h1, h2, h3"),
        (MANY["side by side"], "--values real-imag", "needs pairs"),
        (MANY["side by side"], "--values decibel", "unknown values 'decibel'"),
        (MANY["side by side"], "--spacing-ns 0", "must be 1e-06 to"),
        (MANY["side by side"], "--signal 2", "--signal is for a recording"),
        (MANY["side by side"], "h.csv", "either a recording, or a channel"),
        (MANY["side by side"], "-o h.csv", "would overwrite"),
        ("delay_ns,re,im\n0,1,1\n", "--link reference", "use a complex link"),
    ],
)
def test_refusal_names_what_would_work(text, flags, cause):
    assert cause in cli(f"info --channel {written(text)} {flags}", code=2).err


def test_pairs_in_a_stack_of_responses_need_a_name():
    np.save("h.npy", np.stack([HC.real, HC.imag], axis=-1))
    assert "--values real-imag" in cli("info --channel h.npy --spacing-ns 1", code=2).err
    assert_holds("h.npy,spacing_ns=0.25,values=real-imag", NS, *HC)


def test_settings_follow_only_a_file_and_a_name_may_hold_a_comma():
    Path("a,b=1.csv").write_text(rows("{}", H[0]))
    assert_holds("a,b=1.csv,spacing_ns=0.25", NS, H[0])
    for name, cause in {
        "severe,window=hann": "only for a channel file",
        "a,b=1.csv,spacing=1": "did you mean 'spacing_ns'",
        "a,b=1.csv,spacing_ns=1,spacing_ns=2": "given twice",
    }.items():
        with pytest.raises(diruwb.InputError, match=cause):
            load_channel(name)


def test_settings_reach_the_block_the_command_and_an_interferer():
    np.save("h.npy", H[0])
    name, same = "h.npy,spacing_ns=0.25", diruwb.Paths(NS, H[0])

    def heard(channel):
        user = diruwb.Interferer(REFERENCE, channel, delay_ns=1)
        return through(noise(4000), diruwb.multipath_channel(channel=channel, interferers=[user]))

    np.testing.assert_allclose(heard(name), heard(same), atol=1e-4)
    noise(4000).tofile("in.f32")
    cli("channel in.f32 --sample-rate 20e9 -o out.f32 --channel h.npy --spacing-ns 0.25")
    wanted = through(noise(4000), diruwb.multipath_channel(channel=same))
    np.testing.assert_allclose(np.fromfile("out.f32", np.float32)[:4000], wanted, atol=1e-4)


def test_results_hold_the_settings_and_resume_only_with_them():
    np.save("h.npy", HC)
    run = "ber --link baseband --ebn0 10 --detector slicer --bits 600 --json --channel h.npy"
    stored = cli(f"{run} --spacing-ns 1 --workers 2 -o r.json").json
    channel = stored["parameters"]["channel"]
    assert channel["settings"] == {"spacing_ns": 1} and len(channel["members"]) == 3
    assert cli(f"{run},spacing_ns=1.0 -o r.json").json == stored
    for other in ("--spacing-ns 2", "--spacing-ns 1 --trace 2"):
        assert "other parameters (channel" in cli(f"{run} {other} -o r.json", code=2).err
    alone = diruwb.error_rates(
        "h.npy,spacing_ns=1", 10, "slicer", link=BASEBAND, bits=600, workers=1
    )
    assert alone.points == stored["points"]


def test_settings_of_an_interferers_channel_stand_among_its_own():
    np.save("h.npy", H[0])
    run = "ber --channel flat --ebn0 10 --detector slicer --bits 100 --workers 1 --json"
    got = cli(f"{run} --interferer channel=h.npy,spacing_ns=0.25,power_db=-3").json
    (user,) = got["parameters"]["interferers"]
    assert user["channel"]["settings"] == {"spacing_ns": 0.25} and user["power_db"] == -3
    assert "needs its channel=FILE" in cli(f"{run} --interferer spacing_ns=1", code=2).err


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
        ("vna_freq.csv", [0.76]),
        ("vna_time_real.csv", [0.95]),
        ("cir.npy,spacing_ns=0.05", [1.0]),
        ("cir.mat,spacing_ns=0.05", [1.0]),
        ("dw_index.csv,spacing_ns=1", [18.3]),
    ],
)
def test_outside_cases(shared, name, spreads_ns):
    each = cli("info --json --channel", shared / "cases/channels" / name).json["each"]
    assert [one["rms_delay_ns"] for one in each] == pytest.approx(spreads_ns, rel=0.007)
