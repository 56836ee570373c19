# SPDX-License-Identifier: GPL-3.0-or-later
"""Channels that do not stand still: frames that come all the same, and true causes of the rest."""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import soundfile
from gnuradio import blocks, diruwb
from gnuradio.diruwb.receive.frame import FRAME_METHOD
from gnuradio.diruwb.receive.samples.chain import Chain
from gnuradio.diruwb.receive.samples.relearning import Relearning
from helpers import DIRUWB, cli, finish, random_bytes, run_chain, source, spawn
from listening_room import Room
from room import assert_whole, band, decoded, echoed, noisy, sent
from scipy.interpolate import CubicSpline
from scipy.signal import resample_poly

BASEBAND, AUDIO = diruwb.Link.load("baseband"), diruwb.Link.load("audio")
PATHS = {0: 0.7, 9: -0.6, 31: 0.5, 58: 0.3}


def at_times(samples, times):
    finer = resample_poly(samples, 4, 1, window=("kaiser", 9))
    return CubicSpline(np.arange(len(finer)) / 4, finer)(times.clip(0, len(samples) - 1))


def with_clock(samples, ppm):
    return at_times(samples, np.arange(len(samples)) / (1 + ppm * 1e-6))


def with_phase_noise(samples, degrees, seed=3):
    """So many degrees RMS in each symbol of `baseband`."""
    steps = np.random.default_rng(seed).normal(size=len(samples))
    return samples * np.exp(1j * np.radians(degrees) * np.cumsum(steps) / np.sqrt(22))


def with_doppler(samples, cycles):
    """Eight paths from all sides, the fastest with so many cycles a symbol of `baseband`."""
    turns = np.outer(np.cos(np.arange(8) * 2.4), np.arange(len(samples))) * cycles / 22
    return sum(np.roll(samples, 5 * k) * np.exp(2j * np.pi * turns[k]) for k in range(8)) / 8**0.5


def swaying(frames, millimetres):
    """Sound at a microphone that sways at 0.5 Hz, with a resonance and echoes from all sides."""
    random, n = np.random.default_rng(0), np.arange(60)
    sound = np.convolve(frames, np.exp(-n / 12) * np.cos(2 * np.pi * n * 6.4 / 48))
    times = np.arange(len(sound))
    sway = millimetres / 343e3 * 48e3 * np.sin(np.pi * times / 48e3)
    heard = at_times(sound, times - sway)
    for cosine in (-0.7, 0.1, 0.6):
        echoes = random.normal(size=6000) * np.exp(-np.arange(6000) / 1500) / 45
        heard += at_times(
            echoed(sound, dict(enumerate(echoes)))[: len(sound)], times - cosine * sway
        )
    return noisy(AUDIO, heard / np.sqrt(np.sum(heard**2) / np.sum(frames**2)), 45)


def causes_of(link, samples, flags=""):
    name = next(
        name for name in ("baseband", "audio", "reference") if diruwb.Link.load(name) == link
    )
    np.save("air.npy", samples.astype(link.dtype))
    line = f"rx air.npy --link {name} --sample-rate {link.sample_rate} --json {flags}"
    return cli(line, code=1).json["likely_causes"]


@pytest.mark.parametrize("ppm", [-500, 150, 500])
@pytest.mark.parametrize("name", ["reference", "fcc", "baseband", "audio", "handheld"])
def test_clock_is_followed(name, ppm):
    link = diruwb.Link.load(name)
    samples = with_clock(echoed(sent(link, 1, 16, lead_symbols=20), PATHS), ppm)
    if link.complex_samples:
        samples = samples * np.exp(0.2j * np.arange(len(samples)))
    (frame,) = frames = decoded(link, noisy(link, samples, 20), "coherent")
    assert_whole(frames, 1)
    assert frame.clock_ppm == pytest.approx(ppm, abs=8)


def test_coherent_follows_a_small_sway():
    assert_whole(decoded(AUDIO, swaying(sent(AUDIO, 2, 64), 11), "coherent"))


@pytest.mark.parametrize("millimetres", [20, 30])
def test_sway_makes_no_path_whole_symbols_early(millimetres):
    link = diruwb.Link.load("handheld")
    (frame,) = decoded(link, swaying(sent(link, 1, 4), millimetres))
    assert frame.arrival_sample == pytest.approx(150 * link.symbol_samples, abs=15)


