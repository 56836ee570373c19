# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter that moves: against Doppler's and Clarke's formulas, and with all else."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.emulate.emulator import Emulator
from gnuradio.diruwb.emulate.impairments import Impairments
from gnuradio.diruwb.errors import InputError
from gnuradio.diruwb.model.channels import ChannelSet, Measured
from gnuradio.diruwb.model.directions import split
from helpers import (
    BASEBAND,
    ODD,
    REFERENCE,
    cli,
    noise,
    random_bits,
    run_chain,
    sink,
    source,
    tag,
    tags_of,
    through,
)
from scipy.special import j0

AUDIO = diruwb.Link.load("audio")
SOUND, LIGHT = 343, 299_792_458
ROOM = Measured(np.append(9, noise(9600) * np.exp(-np.arange(9600) / 3000)), 48e3)


def emulated(samples, link, channel, seed=0, redraw_blocks=0, **faults):
    channel, faults = diruwb.load_channel(channel), Impairments(**faults)
    emulator = Emulator(link, channel, np.inf, seed, redraw_blocks, (), faults)
    return np.concatenate(list(emulator.push(samples.astype(link.dtype), ended=True)))


@pytest.mark.parametrize(
    ("link", "speed", "given", "wave"),
    [
        (AUDIO, 1, None, SOUND),
        (AUDIO, -13, None, SOUND),
        (AUDIO, 3, 1500, 1500),
        (REFERENCE, 1e5, None, LIGHT),
        (BASEBAND, -3e4, None, LIGHT),
        (BASEBAND.replace(sample_rate=48e3), 30, None, LIGHT),
    ],
)
@pytest.mark.parametrize("clock_ppm", [0, 200])
def test_tone_has_dopplers_delay_and_phase(link, speed, given, wave, clock_ppm):
    def tone(n):
        turning = np.exp(2j * np.pi * 0.07 * n)
        return turning if link.complex_samples else turning.real

    n = np.arange(150_000)
    faults = {"speed_m_per_s": speed, "wave_speed_m_per_s": given, "clock_ppm": clock_ppm}
    got = emulated(tone(n), link, "flat", redraw_blocks=2, carrier_offset_hz=0, **faults)
    time = n / (1 + clock_ppm * 1e-6)
    delay = time * speed / wave
    wanted = tone(time - delay) * np.exp(-2j * np.pi * link.carrier_hz / link.sample_rate * delay)
    np.testing.assert_allclose(got[50:140_000], wanted[50:140_000], atol=2e-3)


def test_each_path_has_a_steady_direction_of_its_own():
    paths = diruwb.Paths([20e6, 0, 40e6], [1, 1, 1])  # 960 samples apart
    sent = np.zeros((4, 10_000))
    sent[:, 100 : 100 + len(AUDIO.pulse)] = AUDIO.pulse
    got = emulated(sent.ravel(), AUDIO, paths, 3, speed_m_per_s=2)[: sent.size].reshape(4, -1)
    places = [got[:, max(0, at - 300) : at + 600].argmax(axis=1) for at in (0, 960, 1920)]
    cosines = np.diff(places) / (10_000 * 2 / SOUND)
    assert np.ptp(cosines, axis=1).max() < 0.04 and np.abs(cosines).max() < 1.02
    assert cosines[0].mean() == pytest.approx(1, abs=0.02)
    assert np.diff(np.sort(cosines.mean(axis=1))).min() > 0.05


def test_fading_is_clarkes():
    """Many weak echoes fade a carrier with Rayleigh's law, and with the autocorrelation J0."""

    class Scatterers(diruwb.PathModel):
        def paths(self, random):
            gains = np.exp(2j * np.pi * random.random(129))
            return 3.0 * np.arange(129), np.append(1e-3, gains[1:])

    doppler_cycles = 1 / 100  # a sample
    speed = doppler_cycles * BASEBAND.sample_rate / BASEBAND.carrier_hz * LIGHT
    carrier = np.ones(6000)
    fading = np.array(
        [emulated(carrier, BASEBAND, Scatterers(), n, speed_m_per_s=speed) for n in range(60)]
    )[:, 500:5500]
    power = np.abs(fading) ** 2
    lags = np.arange(0, 300, 5)
    found = [np.mean(fading[:, lag:] * fading[:, : 5000 - lag].conj()) for lag in lags]
    np.testing.assert_allclose(
        found / power.mean(), j0(2 * np.pi * doppler_cycles * lags), atol=0.05
    )
    for level in (0.1, 1):
        assert np.mean(power < level * power.mean()) == pytest.approx(1 - np.exp(-level), rel=0.08)


