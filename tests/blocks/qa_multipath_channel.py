# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import paper
import pytest
from gnuradio import blocks, diruwb, gr
from gnuradio.diruwb.emulate.emulator import Emulator
from gnuradio.diruwb.emulate.impairments import Impairments
from gnuradio.diruwb.files.channel_file import load_channel
from helpers import (
    BASEBAND,
    REFERENCE,
    noise,
    random_bits,
    run_chain,
    sink,
    source,
    tags_of,
    through,
    transmit,
    wait_until,
)


def one_pulse(link=REFERENCE, length=6000):
    """With its peak at sample 108."""
    return np.pad(link.pulse, (100, length - 100 - len(link.pulse))).astype(link.dtype)


def flat(link=REFERENCE, **options):
    return diruwb.multipath_channel(link, "flat", **options)


def test_paths_lie_between_the_samples():
    delays, gains = [0, 3.137, 11.62], [0.8, -0.9, 0.5]
    t = (np.arange(6000) - 108) * 0.05
    wanted = sum(a * paper.monocycle(t - delay) for a, delay in zip(gains, delays, strict=True))
    got = through(one_pulse(), diruwb.multipath_channel(channel=diruwb.Paths(delays, gains)))
    np.testing.assert_allclose(got, wanted / np.linalg.norm(wanted), atol=1e-3)


@pytest.mark.parametrize("rate", [20, 25, 40])
def test_measured_file_is_a_filter_at_any_rate(rate):
    t = np.arange(20 * rate) / rate

    def response(t):
        return np.exp(-(((t - 2) / 0.1) ** 2)) - 0.6 * np.exp(-(((t - 9) / 0.1) ** 2))

    np.savetxt("h.csv", np.c_[t, response(t)], delimiter=",", header="delay_ns,amplitude")
    got = through(one_pulse(), diruwb.multipath_channel(channel="h.csv"))
    wanted = np.convolve(response(np.arange(400) / 20), REFERENCE.pulse)
    assert np.correlate(got, wanted / np.linalg.norm(wanted)).max() == pytest.approx(1, abs=1e-3)
    assert abs(np.argmax(np.abs(got) > 0.3 * np.abs(got).max()) - 108) <= 1


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND])
def test_noise_has_the_variance_that_ebn0_sets(link):
    got = through(np.zeros(400_000, link.dtype), flat(link, ebn0_db=10)).view(np.float32)
    assert got.var() == pytest.approx(4 / 10 / 2, rel=0.01)  # Eb = Np, and N0 / 2 a sample


def test_seed_fixes_the_output_however_it_is_cut():
    def output(seed, chunk):
        start = source(noise(300_000))
        start.set_max_noutput_items(chunk)
        channel = diruwb.multipath_channel(ebn0_db=5, seed=seed, redraw_blocks=3, clock_ppm=30)
        return np.array(run_chain(start, channel, sink()).data())

    np.testing.assert_array_equal(output(1, 997), output(1, 16_000))
    assert not np.allclose(output(1, 16_000), output(2, 16_000))


@pytest.mark.parametrize("link", [REFERENCE, BASEBAND], ids=["reference", "baseband"])
@pytest.mark.parametrize("clock_ppm", [0, 30])
def test_output_that_is_due_early_is_the_same_to_the_last_bit(link, clock_ppm):
    frames, _ = np.array_split(transmit(bytes(3), link, 1, 3), 2)
    slots = through(random_bits(300), diruwb.pulse_source(link), dtype=link.dtype)
    samples = np.concatenate([slots, frames, noise(9000, link.dtype), slots])
    faults = Impairments(clock_ppm=clock_ppm, tone_amplitude=0.1, tone_hz=link.sample_rate / 7)

    def output(cuts):
        users = [diruwb.Interferer(), diruwb.Interferer()]
        emulator = Emulator(link, load_channel("severe"), 20, 1, 11, users, faults)
        emulator.burst_ends.append(len(slots) + 4321)
        parts = [out for part in np.split(samples, cuts) for out in emulator.push(part, due=True)]
        return np.concatenate([*parts, *emulator.push(samples[:0], ended=True)])

    cuts = np.sort(np.random.default_rng(0).integers(len(samples), size=150))
    np.testing.assert_array_equal(output(cuts), output([]))


def test_tags_give_each_draw_at_its_sample():
    slot = REFERENCE.slot_samples
    pulses = np.tile(one_pulse(length=slot), 60)
    end = run_chain(source(pulses), diruwb.multipath_channel(redraw_blocks=2), sink())
    told, got = tags_of(end, "diruwb_channel"), np.array(end.data())
    assert [offset for offset, _ in told] == list(range(0, 60 * slot, 2 * slot))
    assert len({state["response"].tobytes() for _, state in told}) == 30
    for offset, state in told:
        for begin in (offset, offset + slot):
            g = state["response"]
            np.testing.assert_allclose(got[begin + 100 - state["origin"] :][: len(g)], g, atol=1e-5)


