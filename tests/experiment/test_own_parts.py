# SPDX-License-Identifier: GPL-3.0-or-later
"""What researchers bring: a detector, a pulse, a channel model. And the rival to compare with."""

import json
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import paper
import pytest
from gnuradio import diruwb
from helpers import ODD, REFERENCE, cli, front_end, python, random_bits, random_bytes, through

SHORT = REFERENCE.replace(block_symbols=5)


def nearest(kernels, observations):
    x = np.array([(1, *d) for d in product([-1, 1], repeat=kernels.shape[1] - 1)])
    expected = np.einsum("ci,mij,cj->cm", x, kernels, x)
    return x[((observations[:, None] - expected) ** 2).sum(axis=2).argmin(axis=1), 1:]


class Nearest:
    def __init__(self, kernels):
        self.kernels = kernels

    def decide(self, observations):
        return nearest(self.kernels, observations)


@pytest.mark.parametrize(
    ("link", "options"),
    [(SHORT, {}), (SHORT, {"dumps": 2}), (ODD, {"metric": "pulse"})],
    ids=["z", "dumps", "odd"],
)
def test_own_search_counts_what_ours_does(link, options):
    detectors = ["exhaustive", nearest, Nearest, lambda k, o: -nearest(k, o)]
    results = diruwb.error_rates("mild", 14, detectors, link=link, bits=3000, workers=2, **options)
    ours, function, kind, _ = (point["errors"] for point in results.points)
    assert ours > 20 and function == kind == pytest.approx(ours, abs=2)
    assert [p["detector"] for p in results.points] == ["exhaustive", "nearest", "Nearest", "lambda"]


def test_own_detector_may_be_an_object_without_a_hash():
    @dataclass
    class Scaled:
        factor: float

        def __call__(self, kernels, z):
            return self.factor * z

    mine, slicer = diruwb.error_rates("mild", 14, [Scaled(2), "slicer"], bits=500, workers=1).points
    assert mine["errors"] == slicer["errors"] > 0


def test_own_detector_of_a_script_runs_in_every_worker():
    outcome = python("""
import os, pathlib, threading, time
from gnuradio import diruwb
lock = threading.Lock()  # which no pickle can hold
def marking(kernels, z):
    with lock:
        pathlib.Path(f"worker{os.getpid()}").touch()
    time.sleep(0.01)
    return z
mine, slicer = diruwb.error_rates("mild", 20, [marking, "slicer"], draws=60, workers=2).points
print(mine["errors"] == slicer["errors"], os.getpid())
""")
    same, parent = outcome.out.split()
    assert (
        same == "True" and len({p.name for p in Path().glob("worker*")} - {f"worker{parent}"}) == 2
    )


def test_own_detector_in_the_equalizer_block():
    bits, decided = random_bits(2000), []
    for detector in ("exhaustive", nearest):
        air = diruwb.pulse_source(SHORT), diruwb.multipath_channel(SHORT, "severe", 14, 3)
        decided.append(through(bits, *air, *front_end(SHORT), diruwb.equalizer(SHORT, detector)))
    np.testing.assert_array_equal(*decided)
    assert 0 < np.mean(decided[0] != bits) < 0.3


def test_run_is_not_continued_by_an_edited_detector():
    def run(sign):
        return diruwb.error_rates("flat", 14, lambda _, z: sign * z, bits=1000, output="r.json")

    assert run(1).points == run(1).points == diruwb.Results.load("r.json").points
    with pytest.raises(diruwb.InputError, match=r"other parameters \(methods\)"):
        run(-1)