def test_handheld_comes_through_a_room_in_a_hand():
    Path("sent").write_bytes(random_bytes(64))
    cli("tx sent -o played.wav --link handheld --datatype int16 --fec 1/2")
    played, rate = soundfile.read("played.wav")
    assert 64 / (len(played) / rate) > 3.5
    room = Room(rt60_s=0.4, distance_m=1.5, sway_m=0.05, recorder_rate=16_000, clock_ppm=200)
    soundfile.write("heard.wav", room.record(played, rate)[:, 0], room.recorder_rate, "PCM_16")
    (frame,) = cli("rx heard.wav --link handheld -o got --json").json["frames"]
    assert Path("got").read_bytes() == random_bytes(64)
    assert frame["start_sample"] / room.recorder_rate == pytest.approx(0.7, abs=0.02)


@pytest.fixture(scope="module")
def shaken():
    """Two frames under phase noise, and then two without."""
    frames = echoed(sent(BASEBAND, 4), PATHS)
    first, second = np.array_split(frames, 2)
    return noisy(BASEBAND, np.append(with_phase_noise(first, 75), second))


def chain_of(threads=1):
    auto = replace(FRAME_METHOD, detector="auto")
    return Chain(diruwb.FrontEnd(BASEBAND, metric="pulse"), auto, threads, cleans=True)


def test_auto_learns_from_correlations_only_where_it_must(shaken):
    frames = decoded(BASEBAND, shaken)
    assert_whole(frames, 4)
    assert [frame.fit_db is not None for frame in frames] == [True, True, False, False]
    starts = 22 * (150 + (392 + 268 + 544 + 8 + 32) * np.arange(4))
    assert [frame.start_sample for frame in frames] == pytest.approx(starts, abs=44)
    for detector in ("coherent", "sdp"):
        assert all(frame.fit_db is None for frame in decoded(BASEBAND, shaken, detector))


def test_payload_is_relearned_if_the_trouble_begins_after_the_header():
    steady, rest = np.split(echoed(sent(BASEBAND, 1), PATHS), [22 * 830])
    frames = decoded(BASEBAND, noisy(BASEBAND, np.append(steady, with_phase_noise(rest, 85))))
    assert_whole(frames, 1)
    assert frames[0].detector == "viterbi"


@pytest.mark.parametrize(("threads", "size"), [(1, 1777), (3, 9001)])
def test_relearning_does_not_depend_on_how_the_stream_arrives(shaken, threads, size):
    chain, frames = chain_of(threads), []
    for begin in range(0, len(shaken), size):
        frames += chain.push(shaken[begin : begin + size], due=True)
    frames += chain.push(shaken[:0], ended=True)
    chain.close()
    assert [f.metadata() for f in frames] == [f.metadata() for f in decoded(BASEBAND, shaken)]


def test_receiver_block_relearns_and_the_separate_blocks_pass_such_frames_by(shaken):
    whole, separate = [], []
    run_chain(source(shaken), diruwb.receiver(BASEBAND, on_frame=whole.append, dumps=2))
    assert_whole(whole, 4)
    stages = diruwb.frame_finder(BASEBAND), diruwb.channel_estimator(BASEBAND)
    run_chain(source(shaken), *stages, diruwb.frame_decoder(BASEBAND, on_frame=separate.append))
    assert [frame.sequence for frame in separate if frame.crc_ok] == [2, 3]


def test_nothing_is_relearned_after_the_deadline(shaken):
    chain = chain_of()
    chain.deadline = time.monotonic()
    assert [frame.sequence for frame in chain.frames(iter([shaken])) if frame.crc_ok] == [2, 3]


def test_live_receiver_skips_what_it_has_no_time_for(monkeypatch, shaken):
    """The stream lasts 1.5 s, and trying all of its lost frames would take 5 s."""
    tries, frames, rate = [], [], 1e6
    read_header = Relearning.read_header

    def slowly(*arguments):
        tries.append(time.sleep(0.2))
        return read_header(*arguments)

    monkeypatch.setattr(Relearning, "read_header", slowly)
    receiver = diruwb.receiver(BASEBAND, on_frame=frames.append)
    run_chain(source(np.tile(shaken, 12)), blocks.throttle(8, rate), receiver)
    assert 0 < len(tries) <= 14  # of 24
    assert sum(frame.crc_ok and frame.fit_db is None for frame in frames) == 24


