# SPDX-License-Identifier: GPL-3.0-or-later
"""The arrays of a draw are those of the run, and a named channel is the run's channel."""

import pickle
from dataclasses import fields
from pathlib import Path

import numpy as np
import paper
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.detect.llrs import for_decoder
from gnuradio.diruwb.model.fec import Code
from helpers import BASEBAND, ODD, REFERENCE, cli

LATE = diruwb.Paths([0, 9, 290], [1, 0.5, 0.8])  # which outlasts the guard
RUNS = {
    "z": ("severe", {}),
    "y": ("severe", {"metric": "pulse", "seed": 5}),
    "lines": ("severe", {"dumps": 2, "reach": 3, "tail": 3}),
    "lags": ("mild", {"lags_samples": [0, *REFERENCE.delays_samples[:2]], "tail": 1}),
    "odd": ("severe", {"link": ODD, "metric": "pulse"}),
    "complex": ("4a-cm1", {"link": BASEBAND, "tail": 2, "interferers": 1}),
    "others": ("mild", {"interferers": [diruwb.Interferer(), diruwb.Narrowband(2e9)], "tail": 2}),
    "spill": (LATE, {"tail": 2}),
    "files": ("rooms", {}),
}


@pytest.fixture(params=RUNS)
def run(request):
    """A channel and settings, with batches of several sizes in a draw."""
    Path("rooms").mkdir()
    for ns in (7, 9):
        Path(f"rooms/{ns}.csv").write_text(f"delay_ns,amplitude\n0,1\n{ns},0.9\n")
    channel, settings = RUNS[request.param]
    return channel, settings | {"bits": 3610, "draws": 2}


def test_arrays_are_what_a_detector_is_handed_and_give_the_runs_counts(run):
    channel, settings = run
    handed = []

    def spy(kernels, observations, noise_variance):
        handed.append((kernels, observations, noise_variance))
        return diruwb.equalize(kernels, observations, "dfe")

    names, counts = ["sdp", "dfe", "exhaustive"], np.zeros(3, int)
    points = diruwb.error_rates(channel, 13, [*names, spy], workers=1, **settings).points
    for number in range(2):
        draw = pickle.loads(pickle.dumps(diruwb.draw(channel, 13, number, **settings)))
        seen = []
        while sum(map(len, seen)) < len(draw.x):
            kernels, observations, variance = handed.pop(0)
            assert np.array_equal(kernels, draw.kernels) and variance == draw.noise_variance
            seen.append(observations)
        np.testing.assert_array_equal(np.concatenate(seen), draw.observations)
        for k, name in enumerate(names):
            x = diruwb.equalize(draw.kernels, draw.observations, name, seed=settings.get("seed", 0))
            d = x * np.insert(x[:, :-1], 0, 1, axis=1) if draw.kernels.chained else x
            counts[k] += np.sum((d > 0) != draw.bits)
    assert not handed and counts.min() > 10
    assert list(counts) == [point["errors"] for point in points[:3]]


def test_even_the_weakest_bits_of_sdp_are_rounded_as_in_the_run():
    settings, errors = {"dumps": 4, "bits": 16_000, "draws": 8}, 0
    for draw in (diruwb.draw("severe", 9, number, **settings) for number in range(8)):
        errors += np.sum(diruwb.equalize(draw.kernels, draw.observations) != draw.x[:, 1:])
    assert errors == diruwb.error_rates("severe", 9, workers=1, **settings).points[0]["errors"]