def test_noise_level_changes_while_running():
    graph, channel, end = gr.top_block(), flat(ebn0_db=20), sink()
    slow = blocks.throttle(4, 4e6)
    graph.connect(blocks.null_source(4), slow, channel, end)
    graph.start()
    wait_until(lambda: end.tags())
    channel.set_ebn0_db(0)
    wait_until(lambda: len(end.tags()) == 2)
    change = end.tags()[1].offset
    wait_until(lambda: end.nitems_read(0) > change + 10_000)
    graph.stop()
    graph.wait()
    got = np.array(end.data())
    assert change % REFERENCE.slot_samples == 0
    assert got[change - 10_000 : change].var() == pytest.approx(0.02, rel=0.1)
    assert got[change : change + 10_000].var() == pytest.approx(2, rel=0.1)


def test_clock_error_and_delay_resample_the_signal():
    n = np.arange(200_000)
    tone = np.sin(0.3 * n).astype(np.float32)
    got = through(tone, flat(delay_samples=1000.25, clock_ppm=40))
    assert len(got) == 201_009
    wanted = np.sin(0.3 * (n - 1000.25) / (1 + 40e-6))
    np.testing.assert_allclose(got[1100:200_000], wanted[1100:], atol=2e-3)
    assert not got[:980].any()


@pytest.mark.parametrize(
    ("options", "hz"), [({"carrier_offset_hz": 5e4}, 5e4), ({"clock_ppm": 20}, -79_872)]
)
def test_carrier_turns(options, hz):
    got = through(np.ones(300_000, np.complex64), flat(BASEBAND, phase_deg=30, **options))
    n = np.arange(100, 299_000)
    np.testing.assert_allclose(got[n], np.exp(2j * np.pi * (hz / 998.4e6 * n + 1 / 12)), atol=2e-3)


def test_tone_gain_offset_and_converter():
    faults = {"tone_amplitude": 0.5, "tone_hz": 2.4e9, "gain": -3, "dc_offset": 0.25}
    samples = noise(5000)
    wanted = -3 * (samples + 0.5 * np.cos(2 * np.pi * 0.12 * np.arange(5000))) + 0.25
    np.testing.assert_allclose(through(samples, flat(**faults)), wanted, atol=1e-4)
    got = through(samples, flat(**faults, adc_bits=4, full_scale=4))
    assert set(got) == set(np.arange(-8, 8) / 2)
    assert np.abs(got - np.clip(wanted, -4, 3.5)).max() < 0.2501


def test_interferer_has_its_own_codes_and_power():
    other = REFERENCE.replace(delays_samples=[30, 50, 45, 25], code=[1, -1, 1, 1])
    user = diruwb.Interferer(other, "flat", delay_ns=1.0, power_db=-6)
    got = through(np.zeros(150 * 500, np.float32), flat(interferers=[user]))[20:]
    z = paper.correlations(got, other.delays_samples, 17, 490) @ other.code
    np.testing.assert_allclose(np.abs(z), 4 * 10**-0.6, rtol=1e-3)
    assert 0.4 < np.mean(z > 0) < 0.6


def test_users_add_their_power():
    got = through(np.zeros(800_000, np.float32), flat(interferers=5, redraw_blocks=4))
    assert np.mean(got**2) * 40 == pytest.approx(5, rel=0.1)


def test_guard_shorter_than_the_channel_is_refused():
    channel = diruwb.Paths([0, 400], [1, 1])
    with pytest.raises(diruwb.InputError, match="guard_ns"):
        diruwb.equalizer(channel=channel)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"channel": "sever"}, "did you mean 'severe'"),
        ({"channel": diruwb.Paths([0], [1j])}, "complex link"),
        ({"channel": diruwb.Paths([0, 1e9], [1, 1])}, "unit of its delays"),
        ({"phase_deg": 10}, "complex link"),
        ({"adc_bits": 1}, "2 to 24"),
        ({"ebn0_db": float("nan")}, "finite"),
        ({"seed": -1}, "seed"),
        ({"interferers": [diruwb.Interferer(BASEBAND)]}, "sample rate and type"),
    ],
)
def test_impossible_settings_are_refused(options, cause):
    with pytest.raises(diruwb.InputError, match=cause):
        diruwb.multipath_channel(**options)


def test_output_ends_with_the_input():
    samples = through(random_bits(25), diruwb.pulse_source(), dtype=np.float32)
    for count in (0, 1, len(samples)):
        assert len(through(samples[:count], diruwb.multipath_channel())) == count