@pytest.mark.parametrize(
    ("detector", "cause"),
    [
        (lambda _, z: z[:, 1:], r"not \(blocks, Nb\)"),
        (lambda _, z: z > 0, "bits of 0 and 1"),
        (lambda _, z: z * np.nan, "NaN"),
        (3, "is no detector"),
        (Path, "is no detector"),
    ],
)
def test_what_cannot_be_a_detector_is_refused(detector, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        diruwb.error_rates("flat", 14, detector, bits=1000, workers=1)


def test_dfe_takes_off_what_its_decisions_caused():
    kernels = diruwb.kernels(channel="severe", seed=3)
    z, wanted = np.random.default_rng(0).normal(0, 1, (200, 10)), []
    for observed in z:
        x = np.eye(11)[0]
        for n, kernel in enumerate(kernels):
            # Later symbols are unknown, so only their squares count.
            later = np.trace(kernel[n + 2 :, n + 2 :])
            tried = [x + sign * np.eye(11)[n + 1] for sign in (1, -1)]
            x = min(tried, key=lambda v, k=kernel, o=observed[n] - later: abs(o - v @ k @ v))
        wanted.append(x[1:])
    np.testing.assert_array_equal(diruwb.equalize(kernels, z, "dfe"), wanted)


@pytest.mark.parametrize(
    "options",
    [{"bits": 30_000}, {"bits": 21_000, "link": ODD}, {"framed": True, "draws": 12}],
    ids=["blocks", "odd", "frames"],
)
def test_dfe_lies_between_slicer_and_sdp(options):
    best = {"metric": "pulse", "rounding": "refined"}
    points = diruwb.error_rates("severe", 20, "slicer,dfe,sdp", **best, **options).points
    slicer, dfe, sdp = (point["errors"] for point in points)
    assert sdp < dfe < slicer / 2


MONOCYCLE = paper.monocycle(np.arange(-8, 9) * 0.05)
BURST = np.hamming(33) * np.sinc(0.28 * np.arange(-16, 17)) * np.cos(1.98 * np.arange(-16, 17))


def test_monocycle_as_taps_is_the_reference_link():
    link = diruwb.Link.load(pulse_shape=7 * MONOCYCLE, window_lead_samples=8)
    np.testing.assert_allclose(
        diruwb.kernels(link, "severe"), diruwb.kernels(channel="severe"), atol=1e-5
    )
    assert link.least_sample_rate == pytest.approx(REFERENCE.least_sample_rate, rel=0.02)
    assert diruwb.Link(pulse_shape=MONOCYCLE).replace(pulse_shape="monocycle") == REFERENCE


def with_times(step_ns, title="time_ns,volts"):
    t = np.arange(-round(0.4 / step_ns), round(0.4 / step_ns) + 1) * step_ns
    np.savetxt(
        "p.csv", np.column_stack([t, paper.monocycle(t)]), "%.6g", ",", header=title, comments=""
    )


@pytest.mark.parametrize(
    "write",
    [
        lambda: np.savetxt("p.csv", MONOCYCLE),
        lambda: np.savetxt("p.csv", list(enumerate(MONOCYCLE)), header="n tap"),
        lambda: with_times(0.05),
        lambda: with_times(0.01),
        lambda: with_times(0.04),
        lambda: np.savetxt(
            "p.csv", np.c_[MONOCYCLE, np.arange(17) * 50], header="V t_ps", comments=""
        ),
        lambda: (np.save("p.npy", MONOCYCLE[:, None]), Path("p.npy").rename("p.csv")),
    ],
    ids=["taps", "numbered", "times", "faster", "uneven ratio", "times last", "npy"],
)
def test_pulse_from_a_file(write):
    write()
    np.testing.assert_allclose(diruwb.Link(pulse_shape="p.csv").pulse, REFERENCE.pulse, atol=2e-3)


def test_own_pulse_keeps_its_time_at_another_rate():
    faster = {"sample_rate": 40e9, "guard_ns": 208}
    own = diruwb.Link.load(pulse_shape=MONOCYCLE).replace(**faster)
    np.testing.assert_allclose(own.pulse, REFERENCE.replace(**faster).pulse, atol=2e-3)


@pytest.mark.parametrize(
    "taps", [BURST, np.exp(-np.arange(24) / 4) * np.sin(np.arange(24))], ids=["burst", "ringing"]
)
def test_file_goes_through_with_an_own_pulse(taps):
    Path("links").mkdir()
    np.savetxt("links/pulse.csv", taps)
    Path("links/own.toml").write_text('pulse_shape = "pulse.csv"')
    Path("sent").write_bytes(payload := random_bytes(100))
    assert "would overwrite" in cli("tx sent --link links/own.toml -o links/pulse.csv", code=2).err
    cli("tx sent --link links/own.toml -o clean")
    Path("links/pulse.csv").unlink()  # the recording holds the taps
    cli("channel clean -o air --ebn0 28 --seed 3 --clock-ppm 20 --delay-samples 300.5")
    for flags in ("", "--learn-from correlations --dumps 4"):
        cli(f"rx air -o got {flags}")
        assert Path("got").read_bytes() == payload
    stored = json.loads(Path("air.sigmf-meta").read_text())["global"]["diruwb:link"]
    assert stored["version"] == 2 and stored["pulse_shape"][: len(taps)] == list(taps)
    link = diruwb.Link.from_dict(stored)
    assert diruwb.error_rates("flat", 22, link=link, bits=3000, workers=1).points[0]["errors"] == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"pulse_shape": [0, 0]}, "not zero"),
        ({"pulse_shape": [1, 1j]}, "must be real"),
        ({"pulse_shape": [1, np.nan]}, "finite"),
        ({"pulse_shape": np.ones((3, 3))}, "one row"),
        ({"pulse_shape": [1] * 5000}, "limit is 4,097"),
        ({"pulse_shape": [1, 2], "pulse_width_ns": 1}, "width and reach of its taps"),
        ({"pulse_shape": "gone.csv"}, "cannot read gone.csv"),
        ({"pulse_shape": "monocylce"}, "did you mean 'monocycle'"),
        ({"pulse_shape": "p.csv", "sample_rate": 4e9}, "too sharp"),
    ],
)
def test_pulse_that_cannot_work_is_refused(changes, cause):
    with_times(0.01)
    with pytest.raises(diruwb.InputError, match=cause):
        diruwb.Link.load(**changes)


def test_pulse_file_must_name_its_unit_and_metadata_cannot_name_a_file():
    with_times(0.01, "time,volts")
    with pytest.raises(diruwb.InputError, match="in which unit"):
        diruwb.Link(pulse_shape="p.csv")
    Path("p.csv").write_text("time_ns\n0\n1\n2\n")
    with pytest.raises(diruwb.InputError, match="none of amplitudes"):
        diruwb.Link(pulse_shape="p.csv")
    with pytest.raises(diruwb.InputError, match="unknown pulse_shape"):
        diruwb.Link.from_dict({"pulse_shape": "p.csv"})


def test_own_channel_model_needs_only_its_paths():
    @dataclass
    class Echo(diruwb.PathModel):
        gains: np.ndarray

        def paths(self, random):
            return [0, 8], self.gains

    mine = diruwb.error_rates(Echo(np.array([1, 0.9])), 16, draws=4, output="r.json", workers=2)
    fixed = diruwb.error_rates(diruwb.Paths([0, 8], [1, 0.9]), 16, draws=4, bits=1000)
    assert mine.points[0]["errors"] == fixed.points[0]["errors"] > 0
    assert mine.parameters["channel"] == {"name": "Echo", "gains": [1, 0.9]}
    assert issubclass(Echo, diruwb.Channel)
    with pytest.raises(diruwb.InputError, match="2 delays and 1 gains"):
        diruwb.error_rates(Echo(np.ones(1)), 16)