def test_measured_response_is_a_direct_sound_and_slices_from_eight_sides():
    parts, peak = split(ROOM, AUDIO, 0, 0, SOUND), np.argmax(abs(ROOM.draw(AUDIO).values))
    assert [8 * part.cosine for part in parts] == [-7, -5, -3, -1, 1, 3, 5, 7, 8]
    assert np.flatnonzero(parts[-1].values).max() == peak + 119  # 2.5 ms
    sides = np.argmax([abs(part.values) for part in parts], axis=0)
    assert not ((np.flatnonzero(np.diff(sides))[1:] + 1) % 48).any()  # 1 ms


@pytest.mark.parametrize(
    ("link", "channel"),
    [
        (REFERENCE, "severe"),
        (BASEBAND, "3a-cm1"),
        (BASEBAND, "4a-cm1"),
        (BASEBAND, [1, 0, 0.5j]),
        (BASEBAND, Measured(noise(40), 1e8)),
        (AUDIO, ChannelSet([ROOM, diruwb.Paths([0, 1e6], [1, -2])])),
    ],
)
def test_crawl_is_like_standing_still(link, channel):
    sent = noise(3 * link.slot_samples, link.dtype)
    still, crawling = (emulated(sent, link, channel, 5, 1, speed_m_per_s=v) for v in (0, 1e-9))
    np.testing.assert_allclose(crawling[: len(still)], still, atol=1e-4 * abs(still).max())