def test_y_and_observations_follow_from_the_samples(run):
    channel, settings = run
    draw = diruwb.draw(channel, 13, 1, **settings)
    keys = ("link", "dumps", "metric", "reach", "lags_samples", "tail")
    front_end = diruwb.FrontEnd(**{key: settings[key] for key in keys if key in settings})
    link, dumps = front_end.link, front_end.dumps
    r = np.array([np.convolve(row, link.filter_taps, "valid") for row in draw.samples])
    y = np.zeros((len(r), link.block_symbols + front_end.tail, len(front_end.lines), dumps))
    for n, k, part in np.ndindex(y.shape[1:]):
        line, window = front_end.lines[k], link.integration_samples
        t = np.arange(part * window // dumps, (part + 1) * window // dumps)
        t += n * link.symbol_samples + line.start
        y[:, n, k, part] = np.sum(r[:, t] * r[:, t + line.lag].conj(), axis=1).real
    np.testing.assert_allclose(draw.y, y.reshape(draw.y.shape), atol=1e-5 * np.abs(y).max())
    plain = y.reshape(len(y), -1) if front_end.metric == "pulse" else y[..., 0] @ link.code
    wanted = plain @ draw.whitener.T
    np.testing.assert_allclose(draw.observations, wanted, atol=1e-4 * np.abs(wanted).max())


@pytest.mark.parametrize("settings", [{}, {"dumps": 2}, {"link": ODD}], ids=["z", "dumps", "odd"])
def test_noise_levels_are_those_of_what_the_model_leaves(settings):
    draw = diruwb.draw("severe", 12, bits=10_000, draws=1, **settings)
    left = draw.observations - np.einsum("mij,bi,bj->bm", draw.kernels, draw.x, draw.x)
    assert np.mean(left**2) == pytest.approx(draw.noise_variance, rel=0.05)
    assert (draw.noise_variance == 1) == ("dumps" in settings)
    clean = diruwb.draw("severe", 300, bits=10_000, draws=1, **settings)
    assert np.var(draw.samples - clean.samples) == pytest.approx(draw.sample_variance, rel=0.01)
    assert (2 * draw.kernels).noise_variance is None


def test_arrays_of_a_coded_run_decode_to_its_counts():
    def linear(kernels, observations):
        return observations @ kernels[:, 0, 1:]

    settings = {"fec": "3/4", "bits": 5000, "draws": 2}
    code, errors = Code.named("3/4"), 0
    for number in range(2):
        draw = diruwb.draw("mild", 13, number, **settings)
        words = linear(draw.kernels, draw.observations).reshape(len(draw.bits), -1)
        for llrs, bits in zip(for_decoder(words), draw.bits, strict=True):
            errors += np.sum(code.decode(llrs[: code.symbols(1024)], 1024) != bits)
    (point,) = diruwb.error_rates("mild", 13, linear, workers=1, **settings).points
    assert errors == point["errors"] > 0


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"number": 4000}, "one of 4000 draws"),
        ({"number": -1}, "one of 4000 draws"),
        ({"number": 3, "draws": 3}, "one of 3 draws"),
        ({"framed": True}, "a framed run has no such arrays"),
        ({"ebn0_db": [10, 12]}, "Eb/N0"),
        ({"tail": 200}, "into the next one"),
    ],
)
def test_what_is_no_draw_is_refused(settings, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        diruwb.draw("severe", **{"ebn0_db": 10} | settings)


def test_command_saves_the_same_arrays():
    cli("ber --ebn0 14 --dumps 2 --tail 1 --seed 3 --draws 9 --interferers 1 --save-draw 8 d.npz")
    draw = diruwb.draw("severe", 14, 8, dumps=2, tail=1, seed=3, draws=9, interferers=1)
    with np.load("d.npz") as saved:
        assert not saved["chained"]
        for field in fields(diruwb.Draw):
            np.testing.assert_array_equal(saved[field.name], getattr(draw, field.name))
        told = {"chained": False, "noise_variance": float(saved["noise_variance"])}
        assert np.array_equal(
            diruwb.equalize(saved["kernels"], saved["observations"], **told),
            diruwb.equalize(draw.kernels, draw.observations),
        )


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--save-draw d.npz 0", "number and then a file"),
        ("--save-draw 0 d.npz --dumps 1,2", "one value each"),
        ("--save-draw 0 d.npz -o r.json", "measures nothing"),
        ("--save-draw 0 d.npz --framed", "a framed run"),
        ("--save-draw 0 room.csv --channel room.csv", "would overwrite"),
    ],
)
def test_command_refuses_what_is_no_single_draw(flags, cause):
    Path("room.csv").write_text("delay_ns,amplitude\n0,1\n7,0.9\n")
    assert cause in cli(f"ber --ebn0 14 {flags}", code=2).err
    assert [path.name for path in Path().iterdir()] == ["room.csv"]


def test_named_channel_has_the_runs_taps_and_paths():
    channel = diruwb.load_channel("3a-cm1")
    taps, draw = channel.draw("reference", 4, 7), diruwb.draw("3a-cm1", 300, 7, seed=4)
    np.testing.assert_array_equal(
        taps.values, diruwb.Paths(*channel.draw_paths(4, 7)).draw().values
    )
    g = np.convolve(taps.values, REFERENCE.pulse)
    wanted = paper.waveform(draw.x[0, 1:], REFERENCE.code, REFERENCE.delays_samples, g)
    early = REFERENCE.window_lead_samples + len(REFERENCE.filter_taps) // 2
    first = taps.first_path + REFERENCE.pulse_reach_samples - early
    np.testing.assert_allclose(draw.samples[0], wanted[first:][: draw.samples.shape[1]], atol=1e-5)


def test_change_to_a_loaded_channel_leaves_its_name_alone():
    diruwb.load_channel("severe").decay_ns = 1
    assert diruwb.load_channel("severe").decay_ns == 20
