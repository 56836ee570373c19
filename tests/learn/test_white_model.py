# SPDX-License-Identifier: GPL-3.0-or-later
"""The C++ steps from rows of y to a white model, against their readable twins."""

import numpy as np
import pytest
from gnuradio.diruwb.learn.kernels import Learned, learn_from_rows, whitening_taps
from gnuradio.diruwb.learn.unit import Unit
from gnuradio.diruwb.model.stream_kernels import StreamKernels, WhiteModel
from gnuradio.diruwb.receive.tape import Tape


def kernels_of(columns, span=5, seed=0):
    half = np.random.default_rng(seed).normal(size=(columns, span + 1, span + 1))
    half *= np.tri(span + 1, k=-1)
    half[:, 0, 0] = 3
    return StreamKernels((half + half.swapaxes(1, 2)).astype(np.float32), -1)


def random_x(count):
    return np.random.default_rng(1).choice([-1, 1], count).astype(np.float32)


def twin_of_taps(y, errors, noise_shares):
    sizes, columns = y.std(axis=0), y.shape[1]
    pairs = np.hstack([errors[:-1] / sizes, errors[1:] / sizes])
    covariance, doubt = pairs.T @ pairs / len(pairs), min(1, columns / len(pairs))
    noise = covariance.diagonal() if noise_shares is None else np.tile(noise_shares, 2)
    trusted = (1 - doubt) * covariance + np.diag(doubt * noise + 1e-3)
    of_newer = np.linalg.inv(np.linalg.cholesky(trusted))[columns:]
    return np.array([of_newer[:, columns:], of_newer[:, :columns]]) / sizes


@pytest.mark.parametrize(("rows", "columns"), [(391, 16), (50, 1), (77, 7), (5, 9)])
def test_noise_of_a_model(rows, columns):
    random = np.random.default_rng(columns)
    errors = random.normal(size=(rows, columns)) @ random.normal(size=(columns, columns))
    errors[1:] += errors[:-1] / 2
    y, shares = 100 + errors + 3 * random.normal(size=errors.shape), random.uniform(size=columns)
    model = Learned.of(kernels_of(columns), y, errors)
    np.testing.assert_allclose(model.whitening, twin_of_taps(y, errors, None), atol=2e-3, rtol=2e-3)
    explained = np.maximum(0, 1 - errors.var(axis=0) / y.var(axis=0))
    np.testing.assert_allclose(model.explained, explained, atol=1e-4)
    np.testing.assert_allclose(
        whitening_taps(y, errors, shares), twin_of_taps(y, errors, shares), atol=2e-3, rtol=2e-3
    )


@pytest.mark.parametrize("shape", [(1, 2, 5), (2, 5, 5), (3, 1, 1), (2, 17, 17)])
def test_filtered_kernels_give_the_filtered_outputs(shape):
    kernels, x, rows = kernels_of(shape[2]), random_x(60), np.arange(10, 50)
    taps = np.random.default_rng(2).normal(size=shape).astype(np.float32)
    wanted = sum(kernels.outputs(x, rows - k) @ tap.T for k, tap in enumerate(taps))
    np.testing.assert_allclose(kernels.filtered(taps).outputs(x, rows), wanted, atol=1e-3)


def test_energy_by_lag_is_what_each_later_symbol_adds_to_the_variance():
    kernels = kernels_of(3, span=4)
    x = np.array(np.meshgrid(*[[-1, 1]] * 4)).reshape(4, -1).T
    variances = []
    for heard in range(5):  # the oldest symbols
        v = np.insert(x * (np.arange(4) < heard), 0, 1, axis=1)
        variances.append(np.einsum("cij,ri,rj->rc", kernels.values, v, v).var(axis=0).sum())
    np.testing.assert_allclose(kernels.energy_by_lag(), np.diff(variances)[::-1], rtol=1e-5)


@pytest.mark.parametrize(("ample", "outputs"), [(np.inf, 8), (1, 4)])
def test_strongest_outputs_stay_white_and_hold_what_an_svd_finds(ample, outputs):
    rotation, _ = np.linalg.qr(np.random.default_rng(3).normal(size=(14, 14)))
    kernels = kernels_of(14, 7).filtered((rotation * 0.65 ** np.arange(14))[None])
    fewer = WhiteModel(kernels, np.eye(14, dtype=np.float32)[None]).strongest(ample)
    np.testing.assert_allclose(fewer.taps[0] @ fewer.taps[0].T, np.eye(outputs), atol=1e-4)
    energies = 2 * np.linalg.svd(kernels.values.reshape(14, -1)[:, 1:])[1] ** 2
    assert fewer.kernels.energy_by_lag().sum() == pytest.approx(energies[:outputs].sum(), rel=5e-3)
    x, rows = random_x(40), np.arange(10, 30)
    mixed = fewer.whitened(kernels.outputs(x, rows))
    np.testing.assert_allclose(fewer.kernels.outputs(x, rows), mixed, atol=1e-3)


def test_model_without_a_signal_keeps_its_outputs():
    silent = WhiteModel(StreamKernels(np.zeros((6, 4, 4), np.float32), 0), np.eye(6)[None])
    assert silent.strongest() is silent


def test_rows_in_a_unit_are_clipped_by_their_own_size():
    y = np.random.default_rng(4).normal(size=(300, 3)).astype(np.float32) * [1, 10, 0.2] + 5
    y[[7, 8, 9, 20], [0, 1, 2, 2]] = [np.nan, -np.inf, 3e38, -40]
    unit = Unit(np.full(3, 5.0), np.array([1, 1, 1e-1]))
    scaled = np.pad(np.where(np.isfinite(y), (y - 5) / unit.scale, 0), ((4, 6), (0, 0)))
    bound = 3 * np.maximum(1, np.quantile(np.abs(scaled), 0.98, axis=0))
    read = unit.read(Tape.of(y.astype(np.float32)), -4, 310)
    np.testing.assert_allclose(read, scaled.clip(-bound, bound), atol=1e-4, rtol=1e-5)


@pytest.mark.parametrize("period", [1, 2])
@pytest.mark.parametrize("columns", [1, 2, 8])
def test_bits_that_repeat_explain_nothing_of_a_y_that_hardly_varies(columns, period):
    random = np.random.default_rng(columns)
    y = (1e5 * random.normal(size=columns) + 0.01 * random.normal(size=(640, columns))).astype("f4")
    x = np.resize([1, -1][:period], 640).astype(np.float32)
    model = learn_from_rows(y, x, np.arange(20, 620), 0, False)
    assert model.explained.max() < 0.05 and model.kernels.energy_by_lag().sum() < 1
