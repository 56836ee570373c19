# SPDX-License-Identifier: GPL-3.0-or-later
"""A network analyser's sweeps, as Touchstone and as CSV, against the paths that made them."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.files.channel_file import load_channel
from helpers import BASEBAND, REFERENCE, cli
from scipy.signal import get_window
from scopes import rows

HZ = np.linspace(3.1e9, 10.6e9, 201)
DELAYS_NS, GAINS = np.array([5, 12.3]), np.array([1, -0.5])


def response(hz, delays_ns=DELAYS_NS):
    return np.exp(-2j * np.pi * np.outer(hz, delays_ns / 1e9)) @ GAINS


S21 = response(HZ)
S12, S11 = response(HZ, DELAYS_NS + 3), np.full(201, 0.1 + 0j)
FORMS = {
    "RI": lambda s: (s.real, s.imag),
    "MA": lambda s: (abs(s), np.angle(s, deg=True)),
    "DB": lambda s: (20 * np.log10(abs(s)), np.angle(s, deg=True)),
}


def table(hz, *parameters, form="RI", mark=" ", line=99):
    """`line` parameters stand in one line."""
    pairs = [f"{{}}{mark}{{}}" for _ in parameters]
    lines = "\n ".join(mark.join(pairs[k : k + line]) for k in range(0, len(pairs), line))
    return rows("{}" + mark + lines, hz, *(part for s in parameters for part in FORMS[form](s)))


def two_ports(form="RI"):
    return f"! made up\n# GHz S {form} R 50\n" + table(HZ / 1e9, S11, S21, S12, S11, form=form)


VERSION_2 = (
    "[Version] 2.0\n# MHz S RI R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
    "[Number of Frequencies] 201\n[Network Data]\n"
    + table(HZ / 1e6, S11, S12, S21, S11)
    + "[End]\n"
)
FILES = {
    **{f"{form}.s2p": two_ports(form) for form in FORMS},
    "renamed.txt": two_ports(),
    "commas.s2p": two_ports().replace(".", ","),
    "noise.s2p": two_ports() + "! noise\n4 0.7 0.64 69 0.38\n8 2.7 0.46 -33 0.4\n",
    "one noise row.s2p": two_ports() + "4 0.7 0.64 69 0.38\n",
    "information.ts": VERSION_2.replace(
        "[Network Data]", "[Begin Information]\n[Maker] us\n# 7\n[End Information]\n[Network Data]"
    ),
    "no options.s2p": table(HZ / 1e9, S11, S21, S12, S11, form="MA"),
    "any order.s2p": "# R 50 RI hz\n" + table(HZ, S11, S21, S12, S11),
    "joined.csv": "f_hz,reS11,imS11,reS21,imS21\n" + table(HZ, S11, S21, mark=","),
    "rounded.csv": "f_GHz,re,im\n" + table(np.round(HZ / 1e9, 2), S21, mark=","),
    "one port.s1p": "# hz s ri r 50\n" + table(HZ, S21),
    "three.s3p": "# Hz S RI R 50\n" + table(HZ, S11, S12, S11, S21, *[S11] * 5, line=3),
    "four.s4p": "# Hz S RI R 50\n" + table(HZ, *[S12] * 4, S21, *[S11] * 11, line=4),
    "version 2.ts": VERSION_2,
    "rohde.csv": "# Version 1.00\n#\nfreq[Hz];re:Trc1_S11;im:Trc1_S11;re:Trc2_S21;im:Trc2_S21;\n"
    + table(HZ, S11, S21, mark=";").replace("\n", ";\n"),
    "rohde db.csv": "freq[Hz];db:Trc1_S21;ang:Trc1_S21\n" + table(HZ, S21, form="DB", mark=";"),
    "keysight.csv": "!CSV A.01.01\n"
    + "".join(
        f"\nBEGIN CH{k}_DATA\nFreq(Hz),{name}(DB),{name}(DEG)\n"
        + table(HZ, s, form="DB", mark=",")
        + "END\n"
        for k, name, s in ((1, "S11", S11), (2, "S21", S21))
    ),
    "simulated.txt": '#"Frequency / GHz"\t"S2,1 [Re]"\t"S2,1 [Im]"\n#-----\n'
    + table(HZ / 1e9, S21, mark="\t"),
    "own.csv": "f_GHz,magnitude,phase_deg\n" + table(HZ / 1e9, S21, form="MA", mark=","),
    "downwards.csv": "Frequency (MHz),Re,Im\n" + table(HZ[::-1] / 1e6, S21[::-1], mark=","),
    "complex.csv": "frequency,H\n" + rows("{},{}", HZ, S21),
    "untitled.csv,values=real-imag": table(HZ, S21),
    "formatted.csv,values=db-deg": "Frequency, Formatted Data, Formatted Data\n"
    + table(HZ, S21, form="DB", mark=", "),
}


def written(name, text=None):
    Path(name.partition(",")[0]).write_text(text or FILES[name])
    return name


@pytest.mark.parametrize("name", FILES)
def test_sweep_is_read(name):
    (sweep,) = load_channel(written(name)).members
    np.testing.assert_allclose(sweep.gains, S21, atol=1e-9)
    assert (sweep.start_hz, sweep.stop_hz) == pytest.approx((3.1e9, 10.6e9))


def test_info_finds_the_paths_of_the_chosen_parameter():
    def peaks(*flags):
        got = cli(f"info --json --channel {written('RI.s2p')}", *flags).json
        return got, [[list(peak.values()) for peak in one["peaks"]] for one in got["each"]]

    got, found = peaks()
    np.testing.assert_allclose(found, [[[5, 1], [12.3, 0.5]]], atol=0.011)
    assert got["settings"] == {"trace": "S21", "window": "tukey"}
    assert (got["mean_delay_ns"], got["rms_delay_ns"]) == pytest.approx((6.46, 2.92), abs=0.01)
    _, found = peaks("--trace", "s12+S21", "--window", "hann")
    np.testing.assert_allclose(np.array(found)[:, 0, 0], [8, 5], atol=0.01)
    assert "S21 is taken; --trace chooses another" in cli("info --channel RI.s2p").err


@pytest.mark.parametrize("first_ns", [-0.1, 0, 0.7, 40, 205])
def test_delay_spread_does_not_depend_on_the_first_delay(first_ns):
    hz = np.linspace(3.1e9, 10.6e9, 1601)  # a period of 213 ns
    gains = response(hz, DELAYS_NS - 5 + first_ns)
    written("h.csv", "f_hz,re,im\n" + table(hz, gains, mark=","))
    got = cli("info --json --channel h.csv").json
    # Powers of 0.8 and 0.2 that are 7.3 ns apart.
    assert got["mean_delay_ns"] == pytest.approx(first_ns + 0.2 * 7.3, abs=0.005)
    assert got["rms_delay_ns"] == pytest.approx(0.4 * 7.3, abs=0.005)


@pytest.mark.parametrize("first_ns", [0, 0.7, 205])
@pytest.mark.parametrize("link", ["reference", "fcc", "baseband"])
def test_link_hears_no_echo_of_a_single_path(link, first_ns):
    link, hz = diruwb.Link.load(link), np.linspace(3.1e9, 10.6e9, 1601)
    written("h.s1p", "# Hz S RI R 50\n" + table(hz, np.exp(-2j * np.pi * hz * first_ns / 1e9)))
    power = load_channel("h.s1p").draw(link).response(link).power()
    assert power[power.argmax() + round(50e-9 * link.sample_rate) :].sum() < 1e-5


def test_faint_paths_stay_on_their_side_of_the_strongest():
    delays_ns, gains = np.array([0.5, 8, 24]), np.array([0.02, 1, 0.02])
    written(
        "h.s1p",
        "# Hz S RI R 50\n" + table(HZ, np.exp(-2j * np.pi * np.outer(HZ / 1e9, delays_ns)) @ gains),
    )
    mean_ns = cli("info --json --channel h.s1p").json["mean_delay_ns"]
    assert mean_ns == pytest.approx(np.average(delays_ns, weights=gains**2), abs=0.002)


def likeness(link, one, other):
    """The correlation of two received pulses, at the delay and phase that suit best."""
    a, b = (np.fft.fft(c.draw(link).response(link).samples, 4096) for c in (one, other))
    product = np.fft.ifftshift(np.pad(np.fft.fftshift(a * b.conj()), 63 * 2048))
    return np.abs(np.fft.fft(product)).max() / np.linalg.norm(a) / np.linalg.norm(b)


@pytest.mark.parametrize("first_ns", [-0.1, 0, 14])
@pytest.mark.parametrize("link", ["fcc", "baseband", "baseband@200e6"])
def test_link_hears_the_paths(link, first_ns):
    link, hz = diruwb.Link.load(link), np.linspace(2e9, 11e9, 241)
    delays_ns = DELAYS_NS - 5 + first_ns
    sweep = load_channel(written("h.s1p", "# Hz S RI R 50\n" + table(hz, response(hz, delays_ns))))
    turned = GAINS * np.exp(-2j * np.pi * link.carrier_hz * delays_ns / 1e9)
    paths = diruwb.Paths(delays_ns, turned if link.complex_samples else GAINS)
    assert likeness(link, sweep, paths) > 0.999


@pytest.mark.parametrize(
    ("window", "shape"), [("tukey", ("tukey", 0.2)), ("hann", "hann"), ("kaiser", ("kaiser", 6))]
)
def test_real_link_gets_the_sweep_under_its_window(window, shape, caplog):
    taps = load_channel(f"{written('RI.s2p')},window={window}").draw(REFERENCE).values
    got = np.abs(np.exp(-2j * np.pi * np.outer(HZ, np.arange(len(taps))) / 20e9) @ taps)
    wanted = np.abs(S21) * get_window(shape, 203, fftbins=False)[1:-1]
    held = HZ < 9.5e9
    np.testing.assert_allclose(got[held] / got[100], wanted[held] / wanted[100], atol=0.06)
    assert "% of the pulse's energy, and cuts off the rest" in caplog.text


def test_impedances_become_s_parameters():
    s = np.moveaxis([[S11, S12], [S21, S11]], -1, 0) / 4
    z = (np.eye(2) + s) @ np.linalg.inv(np.eye(2) - s)  # over the reference, as version 1 has them
    text = "# Hz Z RI R 50\n" + table(HZ, z[:, 0, 0], z[:, 1, 0], z[:, 0, 1], z[:, 1, 1])
    (sweep,) = load_channel(written("z.s2p", text)).members
    np.testing.assert_allclose(sweep.gains, S21 / 4, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "given_currents"), [("Y", (0, 0)), ("Z", (1, 1)), ("H", (1, 0)), ("G", (0, 1))]
)
@pytest.mark.parametrize("version", [1, 2])
def test_each_kind_of_parameters_gives_the_same_network(kind, given_currents, version):
    """Each kind takes the current or the voltage at a port, and gives the other."""
    s = np.moveaxis([[S11, S12], [S21, S11]], -1, 0) / 4
    root_ohms = 1 if version == 1 else 50**0.5  # version 1 is normalised
    volts, amperes = (np.eye(2) + s) * root_ohms, (np.eye(2) - s) / root_ohms
    is_current = np.array(given_currents, bool)[:, None]
    p = np.where(is_current, volts, amperes) @ np.linalg.inv(np.where(is_current, amperes, volts))
    data = table(HZ, p[:, 0, 0], p[:, 1, 0], p[:, 0, 1], p[:, 1, 1])
    keywords = "[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Network Data]\n"
    options = f"# Hz {kind} RI R 50\n"
    text = options + data if version == 1 else f"[Version] 2.0\n{options}{keywords}{data}[End]\n"
    (sweep,) = load_channel(written("h.s2p", text)).members
    np.testing.assert_allclose(sweep.gains, S21 / 4, atol=1e-9)


@pytest.mark.parametrize(
    ("form", "indices"), [("Lower", np.tril_indices), ("upper", np.triu_indices)]
)
@pytest.mark.parametrize(
    ("ports", "order"), [(2, "21_12"), (2, "12_21"), (2, ""), (3, ""), (4, "")]
)
def test_half_a_matrix_gives_both_directions(form, indices, ports, order):
    sizes = 0.1 / (1 + np.outer(np.arange(ports) + 1, np.arange(ports) + 1))
    text = f"[Version] 2.0\n# Hz S RI R 50\n[Number of Ports] {ports}\n[Matrix Format]{form}\n"
    text += f"[Two-Port Data Order] {order}\n" * bool(order) + "[Network Data]\n"
    written("h.ts", text + table(HZ, *np.outer(sizes[indices(ports)], S21)) + "[End]\n")
    for sweep in load_channel(f"h.ts,trace=S1{ports}+S{ports}1").members:
        np.testing.assert_allclose(sweep.gains, sizes[0, -1] * S21, atol=1e-9)


@pytest.mark.parametrize(("unit", "cause"), [("Degrees", "needs magnitudes"), ("dB", "no phase")])
def test_columns_that_comments_name(unit, cause):
    header = f"! DATA Freq,S21\n! FREQ UNIT Hz\n! DATA UNIT {unit}\nBEGIN\n"
    written("h.csv", header + rows("{},{}", HZ, -abs(S21)) + "END\n")
    assert cause in cli("info --channel h.csv", code=2).err
    assert "a sweep over frequency" in cli("info h.csv", code=2).err


def test_missing_options_are_pointed_out():
    assert "no line of options" in cli("info --channel", written("no options.s2p")).err


def test_sweep_that_misses_the_link_is_refused():
    with pytest.raises(diruwb.InputError, match="misses the link's pulse: its carrier_hz is 2"):
        diruwb.kernels(BASEBAND.replace(carrier_hz=2e9), written("RI.s2p"))


def test_carrier_is_not_blamed_for_a_sweep_that_is_too_narrow():
    written("h.s1p", "# Hz S RI R 50\n" + table(np.linspace(3993e6, 3994e6, 201), S21))
    assert "sweep the pulse's band" in cli("info --channel h.s1p --link baseband", code=2).err


def test_response_that_outlasts_the_step_is_pointed_out():
    dense = np.random.default_rng(0).standard_normal(402).view(complex)
    written("h.csv", "f_hz,re,im\n" + table(HZ, dense, mark=","))
    assert "does not die away within the 26.7 ns" in cli("info --channel h.csv").err


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("h.csv", "freq_hz,S21 (dB)\n" + rows("{},{}", HZ, -abs(S21)), "has no phase"),
        ("h.csv", "f_hz,re,im\n" + table(np.geomspace(1e9, 9e9, 201), S21, mark=","), "even steps"),
        ("h.csv", "freq,re,im\n" + table(HZ / 1e9, S21, mark=","), "--axis-unit ghz"),
        ("h.csv", "f_hz,mag,deg\n" + table(HZ, S21, form="DB", mark=","), "--values db"),
        ("h.csv", FILES["formatted.csv,values=db-deg"], "--values real-imag"),
        ("h.csv", "f_hz,re,im\n" + table(np.delete(HZ, 99), S21[1:], mark=","), "even steps"),
        ("h.csv", "f_hz,db,deg\n" + rows("{},{},0", HZ, -abs(S21)), "'deg' is zero throughout"),
        ("h.s2p", two_ports().replace(" RI ", " MA "), "not in the form MA"),
        ("h.s2p", two_ports().replace("GHz", "THz"), "'thz' is no option"),
        ("h.s2p", two_ports()[:-40], "cut or damaged: from line 202 on"),
        ("h.s2p", two_ports().replace("\n3.1375", "\n3.1x75"), "line 4: '3.1x75' is not a number"),
        ("h.s2p", two_ports() + table(HZ / 1e9, S11, S21, S12, S11), "the frequencies fall"),
        ("h.ts", VERSION_2.replace("] 201", "] 401"), "states 401 frequencies and has 201"),
        ("h.ts", VERSION_2.replace("Ports] 2", "Ports] 99999"), "the limit is 64"),
        ("h.s2p", two_ports() + "10.7 0.1 0 1 0\n", "cut or damaged: from line 204 on"),
        ("h.ts", VERSION_2.replace("[Net", "[Matrix Format] Band\n[Net"), "Full, Lower or Upper"),
        ("h.s2p,trace=S31", two_ports(), "one of S11, S12, S21, S22"),
    ],
    ids=range(17),
)
def test_refusal_names_its_cause(name, text, cause):
    assert cause in cli("info --channel", written(name, text), code=2).err
