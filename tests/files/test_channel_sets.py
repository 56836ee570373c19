# SPDX-License-Identifier: GPL-3.0-or-later
"""Many responses in one channel file: in tables of text, and in arrays of NumPy and MATLAB."""

from pathlib import Path

import numpy as np
import pytest
from channel_files import HC, NS, SIZES, H, N, assert_holds, written
from gnuradio.diruwb.files.channel_file import load_channel
from helpers import REFERENCE, cli, noise
from scipy.io import savemat
from scopes import across, rows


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
