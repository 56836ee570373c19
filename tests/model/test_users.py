# SPDX-License-Identifier: GPL-3.0-or-later
"""The model of several users, against the samples that the emulator makes of them."""

import numpy as np
import pytest
from gnuradio import diruwb
from gnuradio.diruwb.emulate.interference import InterferingSignal
from gnuradio.diruwb.model import users
from gnuradio.diruwb.model.correlation import observe
from gnuradio.diruwb.model.filtering import margin
from gnuradio.diruwb.model.noise import whitener
from helpers import BASEBAND, ODD, REFERENCE, noise

SEVERE = diruwb.load_channel("severe")
FAST = diruwb.Link(delays_samples=(31, 40), code=(1, -1))


def model_at(sample, link, signal, **options):
    """Of the block whose unfiltered samples begin there, on all lines."""
    seen = [signal.user.seen_from(sample + margin(link))]
    front_end = users.BaseStation(diruwb.FrontEnd(link, dumps=2), seen)
    return users.JointVolterra(front_end, SEVERE.draw(link, 1).response(link), seen, **options)


@pytest.mark.parametrize(
    ("link", "other"),
    [(REFERENCE, None), (ODD, None), (BASEBAND, None), (REFERENCE, ODD), (ODD, FAST)],
    ids=["reference", "odd", "baseband", "odd other", "other period"],
)
def test_kernels_give_the_y_of_the_bits_that_were_sent(monkeypatch, link, other):
    monkeypatch.setattr(users, "LEAST_DECIDED", 1e-9)
    signal = InterferingSignal(diruwb.Interferer(other, power_db=3), link, SEVERE, 0, 0, 0)
    sample, own = 5 * link.symbol_samples + 7, 1 + link.block_symbols
    model = model_at(sample, link, signal, everyone=True)
    heard = signal.read(sample + model.waveforms.shape[1])[sample:]
    fitted = np.linalg.lstsq(model.waveforms[own:].T, heard, rcond=None)[0].real
    x = np.append(np.ones(own), np.sign(fitted))

    entries = model.bits[1]
    numbers = signal.user.next_symbols(sample + margin(link)) + np.arange(len(entries))
    np.testing.assert_array_equal(x[entries] * x[model.partners[entries]], signal.symbols(numbers))
    y = observe(model.front_end, model.waveforms[:own].sum(axis=0) + heard).ravel()
    np.testing.assert_allclose(x @ model.kernels("pulse") @ x, y, atol=2e-3)


@pytest.mark.parametrize("most_unknowns", [None, 12], ids=["decided", "as noise"])
def test_what_the_kernels_leave_has_the_models_covariance(most_unknowns):
    link, variance, blocks = REFERENCE.replace(block_symbols=6), 0.02, 3000
    signal = InterferingSignal(diruwb.Interferer(power_db=3), link, SEVERE, 0, 0, 0)
    model = model_at(0, link, signal, most_unknowns=most_unknowns)
    x = np.random.default_rng(0).choice(np.float32([-1, 1]), (blocks, len(model.waveforms)))
    samples = x @ model.waveforms
    samples += np.sqrt(variance) * noise(samples.size).reshape(blocks, -1)
    y = np.array([observe(model.front_end, block).ravel() for block in samples])
    known = x[:, : len(model.partners)]
    left = y - np.einsum("mbi,bi->bm", known @ model.kernels("pulse", variance), known)
    white = left @ whitener(model.covariance_of("pulse", variance)).T
    assert len(model.partners) < len(model.waveforms)
    assert np.abs(white.mean(axis=0)).max() < 0.1
    assert np.abs(np.cov(white.T) - np.eye(y.shape[1])).max() < 0.15


def test_a_base_station_has_each_users_lines_once():
    own, g = diruwb.FrontEnd(REFERENCE, metric="pulse"), SEVERE.draw(REFERENCE).response(REFERENCE)
    others = [users.User(REFERENCE, g, 0), users.User(REFERENCE, g, 9), users.User(FAST, g, 5)]
    lines = [line[:2] for line in users.BaseStation(own, others).lines]
    assert lines == [
        *[(34, 0), (38, 34), (42, 72), (46, 114)],
        *[(34, 9), (38, 43), (42, 81), (46, 123)],
        *[(31, 0), (40, 31)],
    ]