def test_command_shows_frames_of_both_receivers(shaken):
    shaken.tofile("air.cf32")
    flags = "--link baseband --sample-rate 998.4e6"
    lines = cli(f"rx air.cf32 {flags} --report r.png --annotate a.sigmf-meta").out.splitlines()
    assert ["rounds" in line for line in lines] == [True, True, False, False]
    with Path("air.cf32").open("rb") as piped:
        outcome = finish(spawn(*DIRUWB, "rx", "-", *flags.split(), "--json", stdin=piped))
    assert outcome.json["frames_ok"] == 4


def test_framed_run_relearns():
    settings = {"link": "baseband", "framed": True, "linewidth_hz": 12e6, "draws": 4, "workers": 1}
    auto, coherent = diruwb.error_rates("flat", 28, ["auto", "coherent"], **settings).points
    assert auto["errors"] == 0 and coherent["ber"] > 0.1


def test_coded_frames_are_relearned_where_diffuse_echoes_move():
    """The coherent estimate then shows a level at which a frame without a code is simply weak."""
    echoes = np.random.default_rng(0).normal(size=12_000) * np.exp(-np.arange(12_000) / 3000)
    soundfile.write("room.wav", np.convolve(echoes, np.hanning(10)) / 9, 48_000)
    settings = {"link": "handheld", "fec": "1/2", "frame_bytes": 64, "draws": 3, "bits": 3 * 512}
    run = diruwb.error_rates(
        "room.wav", 18, "auto,coherent", framed=True, speed_m_per_s=0.01, workers=1, **settings
    )
    auto, coherent = (point["block_errors"] for point in run.points)
    assert auto == 0 and coherent >= 2


@pytest.mark.parametrize(
    ("fault", "ebn0_db", "words"),
    [
        (lambda s: with_phase_noise(s, 50), 24, "fast phase noise"),
        (lambda s: with_phase_noise(s, 130), 24, "fast phase noise"),
        (lambda s: with_doppler(s, 0.02), 24, "movement"),
        (lambda s: with_clock(s, -1200), 24, "clock is off by about -1"),
        (lambda s: with_phase_noise(with_clock(s, 1500), 8), 24, "clock is off by about +1"),
        (lambda s: s, 6, "too weak"),
        (lambda s: with_phase_noise(with_clock(s, 400), 8), 7, "too weak"),
        (lambda s: s * np.where(np.arange(len(s)) // 5000 % 2, 0.03, 1), 22, None),
    ],
)
def test_cause_is_the_true_one_and_stands_alone(fault, ebn0_db, words):
    samples = noisy(BASEBAND, fault(echoed(sent(BASEBAND), PATHS)), ebn0_db)
    causes = causes_of(BASEBAND, samples, "--detector coherent")
    assert [words in cause for cause in causes] == ([True] if words else [])


def test_phase_noise_with_a_clock_error_is_not_taken_for_movement():
    samples = with_phase_noise(with_clock(echoed(sent(BASEBAND), PATHS), 400), 55)
    causes = causes_of(BASEBAND, noisy(BASEBAND, samples, 24), "--detector coherent")
    assert all("fast phase noise" in cause for cause in causes)


@pytest.mark.parametrize("millimetres", [20, 50])
def test_sway_is_named_and_no_interferer(millimetres):
    (cause,) = causes_of(AUDIO, swaying(sent(AUDIO), millimetres), "--detector coherent")
    assert cause.startswith("movement") and "--link handheld" in cause


def test_true_interferer_is_named_beside_a_clock():
    link = diruwb.Link()
    samples = with_clock(echoed(sent(link, 1, 16), PATHS), 900)
    samples = noisy(link, samples + band(link, len(samples), 0.26, 0, 15))
    interferer, clock = causes_of(link, samples, "--detector coherent")
    assert "interferer at 5.2 GHz" in interferer and "about +900 ppm, and" in clock