@pytest.mark.parametrize(("link", "speed"), [(REFERENCE, 1e7), (BASEBAND, -2e6), (ODD, -40)])
def test_output_is_the_same_to_the_last_bit_however_it_is_cut(link, speed):
    samples = noise(400_000 // link.width**2, link.dtype)
    samples[20_000:40_000] = 0
    faults = Impairments(2.5, 30, speed_m_per_s=speed)

    def output(cuts, due):
        users = [diruwb.Interferer()]
        emulator = Emulator(link, diruwb.load_channel("mild"), 20, 1, 40, users, faults)
        parts, given = [], 0
        for piece in np.split(samples, cuts):
            ends = (end for end in (10, 30_000, 77_777) if given < end <= given + len(piece))
            emulator.burst_ends.extend(ends)
            parts += emulator.push(piece, due=due)
            given += len(piece)
        return np.concatenate([*parts, *emulator.push(samples[:0], ended=True)])

    cuts = np.sort([*np.random.default_rng(0).integers(len(samples), size=150), 29_999, 77_776])
    np.testing.assert_array_equal(output(cuts, True), output([], False))


@pytest.mark.parametrize("speed", [3e6, -3e6])
def test_no_direction_lacks_input_at_a_cut_a_turn_or_a_redraw(speed):
    """Without a carrier, a constant stays one under any delay."""
    link = BASEBAND.replace(carrier_hz=0)
    got = emulated(np.ones(150_000), link, [1] * 9, 0, 21, speed_m_per_s=speed)
    np.testing.assert_allclose(got[1000:-1000], got[1000], rtol=1e-3)


def test_it_turns_round_after_100_m_and_memory_stays_flat():
    faults = Impairments(speed_m_per_s=10)
    emulator = Emulator(AUDIO, diruwb.Paths([0, 1e6], [1, 1]), impairments=faults)
    delays_m = [(emulator.arrival(n) - n) / 48e3 * SOUND for n in range(0, 2_000_000, 1000)]
    assert max(delays_m) == pytest.approx(100, abs=0.2) and min(delays_m[500:]) < 0.2
    piece = noise(50_000)
    tracemalloc.start()
    for _ in range(80):
        list(emulator.push(piece))
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < 40 * piece.nbytes


@pytest.mark.parametrize("speed", [5, -5])
def test_tags_and_the_end_follow_the_first_path(speed):
    sent = np.pad(AUDIO.pulse, (60_000, 0))
    channel = diruwb.multipath_channel(AUDIO, "flat", speed_m_per_s=speed, clock_ppm=300)
    end = run_chain(source(sent, [tag(60_032, "peak")]), channel, sink())
    ((place, _),) = tags_of(end, "peak")
    assert place == np.argmax(end.data()) == round(60_032 / (1 - speed / SOUND) * 1.0003)
    assert not tags_of(end, "diruwb_channel")


def test_what_has_no_meaning_is_refused():
    moving = diruwb.multipath_channel(speed_m_per_s=1)
    with pytest.raises(InputError, match="block mode needs a channel that stands still"):
        through(random_bits(50), diruwb.pulse_source(), moving, dtype=np.float32)
    for flags, cause in {
        "--speed-m-per-s 1": "only for a framed run",
        "--speed-m-per-s 1 --framed --known-channel": "stands still",
        "--speed-m-per-s 14 --framed --link audio": "4% of the wave's, which is 343 m/s",
        "--speed-m-per-s nan --framed": "finite",
        "--speed-m-per-s 1 --wave-speed-m-per-s 0 --framed": "wave_speed_m_per_s is 0",
    }.items():
        assert cause in cli(f"ber --ebn0 20 --channel flat {flags}", code=2).err


def test_channel_command_with_an_odd_link_a_code_and_an_interferer():
    Path("sent").write_bytes(b"on the move")
    cli("tx sent -o sent.sigmf-meta --link fcc --fec 1/2")
    faults = "--ebn0 28 --interferer power_db=-15 --clock-ppm 20 --adc-bits 8"
    cli(f"channel sent.sigmf-meta -o heard.sigmf-meta --speed-m-per-s 100 {faults}")
    cli("rx heard.sigmf-meta -o got")
    assert Path("got").read_bytes() == b"on the move"


def run(speed, **options):
    options = {"link": "baseband", "frame_bytes": 16, "draws": 4, "workers": 1} | options
    paths = diruwb.Paths([0, 5, 9, 14], [1, 1, -1, 1])
    return diruwb.error_rates(paths, 24, "coherent", framed=True, speed_m_per_s=speed, **options)


def test_speed_costs_frames_and_is_shown():
    slow, fast = run(10, fec="3/4"), run(6e5, fec="3/4", wave_speed_m_per_s=2e8)
    assert slow.points[0]["bler"] == 0 and fast.points[0]["bler"] > 0.5
    assert slow.points[0]["random_draws"] == 4  # the paths are fixed, but not their directions
    assert "moving at 600000 m/s, waves at 2e+08 m/s" in str(fast)
    (axes,) = diruwb.plot(slow, fast).axes
    assert "moving at 10 m/s" in axes.get_legend().get_texts()[0].get_text()
    slow.save_csv("r.csv")
    assert "speed_m_per_s=10" in Path("r.csv").read_text()


def test_workers_and_resuming_change_no_count():
    whole = run(2e4, output="r.json")
    assert whole.points[0]["errors"] and run(2e4, workers=2).points == whole.points
    stored = json.loads(Path("r.json").read_text())
    half = {"complete": False, "points": run(2e4, draws=2).points}
    Path("r.json").write_text(json.dumps(stored | half))
    assert stored["version"] == 7 and run(2e4, output="r.json").points == whole.points
    with pytest.raises(InputError, match="other parameters"):
        run(1e4, output="r.json")


def test_speed_0_is_saved_as_without_a_speed():
    line = "ber --framed --ebn0 20 --draws 1 --frame-bytes 8 --workers 1 --json"
    plain = cli(line).json
    assert cli(f"{line} --speed-m-per-s 0 --wave-speed-m-per-s 343").json == plain
    assert "speed" not in json.dumps(plain)
