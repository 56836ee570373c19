# SPDX-License-Identifier: GPL-3.0-or-later
import numpy as np
import paper
import pytest
from gnuradio import diruwb
from helpers import BASEBAND, REFERENCE, random_bits, run_chain, sink, source, tags_of, through

ODD = REFERENCE.replace(delays_ns=[1.5, 2.0, 2.6], code=[1, -1, -1], block_symbols=7)


@pytest.mark.parametrize("link", [REFERENCE, ODD, REFERENCE.replace(delays_ns=[0.3], code=[-1])])
def test_samples_are_the_papers_signal(link):
    bits = random_bits(3 * link.block_symbols)
    pulse = paper.monocycle(np.arange(-8, 9) * 0.05)
    slots = through(bits, diruwb.pulse_source(link), dtype=np.float32).reshape(3, -1)
    for slot, d in zip(slots, bits.reshape(3, -1) * 2.0 - 1, strict=True):
        wanted = paper.waveform(d, link.code, link.delays_samples, pulse / np.linalg.norm(pulse))
        lead = link.lead_symbols * link.symbol_samples
        wanted = np.pad(wanted, (lead, len(slot) - lead - len(wanted)))
        np.testing.assert_allclose(slot, wanted, atol=1e-6)


def test_pulse_follows_width_and_sample_rate():
    link = REFERENCE.replace(sample_rate=40e9, pulse_width_ns=0.2)
    samples = through(random_bits(10), diruwb.pulse_source(link), dtype=np.float32)
    reach = link.pulse_reach_samples
    pulse = paper.monocycle(np.arange(-reach, reach + 1) / 40, 0.2)
    assert link.delays_samples == (68, 76, 84, 92)
    np.testing.assert_allclose(
        samples[320:][: len(pulse)], pulse / np.linalg.norm(pulse), atol=1e-6
    )


def test_baseband_pulse_is_about_500_mhz_wide():
    samples = through(random_bits(10), diruwb.pulse_source(BASEBAND), dtype=np.complex64)
    power = np.abs(np.fft.fft(BASEBAND.pulse, 4096)) ** 2
    assert np.mean(power > power.max() / 2) * 998.4 == pytest.approx(500, rel=0.03)
    assert np.sum(np.abs(samples) ** 2) == pytest.approx(41, rel=0.05)


def test_each_block_is_tagged():
    end = run_chain(source(random_bits(2000)), diruwb.pulse_source(), sink())
    assert tags_of(end, "block_start") == [(160 + n * 37 * 160, n) for n in range(200)]


def test_last_block_is_filled_with_zeros():
    short, full = (np.array([1] * 13 + [0] * k, np.uint8) for k in (0, 7))
    made = [through(bits, diruwb.pulse_source(), dtype=np.float32) for bits in (short, full)]
    np.testing.assert_array_equal(*made)


def test_packed_bytes_are_refused():
    with pytest.raises(diruwb.InputError, match="one bit a byte"):
        through(np.array([0, 7], np.uint8), diruwb.pulse_source(), dtype=np.float32)
